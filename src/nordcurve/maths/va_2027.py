"""The volatility adjustment from 30 January 2027 (EIOPA-BoS-26/198), in basis points."""

from nordcurve.maths.rounding import round_half_away

APPLICATION_RATIO = 0.85
_MACRO_FROM_BP, _MACRO_FULL_BP = 60.0, 90.0
_MACRO_MULTIPLE = 1.3


def notional_va_bp(rcs_bp: float) -> float:
    return float(round_half_away(APPLICATION_RATIO * rcs_bp))


def pvbp(value: float, value_under_notional_va: float, notional_va: float) -> float:
    return (value - value_under_notional_va) / notional_va


def credit_spread_sensitivity_ratio(pvbp_assets: float, pvbp_liabilities: float) -> float:
    if pvbp_liabilities <= 0:
        return 1.0
    return min(max(pvbp_assets / pvbp_liabilities, 0.0), 1.0)


def currency_va_bp(rcs_bp: float, cssr: float, undertaking_adjustment: float) -> float:
    return APPLICATION_RATIO * cssr * undertaking_adjustment * rcs_bp


def omega(country_rcs_bp: float, dtar: float) -> float:
    share = (country_rcs_bp * dtar - _MACRO_FROM_BP) / (_MACRO_FULL_BP - _MACRO_FROM_BP)
    return min(max(share, 0.0), 1.0)


def macro_va_bp(rcs_bp: float, country_rcs_bp: float, dtar: float, cssr: float) -> float:
    """For the euro area only, and never beside an undertaking's own adjustment."""
    excess_bp = max(country_rcs_bp - _MACRO_MULTIPLE * rcs_bp, 0.0)
    return APPLICATION_RATIO * cssr * excess_bp * omega(country_rcs_bp, dtar)


def total_va_bp(currency_bp: float, macro_bp: float) -> float:
    return float(round_half_away(currency_bp + macro_bp))
