import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from nordcurve.maths import full_va

BONDS = st.lists(
    st.tuples(st.floats(0.01, 1), st.floats(0.1, 30), st.floats(-0.02, 0.6)),
    min_size=1,
    max_size=14,
)


@given(BONDS)
def test_the_internal_effective_rate_is_the_root_that_scipy_finds(bonds):
    shares, durations, rates = np.array(bonds).T
    shares /= shares.sum()
    root = brentq(
        lambda r: (shares * ((1 + rates) / (1 + r)) ** durations).sum() - 1, -0.1, 1, xtol=1e-14
    )
    assert full_va.internal_effective_rate(shares, durations, rates) == pytest.approx(
        root, abs=1e-11
    )


def test_a_bond_without_a_duration_does_not_move_the_rate():
    """EIOPA's portfolios have a few: Latvia's Swedish bonds in June 2026, for one."""
    rate = full_va.internal_effective_rate(*np.array([[0.98, 0.02], [5, 0], [0.03, 0.5]]))
    assert rate == pytest.approx(0.03)


@given(
    st.lists(st.integers(1, 30), min_size=1, max_size=8, unique=True),
    st.floats(0, 35),
    st.integers(0, 8),
)
def test_interpolation_skips_gaps_and_is_flat_beyond_the_ends(nodes, years, gap):
    values = np.sin(nodes)
    order = np.argsort(nodes)
    wanted = np.interp(years, np.array(nodes)[order], values[order])
    gap = min(gap, len(nodes))
    found = full_va.at(
        np.insert(np.array(nodes, float), gap, 7.5),
        np.insert(values, gap, np.nan)[None],
        np.array([years]),
    )
    assert found[0] == pytest.approx(wanted)


@given(st.floats(0, 35))
def test_whole_years_are_read_like_any_other_nodes(years):
    values = np.sin(np.arange(30.0))
    wanted = np.interp(years, np.arange(1, 31), values)
    for table in values, values[None]:
        assert full_va.at_whole_years(table, np.array([years]))[0] == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("spread", "ltas", "government", "other"),
    [
        (-10, 100, 0, 0),
        (50, -5, 0, 0),
        (60, 100, 18, 30),
        (150, 100, 40, 70),
        (250, 100, 57.5, 105),
        (900, 100, 65, 125),
    ],
)
def test_the_2027_correction_by_tier(spread, ltas, government, other):
    found = [full_va.correction_2027(spread, ltas, eea) for eea in (True, False)]
    assert found == pytest.approx([government, other])
