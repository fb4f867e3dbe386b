"""Finished recipes as rows of the store's tables."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from nordcurve.maths.curve import MATURITIES_YEARS, Floats
from nordcurve.publication.recipe import Recipe
from nordcurve.store.curve_tables import VA

_VA_COLUMNS = {field.name for field in VA.own_fields}


def point_columns(keys: dict[str, Sequence[Any]], zero_rates: Floats) -> dict[str, Any]:
    """A row for each maturity of each curve; `keys` has a value for each curve."""
    count = len(MATURITIES_YEARS)
    curve_of_row = pa.array(np.repeat(np.arange(len(zero_rates), dtype=np.int32), count))
    log_discounts = -MATURITIES_YEARS * np.log1p(zero_rates)
    return {
        **{name: pa.array(values).take(curve_of_row) for name, values in keys.items()},
        "maturity_years": np.tile(MATURITIES_YEARS.astype(np.int32), len(zero_rates)),
        "zero_rate": zero_rates.ravel(),
        "discount_factor": np.exp(log_discounts).ravel(),
        "forward_rate": np.expm1(-np.diff(log_discounts, prepend=0)).ravel(),
    }


def curve_rows(curves: Sequence[tuple[Recipe, str]]) -> dict[str, Any]:
    keys: dict[str, Sequence[Any]] = {
        "reference_date": [recipe.day for recipe, _ in curves],
        "currency": [recipe.currency for recipe, _ in curves],
        "curve": [recipe.curve for recipe, _ in curves],
        "scenario": [scenario for _, scenario in curves],
    }
    return point_columns(keys, np.array([recipe.rates[scenario] for recipe, scenario in curves]))


def scenario_row(recipe: Recipe, scenario: str) -> dict[str, Any]:
    return {**_key(recipe), "scenario": scenario, "definition": recipe.definitions[scenario]}


def calibration_row(recipe: Recipe) -> dict[str, Any]:
    return {
        **_key(recipe),
        **recipe.calibration,
        "method": recipe.method,
        "tenors_years": recipe.ladders[0].tenors,
        "quotes_date": min(ladder.quotes[0].reference_date for ladder in recipe.ladders),
        "provisional": bool(recipe.provisional),
        "provisional_reason": "; ".join(recipe.provisional) or None,
        "quotes": json.dumps(recipe.quote_values()),
        "parameters": json.dumps(recipe.parameters),
        "parameter_origins": json.dumps({name: e.origin for name, e in recipe.entries.items()}),
    }


def va_row(recipe: Recipe) -> dict[str, Any]:
    return {**_key(recipe), **{k: value for k, value in recipe.va.items() if k in _VA_COLUMNS}}


def _key(recipe: Recipe) -> dict[str, Any]:
    return {"reference_date": recipe.day, "currency": recipe.currency, "curve": recipe.curve}
