"""The step that gives each curve its volatility adjustment, from the source that was chosen."""

from datetime import date, timedelta
from typing import Any

import numpy as np

from nordcurve.errors import InputError
from nordcurve.maths import va_2027
from nordcurve.maths import volatility_adjustment as danish
from nordcurve.maths.curve import BP, MATURITIES_YEARS, Floats
from nordcurve.maths.rounding import round_half_away
from nordcurve.publication.block import Block, ft_month_end
from nordcurve.publication.definitions import GOVERNMENT, INDEX_DURATION, INDEX_YIELD
from nordcurve.publication.recipe import Recipe
from nordcurve.rules.scenarios import BASE

_BP_IN_A_PERCENT = 100


def compute_va(block: Block) -> None:
    month_ends = dict(block.stored_simplified_va_bp)
    for recipe in block.recipes:
        if _source(recipe) == "market" and recipe.is_live:
            basic = recipe.after[0].rates[BASE]
            if not np.isfinite(basic).all():
                recipe.blocked = True
                continue
            recipe.va = _simplified_va(recipe, basic)
            if recipe.day not in month_ends or recipe.day in block.restated_days:
                month_ends[recipe.day] = recipe.va["simplified_va_bp"]
    for recipe in block.live():
        source, parameters = _source(recipe), recipe.parameters
        if source is None or not recipe.is_live:
            continue
        if source == "market":
            _add_ft_factor(block, recipe, month_ends)
        elif source == "rcs":
            recipe.va = _va_2027(parameters)
        elif source == "current_rule":
            recipe.va = {"va_bp": recipe.after[1].va["va_bp"]}
        else:
            recipe.va = {"va_bp": parameters["va_bp" if source == "given" else "eiopa_va_bp"]}
        recipe.va["source"] = source
        parameters["va_bp"] = recipe.va.get("va_bp")


def _source(recipe: Recipe) -> str | None:
    return recipe.parameters.get("va_source")


def _simplified_va(recipe: Recipe, basic: Floats) -> dict[str, Any]:
    parameters, government = recipe.parameters, recipe.ladder(GOVERNMENT)
    index_yield_bp = recipe.ladder(INDEX_YIELD).values[0] * _BP_IN_A_PERCENT
    duration = float(round_half_away(recipe.ladder(INDEX_DURATION).values[0], 1))

    def basic_bp(years: float) -> float:
        return float(np.interp(years, MATURITIES_YEARS, basic)) / BP

    def table_bp(parameter: str, years: float) -> float:
        keys, values = zip(*sorted(parameters[parameter].items()), strict=True)
        return float(np.interp(years, keys, values)) * _BP_IN_A_PERCENT

    whole_years = float(round_half_away(duration))
    pd_and_cod_bp = table_bp("pd_pct", whole_years) + table_bp("cod_pct", whole_years)
    index_ltas_bp = parameters["index_ltas_pct"] * _BP_IN_A_PERCENT

    def legs(prefix: str) -> tuple[danish.Leg, danish.Leg]:
        years = parameters[f"{prefix}gov_duration_years"]
        yield_bp = float(np.interp(years, government.tenors, government.values)) * _BP_IN_A_PERCENT
        gov_weight, corp_weight = (parameters[f"{prefix}{leg}_weight"] for leg in ("gov", "corp"))
        return (
            danish.government_leg(
                gov_weight, yield_bp, basic_bp(years), table_bp("gov_ltas_pct", years)
            ),
            danish.corporate_leg(
                corp_weight, index_yield_bp, basic_bp(duration), index_ltas_bp, pd_and_cod_bp
            ),
        )

    gov, corp = legs("")
    rcs_bp = danish.risk_corrected_spread_bp(gov, corp)
    country_bp = danish.risk_corrected_spread_bp(*legs("national_"))
    addition_bp = danish.country_addition_bp(rcs_bp, country_bp, parameters["country_threshold_bp"])
    simplified_bp = danish.simplified_va_bp(rcs_bp, addition_bp)
    return {
        **{f"gov_{name}": value for name, value in vars(gov).items()},
        **{f"corp_{name}": value for name, value in vars(corp).items()},
        "gov_duration_years": parameters["gov_duration_years"],
        "corp_duration_years": duration,
        "rcs_bp": rcs_bp,
        "country_rcs_bp": country_bp,
        "country_addition_bp": addition_bp,
        "simplified_va_bp": simplified_bp,
        "scaled_va_bp": danish.scaled_va_bp(simplified_bp),
    }


