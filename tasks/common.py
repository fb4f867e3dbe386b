"""What all tasks share, and the task that tells people what a run found."""

from collections.abc import Callable, Sequence
from typing import ParamSpec, TypeVar

from prefect import Task, get_run_logger, task
from prefect.artifacts import create_table_artifact
from prefect.cache_policies import NO_CACHE
from prefect.events import emit_event

from nordcurve.findings import Finding
from nordcurve.home import Home
from nordcurve.operations.alerts import alert_on_findings

P = ParamSpec("P")
R = TypeVar("R")

# The store has every finding; Prefect gets the first ones.
_MOST_ANNOUNCED = 100


def step(name: str) -> Callable[[Callable[P, R]], Task[P, R]]:
    """A task that is never cached: a path may name a corrected file."""

    def decorate(function: Callable[P, R]) -> Task[P, R]:
        return task(name=name, cache_policy=NO_CACHE, persist_result=False)(function)

    return decorate


@step("announce findings")
def announce(home: Home, command: str, findings: Sequence[Finding]) -> None:
    """One alert, a Prefect artifact, and a Prefect event for each finding."""
    alert_on_findings(home, command, findings)
    rows = [
        {
            "reference_date": str(finding.reference_date or ""),
            "severity": finding.severity,
            "check_name": finding.check_name,
            "message": finding.message,
        }
        for finding in sorted(findings, key=lambda finding: finding.severity)[:_MOST_ANNOUNCED]
    ]
    for row in rows:
        get_run_logger().warning("%s", " ".join(row.values()))
        resource = {"prefect.resource.id": f"nordcurve.check.{row['check_name']}"}
        emit_event(f"nordcurve.finding.{row['severity']}", resource, payload=row)
    if rows:
        create_table_artifact(rows, key="nordcurve-findings", description=f"{len(findings)} found")
