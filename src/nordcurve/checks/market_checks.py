"""Checks of sound quotes against other sound ones: earlier days', and their currency's swaps."""

from datetime import date
from functools import cache, partial

import numpy as np
import pandas as pd

from nordcurve.checks.check import Check, Examination, Row
from nordcurve.checks.limits import Limits, Own
from nordcurve.checks.neighbours import gap_ratios, odd_one_out
from nordcurve.checks.quote_checks import KEYS, Uses, ladder_keys, quoted
from nordcurve.checks.quote_faults import CORRECT_OR_ACCEPT, place_of
from nordcurve.curves.block import Block
from nordcurve.curves.day_quotes import Family
from nordcurve.curves.ladders import Ladder
from nordcurve.eiopa.areas import currency_of
from nordcurve.eiopa.va_markets import base_currency
from nordcurve.errors import InputError
from nordcurve.rules.markets import market_of
from nordcurve.settings.checks import CheckSettings

# An index without buckets is held against the swap near its usual duration.
_INDEX_YEARS = 5.0
_FEWEST_FOR_UNCHANGED = 3
# Days are looked up by this swap, which every curve has, before all their swaps are compared.
PROBE_YEARS = 10.0
_BP_IN = {"percent": 100, "bp": 1}


def is_swap_family(family: str) -> bool:
    return family.endswith((".SWAP", ".OIS"))


def examine_market(block: Block, uses: Uses) -> Examination:
    """`uses` holds only ladders that passed, so one day's fault is not reported again the next."""
    sound: dict[tuple[date, str], Family] = {}
    for ladder in uses:
        sound.setdefault((ladder.day, ladder.need.family), {}).update(ladder.by_tenor)
    known = {(d, f): x for d, day in block.stored_quotes.items() for f, x in day.families.items()}
    by_probe: dict[tuple[str, float], list[Family]] = {}
    for (_, family), quotes in sorted((known | sound).items(), reverse=True):
        if is_swap_family(family) and PROBE_YEARS in quotes:
            by_probe.setdefault((family, quotes[PROBE_YEARS].value), []).append(quotes)
    rows, limits = [], Limits(block.settings.checks)
    for ladder, names in uses.items():
        family, day = ladder.need.family, block.previous_day(ladder.day, names[0][:3])
        stored = block.stored_quotes.get(day)
        before = sound.get((day, family)) or (stored.families.get(family) if stored else None)
        probe = ladder.by_tenor.get(PROBE_YEARS)
        alike = [before or {}, *(by_probe.get((family, probe.value), ()) if probe else ())]
        rows.append(
            ladder_keys(ladder, names)
            | _moves(ladder, {} if ladder.carried else before or {}, limits.of(ladder).limits)
            | {"same_as": "none" if ladder.carried else _same_as(ladder, alike)}
            | _spreads(ladder, sound, limits.of(ladder))
        )
    return Examination("market", pd.DataFrame(rows), _checks(block.settings.checks), KEYS)


def _moves(ladder: Ladder, before: Family, limits: CheckSettings) -> dict[str, object]:
    pairs = [(now, before[tenor]) for tenor, now in ladder.by_tenor.items() if tenor in before]
    largest = max(pairs, key=lambda pair: abs(pair[0].value - pair[1].value), default=None)
    move = abs(largest[0].value - largest[1].value) if largest else 0.0
    unit = ladder.quotes[0].unit
    tenors = tuple(tenor for tenor in ladder.tenors if tenor in before)
    moves_bp = np.array([now.value - then.value for now, then in pairs]) * _BP_IN.get(unit, 0)
    share = gap_ratios(tenors, moves_bp, limits).max()
    odd = pairs[odd_one_out(tenors, moves_bp, limits)] if share > limits.odd_move_share else None
    return {
        "instrument": (odd or largest or ladder.quotes[-1:])[0].instrument,
        "odd_move": odd,
        "odd_move_share": share,
        "largest_move": largest,
        "longest_before": before[max(before)] if before else None,
        # A curve without a fixed set of tenors would otherwise just extrapolate from earlier on.
        "years_lost": 0 if ladder.need.liquid else max(before, default=0) - ladder.tenors[-1],
        "move_bp": move * _BP_IN.get(unit, 0),
        "largest_usual_move_bp": limits.daily_move_bp,
        "move_years": move * (unit == "years"),
    }


