"""The steps that make a block's curves. Days that share a method and tenors are fitted together."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from nordcurve.curves.stresses import stressed_rates
from nordcurve.errors import InputError
from nordcurve.maths.curve import (
    BP,
    MATURITIES_YEARS,
    PERCENT,
    Curve,
    Floats,
    LinearZeroCurve,
    par_rates,
)
from nordcurve.maths.smith_wilson import SmithWilsonCurve, add_va, fit_smith_wilson
from nordcurve.maths.solvency_2027 import Extrapolation, SmoothedCurve, smooth
from nordcurve.maths.swedish import SwedishCurve
from nordcurve.publication.block import Batch, Block
from nordcurve.publication.recipe import Recipe
from nordcurve.rules.scenarios import BASE

_ANNUAL = 1


def build_basic_curves(block: Block) -> None:
    """Supporting days get theirs too, since the FT factor needs a month-end's."""
    wanted = (r for r in block.recipes if r.curve in ("basic", "basic_2027") and r.is_live)
    for recipes in _groups(wanted, "convergence_point_years", "alpha_pct", "llfr_weights"):
        parameters = recipes[0].parameters
        deduction_bp = _each(recipes, "cra_bp") + _each(recipes, "currency_adjustment_bp")
        tenors, rates = _quotes(recipes, deduction_bp)
        curve = basic_curve(recipes[0].method, tenors, rates, _each(recipes, "ufr_pct"), parameters)
        batch = _keep(block, dict(enumerate(recipes)), curve)
        _note(batch, deduction_bp=deduction_bp, repricing_error_bp=_worst_bp(curve, tenors, rates))


def basic_curve(
    method: str, tenors: Floats, rates: Floats, ufr_pct: Floats, parameters: dict[str, Any]
) -> Curve:
    ufr = ufr_pct * PERCENT
    if method == "smith_wilson":
        return fit_smith_wilson(tenors, rates, _ANNUAL, ufr, parameters["convergence_point_years"])
    point, alpha = parameters["first_smoothing_point_years"], parameters["alpha_pct"] * PERCENT
    return smooth(
        Extrapolation(tenors, point, parameters["llfr_weights"], alpha), rates, _ANNUAL, ufr
    )


def build_curves_with_va(block: Block) -> None:
    by_basic = {recipe.after[0]: recipe for recipe in block.live() if "va_bp" in recipe.va}
    for basic in list(block.batches):
        recipes = {row: by_basic[r] for row, r in basic.recipes.items() if r in by_basic}
        if not recipes:
            continue
        va_bp = np.zeros(len(basic.rates))
        va_bp[list(recipes)] = [recipe.va["va_bp"] for recipe in recipes.values()]
        first = next(iter(recipes.values()))
        errors_bp = np.array([r.calibration["repricing_error_bp"] for r in basic.recipes.values()])
        curve: Curve
        if isinstance(basic.curve, SmithWilsonCurve):
            llp = first.ladders[0].tenors[-1]
            curve = add_va(
                basic.curve, va_bp * BP, llp, first.parameters["convergence_point_years"]
            )
            years = MATURITIES_YEARS[: int(llp)]
            inputs = basic.rates[:, : int(llp)] + va_bp[:, None] * BP
            errors_bp = np.maximum(errors_bp, np.abs(curve.zero_rates(years) - inputs).max(1) / BP)
        else:
            assert isinstance(basic.curve, SmoothedCurve)
            curve = basic.curve.with_va(va_bp * BP)
        deductions = [recipe.calibration["deduction_bp"] for recipe in basic.recipes.values()]
        batch = _keep(block, recipes, curve, basic.rates)
        _note(batch, va_bp=va_bp, deduction_bp=deductions, repricing_error_bp=errors_bp)


def build_swedish_curves(block: Block) -> None:
    wanted = (recipe for recipe in block.live() if recipe.method == "swedish")
    for recipes in _groups(wanted, "fffs_t1_years", "fffs_t2_years"):
        parameters = recipes[0].parameters
        deduction_bp = _each(recipes, f"{recipes[0].curve}_deduction_bp")
        tenors, rates = _quotes(recipes, deduction_bp)
        ufr = np.array([swedish_ufr_pct(recipe.parameters) for recipe in recipes]) * PERCENT
        curve = swedish_from(tenors, rates, ufr, parameters)
        errors_bp = _worst_bp(curve.market, tenors, curve.rates)
        batch = _keep(block, dict(enumerate(recipes)), curve)
        _note(batch, deduction_bp=deduction_bp, ufr=ufr, repricing_error_bp=errors_bp)


def swedish_from(
    tenors: Floats, adjusted: Floats, ufr: Floats, parameters: dict[str, Any]
) -> SwedishCurve:
    rates = np.maximum(adjusted, 0) if parameters["floor_at_zero"] else adjusted
    return SwedishCurve(
        tenors, rates, ufr, parameters["fffs_t1_years"], parameters["fffs_t2_years"]
    )


def swedish_ufr_pct(parameters: dict[str, Any]) -> float:
    weight = parameters.get("fffs2019_old_ufr_weight", 0.0 if "ufr_pct" in parameters else 1.0)
    old, eiopas = parameters.get("fffs2013_ufr_pct", 0.0), parameters.get("ufr_pct", 0.0)
    return weight * old + (1 - weight) * eiopas


