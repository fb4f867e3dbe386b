"""Valuing cash flows on stored curves."""