def _same_as(ladder: Ladder, others: list[Family]) -> str:
    """The first of these earlier days on which every shared quote was the same."""
    for other in others if ladder.quotes[0].unit == "percent" else ():
        pairs = [(now, other[tenor]) for tenor, now in ladder.by_tenor.items() if tenor in other]
        same = len(pairs) >= _FEWEST_FOR_UNCHANGED and all(a.value == b.value for a, b in pairs)
        if same and (day := pairs[0][1].reference_date) < ladder.day:
            return str(day)
    return "none"


@cache
def _swaps_beside(family: str, day: date) -> list[str]:
    """The families of swaps that a bond yield may be held against."""
    code = family.partition(".")[0]
    currency = code if ".CORP." in family else currency_of(code, day) or base_currency()
    return [f"{market_of(currency).peg or currency}.{kind}" for kind in ("SWAP", "OIS")]


def _spreads(ladder: Ladder, sound: dict[tuple[date, str], Family], own: Own) -> dict[str, object]:
    """How far a bond yield's spread over its currency's swaps lies outside its range."""
    family, day = ladder.need.family, ladder.day
    allowed = own.over_swaps_bp if ladder.quotes[0].unit == "percent" else None
    beside = (sound.get((day, name)) for name in (_swaps_beside(family, day) if allowed else ()))
    if not (allowed and (swaps := next(filter(None, beside), None))):
        return {"spread_excess_bp": 0.0}
    low, high = allowed
    tenors = sorted(swaps)
    years = [tenor or _INDEX_YEARS for tenor in ladder.tenors]
    spreads = 100 * (ladder.values - np.interp(years, tenors, [swaps[t].value for t in tenors]))
    excess = np.maximum(low - spreads, spreads - high)
    outside = [(ladder.quotes[at], spreads[at]) for at in np.flatnonzero(excess > 0)]
    worst = {"instrument": outside[0][0].instrument} if outside else {}
    told = {"outside": outside, "range": allowed, "swaps": swaps[tenors[0]].instrument[:3]}
    return {"spread_excess_bp": excess.max(), **told, **worst}


def _checks(limits: CheckSettings) -> list[Check]:
    warning = partial(Check, severity="warning", facts=lambda row: [row["ladder"].need.family])
    move = partial(
        warning,
        "large_move",
        explain=_large_move,
        facts=lambda row: quoted(row["largest_move"][:1]),
    )
    return [
        Check(
            "implausible_spread",
            "error",
            "spread_excess_bp",
            _spread,
            at_most=0,
            can_accept=True,
            facts=lambda row: quoted(quote for quote, _ in row["outside"]),
        ),
        move(column="move_bp", at_most="largest_usual_move_bp"),
        move(column="move_years", at_most=limits.daily_duration_move_years),
        warning(
            "odd_move",
            column="odd_move_share",
            at_most=limits.odd_move_share,
            explain=_odd_move,
            facts=lambda row: quoted(row["odd_move"][:1]),
        ),
        warning("unchanged_curve", column="same_as", one_of=["none"], explain=_unchanged),
        warning("longest_tenor_lost", column="years_lost", at_most=0, explain=_lost),
    ]


def _spread(row: Row) -> InputError:
    (low, high), outside = row["range"], row["outside"]
    told = ", ".join(f"{quote.instrument} is {quote} ({bp:+.0f} bp)" for quote, bp in outside)
    return InputError(
        outside[0][0].place,
        f"{told}, where {low:+g} to {high:+g} bp from the {row['swaps']} swaps is expected",
        f"Look at its unit and its sign. {CORRECT_OR_ACCEPT}",
    )


def _large_move(row: Row) -> InputError:
    now, before = row["largest_move"]
    return InputError(
        now.place,
        f"{now.instrument} moved from {before} on {before.reference_date} to {now}",
        "Confirm it with the vendor; if it is wrong, publish again with --restate.",
    )


def _odd_move(row: Row) -> InputError:
    now, before = row["odd_move"]
    return InputError(
        now.place,
        f"{now.instrument} moved from {before} on {before.reference_date} to {now}, unlike its"
        " neighbours",
        "Confirm both with the vendor; if one is wrong, publish its day again with --restate.",
    )


def _unchanged(row: Row) -> InputError:
    return InputError(
        place_of(row["ladder"]),
        f"every {row['ladder'].need.family} quote is as on {row['same_as']}",
        "See whether the sheet was refreshed; if not, publish again with --restate.",
    )


def _lost(row: Row) -> InputError:
    ladder, before = row["ladder"], row["longest_before"]
    return InputError(
        place_of(ladder),
        f"{before.instrument} was quoted on {before.reference_date} and is missing, so the curve is"
        f" extrapolated from {ladder.quotes[-1].instrument}",
        "If the quote arrives, publish again with --restate.",
    )
