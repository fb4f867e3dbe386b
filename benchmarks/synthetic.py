"""Seeded, invented daily quotes and monthly parameters for DKK and EUR.

python -m benchmarks.synthetic FOLDER --years 10
"""

import argparse
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from nordcurve.rules.calendars import add_banking_days, days_between, is_banking_day, month_end

LAST_DAY = date(2025, 12, 30)
SWAP_TENORS = np.array([*range(1, 16), 19, 20])
GOVERNMENT_TENORS = np.arange(1, 16)
_DKK_PORTFOLIO = {
    "gov_weight": 0.07,
    "corp_weight": 0.55,
    "gov_duration_years": 6.7,
    "national_gov_weight": 0.13,
    "national_corp_weight": 0.34,
    "national_gov_duration_years": 6.9,
}


def banking_days(first: date, last: date) -> list[date]:
    return [day for day in days_between(first, last) if is_banking_day(day)]


def quotes(days: list[date], seed: int = 1) -> pd.DataFrame:
    """A mean-reverting level, slope and mortgage spread, in the long shape."""
    random = np.random.default_rng(seed)
    factors = np.zeros((len(days), 3))
    for at, shock in enumerate(random.normal(0, [0.035, 0.02, 0.015], factors.shape)):
        factors[at] = 0.998 * factors[at - 1] + shock
    level, slope, spread = (factors + np.array([1.6, 1.0, 0.0])).T[:, :, None]

    def curve(tenors: np.ndarray) -> np.ndarray:
        noise = random.normal(0, 0.002, (len(days), len(tenors)))
        return level + slope * (1 - np.exp(-tenors / 7)) + noise

    tickers = [f"EUSA{t} Curncy" for t in SWAP_TENORS]
    tickers += [f"DK.GOV.{t}Y" for t in GOVERNMENT_TENORS] + ["NYKROYTM Index", "NYKRRYTM Index"]
    index_yield = curve(np.array([5])) + 0.8 * np.exp(spread)
    values = [curve(SWAP_TENORS), curve(GOVERNMENT_TENORS) - 0.1, index_yield, 5 + spread]
    wide = pd.DataFrame(np.hstack(values).round(4), pd.Index(days, name="date"), tickers)
    return wide.rename_axis(columns="ticker").stack().rename("value").reset_index()


def parameters(days: list[date], seed: int = 1) -> pd.DataFrame:
    """A first FT factor, and then a VA each month from which the later ones are computed."""
    random, first = np.random.default_rng(seed), days[0]
    rows: list[tuple[date, str, str, int | None, float]] = [(first, "DKK", "ft_factor_bp", None, 5)]
    rows += [(first, "DKK", name, None, value) for name, value in _DKK_PORTFOLIO.items()]
    for name, value in (("gov_ltas_pct", 0.05), ("pd_pct", 0.04), ("cod_pct", 0.01)):
        rows += [(first, "DKK", name, years, value) for years in (1, 30)]
    starts = [first, *sorted({add_banking_days(month_end(day), 5) for day in days})]
    rows += [(day, "DKK", "index_ltas_pct", None, 1.15) for day in starts]
    for currency in ("DKK", "EUR"):
        rows += [(day, currency, "cra_bp", None, 10) for day in starts]
        rows += [(d, currency, "eiopa_va_bp", None, int(random.integers(8, 30))) for d in starts]
        if first.year < 2016:
            rows += [(first, currency, "liquid_tenor", t, 1) for t in (*range(1, 11), 12, 15, 20)]
            rows += [(date(2014, 12, 1), *row[1:]) for row in rows[-13:]]
            rows += [
                (date(y, 1, 1), currency, "ufr_pct", None, 4.2) for y in range(first.year, 2014)
            ]
    return pd.DataFrame(rows, columns=["valid_from", "currency", "parameter", "key", "value"])


def write(folder: Path, days: list[date]) -> tuple[Path, Path]:
    """Write parameters.csv and quotes.csv, and return them in that order."""
    folder.mkdir(parents=True, exist_ok=True)
    parameters(days).drop_duplicates().to_csv(folder / "parameters.csv", index=False)
    quotes(days).to_csv(folder / "quotes.csv", index=False)
    return folder / "parameters.csv", folder / "quotes.csv"


def days_of(years: int) -> list[date]:
    return banking_days(date(LAST_DAY.year - years + 1, 1, 1), LAST_DAY)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--years", type=int, default=10)
    arguments = parser.parse_args()
    print(*write(arguments.folder, days_of(arguments.years)))
