"""Built curves as rows of the store's tables."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import fields
from datetime import date
from typing import Any

import numpy as np

from nordcurve.curves.build import Built
from nordcurve.curves.method import Fit
from nordcurve.curves.plan import Plan
from nordcurve.curves.spec import Spec, as_dict
from nordcurve.maths.curve import MATURITIES_YEARS, Floats
from nordcurve.rules.scenarios import BASE
from nordcurve.store.curve_tables import CALIBRATIONS, VA
from nordcurve.store.parquet import repeated

_VA_COLUMNS = {field.name for field in VA.own_fields}
_EVIDENCE = {field.name for field in CALIBRATIONS.own_fields} & {f.name for f in fields(Fit)} - {
    "curve"
}


def point_columns(keys: dict[str, Sequence[Any]], zero_rates: Floats) -> dict[str, Any]:
    """A row for each maturity of each curve; `keys` has a value for each curve."""
    count = len(MATURITIES_YEARS)
    log_discounts = np.log1p(zero_rates)
    log_discounts *= -MATURITIES_YEARS
    forwards = -log_discounts
    forwards[:, 1:] += log_discounts[:, :-1]
    return {
        **{name: repeated(values, count) for name, values in keys.items()},
        "maturity_years": np.tile(MATURITIES_YEARS.astype(np.int32), len(zero_rates)),
        "zero_rate": zero_rates.ravel(),
        "discount_factor": np.exp(log_discounts, out=log_discounts).ravel(),
        "forward_rate": np.expm1(forwards, out=forwards).ravel(),
    }


def curve_rows(curves: Sequence[tuple[Built, str]]) -> dict[str, Any]:
    """Base curves come first, so that a query for their history skips most of the file."""
    ordered = sorted(curves, key=lambda curve: curve[1] != BASE)
    rates = [built.rates_under(scenario) for built, scenario in ordered]
    return point_columns(_keys(ordered), np.concatenate(rates).reshape(len(rates), -1))


def scenario_rows(curves: Sequence[tuple[Built, str]]) -> dict[str, Any]:
    shocked = [(built, scenario) for built, scenario in curves if scenario != BASE]
    definitions = [built.stresses[scenario].definition for built, scenario in shocked]
    return {**_keys(shocked), "definition": definitions}


def calibration_rows(curves: Sequence[Built], quotes_dates: Sequence[date]) -> dict[str, Any]:
    """`Spec.of_row` reads one back."""
    specs = [built.spec for built in curves]
    return {
        **_key_columns(specs),
        **{name: [built.evidence(name) for built in curves] for name in _EVIDENCE},
        "method": [spec.method for spec in specs],
        "va_bp": [spec.number("va_bp") if spec.kind.basic else None for spec in specs],
        "tenors_years": [tuple(spec.ladder) for spec in specs],
        "quotes_date": quotes_dates,
        "provisional": [bool(spec.marks) for spec in specs],
        "provisional_reason": ["; ".join(spec.marks) or None for spec in specs],
        "quotes": _as_json([spec.quotes for spec in specs]),
        "parameters": _as_json([spec.parameters for spec in specs]),
        "parameter_origins": _as_json([spec.origins for spec in specs]),
    }


def adjustment_rows(plans: Sequence[Plan]) -> dict[str, Any]:
    columns = {name: [plan.va.get(name) for plan in plans] for name in _VA_COLUMNS}
    return columns | _key_columns([plan.spec for plan in plans])


def _as_json(tables: Sequence[Mapping[str, Any]]) -> list[str]:
    """A day's curves hold the very same quotes, and a month's the very same parameters."""
    keys = [(*table, *map(id, table.values())) for table in tables]
    distinct = dict(zip(keys, tables, strict=True))
    texts = {key: json.dumps(as_dict(table)) for key, table in distinct.items()}
    return [texts[key] for key in keys]


def _keys(curves: Sequence[tuple[Built, str]]) -> dict[str, Sequence[Any]]:
    specs = [built.spec for built, _ in curves]
    return {**_key_columns(specs), "scenario": [scenario for _, scenario in curves]}


def _key_columns(specs: Sequence[Spec]) -> dict[str, Any]:
    return {
        "reference_date": [spec.day for spec in specs],
        "currency": [spec.currency for spec in specs],
        "curve": [spec.curve for spec in specs],
    }
