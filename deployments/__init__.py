"""Schedules, and how to keep them running."""
