"""Checks of the computed curves."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nordcurve.checks.check import Check, Examination, Row
from nordcurve.errors import InputError
from nordcurve.publication.recipe import Recipe
from nordcurve.settings.checks import CheckSettings

# The solvers reach 1e-8 bp; published curves show 0.1 bp.
REPRICING_TOLERANCE_BP = 1e-3
# EIOPA's 1 bp, and room for rounding where alpha sits on the threshold.
CONVERGENCE_TOLERANCE_BP = 1 + 1e-6
_LOOK_AT_QUOTES = "Look for a mistyped quote or parameter."


def examine_results(recipes: Sequence[Recipe], limits: CheckSettings) -> Examination:
    checks = [
        Check("no_ft_factor", "error", "no_ft_factor", _fault, at_most=0),
        Check("cannot_build", "error", "cannot_build", _fault, at_most=0),
        Check("bad_discount_factors", "error", "bad_discount_factors", _bad_factors, at_most=0),
        Check("repricing", "error", "repricing_bp", _repricing, at_most=REPRICING_TOLERANCE_BP),
        Check("convergence", "error", "gap_to_ufr_bp", _gap, at_most=CONVERGENCE_TOLERANCE_BP),
        Check(
            "ft_factor_differs", "warning", "ft_gap_bp", _ft_gap, at_most=limits.ft_factor_gap_bp
        ),
        Check("va_far_from_eiopas", "warning", "va_gap_bp", _va_gap, at_most=limits.va_gap_bp),
        Check("ft_release_missing", "warning", "ft_release_missing", _ft_release, at_most=0),
        Check("floor_binds", "warning", "quotes_floored", _floored, at_most=0),
        Check("last_forward_held", "warning", "years_held", _held, at_most=0),
    ]
    return Examination("results", pd.DataFrame(list(map(_measure, recipes))), checks)


def _measure(recipe: Recipe) -> Row:
    fault = recipe.fault[0] if recipe.fault else None
    rates = np.array(list(recipe.rates.values()))
    bad = int(rates.size - ((rates > -1) & np.isfinite(rates)).sum())
    built = recipe.calibration if not bad else {}
    va, last = recipe.va, built.get("last_liquid_point_years", np.inf)
    eiopas = recipe.in_force("eiopa_va_bp") if "ft_factor_bp" in va else None
    return {
        "va_gap_bp": abs(va["va_bp"] - eiopas.value) if eiopas else 0,
        "reference_date": recipe.day,
        "affects": (recipe.name,),
        "recipe": recipe,
        "no_ft_factor": fault == "no_ft_factor",
        "cannot_build": fault == "cannot_build",
        "bad_discount_factors": bad,
        "repricing_bp": built.get("repricing_error_bp", 0),
        "gap_to_ufr_bp": recipe.convergence_gap_bp if built else 0,
        "ft_gap_bp": abs(va["computed_ft_bp"] - va["ft_factor_bp"])
        if "computed_ft_bp" in va
        else 0,
        "ft_release_missing": "ft_rests_on" in va,
        "quotes_floored": len(_floored_quotes(recipe)),
        "years_held": max(0, recipe.parameters.get("fffs_t2_years", 0) - last),
    }


def _floored_quotes(recipe: Recipe) -> list[str]:
    if not recipe.parameters.get("floor_at_zero"):
        return []
    deduction_pct = recipe.parameters[f"{recipe.curve}_deduction_bp"] / 100
    return [quote.instrument for quote in recipe.ladders[0].quotes if quote.value < deduction_pct]


def _fault(row: Row) -> InputError:
    return row["recipe"].fault[1]


def _bad_factors(row: Row) -> InputError:
    recipe = row["recipe"]
    names = [name for name, z in recipe.rates.items() if not ((z > -1) & np.isfinite(z)).all()]
    cause = f"{recipe.name} has discount factors that are not positive and finite ({names[0]})"
    return InputError("results", cause, "Look for a mistyped quote, parameter or scenario.")


def _repricing(row: Row) -> InputError:
    cause = f"{row['recipe'].name} misses one of its inputs by {row['repricing_bp']:.4f} bp"
    return InputError("results", cause, _LOOK_AT_QUOTES)


def _gap(row: Row) -> InputError:
    cause = f"the forwards of {row['recipe'].name} stay {row['gap_to_ufr_bp']:.2f} bp from the UFR"
    return InputError("results", cause, _LOOK_AT_QUOTES)


def _ft_gap(row: Row) -> InputError:
    va = row["recipe"].va
    return InputError(
        "FT factor",
        f"the given {va['ft_factor_bp']:g} bp is used, and the computed one is"
        f" {va['computed_ft_bp']:g} bp",
        "Hold it against Finanstilsynet's published factor.",
    )


def _va_gap(row: Row) -> InputError:
    recipe = row["recipe"]
    return InputError(
        "VA",
        f"it is {recipe.va['va_bp']:g} bp, and EIOPA's latest is"
        f" {recipe.in_force('eiopa_va_bp').value:g} bp",
        "Look at the index's yield and duration, whose tickers are easily swapped.",
    )


def _ft_release(row: Row) -> InputError:
    va = row["recipe"].va
    return InputError(
        "FT factor",
        f"it rests on the VA of {va['ft_month_end']}, made with {va['ft_rests_on']} for want of"
        " the release then due",
        "Import that release and restate both days, or give ft_factor_bp.",
    )


def _floored(row: Row) -> InputError:
    recipe = row["recipe"]
    return InputError(
        "FFFS 2013:23",
        f"{recipe.name} has {', '.join(_floored_quotes(recipe))} at zero after the deduction",
        "The floor is inferred; `floor_at_zero = false` under [swedish] removes it.",
    )


def _held(row: Row) -> InputError:
    recipe = row["recipe"]
    return InputError(
        "FFFS curves",
        f"the {recipe.currency} forward at {recipe.calibration['last_liquid_point_years']:g} years"
        f" is held flat to {recipe.parameters['fffs_t2_years']:g}",
        "Add the longer quotes to follow the regulation.",
    )
