"""Tickers across a row: wide tables, BDH pairs, and one series named by its file."""

import re

import numpy as np

from nordcurve.errors import InputError
from nordcurve.quotes import vocabulary as words
from nordcurve.quotes.layout import Cells, Context, Layout, no_last_price, two_units
from nordcurve.quotes.tickers import looks_like_ticker
from nordcurve.quotes.wide_header import Block, Scan, block_under, find_blocks
from nordcurve.reading.grid import BLANK, HEADER_SEARCH_ROWS, Grid
from nordcurve.reading.headings import column_letter, shown

_LABEL_ROWS = 20


def read_wide(grid: Grid, context: Context) -> Layout | None:
    scan = Scan(grid, context)
    layout = Layout()
    for block in find_blocks(scan):
        _Table(scan, block, grid.row(block.header)).add_to(layout)
    return layout if layout.cells or layout.refusals or layout.unknown_tickers else None


def read_one_series(grid: Grid, context: Context) -> Layout | None:
    """`Dates,PX_LAST`, with the ticker as the sheet's name or in the file's."""
    for header in range(min(grid.height, HEADER_SEARCH_ROWS)):
        headings = grid.row(header)
        keys = list(map(words.key, headings))
        if any(key in words.PRICE for key in keys) or any(map(words.is_other_field, headings)):
            if not any(key in words.DATE or not key for key in keys):
                continue
            stem = re.sub(r"(\.[A-Za-z]{2,7})+$", "", grid.file.rpartition("/")[2])
            ticker = _ticker_in(grid.sheet, context) or _ticker_in(stem, context)
            if ticker is None:
                name = re.sub(r"^\d+_", "", stem).replace("_", " ")
                return Layout(unknown_tickers=[name]) if looks_like_ticker(name) else None
            scan, layout = Scan(grid, context), Layout()
            block = block_under(scan, 0, header, grid.height)
            _Table(scan, block, [ticker] + [""] * (grid.width - 1), headings).add_to(layout)
            return layout
    return None


def _ticker_in(name: str, context: Context) -> str | None:
    """The longest run of a name's words that is a ticker, if all such runs mean the same."""
    parts = re.split(r"[\s_-]+", name)[:20]
    runs = {" ".join(parts[i:j]) for j in range(len(parts) + 1) for i in range(j)}
    found = {run: context.tickers.resolve(run) for run in sorted(runs) if not run[:1].isdigit()}
    tickers = [run for run, meaning in found.items() if meaning]
    return max(tickers, key=len) if len({found[run] for run in tickers}) == 1 else None


