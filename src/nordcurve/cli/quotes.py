"""The command that shows what is read from quote files."""

from datetime import date
from typing import Annotated

import typer

from nordcurve.cli import options as o
from nordcurve.cli.output import print_rows, tell, tell_findings
from nordcurve.home import Home


def quotes(
    files: o.Files,
    day: Annotated[
        date | None, o.date_option("--date", "Only this day; also the date of undated values.")
    ] = None,
    home: o.HomeOption = None,
    date_order: o.DateOrderOption = None,
    decimal: o.DecimalOption = None,
    encoding: o.EncodingOption = None,
) -> None:
    """Print what is read from quote files, as sorted CSV.

    Example: `nordcurve quotes bloomberg.xlsx`
    """
    from nordcurve.publication.market_data import read_with_settings
    from nordcurve.publication.request import Request
    from nordcurve.reading import load_sources

    request = Request(undated=day, options=o.reading_flags(date_order, decimal, encoding))
    read = read_with_settings(load_sources(files), Home(home).settings, request)
    frame = read.frame.assign(reference_date=read.frame["reference_date"].dt.date)
    frame = frame[frame["reference_date"] == day] if day else frame
    headings = ["reference_date", "instrument", "value"]
    print_rows(headings, frame[headings].itertuples(index=False), "csv")
    gaps = read.gaps[read.gaps["reference_date"].dt.date == day] if day else read.gaps
    missing = [
        f"{len(gaps):,} value(s) are missing, such as {gap.instrument} ({gap.marker}) in"
        f" {gap.file}, row {gap.row}."
        for gap in gaps.head(1).itertuples()
    ]
    tell_findings([], read.notices + missing)
    twice = frame[frame.duplicated(["reference_date", "instrument"])]
    for row in twice.head(10).itertuples():
        tell(
            f"error: {row.file}, row {row.row}: {row.instrument} has two values for"
            f" {row.reference_date}. Remove one, or set `prefer` under [input]."
        )
    for refusal in read.refusals:
        tell(f"error: {refusal}")
    if read.refusals or len(twice):
        raise typer.Exit(1)
