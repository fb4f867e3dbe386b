"""Rebuilding a release's curves from the quotes behind it. They are stored apart."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from nordcurve.checks.check import Check, Examination, Row
from nordcurve.eiopa.areas import currency_of
from nordcurve.eiopa.release import Release
from nordcurve.eiopa.term_structures import published_curves, recovered_quotes
from nordcurve.errors import InputError
from nordcurve.findings import Finding
from nordcurve.maths.curve import BP, MATURITIES_YEARS, PERCENT, Floats
from nordcurve.maths.smith_wilson import add_va, fit_smith_wilson
from nordcurve.publication.outcome import Difference, Outcome
from nordcurve.publication.rows import point_columns
from nordcurve.store.writer import Run

# EIOPA rounds to 0.1 bp, which leaves 0.05; an alpha on the threshold adds a little.
PUBLISHED_TOLERANCE_BP = 0.052
AFFECTED = "EIOPA history"
_KEY = ("reference_date", "area", "currency", "curve")


@dataclass(frozen=True)
class Rebuilt:
    calibration: dict[str, Any]
    rates: Floats
    published: Floats


def rebuild(release: Release) -> list[Rebuilt]:
    day, curves = release.reference_date, published_curves(release)
    rebuilt = []
    for code, (tenors, quotes) in recovered_quotes(release, curves).items():
        given = curves[code]
        ufr, point = given.ufr_pct * PERCENT, given.convergence_point_years
        adjusted = quotes - given.deduction_bp * BP
        basic = fit_smith_wilson(tenors, adjusted, given.frequency, ufr, point)
        va_bp = given.va_bp or 0.0
        with_va = add_va(basic, va_bp * BP, given.llp_years, point)
        for name, curve, alpha, published in (
            ("basic", basic, given.alpha, given.basic),
            ("with_va", with_va, given.alpha_with_va, given.with_va),
        ):
            rates = curve.zero_rates(MATURITIES_YEARS)
            calibration = {
                **dict(zip(_KEY, (day, given.area, currency_of(code, day), name), strict=True)),
                "frequency": given.frequency,
                "tenors_years": tenors,
                "quotes": quotes,
                "deduction_bp": given.deduction_bp,
                "ufr": ufr,
                "va_bp": va_bp if name == "with_va" else 0.0,
                "alpha": float(curve.alpha),
                "published_alpha": alpha,
                "worst_gap_bp": np.abs(rates - published).max() / BP,
            }
            rebuilt.append(Rebuilt(calibration, rates, published))
    return rebuilt


def examine_rebuilt(curves: list[Rebuilt]) -> Examination:
    check = Check(
        "not_reproduced",
        "error",
        "worst_gap_bp",
        _gap,
        at_most=PUBLISHED_TOLERANCE_BP,
        can_accept=True,
    )
    rows = [{**curve.calibration, "affects": (AFFECTED,)} for curve in curves]
    return Examination("eiopa_curves", pd.DataFrame(rows), [check])


def store_rebuilt(run: Run, curves: list[Rebuilt], restate: str | None, outcome: Outcome) -> None:
    day: date = curves[0].calibration["reference_date"]
    stored = run.store.rows(
        "SELECT area || ' ' || curve, any_value(run_id),"
        " list(published_zero_rate ORDER BY maturity_years)"
        " FROM eiopa_curves WHERE reference_date = ? GROUP BY ALL",
        [day],
    )
    old = {name: np.array(rates) for name, _, rates in stored}
    new = {"{area} {curve}".format(**curve.calibration): curve.published for curve in curves}
    changed = [name for name in new if name in old and (new[name] != old[name]).any()]
    if old.keys() == new.keys() and not changed:
        outcome.unchanged.add(day)
        return
    if old and not restate:
        message = (
            f"store: EIOPA's curves for {day} are stored from another version of the release."
            " To replace them and keep the earlier revision, add --restate REASON."
        )
        outcome.findings.append(Finding(day, "error", "already_published", message, (AFFECTED,)))
        return
    if old:
        run.supersede("eiopa", day, stored[0][1])
        outcome.differences += [Difference(day, n, (new[n] - old[n]) / BP) for n in changed]
    keys: dict[str, Any] = {name: [curve.calibration[name] for curve in curves] for name in _KEY}
    points = point_columns(keys, np.array([curve.rates for curve in curves]))
    published = np.concatenate([curve.published for curve in curves])
    run.add("eiopa_curves", {**points, "published_zero_rate": published})
    run.add("eiopa_calibrations", [curve.calibration for curve in curves])
    outcome.published[day] = ["EIOPA's curves, in the view eiopa_curves"]
    worst = max(curve.calibration["worst_gap_bp"] for curve in curves)
    outcome.notices.append(f"{day}: {len(curves)} curves, at most {worst:.4f} bp from EIOPA's.")


def _gap(row: Row) -> InputError:
    return InputError(
        f"EIOPA's release for {row['reference_date']:%Y-%m}",
        f"the {row['curve']} curve for {row['area']} rebuilds {row['worst_gap_bp']:.3f} bp from"
        " the published one",
        "Give all workbooks from the same download.",
    )
