"""Tickers down a column: long tables, BDP grids and Data License REST replies."""

from collections.abc import Sequence

import numpy as np

from nordcurve.errors import InputError
from nordcurve.quotes import vocabulary as words
from nordcurve.quotes.layout import Cells, Context, Layout, no_last_price, two_units
from nordcurve.quotes.tickers import looks_like_ticker
from nordcurve.reading.dates import DATE_LIKE
from nordcurve.reading.grid import BLANK, HEADER_SEARCH_ROWS, Grid, distinct, matches
from nordcurve.reading.headings import column_letter, shown

_SAMPLE_ROWS = 200
_TITLE_ROWS = 10


def read_long(grid: Grid, context: Context) -> Layout | None:
    for header in range(min(grid.height, HEADER_SEARCH_ROWS)):
        ticker = _ticker_column(grid, header, context)
        if ticker is not None and not _is_title(grid, header):
            return _Table(grid, header, ticker, context).layout()
    return None


def _ticker_column(grid: Grid, header: int, context: Context) -> int | None:
    """If this row names a field, the column with most tickers. A grid may leave it unheaded."""
    headings = grid.row(header)
    fields = [
        column
        for column, heading in enumerate(headings)
        if words.key(heading) in words.PRICE or words.is_other_field(heading)
    ]
    if not fields:
        return None
    sample = grid.codes[header + 1 : header + 1 + _SAMPLE_ROWS]
    sample = sample[sample[:, fields].any(axis=1)]
    scores = []
    for column, key in enumerate(map(words.key, headings)):
        if column in fields or key in words.DATE:
            continue
        texts = grid.strings(sample[:, column])
        if not (named := key in words.TICKER):
            texts = [text for text in texts if text and not text.lstrip("-")[:1].isdigit()]
        known = sum(context.tickers.resolve(text) is not None for text in texts)
        alike = sum(map(looks_like_ticker, texts))
        if named or 2 * max(known, alike) > len(sample):
            scores.append((known, named, alike, -column))
    return -max(scores)[-1] if scores else None


def _is_title(grid: Grid, row: int) -> bool:
    """A title such as "Last price" has the real header just beneath it, before any ticker."""
    for below in range(row + 1, min(grid.height, row + 1 + _TITLE_ROWS)):
        cells = grid.row(below)
        keys = set(map(words.key, cells))
        if keys & {*words.TICKER, *words.DATE} and keys & set(words.PRICE):
            return bool((grid.codes[below] != grid.codes[row]).any())
        if any(map(looks_like_ticker, cells)):
            break
    return False


