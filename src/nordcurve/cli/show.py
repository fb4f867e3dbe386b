"""`nordcurve show`: a day's curves, and how they came about."""

from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from nordcurve.cli import options as o
from nordcurve.cli.curve_tables import print_day, print_scenarios
from nordcurve.cli.output import tell_findings
from nordcurve.home import Home

if TYPE_CHECKING:
    from nordcurve.store.reader import Store


def show(
    day: o.DateOption = None,
    currency: o.CurrencyOption = None,
    curve: o.CurveOption = None,
    scenarios: Annotated[
        bool, typer.Option("--scenarios", help="Show each stress of the curve, in bp.")
    ] = False,
    steps: Annotated[
        bool, typer.Option("--steps", help="Show the quotes, parameters and steps of the curve.")
    ] = False,
    form: o.FormatOption = "table",
    as_of: o.AsOfOption = None,
    home: o.HomeOption = None,
) -> None:
    """Print a published day: its curves, the VA's build-up, and its warnings.

    Example: `nordcurve show --date 2026-01-30 --currency DKK --scenarios`
    """
    from nordcurve.published.lookup import find_curve

    if steps and form != "table":
        raise typer.BadParameter("--steps prints several tables; leave out --format.")
    store = Home(home).store(as_of)
    main = find_curve(store, day, currency, curve)
    if steps:
        from nordcurve.cli.steps import print_steps

        print_steps(main)
    elif scenarios:
        print_scenarios(main, form)
    else:
        alone = curve or main.calibration["method"] == "collateral"
        named = main.calibration["curve"] if alone else None
        print_day(store, main.day, main.calibration["currency"], named, form)
    tell_findings([], _remarks(store, main.day, main.calibration["currency"]))


def _remarks(store: "Store", day: date, currency: str) -> list[str]:
    curves = store.rows(
        "SELECT currency, curve, provisional_reason FROM calibrations WHERE reference_date = ?"
        " ORDER BY ALL",
        [day],
    )
    remarks = [
        f"{c}.{name} is provisional: {why}." for c, name, why in curves if why and c == currency
    ]
    query = (
        "SELECT severity, check_name, message FROM findings WHERE reference_date = ? AND is_open"
    )
    remarks += [
        f"Open {severity} [{check}] {text}" for severity, check, text in store.rows(query, [day])
    ]
    others = [
        f"{c}.{name}" for c, name, _ in curves if c != currency or name.startswith(("csa_", "ois"))
    ]
    if others:
        remarks.append(f"With --currency and --curve, the day also has {', '.join(others)}.")
    return remarks
