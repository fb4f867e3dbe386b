"""Reading a file of cash flows: a date or a time in years, an amount, and a side."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from nordcurve.errors import InputError
from nordcurve.maths.curve import MATURITIES_YEARS, Floats
from nordcurve.reading import Column, ReadOptions, Source, read_records

LIABILITY, GOVERNMENT, OTHER = SIDES = "liability", "government", "other"
DAYS_IN_A_YEAR = 365
_SPELLINGS = {
    LIABILITY: "liability liabilities passiv passiver forpligtelse forpligtelser skuld skulder",
    GOVERNMENT: "government governmentbond danishgovernmentbond gov statsobligation stat",
    OTHER: "other otherasset otherassets asset assets aktiv aktiver tillgång tillgångar",
}
_SIDE_OF = {word: side for side, words in _SPELLINGS.items() for word in words.split()}
_COLUMNS = (
    Column("date", "date", False, ("dato", "datum", "payment_date")),
    Column("time_years", "number", False, ("time", "years", "maturity_years", "tid")),
    Column("amount", "number", aliases=("beløb", "belopp", "beløp", "cash_flow")),
    Column("side", "text", aliases=("type", "sida")),
)


@dataclass(frozen=True)
class CashFlows:
    years: Floats
    amounts: Floats


def read_cash_flows(source: Source, options: ReadOptions) -> pd.DataFrame:
    return read_records(source, _COLUMNS, options)


def by_side(records: pd.DataFrame, file: str, day: date) -> dict[str, CashFlows]:
    """Dates become years of 365 days from the valuation date."""

    def refuse(faulty: np.ndarray, cause: str, remedy: str) -> None:
        if faulty.any():
            count = int(faulty.sum())
            more = f" (and {count - 1} more rows)" if count > 1 else ""
            raise InputError(
                f"{file}, row {records['row'].iloc[faulty.argmax()]}{more}", cause, remedy
            )

    if records.empty:
        raise InputError(file, "it has no cash flows", "Add rows below the headings.")
    days = (records["date"].to_numpy("datetime64[D]") - np.datetime64(day)) / np.timedelta64(1, "D")
    times = records["time_years"].to_numpy()
    refuse(
        np.isnan(days) == np.isnan(times),
        "a cash flow needs either a date or a time in years, and not both",
        "Fill one of the columns `date` and `time_years`.",
    )
    years = np.where(np.isnan(days), times, days / DAYS_IN_A_YEAR)
    refuse(
        years < 0,
        f"the cash flow is in the past, before the valuation date {day}",
        "Remove what is paid, or value on an earlier day with --date.",
    )
    refuse(
        years > MATURITIES_YEARS[-1],
        f"the cash flow is beyond the curve, which ends at {MATURITIES_YEARS[-1]:g} years",
        "Give years from now, not a calendar year or months; add later flows to the last year.",
    )
    codes, words = pd.factorize(records["side"])
    sides = [_SIDE_OF.get("".join(filter(str.isalpha, word.lower()))) for word in words]
    positions = np.array([SIDES.index(side) if side else -1 for side in sides])[codes]
    refuse(positions < 0, "its side is not known", f"Write one of {', '.join(SIDES)}.")
    amounts = records["amount"].to_numpy()
    chosen = {side: positions == at for at, side in enumerate(SIDES)}
    return {side: CashFlows(years[on], amounts[on]) for side, on in chosen.items() if on.any()}
