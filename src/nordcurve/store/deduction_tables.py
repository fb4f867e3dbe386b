"""The tables of mortgage-bond deduction factors."""

from nordcurve.store.schema import Table

TABLES: tuple[Table, ...] = ()
