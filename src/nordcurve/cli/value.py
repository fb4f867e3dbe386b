"""Commands about a balance sheet: its value under stress, and the country-spread shock."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from nordcurve.cli import options as o
from nordcurve.cli.output import print_rows, say, tell, tell_findings
from nordcurve.cli.table_options import ColumnOption, SheetOption, with_table_flags
from nordcurve.errors import InputError
from nordcurve.home import Home

if TYPE_CHECKING:
    from nordcurve.valuation.balance_sheet import BalanceSheet
    from nordcurve.valuation.cash_flows import Book

_MONEY = ",.2f"
_NET = "net"
# Rows of (name, a value for each side, and for the net).
Lines = dict[str, dict[str, float]]


def value(
    cash_flows: Annotated[
        Path,
        typer.Argument(
            metavar="CASHFLOWS",
            help="Columns: `date` or `time_years`, `amount`, and optionally `side` (liability,"
            " government or other), `portfolio` and `currency`.",
        ),
    ],
    day: o.DateOption = None,
    currency: Annotated[
        str | None,
        typer.Option("--currency", metavar="CODE", help="That to value; else the file's, or DKK."),
    ] = None,
    curve: o.CurveOption = None,
    form: o.FormatOption = "table",
    as_of: o.AsOfOption = None,
    home: o.HomeOption = None,
    date_order: o.DateOrderOption = None,
    decimal: o.DecimalOption = None,
    encoding: o.EncodingOption = None,
    columns: ColumnOption = None,
    sheet_names: SheetOption = None,
    paid_at: Annotated[
        Literal["start", "middle", "end"] | None,
        typer.Option("--paid-at", help="When in a calendar year its amount is paid; else the end."),
    ] = None,
) -> None:
    """Value cash flows on a published day: duration, key-rate DV01, and each scenario's loss.

    Example: `nordcurve value cash-flows.csv --date 2026-01-30`
    """
    from nordcurve.published.lookup import find_curve, load_curve
    from nordcurve.reading import load_source
    from nordcurve.valuation.balance_sheet import value_balance_sheet
    from nordcurve.valuation.cash_flows import Book, read_cash_flows

    place = Home(home)
    store, source = place.store(as_of), load_source(cash_flows)
    options = place.settings.input.read_options(o.reading_flags(date_order, decimal, encoding))
    file = read_cash_flows(source, with_table_flags(options, columns, sheet_names))
    usual = "SEK" if curve and curve.startswith("fffs") else "DKK"
    asked = currency and currency.upper()
    currency = asked or (file.currencies[0] if file.is_in_one_currency else usual)
    chosen = find_curve(store, day, currency, curve or "with_va")
    book = Book.of(file, chosen.day, currency, paid_at)
    if currency not in book.currencies or (len(book.currencies) > 1 and not asked):
        cause = f"its cash flows are in {', '.join(book.currencies)}"
        raise InputError(file.name, cause, "Choose one of them with --currency.")
    if others := [other for other in book.currencies if other != currency]:
        book.remarks.notices.append(f"The cash flows in {', '.join(others)} are not valued.")
    flows = book.by_side(currency)
    parallel = load_curve(store, chosen.day, currency, f"{chosen.calibration['curve']}_2027")
    sheets = [value_balance_sheet(store, each, flows) for each in (chosen, parallel) if each]
    _print_control_totals(book, form)
    if form == "table":
        _print_tables(sheets)
    else:
        headings = ["reference_date", "curve", "measure", "name", "side", "value"]
        print_rows(headings, (row for sheet in sheets for row in _long_rows(sheet)), form)
    for line in book.remarks.lines():
        tell(line)
    tell_findings([], dict.fromkeys(notice for sheet in sheets for notice in sheet.notices))


def calibrate_spread(
    history: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="Columns: `date` or `month`, `dk_10y_pct` and `de_10y_pct`."
        ),
    ],
    first: o.FromOption = None,
    last: o.ToOption = None,
    confidence_pct: Annotated[
        float, typer.Option("--confidence-pct", min=50, max=99.9, help="Over one year.")
    ] = 85,
    home: o.HomeOption = None,
    date_order: o.DateOrderOption = None,
    decimal: o.DecimalOption = None,
    encoding: o.EncodingOption = None,
) -> None:
    """Calibrate the country-spread shock from daily or monthly 10-year yields.

    Example: `nordcurve calibrate-spread yields.csv --from 1999-01-01 --to 2012-01-10`
    """
    from nordcurve.reading import load_source
    from nordcurve.valuation.country_spread import calibrate_country_spread

    o.check_range(first, last)
    options = Home(home).settings.input.read_options(o.reading_flags(date_order, decimal, encoding))
    found = calibrate_country_spread(
        load_source(history), options, first, last, confidence_pct / 100
    )
    say(
        f"Country-spread shock: {found.shock_bp:.1f} bp at {confidence_pct:g}% confidence, from"
        f" {found.changes} one-year changes between {found.first} and {found.last}."
    )
    notices = [] if first or last else ["Finanstilsynet used --from 1999-01-01 --to 2012-01-10."]
    if found.rows_without_yields:
        notices.append(f"{found.rows_without_yields} rows lack a yield, and are left out.")
    tell_findings([], notices)


def _print_control_totals(book: "Book", form: o.Format) -> None:
    """Beside CSV or JSON they go to standard error, so that the rows stay as scripts know them."""
    totals = book.control_totals()
    if form != "table":
        for t in totals:
            tell(
                f"read: {' '.join(filter(None, t[:3]))}: {t.rows:,} rows, sum {t.amount:{_MONEY}},"
                f" from {t.first_years:g} to {t.last_years:g} years"
            )
        return
    first = 0 if any(book.portfolios) else 1
    headings = ["portfolio", "currency", "side", "rows", "sum", "first_years", "last_years"]
    say("Control totals of what was read")
    print_rows(headings[first:], (t[first:] for t in totals), number_formats=_MONEY)
    say()


def _measures(sheet: "BalanceSheet") -> dict[str, Lines]:
    from nordcurve.valuation.balance_sheet import KEY_RATE_YEARS

    def with_net(values: dict[str, float]) -> dict[str, float]:
        return {**values, _NET: sheet.net(values)}

    sides = sheet.sides.items()
    return {
        "value": {
            "present_value": with_net({side: v.present_value for side, v in sides}),
            "duration_years": {side: v.duration_years for side, v in sides},
            "dv01": with_net({side: v.dv01 for side, v in sides}),
        },
        "key_rate_dv01": {
            f"{years}y": with_net({side: v.key_rate_dv01s[at] for side, v in sides})
            for at, years in enumerate(KEY_RATE_YEARS)
        },
        "change": {s: with_net({side: v.changes[s] for side, v in sides}) for s in sheet.scenarios},
        "traffic_light_loss": {n: {_NET: loss} for n, loss in sheet.traffic_light_losses().items()},
    }


def _long_rows(sheet: "BalanceSheet") -> Iterator[list[object]]:
    curve = sheet.liability_curve
    for measure, lines in _measures(sheet).items():
        for name, values in lines.items():
            for side, number in values.items():
                yield [curve.day, curve.name, measure, name, side, float(number)]


def _print_tables(sheets: list["BalanceSheet"]) -> None:
    sheet, measures = sheets[0], _measures(sheets[0])
    curves = ", ".join(f"{side} on {each.curve}" for side, each in sheet.sides.items())
    titles = {
        "value": f"Value on {sheet.liability_curve.day}: {curves}. Net is assets less liabilities.",
        "key_rate_dv01": "\nKey-rate DV01: the gain when the zero rate there falls 1 bp",
        "change": "\nChange in value under each scenario",
        "traffic_light_loss": "\nTraffic-light loss: the worse rate direction plus the country"
        " spread (an inferred rule).\nIt covers rate and spread risk only; it is no overall light.",
    }
    for measure, lines in measures.items():
        if lines:
            say(titles[measure])
            sides = list(next(iter(lines.values())))
            rows = ([name, *map(values.get, sides)] for name, values in lines.items())
            print_rows(["", *sides], rows, number_formats=_MONEY)
    for other in sheets[1:]:
        say("\nNet value, and its change, under today's rules and those of 2027 (provisional)")
        old, new = ({**m["value"], **m["change"]} for m in (measures, _measures(other)))
        pairs = {n: (old[n][_NET], new[n][_NET]) for n in old if _NET in new.get(n, ())}
        rows = ([name, before, after, after - before] for name, (before, after) in pairs.items())
        headings = ["", sheet.liability_curve.name, other.liability_curve.name, "difference"]
        print_rows(headings, rows, number_formats=_MONEY)
