"""Prefect flows: which task follows which."""

from nordcurve.operations.prefect_server import switch_off_analytics

switch_off_analytics()
