"""Interest-rate shocks, on decimal rates."""

import numpy as np

from nordcurve.maths.curve import Floats

# Regulation (EU) 2015/35, Article 166(2): a rate rises by at least one percentage point.
_LEAST_SOLVENCY_RISE = 0.01


def shifted(rates: Floats, relative: Floats, absolute: Floats) -> Floats:
    """A relative shock acts on the rate's size, so that a positive one always raises it."""
    return rates + relative * np.abs(rates) + absolute


def solvency_shocked(rates: Floats, relative: Floats) -> Floats:
    """Articles 166 (positive `relative`) and 167 (negative), which leaves negative rates."""
    up = rates + np.maximum(_LEAST_SOLVENCY_RISE, relative * np.abs(rates))
    down = np.where(rates < 0, rates, rates * (1 + relative))
    return np.where(relative > 0, up, down)


def quotes_shocked(quotes: Floats, relative: Floats, absolute: Floats) -> Floats:
    """FFFS 2019:21, chapter 7: a fall stops at zero, and leaves a negative quote as it is."""
    return np.maximum(shifted(quotes, relative, absolute), np.minimum(quotes, 0))
