"""What a bond list and a volatility table must satisfy before anything is computed from them.

An error refuses the whole list: a mean that has lost a bond would look like any other.
"""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from nordcurve.checks.check import Check, Examination, Row
from nordcurve.deduction.inputs import CALLABLE, GOVERNMENT, BondList, VolatilityTable
from nordcurve.errors import InputError
from nordcurve.findings import Severity
from nordcurve.rules.calendars import copenhagen_time
from nordcurve.settings.deduction import DeductionSettings

# The name under which findings say what they block.
RESULT = "deduction_factors"

MIN_GOVERNMENT_BONDS = 3
# Danish loans run for 30 years, and their series a few more; old series ran for 60.
MAX_TERM_YEARS = 60
# No coupon or yield in percent lies outside these.
RATE_LIMITS_PCT = (-5.0, 25.0)
# Coupons are set in tenths of a point or more, so a smaller one is a fraction.
MIN_COUPON_SIZE_PCT = 0.1
_PAYMENT_MONTHS = (1, 4, 7, 10)


def check(
    name: str,
    cause: str,
    remedy: str,
    severity: Severity = "error",
    **bounds: Any,
) -> Check:
    """A check of the measurement called `name`. `cause` is filled in from the row."""

    def explain(row: Row) -> InputError:
        return InputError(row["place"], cause.format_map(row), remedy)

    return Check(name, severity, name, explain, **bounds)


def examination(name: str, day: date, rows: pd.DataFrame, checks: list[Check]) -> Examination:
    return Examination(
        name, rows.assign(reference_date=day, affects=[(RESULT,)] * len(rows)), checks
    )


def examine_inputs(
    bonds: BondList, volatility: VolatilityTable, settings: DeductionSettings
) -> list[Examination]:
    return [
        _examine_list(bonds),
        _examine_bonds(bonds, settings),
        _examine_volatility(volatility, bonds.reference_date, settings),
    ]


def _examine_list(bonds: BondList) -> Examination:
    governments = bonds.of_type(GOVERNMENT)
    measured = {
        "place": bonds.file,
        "too_few_government_bonds": len(governments),
        "found": ", ".join(f"{b.isin} in row {b.row}" for b in governments.itertuples()) or "none",
        "list_dated_in_the_future": bonds.reference_date > copenhagen_time().date(),
        "no_callable_bonds": len(bonds.of_type(CALLABLE)),
        "unread_columns": len(bonds.unread_columns),
        "names": ", ".join(map(repr, bonds.unread_columns)),
    }
    checks = [
        check(
            "too_few_government_bonds",
            "the term structure needs three government bonds, and the list has "
            "{too_few_government_bonds} ({found})",
            "Give a short, a medium and a long one, with type `government`.",
            at_least=MIN_GOVERNMENT_BONDS,
        ),
        check(
            "no_callable_bonds",
            "the list has no callable bond",
            "Add the mortgage bonds, with type `callable`.",
            at_least=1,
        ),
        check(
            "list_dated_in_the_future",
            "the list is dated {reference_date}, which is after today",
            "Check the date: the latest factors are those that holdings get.",
            "warning",
            at_most=0,
        ),
        check(
            "unread_columns",
            "these columns were not read, but look like optional ones: {names}",
            "Head them yield_pct, duration (modified), amortisation or interest_only_years.",
            "warning",
            at_most=0,
        ),
    ]
    return examination("bond_list", bonds.reference_date, pd.DataFrame([measured]), checks)


