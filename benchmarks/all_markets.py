"""Invented days of all markets: one day of the reference cases, moved by a seeded random walk."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

CASES = Path(__file__).resolve().parents[2] / "shared" / "cases"
_LEVEL_STEP_PCT, _OWN_STEP_PCT, _NOISE_PCT = 0.01, 0.002, 0.0005


def case_quotes(day: str = "2026-01-30", cases: Path = CASES) -> dict[str, float]:
    rows = pd.read_csv(cases / "full-va" / "quotes.csv").query("date == @day")
    return dict(zip(rows["ticker"], rows["value"], strict=True))


def walked(quotes: dict[str, float], days: Sequence[date], seed: int = 1) -> pd.DataFrame:
    """A long table. All rates share one walk, and each family has a small one of its own."""
    random = np.random.default_rng(seed)
    families, number = np.unique([n.rpartition(".")[0] for n in quotes], return_inverse=True)
    steps = random.normal(0, _OWN_STEP_PCT, (len(days), len(families)))
    steps += random.normal(0, _LEVEL_STEP_PCT, (len(days), 1))
    noise = random.normal(0, _NOISE_PCT, (len(days), len(quotes)))
    moves = (steps.cumsum(axis=0)[:, number] + noise) * ["DURATION" not in name for name in quotes]
    table = pd.DataFrame(
        (moves + np.fromiter(quotes.values(), float)).round(5), pd.Index(days), [*quotes]
    )
    return table.stack().rename_axis(["date", "ticker"]).rename("value").reset_index()
