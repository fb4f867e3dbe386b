"""The model again, one bond at a time, on QuantLib's schedules, yields and Black formula."""

import math
from dataclasses import dataclass
from datetime import date

import QuantLib as ql

DAY_COUNT = ql.ActualActual(ql.ActualActual.ISMA)
CONVENTION = (DAY_COUNT, ql.Compounded, ql.Annual)
STRIKE = 1.02


@dataclass
class Steps:
    accrued_interest: float
    own_yield: float
    own_duration: float
    twin_price: float
    option_price: float
    corrected_duration: float
    factor: float


def schedule(day: date, maturity: date, months: int) -> ql.Schedule:
    """Whole periods, from the one that holds `day`."""
    today, end = ql.Date.from_date(day), ql.Date.from_date(maturity)
    periods = max(((maturity.year - day.year) * 12 + maturity.month - day.month) // months, 1)
    while end - ql.Period(periods * months, ql.Months) > today:
        periods += 1
    return ql.Schedule(
        end - ql.Period(periods * months, ql.Months),
        end,
        ql.Period(months, ql.Months),
        ql.NullCalendar(),
        ql.Unadjusted,
        ql.Unadjusted,
        ql.DateGeneration.Backward,
        False,
    )


def government_yield(day: date, maturity: date, coupon: float, clean_price: float) -> float:
    bond = ql.FixedRateBond(0, 100.0, schedule(day, maturity, 12), [coupon], DAY_COUNT)
    price = ql.BondPrice(clean_price, ql.BondPrice.Clean)
    return bond.bondYield(price, *CONVENTION, ql.Date.from_date(day), 1e-12)


def principals(coupon: float, count: int, interest_only: int, serial: bool) -> list[float]:
    """The principal during each period, by running the loan forwards."""
    rate, repayments = coupon / 4, count - interest_only
    left = [100.0] * (interest_only + 1)
    instalment = 100 * rate / (1 - (1 + rate) ** -repayments) if rate else 100 / repayments
    for _ in range(repayments - 1):
        left.append(left[-1] - (100 / repayments if serial else instalment - rate * left[-1]))
    return left


def callable_steps(
    day: date,
    maturity: date,
    coupon: float,
    clean_price: float,
    rate: float,
    volatility: float,
    interest_only_quarters: float = 0,
    serial: bool = False,
) -> Steps:
    """For a bond with over a year to run, on a day whose quarter is as long a year later."""
    today = ql.Date.from_date(day)
    exercise = today + ql.Period(1, ql.Years)
    dates = schedule(day, maturity, 3)
    elapsed = (today - dates[0]) / (dates[1] - dates[0])
    interest_only = int(min(interest_only_quarters + elapsed, len(dates) - 2))
    notionals = principals(coupon, len(dates) - 1, interest_only, serial)
    bond = ql.AmortizingFixedRateBond(0, notionals, dates, [coupon], DAY_COUNT)
    leg = bond.cashflows()

    def price_and_duration(at: float, start: ql.Date) -> tuple[float, float]:
        interest = ql.InterestRate(at, *CONVENTION)
        return (
            ql.CashFlows.npv(leg, interest, False, start, start),
            ql.CashFlows.duration(leg, interest, ql.Duration.Modified, False, start),
        )

    accrued = bond.accruedAmount(today)
    price = ql.BondPrice(clean_price, ql.BondPrice.Clean)
    own_yield = bond.bondYield(price, *CONVENTION, today, 1e-12)
    own_duration = ql.BondFunctions.duration(
        bond, own_yield, *CONVENTION, ql.Duration.Modified, today
    )

    twin, twin_duration = price_and_duration(rate, today)
    forward, forward_duration = price_and_duration(rate, exercise)
    strike = bond.notional(exercise) * (STRIKE + bond.accruedAmount(exercise) / 100)
    payoff = ql.PlainVanillaPayoff(ql.Option.Call, strike)
    black = ql.BlackCalculator(payoff, forward, volatility, 1 / (1 + rate))

    # The rate moves the option through its forward and through its discount factor.
    option_slope = black.deltaForward() * forward * forward_duration + black.value() / (1 + rate)
    corrected = (twin * twin_duration - option_slope) / (clean_price + accrued)
    factor = min(max(1 - corrected / own_duration, 0), 1)
    return Steps(accrued, own_yield, own_duration, twin, black.value(), corrected, factor)


def steps_of_row(bond) -> Steps:
    """For a row of the model's result, from its input, its rate and its volatility alone."""
    day, quarters = bond.reference_date, 4 * bond.interest_only_years
    return callable_steps(
        day,
        bond.maturity,
        bond.coupon_pct / 100,
        bond.price,
        bond.discount_rate,
        bond.volatility,
        math.inf if bond.amortisation == "bullet" else quarters,
        bond.amortisation == "serial",
    )
