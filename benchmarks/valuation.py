"""Valuing a million cash flows under all scenarios, beside reading their file."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import Targets, best_seconds, nordcurve
from nordcurve.home import Home
from nordcurve.published.lookup import find_curve
from nordcurve.reading import ReadOptions, load_source
from nordcurve.valuation.balance_sheet import value_balance_sheet
from nordcurve.valuation.cash_flows import SIDES, Book, read_cash_flows

COUNT = 1_000_000


def main(folder: Path) -> int:
    nordcurve("demo", "--home", folder)
    store, file, random = Home(folder).store(), folder / "flows.csv", np.random.default_rng(1)
    columns = {
        "time_years": random.uniform(0, 100, COUNT).round(6),
        "side": random.choice(SIDES, COUNT),
    }
    pd.DataFrame({**columns, "amount": random.uniform(0, 1e6, COUNT).round(2)}).to_csv(
        file, index=False
    )
    records = read_cash_flows(load_source(file), ReadOptions())

    def value() -> None:
        curve = find_curve(store, None, "DKK", "with_va")
        value_balance_sheet(store, curve, Book.of(records, curve.day, "DKK").by_side("DKK"))

    valuing, targets = best_seconds(value), Targets()
    reading = best_seconds(lambda: read_cash_flows(load_source(file), ReadOptions()))
    targets.judge(
        f"valuing ({valuing:.2f} s) over reading ({reading:.2f} s)", valuing / reading, most=2
    )
    print(f"pandas reads it unchecked in {best_seconds(lambda: pd.read_csv(file)):.2f} s.")
    return targets.missed


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(scratch)))
