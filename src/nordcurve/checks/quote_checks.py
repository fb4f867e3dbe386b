"""Checks of the quotes that each curve uses, a day at a time."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from nordcurve.checks.check import Check, Examination, Row
from nordcurve.checks.neighbours import all_odd_ones, gap_ratios
from nordcurve.errors import InputError
from nordcurve.maths.curve import Floats
from nordcurve.publication.ladders import Ladder
from nordcurve.settings.checks import CheckSettings

# Each ladder, and the names of the curves that use it.
Uses = Mapping[Ladder, Sequence[str]]

CORRECT_OR_ACCEPT = "Correct the file, or see `nordcurve accept` if the value is true."


def examine_quotes(uses: Uses, limits: CheckSettings) -> Examination:
    rows = [_measure(ladder, names, limits) for ladder, names in uses.items()]
    return Examination("quotes", pd.DataFrame(rows), _checks(limits))


def examine_unused(ladders: Iterable[Ladder], limits: CheckSettings) -> Examination:
    """A fault in a quote that no curve uses blocks nothing."""
    checks = [
        replace(check, severity="warning")
        for check in _checks(limits)
        if check.name in ("conflicting_values", "out_of_range", "far_from_neighbours")
    ]
    rows = [_measure(ladder, (), limits) for ladder in ladders]
    return Examination("unused_quotes", pd.DataFrame(rows), checks)


def values_bp(ladder: Ladder) -> Floats:
    return ladder.values * (100 if ladder.quotes and ladder.quotes[0].unit == "percent" else 1)


def _range(ladder: Ladder, limits: CheckSettings) -> tuple[float, float]:
    ranges = {"bp": limits.spread_range_bp, "years": limits.duration_range_years}
    return ranges.get(ladder.quotes[0].unit, limits.rate_range_pct)


def _measure(ladder: Ladder, names: Sequence[str], limits: CheckSettings) -> Row:
    """One fault should give one finding, so a measure is 0 where another explains it."""
    misdated, values = ladder.misdated(), ladder.values.tolist()
    low, high = _range(ladder, limits) if values else (0, 0)
    outside = sum(not low <= value <= high for value in values)
    is_curve = len(values) > 1 and ladder.quotes[0].unit == "percent"
    in_bp = is_curve and outside > len(values) / 2 and bool(names)
    lacks_last = ladder.lacks_last and not misdated
    missing_pct = 0 if misdated or lacks_last else ladder.missing_pct
    rivals = sum(quote.instrument in ladder.source.rivals for quote in ladder.quotes)
    explained = misdated or lacks_last or missing_pct > limits.missing_tenors_pct
    shape = gap_ratios(ladder.tenors, values_bp(ladder), limits).max()
    return {
        "reference_date": ladder.day,
        "affects": names,
        "ladder": ladder,
        "quotes_of_other_dates": len(misdated),
        "instruments_with_two_values": rivals,
        "lacks_last_liquid_point": lacks_last,
        "liquid_tenors_missing_pct": missing_pct,
        "tenors_missing": 0 if explained else len(_missing(ladder)),
        "carried_from_previous_day": ladder.carried,
        "mostly_out_of_range": in_bp,
        "largest_rate_pct": max(map(abs, values)) if is_curve else limits.smallest_curve_pct,
        "quotes_out_of_range": 0 if in_bp else outside,
        "neighbour_gap_ratio": 0 if in_bp or rivals else shape,
    }


def _checks(limits: CheckSettings) -> list[Check]:
    error = partial(Check, severity="error", at_most=0)
    warning = partial(Check, severity="warning", at_most=0)
    return [
        error("mixed_dates", column="quotes_of_other_dates", explain=_mixed_dates),
        error("conflicting_values", column="instruments_with_two_values", explain=_two_values),
        error("missing_quotes", column="lacks_last_liquid_point", explain=_lacks_last),
        error(
            "too_few_tenors",
            column="liquid_tenors_missing_pct",
            explain=_too_few,
            at_most=limits.missing_tenors_pct,
            can_accept=True,
        ),
        warning("missing_tenors", column="tenors_missing", explain=_some_missing),
        warning("quotes_carried", column="carried_from_previous_day", explain=_carried),
        error("wrong_unit", column="mostly_out_of_range", explain=partial(_unit, "basis points")),
        error(
            "wrong_unit",
            column="largest_rate_pct",
            explain=partial(_unit, "decimals"),
            at_least=limits.smallest_curve_pct,
            at_most=None,
            can_accept=True,
        ),
        error(
            "out_of_range",
            column="quotes_out_of_range",
            explain=partial(_out_of_range, limits),
            can_accept=True,
        ),
        error(
            "far_from_neighbours",
            column="neighbour_gap_ratio",
            explain=partial(_far_from_neighbours, limits),
            at_most=1,
            can_accept=True,
        ),
    ]


def place_of(ladder: Ladder) -> str:
    files = sorted({quote.file for quote in ladder.quotes})
    return ", ".join(files) or f"quotes for {ladder.day}"


def _missing(ladder: Ladder) -> list[float]:
    return ladder.absent(ladder.need.liquid + ladder.need.optional)


def _named(ladder: Ladder, tenors: Iterable[float]) -> str:
    """Instruments, each with whatever its file has in place of a value."""
    markers = ladder.source.markers
    names = map(ladder.need.instrument, tenors)
    return ", ".join(f"{name} ({markers[name]})" if name in markers else name for name in names)


def _mixed_dates(row: Row) -> InputError:
    first, *others = row["ladder"].misdated()
    more = f", and {len(others)} more of its kind bear other dates too" if others else ""
    return InputError(
        first.place,
        f"{first.instrument} is dated {first.reference_date} in a snapshot for"
        f" {row['reference_date']}{more}",
        "All quotes of a curve must bear the same date. Export the snapshot again.",
    )


def _two_values(row: Row) -> InputError:
    rivals = row["ladder"].source.rivals
    first, *others = (quote for quote in row["ladder"].quotes if quote.instrument in rivals)
    rival = rivals[first.instrument]
    more = f", and {len(others)} more of its kind have two as well" if others else ""
    return InputError(
        f"{first.place} ({first.ticker}) and {rival.place} ({rival.ticker})",
        f"{first.instrument} has two values, {first} and {rival}{more}",
        "Remove one, such as an older file in the inbox. Between pricing sources, set `prefer`.",
    )


def _lacks_last(row: Row) -> InputError:
    ladder = row["ladder"]
    family = ladder.need.family
    if ladder.quotes:
        cause = f"{_named(ladder, [ladder.need.last])}, the last liquid point, is missing"
    else:
        markers = (text for name, text in ladder.source.markers.items() if name.startswith(family))
        cause = f"there is no quote for {family}" + next((f" ({text})" for text in markers), "")
    remedy = "Add it to the file, and publish again."
    if family.startswith("DK.") and "DKK.with_va" in row["affects"]:
        remedy += " Without Danish bond data, use --va eiopa."
    return InputError(place_of(ladder), cause, remedy)


def _too_few(row: Row) -> InputError:
    ladder = row["ladder"]
    missing = ladder.absent(ladder.need.liquid)
    remedy = "Add them to the file, and publish again."
    if any("fffs" in name for name in row["affects"]):
        remedy += " If they are never quoted, list those that are as `tenors` under [swedish]."
    return InputError(
        place_of(ladder),
        f"{len(missing)} of {len(ladder.need.liquid)} liquid tenors are missing:"
        f" {_named(ladder, missing)}",
        remedy,
    )


def _some_missing(row: Row) -> InputError:
    ladder = row["ladder"]
    return InputError(
        place_of(ladder),
        f"the curve is made without {_named(ladder, _missing(ladder))}",
        "If the quote arrives, publish again with --restate.",
    )


def _carried(row: Row) -> InputError:
    ladder = row["ladder"]
    return InputError(
        place_of(ladder),
        f"too few {ladder.need.family} quotes are there, so those of"
        f" {ladder.quotes[0].reference_date} are used",
        "If the day's own arrive, publish again with --restate.",
    )


def _unit(seeming_unit: str, row: Row) -> InputError:
    ladder = row["ladder"]
    return InputError(
        place_of(ladder),
        f"{ladder.need.family} runs from {ladder.values.min():g} to {ladder.values.max():g},"
        f" which looks like {seeming_unit} where percent is expected",
        "Give 2.5 for 2.5%, or state the unit under [tickers].",
    )


def _out_of_range(limits: CheckSettings, row: Row) -> InputError:
    low, high = _range(row["ladder"], limits)
    outside = [quote for quote in row["ladder"].quotes if not low <= quote.value <= high]
    told = ", ".join(f"{quote.instrument} is {quote}" for quote in outside)
    cause = f"{told}, outside the range from {low:g} to {high:g}"
    return InputError(outside[0].place, cause, CORRECT_OR_ACCEPT)


def _far_from_neighbours(limits: CheckSettings, row: Row) -> InputError:
    ladder = row["ladder"]
    odd, told = all_odd_ones(ladder.tenors, values_bp(ladder), limits), []
    for at in odd:
        middle = int(np.clip(at, 1, len(ladder.quotes) - 2))
        quote = ladder.quotes[at]
        others = (other for other in ladder.quotes[middle - 1 : middle + 2] if other is not quote)
        beside = " and ".join(f"{other.instrument} at {other}" for other in others)
        told.append(f"{quote.instrument} is {quote}, out of line with {beside}")
    remedy = f"Look for a slipped decimal point or a lost sign. {CORRECT_OR_ACCEPT}"
    return InputError(ladder.quotes[odd[0]].place, "; ".join(told), remedy)
