"""Smith-Wilson curves, as in EIOPA's technical documentation (EIOPA-BoS-25/599)."""

from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nordcurve.errors import InputError
from nordcurve.maths.alpha_search import MAX_ALPHA, find_alpha, follow_alpha
from nordcurve.maths.curve import Curve, Floats
from nordcurve.maths.instruments import checked_quotes, swap_cash_flows
from nordcurve.maths.wilson_systems import SwapSystem, ZeroSystem

# Swap curves are solved in batches whose matrices stay in the processor's cache.
_BATCH_CELLS = 100_000
# Below this share of the largest weight, an instrument's weight is rounding noise.
_UNUSED_WEIGHT = 1e-8
# H shrinks with the cube of alpha, and below this it drowns in rounding.
_MIN_FIXED_ALPHA = 0.01


class SmithWilsonCurve(Curve):
    """P(t) = exp(-w t) (1 + H(t, u) Qb), with w = ln(1 + UFR) and payment times u."""

    def __init__(
        self, times_years: ArrayLike, qb: ArrayLike, alpha: ArrayLike, ufr: ArrayLike
    ) -> None:
        self.times_years: Floats = np.asarray(times_years, dtype=float)
        self.qb: Floats = np.asarray(qb, dtype=float)
        self.alpha: Floats = np.asarray(alpha, dtype=float)[()]
        self.ufr: Floats = np.asarray(ufr, dtype=float)[()]

    def _level_and_slope(self, years: Floats) -> tuple[Floats, Floats]:
        """1 + f(t) and f'(t), from running sums over the payments before and after t."""
        u, alpha = self.times_years, self.alpha[..., None]
        passed = np.searchsorted(u, years, side="right")
        none = np.zeros_like(self.qb[..., :1])

        def before(weights: Floats) -> Floats:
            return np.concatenate([none, np.cumsum(weights * self.qb, axis=-1)], -1)[..., passed]

        def after(weights: Floats) -> Floats:
            sums = np.cumsum((weights * self.qb)[..., ::-1], axis=-1)[..., ::-1]
            return np.concatenate([sums, none], -1)[..., passed]

        past = np.exp(-alpha * years) * before(np.sinh(alpha * u))
        coming, remaining = after(np.exp(-alpha * u)), after(np.ones_like(u))
        inside = alpha * np.minimum(years, u[-1])
        level = 1 + alpha * (before(u) + years * remaining) - past - np.sinh(inside) * coming
        return level, alpha * (remaining + past - np.cosh(inside) * coming)

    def _log_discount(self, years: Floats) -> Floats:
        level, _ = self._level_and_slope(years)
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.log(level) - np.log1p(self.ufr)[..., None] * years

    def convergence_gap(self, years: float) -> Floats:
        """How far the instantaneous forward rate at a maturity is from the UFR."""
        level, slope = self._level_and_slope(np.array([float(years)]))
        return np.abs(slope / level)[..., 0]

    def stays_positive(self) -> NDArray[np.bool_]:
        """Whether P is positive at each payment time and in the limit; it is monotone between."""
        u, qb, alpha = self.times_years, self.qb, self.alpha[..., None]
        decay = np.exp(-alpha * u)
        sinh = (1 / decay - decay) / 2
        linear = np.cumsum(u * qb, -1) + u * (qb.sum(-1, keepdims=True) - np.cumsum(qb, -1))
        later = np.zeros_like(qb)
        later[..., :-1] = np.cumsum((decay * qb)[..., :0:-1], -1)[..., ::-1]
        level = 1 + alpha * linear - decay * np.cumsum(sinh * qb, -1) - sinh * later
        return (level > 0).all(-1) & (1 + alpha[..., 0] * linear[..., -1] > 0)

    def fitted_tenors(self, frequency: int, par_rates: Floats) -> NDArray[np.bool_]:
        """Which payment times were tenors of the fit, given the par rates at all of them."""
        weights = np.exp(np.log1p(self.ufr) * self.times_years) * self.qb
        if frequency:
            _, cash_flows = swap_cash_flows(self.times_years, par_rates, frequency)
            weights = np.linalg.solve(cash_flows, weights).astype(float)
        return np.abs(weights) > _UNUSED_WEIGHT * max(1.0, np.abs(weights).max())