def build_government_curves(block: Block) -> None:
    for recipes in _groups(recipe for recipe in block.live() if recipe.method == "government"):
        tenors, rates = _quotes(recipes, np.zeros(len(recipes)))
        curve = LinearZeroCurve(tenors, rates)
        errors_bp = np.abs(curve.zero_rates(tenors) - rates).max(axis=1) / BP
        _note(_keep(block, dict(enumerate(recipes)), curve), repricing_error_bp=errors_bp)


def build_collateral_curves(block: Block) -> None:
    by_market: dict[tuple[Any, str], list[Recipe]] = {}
    for recipe in block.live():
        if recipe.method == "collateral":
            by_market.setdefault((recipe.day, recipe.currency), []).append(recipe)
    for (day, currency), recipes in by_market.items():
        from nordcurve.collateral.curves import Market

        quotes = {name: value for r in recipes for name, value in r.quote_values().items()}
        market = Market(day, currency, quotes, block.settings.collateral)
        for recipe in recipes:
            try:
                built = market.curve(recipe.curve)
            except InputError as error:
                recipe.fault = "cannot_build", error
                continue
            _note(
                _keep(block, {0: recipe}, built.curve),
                repricing_error_bp=[built.repricing_error_bp],
                last_liquid_point_years=[built.extrapolated_beyond_years],
            )


def apply_scenarios(block: Block) -> None:
    for scenario in block.settings.all_scenarios():
        definition = scenario.definition()
        for batch in block.batches:
            first = next(iter(batch.recipes.values()))
            if not scenario.applies_to(first.currency, first.curve, first.method):
                continue
            with np.errstate(invalid="ignore"):
                rates = stressed_rates(scenario, batch.curve, batch.rates, batch.basic_rates)
            for row, recipe in batch.recipes.items():
                if scenario.valid_from <= recipe.day <= scenario.valid_to:
                    recipe.rates[scenario.name] = rates[row]
                    recipe.definitions[scenario.name] = definition


def _groups(recipes: Iterable[Recipe], *shared_parameters: str) -> Iterable[list[Recipe]]:
    groups: dict[Hashable, list[Recipe]] = {}
    for recipe in recipes:
        shared = str([recipe.parameters.get(name) for name in shared_parameters])
        key = recipe.name, recipe.method, recipe.ladders[0].tenors, shared
        groups.setdefault(key, []).append(recipe)
    return groups.values()


def _each(recipes: list[Recipe], parameter: str) -> Floats:
    return np.array([recipe.parameters[parameter] for recipe in recipes], dtype=float)


def _quotes(recipes: list[Recipe], deduction_bp: Floats) -> tuple[Floats, Floats]:
    """The tenors, and the decimal quotes after the deduction."""
    percent = np.array([recipe.ladders[0].values for recipe in recipes])
    return np.array(recipes[0].ladders[0].tenors), percent * PERCENT - deduction_bp[:, None] * BP


def _worst_bp(curve: Curve, tenors: Floats, rates: Floats) -> Floats:
    """Under the 2027 rules, quotes beyond the first smoothing point reprice on the market curve."""
    fitted = curve.market if isinstance(curve, SmoothedCurve) else curve
    return np.abs(par_rates(fitted, tenors, _ANNUAL) - rates).max(axis=-1) / BP


def _keep(
    block: Block, recipes: dict[int, Recipe], curve: Curve, basic_rates: Floats | None = None
) -> Batch:
    """Give each recipe its rates, and the evidence that its kind of curve has."""
    rates = np.atleast_2d(curve.published_rates(MATURITIES_YEARS))
    batch = Batch(recipes, curve, rates, rates if basic_rates is None else basic_rates)
    block.batches.append(batch)
    first = next(iter(recipes.values()))
    last_liquid, gaps = first.ladders[0].tenors[-1], np.zeros(len(rates))
    if isinstance(curve, SmithWilsonCurve):
        rates[~curve.stays_positive()] = np.nan
        gaps = curve.convergence_gap(first.parameters["convergence_point_years"])
        _note(batch, alpha=curve.alpha, ufr=curve.ufr, qb=curve.qb)
        _note(batch, knots_years=[curve.times_years] * len(rates))
    elif isinstance(curve, SmoothedCurve):
        last_liquid = curve.rule.first_smoothing_point
        gaps = np.abs(curve.forward_rates(MATURITIES_YEARS[-1]) - curve.ufr)
        _note(batch, alpha=[curve.rule.alpha] * len(rates), ufr=curve.ufr, llfr=curve.llfr)
    elif isinstance(curve, SwedishCurve):
        gaps = np.abs(curve.forward_rates(MATURITIES_YEARS[-1]) - curve.ufr)
    for row, recipe in recipes.items():
        recipe.rates[BASE] = rates[row]
        recipe.convergence_gap_bp = gaps[row] / BP
        recipe.calibration["last_liquid_point_years"] = last_liquid
    return batch


def _note(batch: Batch, **columns: Any) -> None:
    """Add columns of `calibrations`, each with a value for every row of the batch."""
    for name, values in columns.items():
        for row, recipe in batch.recipes.items():
            recipe.calibration[name] = values[row]
