"""`nordcurve show`: a day's curves, and how they came about."""

from collections.abc import Mapping
from datetime import date
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nordcurve.cli import options as o
from nordcurve.cli.output import print_rows, say, tell_findings
from nordcurve.errors import InputError
from nordcurve.home import Home
from nordcurve.key_maturities import KEY_MATURITIES

if TYPE_CHECKING:
    from nordcurve.maths.curve import Floats
    from nordcurve.store.reader import Store
    from nordcurve.store.stored_curves import StoredCurve

_VA_SOURCES = {"eiopa": "EIOPA's release in force", "given": "the parameter va_bp"}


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
    from nordcurve.store.stored_curves import find_curve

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


def print_day(
    store: "Store", day: date, currency: str, curve: str | None = None, form: o.Format = "table"
) -> None:
    """One currency's curves. Collateral curves are many, and are shown only when named."""
    import numpy as np

    found = store.rows(
        "SELECT curve, list(zero_rate ORDER BY maturity_years)"
        " FROM curves JOIN calibrations USING (reference_date, currency, curve)"
        " WHERE reference_date = ? AND currency = ? AND scenario = 'base'"
        " AND coalesce(curve = ?, method != 'collateral') GROUP BY curve"
        " ORDER BY NOT starts_with(curve, 'with_va'), curve",
        [day, currency, curve],
    )
    rates = {name: np.array(values) for name, values in found}
    print_curves(day, {(currency, name, "base"): values for name, values in rates.items()}, form)
    if form != "table":
        return
    compared = [name for name in ("with_va", "basic") if {name, f"{name}_2027"} <= rates.keys()]
    if compared:
        say("\nThe 2027 rules less today's, bp")
        changes = {name: 1e4 * (rates[f"{name}_2027"] - rates[name]) for name in compared}
        _print_by_maturity("curve", changes, "+.1f")
    if "with_va" in rates:
        key = [day, currency]
        print_va(
            currency, store.records("FROM va WHERE reference_date = ? AND currency = ?", key)[0]
        )


def print_curves(
    day: date, curves: Mapping[tuple[str, str, str], "Floats"], form: o.Format
) -> None:
    """Zero rates by currency, curve and scenario: the key maturities as a table, or else all."""
    if form == "table":
        say(f"Zero rates on {day}, percent")
        percent = {
            f"{currency}.{name}": 100 * rates for (currency, name, _), rates in curves.items()
        }
        _print_by_maturity("curve", percent, ".4f")
        return
    print_rows(
        ["reference_date", "currency", "curve", "scenario", "maturity_years", "zero_rate"],
        (
            [day, *key, years, float(rate)]
            for key, rates in curves.items()
            for years, rate in enumerate(rates, start=1)
        ),
        form,
    )


def print_scenarios(curve: "StoredCurve", form: o.Format = "table") -> None:
    if len(curve.rates) == 1:
        remedy = "Choose another curve, or add [scenarios.NAME] to nordcurve.toml and publish."
        raise InputError(f"{curve.name} on {curve.day}", "it has no scenarios", remedy)
    if form != "table":
        currency, name = curve.name.split(".")
        print_curves(curve.day, {(currency, name, s): z for s, z in curve.rates.items()}, form)
        return
    base = curve.rates["base"]
    say(f"Stresses of {curve.name} on {curve.day}: change in the zero rate, bp")
    changes = {name: 1e4 * (rates - base) for name, rates in curve.rates.items() if name != "base"}
    _print_by_maturity("scenario", changes, "+.1f")


def print_va(currency: str, va: Mapping[str, Any]) -> None:
    say()
    if va["source"] != "market":
        origin = _VA_SOURCES.get(va["source"]) or f"a risk-corrected spread of {va['rcs_bp']:g} bp"
        say(f"VA for {currency}: {va['va_bp']:g} bp, from {origin}")
        return
    say(f"VA for {currency}, from market spreads")
    legs = []
    for leg, name in (("gov", "government bonds"), ("corp", "mortgage bonds")):
        weight, spread, correction = (
            va[f"{leg}_{x}"] for x in ("weight", "spread_bp", "correction_bp")
        )
        duration = f"{va[f'{leg}_duration_years']:g} years"
        legs.append([name, duration, weight, spread, correction, weight * (spread - correction)])
    headings = ["leg", "duration", "weight", "spread, bp", "correction, bp", "weighted, bp"]
    print_rows(headings, legs, number_formats=".3f")
    month_end = va.get("ft_month_end")
    lines = {
        "Risk-corrected spread": f"{va['rcs_bp']:.3f} bp",
        "Country addition": f"{va['country_addition_bp']:.3f} bp",
        "Simplified VA": f"{va['simplified_va_bp']:.3f} bp (0.65 times their sum)",
        "Scaled": f"{va['scaled_va_bp']:g} bp (0.7 times that, rounded)",
        "FT factor": f"{va['ft_factor_bp']:g} bp "
        + (f"(EIOPA's VA less the scaled one of {month_end})" if month_end else "(given)"),
        "VA": f"{va['va_bp']:g} bp",
    }
    for name, text in lines.items():
        say(f"{name:<23}{text}")


def _print_by_maturity(heading: str, rows: Mapping[str, "Floats"], number_format: str) -> None:
    print_rows(
        [heading, *(f"{years}y" for years in KEY_MATURITIES)],
        ([name, *(values[t - 1] for t in KEY_MATURITIES)] for name, values in rows.items()),
        number_formats=number_format,
    )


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
