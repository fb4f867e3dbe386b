"""Smith-Wilson from quotes to 120 rates, alpha search included, beside solvency2-data.

That package fits zero rates only, one curve a call, so swaps are set beside the same figure.
"""

import sys
import tracemalloc
from functools import partial

import numpy as np
from solvency2_data.smith_wilson import smith_wilson as their_smith_wilson

import nordcurve
from benchmarks.measure import Targets, best_seconds

BATCHES, THEIR_CURVES, UFR = (1_000, 2_000), 40, 0.033
TENORS, MATURITIES = np.array([*range(1, 13), 15, 20.0]), np.arange(1, 121)
# One step of alpha, which moves a long rate by far less than this.
SAME_RATE = 1e-7
ROUNDS = 7


def fit(rates: np.ndarray, frequency: int) -> nordcurve.Curve:
    return nordcurve.smith_wilson(TENORS, rates, frequency, ufr=UFR, convergence_point=60)


def our_rates(rates: np.ndarray, frequency: int) -> np.ndarray:
    return fit(rates, frequency).zero_rates(MATURITIES)


def their_rates(rates: np.ndarray) -> np.ndarray:
    tenors = [int(tenor) for tenor in TENORS]
    quotes = (dict(zip(tenors, row, strict=True)) for row in rates)
    return np.array([their_smith_wilson("Zero", tenors, q, 1, 0, UFR)[1:] for q in quotes])


def judge_fits(targets: Targets, rates: np.ndarray) -> None:
    sample = rates[:THEIR_CURVES]
    gap = np.abs(our_rates(sample, 0) - their_rates(sample)).max()
    targets.judge("gap to its rates, as a share of the limit", gap / SAME_RATE, most=1)
    cases = {}
    for kind, frequency, least in (("zero-rate", 0, 600), ("swap", 1, 200)):
        for size in BATCHES:
            cases[f"a {kind} curve in a batch of {size:,}"] = rates[:size], frequency, size, least
        cases[f"a single {kind} curve"] = rates[0], frequency, 1, 1
    # The two sides take turns, so that a busy spell slows both.
    theirs, ours = np.inf, dict.fromkeys(cases, np.inf)
    for _ in range(ROUNDS):
        theirs = min(theirs, best_seconds(partial(their_rates, sample), 1) / THEIR_CURVES)
        for name, (quotes, frequency, size, _least) in cases.items():
            ours[name] = min(ours[name], best_seconds(partial(our_rates, quotes, frequency)) / size)
    print(f"solvency2-data takes {1e3 * theirs:.1f} ms a curve; rates differ by {gap:.1e}.")
    for name, (*_, least) in cases.items():
        targets.judge(
            f"times faster: {name} ({1e6 * ours[name]:.1f} µs)", theirs / ours[name], least
        )


def judge_many_maturities(targets: Targets, curve: nordcurve.Curve, years: np.ndarray) -> None:
    """A valuation reads one curve at the time of each cash flow."""
    ours = best_seconds(partial(curve.discount_factors, years), ROUNDS)
    flat = best_seconds(lambda: (1 + UFR) ** -years, ROUNDS)
    what = f"a million discount factors ({1e3 * ours:.0f} ms)"
    targets.judge(f"{what}, over those of a flat rate", ours / flat, most=3.5)
    tracemalloc.start()
    size = curve.discount_factors(years).nbytes
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    targets.judge("their peak memory, over that of the result", peak / size, most=1.5)


def main() -> int:
    random, count = np.random.default_rng(1), max(BATCHES)
    level, slope = random.uniform(-0.005, 0.035, (count, 1)), random.uniform(0, 0.015, (count, 1))
    rates = level + slope * (1 - np.exp(-TENORS / 7)) + random.normal(0, 1e-5, (count, TENORS.size))
    targets = Targets()
    judge_fits(targets, rates)
    judge_many_maturities(targets, fit(rates[0], 1), random.uniform(0, 80, 1_000_000))
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
