"""EIOPA's monthly release: its four workbooks, its date, and finding cells by their labels."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

from nordcurve.errors import InputError
from nordcurve.reading import Source, is_workbook, is_zip, read_sheets, sheet_names, unpack_zip
from nordcurve.rules.calendars import add_banking_days, month_end

FIRST_SUPPORTED = date(2015, 11, 30)
# A workbook is told by a sheet that it has.
_WORKBOOKS = {
    "Term_Structures": "rfr_spot_no_va",
    "Qb_SW": "sw_qb_no_va",
    "VA_portfolios": "va_currency_weights",
    "PD_CoD": "ltas_govts",
}
_FRESH_COPY = "Download the release again from EIOPA, and give the zip as it is."


def in_force_from(release_date: date) -> date:
    """The fifth Danish banking day of the next month."""
    return add_banking_days(release_date, 5)


def next_release(release_date: date) -> date:
    return month_end(release_date + timedelta(days=1))


def label(cell: object) -> str:
    return re.sub(r"[^a-z0-9]", "", cell.lower()) if isinstance(cell, str) else ""


def is_number(cell: object) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool)


@dataclass(frozen=True)
class Grid:
    """A sheet, with rows and columns counted from 0."""

    place: str
    rows: list[list[Any]]

    def fault(self, cause: str) -> InputError:
        return InputError(self.place, cause, _FRESH_COPY)

    def cell(self, row: int, column: int) -> Any:
        inside = row < len(self.rows) and column < len(self.rows[row])
        return self.rows[row][column] if inside else None

    def number(self, row: int, column: int, what: str) -> float:
        cell = self.cell(row, column)
        if not is_number(cell):
            raise self.fault(f"row {row + 1}, column {column + 1} has no number for {what}")
        return float(cell)

    def find(self, text: str, *, column: int | None = None, start: bool = False) -> tuple[int, int]:
        """The first cell that has the label, or that starts with it."""
        wanted = label(text)
        for row, cells in enumerate(self.rows):
            for at in range(len(cells)) if column is None else [column]:
                found = label(self.cell(row, at))
                if found == wanted or (start and found.startswith(wanted)):
                    return row, at
        raise self.fault(f"the label {text!r} is not there")


@dataclass
class Release:
    reference_date: date
    workbooks: dict[str, Source] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"EIOPA's release for {self.reference_date:%Y-%m}"

    def grids(self, workbook: str, *names: str) -> list[Grid]:
        if workbook not in self.workbooks:
            raise InputError(str(self), f"its workbook {workbook} is missing", _FRESH_COPY)
        source = self.workbooks[workbook]
        actual = {name.lower(): name for name in sheet_names(source)}
        if missing := [name for name in names if name.lower() not in actual]:
            raise InputError(source.name, f"the sheet {missing[0]} is missing", _FRESH_COPY)
        sheets = read_sheets(source, only=[actual[name.lower()] for name in names])
        rows = {sheet.name.lower(): sheet.rows for sheet in sheets}
        return [Grid(f"{source.name}, {name}", rows.get(name.lower(), [])) for name in names]


def is_release_file(source: Source) -> bool:
    """A file that cannot be opened is none; whoever reads it next says why."""
    try:
        return bool(_workbooks_in(source))
    except InputError:
        return False


def releases_in(sources: Iterable[Source]) -> list[Release]:
    """The releases that zips and loose workbooks make up, oldest first."""
    releases: dict[date, Release] = {}
    for source in sources:
        for kind, workbook in _workbooks_in(source):
            day = _reference_date(workbook)
            known = releases.setdefault(day, Release(day)).workbooks.setdefault(kind, workbook)
            if known.sha256 != workbook.sha256:
                raise InputError(
                    workbook.name, f"there are two versions of it for {day}", "Give one of them."
                )
    return [releases[day] for day in sorted(releases)]


def _workbooks_in(source: Source) -> list[tuple[str, Source]]:
    found = []
    for member in unpack_zip(source) if is_zip(source) else [source]:
        if is_workbook(member):
            names = {name.lower() for name in sheet_names(member)}
            found += [(kind, member) for kind, sheet in _WORKBOOKS.items() if sheet in names]
    return found


def _reference_date(workbook: Source) -> date:
    """From the file's name and from A1 of its first sheet. Other dates in it go stale."""
    rows = read_sheets(workbook, only=sheet_names(workbook)[:1])[0].rows
    corner = str(rows[0][0])[:10] if rows and rows[0] else ""
    corner = re.sub(r"^(\d\d)-(\d\d)-(\d{4})$", r"\3-\2-\1", corner)
    days = set()
    for text in (corner, *re.findall(r"(?<!\d)20\d{6}(?!\d)", workbook.name)):
        try:
            days.add(date.fromisoformat(text))
        except ValueError:
            continue
    if len(days) != 1 or (day := min(days)) != month_end(day):
        told = " and ".join(map(str, sorted(days))) or "no date"
        raise InputError(
            workbook.name,
            f"its name and first cell give {told}, where one month-end is expected",
            "Keep EIOPA's own file name, such as EIOPA_RFR_20251231_Qb_SW.xlsx.",
        )
    if day < FIRST_SUPPORTED:
        raise InputError(
            workbook.name,
            f"it is for {day}, and releases before {FIRST_SUPPORTED:%Y-%m} have another layout",
            "Type its parameters into a parameter table instead.",
        )
    return day
