"""Published curves, read back so that they answer at any maturity."""

import json
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from nordcurve.errors import InputError
from nordcurve.maths.curve import MATURITIES_YEARS, Curve, Floats, LinearZeroCurve, LogLinearCurve
from nordcurve.maths.smith_wilson import SmithWilsonCurve
from nordcurve.rules.scenarios import BASE
from nordcurve.store.reader import Store

# Recomputing on another machine moves a rate by far less than this.
SAME_CURVE_BP = 1e-6
_ONE_CURVE = "reference_date = ? AND currency = ? AND curve = ?"


class _Moved(Curve):
    def __init__(self, curve: Curve, move: Curve) -> None:
        self._curve, self._move = curve, move

    def _log_discount(self, years: Floats) -> Floats:
        return self._curve.log_discount_factors(years) + self._move.log_discount_factors(years)


@dataclass(frozen=True)
class StoredCurve:
    """A row of `calibrations`, with the zero rates and the definition of each scenario."""

    calibration: dict[str, Any]
    rates: dict[str, Floats]
    definitions: dict[str, dict[str, Any]]

    @property
    def day(self) -> date:
        return self.calibration["reference_date"]

    @property
    def name(self) -> str:
        return f"{self.calibration['currency']}.{self.calibration['curve']}"

    @property
    def quotes(self) -> dict[str, float]:
        return json.loads(self.calibration["quotes"])

    @property
    def parameters(self) -> dict[str, Any]:
        return json.loads(self.calibration["parameters"])

    def base(self) -> Curve:
        """Exact for Smith-Wilson. Other methods are interpolated between whole years."""
        row = self.calibration
        if row["qb"]:
            return SmithWilsonCurve(row["knots_years"], row["qb"], row["alpha"], row["ufr"])
        if row["method"] == "government":
            return LinearZeroCurve(MATURITIES_YEARS, self.rates[BASE])
        return LogLinearCurve.from_zero_rates(MATURITIES_YEARS, self.rates[BASE])

    def move(self, scenario: str) -> LogLinearCurve:
        """Stressed over unstressed discount factors, log-linear between whole years."""
        if scenario not in self.rates:
            raise InputError(
                f"{self.name} on {self.day}",
                f"it has no scenario {scenario}",
                f"Choose from {', '.join(self.rates)}.",
            )
        growth = np.log1p(self.rates[scenario]) - np.log1p(self.rates[BASE])
        return LogLinearCurve(MATURITIES_YEARS, -MATURITIES_YEARS * growth)

    def under(self, scenario: str) -> Curve:
        return self.base() if scenario == BASE else _Moved(self.base(), self.move(scenario))


def stored_rates(store: Store, day: date) -> dict[tuple[str, str], Floats]:
    """A day's zero rates, by curve (as `DKK.with_va`) and scenario. `base` comes first."""
    rows = store.rows(
        "SELECT currency || '.' || curve, scenario, list(zero_rate ORDER BY maturity_years)"
        " FROM curves WHERE reference_date = ? GROUP BY ALL",
        [day],
    )
    rows.sort(key=lambda row: (row[1] != BASE, row[:2]))
    return {(name, scenario): np.array(rates) for name, scenario, rates in rows}


def load_curve(store: Store, day: date, currency: str, curve: str) -> StoredCurve | None:
    key = [day, currency, curve]
    calibrations = store.records(f"FROM calibrations WHERE {_ONE_CURVE}", key)
    if not calibrations:
        return None
    rates = stored_rates(store, day).items()
    shocks = store.rows(f"SELECT scenario, definition FROM scenarios WHERE {_ONE_CURVE}", key)
    return StoredCurve(
        calibrations[0],
        {scenario: values for (name, scenario), values in rates if name == f"{currency}.{curve}"},
        {scenario: json.loads(definition) for scenario, definition in shocks},
    )


def find_curve(
    store: Store, day: date | None, currency: str | None, curve: str | None
) -> StoredCurve:
    """The curve asked for. What is left open defaults to the latest day's main curve."""
    currency = currency and currency.upper()
    found = store.rows(
        "SELECT reference_date, currency, curve FROM calibrations"
        " WHERE reference_date = coalesce($1, reference_date)"
        " AND currency = coalesce($2, currency) AND curve = coalesce($3, curve)"
        " ORDER BY reference_date DESC, curve != 'with_va', method = 'collateral',"
        " starts_with(curve, 'csa_'), currency, curve != 'fffs2019', curve"
        " LIMIT 1",
        [day, currency, curve],
    )
    stored = load_curve(store, *found[0]) if found else None
    if stored is None:
        raise _not_published(store, day, " ".join(filter(None, (currency, curve))) or "curve")
    return stored


def _not_published(store: Store, day: date | None, name: str) -> InputError:
    nearest = store.rows(
        "SELECT reference_date, string_agg(currency || '.' || curve, ', ' ORDER BY currency, curve)"
        " FROM calibrations GROUP BY 1 ORDER BY abs(reference_date - ?::DATE) LIMIT 1",
        [day or date.max],
    )
    remedy = "Run `nordcurve publish`, or name another home with --home."
    if nearest:
        remedy = f"Publish it, or choose what {nearest[0][0]} has: {nearest[0][1]}."
    return InputError(
        str(store.root.parent), f"no {name} is published{f' for {day}' if day else ''}", remedy
    )
