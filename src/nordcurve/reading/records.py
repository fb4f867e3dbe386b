"""Tables with named columns: parameters, bonds, cash flows and trades."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from nordcurve.errors import InputError
from nordcurve.reading import limits
from nordcurve.reading.dates import read_dates, why_not_a_date
from nordcurve.reading.formats import read_grids
from nordcurve.reading.grid import BLANK, HEADER_SEARCH_ROWS, Grid, matches
from nordcurve.reading.headings import column_letter, heading_key, shown
from nordcurve.reading.numbers import Readings, read_numbers
from nordcurve.reading.options import DEFAULT_OPTIONS, DecimalMark, ReadOptions
from nordcurve.reading.source import Source

if TYPE_CHECKING:
    import pandas as pd

_EXCEL_ERROR = r"^#(N/A|NAME\?|REF!|VALUE!|DIV/0!|NUM!|NULL!)"
_REMARK = r"(?i)^(# |\*|(sources?|notes?|kilde|källa|anm|bemærk\w*|exported|generated)\b)"


@dataclass(frozen=True)
class Column:
    """A column to read. "percent" is a number in percent, with or without its sign.

    A column that is not `required` may be absent or have blanks; `blank_ok` allows blanks in
    one that is.
    """

    name: str
    kind: Literal["text", "number", "percent", "date"]
    required: bool = True
    aliases: Sequence[str] = ()
    blank_ok: bool = False


@dataclass(frozen=True, eq=False)
class _Table:
    grid: Grid
    body: np.ndarray
    positions: dict[str, int]

    def codes(self, column: Column) -> np.ndarray:
        return self.grid.codes[self.body, self.positions[column.name]]

    def place(self, column: Column, index: int) -> str:
        return self.grid.place(int(self.body[index]), column.name)

    def first(self, column: Column, cells: np.ndarray) -> tuple[str, str]:
        """The place and the text of the first of these cells."""
        index = int(cells.argmax())
        return self.place(column, index), self.grid.text(self.codes(column)[index])


def read_records(
    source: Source,
    columns: Sequence[Column],
    options: ReadOptions = DEFAULT_OPTIONS,
    *,
    sheet: str | None = None,
) -> "pd.DataFrame":
    """One column for each `Column`, and `row`: the row in the file, counted from 1."""
    import pandas as pd

    with limits.within_memory(source.name):
        table = _find_table(
            read_grids(source, options, None if sheet is None else [sheet]), columns
        )
        present = [column for column in columns if column.name in table.positions]
        readings = {
            column.name: read_numbers(
                table.grid, table.codes(column), thousands=column.kind == "number"
            )
            for column in present
            if column.kind in ("number", "percent")
        }
        data: dict[str, Any] = {}
        for column in columns:
            if column.name not in table.positions:
                dtype = {"text": "str", "date": "datetime64[ns]"}.get(column.kind, "float64")
                data[column.name] = pd.Series(index=range(len(table.body)), dtype=dtype)
                continue
            missing = _missing(table, column)
            if column.kind == "text":
                texts = table.grid.texts.take(table.codes(column))
                data[column.name] = pd.Series(texts, dtype="str").mask(missing)
            elif column.kind == "date":
                data[column.name] = _dates(table, column, missing, options)
            else:
                data[column.name] = _numbers(table, column, missing, readings, options)
        return pd.DataFrame({**data, "row": table.grid.row_numbers[table.body]})


def _find_table(grids: list[Grid], columns: Sequence[Column]) -> _Table:
    required = [column.name for column in columns if column.required]
    keys = {c.name: [heading_key(name) for name in (c.name, *c.aliases)] for c in columns}
    headers = []
    nearest: tuple[Grid, int, dict[str, list[int]]] = (grids[0], 0, {})
    for grid in grids:
        for index in range(min(grid.height, HEADER_SEARCH_ROWS)):
            found = _match_header(grid.row(index), keys)
            if found and all(name in found for name in required):
                headers.append((grid, index, found))
                break
            if len(found) > len(nearest[2]):
                nearest = (grid, index, found)
    if not headers:
        grid, index, found = nearest
        absent = [name for name in required or keys if name not in found]
        headings = [shown(cell) for cell in grid.row(index) if cell]
        raise InputError(
            grid.place(index),
            f"no column is headed {_listed(absent)}; the row has {_listed(headings)}",
            f"Give the table a header with {_listed(required or list(keys))}.",
        )
    tables = [_table(*header) for header in headers]
    filled = [table for table in tables if len(table.body)]
    if len(filled) > 1:
        sheets = _listed([shown(table.grid.sheet) for table in filled])
        cause = f"several sheets hold such a table: {sheets}"
        raise InputError(grids[0].file, cause, "Keep one, or put all the rows on one sheet.")
    return (filled or tables)[0]


def _match_header(cells: list[str], keys: dict[str, list[str]]) -> dict[str, list[int]]:
    """Where each column stands. Its own name beats an alias, and an earlier alias a later."""
    positions: dict[str, list[int]] = {}
    for position, cell in enumerate(cells):
        positions.setdefault(heading_key(cell), []).append(position)
    return {
        name: positions[key]
        for name, spellings in keys.items()
        for key in reversed(spellings)
        if key in positions
    }


def _table(grid: Grid, header: int, found: dict[str, list[int]]) -> _Table:
    for name, positions in found.items():
        if len(positions) > 1:
            cause = (
                f"columns {_listed([column_letter(p) for p in positions])} are all headed {name}"
            )
            raise InputError(grid.place(header), cause, "Keep one of them.")
    below = grid.codes[header + 1 :]
    skipped = (below == grid.codes[header]).all(axis=1)
    if len(found) > 1:
        lone = np.flatnonzero(np.count_nonzero(below, axis=1) == 1)
        skipped[lone] |= matches(grid.texts.take(below[lone].max(axis=1)), _REMARK)
    body = header + 1 + np.flatnonzero(~skipped)
    grid.check_row_lengths([header], body)
    return _Table(grid, body, {name: positions[0] for name, positions in found.items()})


def _missing(table: _Table, column: Column) -> np.ndarray:
    """Which cells have no value. An Excel error is a value that failed, so it never passes."""
    codes = table.codes(column)
    missing = codes == BLANK if column.kind == "text" else table.grid.missing[codes]
    failed = missing & (codes != BLANK)
    if column.kind == "text" or failed.any():
        failed = matches(table.grid.texts.take(codes), _EXCEL_ERROR)
    refused = failed | (missing & (column.required and not column.blank_ok))
    if refused.any():
        place, text = table.first(column, refused)
        cause = f"the cell holds {shown(text)} instead of a value" if text else "the cell is empty"
        raise InputError(place, cause, "Fill it in, or remove the row.")
    return np.asarray(missing)


def _dates(table: _Table, column: Column, missing: np.ndarray, options: ReadOptions) -> np.ndarray:
    codes = table.codes(column)
    dates = read_dates(table.grid, codes, options.date_order, lambda i: table.place(column, i))
    if (invalid := np.isnat(dates) & ~missing).any():
        place, text = table.first(column, invalid)
        raise InputError(place, *why_not_a_date(text))
    return dates.astype("datetime64[ns]")


def _numbers(
    table: _Table,
    column: Column,
    missing: np.ndarray,
    readings: dict[str, Readings],
    options: ReadOptions,
) -> np.ndarray:
    own = readings[column.name]
    mark = options.decimal
    if mark is None and own.ambiguous.any():
        mark = _decimal_mark(table, column, readings)
    values = own.values(mark)
    if (invalid := np.isnan(values) & ~missing).any():
        place, text = table.first(column, invalid)
        cause = f"{shown(text)} is not a number" + (f" with a decimal {mark}" if mark else "")
        raise InputError(place, cause, "Write the number alone, without a unit or a remark.")
    if column.kind == "number" and own.in_percent.any():
        place, text = table.first(column, own.in_percent)
        cause = f"{shown(text)} is a percentage, but the column takes plain numbers"
        raise InputError(place, cause, "Remove the percent sign or the cell's percent format.")
    return values


def _decimal_mark(table: _Table, column: Column, readings: dict[str, Readings]) -> DecimalMark:
    """The mark that the column proves, else the table, else the one that its separator implies."""
    own = readings[column.name]
    place, text = table.first(column, own.ambiguous)
    marks: tuple[DecimalMark, ...] = ("point", "comma")
    for witnesses in ([own], list(readings.values())):
        proven = [mark for mark in marks if any(w.proof_of(mark).any() for w in witnesses)]
        if len(proven) == 1:
            return proven[0]
        if proven:
            break
    else:
        # Cells with a point read smaller by it, and cells with a comma larger.
        with_point = (np.abs(own.point) < np.abs(own.comma))[own.ambiguous]
        if table.grid.separator == "," and with_point.all():
            return "point"
        if table.grid.separator == ";" and not with_point.any():
            return "comma"
    cause = f"{shown(text)} is ambiguous: its mark may be decimal or may group thousands"
    raise InputError(place, cause, "Give --decimal point or --decimal comma.")


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - 8} more" if len(names) > 8 else ""
    return ", ".join(names[:8]) + more