def _examine_bonds(bonds: BondList, settings: DeductionSettings) -> Examination:
    rows, day = bonds.rows, bonds.reference_date
    maturities, dates = pd.to_datetime(rows["maturity"]), pd.to_datetime(rows["date"])
    is_callable = rows["type"] == CALLABLE
    on_payment_date = (maturities.dt.day == 1) & maturities.dt.month.isin(_PAYMENT_MONTHS)
    isins = rows["isin"].str.upper()
    coupon_sizes = rows["coupon_pct"].abs()
    measured = rows.assign(
        mixed_dates=rows["date"] != day,
        repeated_isin=isins.duplicated(),
        isin_row=rows["row"].groupby(isins).transform("first"),
        matured_bond=(maturities - dates).dt.days,
        maturity_too_late=maturities.dt.year - day.year,
        maturity_off_payment_date=is_callable & ~on_payment_date,
        repeated_government_maturity=~is_callable & rows.duplicated(["type", "maturity"]),
        # The reader lets only a government bond with a stated yield go without a price.
        price_out_of_range=rows["price"].fillna(settings.min_price),
        coupon_out_of_range=rows["coupon_pct"],
        coupon_as_fraction=coupon_sizes.mask(coupon_sizes == 0, MIN_COUPON_SIZE_PCT),
        stated_yield_out_of_range=rows["yield_pct"].fillna(0),
        stated_duration_not_positive=is_callable & (rows["duration"] <= 0),
        interest_only_out_of_range=rows["interest_only_years"],
    )
    lowest_pct, highest_pct = RATE_LIMITS_PCT
    checks = [
        check(
            "mixed_dates",
            "{isin} is dated {date}, and the list {reference_date}",
            "Give all prices for one day, and each day in a file of its own.",
            at_most=0,
        ),
        check(
            "repeated_isin",
            "{isin} is in row {isin_row}, and again in row {row}",
            "Keep one of the rows, so that the bond counts once.",
            at_most=0,
        ),
        check(
            "matured_bond",
            "{isin} matured on {maturity}, so nothing is left to pay on {date}",
            "Remove the row, or correct the maturity.",
            at_least=1,
        ),
        check(
            "maturity_too_late",
            f"{{isin}} matures on {{maturity}}, over {MAX_TERM_YEARS} years ahead",
            "Correct the year.",
            at_most=MAX_TERM_YEARS,
        ),
        check(
            "maturity_off_payment_date",
            "{isin} matures on {maturity}, but callables pay on 1 January, April, July and October",
            "Give the date of the last payment, and see that day and month are not swapped.",
            at_most=0,
        ),
        check(
            "repeated_government_maturity",
            "{isin} matures on {maturity} like another government bond, so that term has two rates",
            "Keep one of them.",
            at_most=0,
        ),
        check(
            "price_out_of_range",
            f"{{isin}} has the price {{price:g}}, outside {settings.min_price:g} to "
            f"{settings.max_price:g}",
            "Give the clean price per 100 of principal: 97.5, not the fraction 0.975.",
            at_least=settings.min_price,
            at_most=settings.max_price,
        ),
        check(
            "coupon_out_of_range",
            "{isin} has a coupon of {coupon_pct:g}%",
            "Give it in percent a year: 4, not 400.",
            at_least=lowest_pct,
            at_most=highest_pct,
        ),
        check(
            "coupon_as_fraction",
            "{isin} has a coupon of {coupon_pct:g}%, which looks like a fraction",
            "Give it in percent a year: 4, not 0.04.",
            at_least=MIN_COUPON_SIZE_PCT,
        ),
        check(
            "stated_yield_out_of_range",
            "{isin} has a stated yield of {yield_pct:g}%",
            "Give it in percent a year, or leave it empty to have it solved from the price.",
            at_least=lowest_pct,
            at_most=highest_pct,
        ),
        check(
            "stated_duration_not_positive",
            "{isin} has a stated duration of {duration:g}",
            "Give the modified duration without the option, or leave it empty.",
            at_most=0,
        ),
        check(
            "interest_only_out_of_range",
            "{isin} has {interest_only_years:g} interest-only years",
            "Give the years that are left of that period, from the list's date.",
            at_least=0,
            at_most=MAX_TERM_YEARS,
        ),
    ]
    return examination("bonds", day, measured, checks)


def _examine_volatility(
    table: VolatilityTable, day: date, settings: DeductionSettings
) -> Examination:
    rows = table.rows
    highest = np.arange(len(rows)) == rows["volatility_pct"].argmax()
    measured = rows.assign(
        volatility_of_another_date=rows["date"].notna() & (rows["date"] != day),
        volatility_term_out_of_range=rows["maturity_years"],
        repeated_volatility_term=rows["maturity_years"].duplicated(),
        volatility_out_of_range=rows["volatility_pct"],
        volatility_as_fraction=highest & (rows["volatility_pct"] < settings.min_volatility_pct),
    )
    checks = [
        check(
            "volatility_of_another_date",
            "the volatility at {maturity_years:g} years is dated {date}, and the bonds "
            "{reference_date}",
            "Give that day's table, or leave out the date to use this one for any day.",
            at_most=0,
        ),
        check(
            "volatility_term_out_of_range",
            "a volatility is given for a term of {maturity_years:g} years",
            "Give the remaining term in years.",
            at_least=0,
            at_most=MAX_TERM_YEARS,
        ),
        check(
            "repeated_volatility_term",
            "there is a second volatility for {maturity_years:g} years",
            "Keep one row for each term.",
            at_most=0,
        ),
        check(
            "volatility_out_of_range",
            f"the volatility at {{maturity_years:g}} years is {{volatility_pct:g}}%, outside 0 to "
            f"{settings.max_volatility_pct:g}",
            "Give the annual volatility of the bond's price in percent, not that of its yield.",
            at_least=0,
            at_most=settings.max_volatility_pct,
        ),
        check(
            "volatility_as_fraction",
            "the highest volatility is {volatility_pct:g}%, which looks like a fraction",
            "Give it in percent a year: 6, not 0.06.",
            at_most=0,
        ),
    ]
    return examination("volatility", day, measured, checks)