def _add_ft_factor(block: Block, recipe: Recipe, simplified_bp: dict[date, float]) -> None:
    """A given factor holds until the next release is in force; otherwise it is computed."""
    va, eiopa, given = recipe.va, recipe.in_force("eiopa_va_bp"), recipe.in_force("ft_factor_bp")
    month_end = ft_month_end(eiopa) if eiopa else None
    computed = None
    if eiopa and month_end in simplified_bp:
        computed = danish.ft_factor_bp(eiopa.value, simplified_bp[month_end])
    if given and not (eiopa and eiopa.valid_from > given.valid_from):
        va |= {"ft_factor_bp": recipe.use(given), "ft_source": "given"}
        if computed is not None:
            va["computed_ft_bp"] = computed
    elif eiopa and month_end and computed is not None:
        recipe.use(eiopa)
        recipe.parameters["ft_factor_bp"] = computed
        va |= {"ft_factor_bp": computed, "ft_source": "computed", "ft_month_end": month_end}
        then = block.book.on(month_end, "DKK", "cra_bp")
        due = month_end.replace(day=1) - timedelta(days=1)
        if then and then.release_date and then.release_date < due:
            va["ft_rests_on"] = then.origin
    else:
        recipe.fault = "no_ft_factor", _no_ft_factor(block, recipe, month_end)
        return
    va["va_bp"] = va["scaled_va_bp"] + va["ft_factor_bp"]


def _no_ft_factor(block: Block, recipe: Recipe, month_end: date | None) -> InputError:
    alternative = (
        "import Finanstilsynet's workbook, or a parameter table with the row"
        f" `{recipe.day},DKK,ft_factor_bp,N`. --va eiopa needs no factor."
    )
    if month_end is None:
        cause = "none is given, and no eiopa_va_bp is in force to compute it from"
        return InputError("FT factor", cause, f"Import EIOPA's release. Or {alternative}")
    why, remedy = "neither the store nor the files have", "Add that day's quotes."
    if block.book.on(month_end, "DKK", "gov_weight") is None:
        why = "no release was in force for"
        remedy = "Import the release of the month before too, and give that day's quotes."
    elif month_end in block.quotes:
        errors = (f for f in block.findings if f.reference_date == month_end)
        names = sorted({f.check_name for f in errors if f.severity == "error"})
        why = f"the checks ({', '.join(names) or 'results'}) refuse the quotes of"
        remedy = f"`nordcurve preview FILE --date {month_end}` says what to mend."
    cause = f"it is computed from the simplified VA of {month_end}, and {why} that day"
    return InputError("FT factor", cause, f"{remedy} Or {alternative}")


def _va_2027(parameters: dict[str, Any]) -> dict[str, Any]:
    rcs_bp, own = parameters["rcs_bp"], parameters.get("undertaking_adjustment", 1.0)
    cssr = parameters.get("cssr", 1.0)
    if "assets" in parameters and (notional := va_2027.notional_va_bp(rcs_bp) * BP):
        pvbps = (
            va_2027.pvbp(parameters[side], parameters[f"{side}_at_notional_va"], notional)
            for side in ("assets", "liabilities")
        )
        cssr = va_2027.credit_spread_sensitivity_ratio(*pvbps)
    country_bp, macro_bp = parameters.get("country_rcs_bp"), 0.0
    if country_bp is not None and own == 1:
        macro_bp = va_2027.macro_va_bp(rcs_bp, country_bp, parameters["dtar"], cssr)
    va_bp = va_2027.total_va_bp(va_2027.currency_va_bp(rcs_bp, cssr, own), macro_bp)
    return {"rcs_bp": rcs_bp, "country_rcs_bp": country_bp, "va_bp": va_bp}
