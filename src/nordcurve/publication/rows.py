"""Built curves as rows of the store's tables."""

import json
from collections.abc import Sequence
from dataclasses import fields
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np

from nordcurve.curves.build import Built
from nordcurve.curves.method import Fit
from nordcurve.curves.plan import Plan
from nordcurve.curves.spec import Spec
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
    rates = [built.rates_under(scenario) for built, scenario in curves]
    return point_columns(_keys(curves), np.concatenate(rates).reshape(len(rates), -1))


def scenario_rows(curves: Sequence[tuple[Built, str]]) -> dict[str, Any]:
    shocked = [(built, scenario) for built, scenario in curves if scenario != BASE]
    definitions = [built.stresses[scenario].definition for built, scenario in shocked]
    return {**_keys(shocked), "definition": definitions}


def calibration_row(built: Built, quotes_date: date) -> dict[str, Any]:
    """`Spec.of_row` reads it back."""
    spec = built.spec
    return {
        **_key(spec),
        **{name: built.evidence(name) for name in _EVIDENCE},
        "method": spec.method,
        "va_bp": spec.number("va_bp") if spec.kind.basic else None,
        "tenors_years": tuple(spec.ladder),
        "quotes_date": quotes_date,
        "provisional": bool(spec.marks),
        "provisional_reason": "; ".join(spec.marks) or None,
        "quotes": _as_json(tuple(spec.quotes.items())),
        "parameters": json.dumps(dict(spec.parameters)),
        "parameter_origins": _as_json(tuple(spec.origins.items())),
    }


def va_row(plan: Plan) -> dict[str, Any]:
    return {**_key(plan.spec), **{k: value for k, value in plan.va.items() if k in _VA_COLUMNS}}


@lru_cache(maxsize=256)
def _as_json(items: tuple[tuple[str, float | str], ...]) -> str:
    """A day's curves share their quotes, and a month's their origins."""
    return json.dumps(dict(items))


def _keys(curves: Sequence[tuple[Built, str]]) -> dict[str, Sequence[Any]]:
    return {
        "reference_date": [built.spec.day for built, _ in curves],
        "currency": [built.spec.currency for built, _ in curves],
        "curve": [built.spec.curve for built, _ in curves],
        "scenario": [scenario for _, scenario in curves],
    }


def _key(spec: Spec) -> dict[str, Any]:
    return {"reference_date": spec.day, "currency": spec.currency, "curve": spec.curve}
