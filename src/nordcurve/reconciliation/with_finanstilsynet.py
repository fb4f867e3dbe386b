"""Our DKK curve with VA against Finanstilsynet's. Its inputs are read off its own curve."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from nordcurve.curves.spec import Spec
from nordcurve.maths.curve import BP, PERCENT, Floats
from nordcurve.maths.rounding import round_half_away
from nordcurve.published.curve import StoredCurve
from nordcurve.reconciliation.gaps import Gap, explained
from nordcurve.store.reader import Store

# A UFR is a multiple of 5 bp. That also absorbs the noise in a curve saved with few decimals.
_UFR_STEP_PCT = 0.05
_TAIL_YEARS = 30
_REST = "quotes, CRA or rounding"


def reconcile_published(store: Store, theirs: Mapping[date, Floats]) -> list[Gap]:
    """A gap for each day that both have."""
    where = "WHERE currency = 'DKK' AND curve = 'with_va' AND reference_date BETWEEN ? AND ?"
    span = [min(theirs, default=date.max), max(theirs, default=date.min)]
    rates = dict(
        store.rows(
            "SELECT reference_date, list(zero_rate ORDER BY maturity_years) FROM curves"
            f" {where} AND scenario = 'base' GROUP BY ALL",
            span,
        )
    )
    gaps = []
    for row in store.records(f"FROM calibrations {where} ORDER BY reference_date", span):
        if (day := row["reference_date"]) in theirs:
            ours = StoredCurve(row, {"base": np.array(rates[day])}, {})
            gaps.append(explained(ours, _their_spec(ours, theirs[day]), theirs[day], _REST))
    return gaps


def _their_spec(curve: StoredCurve, theirs: Floats) -> Spec:
    """The VA moves the liquid rates in parallel; the UFR shows in the far forwards alone."""
    spec, liquid = curve.spec, int(curve.calibration["last_liquid_point_years"])
    shift_bp = round_half_away(np.median(theirs[:liquid] - curve.rates["base"][:liquid]) / BP)
    if shift_bp:
        spec = spec.with_parameters(va_bp=spec.number("va_bp") + float(shift_bp))
    growth = np.arange(1, len(theirs) + 1) * np.log1p(theirs)
    far_pct = np.expm1((growth[-1] - growth[-1 - _TAIL_YEARS]) / _TAIL_YEARS) / PERCENT
    if abs(far_pct - spec.number("ufr_pct")) > _UFR_STEP_PCT / 2:
        ufr_pct = float(round_half_away(far_pct / _UFR_STEP_PCT)) * _UFR_STEP_PCT
        spec = spec.with_parameters(ufr_pct=ufr_pct)
    return spec
