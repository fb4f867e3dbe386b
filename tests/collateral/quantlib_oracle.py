"""The same work done by QuantLib's own bootstrap and pricer, for tests and the benchmark."""

from contextlib import contextmanager

import numpy as np
import QuantLib as ql

from nordcurve.maths.curve import BP, PERCENT, LogLinearCurve
from tests.collateral.markets import family

CALENDAR, RULE = ql.Denmark(), ql.ModifiedFollowing
CURVE_TIME, MONEY_MARKET = ql.Actual365Fixed(), ql.Actual360()
BOND_BASIS = ql.Thirty360(ql.Thirty360.BondBasis)


@contextmanager
def evaluation_date(day):
    settings = ql.Settings.instance()
    before, settings.evaluationDate = settings.evaluationDate, ql.Date.from_date(day)
    try:
        yield settings.evaluationDate
    finally:
        settings.evaluationDate = before
        ql.IndexManager.instance().clearHistories()


def _handle(curve):
    curve.enableExtrapolation()
    return ql.YieldTermStructureHandle(curve)


def overnight_index(forwards=None, calendar=CALENDAR):
    forwards = forwards or ql.YieldTermStructureHandle()
    return ql.OvernightIndex("Overnight", 0, ql.DKKCurrency(), calendar, MONEY_MARKET, forwards)


def cibor(forwards=None, name="Cibor"):
    forwards = forwards or ql.YieldTermStructureHandle()
    tenor = ql.Period("6M")
    return ql.IborIndex(
        name, tenor, 2, ql.DKKCurrency(), CALENDAR, RULE, False, MONEY_MARKET, forwards
    )


def ois_curve(today, quotes_pct, calendar=CALENDAR, payment_lag=0, end_of_month=False):
    helpers = [
        ql.OISRateHelper(
            2,
            ql.Period(tenor),
            rate * PERCENT,
            overnight_index(calendar=calendar),
            telescopicValueDates=True,
            paymentLag=payment_lag,
            paymentConvention=RULE,
            endOfMonth=end_of_month,
        )
        for tenor, rate in quotes_pct.items()
    ]
    return _handle(ql.PiecewiseLogLinearDiscount(today, helpers, CURVE_TIME))


def ois_and_cibor(today, quotes):
    ois = ois_curve(today, family(quotes, "DKK.OIS"))
    helpers = [
        ql.SwapRateHelper(
            rate * PERCENT,
            ql.Period(tenor),
            CALENDAR,
            ql.Annual,
            RULE,
            BOND_BASIS,
            cibor(),
            ql.QuoteHandle(),
            ql.Period(0, ql.Days),
            ois,
        )
        for tenor, rate in family(quotes, "DKK.SWAP").items()
    ]
    return ois, _handle(ql.PiecewiseLogLinearDiscount(today, helpers, CURVE_TIME))


def schedule(start, end, tenor):
    return ql.Schedule(
        start, end, ql.Period(tenor), CALENDAR, RULE, RULE, ql.DateGeneration.Backward, False
    )


def vanilla_swap(today, swap, forwards, discounts):
    """Each swap has its own index, to hold its own fixings."""
    start = ql.Date.from_date(swap.start) if swap.start else CALENDAR.advance(today, 2, ql.Days)
    is_tenor = isinstance(swap.maturity, str)
    end = start + ql.Period(swap.maturity) if is_tenor else ql.Date.from_date(swap.maturity)
    index, floating = cibor(forwards, swap.name), schedule(start, end, "6M")
    if swap.fixing_pct is not None:
        dates = floating.dates()
        current = max(sum(day <= today for day in dates) - 1, 0)
        for offset, rate in enumerate((swap.fixing_pct, swap.next_fixing_pct)):
            if rate is not None:
                index.addFixing(index.fixingDate(dates[current + offset]), rate * PERCENT, True)
    priced = ql.VanillaSwap(
        ql.Swap.Receiver if swap.side == "receive" else ql.Swap.Payer,
        swap.notional,
        schedule(start, end, "1Y"),
        swap.fixed_rate_pct * PERCENT,
        BOND_BASIS,
        floating,
        index,
        0.0,
        MONEY_MARKET,
    )
    priced.setPricingEngine(ql.DiscountingSwapEngine(discounts))
    return priced


def discount_curve(today, built, bumps_bp=0.0):
    """One of our curves as QuantLib's, with its quoted nodes' zero rates moved."""
    nodes = np.array(list(built.tenors))
    log_bumps = -nodes * bumps_bp * BP
    if built.extrapolation == "flat_spot":
        nodes, log_bumps = np.append(nodes, 2 * nodes[-1]), np.append(log_bumps, 2 * log_bumps[-1])
    last_years = 60
    pillars = np.concatenate([[0, last_years], nodes, built.curve.node_years])
    days = np.unique(np.rint(pillars[pillars <= last_years] * 365))
    factors = built.curve.discount_factors(days / 365)
    factors *= LogLinearCurve(nodes, log_bumps).discount_factors(days / 365)
    return ql.DiscountCurve([today + int(day) for day in days], factors.tolist(), CURVE_TIME)


def basis_leg_miss_bp(today, tenor, basis_bp, period, ois, discounts):
    """How far from par a leg of OIS plus the basis is, with its principal, in bp of basis."""
    start = CALENDAR.advance(today, 2, ql.Days)
    dates = schedule(start, start + ql.Period(tenor), period)
    swap = ql.OvernightIndexedSwap(
        ql.Swap.Payer, 1.0, dates, 0.0, MONEY_MARKET, overnight_index(ois), basis_bp * BP
    )
    swap.setPricingEngine(ql.DiscountingSwapEngine(ql.YieldTermStructureHandle(discounts)))
    principal = discounts.discount(dates.endDate()) - discounts.discount(start)
    return (swap.overnightLegNPV() + principal) / swap.overnightLegBPS()
