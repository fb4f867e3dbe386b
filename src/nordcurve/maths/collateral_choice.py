"""A choice of collateral with full substitution: whoever posts takes the highest rate."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from nordcurve.maths.curve import Floats, LogLinearCurve
from nordcurve.maths.hull_white_floor import state_deviation, time_grid
from nordcurve.maths.log_linear import all_nodes, interval_forwards

_QUADRATURE_POINTS = 32
# Forwards closer than this differ by rounding alone, and the first curve counts as cheapest.
_TIE = 1e-11


def cheapest_periods(curves: Sequence[LogLinearCurve]) -> list[tuple[float, int]]:
    """From which maturity each curve, by its position, has the highest forward rate."""
    ends = all_nodes(curves)
    forwards = np.array([interval_forwards(curve, ends) for curve in curves])
    best = np.argmax(forwards >= forwards.max(axis=0) - _TIE, axis=0)
    starts = np.append(0.0, ends[:-1])
    return [(float(starts[i]), int(best[i])) for i in np.flatnonzero(np.diff(best, prepend=-1))]


def choice_curve(
    curves: Sequence[LogLinearCurve], basis_volatility: float, mean_reversion: float
) -> LogLinearCurve:
    """The curve of the highest forward rate, or with volatility of the expected highest rate.

    Each rate reverts to its own forward, with independent normal noise such that the basis
    between any two has `basis_volatility`. The choice is valued to first order: the variance of
    the integrated rate, at most (volatility / mean reversion) ** 2 / 2 a year, is left out.
    """
    ends = time_grid(all_nodes(curves)) if basis_volatility else all_nodes(curves)
    lengths = np.diff(ends, prepend=0.0)
    forwards = np.array([interval_forwards(curve, ends) for curve in curves])
    highest = forwards.max(axis=0)
    if basis_volatility:
        noise = state_deviation(basis_volatility / np.sqrt(2), mean_reversion, ends - lengths / 2)
        highest = highest + noise * _expected_maximum((forwards - highest) / noise)
    return LogLinearCurve(ends, -np.cumsum(highest * lengths))


def _expected_maximum(means: Floats) -> Floats:
    """E[max] of independent normals of variance 1, a row each, whose highest mean is 0."""
    points, weights = np.polynomial.hermite_e.hermegauss(_QUADRATURE_POINTS)
    total = np.zeros(means.shape[1])
    for position, mean in enumerate(means):
        draws = mean[:, None] + points
        others = np.delete(means, position, axis=0)
        is_highest = ndtr(draws - others[:, :, None]).prod(axis=0)
        total += (draws * is_highest) @ weights / weights.sum()
    return np.maximum(total, 0.0)
