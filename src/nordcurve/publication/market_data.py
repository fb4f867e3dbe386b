"""The quotes of a run, by day. A quote in a snapshot that bears another date is set aside."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from typing import NamedTuple

import pandas as pd

from nordcurve.errors import InputError
from nordcurve.publication.request import Request
from nordcurve.quotes import QuoteSet, read_quotes
from nordcurve.quotes.instruments import split_instrument
from nordcurve.settings import Settings
from nordcurve.tables import Source


@cache
def family_and_tenor(instrument: str) -> tuple[str, float]:
    """An instrument without a tenor is a family of its own, at tenor 0."""
    family, tenor = split_instrument(instrument)
    return family, tenor or 0.0


class Quote(NamedTuple):
    """A row of the table `quotes`."""

    reference_date: date
    instrument: str
    value: float
    unit: str
    ticker: str
    file: str
    row: int

    @property
    def place(self) -> str:
        return f"{self.file}, row {self.row}"

    def __str__(self) -> str:
        return f"{self.value:g}{'%' if self.unit == 'percent' else ' ' + self.unit}"


Family = dict[float, Quote]


@dataclass
class DayQuotes:
    """One day's quotes by family and tenor, and what is amiss with them."""

    families: dict[str, Family] = field(default_factory=dict)
    # A second value for an instrument.
    rivals: dict[str, Quote] = field(default_factory=dict)
    # Quotes that stand in a snapshot of this day, and bear another date.
    misdated: dict[str, Family] = field(default_factory=dict)
    # What a file has in place of a value, such as #N/A.
    markers: dict[str, str] = field(default_factory=dict)

    def add(self, quote: Quote) -> None:
        family, tenor = family_and_tenor(quote.instrument)
        if self.families.setdefault(family, {}).setdefault(tenor, quote).value != quote.value:
            self.rivals[quote.instrument] = quote

    def tenors(self, family: str) -> set[float]:
        """What the day's files hold of a family, rightly dated or not."""
        return {*self.families.get(family, ()), *self.misdated.get(family, ())}

    def quotes(self) -> Iterator[Quote]:
        return (quote for family in self.families.values() for quote in family.values())


class MarketData:
    def __init__(self, read: QuoteSet) -> None:
        self.notices: list[str] = list(read.notices)
        self.refusals: list[InputError] = list(read.refusals)
        self._gaps = read.gaps
        self._snapshots: dict[date, list[list[Quote]]] = defaultdict(list)
        frame = read.frame
        parts = [frame] if _is_snapshot(frame) else [p for _, p in frame.groupby("file")]
        strays = [row for part in parts if _is_snapshot(part) for row in self._set_aside(part)]
        self._frame = frame.drop(index=strays)
        self.days: list[date] = sorted(self._frame["reference_date"].drop_duplicates().dt.date)

    def days_in(self, files: set[str]) -> set[date]:
        """A quote from a zip has the file `archive/member`."""
        names = [name for name in self._frame["file"].unique() if name.partition("/")[0] in files]
        dates = self._frame.loc[self._frame["file"].isin(names), "reference_date"]
        return set(dates.drop_duplicates().dt.date)

    def on(self, days: Iterable[date]) -> dict[date, DayQuotes]:
        by_day = {day: DayQuotes() for day in days}
        stamps = pd.to_datetime(list(by_day))
        for quote in _quotes(self._frame[self._frame["reference_date"].isin(stamps)]):
            by_day[quote.reference_date].add(quote)
        dates = self._gaps["reference_date"]
        for gap in self._gaps[dates.isin(stamps) | dates.isna()].itertuples():
            undated = pd.isna(gap.reference_date)
            for quotes in by_day.values() if undated else [by_day[gap.reference_date.date()]]:
                quotes.markers[gap.instrument] = f"{gap.marker} in {gap.file}, row {gap.row}"
        for day, quotes in by_day.items():
            for quote in (quote for snapshot in self._snapshots.get(day, ()) for quote in snapshot):
                family, tenor = family_and_tenor(quote.instrument)
                if tenor not in quotes.families.get(family, ()):
                    quotes.misdated.setdefault(family, {})[tenor] = quote
        return by_day

    def _set_aside(self, snapshot: pd.DataFrame) -> list[int]:
        """Note a snapshot of mixed dates, and return its rows that stray from their family's."""
        dates = snapshot["reference_date"]
        if dates.nunique() < 2:
            return []
        families = snapshot["instrument"].map(lambda name: family_and_tenor(name)[0])
        usual = dates.groupby(families).transform(lambda column: column.mode().max())
        quotes = _quotes(snapshot)
        for day in set(usual.dt.date):
            self._snapshots[day].append(quotes)
        return list(snapshot.index[dates != usual])


def read_market_data(sources: Sequence[Source], settings: Settings, request: Request) -> MarketData:
    return MarketData(read_with_settings(sources, settings, request))


def read_with_settings(sources: Sequence[Source], settings: Settings, request: Request) -> QuoteSet:
    return read_quotes(
        sources,
        tickers=settings.tickers,
        options=settings.input.read_options(request.options),
        default_date=request.undated,
        prefer=settings.input.prefer,
    )


def _is_snapshot(frame: pd.DataFrame) -> bool:
    """Whether each instrument bears one date. In a history, each date stands by itself."""
    return bool((frame.groupby("instrument")["reference_date"].nunique() == 1).all())


def _quotes(frame: pd.DataFrame) -> list[Quote]:
    columns = [frame[name].tolist() for name in Quote._fields[1:]]
    return list(map(Quote._make, zip(frame["reference_date"].dt.date, *columns, strict=True)))
