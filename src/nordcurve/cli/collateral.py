"""`nordcurve collateral`: what a swap is worth under each collateral agreement."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from nordcurve.cli import options as o
from nordcurve.cli.output import print_rows, say, tell, tell_findings
from nordcurve.cli.table_options import ColumnOption, SheetOption, with_table_flags
from nordcurve.display.marks import Marks, mark_lines, with_marks
from nordcurve.errors import InputError
from nordcurve.home import Home

if TYPE_CHECKING:
    from nordcurve.collateral.swaps import Swap
    from nordcurve.collateral.valuation import Valuation

_NUMBER_FORMATS = {
    "annuity": ".4f",
    "par rate, %": ".4f",
    "less ois": "+,.0f",
    "quoted to, years": ".1f",
    "years": ".2f",
}


def _term(flag: str, metavar: str | None, help_text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=help_text, rich_help_panel="One swap")


def collateral(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]",
            help="Swaps, a row each: trade, side, notional, fixed_rate_pct, start_date, "
            "maturity_date or tenor, and fixing_pct.",
        ),
    ] = None,
    side: Annotated[
        Literal["receive", "pay"] | None, _term("--side", None, "What you do with the fixed rate.")
    ] = None,
    notional: Annotated[float | None, _term("--notional", "AMOUNT", "Such as 100e6.")] = None,
    fixed_rate: Annotated[float | None, _term("--fixed-rate-pct", "PERCENT", "6 for 6%.")] = None,
    maturity: Annotated[
        str | None, _term("--maturity", "DATE|TENOR", "2046-02-03, or 20Y from the start.")
    ] = None,
    start: Annotated[
        str | None, _term("--start", "YYYY-MM-DD", "The start date; spot if not given.")
    ] = None,
    fixings: Annotated[
        list[float] | None,
        _term("--fixing-pct", "PERCENT", "The running period's floating rate; again for the next."),
    ] = None,
    agreements: Annotated[
        list[str] | None,
        typer.Option("--agreement", metavar="NAME", help="Only this one; may be repeated."),
    ] = None,
    deltas: Annotated[
        bool, typer.Option("--deltas", help="Print the discount delta at each node instead.")
    ] = False,
    legs: Annotated[
        bool, typer.Option("--legs", help="Print what each leg of a basis adds and costs instead.")
    ] = False,
    day: o.DateOption = None,
    currency: Annotated[
        str, typer.Option("--currency", metavar="CODE", help="The swaps' currency.")
    ] = "DKK",
    form: o.FormatOption = "table",
    as_of: o.AsOfOption = None,
    date_order: o.DateOrderOption = None,
    decimal: o.DecimalOption = None,
    encoding: o.EncodingOption = None,
    columns: ColumnOption = None,
    sheets: SheetOption = None,
    home: o.HomeOption = None,
) -> None:
    """Value swaps under each collateral agreement, on a published day's quotes.

    Example: `nordcurve collateral --side receive --notional 1e8 --fixed-rate-pct 6 --maturity 20Y`
    """
    terms = side, notional, fixed_rate, maturity, start, fixings
    if file is not None and any(term is not None for term in terms):
        raise typer.BadParameter("Give either a FILE or one swap's flags, not both.")
    if legs and deltas:
        raise typer.BadParameter("Give --deltas or --legs, not both.")
    swaps = [] if file else [_swap_from_flags(*terms)]
    refusals: list[InputError] = []

    from nordcurve.collateral.trades import doubtful_rates, read_swaps
    from nordcurve.collateral.valuation import value_swaps
    from nordcurve.reading import Remarks, load_source
    from nordcurve.valuation import collateral_market

    place, currency = Home(home), currency.upper()
    store = place.store(as_of)
    market = collateral_market.published_market(store, day, currency, place.settings.collateral)
    tell_findings([], collateral_market.open_findings(store, market))
    remarks = Remarks()
    if file:
        reading = place.settings.input.read_options(o.reading_flags(date_order, decimal, encoding))
        reading = with_table_flags(reading, columns, sheets)
        swaps, refusals = read_swaps(load_source(file), currency, reading, remarks)
    valuation = value_swaps(market, swaps, agreements or None)
    refusals += valuation.refused_swaps

    if valuation.agreements:
        files = collateral_market.quote_files(store, market)
        spreads = collateral_market.bid_ask_spreads(store, market.reference_date)
        shown = "deltas" if deltas else "legs" if legs else "values"
        marks = collateral_market.marks_of(store, valuation, is_latest=day is None)
        _print(valuation, files, spreads, marks, len(refusals), shown, form)
        par_rates = next(iter(valuation.agreements.values())).figures.par_rate_pct.tolist()
        remarks.warnings += doubtful_rates([live.swap for live in valuation.swaps], par_rates)
        remarks.warnings += collateral_market.store_warnings(store, valuation)
    for line in remarks.lines():
        tell(line)
    # An agreement that was asked for by name must be valued; the others may lack quotes.
    if agreements:
        refusals += valuation.refused_agreements.values()
    else:
        tell_findings([], [f"Passed over {e}" for e in valuation.refused_agreements.values()])
    for refusal in refusals:
        tell(f"error: {refusal}")
    if refusals:
        raise typer.Exit(1)


def _swap_from_flags(
    side: Literal["receive", "pay"] | None,
    notional: float | None,
    fixed_rate: float | None,
    maturity: str | None,
    start: str | None,
    fixings: list[float] | None,
) -> "Swap":
    if side is None or notional is None or fixed_rate is None or maturity is None:
        raise typer.BadParameter(
            "Give a FILE of swaps, or all of --side, --notional, --fixed-rate-pct and --maturity."
        )
    if len(fixings or ()) > 2:
        raise typer.BadParameter("At most two periods are fixed; give --fixing-pct once or twice.")
    from nordcurve.collateral.swaps import Swap

    by_period = dict(enumerate(fixings or []))
    return Swap(
        name="1",
        side=side,
        notional=notional,
        fixed_rate_pct=fixed_rate,
        maturity=maturity if maturity[-1:].isalpha() else o.parse_date(maturity),
        start=None if start is None else o.parse_date(start),
        fixing_pct=by_period.get(0),
        next_fixing_pct=by_period.get(1),
        source="command line",
    )


def _print(
    valuation: "Valuation",
    files: list[str],
    spreads: dict[str, float],
    marks: dict[str, Marks],
    refused_count: int,
    shown: str,
    form: o.Format,
) -> None:
    from nordcurve.cli import collateral_legs as legs
    from nordcurve.collateral import results

    remarks = [f"The quotes are from {', '.join(files)}."] if files else []
    on_legs = list(legs.leg_remarks(valuation, spreads))
    if shown == "legs" and not on_legs:
        on_legs = ["No basis of these agreements is given as legs, such as DKK.XCCY.EUR.10Y."]
    remarks += on_legs + results.remarks(valuation)
    tell_findings([], mark_lines({name: own for m in marks.values() for name, own in m.items()}))
    if form != "table":
        headings, rows = {
            "values": (results.VALUE_HEADINGS, results.value_rows(valuation)),
            "deltas": (results.DELTA_HEADINGS, results.delta_rows(valuation)),
            "legs": (legs.HEADINGS, legs.leg_rows(valuation, spreads)),
        }[shown]
        labels = {name: sorted(set().union(*own.values())) for name, own in marks.items()}
        at = headings.index("agreement")
        print_rows(*with_marks(headings, ((row, labels[row[at]]) for row in rows)), form)
        tell_findings([], remarks)
        return
    say(_title(valuation, refused_count))
    if shown == "values":
        _print_values(valuation)
    if shown == "deltas":
        _print_deltas(valuation)
    else:
        legs.print_legs(valuation, spreads)
    say()
    for remark in remarks:
        say(remark)


def _title(valuation: "Valuation", refused_count: int) -> str:
    market, (first, *others) = valuation.market, valuation.swaps
    swap = first.swap
    what = (
        f"Total of {1 + len(others):,} swaps"
        if others
        else f"{swap.side.capitalize()} {swap.fixed_rate_pct:g}% on {swap.notional:,.0f}, "
        f"{first.start} to {first.maturity}"
    )
    left_out = f" ({refused_count:,} refused and left out)" if refused_count else ""
    return f"{what}{left_out}. Valued on {market.reference_date}, in {market.currency}."


def _print_values(valuation: "Valuation") -> None:
    names, valued = list(valuation.agreements), list(valuation.agreements.values())

    def totals(figure: str) -> list[float]:
        return [float(getattr(each.figures, figure).sum()) for each in valued]

    is_one = len(valuation.swaps) == 1
    rates = {"annuity": totals("annuity"), "par rate, %": totals("par_rate_pct")} if is_one else {}
    choice = {"of which choice": totals("choice_value")} if any(totals("choice_value")) else {}
    _print_columns(
        "Value to you, with accrued interest",
        {
            "agreement": names,
            **rates,
            "value": totals("value"),
            "less ois": totals("difference_from_ois"),
            **choice,
            "discount DV01": totals("discount_dv01"),
            "quoted to, years": [each.built.extrapolated_beyond_years for each in valued],
            "value beyond": totals("extrapolated_value"),
        },
    )
    _print_columns(
        "Costs, not included in the value",
        {
            "agreement": names,
            "unsecured need": totals("unsecured_need"),
            "haircut cost": totals("haircut_cost"),
            "with run-off": totals("haircut_cost_run_off"),
            "bank's exposure": totals("bank_leverage_exposure"),
            "leverage cost": totals("bank_leverage_cost"),
        },
    )
    if not is_one:
        values = {name: each.figures.value.tolist() for name, each in valuation.agreements.items()}
        trades = [live.swap.name for live in valuation.swaps]
        _print_columns("Value of each swap", {"trade": trades, **values})


def _print_deltas(valuation: "Valuation") -> None:
    valued = valuation.agreements
    tenors = {years: t for each in valued.values() for years, t in each.built.tenors.items()}
    nodes = sorted(tenors)
    columns: dict[str, list[Any]] = {
        "node": [*(tenors[years] for years in nodes), "sum"],
        "years": [*nodes, None],
    }
    for name, each in valued.items():
        by_node = dict(zip(each.built.tenors, each.node_deltas.sum(axis=0).tolist(), strict=True))
        columns[name] = [*map(by_node.get, nodes), sum(by_node.values())]
    _print_columns("Change in value for 1 bp more in a node's continuous zero rate", columns)


def _print_columns(title: str, columns: dict[str, list[Any]]) -> None:
    say(f"\n{title}")
    formats = dict.fromkeys(columns, ",.0f") | _NUMBER_FORMATS
    print_rows(list(columns), zip(*columns.values(), strict=True), number_formats=formats)
