"""What a check is: what is expected of a column, and the words for a row that fails."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from nordcurve.errors import InputError
from nordcurve.findings import Finding, Severity

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Check:
    """Passes a row whose `column` is present and meets all that is given here.

    A bound is a number or the name of another column, and is included.
    """

    name: str
    severity: Severity
    column: str
    explain: Callable[[Row], InputError]
    at_least: float | str | None = None
    at_most: float | str | None = None
    can_accept: bool = False
    one_of: Collection[object] | None = None
    # The columns together with which it may occur only once.
    unique_with: tuple[str, ...] = ()
    # Whether an empty value means that the check does not apply to the row.
    blank_ok: bool = False
    # The names and values at fault, in the order in which the message states them.
    # Without it, they are the row's keys and its value.
    facts: Callable[[Row], Iterable[object]] | None = None

    @property
    def columns(self) -> list[str]:
        bounds = (bound for bound in (self.at_least, self.at_most) if isinstance(bound, str))
        return [*self.unique_with, self.column, *bounds]

    def finding(self, row: Row, keys: Sequence[str] = ()) -> Finding:
        fault = self.explain(row)
        facts = self.facts(row) if self.facts else (row[n] for n in (*keys, self.column) if keys)
        return Finding(
            row["reference_date"],
            self.severity,
            self.name,
            str(fault),
            tuple(row["affects"]),
            fault.cause,
            self.can_accept,
            tuple(f"{fact:g}" if isinstance(fact, float) else str(fact) for fact in facts),
        )


@dataclass(frozen=True)
class Examination:
    """A table, and the checks of its columns.

    Each row has `reference_date`, `affects` (the names of the results that rest on it), and the
    `keys` by which an auditor finds it, such as its curve and instrument.
    """

    name: str
    measurements: pd.DataFrame
    checks: Sequence[Check]
    keys: tuple[str, ...] = ()

    def findings(self, check: Check, failed_rows: Iterable[int]) -> Iterator[Finding]:
        if failed := sorted(failed_rows):
            rows = self.measurements.iloc[failed].to_dict("records")
            yield from (check.finding(row, self.keys) for row in rows)


class Judgement(NamedTuple):
    findings: tuple[Finding, ...] = ()
    # Great Expectations' own results, a JSON document each.
    validations: tuple[str, ...] = ()


# Great Expectations judges whatever is stored; `judge_plainly` serves previews, which load faster.
Judge = Callable[[Examination], Judgement]


def judge_plainly(examination: Examination) -> Judgement:
    table, findings = examination.measurements, list[Finding]()
    for check in () if table.empty else examination.checks:
        values = table[check.column]
        failed = pd.Series(False, values.index)
        for bound, beyond in ((check.at_least, pd.Series.lt), (check.at_most, pd.Series.gt)):
            if bound is not None:
                limit = table[bound] if isinstance(bound, str) else bound
                failed |= beyond(values.astype(float), limit)
        if check.one_of is not None:
            failed |= ~values.isin(check.one_of)
        if check.unique_with:
            failed |= table.duplicated(check.columns, keep=False)
        failed = failed & values.notna() if check.blank_ok else failed | values.isna()
        findings += examination.findings(check, failed.to_numpy().nonzero()[0])
    return Judgement(tuple(findings))
