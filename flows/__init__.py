"""Prefect flows: which task follows which."""
