"""Which value of a parameter is in force on a day. Nothing is used before it was known."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any, NamedTuple

from nordcurve.rules.markets import data_file, markets
from nordcurve.settings import Settings
from nordcurve.store.reader import Store

BUILT_IN = "built in"


class ParameterRow(NamedTuple):
    """A row of the table `parameters`."""

    valid_from: date
    currency: str
    parameter: str
    key: float | None
    value: float
    release_date: date | None
    file: str


@dataclass(frozen=True)
class Entry:
    """One setting of a parameter. A keyed one has a value by maturity."""

    currency: str
    parameter: str
    valid_from: date
    value: Any
    origin: str
    release_date: date | None = None

    @property
    def applies_from(self) -> date:
        """A release's UFR belongs to the release's own year, whenever it becomes known."""
        if self.release_date and self.parameter == "ufr_pct":
            return date(self.release_date.year, 1, 1)
        return self.valid_from

    @property
    def is_typed(self) -> bool:
        return self.origin != BUILT_IN and self.release_date is None

    def precedence(self) -> tuple[date, bool, bool, date]:
        """The latest wins; on one date, a typed value beats a release, which beats a built-in."""
        since = self.release_date or date.min
        return self.applies_from, self.is_typed, self.origin != BUILT_IN, since


class ParameterBook:
    """The built-in rules, under the imported entries. Of equal entries, the later one wins."""

    def __init__(self, imported: Iterable[Entry] = ()) -> None:
        self._starts: dict[tuple[str, str], list[date]] = defaultdict(list)
        self._winners: dict[tuple[str, str], list[Entry]] = defaultdict(list)
        newest: dict[tuple[str, str], date] = {}
        for entry in sorted([*_built_in(), *imported], key=lambda entry: entry.valid_from):
            key = entry.currency, entry.parameter
            # A release never replaces that of a later month, whatever date it was given.
            if entry.release_date:
                if entry.release_date < newest.get(key, date.min):
                    continue
                newest[key] = entry.release_date
            winners = self._winners[key]
            if not winners or entry.precedence() >= winners[-1].precedence():
                winners.append(entry)
                self._starts[key].append(entry.valid_from)

    @classmethod
    def of(cls, store: Store, settings: Settings | None = None) -> "ParameterBook":
        return cls(stored_entries(store))

    def on(self, day: date, currency: str, parameter: str) -> Entry | None:
        position = bisect_right(self._starts.get((currency, parameter), ()), day)
        return self._winners[currency, parameter][position - 1] if position else None

    def first(self, currency: str, parameter: str) -> date | None:
        """The first day that has a value."""
        return next(iter(self._starts.get((currency, parameter), ())), None)


def entries_of(rows: Iterable[ParameterRow]) -> list[Entry]:
    """One import's rows as entries. The keyed rows of a date and file make up one."""
    entries: dict[tuple[Any, ...], Entry] = {}
    for day, currency, name, key, value, release_date, file in rows:
        origin = f"EIOPA's release for {release_date:%Y-%m}" if release_date else f"file {file}"
        entry = Entry(currency, name, day, value if key is None else {}, origin, release_date)
        if key is None:
            entries[day, currency, name, origin] = entry
        else:
            entries.setdefault((day, currency, name, origin), entry).value[key] = value
    return list(entries.values())


def stored_entries(store: Store) -> list[Entry]:
    """What was imported, in order. Importing a release or a typed date again replaces it."""
    by_run: dict[str, list[ParameterRow]] = defaultdict(list)
    columns = ", ".join(f'"{name}"' for name in ParameterRow._fields)
    for run_id, *row in store.rows(f"SELECT run_id, {columns} FROM parameters ORDER BY ALL"):
        by_run[run_id].append(ParameterRow(*row))
    latest = {slot(entry): entry for rows in by_run.values() for entry in entries_of(rows)}
    return [entry for entry in latest.values() if entry.value is not None]


def slot(entry: Entry) -> tuple[str, str, bool, date]:
    return entry.currency, entry.parameter, entry.is_typed, entry.release_date or entry.valid_from


@cache
def _built_in() -> tuple[Entry, ...]:
    rules = data_file("rules.toml")
    return tuple(
        Entry(currency, rule["parameter"], day, _rule_value(value), BUILT_IN)
        for rule in rules["rule"]
        for currency in rule.get("currencies", markets())
        for day, value in _dated_values(rule)
    )


def _dated_values(rule: dict[str, Any]) -> Iterator[tuple[date, Any]]:
    if "always" in rule:
        yield date.min, rule["always"]
    for day, value in rule.get("from", {}).items():
        yield date.fromisoformat(day), value


def _rule_value(value: Any) -> Any:
    if isinstance(value, dict):
        return {float(key): float(number) for key, number in value.items()}
    if isinstance(value, str):
        spans = [[int(end) for end in span.split("-")] for span in value.split()]
        return {float(year): 1.0 for span in spans for year in range(span[0], span[-1] + 1)}
    return float(value)
