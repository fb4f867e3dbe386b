"""Five bonds valued by a second implementation, on a payment date and in exact quarters."""

from typing import NamedTuple


class Example(NamedTuple):
    coupon_pct: float
    payments: int
    price: float
    rate_pct: float
    volatility_pct: float
    own_duration: float
    twin_price: float
    option_price: float
    factor: float
    factor_with_spread: float


EXAMPLES = [
    Example(1, 112, 78, 2.8, 6, 11.877011, 79.655423, 0.000037, 0, 0.000007),
    Example(3, 112, 93, 2.8, 6, 11.399182, 102.827325, 2.696860, 0.438236, 0.065720),
    Example(4, 112, 99.5, 2.8, 6, 11.095004, 115.684524, 12.627418, 0.888170, 0.425319),
    Example(5, 112, 102, 2.8, 6, 10.567598, 129.331190, 25.241361, 0.908216, 0.742731),
    Example(2, 40, 97, 2.4, 3, 4.781131, 98.155394, 0.142869, 0.075075, 0.048460),
]
# The figures are printed to six decimals.
PRINTED = 1e-6
# Two days before a payment date, a bond has one more payment and a quarter's accrued interest.
REAL_DATES = 0.005
