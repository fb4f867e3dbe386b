"""From a shape's cells to dated values, gaps and refusals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nordcurve.errors import InputError
from nordcurve.quotes.instruments import unit_of
from nordcurve.quotes.layout import Cells, Context
from nordcurve.quotes.tickers import Meaning
from nordcurve.quotes.units import UNITS_IN_PERCENT, to_own_unit
from nordcurve.reading.dates import read_dates, why_not_a_date
from nordcurve.reading.grid import BLANK, distinct
from nordcurve.reading.headings import shown
from nordcurve.reading.numbers import read_numbers

BLANK_MARKER = "blank"


@dataclass(frozen=True, eq=False)
class Interpreted:
    quotes: pd.DataFrame
    gaps: pd.DataFrame
    refusals: list[InputError]


def interpret(cells: Cells, context: Context) -> Interpreted:
    grid, codes = cells.grid, cells.value_codes
    meanings = [context.tickers.resolve(ticker) for ticker in cells.series_tickers]
    failed = np.zeros(len(codes), bool)
    if cells.return_codes is not None:
        failed = ~grid.matching(r"^0*(\.0*)?$")[cells.return_codes]
    missing = grid.missing[codes] | failed
    dates = _dates(cells, context, has_values=not missing.all())
    values, in_percent = _values(cells, meanings, context)

    undated = np.isnat(dates) & ~missing
    refusals = [_undated(cells, first, count) for first, count in _firsts(cells, undated)]
    kept = ~np.isin(cells.series, cells.series[undated])
    unreadable = kept & ~missing & np.isnan(values)
    for first, count in _firsts(cells, unreadable):
        meaning = meanings[cells.series[first]]
        unit = meaning.quoted_unit if meaning else ""
        refusals.append(_unreadable(cells, first, count, unit, bool(in_percent[first]), context))

    def table(chosen: np.ndarray, **columns: object) -> pd.DataFrame:
        def by_series(texts: list[str]) -> pd.Categorical:
            return pd.Categorical(texts).take(cells.series[chosen])

        instruments = [meaning.instrument if meaning else "" for meaning in meanings]
        return pd.DataFrame(
            {
                "reference_date": dates[chosen].astype("datetime64[ns]"),
                "instrument": by_series(instruments),
                "unit": by_series([name and unit_of(name) for name in instruments]),
                "ticker": by_series(cells.series_tickers),
                "file": by_series([grid.file] * len(meanings)),
                "row": grid.row_numbers[cells.rows[chosen]],
                **columns,
            },
            copy=False,
        )

    good = kept & ~missing & ~unreadable
    marker_codes = codes
    if cells.date_codes is not None:
        # A formula that fails leaves its marker where the first date would be.
        beside = (codes == BLANK) & grid.missing[cells.date_codes]
        marker_codes = np.where(beside, cells.date_codes, codes)
    gap = kept & ~good & (failed | (marker_codes != BLANK) | ~np.isnat(dates))
    unique, positions = distinct(marker_codes[gap])
    markers = np.array([text or BLANK_MARKER for text in grid.strings(unique)], object)[positions]
    if cells.return_codes is not None:
        returned = grid.strings(cells.return_codes[gap & failed])
        markers[failed[gap]] = [f"return code {code}" for code in returned]
    return Interpreted(
        table(good, value=values[good]), table(gap, marker=pd.Categorical(markers)), refusals
    )


def _dates(cells: Cells, context: Context, has_values: bool) -> np.ndarray:
    grid = cells.grid
    if cells.date_codes is not None:
        codes, count = cells.date_codes, len(cells.rows)
        if count and cells.skipped_date_codes is not None:
            codes = np.concatenate([codes, cells.skipped_date_codes])

        def place(index: int) -> str:
            return grid.place(int(cells.rows[index]) if index < count else None)

        return read_dates(grid, codes, context.options.date_order, place)[:count]
    if context.default_date is None and has_values:
        raise InputError(
            grid.place(), "the quotes have no date", "Give --date, or add a date column."
        )
    return np.full(len(cells.rows), np.datetime64(context.default_date or "NaT", "D"))


def _values(
    cells: Cells, meanings: list[Meaning | None], context: Context
) -> tuple[np.ndarray, np.ndarray]:
    """Each value in its instrument's unit or NaN, and whether it was written in percent."""
    readings = read_numbers(cells.grid, cells.value_codes, thousands=False)
    values = readings.values(context.options.decimal).copy()
    order = np.argsort(cells.series, kind="stable")
    bounds = np.searchsorted(cells.series[order], np.arange(len(meanings) + 1))
    for index, meaning in enumerate(meanings):
        if meaning is not None:
            own = order[bounds[index] : bounds[index + 1]]
            values[own] = to_own_unit(values[own], meaning.quoted_unit, meaning.instrument)
            if meaning.quoted_unit not in UNITS_IN_PERCENT:
                values[own[readings.in_percent[own]]] = np.nan
    return values, readings.in_percent


def _firsts(cells: Cells, faulty: np.ndarray) -> list[tuple[int, int]]:
    """For each series with faulty cells, the first of them and their number."""
    positions = np.flatnonzero(faulty)
    _, first, counts = np.unique(cells.series[positions], return_index=True, return_counts=True)
    return list(zip(positions[first].tolist(), counts.tolist(), strict=True))


def _describe(cells: Cells, index: int) -> tuple[str, str, str]:
    row, column = int(cells.rows[index]), int(cells.columns[index])
    text = cells.grid.text(cells.grid.codes[row, column])
    return cells.grid.place(row, column), cells.series_tickers[cells.series[index]], shown(text)


def _undated(cells: Cells, index: int, count: int) -> InputError:
    place, ticker, _ = _describe(cells, index)
    code = BLANK if cells.date_codes is None else cells.date_codes[index]
    values = "a value" if count == 1 else f"{count} values"
    if cells.grid.missing[code]:
        cause = "a sign of columns that slipped"
        remedy = "Export it again with a date beside every value."
    else:
        cause, remedy = why_not_a_date(cells.grid.text(code))
    return InputError(
        place, f"{ticker} is not read: it has {values} without a date ({cause})", remedy
    )


def _unreadable(
    cells: Cells, index: int, count: int, unit: str, in_percent: bool, context: Context
) -> InputError:
    place, ticker, text = _describe(cells, index)
    mark = context.options.decimal
    cause = f"{ticker} has {text}, which is not a number"
    cause += f" with a decimal {mark}" if mark else ""
    remedy = "Correct the cell, or leave it empty."
    if unit not in UNITS_IN_PERCENT and (in_percent or unit == "discount_factor"):
        cause = f"{ticker} has {text}, which does not fit its unit, {unit}"
        remedy = "Correct the cell, or give the ticker's unit under [tickers] in nordcurve.toml."
    return InputError(place, cause + (f" ({count} such cells)" if count > 1 else ""), remedy)
