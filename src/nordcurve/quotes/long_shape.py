"""Tickers down a column: long tables, BDP grids and Data License REST replies."""

from collections.abc import Sequence

import numpy as np

from nordcurve.errors import InputError
from nordcurve.quotes import vocabulary as words
from nordcurve.quotes.layout import Cells, Context, Layout, no_last_price
from nordcurve.quotes.tickers import looks_like_ticker
from nordcurve.tables.dates import DATE_LIKE
from nordcurve.tables.grid import BLANK, HEADER_SEARCH_ROWS, Grid, distinct, matches
from nordcurve.tables.headings import column_letter, shown

_SAMPLE_ROWS = 200


def read_long(grid: Grid, context: Context) -> Layout | None:
    for header in range(min(grid.height, HEADER_SEARCH_ROWS)):
        headings = grid.row(header)
        keys = [words.key(heading) for heading in headings]
        fields = [
            column
            for column, key in enumerate(keys)
            if key in (*words.LAST_PRICE, *words.VALUE) or words.is_other_field(headings[column])
        ]
        if fields and (ticker := _ticker_column(grid, header, keys, fields, context)) is not None:
            return _layout(grid, header, keys, ticker, context)
    return None


def _ticker_column(
    grid: Grid, header: int, keys: list[str], fields: list[int], context: Context
) -> int | None:
    """The column with most tickers in it. A grid often leaves it without a heading."""
    sample = grid.codes[header + 1 : header + 1 + _SAMPLE_ROWS]
    beside_a_field = sample[sample[:, fields].any(axis=1)]
    scores = []
    for column, key in enumerate(keys):
        if column in fields or key in words.DATE:
            continue
        named = key in words.TICKER
        texts = grid.strings(beside_a_field[:, column])
        if not named:
            texts = [text for text in texts if not text.lstrip("-")[:1].isdigit()]
        known = sum(context.tickers.resolve(text) is not None for text in texts)
        alike = sum(map(looks_like_ticker, texts))
        if named or 2 * max(known, alike) > len(beside_a_field):
            scores.append((known, named, alike, -column))
    if not scores:
        return None
    column = -max(scores)[-1]
    # A title such as "Ticker, last price" stands above the real header.
    for below in range(header + 1, min(grid.height, header + 4)):
        if _is_header(grid.row(below)) and (grid.codes[below] != grid.codes[header]).any():
            return None
    return column


def _is_header(cells: list[str]) -> bool:
    keys = set(map(words.key, cells))
    return bool(keys & {*words.TICKER, *words.DATE} and keys & {*words.LAST_PRICE, *words.VALUE})


def _layout(grid: Grid, header: int, keys: list[str], ticker: int, context: Context) -> Layout:
    def column_of(*choices: Sequence[str]) -> int | None:
        for names in choices:
            found = [column for column, key in enumerate(keys) if key in names]
            if len(found) > 1:
                both = " and ".join(
                    f"{column_letter(c)} ({grid.row(header)[c]})" for c in found[:2]
                )
                cause = f"columns {both} claim the same role"
                raise InputError(grid.place(header), cause, "Remove or rename one of them.")
            if found:
                return found[0]
        return None

    body = np.arange(header + 1, grid.height)
    _check_later_headers(grid, header, ticker)
    body = body[grid.codes[body, ticker] != (grid.codes[header, ticker] or -1)]
    codes, series = distinct(grid.codes[body, ticker])
    tickers = grid.strings(codes)
    known = np.array([context.tickers.resolve(text) is not None for text in tickers], bool)
    value = column_of(words.LAST_PRICE, words.VALUE[:4], words.VALUE)
    beside_others = np.zeros(len(tickers), bool)
    beside_others[series[np.count_nonzero(grid.codes[body], axis=1) > 1]] = True
    unknown = beside_others & ~known & (codes != BLANK)
    layout = Layout(unknown_tickers=[tickers[index] for index in np.flatnonzero(unknown)])
    if not known.any():
        return layout
    if value is None:
        fields = [heading for heading in grid.row(header) if words.is_other_field(heading)]
        raise no_last_price(grid.place(header), tickers[known.argmax()], fields)
    grid.check_row_lengths([header], body[known[series]])

    nameless = (codes == BLANK)[series] & ~grid.missing[grid.codes[body, value]]
    nameless &= grid.codes[body, value] != grid.codes[header, value]
    if nameless.any():
        place = grid.place(int(body[nameless.argmax()]), ticker)
        cause = f"a value has no ticker ({nameless.sum()} in all)"
        layout.refusals.append(InputError(place, cause, "Write the ticker on every row."))

    wanted = known[series]
    if (field := column_of(words.FIELD)) is not None:
        field_codes, field_of = distinct(grid.codes[body, field])
        labels = grid.strings(field_codes)
        is_last = np.array([words.key(label) in words.LAST_PRICE for label in labels])[field_of]
        priced = np.bincount(series[is_last], minlength=len(tickers)) > 0
        unlabelled = wanted & (field_codes == BLANK)[field_of] & priced[series]
        if (unlabelled := unlabelled & ~grid.missing[grid.codes[body, value]]).any():
            place = grid.place(int(body[unlabelled.argmax()]), field)
            cause = f"a value has no field ({unlabelled.sum()} in all)"
            layout.refusals.append(InputError(place, cause, "Write the field on every row."))
        for index in np.flatnonzero(known & ~priced):
            own = series == index
            others = [labels[position] for position in np.unique(field_of[own])]
            place = grid.place(int(body[own.argmax()]))
            layout.refusals.append(no_last_price(place, tickers[index], others))
        wanted &= is_last

    rows = body[wanted]
    date = column_of(words.DATE[:4], words.DATE, words.UPDATE_DATE)
    if date is None:
        date = _unnamed_date_column(grid, header, keys, rows, value)
    code = column_of(words.RETURN_CODE)
    layout.cells.append(
        Cells(
            grid,
            tickers,
            series[wanted],
            rows,
            np.full(len(rows), value, np.int16),
            None if date is None else grid.codes[rows, date],
            None if code is None else grid.codes[rows, code],
        )
    )
    return layout


def _check_later_headers(grid: Grid, header: int, ticker: int) -> None:
    """Files pasted together may repeat their header, but not change it."""
    if (heading := grid.codes[header, ticker]) == BLANK:
        return
    below = grid.codes[header + 1 :]
    for index in np.flatnonzero((below == heading).any(axis=1)):
        if (below[index] != grid.codes[header]).any():
            cause = "a second header, unlike the first, starts another table"
            remedy = "Give each table its own file or sheet."
            raise InputError(grid.place(header + 1 + int(index)), cause, remedy)


def _unnamed_date_column(
    grid: Grid, header: int, keys: list[str], rows: np.ndarray, value: int
) -> int | None:
    """An index of dates has no heading. Dates under an unknown one must not yield to --date."""
    for column, key in enumerate(keys):
        if column == value or words.is_other_date(key):
            continue
        dated = matches(grid.texts.take(grid.codes[rows[:_SAMPLE_ROWS], column]), DATE_LIKE)
        if 2 * dated.sum() > len(dated):
            if not key:
                return column
            raise InputError(
                grid.place(header, column),
                f"{shown(grid.row(header)[column])} holds dates that may or may not be the quotes'",
                "Head it 'date' if they are; otherwise remove it and give --date.",
            )
    return None
