"""EIOPA's volatility adjustment from model bonds (EIOPA-BoS-25/599; for 2027, 26/198).

Rates are annually compounded decimals. Arrays have a day a row, and a bond or a node a column.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nordcurve.maths.curve import Floats

KAPPA = 0.5
EEA_LTAS_SHARE = 0.30
OTHER_LTAS_SHARE = 0.35
# Step 0 has no index: its yield is step 1's, less this share of its size.
_BEST_STEP_DISCOUNT = 0.15
# 2027: the shares of the spread up to the LTAS, up to twice it and beyond, and the cap in LTAS.
_EEA_GOVERNMENT_2027 = (0.30, 0.20, 0.15, 0.65)
_OTHER_2027 = (0.50, 0.40, 0.30, 1.25)
# Newton's method doubles its digits from a start that is already close.
_NEWTON_STEPS = 8


class LegSpread(NamedTuple):
    spread: Floats
    correction: Floats


def at(nodes: ArrayLike, values: Floats, years: Floats) -> Floats:
    """Each row's value at its own maturity: linear between nodes, and flat beyond the ends.

    A node that is NaN, or whose value is, does not count. The nodes may come in any order.
    """
    nodes = np.where(np.isnan(values), np.nan, np.asarray(nodes, dtype=float))
    offsets = nodes - years[:, None]
    below, above = np.where(offsets <= 0, -offsets, np.inf), np.where(offsets >= 0, offsets, np.inf)
    rows, left, right = np.arange(len(years)), below.argmin(axis=1), above.argmin(axis=1)
    back, ahead = below[rows, left], above[rows, right]
    left, right = np.where(np.isinf(back), right, left), np.where(np.isinf(ahead), left, right)
    between = np.isfinite(back + ahead) & (back > 0)
    share = np.divide(back, back + ahead, out=np.zeros(len(years)), where=between)
    found = values[rows, left] * (1 - share) + values[rows, right] * share
    return np.where(np.isinf(back) & np.isinf(ahead), np.nan, found)


def at_whole_years(values: Floats, years: Floats) -> Floats:
    """As `at`, for values at 1, 2, 3 ... years: one row for all days, or a row a day."""
    last = values.shape[-1] - 1
    position = np.clip(years - 1, 0, last)
    left = np.minimum(position.astype(int), last - 1)
    share = position - left
    rows = (np.arange(len(years)),) if values.ndim > 1 else ()
    return values[*rows, left] * (1 - share) + values[*rows, left + 1] * share


def best_step_yield(step_1_yield: Floats) -> Floats:
    return step_1_yield - _BEST_STEP_DISCOUNT * np.abs(step_1_yield)


def translated_yield(euro_yield: Floats, euro_rate: Floats, own_rate: Floats) -> Floats:
    """A corporate yield in a currency that has no index."""
    return euro_yield + (1 + KAPPA) * (own_rate - euro_rate)


def translated_ltas(euro_ltas: Floats, basic_rate_ltas: Floats) -> Floats:
    return euro_ltas + KAPPA * basic_rate_ltas


def government_correction(ltas: Floats, in_eea: bool) -> Floats:
    return (EEA_LTAS_SHARE if in_eea else OTHER_LTAS_SHARE) * np.maximum(ltas, 0)


def corporate_correction(ltas: Floats, pd_and_cod: Floats) -> Floats:
    return np.maximum(OTHER_LTAS_SHARE * ltas, pd_and_cod)


def correction_2027(spread: Floats, ltas: Floats, eea_government: bool) -> Floats:
    a, b, g, k = _EEA_GOVERNMENT_2027 if eea_government else _OTHER_2027
    s, ltas = np.maximum(spread, 0), np.maximum(ltas, 0)
    tiers = (
        a * np.minimum(s, ltas) + b * np.clip(s - ltas, 0, ltas) + g * np.maximum(s - 2 * ltas, 0)
    )
    return np.minimum(k * ltas, tiers)


def internal_effective_rate(shares: Floats, durations: Floats, rates: Floats) -> Floats:
    """The R that solves: sum of share ((1 + rate) / (1 + R))^duration = 1."""
    growth = durations * np.log1p(rates)
    force = (shares * growth).sum(axis=-1) / (shares * durations).sum(axis=-1)
    # The sum's logarithm is convex and falling in ln(1 + R), so every step comes closer.
    for _ in range(_NEWTON_STEPS):
        values = shares * np.exp(growth - durations * force[..., None])
        total = values.sum(axis=-1)
        force = force + np.log(total) * total / (values * durations).sum(axis=-1)
    return np.expm1(force)


def leg_spread(
    shares: Floats,
    durations: Floats,
    yields: Floats,
    rates: Floats,
    corrections: Floats,
    *,
    floored: bool,
) -> LegSpread:
    """S and RC. The 2027 rules have no floor under S."""
    market, risk_free, corrected = internal_effective_rate(
        shares, durations, np.stack([yields, rates, yields - corrections])
    )
    spread = market - risk_free
    return LegSpread(np.maximum(spread, 0) if floored else spread, market - corrected)
