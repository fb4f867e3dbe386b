"""Checks of the quotes that each curve uses, a day at a time."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from nordcurve.checks import quote_faults as faults
from nordcurve.checks.check import Check, Examination, Row
from nordcurve.checks.limits import (
    Limits,
    is_bucket_durations,
    looks_like_discount_factors,
)
from nordcurve.checks.neighbours import gap_ratios
from nordcurve.curves.day_quotes import Quote
from nordcurve.curves.ladders import Ladder
from nordcurve.settings.checks import CheckSettings

# Each ladder, and the names of the curves that use it.
Uses = Mapping[Ladder, Sequence[str]]

KEYS = ("curve", "instrument")


def examine_quotes(uses: Uses, limits: CheckSettings) -> list[Examination]:
    """A table with a row for each quote, and one with a row for each ladder."""
    own = Limits(limits)
    ladders = pd.DataFrame([_measure(x, names, own.of(x).limits) for x, names in uses.items()])
    if ladders.empty:
        return []
    return [
        Examination("quotes", _quote_table(ladders), _quote_checks(), KEYS),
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


def _measure(ladder: Ladder, names: Sequence[str], limits: CheckSettings) -> Row:
    """One fault should give one finding, so a measure is 0 where another explains it."""
    misdated, values = ladder.misdated(), ladder.values.tolist()
    low, high = faults.range_of(ladder, limits) if values else (0, 0)
    outside = sum(not low <= value <= high for value in values)
    is_curve = len(values) > 1 and ladder.quotes[0].unit == "percent"
    in_bp = is_curve and outside > len(values) / 2 and bool(names)
    lacks_last = ladder.lacks_last and not misdated
    missing_pct = 0 if misdated or lacks_last else ladder.missing_pct
    rivals = faults.rivals_of(ladder)
    explained = misdated or lacks_last or missing_pct > limits.missing_tenors_pct
    shapeless = in_bp or rivals or is_bucket_durations(ladder)
    shape = 0 if shapeless else gap_ratios(ladder.tenors, faults.values_bp(ladder), limits).max()
    # Beside its own quotes: second values, those of other dates, and the last one if it is absent.
    quotes = [(q.instrument, q.value, 0) for q in (*ladder.quotes, *rivals)]
    quotes += [(q.instrument, q.value, (q.reference_date - ladder.day).days) for q in misdated]
    if lacks_last:
        quotes.append((ladder.need.instrument(ladder.need.last or 0), np.nan, 0))
    row = ladder_keys(ladder, names) | {
        "quotes": quotes,
        "limits": limits,
        "like_discount_factors": looks_like_discount_factors(ladder),
        "durations_outside_bucket": 0 if outside else len(faults.outside_bucket(ladder)),
        "lowest": np.nan if in_bp or not values else low,
        "highest": np.nan if in_bp or not values else high,
        "liquid_tenors_missing_pct": missing_pct,
        "tenors_missing": 0 if explained else len(faults.missing_tenors(ladder)),
        "carried_from_previous_day": ladder.carried,
        "mostly_out_of_range": in_bp,
        "largest_rate_pct": max(map(abs, values)) if is_curve else np.nan,
        "smallest_curve_pct": limits.smallest_curve_pct,
        "neighbour_gap_ratio": shape,
    }
    if shape > 1:
        row["instrument"] = ", ".join(
            quote.instrument for quote, _ in faults.odd_ones(ladder, limits)
        )
    return row


def _quote_table(ladders: pd.DataFrame) -> pd.DataFrame:
    rows = [quote for quotes in ladders["quotes"] for quote in quotes]
    table = pd.DataFrame(rows, columns=["instrument", "value", "days_from_reference_date"])
    table["ladder_number"] = number = np.repeat(ladders.index, ladders["quotes"].map(len))
    for name in ("reference_date", "curve", "affects", "ladder", "limits", "lowest", "highest"):
        table[name] = ladders[name].to_numpy()[number]
    # What stands beside a ladder's own quotes has its own finding.
    beside = table.duplicated(["ladder_number", "instrument"]) | table.iloc[:, 2].astype(bool)
    table.loc[beside, ["lowest", "highest"]] = np.nan
    return table


def _quote_checks() -> list[Check]:
    error = partial(Check, severity="error")
    return [
        error(
            "mixed_dates",
            column="days_from_reference_date",
            one_of=[0],
            explain=faults.mixed_dates,
            facts=lambda row: [(first := row["ladder"].misdated()[0]).instrument, first[0]],
        ),
        error(
            "conflicting_values",
            column="instrument",
            unique_with=("ladder_number",),
            explain=faults.two_values,
            facts=lambda row: quoted(faults.rivals_of(row["ladder"])[:1]),
        ),
        error(
            "missing_quotes",
            column="value",
            explain=faults.lacks_last,
            facts=lambda row: [row["instrument"] if row["ladder"].quotes else _family(row)],
        ),
        error(
            "out_of_range",
            column="value",
            at_least="lowest",
            at_most="highest",
            blank_ok=True,
            explain=faults.out_of_range,
            facts=lambda row: quoted(faults.outside_range(row["ladder"], row["limits"])),
            can_accept=True,
        ),
    ]


def _ladder_checks(limits: CheckSettings) -> list[Check]:
    error, warning = partial(Check, severity="error"), partial(Check, severity="warning")

    def absent(row: Row) -> Iterable[str]:
        return map(row["ladder"].need.instrument, faults.missing_tenors(row["ladder"]))

    def span(row: Row) -> list[object]:
        return [_family(row), float(row["ladder"].values.min()), float(row["ladder"].values.max())]

    def odd(row: Row) -> Iterator[object]:
        for quote, others in faults.odd_ones(row["ladder"], row["limits"]):
            yield from quoted([quote, *others])

    return [
        error(
            "too_few_tenors",
            column="liquid_tenors_missing_pct",
            at_most=limits.missing_tenors_pct,
            explain=faults.too_few,
            facts=lambda row: map((x := row["ladder"]).need.instrument, x.absent(x.need.liquid)),
            can_accept=True,
        ),
        warning(
            "missing_tenors",
            column="tenors_missing",
            at_most=0,
            explain=faults.some_missing,
            facts=absent,
        ),
        warning(
            "quotes_carried",
            column="carried_from_previous_day",
            one_of=[False],
            explain=faults.carried,
            facts=lambda row: [_family(row)],
        ),
        error(
            "wrong_unit",
            column="mostly_out_of_range",
            one_of=[False],
            explain=partial(faults.wrong_unit, "basis points"),
            facts=span,
        ),
        error(
            "wrong_unit",
            column="largest_rate_pct",
            at_least="smallest_curve_pct",
            blank_ok=True,
            explain=partial(faults.wrong_unit, "decimals"),
            facts=span,
            can_accept=True,
        ),
        error(
            "wrong_unit",
            column="like_discount_factors",
            one_of=[False],
            explain=partial(faults.wrong_unit, "discount factors"),
            facts=span,
            can_accept=True,
        ),
        error(
            "implausible_duration",
            column="durations_outside_bucket",
            at_most=0,
            explain=faults.implausible_duration,
            facts=lambda row: quoted(faults.outside_bucket(row["ladder"])),
            can_accept=True,
        ),
        error(
            "far_from_neighbours",
            column="neighbour_gap_ratio",
            at_most=1,
            explain=faults.far_from_neighbours,
            facts=odd,
            can_accept=True,
        ),
    ]


def quoted(quotes: Iterable[Quote]) -> list[object]:
    """Quotes as the facts of a finding."""
    return [fact for quote in quotes for fact in (quote.instrument, quote.value)]


def _family(row: Row) -> str:
    return str(row["ladder"].need.family)
