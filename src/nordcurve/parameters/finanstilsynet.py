"""Finanstilsynet's own workbook and CSV: its curves with VA, and its FT factors."""

from dataclasses import dataclass
from datetime import date

from nordcurve.errors import InputError
from nordcurve.maths.curve import PERCENT, Floats
from nordcurve.parameters.book import ParameterRow
from nordcurve.parameters.typed import check_row
from nordcurve.reading import Column, ReadOptions, Source, read_records

CURVE_SHEET, FACTOR_SHEET = "RFR med VA", "FT-faktor"
DATE_HEADING, FACTOR_HEADING = "Dato", "FT-faktor i bp"
MATURITY_HEADINGS = tuple(f"{years} år" for years in range(1, 121))


@dataclass(frozen=True)
class FactorHistory:
    rows: list[ParameterRow]
    # One sentence for each date that has two factors. Neither is taken.
    conflicts: list[str]


def read_published_curves(source: Source, options: ReadOptions) -> dict[date, Floats]:
    """Decimal zero rates for 1 to 120 years, by date."""
    columns = [Column(DATE_HEADING, "date"), *(Column(h, "percent") for h in MATURITY_HEADINGS)]
    records = read_records(source, columns, options)
    records = records.drop_duplicates([DATE_HEADING, *MATURITY_HEADINGS])
    repeated = records[records.duplicated(DATE_HEADING)]
    if len(repeated):
        raise InputError(
            f"{source.name}, row {repeated['row'].iloc[0]}",
            "an earlier row has another curve for this date",
            "Keep one of them.",
        )
    rates = records[list(MATURITY_HEADINGS)].to_numpy() * PERCENT
    return dict(zip(records[DATE_HEADING].dt.date, rates, strict=True))


def read_factor_history(source: Source, options: ReadOptions) -> FactorHistory:
    columns = Column(DATE_HEADING, "date"), Column(FACTOR_HEADING, "number")
    by_day: dict[date, dict[float, int]] = {}
    for record in read_records(source, columns, options).to_dict("records"):
        factors = by_day.setdefault(record[DATE_HEADING].date(), {})
        factors.setdefault(record[FACTOR_HEADING], record["row"])
    history = FactorHistory([], [])
    for day, factors in sorted(by_day.items()):
        (factor, number), *others = factors.items()
        if others:
            told = " and ".join(f"{value:g} bp in row {row}" for value, row in factors.items())
            history.conflicts.append(f"{source.name} gives {day} two FT factors: {told}.")
        else:
            history.rows.append(
                ParameterRow(day, "DKK", "ft_factor_bp", None, factor, None, source.name)
            )
            check_row(history.rows[-1], f"{source.name}, row {number}")
    return history
