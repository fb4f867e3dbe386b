"""Smith-Wilson with its alpha search, beside the package solvency2-data on the same curves."""

import sys
from functools import partial

import numpy as np
from solvency2_data.smith_wilson import smith_wilson as their_smith_wilson

import nordcurve
from benchmarks.measure import Targets, best_seconds

CURVES, THEIR_CURVES, UFR = 2_000, 40, 0.033
TENORS = np.array([*range(1, 13), 15, 20.0])
# One step of alpha, which moves a long rate by far less than this.
SAME_RATE = 1e-7


def main() -> int:
    random = np.random.default_rng(1)
    level, slope = random.uniform(-0.005, 0.035, (CURVES, 1)), random.uniform(0, 0.015, (CURVES, 1))
    rates = (
        level + slope * (1 - np.exp(-TENORS / 7)) + random.normal(0, 1e-5, (CURVES, TENORS.size))
    )
    ours = partial(nordcurve.smith_wilson, TENORS, ufr=UFR, convergence_point=60)
    tenors = [int(tenor) for tenor in TENORS]

    def theirs() -> list[np.ndarray]:
        quotes = (dict(zip(tenors, row, strict=True)) for row in rates[:THEIR_CURVES])
        return [their_smith_wilson("Zero", tenors, q, 1, 0, UFR) for q in quotes]

    expected = np.array(theirs())[:, 1:121]
    gap = np.abs(ours(rates[:THEIR_CURVES], 0).zero_rates(np.arange(1, 121)) - expected).max()
    their_fit = best_seconds(theirs, 3) / THEIR_CURVES
    print(f"solvency2-data takes {1e3 * their_fit:.1f} ms a curve; rates differ by {gap:.1e}.")
    targets = Targets()
    targets.judge("gap to its rates, as a share of the limit", gap / SAME_RATE, most=1)
    for kind, frequency, least in (("zero-rate", 0, 500), ("swap", 1, 40)):
        batch = best_seconds(partial(ours, rates, frequency), 9) / CURVES
        alone = best_seconds(partial(ours, rates[0], frequency), 30)
        targets.judge(f"times faster: a {kind} curve in a batch", their_fit / batch, least)
        targets.judge(f"times faster: a single {kind} curve", their_fit / alone, 1)
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
