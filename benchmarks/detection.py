"""How many faults seeded into real days the checks refuse. Needs the reference cases."""

import sys

import pandas as pd

from benchmarks.real_days import (
    CASES,
    FAULTS,
    Fault,
    Validated,
    off_by,
    real_swaps,
    refused_days,
    seeded,
    used_swaps,
    validated,
)
from nordcurve.checks.check import judge_plainly

SIZES_BP = (10, 15, 20, 30, 50, 75, 100)
DAILY = "2016, daily"


def _noticed_share(clean: Validated, fault: Fault) -> float:
    """Every other day is spoilt, so that each follows a sound one."""
    days = set(clean.days[1::2])
    findings = validated(seeded(used_swaps(clean), fault, days), judge_plainly).findings
    return len(days & {finding.reference_date for finding in findings}) / len(days)


def main() -> int:
    clean = {name: validated(swaps, judge_plainly) for name, swaps in real_swaps(CASES).items()}
    false_refusals = {name: refused_days(block.findings) for name, block in clean.items()}
    print(
        f"{sum(len(block.days) for block in clean.values())} real days; refused: {false_refusals}"
    )
    rows, noticed = [], {}
    for fault_name, fault in {**FAULTS, **{f"{bp} bp off": off_by(bp) for bp in SIZES_BP}}.items():
        for name, block in clean.items():
            spoilt = seeded(used_swaps(block), fault, set(block.days))
            refused = refused_days(validated(spoilt, judge_plainly).findings)
            if name == DAILY:
                noticed[fault_name] = _noticed_share(block, fault)
            currency = spoilt["instrument"].iloc[0][:3]
            for day, error_bp in spoilt.groupby("day")["error_bp"].max().items():
                rows.append((fault_name, name, currency, error_bp, day in refused))
    trials = pd.DataFrame(rows, columns=["fault", "source", "currency", "error_bp", "refused"])
    rates = trials.pivot_table("refused", "fault", "currency", sort=False, margins=True)
    print("\nPercent of days refused\n", (100 * rates).round(1))
    one_value = trials[trials["fault"].str.contains("ten$|sign|bp off")]
    by_verdict = one_value.groupby(["currency", "refused"])["error_bp"]
    print("\nSmallest error in one quote that is refused, bp\n", by_verdict.min()[:, True].round(1))
    print("\nLargest that is not, bp\n", by_verdict.max()[:, False].round(1))
    warned = {f.reference_date for f in clean[DAILY].findings}
    print(f"\nWith the day before at hand ({DAILY}; {len(warned)} clean days draw a warning):")
    print("percent refused or warned of\n", (100 * pd.Series(noticed)).round(1))
    return int(any(false_refusals.values()))


if __name__ == "__main__":
    sys.exit(main())
