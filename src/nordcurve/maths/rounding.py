"""Rounding as the regulators' spreadsheets do it."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

_EXCEL_DIGITS = 15


def round_half_away(values: ArrayLike, decimals: int = 0) -> NDArray[np.float64]:
    """Excel's ROUND: to 15 significant digits first, then halves away from zero."""
    scaled = np.asarray(values, dtype=float) * 10.0**decimals
    size = np.abs(scaled)
    whole_digits = np.floor(np.log10(np.maximum(size, 0.1))) + 1
    half_of_last_digit = 0.5 * 10.0 ** (whole_digits - _EXCEL_DIGITS)
    rounded = np.floor(size + 0.5 + np.minimum(half_of_last_digit, 0.25))
    return np.sign(scaled) * rounded / 10.0**decimals + 0.0
