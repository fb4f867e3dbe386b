"""Commands about input: import parameters, see what is read, and accept a finding."""

from datetime import date
from typing import Annotated

import typer

from nordcurve.cli import options as o
from nordcurve.cli.output import print_rows, say, tell, tell_findings
from nordcurve.home import Home


def import_(
    files: o.Files,
    valid_from: Annotated[
        date | None,
        o.date_option("--valid-from", "A release's first day; else the month's fifth banking day."),
    ] = None,
    withdraw: Annotated[
        bool, typer.Option("--withdraw", help="Take back the rows of a table that was imported.")
    ] = False,
    home: o.HomeOption = None,
    date_order: o.DateOrderOption = None,
    decimal: o.DecimalOption = None,
    encoding: o.EncodingOption = None,
) -> None:
    """Load dated parameters: EIOPA's zip or workbooks, a table, or Finanstilsynet's workbook.

    Example: `nordcurve import EIOPA_RFR_20251231.zip`
    """
    from nordcurve.parameters.importing import import_parameters, withdraw_parameters
    from nordcurve.tables import load_sources

    place = Home(home)
    options = place.settings.input.read_options(o.reading_flags(date_order, decimal, encoding))
    if withdraw:
        result = withdraw_parameters(place, load_sources(files), options)
    else:
        result = import_parameters(place, load_sources(files), options, valid_from)
    for line in result.lines:
        say(line)
    tell_findings([], result.notices)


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
    from nordcurve.tables import load_sources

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


def accept(
    check: Annotated[str, typer.Argument(metavar="CHECK", help="The name in the brackets.")],
    reason: Annotated[str, o.reason_option("--reason", "Why the data are right; it is stored.")],
    day: Annotated[date | None, o.date_option("--date", "The finding's reference date.")] = None,
    home: o.HomeOption = None,
) -> None:
    """Accept a finding, for the values that it names. Then publish the day again.

    Example: `nordcurve accept far_from_neighbours --date 2026-01-30 --reason "Broker confirms"`
    """
    from nordcurve.store.findings_log import accept_findings

    closed = accept_findings(Home(home).store_path, check, day, reason)
    for message, overruled in closed:
        say(f"{'Accepted' if overruled else 'Closed, but it cannot be overruled'}: {message}")
    if any(overruled for _, overruled in closed):
        tell("If it blocked a result, run the same command again to publish it.")
