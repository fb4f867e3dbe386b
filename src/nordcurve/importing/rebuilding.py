"""Rebuilding a release's curves from the quotes behind them, and judging how close they come."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from nordcurve.checks.check import Check, Examination, Row
from nordcurve.eiopa.areas import currency_of
from nordcurve.eiopa.release import Release
from nordcurve.eiopa.term_structures import published_curves, recovered_quotes
from nordcurve.errors import InputError
from nordcurve.maths.curve import BP, MATURITIES_YEARS, PERCENT, Floats
from nordcurve.maths.smith_wilson import SmithWilsonCurve, add_va, fit_smith_wilson

# EIOPA rounds to 0.1 bp, which leaves 0.05; an alpha on the threshold adds a little.
PUBLISHED_TOLERANCE_BP = 0.052
AFFECTED = "EIOPA history"


class Rebuilt:
    """One area's curve. Not a dataclass, since Prefect would walk through every value in one."""

    def __init__(self, calibration: dict[str, Any], rates: Floats, published: Floats) -> None:
        self.calibration, self.rates, self.published = calibration, rates, published
        self.name = f"{calibration['area']} {calibration['curve']}"


def rebuild(release: Release) -> list[Rebuilt]:
    day, curves = release.reference_date, published_curves(release)
    # The euro's twenty areas have one basic curve, and mostly one VA.
    fits: dict[tuple[object, ...], list[tuple[SmithWilsonCurve, Floats]]] = {}
    rebuilt = []
    for code, (tenors, quotes) in recovered_quotes(release, curves).items():
        given = curves[code]
        ufr, point = given.ufr_pct * PERCENT, given.convergence_point_years
        adjusted, va_bp = quotes - given.deduction_bp * BP, given.va_bp or 0.0
        inputs = (
            tenors.tobytes(),
            adjusted.tobytes(),
            given.frequency,
            ufr,
            point,
            va_bp,
            given.llp_years,
        )
        if inputs not in fits:
            basic = fit_smith_wilson(tenors, adjusted, given.frequency, ufr, point)
            pair = basic, add_va(basic, va_bp * BP, given.llp_years, point)
            fits[inputs] = [(curve, curve.zero_rates(MATURITIES_YEARS)) for curve in pair]
        theirs = (
            ("basic", 0.0, given.alpha, given.basic),
            ("with_va", va_bp, given.alpha_with_va, given.with_va),
        )
        for (curve, rates), (name, own_va_bp, alpha, published) in zip(
            fits[inputs], theirs, strict=True
        ):
            calibration = {
                "reference_date": day,
                "area": given.area,
                "area_code": code,
                "currency": currency_of(code, day),
                "curve": name,
                "frequency": given.frequency,
                "tenors_years": tenors,
                "quotes": quotes,
                "deduction_bp": given.deduction_bp,
                "ufr": ufr,
                "convergence_point_years": point,
                "va_bp": own_va_bp,
                "alpha": float(curve.alpha),
                "published_alpha": alpha,
                "worst_gap_bp": np.abs(rates - published).max() / BP,
            }
            rebuilt.append(Rebuilt(calibration, rates, published))
    return rebuilt


def examine_rebuilt(curves: Sequence[Rebuilt]) -> Examination:
    columns = "reference_date", "area", "curve", "worst_gap_bp"
    table = {name: [curve.calibration[name] for curve in curves] for name in columns}
    measurements = pd.DataFrame({**table, "affects": [(AFFECTED,)] * len(curves)})
    return Examination("eiopa_curves", measurements, [_REPRODUCED], keys=("area", "curve"))


def _gap(row: Row) -> InputError:
    return InputError(
        f"EIOPA's release for {row['reference_date']:%Y-%m}",
        f"the {row['curve']} curve for {row['area']} rebuilds {row['worst_gap_bp']:.3f} bp from"
        " the published one",
        "Give all workbooks from the same download.",
    )


_REPRODUCED = Check(
    "not_reproduced",
    "error",
    "worst_gap_bp",
    _gap,
    at_most=PUBLISHED_TOLERANCE_BP,
    can_accept=True,
    facts=lambda row: [row["curve"], *row["area"].split(), f"{row['worst_gap_bp']:.3f}"],
)
