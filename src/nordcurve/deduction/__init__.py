"""Deduction factors for callable mortgage bonds."""
