"""Checks of each curve's date and parameters."""

from collections.abc import Sequence
from datetime import date

import pandas as pd

from nordcurve.checks.check import Check, Examination, Row
from nordcurve.eiopa.release import in_force_from, next_release
from nordcurve.errors import InputError
from nordcurve.findings import Finding
from nordcurve.parameters.book import Entry
from nordcurve.publication.block import Block
from nordcurve.publication.recipe import Recipe
from nordcurve.rules.calendars import CalendarName, copenhagen_time, is_banking_day

# How many days a typed value may serve: a month past its due date, or a year for the steady CRA.
_OLDEST_DAYS = {"va_bp": 66, "eiopa_va_bp": 66, "rcs_bp": 66, "index_ltas_pct": 66, "cra_bp": 366}
_TYPE_IT = "a parameter table (valid_from,currency,parameter,value)"


def examine_days(block: Block, recipes: Sequence[Recipe]) -> Examination:
    today = date.max if block.request.allow_future else copenhagen_time().date()
    rows = [
        {
            "reference_date": recipe.day,
            "affects": (recipe.name,),
            "recipe": recipe,
            "calendar": (calendar := block.settings.calendar(recipe.currency)),
            "banks_closed": not is_banking_day(recipe.day, calendar),
            "days_ahead": max(0, (recipe.day - today).days),
            "parameters_lacking": len(recipe.lacking),
            "release_days_overdue": release_days_overdue(recipe.entries.get("cra_bp"), recipe.day),
            "old_typed_parameters": len(_old_typed(recipe)),
            "ufr_years_carried": _ufr_years_carried(recipe),
            "tenors_unlike_eiopas": len(_tenors_unlike_eiopas(recipe)),
        }
        for recipe in recipes
    ]
    return Examination("dates_and_parameters", pd.DataFrame(rows), CHECKS)


def closed_day_finding(day: date, calendar: CalendarName) -> Finding:
    return _CLOSED.finding({"reference_date": day, "affects": (), "calendar": calendar})


def lacking_parameters(recipe: Recipe) -> InputError:
    currency, lacking = recipe.currency, recipe.lacking
    place = f"parameters for {currency}"
    release = "Run `nordcurve import` on EIOPA's zip for the latest month before the date, or on"
    if "cra_bp" in lacking:
        first = recipe.first_in_force("cra_bp")
        later = f" (the first are in force from {first})" if first else ""
        cause = f"no monthly parameters are in force for {currency}{later}"
        return InputError(place, cause, f"{release} {_TYPE_IT} with cra_bp.")
    cause = f"no {', '.join(lacking)} is in force for {currency}"
    if "rcs_bp" in lacking:
        return InputError(
            place,
            f"{cause}, and the 2027 rules make the VA from it",
            f"Run `nordcurve import` on {_TYPE_IT} with the row"
            f" `{recipe.day},{currency},rcs_bp,N`, where N is the risk-corrected spread in basis"
            " points from EIOPA's latest release. Or give va_bp likewise, and use --va given.",
        )
    if recipe.parameters.get("va_source") in ("market", "eiopa"):
        other = "With va_bp, --va given needs none of them."
        return InputError(place, cause, f"{release} {_TYPE_IT}. {other}")
    return InputError(place, cause, f"Run `nordcurve import` on {_TYPE_IT} that has it.")


def release_days_overdue(cra: Entry | None, day: date) -> int:
    """Days since the next release was due, counted once the one after it is due as well."""
    if not (cra and cra.release_date):
        return 0
    following = next_release(cra.release_date)
    if day < in_force_from(next_release(following)):
        return 0
    return (day - in_force_from(following)).days


def _old_typed(recipe: Recipe) -> list[Entry]:
    entries = ((recipe.entries.get(name), days) for name, days in _OLDEST_DAYS.items())
    return [
        e for e, days in entries if e and e.is_typed and (recipe.day - e.valid_from).days > days
    ]


def _ufr_years_carried(recipe: Recipe) -> int:
    ufr = recipe.entries.get("ufr_pct")
    return recipe.day.year - ufr.applies_from.year if ufr else 0


def _tenors_unlike_eiopas(recipe: Recipe) -> list[float]:
    """Where EIOPA's latest curve and the tenors in force differ, unless those are newer."""
    ours, theirs = recipe.entries.get("liquid_tenor"), recipe.in_force("eiopa_tenor")
    if not (ours and theirs) or ours.valid_from > (theirs.release_date or theirs.valid_from):
        return []
    return sorted(ours.value.keys() ^ theirs.value.keys())


def _closed(row: Row) -> InputError:
    day = row["reference_date"]
    return InputError(
        "reference date",
        f"{day:%A} {day} is not a banking day in {row['calendar']}",
        "Give a banking day with --date.",
    )


def _future(row: Row) -> InputError:
    return InputError(
        "reference date",
        f"{row['reference_date']} is in the future",
        "Correct the date in the file, or pass --allow-future for a rehearsal.",
    )


def _overdue(row: Row) -> InputError:
    return InputError(
        "parameters",
        f"the latest in force are from {row['recipe'].entries['cra_bp'].origin}, and the next"
        f" release is {row['release_days_overdue']} days overdue",
        "Run `nordcurve import` on the newer releases, or put them in the inbox.",
    )


def _old(row: Row) -> InputError:
    recipe = row["recipe"]
    told = ", ".join(f"{e.parameter} from {e.valid_from}" for e in _old_typed(recipe))
    cause = f"{recipe.currency} still uses {told}"
    return InputError("parameters", cause, "Import the current values, even if they are the same.")


def _carried(row: Row) -> InputError:
    ufr, year = row["recipe"].entries["ufr_pct"], row["reference_date"].year
    return InputError(
        "UFR",
        f"{ufr.value:g}% is carried from {ufr.applies_from.year} into {year}",
        f"Confirm it: import {_TYPE_IT} with ufr_pct from {year}-01-01.",
    )


def _other_tenors(row: Row) -> InputError:
    recipe = row["recipe"]
    tenors = ", ".join(f"{tenor:g}" for tenor in _tenors_unlike_eiopas(recipe))
    return InputError(
        f"tenors for {recipe.currency}",
        f"those in force for {recipe.currency} differ from the ones behind"
        f" {recipe.in_force('eiopa_tenor').origin} at {tenors} years",
        "If EIOPA has changed them for good, import the new set as liquid_tenor.",
    )


_CLOSED = Check(
    "not_banking_day",
    "error",
    "banks_closed",
    _closed,
    at_most=0,
    can_accept=True,
    facts=lambda row: [row["calendar"]],
)
CHECKS = (
    _CLOSED,
    Check("future_date", "error", "days_ahead", _future, at_most=0),
    Check(
        "no_parameters",
        "error",
        "parameters_lacking",
        lambda row: lacking_parameters(row["recipe"]),
        at_most=0,
    ),
    Check("release_overdue", "warning", "release_days_overdue", _overdue, at_most=0),
    Check("old_parameters", "warning", "old_typed_parameters", _old, at_most=0),
    Check("ufr_carried", "warning", "ufr_years_carried", _carried, at_most=0),
    Check("tenors_changed", "warning", "tenors_unlike_eiopas", _other_tenors, at_most=0),
)
