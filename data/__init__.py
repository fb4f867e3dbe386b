"""Dated rule tables and the bundled sample."""
