"""Holding a computed day against what is published for it."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from nordcurve.publication.market_data import Quote, family_and_tenor
from nordcurve.publication.recipe import Recipe
from nordcurve.store.reader import Store

# A converted quote may differ in its last bit from one machine to another.
_SAME_NUMBER = 1e-12


@dataclass
class PublishedCurve:
    method: str
    quotes: dict[str, float]
    parameters: dict[str, Any]
    # The runs that hold its rows: the first, and any that added scenarios.
    run_ids: set[str]
    definitions: dict[str, str] = field(default_factory=dict)

    def changes(self, recipe: Recipe) -> Iterator[str]:
        """How a recipe's input differs from this one's."""
        if recipe.method != self.method:
            yield f"the method of {recipe.name} was {self.method} and is {recipe.method}"
        quotes = recipe.quote_values()
        yield from (f"{name} was used and is not" for name in self.quotes if name not in quotes)
        yield from (f"{name} is new" for name in quotes if name not in self.quotes)
        yield from changed_values(self.quotes, quotes)
        parameters = json.loads(json.dumps(recipe.parameters))
        yield from (
            f"{recipe.currency} {text}" for text in changed_values(self.parameters, parameters)
        )
        for name, definition in recipe.definitions.items():
            if json.loads(self.definitions.get(name, definition)) != json.loads(definition):
                yield f"the scenario {name} is defined otherwise"


@dataclass
class PublishedDay:
    curves: dict[str, PublishedCurve] = field(default_factory=dict)
    # Each instrument's value, and the run that stored it.
    quotes: dict[str, tuple[float, str]] = field(default_factory=dict)

    def is_new(self, quote: Quote) -> bool:
        known = self.quotes.get(quote.instrument)
        return known is None or not _same(known[0], quote.value)

    def changed_quotes(self, quotes: list[Quote]) -> dict[str, str]:
        """Stored quotes that get another value, in families that a published curve rests on."""
        families = {family_and_tenor(name)[0] for c in self.curves.values() for name in c.quotes}
        return {
            q.instrument: _was(q.instrument, self.quotes[q.instrument][0], q.value)
            for q in quotes
            if q.instrument in self.quotes
            and self.is_new(q)
            and family_and_tenor(q.instrument)[0] in families
        }


def published_days(store: Store, first: date, last: date) -> dict[date, PublishedDay]:
    days: dict[date, PublishedDay] = defaultdict(PublishedDay)
    name, between = "currency || '.' || curve", "WHERE reference_date BETWEEN ? AND ?"

    def rows(columns: str, view: str) -> list[tuple[Any, ...]]:
        query = f"SELECT reference_date, run_id, {columns} FROM {view} {between}"
        return store.rows(query, [first, last])

    for day, run_id, curve, method, *used in rows(
        f"{name}, method, quotes, parameters", "calibrations"
    ):
        quotes, parameters = map(json.loads, used)
        days[day].curves[curve] = PublishedCurve(method, quotes, parameters, {run_id})
    if days:
        for day, run_id, curve, scenario, text in rows(
            f"{name}, scenario, definition", "scenarios"
        ):
            days[day].curves[curve].definitions[scenario] = text
            days[day].curves[curve].run_ids.add(run_id)
        for day, run_id, instrument, value in rows("instrument, value", "quotes"):
            days[day].quotes[instrument] = value, run_id
    return days


def changed_values(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    """Only names that both have count, so a later release may record more about a curve."""
    for name, value in new.items():
        if name in old and not _same(old[name], value):
            yield _was(name, old[name], value)


def _same(old: Any, new: Any) -> bool:
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=_SAME_NUMBER, abs_tol=_SAME_NUMBER)
    return bool(old == new)


def _was(name: str, old: Any, new: Any) -> str:
    if isinstance(old, dict):
        return f"{name} has other values"
    old, new = (f"{value:.10g}" if isinstance(value, float) else value for value in (old, new))
    return f"{name} was {old} and is {new}"
