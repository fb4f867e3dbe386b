"""The volatility adjustment, from spreads to the FT factor."""

from nordcurve.display.labels import VA_LEGS, va_origin
from nordcurve.maths.volatility_adjustment import APPLICATION_RATIO, SCALING, Leg
from nordcurve.report.blocks import Note, Section, Step, Table, Waterfall, number
from nordcurve.report.day import Record
from nordcurve.report.portfolio_section import build_up

_TITLE = "Volatility adjustment"
_SPREAD = ".3f"


def va_section(va: Record | None) -> Section:
    if not va or "va_bp" not in va:
        return Section(_TITLE, [])
    if va["source"] in ("full", "anchored"):
        return Section(_TITLE, build_up(va, va["build_up"]))
    if va["source"] != "market":
        return Section(_TITLE, [Note(f"The VA is {number(va['va_bp'], 'g')} bp, {va_origin(va)}.")])
    legs = {
        key: Leg(va[f"{key}_weight"], va[f"{key}_spread_bp"], va[f"{key}_correction_bp"])
        for key in VA_LEGS
    }
    spreads = Table(
        "Spreads over the basic curve",
        ["Leg", "Duration, years", "Weight", "Spread, bp", "Risk correction, bp", "Weighted, bp"],
        [
            [
                VA_LEGS[key],
                number(va[f"{key}_duration_years"], "g"),
                *(
                    number(value, _SPREAD)
                    for value in (leg.weight, leg.spread_bp, leg.correction_bp, leg.contribution_bp)
                ),
            ]
            for key, leg in legs.items()
        ],
    )
    return Section(_TITLE, [spreads, Waterfall("From spreads to the VA", "bp", _steps(va, legs))])


def _steps(va: Record, legs: dict[str, Leg]) -> list[Step]:
    def added(name: str, detail: str, start: float, size: float, form: str = _SPREAD) -> Step:
        return Step(name, detail, start, start + size, number(size, f"+{form}"))

    def total(name: str, detail: str, column: str, form: str = _SPREAD) -> Step:
        return Step(name, detail, 0, va[column], number(va[column], form), is_total=True)

    gov_bp, corp_bp = legs["gov"].contribution_bp, legs["corp"].contribution_bp
    country = f"the country's spread is {number(va['country_rcs_bp'], _SPREAD)} bp"
    month_end = va["ft_month_end"]
    origin = f"EIOPA's VA less the scaled VA of {month_end}" if month_end else "given"
    return [
        added(VA_LEGS["gov"], "weighted", 0, gov_bp),
        added(VA_LEGS["corp"], "weighted", gov_bp, corp_bp),
        total("Risk-corrected spread", "their sum", "rcs_bp"),
        added("Country addition", country, va["rcs_bp"], va["country_addition_bp"]),
        total("Simplified VA", f"{APPLICATION_RATIO} times those two", "simplified_va_bp"),
        total("Scaled VA", f"{SCALING} times that, rounded", "scaled_va_bp", "g"),
        added("FT factor", origin, va["scaled_va_bp"], va["ft_factor_bp"], "g"),
        total("VA", "in the curve with_va", "va_bp", "g"),
    ]
