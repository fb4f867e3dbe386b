"""The linear systems behind a Smith-Wilson fit, solved for any rows at any alphas.

With w = ln(1 + UFR), a curve is P(t) = exp(-w t) (1 + f(t)), where f(t) = H(t, u) Qb and
H(s, t) = alpha min(s, t) - exp(-alpha max(s, t)) sinh(alpha min(s, t)).
Past the last payment, f(t) = f(u_n) + g_n (1 - exp(-alpha (t - u_n))), with g_n = f'(u_n) / alpha.
"""

from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from nordcurve.maths.alpha_search import Ints
from nordcurve.maths.curve import Floats, blocks
from nordcurve.maths.instruments import coupon_counts, swap_cash_flows

# Swap curves are solved in groups whose matrices stay in the processor's cache.
_MATRIX_CELLS = 30_000


def _tail(
    alpha: Floats, f_last: Floats | float, g_last: Floats | float, span: float
) -> tuple[Floats, Floats]:
    decay = np.exp(-alpha * span)
    return alpha * g_last * decay, 1 + f_last + g_last * (1 - decay)


def _by_knot(values: Floats) -> Any:
    """For one curve, a loop over the knots gets plain numbers: arrays of one are far slower."""
    return values[..., 0].tolist() if values.shape[-1] == 1 else values


