import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nordcurve
from nordcurve.maths.curve import BP, MATURITIES_YEARS, par_rates
from nordcurve.maths.smith_wilson import add_va

# EIOPA rounds to 0.1 bp, and an alpha on the threshold adds a little to the half of that.
PUBLISHED_BP = 0.051
# Where the gap sits on 1 bp, rounding decides between neighbouring multiples of 0.000001.
THRESHOLD_ALPHA = 2.0001e-6
# Two ways to solve one linear system in double precision.
SOLVER = 1e-9
TENORS = np.array([1, 2, 3, 5, 7, 10, 12, 15, 20.0])


def textbook(tenors, rates, frequency, ufr, point):
    """EIOPA's formulas as printed: dense matrices, and alpha refined a decimal at a time."""
    if frequency:
        u = np.arange(1, round(tenors[-1] * frequency) + 1) / frequency
        flows = (u[:, None] <= tenors + 1e-9) * rates / frequency + np.isclose(u[:, None], tenors)
    else:
        u, flows = tenors, np.diag((1 + rates) ** tenors)
    w = np.log(1 + ufr)
    q = np.exp(-w * u)[:, None] * flows

    def heart(t, alpha):
        low, high = np.minimum.outer(t, u), np.maximum.outer(t, u)
        return alpha * low - np.exp(-alpha * high) * np.sinh(alpha * low)

    def qb(alpha):
        return q @ np.linalg.solve(q.T @ heart(u, alpha) @ q, 1 - q.sum(axis=0))

    def converges(alpha):
        kappa = (1 + alpha * u @ qb(alpha)) / (np.sinh(alpha * u) @ qb(alpha))
        return alpha / abs(1 - kappa * np.exp(alpha * point)) <= 1e-4

    alpha = 0.05
    for step in () if converges(alpha) else 10.0 ** -np.arange(1, 7):
        while not converges(alpha + step):
            alpha += step
    alpha += 0 if converges(alpha) else 1e-6
    return alpha, lambda t: np.exp(-w * t) * (1 + heart(t, alpha) @ qb(alpha))


@st.composite
def markets(draw):
    level, slope = draw(st.floats(-0.008, 0.05)), draw(st.floats(-0.01, 0.02))
    noise = np.random.default_rng(draw(st.integers(0, 999))).normal(0, BP, TENORS.size)
    return level + slope * (1 - np.exp(-TENORS / 6)) + noise


@given(markets(), st.sampled_from([0, 1, 2, 4]), st.sampled_from([0.033, 0.042]))
def test_the_fit_is_the_textbooks_and_reprices(rates, frequency, ufr):
    curve = nordcurve.smith_wilson(TENORS, rates, frequency, ufr=ufr, convergence_point=60)
    alpha, discount = textbook(TENORS, rates, frequency, ufr, 60)
    years = np.array([0.1, 1, 2.5, 19.9, 20, 33.3, 150])
    assert curve.alpha == pytest.approx(alpha, abs=1e-12)
    assert curve.discount_factors(years) == pytest.approx(discount(years), abs=SOLVER)
    assert par_rates(curve, TENORS, frequency) == pytest.approx(rates, abs=SOLVER)


@given(st.lists(markets(), min_size=2, max_size=5), st.sampled_from([0, 1]))
def test_a_batch_equals_its_curves_one_by_one(rows, frequency):
    def fit(rates):
        return nordcurve.smith_wilson(TENORS, rates, frequency, ufr=0.033, convergence_point=60)

    batch = fit(np.array(rows))
    assert list(batch.alpha) == [fit(rates).alpha for rates in rows]
    alone = [fit(rates).zero_rates([0.5, 60]) for rates in rows]
    np.testing.assert_allclose(batch.zero_rates([0.5, 60]), alone, atol=SOLVER)


def test_every_published_curve_is_reproduced(cases):
    rows = pd.read_parquet(cases / "eiopa" / "curves.parquet")
    gaps, alpha_gaps = [], []
    for row in rows.itertuples():
        basic = nordcurve.smith_wilson(
            row.tenors,
            row.quotes - row.cra,
            row.frequency,
            ufr=row.ufr,
            convergence_point=row.convergence_point,
        )
        pairs = [(basic, row.basic, row.alpha)]
        if row.with_va is not None:
            with_va = add_va(basic, row.va, row.llp, row.convergence_point)
            pairs.append((with_va, row.with_va, row.alpha_with_va))
        gaps += [np.abs(c.zero_rates(MATURITIES_YEARS) - z).max() / BP for c, z, _ in pairs]
        alpha_gaps.append(max(abs(curve.alpha - alpha) for curve, _, alpha in pairs))
    assert len(rows) == 3171
    assert np.max(gaps) <= PUBLISHED_BP
    assert np.max(alpha_gaps) <= THRESHOLD_ALPHA
    assert np.sum(np.array(alpha_gaps) < 1e-9) >= 3160


def test_a_va_of_zero_leaves_the_basic_curve_in_a_batch():
    rates = np.tile(0.02 + TENORS / 2000, (2, 1))
    basic = nordcurve.smith_wilson(TENORS, rates, ufr=0.033, convergence_point=60)
    shift = add_va(basic, [0, 20 * BP], 20, 60).zero_rates([7, 90]) - basic.zero_rates([7, 90])
    assert list(shift[0]) == [0, 0]
    assert shift[1, 0] == pytest.approx(20 * BP, abs=SOLVER)


@pytest.mark.parametrize(
    ("tenors", "rates", "changes", "words"),
    [
        ([1, 2], [2.1, 2.2], {}, "Give decimals"),
        ([1, 2], [0.02, np.nan], {}, "missing"),
        ([2, 1], [0.02, 0.02], {}, "rising"),
        ([1, 2.5], [0.02, 0.02], {}, "coupon date"),
        ([1, 2], [0.02], {}, "does not match"),
        ([1, 2], [0.02, 0.02], {"ufr": 3.3}, "0.033"),
        ([1, 20], [0.02, 0.02], {"convergence_point": 20}, "beyond the last tenor"),
        ([1, 19, 20], [0.02, 0.02, 0.3], {}, "positive discount factors"),
    ],
)
def test_bad_arguments_are_named(tenors, rates, changes, words):
    with pytest.raises(nordcurve.InputError, match=words):
        nordcurve.smith_wilson(tenors, rates, **{"ufr": 0.033, "convergence_point": 60, **changes})
