"""The linear systems behind a Smith-Wilson fit, solved for any rows at any alphas.

With w = ln(1 + UFR), a curve is P(t) = exp(-w t) (1 + f(t)), where f(t) = H(t, u) Qb and
H(s, t) = alpha min(s, t) - exp(-alpha max(s, t)) sinh(alpha min(s, t)).
Past the last payment, f(t) = f(u_n) + g_n (1 - exp(-alpha (t - u_n))), with g = -f'' / alpha^2.
"""

import numpy as np

from nordcurve.maths.alpha_search import Ints
from nordcurve.maths.curve import Floats
from nordcurve.maths.instruments import swap_cash_flows


def _tail(alpha: Floats, f_last: Floats, g_last: Floats, span: float) -> tuple[Floats, Floats]:
    decay = np.exp(-alpha * span)
    return alpha * g_last * decay, 1 + f_last + g_last * (1 - decay)


class SwapSystem:
    """Par swaps: b = solve(Q' H Q, 1 - Q' 1), with Q = diag(exp(-w u)) C."""

    def __init__(
        self, tenors: Floats, rates: Floats, frequency: int, omega: Floats, convergence_years: float
    ) -> None:
        self.times, cash_flows = swap_cash_flows(tenors, rates, frequency)
        self._q = np.exp(-omega[:, None] * self.times)[:, :, None] * cash_flows
        self._shortfall = 1 - self._q.sum(axis=1)[:, :, None]
        self._span = convergence_years - self.times[-1]
        index = np.arange(self.times.size)
        self._apart = np.abs(index[:, None] - index)
        self._together = index[:, None] + index + 2
        self._earlier = np.minimum.outer(self.times, self.times)
        self._grid = np.arange(2 * self.times.size + 1) / frequency

    def _solve(self, rows: Ints, alpha: Floats) -> tuple[Floats, Floats]:
        # Payments are evenly spaced, so one short row of exponentials fills the whole of H.
        decay = 0.5 * np.exp(-alpha[:, None] * self._grid)
        heart = alpha[:, None, None] * self._earlier
        heart -= np.take(decay, self._apart, axis=1)
        heart += np.take(decay, self._together, axis=1)
        q = self._q[rows]
        b = np.linalg.solve(q.transpose(0, 2, 1) @ heart @ q, self._shortfall[rows])
        return (q @ b)[:, :, 0], heart[:, -1]

    def qb(self, rows: Ints, alpha: Floats) -> Floats:
        return self._solve(rows, alpha)[0]

    def tail(self, rows: Ints, alpha: Floats) -> tuple[Floats, Floats]:
        qb, last_row = self._solve(rows, alpha)
        f_last = (last_row * qb).sum(axis=1)
        return _tail(alpha, f_last, alpha * (qb * self.times).sum(axis=1) - f_last, self._span)


class ZeroSystem:
    """Zero rates: f is known at the knots and is a spline in tension, so g is tridiagonal.

    Arrays are knots x curves, which keeps each elimination step contiguous.
    """

    def __init__(
        self, tenors: Floats, rates: Floats, omega: Floats, convergence_years: float
    ) -> None:
        self.times = tenors
        steps = np.diff(tenors, prepend=0)
        self._distinct_steps, self._step_of = np.unique(steps, return_inverse=True)
        f = np.expm1(tenors[:, None] * (omega - np.log1p(rates.T)))
        slopes = np.diff(f, axis=0, prepend=0) / steps[:, None]
        self._kinks = -np.diff(slopes, axis=0, append=0)
        self._f_last = f[-1]
        self._span = convergence_years - tenors[-1]

    def _eliminate(self, rows: Ints, alpha: Floats) -> tuple[list[Floats], list[Floats], Floats]:
        step = self._distinct_steps[:, None]
        own = (alpha / np.tanh(alpha * step) - 1 / step)[self._step_of]
        link = (1 / step - alpha / np.sinh(alpha * step))[self._step_of]
        own[:-1] += own[1:]
        own[-1] += alpha
        kinks = self._kinks[:, rows]
        pivots, rights = [own[0]], [kinks[0]]
        for knot in range(1, self.times.size):
            ratio = link[knot] / pivots[-1]
            pivots.append(own[knot] - ratio * link[knot])
            rights.append(kinks[knot] - ratio * rights[-1])
        return pivots, rights, link

    def qb(self, rows: Ints, alpha: Floats) -> Floats:
        pivots, rights, link = self._eliminate(rows, alpha)
        g = np.empty_like(link)
        g[-1] = rights[-1] / pivots[-1]
        for knot in range(self.times.size - 2, -1, -1):
            g[knot] = (rights[knot] - link[knot + 1] * g[knot + 1]) / pivots[knot]
        # f + g = alpha min(t, u) Qb is piecewise linear, and its kinks are alpha Qb.
        slopes = np.diff(g, axis=0, prepend=0) / np.diff(self.times, prepend=0)[:, None]
        return ((self._kinks[:, rows] - np.diff(slopes, axis=0, append=0)) / alpha).T

    def tail(self, rows: Ints, alpha: Floats) -> tuple[Floats, Floats]:
        pivots, rights, _ = self._eliminate(rows, alpha)
        return _tail(alpha, self._f_last[rows], rights[-1] / pivots[-1], self._span)
