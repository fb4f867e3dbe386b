"""The steps of rebuilding EIOPA's month-end curves."""

from nordcurve.eiopa.release import Release
from nordcurve.expectations.verdicts import judge
from nordcurve.findings import errors_in, with_acceptances
from nordcurve.importing.history import Rebuilt, examine_rebuilt, rebuild, store_rebuilt
from nordcurve.publication.outcome import Outcome
from nordcurve.store.findings_log import acceptances
from nordcurve.store.writer import Run
from nordcurve.tasks.common import step


@step("rebuild release")
def rebuild_release(release: Release) -> list[Rebuilt]:
    return rebuild(release)


@step("check and store release")
def check_and_store(run: Run, curves: list[Rebuilt], restate: str | None, outcome: Outcome) -> None:
    found, validations = judge(examine_rebuilt(curves))
    findings = with_acceptances(found, acceptances(run.store))
    run.keep_validations(validations)
    outcome.findings += findings
    if not errors_in(findings):
        store_rebuilt(run, curves, restate, outcome)
