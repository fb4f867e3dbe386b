"""An export: which sheets go into which kind of file."""

from pathlib import Path
from typing import NamedTuple

from nordcurve.export import sheets
from nordcurve.export.csv_file import write_csv
from nordcurve.export.selection import Selection
from nordcurve.export.workbook import EXCEL_ROWS, write_workbook


class Written(NamedTuple):
    sheets: list[sheets.Sheet]
    notices: list[str]


def export_curves(path: Path, chosen: Selection, *, public: bool, nordic: bool) -> Written:
    """A CSV file if the name ends so, else a workbook. A public one has the public curve alone."""
    notices = list(chosen.notices)
    if path.suffix.lower() == ".csv":
        sheet = sheets.published_curve_sheet(chosen) if public else sheets.curve_sheet(chosen)
        write_csv(path, sheet, nordic=nordic)
        if sheet.row_count >= EXCEL_ROWS:
            notices.append(f"Excel would show only the first {EXCEL_ROWS:,} rows of this file.")
        return Written([sheet], notices)
    book = []
    if chosen.public_curves:
        curves, factors = sheets.published_curve_sheet(chosen), sheets.factor_sheet(chosen)
        book += [curves, factors]
        if without := curves.row_count - factors.row_count:
            notices.append(
                f"{factors.name} has no row for {without:,} day(s), whose VA used no FT factor."
            )
    if not public:
        book += [sheets.curve_sheet(chosen), *sheets.evidence_sheets(chosen)]
        book.append(sheets.about_sheet(chosen, book))
    write_workbook(path, book)
    if nordic:
        notices.append("--nordic changes CSV files only: a workbook follows Excel's own locale.")
    return Written(book, notices)