class SwapSystem:
    """Par swaps. The curve comes from EIOPA's matrices, and the search's trials from a sweep."""

    def __init__(
        self, tenors: Floats, rates: Floats, frequency: int, omega: Floats, convergence_years: float
    ) -> None:
        self._tenors, self._rates, self._frequency = tenors, rates, frequency
        periods = coupon_counts(tenors, frequency)
        self._periods_between = np.diff(periods, prepend=0).tolist()
        self.times = np.arange(1, periods[-1] + 1) / frequency
        self._ufr_discounts = np.exp(-omega[:, None] * self.times)
        self._span = convergence_years - self.times[-1]
        # Carried at the UFR to its maturity, a swap's price says coupon * a + f = shortfall.
        at_maturity = self._ufr_discounts.T[periods - 1]
        annuity = np.cumsum(self._ufr_discounts, axis=1).T[periods - 1]
        self._coupons = np.ascontiguousarray(rates.T / frequency)
        self._shortfalls = (1 - self._coupons * annuity) / at_maturity - 1
        self._growth = np.exp(omega / frequency)

    def qb(self, alpha: Floats) -> Floats:
        parts = blocks(alpha.size, _MATRIX_CELLS // self.times.size**2)
        return np.concatenate([self._solve(part, alpha[part]) for part in parts])

    def _solve(self, rows: slice, alpha: Floats) -> Floats:
        """Qb, where b = solve(Q' H Q, 1 - Q' 1) and Q = diag(exp(-w u)) C."""
        _, cash_flows = swap_cash_flows(self._tenors, self._rates[rows], self._frequency)
        q = self._ufr_discounts[rows, :, None] * cash_flows
        # Payments are evenly spaced, so one short row of exponentials fills the whole of H.
        index = np.arange(self.times.size)
        decay = 0.5 * np.exp(-alpha[:, None] * (np.arange(2 * index.size + 1) / self._frequency))
        heart = alpha[:, None, None] * np.minimum.outer(self.times, self.times)
        heart -= np.take(decay, np.abs(index[:, None] - index), axis=1)
        heart += np.take(decay, index[:, None] + index + 2, axis=1)
        b = np.linalg.solve(q.transpose(0, 2, 1) @ heart @ q, 1 - q.sum(axis=1)[:, :, None])
        return (q @ b)[:, :, 0]

    def tail(self, rows: Ints, alpha: Floats) -> tuple[Floats, Floats]:
        """The same system, eliminated a swap at a time, which is a Kalman filter.

        H is the covariance of f, if f' = alpha g, and g starts with variance 1 and decays at the
        rate alpha, under noise of variance alpha a year. The fit is the mean of f, given that
        each swap is at par. The state is f, g and a, the sum of f at the payments so far, each
        grown at the UFR. Pairs of letters are covariances.
        """
        step = alpha / self._frequency
        step, spent, growth = map(_by_knot, (step, -np.expm1(-step), self._growth[rows]))
        kept = 1 - spent
        noise_fg = spent * spent / 2
        noise_ff, noise_gg = step - spent - noise_fg, spent - noise_fg
        f = g = a = ff = fg = af = ag = aa = 0.0
        gg = 1.0
        for periods, coupon, shortfall in zip(
            self._periods_between,
            _by_knot(self._coupons.take(rows, axis=1)),
            _by_knot(self._shortfalls.take(rows, axis=1)),
            strict=True,
        ):
            for _ in range(periods):
                # On to the next payment: f gains what g loses, and a grows and takes in f.
                f, g = f + spent * g, kept * g
                a = growth * a + f
                moved_fg, moved_af = fg + spent * gg, growth * (af + spent * ag)
                ff = ff + spent * (fg + moved_fg) + noise_ff
                fg, gg = kept * moved_fg + noise_fg, kept * kept * gg + noise_gg
                af, ag = moved_af + ff, growth * kept * ag + fg
                aa = growth * growth * aa + moved_af + af
            # The swap's price p = coupon * a + f is known. It corrects a and g, and then fixes f.
            ap, gp = coupon * aa + af, coupon * ag + fg
            pp, miss = coupon * (ap + af) + ff, shortfall - coupon * a - f
            gain_a, gain_g = ap / pp, gp / pp
            a, g = a + gain_a * miss, g + gain_g * miss
            aa, ag, gg = aa - gain_a * ap, ag - gain_a * gp, gg - gain_g * gp
            f, af, fg = shortfall - coupon * a, -coupon * aa, -coupon * ag
            ff = -coupon * af
        return _tail(alpha, f, g, self._span)


class ZeroSystem:
    """Zero rates: f is known at the knots and is a spline in tension.

    So g = -f'' / alpha^2 at the knots solves a tridiagonal system. Arrays are knots x curves,
    which keeps each elimination step contiguous.
    """

    def __init__(
        self, tenors: Floats, rates: Floats, omega: Floats, convergence_years: float
    ) -> None:
        self.times = tenors
        self._steps = np.diff(tenors, prepend=0)[:, None]
        self._distinct_steps, self._step_of = np.unique(self._steps[:, 0], return_inverse=True)
        f = np.expm1(tenors[:, None] * (omega - np.log1p(np.ascontiguousarray(rates.T))))
        self._f_kinks, self._f_last = self._kinks(f), f[-1]
        self._span = convergence_years - tenors[-1]

    def _kinks(self, values: Floats) -> Floats:
        """The fall in slope at each knot of a line from 0 through the values, and flat beyond."""
        slopes = values.copy()
        slopes[1:] -= values[:-1]
        slopes /= self._steps
        slopes[:-1] -= slopes[1:]
        return slopes

    def _eliminate(self, rows: Ints, alpha: Floats) -> Iterator[tuple[Floats, Floats, Floats]]:
        """Each knot's pivot, right-hand side and link to the knot before."""
        step = self._distinct_steps[:, None]
        own = _by_knot(alpha / np.tanh(alpha * step) - 1 / step)
        link = _by_knot(1 / step - alpha / np.sinh(alpha * step))
        own_after = [*(own[index] for index in self._step_of[1:]), _by_knot(alpha)]
        kinks = _by_knot(self._f_kinks.take(rows, axis=1))
        pivot, right = np.full_like(own[0], np.inf), np.zeros_like(own[0])
        for index, after, kink in zip(self._step_of, own_after, kinks, strict=True):
            ratio = link[index] / pivot
            pivot, right = own[index] + after - ratio * link[index], kink - ratio * right
            yield pivot, right, link[index]

    def qb(self, alpha: Floats) -> Floats:
        g, known = np.empty_like(self._f_kinks), np.zeros(())
        equations = list(enumerate(self._eliminate(np.arange(alpha.size), alpha)))
        for knot, (pivot, right, link) in reversed(equations):
            g[knot] = solved = (right - known) / pivot
            known = link * solved
        # f + g = alpha min(t, u) Qb is piecewise linear, and its kinks are alpha Qb.
        return ((self._f_kinks + self._kinks(g)) / alpha).T

    def tail(self, rows: Ints, alpha: Floats) -> tuple[Floats, Floats]:
        pivot, right, _ = deque(self._eliminate(rows, alpha), maxlen=1).pop()
        return _tail(alpha, self._f_last[rows], right / pivot, self._span)
