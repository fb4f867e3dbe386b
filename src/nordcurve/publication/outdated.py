"""Outdated curves: those whose day now has other parameters than they were made with.

They are found, and restated, by planning their days again from the store alone.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from nordcurve.curves.block import Block
from nordcurve.curves.build import Built
from nordcurve.curves.plan import Plan
from nordcurve.curves.spec import Spec
from nordcurve.findings import errors_in
from nordcurve.maths.curve import BP, Floats
from nordcurve.parameters.book import ParameterBook
from nordcurve.publication.blocks import blocks_from, on_days, stored_quotes
from nordcurve.publication.request import Request
from nordcurve.publication.steps import Computed, compute_plainly
from nordcurve.rules.scenarios import BASE
from nordcurve.settings import Settings
from nordcurve.store.reader import Store
from nordcurve.store.revisions import changed_values
from nordcurve.version import code_version

# A VA may rest on the month-end before last, early in a month.
_LONGEST_REACH = timedelta(days=70)
_CHANGES_NAMED = 3
# The first day that later imports or restatements may have touched, for each run.
_TOUCHED_FROM = """
    SELECT run_id, min(first_day) OVER (ORDER BY run_id DESC
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS touched_from, code_version, request
    FROM runs LEFT JOIN (
        SELECT run_id, min(first_day) AS first_day FROM (
            SELECT run_id, valid_from AS first_day FROM parameters
            UNION ALL SELECT run_id, reference_date + 1 FROM va_revisions
            UNION ALL SELECT run_id, reference_date + 1 FROM va_portfolios
            UNION ALL SELECT run_id, reference_date + 1 FROM supersessions WHERE subject = 'curve'
        ) GROUP BY 1
    ) USING (run_id)
"""


class Outdated(NamedTuple):
    day: date
    name: str
    changes: list[str]
    # The change in each zero rate, or why the curve cannot be made again from the store.
    change_bp: Floats | None
    obstacle: str = ""

    @property
    def largest_bp(self) -> float | None:
        return None if self.change_bp is None else float(max(self.change_bp, key=abs))

    @property
    def row(self) -> dict[str, Any]:
        more = len(self.changes) - _CHANGES_NAMED
        cause = "; ".join(self.changes[:_CHANGES_NAMED]) + f"; and {more} more" * (more > 0)
        told = {"change_bp": self.largest_bp, "cause": cause, "obstacle": self.obstacle or None}
        return {"reference_date": self.day, "curve": self.name, **told}


@dataclass(frozen=True)
class Replay:
    """Days that had the same curves under the same settings, which are kept."""

    request: Request
    settings: Settings
    days: tuple[date, ...]

    def blocks(self, store: Store) -> Iterator[Block]:
        def quotes_on(days: set[date]) -> dict[date, Any]:
            return dict(sorted(stored_quotes(store, days).items()))

        every_day = {day for (day,) in store.rows("SELECT DISTINCT reference_date FROM va")}
        return blocks_from(self.days, quotes_on, self.request, self.settings, store, every_day)


def outdated_curves(
    store: Store, settings: Settings, first: date = date.min, last: date = date.max
) -> list[tuple[Replay, list[Outdated]]]:
    """Oldest first. Each replay has only the days on which something is outdated."""
    found = []
    for replay, specs in _suspects(store, settings, first, last):
        outdated = [
            each
            for block in replay.blocks(store)
            for each in _compared(store, specs, compute_plainly(block))
        ]
        if days := tuple(sorted({each.day for each in outdated})):
            found.append(
                (Replay(replay.request, replay.settings, days), sorted(outdated, key=_key))
            )
    return sorted(found, key=lambda pair: pair[0].days[0])


def all_outdated(
    store: Store, settings: Settings, first: date = date.min, last: date = date.max
) -> list[Outdated]:
    groups = outdated_curves(store, settings, first, last)
    return sorted((each for _, outdated in groups for each in outdated), key=_key)


def _key(each: Outdated) -> tuple[date, str]:
    return each.day, each.name


def _suspects(
    store: Store, settings: Settings, first: date, last: date
) -> Iterator[tuple[Replay, dict[tuple[date, str], Spec]]]:
    """A quick sieve: most curves were made by this code, after all that could bear on them."""
    start = max(first, date.min + _LONGEST_REACH) - _LONGEST_REACH
    rows = store.records(
        "SELECT reference_date, currency, curve, method, quotes, parameters, parameter_origins,"
        " provisional_reason, request, touched_from <= reference_date AS touched"
        f" FROM calibrations JOIN ({_TOUCHED_FROM}) USING (run_id)"
        " WHERE reference_date BETWEEN $1 AND $2 AND (touched_from <= reference_date"
        "  OR code_version != $3 OR (request -> 'settings' -> 'denmark')::VARCHAR != $4)"
        " ORDER BY 1, 2, 3",
        [start, last, code_version(), settings.denmark.model_dump_json()],
    )
    if not rows:
        return
    book, reach, suspect_days = ParameterBook.of(store, settings), date.min, set()
    by_day: dict[date, dict[str, list[Spec]]] = {}
    for row in rows:
        spec = Spec.of_row(row)
        by_day.setdefault(spec.day, {}).setdefault(_terms(row["request"]), []).append(spec)
        if _differs(spec, book):
            reach = spec.day + _LONGEST_REACH
        if spec.day >= first and (row["touched"] or spec.marks or spec.day <= reach):
            suspect_days.add(spec.day)
    groups: dict[tuple[str, ...], dict[tuple[date, str], Spec]] = {}
    for day in sorted(suspect_days):
        for record, specs in by_day[day].items():
            group = groups.setdefault((record, *sorted(spec.name for spec in specs)), {})
            group |= {spec.key: spec for spec in specs}
    for (record, *names), group in groups.items():
        request, then = Request.from_record(json.loads(record))
        then = then.model_copy(update={"curves": tuple(names), "denmark": settings.denmark})
        yield Replay(request, then, tuple(sorted({day for day, _ in group}))), group


@lru_cache(maxsize=64)
def _terms(request: str) -> str:
    """What of a run's options and settings bears on a day that is already published."""
    record = {"options": {}, "settings": {}} | json.loads(request)
    options = {"backfill": True, "allow_future": True, "va": record["options"].get("va")}
    return json.dumps({"options": options, "settings": record["settings"]}, sort_keys=True)


def _differs(spec: Spec, book: ParameterBook) -> bool:
    now = {name: book.on(spec.day, spec.currency, name) for name in spec.origins}
    return any(entry is None or entry.value != spec.parameters[name] for name, entry in now.items())


def _compared(
    store: Store, specs: dict[tuple[date, str], Spec], computed: Computed
) -> Iterator[Outdated]:
    changes = {
        key: told
        for key, plan in computed.judged.plans.items()
        if key in specs and (told := _changes(specs[key], plan, computed.curves.get(key)))
    }
    query = (
        "SELECT reference_date, currency || '.' || curve, list(zero_rate ORDER BY maturity_years)"
        f" FROM curves WHERE scenario = '{BASE}' GROUP BY ALL"
    )
    rows = store.rows(*on_days(query, {day for day, _ in changes})) if changes else ()
    errors = errors_in(computed.judged.findings)
    for day, name, rates in (row for row in rows if row[:2] in changes):
        if built := computed.curves.get((day, name)):
            yield Outdated(day, name, changes[day, name], (built.rates - np.array(rates)) / BP)
        else:
            obstacle = next((f.message for f in errors if f.reference_date == day), "")
            yield Outdated(day, name, changes[day, name], None, obstacle)


def _changes(old: Spec, plan: Plan, built: Built | None) -> list[str]:
    new = plan.spec
    told = [f"{name} is no longer in force" for name in plan.lacking]
    told += changed_values({"the method": old.method}, {"the method": new.method})
    told += changed_values(old.parameters, new.parameters)
    if built and len(new.marks) < len(old.marks):
        told.append("what it was waiting for is confirmed")
    return told
