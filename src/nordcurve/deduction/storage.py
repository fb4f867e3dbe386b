"""Putting a day's factors in the store once, and reading them back."""

import hashlib
from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd

from nordcurve.deduction.config import DeductionSettings
from nordcurve.deduction.holdings import FactorTable
from nordcurve.deduction.inputs import BOND_COLUMNS, CALLABLE, GOVERNMENT, BondList, VolatilityTable
from nordcurve.errors import InputError
from nordcurve.store import deduction_tables as tables
from nordcurve.store.reader import Store
from nordcurve.store.writer import Run

# Numbers that agree to this many digits are the same; a workbook keeps only 15.
_SAME_NUMBER = "%.12g"
# What makes one input differ from another, and the words for it.
_COMPARED = {
    "bonds_digest": "the bonds",
    "volatility_terms_years": "the volatilities",
    "volatilities_pct": "the volatilities",
    "strike_pct": "the strike",
    "exercise_years": "the exercise time",
    "implied_spread": "the implied spread",
    "max_spread_bp": "the implied spread",
}


@dataclass(frozen=True)
class Results:
    governments: pd.DataFrame
    steps: pd.DataFrame
    by_coupon: pd.DataFrame
    by_coupon_and_term: pd.DataFrame


def describe_inputs(
    bonds: BondList, volatility: VolatilityTable, settings: DeductionSettings
) -> dict[str, Any]:
    """The row of `deduction_inputs`."""
    rows = bonds.rows[list(BOND_COLUMNS)].sort_values("isin")
    text = rows.to_csv(index=False, float_format=_SAME_NUMBER, lineterminator="\n")
    points = volatility.rows[["maturity_years", "volatility_pct"]]
    points = points.map(lambda value: float(_SAME_NUMBER % value))
    return {
        "reference_date": bonds.reference_date,
        "strike_pct": settings.strike_pct,
        "exercise_years": settings.exercise_years,
        "implied_spread": settings.implied_spread,
        "max_spread_bp": settings.max_spread_bp if settings.implied_spread else None,
        "volatility_terms_years": points["maturity_years"].tolist(),
        "volatilities_pct": points["volatility_pct"].tolist(),
        "bonds_file": bonds.file,
        "volatility_file": volatility.file,
        "bonds_digest": hashlib.sha256(text.encode()).hexdigest(),
    }


def add_factors(run: Run, inputs: dict[str, Any], results: Results, *, restate: bool) -> bool:
    """Add the results unless the store has them already, and say whether it was done."""
    day = inputs["reference_date"]
    for stored in run.store.records("FROM deduction_inputs WHERE reference_date = ?", [day]):
        changes = {words: None for name, words in _COMPARED.items() if stored[name] != inputs[name]}
        if not changes:
            return False
        if not restate:
            raise InputError(
                inputs["bonds_file"],
                f"deduction factors for {day} are already stored, by run {stored['run_id']}, and "
                f"this input differs in {' and '.join(changes)}",
                "To replace them, give --restate REASON. The earlier revision is kept.",
            )
        run.supersede(tables.SUBJECT, day, stored["run_id"])
    run.add(tables.INPUTS.name, [inputs])
    for table, rows in (
        (tables.GOVERNMENTS, results.governments),
        (tables.BONDS, results.steps),
        (tables.FACTORS, results.by_coupon),
        (tables.FACTORS_BY_TERM, results.by_coupon_and_term),
    ):
        run.add(table.name, rows[[field.name for field in table.own_fields]])
    return True


def stored_date(store: Store, day: date | None) -> date:
    """`day` if it has factors; without one, the latest that has."""
    days = [row[0] for row in store.rows("SELECT reference_date FROM deduction_inputs ORDER BY 1")]
    if not days:
        remedy = "Compute some with `nordcurve deduction BONDS --volatility FILE`."
        raise InputError(str(store.root), "no deduction factors are stored", remedy)
    if day is not None and day not in days:
        remedy = f"Give a date that has some, such as {', '.join(map(str, days[-4:]))}."
        raise InputError(str(store.root), f"no deduction factors are stored for {day}", remedy)
    return day or days[-1]


def factor_table(store: Store, day: date | None, *, by_term: bool) -> FactorTable:
    day = stored_date(store, day)
    means = tables.FACTORS_BY_TERM if by_term else tables.FACTORS
    factors = store.records(f"FROM {means.name} WHERE reference_date = ?", [day])
    bonds = store.records(
        f"SELECT isin, '{CALLABLE}' AS type, coupon_pct, maturity, own_duration AS duration"
        " FROM deduction_bonds WHERE reference_date = $1 UNION ALL"
        f" SELECT isin, '{GOVERNMENT}', coupon_pct, maturity, own_duration"
        " FROM deduction_governments WHERE reference_date = $1",
        [day],
    )
    return FactorTable(
        day,
        by_term,
        {(row["coupon_pct"], row.get("term_band")): row for row in factors},
        {row["isin"].upper(): row for row in bonds},
    )
