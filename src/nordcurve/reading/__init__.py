"""The one layer that turns users' files into tables: encodings, separators, numbers and dates."""

from nordcurve.reading.formats import header_of, read_sheets, sheet_names
from nordcurve.reading.headings import normalise_heading
from nordcurve.reading.options import ReadOptions
from nordcurve.reading.records import read_records
from nordcurve.reading.remarks import Remarks
from nordcurve.reading.sheet import Sheet
from nordcurve.reading.source import (
    Source,
    is_ignored,
    is_workbook,
    is_zip,
    load_source,
    load_sources,
    unpack_zip,
)
from nordcurve.reading.tables import Column

__all__ = [
    "Column",
    "ReadOptions",
    "Remarks",
    "Sheet",
    "Source",
    "header_of",
    "is_ignored",
    "is_workbook",
    "is_zip",
    "load_source",
    "load_sources",
    "normalise_heading",
    "read_records",
    "read_sheets",
    "sheet_names",
    "unpack_zip",
]
