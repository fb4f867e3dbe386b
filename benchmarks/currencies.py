"""All of EIOPA's currencies with the full VA: a day against a day of DKK alone, and then a year.

Needs the reference cases. The days are invented, by a random walk from one of theirs.
"""

import shutil
import sys
import tempfile
from datetime import date
from pathlib import Path

from benchmarks.all_markets import CASES, case_quotes, walked
from benchmarks.commands import own_prefect
from benchmarks.measure import Cost, Targets, nordcurve
from nordcurve.home import Home
from nordcurve.rules.calendars import days_between, is_banking_day

YEAR = list(filter(is_banking_day, days_between(date(2026, 1, 8), date(2027, 1, 8))))
RELEASES = [CASES / f"eiopa/releases/EIOPA_RFR_{day}.zip" for day in ("20251231", "20260630")]
DANISH = ("EUR.SWAP.", "DK.")
CURRENCIES, WITH_VA = 19, 17
MOST_MB = 2_000
_ATTEMPTS = 3


def main(folder: Path) -> int:
    targets, empty = Targets(), folder / "empty"
    own_prefect(folder)
    factor = folder / "factor.csv"
    factor.write_text(f"valid_from,currency,parameter,value\n{YEAR[0]},DKK,ft_factor_bp,5\n")
    nordcurve("import", *RELEASES, factor, "--home", empty)
    quotes = walked(case_quotes(), YEAR)
    day = quotes[quotes["date"] == YEAR[0]]
    files = {"DKK": day[day["ticker"].str.startswith(DANISH)], "day": day, "year": quotes}
    for name, rows in files.items():
        rows.to_csv(folder / f"{name}.csv", index=False)

    def run(name: str, attempt: int) -> Cost:
        home = Home(shutil.copytree(empty, folder / f"{name}-{attempt}"))
        if name == "DKK":
            home.settings_file.write_text('curves = ["DKK.with_va"]\n')
        command = "backfill" if name == "year" else "publish"
        flags = [
            "--allow-future",
            "--home",
            home.path,
            *([] if name == "DKK" else ["--va", "full"]),
        ]
        cost = nordcurve(command, folder / f"{name}.csv", *flags)
        ((currencies, with_va, days),) = home.store().rows(
            "SELECT (SELECT count(DISTINCT currency) FROM calibrations), count(DISTINCT currency),"
            " count(DISTINCT reference_date) FROM va"
        )
        wanted = (1, 1) if name == "DKK" else (CURRENCIES, WITH_VA)
        if (currencies, with_va, days) != (*wanted, len(YEAR) if name == "year" else 1):
            raise RuntimeError(f"{name} did not publish the work that is to be timed")
        return cost

    attempts = [[run(name, attempt) for name in files] for attempt in range(_ATTEMPTS)]
    alone, one, year = (min(costs) for costs in zip(*attempts, strict=True))
    what = f"a day of all currencies ({one.seconds:.1f} s) over one of DKK ({alone.seconds:.1f} s)"
    targets.judge(what, one.seconds / alone.seconds, most=1.3)
    what = f"{len(YEAR)} days of them ({year.seconds:.1f} s) over that day"
    targets.judge(what, year.seconds / one.seconds, most=3)
    targets.judge("peak memory of the year, MB", year.peak_mb, most=MOST_MB)
    return targets.missed


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(scratch)))
