"""Finanstilsynet's simplified volatility adjustment (VA). Everything is in basis points.

Source: "Beskrivelse af Finanstilsynets diskonteringsrentekurve fra og med 01. september 2023".
"""

from dataclasses import dataclass

from nordcurve.maths.rounding import round_half_away

GOVERNMENT_LTAS_SHARE = 0.30
INDEX_LTAS_SHARE = 0.35
APPLICATION_RATIO = 0.65
SCALING = 0.7


@dataclass(frozen=True)
class Leg:
    """One asset class of the reference portfolio."""

    weight: float
    spread_bp: float
    correction_bp: float

    @property
    def contribution_bp(self) -> float:
        return self.weight * (self.spread_bp - self.correction_bp)


def government_leg(weight: float, yield_bp: float, basic_bp: float, ltas_bp: float) -> Leg:
    return Leg(weight, max(0.0, yield_bp - basic_bp), GOVERNMENT_LTAS_SHARE * max(0.0, ltas_bp))


def corporate_leg(
    weight: float, yield_bp: float, basic_bp: float, ltas_bp: float, pd_and_cod_bp: float
) -> Leg:
    correction_bp = max(INDEX_LTAS_SHARE * ltas_bp, pd_and_cod_bp)
    return Leg(weight, max(0.0, yield_bp - basic_bp), correction_bp)


def risk_corrected_spread_bp(government: Leg, corporate: Leg) -> float:
    """The weights sum to less than 1, and are not normalised."""
    return government.contribution_bp + corporate.contribution_bp


def country_addition_bp(rcs_bp: float, country_rcs_bp: float, threshold_bp: float) -> float:
    return max(0.0, country_rcs_bp - 2 * rcs_bp) if country_rcs_bp > threshold_bp else 0.0


def simplified_va_bp(rcs_bp: float, addition_bp: float) -> float:
    return APPLICATION_RATIO * (rcs_bp + addition_bp)


def scaled_va_bp(simplified_bp: float) -> float:
    return float(round_half_away(SCALING * simplified_bp))


def ft_factor_bp(eiopa_va_bp: float, month_end_simplified_bp: float) -> float:
    """What lifts the month-end's scaled VA to EIOPA's. The rule is inferred."""
    return eiopa_va_bp - scaled_va_bp(month_end_simplified_bp)
