"""Commands about a balance sheet: its value under stress, and the country-spread shock."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nordcurve.cli import options as o
from nordcurve.cli.output import print_rows, say, tell_findings
from nordcurve.home import Home

if TYPE_CHECKING:
    from nordcurve.valuation.balance_sheet import BalanceSheet

_MONEY = ",.2f"
_NET = "net"
# Rows of (name, a value for each side, and for the net).
Lines = dict[str, dict[str, float]]


def value(
    cash_flows: Annotated[
        Path,
        typer.Argument(
            metavar="CASHFLOWS",
            help="Columns: `date` or `time_years`, `amount`, and `side` (liability, government"
            " or other).",
        ),
    ],
    day: o.DateOption = None,
    currency: Annotated[
        str | None,
        typer.Option(
            "--currency", metavar="CODE", help="That of the cash flows; DKK if not given."
        ),
    ] = None,
    curve: o.CurveOption = None,
    form: o.FormatOption = "table",
    as_of: o.AsOfOption = None,
    home: o.HomeOption = None,
    date_order: o.DateOrderOption = None,
    decimal: o.DecimalOption = None,
    encoding: o.EncodingOption = None,
) -> None:
    """Value cash flows on a published day: duration, key-rate DV01, and each scenario's loss.

    Example: `nordcurve value cash-flows.csv --date 2026-01-30`
    """
    from nordcurve.reading import load_source
    from nordcurve.store.stored_curves import find_curve, load_curve
    from nordcurve.valuation.balance_sheet import value_balance_sheet
    from nordcurve.valuation.cash_flows import by_side, read_cash_flows

    place = Home(home)
    store, source = place.store(as_of), load_source(cash_flows)
    swedish = bool(curve and curve.startswith("fffs"))
    currency = (currency or ("SEK" if swedish else "DKK")).upper()
    chosen = find_curve(store, day, currency, curve or "with_va")
    options = place.settings.input.read_options(o.reading_flags(date_order, decimal, encoding))
    flows = by_side(read_cash_flows(source, options), source.name, chosen.day)
    parallel = load_curve(store, chosen.day, currency, f"{chosen.calibration['curve']}_2027")
    sheets = [value_balance_sheet(store, each, flows) for each in (chosen, parallel) if each]
    if form == "table":
        _print_tables(sheets)
    else:
        headings = ["reference_date", "curve", "measure", "name", "side", "value"]
        print_rows(headings, (row for sheet in sheets for row in _long_rows(sheet)), form)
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
