"""Checks of the quotes that each curve uses, a day at a time."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from nordcurve.checks.check import Check, Examination, Row
from nordcurve.checks.neighbours import all_odd_ones, gap_ratios
from nordcurve.curves.day_quotes import Quote
from nordcurve.curves.ladders import Ladder
from nordcurve.errors import InputError
from nordcurve.maths.curve import Floats
from nordcurve.settings.checks import CheckSettings

# Each ladder, and the names of the curves that use it.
Uses = Mapping[Ladder, Sequence[str]]

KEYS = ("curve", "instrument")
CORRECT_OR_ACCEPT = "Correct the file, or see `nordcurve accept` if the value is true."


def examine_quotes(uses: Uses, limits: CheckSettings) -> list[Examination]:
    """A table with a row for each quote, and one with a row for each ladder."""
    ladders = pd.DataFrame([_measure(ladder, names, limits) for ladder, names in uses.items()])
    if ladders.empty:
        return []
    return [
        Examination("quotes", _quote_table(ladders), _quote_checks(limits), KEYS),
        Examination("ladders", ladders, _ladder_checks(limits), KEYS),
    ]


def examine_unused(ladders: Iterable[Ladder], limits: CheckSettings) -> Iterator[Examination]:
    """A fault in a quote that no curve uses blocks nothing."""
    for each in examine_quotes(dict.fromkeys(ladders, ()), limits):
        kept = ("conflicting_values", "out_of_range", "far_from_neighbours")
        checks = [replace(c, severity="warning") for c in each.checks if c.name in kept]
        yield replace(each, name=f"unused_{each.name}", checks=checks)


def ladder_keys(ladder: Ladder, names: Sequence[str]) -> dict[str, object]:
    return {
        "reference_date": ladder.day,
        "curve": ", ".join(names),
        "instrument": ladder.need.family,
        "affects": names,
        "ladder": ladder,
    }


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
    rivals = _rivals(ladder)
    explained = misdated or lacks_last or missing_pct > limits.missing_tenors_pct
    shape = 0 if in_bp or rivals else gap_ratios(ladder.tenors, values_bp(ladder), limits).max()
    # Beside its own quotes: second values, those of other dates, and the last one if it is absent.
    quotes = [(q.instrument, q.value, 0) for q in (*ladder.quotes, *rivals)]
    quotes += [(q.instrument, q.value, (q.reference_date - ladder.day).days) for q in misdated]
    if lacks_last:
        quotes.append((ladder.need.instrument(ladder.need.last or 0), np.nan, 0))
    row = ladder_keys(ladder, names) | {
        "quotes": quotes,
        "lowest": np.nan if in_bp or not values else low,
        "highest": np.nan if in_bp or not values else high,
        "liquid_tenors_missing_pct": missing_pct,
        "tenors_missing": 0 if explained else len(_missing(ladder)),
        "carried_from_previous_day": ladder.carried,
        "mostly_out_of_range": in_bp,
        "largest_rate_pct": max(map(abs, values)) if is_curve else np.nan,
        "neighbour_gap_ratio": shape,
    }
    if shape > 1:
        row["instrument"] = ", ".join(quote.instrument for quote, _ in _odd_ones(ladder, limits))
    return row


def _quote_table(ladders: pd.DataFrame) -> pd.DataFrame:
    rows = [quote for quotes in ladders["quotes"] for quote in quotes]
    table = pd.DataFrame(rows, columns=["instrument", "value", "days_from_reference_date"])
    table["ladder_number"] = number = np.repeat(ladders.index, ladders["quotes"].map(len))
    for name in ("reference_date", "curve", "affects", "ladder", "lowest", "highest"):
        table[name] = ladders[name].to_numpy()[number]
    # What stands beside a ladder's own quotes has its own finding.
    beside = table.duplicated(["ladder_number", "instrument"]) | table.iloc[:, 2].astype(bool)
    table.loc[beside, ["lowest", "highest"]] = np.nan
    return table


def _quote_checks(limits: CheckSettings) -> list[Check]:
    error = partial(Check, severity="error")
    return [
        error(
            "mixed_dates",
            column="days_from_reference_date",
            one_of=[0],
            explain=_mixed_dates,
            facts=lambda row: [(first := row["ladder"].misdated()[0]).instrument, first[0]],
        ),
        error(
            "conflicting_values",
            column="instrument",
            unique_with=("ladder_number",),
            explain=_two_values,
            facts=lambda row: quoted(_rivals(row["ladder"])[:1]),
        ),
        error(
            "missing_quotes",
            column="value",
            explain=_lacks_last,
            facts=lambda row: [row["instrument"] if row["ladder"].quotes else _family(row)],
        ),
        error(
            "out_of_range",
            column="value",
            at_least="lowest",
            at_most="highest",
            blank_ok=True,
            explain=partial(_out_of_range, limits),
            facts=lambda row: quoted(_outside(row["ladder"], limits)),
            can_accept=True,
        ),
    ]


def _ladder_checks(limits: CheckSettings) -> list[Check]:
    error, warning = partial(Check, severity="error"), partial(Check, severity="warning")

    def absent(row: Row) -> Iterable[str]:
        return map(row["ladder"].need.instrument, _missing(row["ladder"]))

    def span(row: Row) -> list[object]:
        return [_family(row), float(row["ladder"].values.min()), float(row["ladder"].values.max())]

    def odd(row: Row) -> Iterator[object]:
        for quote, others in _odd_ones(row["ladder"], limits):
            yield from quoted([quote, *others])

    return [
        error(
            "too_few_tenors",
            column="liquid_tenors_missing_pct",
            at_most=limits.missing_tenors_pct,
            explain=_too_few,
            facts=lambda row: map((x := row["ladder"]).need.instrument, x.absent(x.need.liquid)),
            can_accept=True,
        ),
        warning(
            "missing_tenors",
            column="tenors_missing",
            at_most=0,
            explain=_some_missing,
            facts=absent,
        ),
        warning(
            "quotes_carried",
            column="carried_from_previous_day",
            one_of=[False],
            explain=_carried,
            facts=lambda row: [_family(row)],
        ),
        error(
            "wrong_unit",
            column="mostly_out_of_range",
            one_of=[False],
            explain=partial(_unit, "basis points"),
            facts=span,
        ),
        error(
            "wrong_unit",
            column="largest_rate_pct",
            at_least=limits.smallest_curve_pct,
            blank_ok=True,
            explain=partial(_unit, "decimals"),
            facts=span,
            can_accept=True,
        ),
        error(
            "far_from_neighbours",
            column="neighbour_gap_ratio",
            at_most=1,
            explain=partial(_far_from_neighbours, limits),
            facts=odd,
            can_accept=True,
        ),
    ]


def quoted(quotes: Iterable[Quote]) -> list[object]:
    """Quotes as the facts of a finding."""
    return [fact for quote in quotes for fact in (quote.instrument, quote.value)]


def _family(row: Row) -> str:
    return str(row["ladder"].need.family)


def _rivals(ladder: Ladder) -> list[Quote]:
    rivals = ladder.source.rivals
    return [rivals[q.instrument] for q in ladder.quotes if q.instrument in rivals] if rivals else []


def _outside(ladder: Ladder, limits: CheckSettings) -> list[Quote]:
    low, high = _range(ladder, limits)
    return [quote for quote in ladder.quotes if not low <= quote.value <= high]


def _odd_ones(ladder: Ladder, limits: CheckSettings) -> Iterator[tuple[Quote, list[Quote]]]:
    """Each quote that is out of line, with the two that it is held against."""
    for at in all_odd_ones(ladder.tenors, values_bp(ladder), limits):
        middle, quote = int(np.clip(at, 1, len(ladder.quotes) - 2)), ladder.quotes[at]
        yield quote, [each for each in ladder.quotes[middle - 1 : middle + 2] if each is not quote]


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
    outside = _outside(row["ladder"], limits)
    told = ", ".join(f"{quote.instrument} is {quote}" for quote in outside)
    cause = f"{told}, outside the range from {low:g} to {high:g}"
    return InputError(outside[0].place, cause, CORRECT_OR_ACCEPT)


def _far_from_neighbours(limits: CheckSettings, row: Row) -> InputError:
    odd, told = list(_odd_ones(row["ladder"], limits)), []
    for quote, others in odd:
        beside = " and ".join(f"{other.instrument} at {other}" for other in others)
        told.append(f"{quote.instrument} is {quote}, out of line with {beside}")
    remedy = f"Look for a slipped decimal point or a lost sign. {CORRECT_OR_ACCEPT}"
    return InputError(odd[0][0].place, "; ".join(told), remedy)
