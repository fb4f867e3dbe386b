"""Prefect tasks: thin steps that call the library."""
