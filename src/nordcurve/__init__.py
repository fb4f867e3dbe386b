"""Supervisory discount curves."""
