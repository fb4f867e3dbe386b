"""Findings: what a check has to say about one day's data."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from nordcurve.errors import InputError

Severity = Literal["error", "warning"]


@dataclass(frozen=True)
class Finding:
    """An error blocks the results that it `affects`; a warning is published with them."""

    reference_date: date | None
    severity: Severity
    check_name: str
    message: str
    affects: tuple[str, ...] = ()
    # What was observed, apart from file and row. An acceptance holds for this evidence alone.
    evidence: str = ""
    can_accept: bool = False

    @classmethod
    def of_refusal(
        cls, error: InputError, reference_date: date | None, check_name: str = "unreadable_input"
    ) -> "Finding":
        return cls(reference_date, "error", check_name, str(error))

    @property
    def id(self) -> str:
        text = f"{self.reference_date}|{self.check_name}|{self.evidence or self.message}"
        return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]

    def __str__(self) -> str:
        day = f"{self.reference_date} " if self.reference_date else ""
        verb = "Blocks" if self.severity == "error" else "Concerns"
        affects = f" {verb} {', '.join(self.affects)}." if self.affects else ""
        return f"{day}{self.severity} [{self.check_name}] {self.message}{affects}"


def with_acceptances(findings: Iterable[Finding], reasons: Mapping[str, str]) -> list[Finding]:
    """An accepted error becomes a warning that carries the operator's reason."""
    return [
        replace(
            finding,
            severity="warning",
            message=f"Accepted ({reasons[finding.id]}): {finding.message}",
            evidence=finding.evidence or finding.message,
        )
        if finding.can_accept and finding.severity == "error" and finding.id in reasons
        else finding
        for finding in findings
    ]


def merged(findings: Iterable[Finding]) -> list[Finding]:
    """One finding for each fault, naming all that it affects; by date, errors first."""
    by_id: dict[str, Finding] = {}
    for finding in findings:
        first = by_id.get(finding.id, finding)
        by_id[finding.id] = replace(
            first, affects=tuple(sorted({*first.affects, *finding.affects}))
        )
    return sorted(by_id.values(), key=lambda f: (f.reference_date or date.min, f.severity))


def errors_in(findings: Iterable[Finding]) -> list[Finding]:
    return [finding for finding in findings if finding.severity == "error"]


def affected_names(affects: str) -> tuple[str, ...]:
    """The names in the column `affects` of a stored finding."""
    return tuple(filter(None, affects.split(", ")))
