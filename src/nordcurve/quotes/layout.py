"""What a shape reports: which cells of a grid are the tickers, dates and values."""

import datetime as dt
from dataclasses import dataclass, field

import numpy as np

from nordcurve.errors import InputError
from nordcurve.quotes.tickers import TickerTable
from nordcurve.reading.grid import Grid
from nordcurve.reading.options import ReadOptions


@dataclass(frozen=True)
class Context:
    """What the user has said about the file being read."""

    tickers: TickerTable
    options: ReadOptions
    default_date: dt.date | None


@dataclass(frozen=True, eq=False)
class Cells:
    """The value cells of known tickers. The arrays have one entry for each cell.

    A series is a column of a wide table or a ticker of a long one, and is refused as a whole
    if it has a value without a date. `date_codes` is None in a shape that carries no dates.
    `skipped_date_codes` is the rest of the date column, which may settle day and month order.
    """

    grid: Grid
    series_tickers: list[str]
    series: np.ndarray
    rows: np.ndarray
    columns: np.ndarray
    date_codes: np.ndarray | None
    return_codes: np.ndarray | None = None
    skipped_date_codes: np.ndarray | None = None

    @property
    def value_codes(self) -> np.ndarray:
        return np.asarray(self.grid.codes[self.rows, self.columns])


@dataclass
class Layout:
    """A shape's account of one grid."""

    cells: list[Cells] = field(default_factory=list)
    unknown_tickers: list[str] = field(default_factory=list)
    refusals: list[InputError] = field(default_factory=list)


def two_units(place: str, ticker: str, unit: str, other: str) -> InputError:
    cause = f"{ticker} is quoted in the unit {unit}, but this cell implies {other}"
    remedy = "Remove the label that is wrong, or give the unit under [tickers] in nordcurve.toml."
    return InputError(place, cause, remedy)


def no_last_price(place: str, ticker: str, fields: list[str]) -> InputError:
    found = ", ".join(dict.fromkeys(field[:40] or "a blank" for field in fields[:8]))
    cause = f"{ticker} has no last price, only {found}"
    return InputError(place, cause, "Export the field PX_LAST.")