class _Table:
    """Pairs each ticker of a block with its column of last prices and its column of dates."""

    def __init__(
        self, scan: Scan, block: Block, headings: list[str], fields: list[str] | None = None
    ) -> None:
        self.scan, self.grid, self.block = scan, scan.grid, block
        self.body = self.grid.codes[block.start : block.end]
        self.tickers: list[str] = []
        self.labels: list[list[str]] = []
        label_rows = [
            self.grid.row(row) for row in range(block.header + 1, block.start)[-_LABEL_ROWS:]
        ]
        label_rows += [fields] if fields else []
        if block.header > block.top:
            above = self.grid.row(block.header - 1)
            label_rows.append([cell if words.is_field_name(cell) else "" for cell in above])
        self.field_rows = [
            r for r in label_rows if any(words.key(c) in words.LAST_PRICE for c in r)
        ]
        for column, heading in enumerate(headings):
            ticker, label = words.split_field(heading)
            if not scan.is_known(ticker) and (
                words.key(heading) in ("", *words.DATE, *words.PRICE)
                or words.is_field_name(heading)
            ):
                ticker, label = "", heading
            self.tickers.append(ticker)
            self.labels.append([cell for cell in (label, *(r[column] for r in label_rows)) if cell])
        self.filled = (~self.grid.missing[self.body]).sum(axis=0)
        dated = scan.is_date[self.body].sum(axis=0)
        self.date_columns = [
            column
            for column in range(self.grid.width)
            if 2 * dated[column] > self.filled[column] or self._is_headed_as_date(column)
        ]

    def add_to(self, layout: Layout) -> None:
        if not len(self.body):
            return
        series: list[tuple[str, int, int | None]] = []
        for ticker, span in self._spans():
            if not self.scan.is_known(ticker):
                if looks_like_ticker(ticker) or self.scan.is_number[self.body[:, span]].any():
                    layout.unknown_tickers.append(ticker)
                continue
            try:
                for column in self._prices(ticker, span):
                    self._check_unit(ticker, column)
                    series.append((ticker, column, self._date_column(column)))
            except InputError as refusal:
                layout.refusals.append(refusal)
        if not series:
            return
        rows = np.arange(self.block.start, self.block.end)
        self.grid.check_row_lengths(range(self.block.header, self.block.start), rows)
        tickers, columns, dates = (list(part) for part in zip(*series, strict=True))
        # One row of values is a snapshot for --date, unless something else stands beside it.
        beside = any(self.filled[c] and not ticker for c, ticker in enumerate(self.tickers))
        if None in dates and (len(rows) > 1 or beside) and self.filled[columns].any():
            cause = "the values have no column of dates"
            raise InputError(self.grid.place(self.block.start), cause, "Add one, headed 'date'.")
        layout.cells.append(
            Cells(
                self.grid,
                tickers,
                np.repeat(np.arange(len(series), dtype=np.int32), len(rows)),
                np.tile(rows.astype(np.int32), len(series)),
                np.repeat(np.array(columns, np.int16), len(rows)),
                None if None in dates else self.body[:, dates].ravel(order="F"),
            )
        )

    def _spans(self) -> list[tuple[str, list[int]]]:
        """Each ticker with the columns that it stands over, and those without a ticker after."""
        spans: dict[str, list[int]] = {}
        repeats: list[tuple[str, list[int]]] = []
        current: list[int] = []
        for column, ticker in enumerate(self.tickers):
            empty = not self.labels[column] and not (self.body[:, column] != BLANK).any()
            if spans.get(ticker) and (column in self.date_columns or not self.labels[column]):
                repeats.append((ticker, current := []))
            elif ticker:
                current = spans.setdefault(ticker, [])
            elif empty or (current and column in self.date_columns and self._starts_pair(column)):
                current = []
            if column not in self.date_columns:
                current.append(column)
        return [(ticker, span) for ticker, span in (*spans.items(), *repeats) if span]

    def _starts_pair(self, column: int) -> bool:
        return not self._holds_other_dates(column)

    def _prices(self, ticker: str, span: list[int]) -> list[int]:
        last = [c for c in span if any(words.key(x) in words.LAST_PRICE for x in self.labels[c])]
        # A second last price with no ticker above it belongs to a ticker that is missing.
        last = [column for column in last if column == last[0] or self.tickers[column]]
        if last:
            return last
        place = self.grid.place(self.block.header, span[0])
        plain = [column for column in span if not self._is_other_field(column)]
        if not plain:
            raise no_last_price(place, ticker, [x for c in span for x in self.labels[c]])
        if stated := self._field_stated_above():
            raise no_last_price(place, ticker, [stated])
        if rivals := [column for column in plain[1:] if self.filled[column]]:
            letters = f"{column_letter(plain[0])} and {column_letter(rivals[0])}"
            cause = f"{ticker} stands over columns {letters}, and neither is labelled PX_LAST"
            raise InputError(place, cause, "Label the last price, or give each column a heading.")
        return plain[:1]

    def _date_column(self, column: int) -> int | None:
        """The nearest column of dates on the left, or the only one; None if there is none."""
        own = [c for c in self.date_columns if not self._holds_other_dates(c)]
        if not own:
            return None
        left = [date for date in own if date < column]
        if not left:
            # With an empty column on its left, this may be a pair that has lost its dates.
            clear = len(own) == 1 and self.filled[:column].all()
        else:
            date = left[-1]
            paired = len(own) > 1 or self.tickers[date]
            lost_dates = paired and self._follows_empty_column(column, date)
            rival = date - 1 in own and (self.body[:, date] != self.body[:, date - 1]).any()
            dates_trail = len(own) > 1 and self.filled[: own[0]].any() and self._is_last(own[-1])
            clear = not (lost_dates or rival or dates_trail)
        if not clear:
            cause = "it is unclear which column of dates belongs to these values"
            remedy = "Put one column of dates to the left of the values that it dates."
            raise InputError(self.grid.place(self.block.header, column), cause, remedy)
        return left[-1] if left else own[0]

    def _follows_empty_column(self, column: int, date: int) -> bool:
        return column - 1 > date and not self.filled[column - 1] and not self.labels[column - 1]

    def _is_last(self, column: int) -> bool:
        return bool(self.filled[column] and not self.filled[column + 1 :].any())

    def _holds_other_dates(self, column: int) -> bool:
        labels = [self.tickers[column], *self.labels[column]]
        return any(words.is_other_date(x) or words.key(x) in words.UPDATE_DATE for x in labels)

    def _check_unit(self, ticker: str, column: int) -> None:
        """A unit, or the instrument's own name, above the values must agree with the ticker."""
        resolve = self.scan.context.tickers.resolve
        own = resolve(ticker)
        for row in range(self.block.top, self.block.start)[-_LABEL_ROWS:]:
            label = self.grid.text(self.grid.codes[row, column])
            if own and (unit := own.unit_contradicted_by(resolve(label) or label)):
                raise two_units(self.grid.place(row, column), ticker, own.quoted_unit, unit)

    def _is_headed_as_date(self, column: int) -> bool:
        return any(words.key(label) in words.DATE for label in self.labels[column])

    def _is_other_field(self, column: int) -> bool:
        if any(map(words.is_other_field, self.labels[column])):
            return True
        return any(words.key(row[column]) not in ("", *words.PRICE) for row in self.field_rows)

    def _field_stated_above(self) -> str | None:
        """A field other than the last price that a title row names for the whole table."""
        rows = range(self.block.top, self.block.header)[-_LABEL_ROWS:]
        for cell in (cell for row in rows for cell in self.grid.row(row)):
            if named := re.search(r"(?i)\bpx_(?!last)[a-z]+", cell):
                return shown(named[0])
        return None
