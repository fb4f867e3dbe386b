"""Putting a day's factors in the store once, and reading them back."""

import hashlib
from datetime import date
from typing import Any

from nordcurve.deduction.calculation import Calculation, finding_of
from nordcurve.deduction.holdings import FactorTable
from nordcurve.deduction.input_checks import RESULT
from nordcurve.deduction.inputs import BOND_COLUMNS, CALLABLE, GOVERNMENT, BondList, VolatilityTable
from nordcurve.errors import InputError
from nordcurve.settings.deduction import DeductionSettings
from nordcurve.store import deduction_tables as tables
from nordcurve.store.findings_log import OpenFinding, record_findings
from nordcurve.store.reader import Store
from nordcurve.store.writer import Run

# Numbers that agree to this many digits are the same; a workbook keeps only 15.
_SAME_NUMBER = "%.12g"
# Recomputing on another machine moves a factor by far less than this.
_SAME_FACTOR = 1e-9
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


def store_calculation(run: Run, calculation: Calculation, *, restate: bool) -> None:
    """Add the factors, unless they are refused or there already, and record the findings."""
    if not calculation.errors and _make_room(run, calculation, restate):
        _add_factors(run, calculation)
    day, was_stored = calculation.reference_date, calculation.run_id is not None

    def was_examined(stored: OpenFinding) -> bool:
        is_ours = RESULT in stored.affects and day is not None and stored.day in (day, None)
        return is_ours and (stored.severity == "error" or was_stored)

    # A warning belongs to the factors that it came with; one about the inbox has no date.
    current = [
        finding
        for finding in calculation.findings
        if was_stored or finding.severity == "error" or finding.reference_date is None
    ]
    calculation.new_findings = record_findings(run, current, was_examined)
    run.keep_validations(calculation.validations)


def _make_room(run: Run, calculation: Calculation, restate: bool) -> bool:
    """Retire what a restatement replaces. False if the day is not to be written."""
    day = calculation.reference_date
    found = run.store.records("FROM deduction_inputs WHERE reference_date = ?", [day])
    if not found:
        return True
    (stored,) = found
    inputs = describe_inputs(calculation.bonds, calculation.volatility, calculation.settings)
    changes = {words: None for name, words in _COMPARED.items() if stored[name] != inputs[name]}
    if not restate:
        if changes:
            refusal = InputError(
                calculation.bonds.file,
                f"the deduction factors of {day} are published from other input, which differs in "
                + " and ".join(changes),
                "To replace them and keep the earlier revision, add --restate REASON.",
            )
            calculation.findings.append(finding_of(refusal, "already_published", day=day))
        return False
    if not changes and _has_same_factors(run.store, calculation):
        return False
    query = "SELECT coupon_pct, factor FROM deduction_factors WHERE reference_date = ?"
    calculation.earlier_factors = dict(run.store.rows(query, [day]))
    run.supersede(tables.SUBJECT, day, stored["run_id"])
    return True


def _has_same_factors(store: Store, calculation: Calculation) -> bool:
    """The same input gives other factors where a later release has corrected a fault."""
    query = "SELECT isin, factor FROM deduction_bonds WHERE reference_date = ?"
    stored = dict(store.rows(query, [calculation.reference_date]))
    steps = calculation.steps
    return bool(((steps["isin"].map(stored) - steps["factor"]).abs() <= _SAME_FACTOR).all())


def _add_factors(run: Run, calculation: Calculation) -> None:
    inputs = describe_inputs(calculation.bonds, calculation.volatility, calculation.settings)
    run.add(tables.INPUTS.name, [inputs])
    for table, rows in (
        (tables.GOVERNMENTS, calculation.governments),
        (tables.BONDS, calculation.steps),
        (tables.FACTORS, calculation.by_coupon),
        (tables.FACTORS_BY_TERM, calculation.by_coupon_and_term),
    ):
        run.add(table.name, rows[[field.name for field in table.own_fields]])
    calculation.run_id = run.id


def stored_dates(store: Store) -> list[date]:
    return [day for (day,) in store.rows("SELECT reference_date FROM deduction_inputs ORDER BY 1")]


def stored_date(store: Store, day: date | None) -> date:
    """`day` if it has factors; without one, the latest that has."""
    days = stored_dates(store)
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
