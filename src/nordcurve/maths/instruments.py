"""Par swaps and zero-coupon rates as input to a curve."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nordcurve.errors import InputError
from nordcurve.maths.curve import Floats

# A tenor typed to four decimals (1/13 as 0.0769) still falls on its coupon date.
_COUPON_DATE_TOLERANCE = 1e-3


def checked_quotes(tenors: ArrayLike, rates: ArrayLike, frequency: int) -> tuple[Floats, Floats]:
    """Tenors in years and decimal rates as arrays, or an error that says what is wrong."""
    years, quotes = np.asarray(tenors, dtype=float), np.asarray(rates, dtype=float)
    if frequency < 0 or frequency != int(frequency):
        raise InputError(
            "frequency", f"{frequency} is not a count", "Give coupons a year, or 0 for zero rates."
        )
    rising = years.ndim == 1 and years.size and (np.diff(years, prepend=0) > 0).all()
    if not (rising and np.isfinite(years[-1])):
        raise InputError(
            "tenors", "they are not positive and rising", "Give each once, in years, in order."
        )
    if quotes.ndim not in (1, 2) or quotes.shape[-1] != years.size:
        raise InputError(
            "rates",
            f"shape {quotes.shape} does not match {years.size} tenors",
            "Give one rate for each tenor, or a 2-D array with a curve a row.",
        )
    if not (np.abs(quotes) < 1).all():
        raise InputError(
            "rates", "one is missing, or 100% or more", "Give decimals: 0.025 for 2.5%."
        )
    if frequency:
        periods = coupon_counts(years, frequency)
        between = np.abs(years * frequency - periods) > _COUPON_DATE_TOLERANCE
        if between.any() or not (np.diff(periods, prepend=0) > 0).all():
            raise InputError(
                "tenors",
                f"they do not each fall on a coupon date at frequency {frequency}",
                "Give distinct multiples of 1/frequency.",
            )
        years = periods / frequency
    return years, quotes


def coupon_counts(tenors_years: Floats, frequency: int) -> NDArray[np.int64]:
    return np.rint(tenors_years * frequency).astype(np.int64)


def swap_cash_flows(tenors_years: Floats, rates: Floats, frequency: int) -> tuple[Floats, Floats]:
    """Payment times u, and the cash-flow matrix C (curves x times x swaps) of swaps priced at 1."""
    last = coupon_counts(tenors_years, frequency)
    period = np.arange(1, last[-1] + 1)[:, None]
    flows = (period <= last) * (rates[..., None, :] / frequency) + (period == last)
    return period[:, 0] / frequency, flows
