from decimal import ROUND_HALF_UP, Decimal

from hypothesis import example, given
from hypothesis import strategies as st

from nordcurve.maths.rounding import round_half_away


@given(st.decimals(-1, 1, places=6), st.integers(0, 5))
@example(Decimal("0.022795"), 5)
@example(Decimal("-0.5"), 0)
def test_halves_go_away_from_zero_as_they_do_in_decimal(value, decimals):
    expected = value.quantize(Decimal(10) ** -decimals, ROUND_HALF_UP)
    assert round_half_away(float(value), decimals) == float(expected)


def test_float_noise_does_not_decide_a_tie():
    assert round_half_away(12.499999999999998) == 13
    assert round_half_away(12.4999999999) == 12
