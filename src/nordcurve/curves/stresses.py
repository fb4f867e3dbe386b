"""Applying a scenario to a curve, or to a batch of curves."""

import numpy as np

from nordcurve.errors import InputError
from nordcurve.maths.curve import BP, MATURITIES_YEARS, PERCENT, Curve, Floats, LogLinearCurve
from nordcurve.maths.shocks import quotes_shocked, shifted, solvency_shocked
from nordcurve.maths.solvency_2027 import SmoothedCurve
from nordcurve.maths.swedish import SwedishCurve
from nordcurve.rules.scenarios import Scenario, built_in_scenarios


def stressed_rates(scenario: Scenario, curve: Curve, rates: Floats, basic_rates: Floats) -> Floats:
    """Zero rates for 1 to 150 years. `rates` are the curve's own, and `basic_rates` have no VA."""
    if scenario.form == "quotes" and isinstance(curve, SwedishCurve):
        quotes = quotes_shocked(curve.rates, *_shock(scenario, curve.tenors))
        rebuilt = SwedishCurve(curve.tenors, quotes, curve.ufr, curve.t1, curve.t2)
        return rebuilt.zero_rates(MATURITIES_YEARS)
    if scenario.form == "solvency_2027" and isinstance(curve, SmoothedCurve):
        rounded = stress_2027(scenario, curve).published_rates(MATURITIES_YEARS)
        if not scenario.floor_pct:
            return rounded
        floor_pct = np.interp(MATURITIES_YEARS, scenario.floor_years, scenario.floor_pct)
        return np.maximum(rounded, floor_pct * PERCENT)
    relative, absolute = _shock(scenario, MATURITIES_YEARS)
    if scenario.form == "solvency":
        return solvency_shocked(basic_rates, relative) + (rates - basic_rates)
    return shifted(rates, relative, absolute)


def stress_2027(scenario: Scenario, curve: SmoothedCurve) -> SmoothedCurve:
    """Shock the basic curve, and add any VA again. Rounding and the floor come after."""
    years = MATURITIES_YEARS
    basic, va = curve.made_from or (curve, None)
    stressed = basic.stressed(years, *_shock(scenario, years), scenario.ufr_shift_bp * BP)
    return stressed if va is None else stressed.with_va(va, rounded=False)


def stressed_curve(curve: Curve, scenario: str, *, basic: Curve | None = None) -> Curve:
    """A liability curve under a built-in scenario, log-linear between whole years.

    The curve's method picks the form of a Solvency II shock. For a Smith-Wilson curve with VA,
    give the `basic` curve too: that is what the shock is measured on.
    """
    forms = {"shift", "solvency_2027" if isinstance(curve, SmoothedCurve) else "solvency"}
    if isinstance(curve, SwedishCurve):
        forms.add("quotes")
    suited = {s.name: s for s in reversed(built_in_scenarios()) if s.form in forms}
    if scenario not in suited:
        remedy = f"Choose from {', '.join(sorted(suited))}."
        raise InputError("scenario", f"there is no {scenario} for this kind of curve", remedy)
    own, without_va = (c.published_rates(MATURITIES_YEARS) for c in (curve, basic or curve))
    rates = stressed_rates(suited[scenario], curve, own, without_va)
    return LogLinearCurve.from_zero_rates(MATURITIES_YEARS, rates)


def _shock(scenario: Scenario, years: Floats) -> tuple[Floats, Floats]:
    """The relative and the absolute shock at each maturity, as decimals."""

    def at(values: float | tuple[float, ...]) -> Floats:
        return np.interp(years, scenario.years, np.broadcast_to(values, len(scenario.years)))

    return at(scenario.relative_pct) * PERCENT, at(scenario.absolute_bp) * BP