class _Table:
    """The rows beneath a header, and which of them hold a known ticker's last price."""

    def __init__(self, grid: Grid, header: int, ticker: int, context: Context) -> None:
        self.grid, self.header, self.ticker, self.context = grid, header, ticker, context
        self.headings = grid.row(header)
        self.keys = list(map(words.key, self.headings))
        self.body = self._rows_without_repeated_header()
        # A note alone on its row is neither a ticker nor a value.
        self.accompanied = np.count_nonzero(grid.codes, axis=1)[self.body] > 1
        codes, self.series = distinct(grid.codes[self.body, ticker])
        self.tickers = grid.strings(codes)
        self.meanings = [context.tickers.resolve(text) for text in self.tickers]
        self.known = np.array([meaning is not None for meaning in self.meanings], bool)
        self.refusals: list[InputError] = []

    def layout(self) -> Layout:
        grid, body = self.grid, self.body
        unknown = self._unknown_tickers()
        if not self.known.any():
            return Layout(unknown_tickers=unknown)
        value = self._column(words.LAST_PRICE, words.USUAL_VALUE, words.VALUE)
        if value is None:
            fields = list(filter(words.is_other_field, self.headings))
            raise no_last_price(grid.place(self.header), self.tickers[self.known.argmax()], fields)
        wanted = self.known[self.series]
        grid.check_row_lengths([self.header], body[wanted])
        valued = self.accompanied & ~grid.missing[grid.codes[body, value]]
        self._refuse_blanks(self.ticker, valued, "ticker")
        wanted &= self._holds_last_price(wanted & valued, value)
        self._check_units(wanted, value)

        rows = body[wanted]
        date = self._column(words.USUAL_DATE, words.DATE, words.UPDATE_DATE)
        date = self._unnamed_date_column(rows, value) if date is None else date
        code = self._column(words.RETURN_CODE)
        cells = Cells(
            grid,
            self.tickers,
            self.series[wanted],
            rows,
            np.full(len(rows), value, np.int16),
            date_codes=None if date is None else grid.codes[rows, date],
            return_codes=None if code is None else grid.codes[rows, code],
            skipped_date_codes=None if date is None else grid.codes[body[~wanted], date],
        )
        return Layout([cells], unknown, self.refusals)

    def _column(self, *choices: Sequence[str]) -> int | None:
        """The column with one of the first choice of headings that occurs."""
        for names in choices:
            found = [column for column, key in enumerate(self.keys) if key in names]
            if len(found) > 1:
                both = (f"{column_letter(c)} ({self.headings[c]})" for c in found[:2])
                cause = f"columns {' and '.join(both)} claim the same role"
                raise InputError(self.grid.place(self.header), cause, "Remove or rename one.")
            if found:
                return found[0]
        return None

    def _rows_without_repeated_header(self) -> np.ndarray:
        """Files pasted together may repeat their header, but not change it."""
        header, below = self.grid.codes[self.header], self.grid.codes[self.header + 1 :]
        repeated = (below == header).all(axis=1)
        changed = (below == header[self.ticker]).any(axis=1) & ~repeated
        if header[self.ticker] != BLANK and changed.any():
            place = self.grid.place(self.header + 1 + int(changed.argmax()))
            cause = "a second header, unlike the first, starts another table"
            raise InputError(place, cause, "Give each table its own file or sheet.")
        return np.asarray(self.header + 1 + np.flatnonzero(~repeated))

    def _unknown_tickers(self) -> list[str]:
        seen = np.bincount(self.series[self.accompanied], minlength=len(self.tickers)) > 0
        return [self.tickers[i] for i in np.flatnonzero(seen & ~self.known) if self.tickers[i]]

    def _refuse_blanks(self, column: int, among: np.ndarray, what: str) -> None:
        blank = among & (self.grid.codes[self.body, column] == BLANK)
        if blank.any():
            place = self.grid.place(int(self.body[blank.argmax()]), column)
            cause = f"a value has no {what} ({blank.sum():,} in all)"
            self.refusals.append(InputError(place, cause, f"Write the {what} on every row."))

    def _holds_last_price(self, valued: np.ndarray, value: int) -> np.ndarray:
        field = self._column(words.FIELD)
        field = self._unnamed_field_column(value) if field is None else field
        if field is None:
            return np.ones(len(self.body), bool)
        codes, field_of = distinct(self.grid.codes[self.body, field])
        labels = self.grid.strings(codes)
        is_last = np.array([words.key(label) in words.LAST_PRICE for label in labels])[field_of]
        priced = np.bincount(self.series[is_last], minlength=len(self.tickers)) > 0
        self._refuse_blanks(field, valued & priced[self.series], "field")
        for index in np.flatnonzero(self.known & ~priced):
            own = self.series == index
            others = [labels[position] for position in np.unique(field_of[own])]
            place = self.grid.place(int(self.body[own.argmax()]))
            self.refusals.append(no_last_price(place, self.tickers[index], others))
        return np.asarray(is_last)

    def _unnamed_field_column(self, value: int) -> int | None:
        """Bids must not pass for last prices because their column is headed `side`."""
        sample = self.grid.codes[self.body[self.known[self.series]][:_SAMPLE_ROWS]]
        for column in range(self.grid.width):
            texts = self.grid.strings(np.unique(sample[:, column]))
            if column != value and all(map(words.is_field_name, texts)):
                return column
        return None

    def _check_units(self, wanted: np.ndarray, value: int) -> None:
        """A column of units, or a second one of tickers, must agree with the ticker table."""
        rows, series = self.body[wanted], self.series[wanted]
        for column, key in enumerate(self.keys):
            if column in (self.ticker, value) or key not in (*words.UNIT, *words.TICKER):
                continue
            pairs = series.astype(np.int64) << 32 | self.grid.codes[rows, column]
            for first in np.unique(pairs, return_index=True)[1]:
                text = self.grid.text(self.grid.codes[rows[first], column])
                own, other = self.meanings[series[first]], self.context.tickers.resolve(text)
                if own and (unit := own.unit_contradicted_by(other or text)):
                    place = self.grid.place(int(rows[first]), column)
                    raise two_units(place, self.tickers[series[first]], own.quoted_unit, unit)

    def _unnamed_date_column(self, rows: np.ndarray, value: int) -> int | None:
        """An index of dates has no heading. Dates under an unknown one never yield to --date."""
        grid = self.grid
        for column, key in enumerate(self.keys):
            if column == value or words.is_other_date(key):
                continue
            dated = matches(grid.texts.take(grid.codes[rows[:_SAMPLE_ROWS], column]), DATE_LIKE)
            if 2 * dated.sum() > len(dated):
                if not key:
                    return column
                raise InputError(
                    grid.place(self.header, column),
                    f"{shown(self.headings[column])} may or may not hold the dates of the quotes",
                    "Head it 'date' if it does; otherwise remove it and give --date.",
                )
        return None
