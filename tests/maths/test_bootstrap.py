import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from nordcurve.maths.bootstrap import bootstrap
from nordcurve.maths.curve import par_rates

# Both solve to near machine precision.
SOLVER = 1e-10
TENORS = np.array([2, 3, 5, 10, 12, 20.0])


@given(st.floats(-0.008, 0.06), st.floats(-0.01, 0.015), st.sampled_from([1, 2, 4]))
def test_it_agrees_with_quantlibs_log_linear_bootstrap(level, slope, frequency):
    rates = level + slope * (1 - np.exp(-TENORS / 5))
    today, days = ql.Date(15, 1, 2020), ql.Thirty360(ql.Thirty360.BondBasis)
    ql.Settings.instance().evaluationDate = today
    bonds = [
        ql.FixedRateBondHelper(
            ql.QuoteHandle(ql.SimpleQuote(100)),
            0,
            100,
            ql.MakeSchedule(today, today + ql.Period(int(t), ql.Years), ql.Period(frequency)),
            [rate],
            days,
            ql.Unadjusted,
        )
        for t, rate in zip(TENORS, rates, strict=True)
    ]
    theirs, ours = (
        ql.PiecewiseLogLinearDiscount(today, bonds, days),
        bootstrap(TENORS, rates, frequency),
    )
    years = [0.5, 1, 4, 11, 17.25, 20]
    assert ours.discount_factors(years) == pytest.approx(
        list(map(theirs.discount, years)), abs=SOLVER
    )
    assert par_rates(ours, TENORS, frequency) == pytest.approx(rates, abs=SOLVER)
