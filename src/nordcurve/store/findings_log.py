"""Keeping findings: each once, closed when it is mended, and accepted with a reason."""

from collections.abc import Callable, Iterable
from datetime import date
from pathlib import Path

from nordcurve.errors import InputError
from nordcurve.findings import Finding, affected_names
from nordcurve.store.reader import Store
from nordcurve.store.writer import Run, writing

# (date, severity, what it affects) -> whether this run looked at the same data again.
Examined = Callable[[date | None, str, tuple[str, ...]], bool]


def accepted_reasons(store: Store) -> dict[str, str]:
    return dict(store.rows("SELECT finding_id, reason FROM acceptances ORDER BY run_id"))


def record_findings(run: Run, findings: Iterable[Finding], examined: Examined) -> list[Finding]:
    """Store the findings that are new, and return them. Close those examined and not found."""
    current = {(finding.id, finding.severity): finding for finding in findings}
    known = run.store.rows(
        "SELECT finding_id, severity, reference_date, affects, run_id, is_open FROM findings"
        " WHERE is_open OR finding_id IN (SELECT finding_id FROM acceptances)"
    )
    for identifier, severity, day, affects, run_id, is_open in known:
        found_again = current.pop((identifier, severity), None)
        if is_open and not found_again and examined(day, severity, affected_names(affects)):
            run.supersede("finding", day, run_id, identifier)
    rows = [
        {
            "reference_date": finding.reference_date,
            "severity": finding.severity,
            "check_name": finding.check_name,
            "message": finding.message,
            "affects": ", ".join(finding.affects),
            "can_accept": finding.can_accept or finding.severity == "warning",
            "finding_id": finding.id,
        }
        for finding in current.values()
    ]
    run.add("findings", rows)
    return list(current.values())


def accept_findings(root: Path, check_name: str, day: date | None, reason: str) -> list[str]:
    """Accept a day's open findings of one check, and return their messages."""
    with writing(root, "accept") as run:
        still_open = run.store.records(
            "FROM findings WHERE is_open AND reference_date IS NOT DISTINCT FROM ?", [day]
        )
        found = [row for row in still_open if row["check_name"] == check_name]
        if not found:
            names = ", ".join(sorted({row["check_name"] for row in still_open})) or "none"
            raise InputError(
                f"{check_name} on {day or 'no date'}",
                f"there is no such open finding (open: {names})",
                "Give the check and the --date that `nordcurve status` lists.",
            )
        if not all(row["can_accept"] for row in found):
            raise InputError(
                f"{check_name} on {day}",
                "no result can be made from such data, so it cannot be accepted",
                found[0]["message"],
            )
        key = {"reference_date": day, "check_name": check_name, "reason": reason}
        run.add("acceptances", [{**key, "finding_id": row["finding_id"]} for row in found])
    return [row["message"] for row in found]
