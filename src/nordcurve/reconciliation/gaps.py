"""A gap, and its causes: found by changing our inputs into the regulator's, one at a time."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from nordcurve.maths.curve import BP, MATURITIES_YEARS, PERCENT, Floats
from nordcurve.maths.smith_wilson import add_va, fit_smith_wilson
from nordcurve.publication.market_data import family_and_tenor
from nordcurve.store.stored_curves import StoredCurve


@dataclass(frozen=True)
class Gap:
    """Ours less theirs, in bp for each year from 1. The causes add up to it."""

    day: date
    name: str
    gap_bp: Floats
    causes: dict[str, Floats]

    @property
    def worst_bp(self) -> float:
        return float(np.abs(self.gap_bp).max())


@dataclass(frozen=True)
class Inputs:
    """All that makes a Smith-Wilson curve from annual swaps."""

    quotes_pct: dict[float, float]
    deduction_bp: float
    ufr_pct: float
    va_bp: float
    convergence_point_years: float

    @classmethod
    def of(cls, curve: StoredCurve) -> "Inputs":
        row, parameters = curve.calibration, curve.parameters
        swaps = {family_and_tenor(n)[1]: v for n, v in curve.quotes.items() if ".SWAP." in n}
        point = parameters["convergence_point_years"]
        return cls(swaps, row["deduction_bp"], parameters["ufr_pct"], row["va_bp"] or 0.0, point)

    def zero_rates(self) -> Floats:
        tenors, percent = np.array(sorted(self.quotes_pct.items())).T
        rates, point = percent * PERCENT - self.deduction_bp * BP, self.convergence_point_years
        basic = fit_smith_wilson(tenors, rates, 1, self.ufr_pct * PERCENT, point)
        return add_va(basic, self.va_bp * BP, tenors[-1], point).zero_rates(MATURITIES_YEARS)


def explained(
    curve: StoredCurve, theirs: Floats, steps: Iterable[tuple[str, dict[str, Any]]], rest: str
) -> Gap:
    """Each step names a cause and the inputs that it changes. `rest` names what is left."""
    ours = curve.rates["base"][: len(theirs)]
    rates, causes = ours, {}
    if curve.calibration["method"] == "smith_wilson":
        inputs = Inputs.of(curve)
        for cause, changes in steps:
            inputs = replace(inputs, **changes)
            following = inputs.zero_rates()[: len(theirs)]
            causes[cause], rates = (rates - following) / BP, following
    return Gap(curve.day, curve.name, (ours - theirs) / BP, {**causes, rest: (rates - theirs) / BP})