def fit_smith_wilson(
    tenors: Floats,
    rates: Floats,
    frequency: int,
    ufr: ArrayLike,
    convergence_years: float,
    *,
    alpha: ArrayLike | None = None,
    near_alpha: ArrayLike | None = None,
) -> SmithWilsonCurve:
    """Fit without judging the result: a curve that fails has NaN where P is not positive.

    Alpha is EIOPA's choice, unless it is fixed as `alpha`, or follows bumped quotes from the
    published `near_alpha`. Like `ufr`, either is one number, or one for each curve.
    """
    if alpha is not None and near_alpha is not None:
        raise TypeError("Give alpha or near_alpha, not both.")
    batch = np.atleast_2d(rates)
    ufrs = np.full(len(batch), ufr, dtype=float)
    alphas = np.full(len(batch), near_alpha if alpha is None else alpha, dtype=float)
    knots = round(tenors[-1] * frequency) if frequency else tenors.size
    size = max(1, _BATCH_CELLS // (knots**2 if frequency else knots))
    times = np.arange(1, knots + 1) / frequency if frequency else tenors
    qb = np.empty((len(batch), knots))
    for start in range(0, len(batch), size):
        part = slice(start, start + size)
        omega = np.log1p(ufrs[part])
        system = (
            SwapSystem(tenors, batch[part], frequency, omega, convergence_years)
            if frequency
            else ZeroSystem(tenors, batch[part], omega, convergence_years)
        )
        if near_alpha is not None:
            alphas[part] = follow_alpha(system.tail, alphas[part])
        elif alpha is None:
            alphas[part] = find_alpha(system.tail, omega.size)
        qb[part] = system.qb(np.arange(omega.size), alphas[part])
    if rates.ndim == 1:
        return SmithWilsonCurve(times, qb[0], alphas[0], ufrs[0])
    return SmithWilsonCurve(times, qb, alphas, ufrs)


def smith_wilson(
    tenors: ArrayLike,
    rates: ArrayLike,
    frequency: int = 1,
    *,
    ufr: ArrayLike,
    convergence_point: float | None = None,
    alpha: ArrayLike | None = None,
) -> SmithWilsonCurve:
    """Fit par swaps with `frequency` coupons a year, or zero rates with `frequency=0`.

    `tenors` and `convergence_point` are years. `rates` are decimals after the deduction: one
    curve, or a 2-D array with a curve a row. `ufr` is a decimal, or one for each curve. So is
    `alpha`, which replaces the search at the convergence point.
    """
    years, quotes = checked_quotes(tenors, rates, frequency)
    if not (np.abs(_for_each_curve(ufr, quotes)) < 1).all():
        raise InputError(
            "ufr", "it is not one decimal, nor one for each curve", "Give 0.033 for 3.3%."
        )
    if alpha is not None:
        fixed = _for_each_curve(alpha, quotes)
        if not ((fixed >= _MIN_FIXED_ALPHA) & (fixed <= MAX_ALPHA)).all():
            raise InputError(
                "alpha",
                f"it is not one number from {_MIN_FIXED_ALPHA} to {MAX_ALPHA}, "
                "nor one for each curve",
                "Give it as EIOPA prints it, such as 0.112345, or leave it out to search for it.",
            )
    elif convergence_point is None:
        raise InputError(
            "convergence_point",
            "it is missing, and so is alpha",
            "Give the convergence point in years to search for alpha, or give a fixed alpha.",
        )
    if convergence_point is not None and not years[-1] < convergence_point < np.inf:
        raise InputError(
            "convergence_point",
            f"{convergence_point} is not beyond the last tenor, {years[-1]:g}",
            "Give the maturity in years, not the period after the last liquid point.",
        )
    point = np.inf if convergence_point is None else convergence_point
    curve = fit_smith_wilson(years, quotes, int(frequency), ufr, point, alpha=alpha)
    failed = np.flatnonzero(~np.atleast_1d(curve.stays_positive()))
    if failed.size:
        fits = "converging fit" if alpha is None else "fit with this alpha"
        raise InputError(
            f"rates, row {failed[0]}" if quotes.ndim == 2 else "rates",
            f"no {fits} has positive discount factors throughout",
            "Look for a quote far from its neighbours or from the UFR"
            + ("." if alpha is None else ", or give a higher alpha."),
        )
    return curve


def _for_each_curve(given: ArrayLike, quotes: Floats) -> Floats:
    """One number, or one for each curve; anything else becomes NaN, which is in no range."""
    with suppress(TypeError, ValueError):
        values = np.asarray(given, dtype=float)
        if values.shape in ((), quotes.shape[:-1]):
            return values
    return np.array(np.nan)


def add_va(
    basic: SmithWilsonCurve,
    va: ArrayLike,
    llp_years: float,
    convergence_years: float,
    *,
    alpha: ArrayLike | None = None,
    near_alpha: ArrayLike | None = None,
) -> SmithWilsonCurve:
    """Add a decimal VA to the zero rates at each whole year up to the LLP, and fit again.

    `alpha` and `near_alpha` are those of the new fit. Where the VA is 0, the basic curve stands.
    """
    shift = np.asarray(va, dtype=float)
    if not shift.any():
        return basic
    years = np.arange(1.0, int(llp_years) + 1)
    rates = basic.zero_rates(years) + shift[..., None]
    lifted = fit_smith_wilson(
        years, rates, 0, basic.ufr, convergence_years, alpha=alpha, near_alpha=near_alpha
    )
    if shift.all():
        return lifted
    # A batch shares its payment times. A time at which a curve pays nothing has no weight in Qb.
    times, stands = np.union1d(basic.times_years, years), shift == 0
    qb = np.where(stands[:, None], _qb_at(times, basic), _qb_at(times, lifted))
    return SmithWilsonCurve(times, qb, np.where(stands, basic.alpha, lifted.alpha), lifted.ufr)


def _qb_at(times_years: Floats, curve: SmithWilsonCurve) -> Floats:
    qb = np.zeros(curve.qb.shape[:-1] + times_years.shape)
    qb[..., np.searchsorted(times_years, curve.times_years)] = curve.qb
    return qb
