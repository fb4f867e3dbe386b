"""What a check is: a measured column, its bounds, and the words for a row outside them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from nordcurve.errors import InputError
from nordcurve.findings import Finding, Severity

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Check:
    """Passes a row whose `column` is present and within the bounds, both included."""

    name: str
    severity: Severity
    column: str
    explain: Callable[[Row], InputError]
    at_least: float | None = None
    at_most: float | None = None
    can_accept: bool = False

    def finding(self, row: Row) -> Finding:
        fault = self.explain(row)
        return Finding(
            row["reference_date"],
            self.severity,
            self.name,
            str(fault),
            tuple(row["affects"]),
            fault.cause,
            self.can_accept,
        )


@dataclass(frozen=True)
class Examination:
    """A suite of checks and its measurements.

    Beside the checks' columns, each row has `reference_date` (a date) and `affects` (the names of
    the results that rest on it). A check's cause should name the thing and the value measured,
    since an acceptance is bound to those words.
    """

    name: str
    measurements: pd.DataFrame
    checks: Sequence[Check]

    def findings(self, check: Check, failed_rows: Sequence[int]) -> list[Finding]:
        rows = self.measurements.iloc[list(failed_rows)].to_dict("records")
        return [check.finding(row) for row in rows]


# Great Expectations judges whatever is stored; `judge_plainly` serves previews, which load faster.
Judge = Callable[[Examination], list[Finding]]


def judge_plainly(examination: Examination) -> list[Finding]:
    findings: list[Finding] = []
    if examination.measurements.empty:
        return findings
    for check in examination.checks:
        values = examination.measurements[check.column].astype(float)
        failed = values.isna()
        if check.at_least is not None:
            failed |= values < check.at_least
        if check.at_most is not None:
            failed |= values > check.at_most
        if failed.any():
            findings += examination.findings(check, failed.to_numpy().nonzero()[0])
    return findings
