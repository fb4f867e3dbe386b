"""Sheets as an Excel workbook: dates are dates, numbers are numbers, and text is never more."""

import math
import tempfile
from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from nordcurve.errors import InputError
from nordcurve.export.sheets import Sheet
from nordcurve.export.whole_file import whole_file

EXCEL_ROWS = 1_048_576
_EXCEL_CHARACTERS = 32_767
_CUT = " ... (cut; the store has the rest)"
_NARROWEST = 12
_WIDTHS = {
    "curve": 20,
    "scenario": 16,
    "instrument": 24,
    "ticker": 26,
    "file": 32,
    "check_name": 24,
    "message": 100,
    "started_at": 20,
    "finished_at": 20,
    "code_version": 22,
    "sheet": 14,
    "column": 26,
    "meaning": 100,
}


def write_workbook(path: Path, sheets: Sequence[Sheet]) -> None:
    for sheet in sheets:
        if sheet.row_count >= EXCEL_ROWS:
            raise InputError(
                str(path),
                f"the sheet {sheet.name} would have {sheet.row_count + 1:,} rows,"
                f" and Excel holds {EXCEL_ROWS:,}",
                "Narrow it with --from, --to, --currency or --curve; or write a .csv file;"
                " or give --public, which has one row a day.",
            )
    with whole_file(path) as draft, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as tmp:
        book = xlsxwriter.Workbook(draft, {"constant_memory": True, "tmpdir": tmp})
        writer = _SheetWriter(book)
        for sheet in sheets:
            writer.add(sheet)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from error


class _SheetWriter:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._heading = book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EEF4"})
        self._day = book.add_format({"num_format": "yyyy-mm-dd"})
        self._moment = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
        # The prefix keeps text from becoming a formula when someone edits the cell.
        self._text = book.add_format({"quote_prefix": True})

    def add(self, sheet: Sheet) -> None:
        page = self._book.add_worksheet(sheet.name)
        page.freeze_panes(1, 0)
        for column, heading in enumerate(sheet.headings):
            page.set_column(column, column, _WIDTHS.get(heading, max(_NARROWEST, len(heading) + 3)))
            page.write_string(0, column, heading, self._heading)
        for row, values in enumerate(sheet.rows, start=1):
            for column, value in enumerate(values):
                if value is not None:
                    self._write(page, row, column, value)

    def _write(self, page: Any, row: int, column: int, value: Any) -> None:
        if isinstance(value, bool):
            page.write_boolean(row, column, value)
        elif isinstance(value, int | float) and math.isfinite(value):
            page.write_number(row, column, value)
        elif isinstance(value, date):
            form = self._moment if isinstance(value, datetime) else self._day
            page.write_datetime(row, column, value, form)
        else:
            text = " ".join(f"{x:g}" for x in value) if isinstance(value, list) else str(value)
            if len(text) > _EXCEL_CHARACTERS:
                text = text[: _EXCEL_CHARACTERS - len(_CUT)] + _CUT
            page.write_string(row, column, text, self._text)
