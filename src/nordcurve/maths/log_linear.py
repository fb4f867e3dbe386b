"""Curves whose ln P is linear between nodes: their weights, their sums, and fitting them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nordcurve.maths.curve import BP, Floats, LogLinearCurve

# Newton's method ends at rounding noise, far below anything quoted.
_CONVERGED_BP = 1e-8
_MOST_STEPS = 40


def node_weights(node_years: Floats, years: Floats, flat_spot: bool = False) -> Floats:
    """The matrix, a row a maturity, that takes ln P at the nodes to ln P at `years`."""
    nodes = np.concatenate([[0.0], node_years])
    right = np.clip(np.searchsorted(nodes, years), 1, len(node_years))
    left = np.where(flat_spot & (years > nodes[-1]), 0, right - 1)
    share = (years - nodes[left]) / (nodes[right] - nodes[left])
    weights = np.zeros((len(years), len(nodes)))
    rows = np.arange(len(years))
    weights[rows, left] = 1 - share
    weights[rows, right] = share
    return weights[:, 1:]


def with_flat_spot(curve: LogLinearCurve) -> LogLinearCurve:
    """The same curve, holding its last zero rate: one more node makes that the last forward."""
    return LogLinearCurve(
        np.append(curve.node_years, 2 * curve.node_years[-1]),
        np.append(curve.log_discounts, 2 * curve.log_discounts[-1]),
    )


def all_nodes(curves: Sequence[LogLinearCurve]) -> Floats:
    """Every curve's nodes and one beyond, so that the last interval has the final forwards."""
    nodes = np.unique(np.concatenate([curve.node_years for curve in curves]))
    return np.append(nodes, nodes[-1] + 1)


def plus_spread(curve: LogLinearCurve, spread: LogLinearCurve) -> LogLinearCurve:
    """The curve whose continuous rates are the sum of the two."""
    nodes = all_nodes([curve, spread])
    return LogLinearCurve(
        nodes, curve.log_discount_factors(nodes) + spread.log_discount_factors(nodes)
    )


def flat_curve(continuous_rate: float) -> LogLinearCurve:
    return LogLinearCurve([1.0], [-continuous_rate])


def interval_forwards(curve: LogLinearCurve, end_years: Floats) -> Floats:
    """The continuous forward rate in each interval up to `end_years`, the first from today."""
    log_discounts = curve.log_discount_factors(end_years)
    return -np.diff(log_discounts, prepend=0.0) / np.diff(end_years, prepend=0.0)


@dataclass(frozen=True)
class ParInstrument:
    """An instrument that is worth zero on the right curve P, as a sum of terms

        amount * P(pay) * P(start) / P(end)

    where maturity 0 drops a factor. `accruals` are the amounts' change with the quote.
    """

    amounts: Floats
    accruals: Floats
    pay_years: Floats
    start_years: Floats
    end_years: Floats


def fit_nodes(
    node_years: Floats, instruments: Sequence[ParInstrument]
) -> tuple[LogLinearCurve, Floats]:
    """The curve, with a node an instrument, and how many bp each quote is missed by.

    Quotes that no curve can meet come back with a large or infinite miss.
    """

    def joined(field: str) -> Floats:
        return np.concatenate([getattr(instrument, field) for instrument in instruments])

    amounts, accruals = joined("amounts"), joined("accruals")
    firsts = np.cumsum([0] + [len(instrument.amounts) for instrument in instruments[:-1]])
    exponents = (
        node_weights(node_years, joined("pay_years"))
        + node_weights(node_years, joined("start_years"))
        - node_weights(node_years, joined("end_years"))
    )
    log_discounts = np.zeros(len(node_years))
    with np.errstate(all="ignore"):
        for remaining in reversed(range(_MOST_STEPS)):
            factors = np.exp(exponents @ log_discounts)
            values = np.add.reduceat(amounts * factors, firsts)
            misses_bp = np.abs(values / np.add.reduceat(accruals * factors, firsts)) / BP
            if not remaining or misses_bp.max() < _CONVERGED_BP:
                break
            slopes = np.add.reduceat((amounts * factors)[:, None] * exponents, firsts)
            try:
                step = np.linalg.solve(slopes, values)
            except np.linalg.LinAlgError:
                break
            log_discounts = log_discounts - np.clip(step, -1, 1)
    return LogLinearCurve(node_years, log_discounts), np.nan_to_num(misses_bp, nan=np.inf)
