"""Reads files of any shape into one set of quotes."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import pandas as pd

from nordcurve.errors import InputError
from nordcurve.quotes import diagnosis
from nordcurve.quotes.data_license import is_data_license, read_data_license
from nordcurve.quotes.interpret import interpret
from nordcurve.quotes.layout import Context
from nordcurve.quotes.long_shape import read_long
from nordcurve.quotes.quote_set import QuoteSet, merge_gaps, merge_quotes
from nordcurve.quotes.tickers import TickerTable
from nordcurve.quotes.wide_shape import read_one_series, read_wide
from nordcurve.reading import limits
from nordcurve.reading.formats import is_text, read_grids
from nordcurve.reading.grid import Grid
from nordcurve.reading.options import DEFAULT_OPTIONS, ReadOptions
from nordcurve.reading.source import FETCH_AGAIN, Source, gunzip, is_zip, unpack_zip
from nordcurve.reading.text import detect_encoding, opening

# Tried in turn on each sheet. A shape returns None for a sheet that is not its own.
SHAPES = (read_long, read_wide, read_one_series)


@dataclass
class _Harvest:
    quotes: list[pd.DataFrame] = field(default_factory=list)
    gaps: list[pd.DataFrame] = field(default_factory=list)
    unknown_tickers: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    refusals: list[InputError] = field(default_factory=list)

    @contextmanager
    def refusing(self, place: str) -> Iterator[None]:
        """Keep a refusal, and go on with the next sheet or file."""
        try:
            with limits.within_memory(place):
                yield
        except InputError as refusal:
            # A copy, because the traceback would keep the whole file in memory.
            self.refusals.append(InputError(refusal.place, refusal.cause, refusal.remedy))

    def merged(self, prefer: Sequence[str]) -> QuoteSet:
        frame = merge_quotes(self.quotes, prefer)
        gaps = merge_gaps(self.gaps, frame)
        return QuoteSet(frame, gaps, self.notices, self.refusals, self.quotes, prefer)


def read_quotes(
    sources: Sequence[Source],
    *,
    tickers: Mapping[str, str] | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
    default_date: dt.date | None = None,
    prefer: Sequence[str] = (),
) -> QuoteSet:
    """Read every file, keeping the good quotes together with the refusals.

    `tickers` extends the ticker table; a faulty entry in it is the only `InputError` raised.
    `default_date` dates the shapes that carry no date. `prefer` lists pricing sources or other
    fragments of tickers, best first, to settle between two sources of one quote.
    """
    table = TickerTable.extended_by(tickers)
    harvest = _Harvest()
    for source in sources:
        with harvest.refusing(source.name):
            for member in _members(source):
                with harvest.refusing(member.name):
                    context = Context(table.for_file(member.name), options, default_date)
                    _read_file(gunzip(member), context, harvest)
    if unknown := list(dict.fromkeys(harvest.unknown_tickers)):
        count = "1 unknown ticker" if len(unknown) == 1 else f"{len(unknown):,} unknown tickers"
        harvest.notices.append(
            f"Skipped {count}: {diagnosis.examples(unknown)}. "
            "To read one, map it under [tickers] in nordcurve.toml."
        )
    with harvest.refusing(", ".join(source.name for source in sources)):
        return harvest.merged(prefer)
    return _Harvest(refusals=harvest.refusals).merged(prefer)


def _members(source: Source) -> list[Source]:
    source = gunzip(source)
    if not is_zip(source):
        return [source]
    members = unpack_zip(source)
    if not members:
        raise InputError(source.name, "the archive is empty", FETCH_AGAIN)
    return [Source(f"{source.name}/{member.name}", member.content) for member in members]


def _grids(source: Source, context: Context) -> tuple[list[Grid], Context]:
    if is_text(source) and not source.content.startswith(b"%PDF"):
        encoding = detect_encoding(source, context.options)
        if is_data_license(opening(source, encoding)):
            grid, context = read_data_license(source, encoding, context)
            return [grid], context
    return read_grids(source, context.options), context


def _read_file(source: Source, context: Context, harvest: _Harvest) -> None:
    grids, context = _grids(source, context)
    file = _Harvest()
    barren = []
    for grid in grids:
        before = len(file.quotes), len(file.refusals)
        with file.refusing(grid.place()):
            _read_grid(grid, context, file)
        if before == (len(file.quotes), len(file.refusals)):
            barren.append(grid)

    misplaced = list(filter(None, (diagnosis.misplaced_ticker(g, context.tickers) for g in barren)))
    if file.quotes or file.refusals:
        harvest.notices += [f"Skipped {skipped}" for skipped in misplaced]
        harvest.unknown_tickers += file.unknown_tickers
    else:
        causes = [*filter(None, map(diagnosis.unloaded, grids)), *misplaced]
        file.refusals.append(
            causes[0]
            if causes
            else diagnosis.no_known_ticker(source.name, grids, file.unknown_tickers)
        )
    harvest.quotes += file.quotes
    harvest.gaps += file.gaps
    harvest.refusals += file.refusals


def _read_grid(grid: Grid, context: Context, file: _Harvest) -> None:
    layout = next(filter(None, (shape(grid, context) for shape in SHAPES)), None)
    if layout is None:
        return
    file.unknown_tickers += layout.unknown_tickers
    results = [interpret(cells, context) for cells in layout.cells]
    quotes = [result.quotes for result in results if len(result.quotes)]
    gaps = [result.gaps for result in results if len(result.gaps)]
    refusals = [*layout.refusals, *(refusal for result in results for refusal in result.refusals)]
    if results and not quotes and not refusals:
        markers = list(dict.fromkeys(marker for part in gaps for marker in part["marker"]))
        refusals.append(diagnosis.unloaded(grid) or diagnosis.all_missing(grid, markers))
    file.quotes += quotes
    file.gaps += gaps
    file.refusals += refusals
