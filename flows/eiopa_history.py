"""A backfill from EIOPA's releases."""

from collections.abc import Sequence
from datetime import date

from nordcurve.eiopa.release import is_release_file, releases_in
from nordcurve.errors import InputError
from nordcurve.findings import Finding
from nordcurve.home import Home
from nordcurve.importing.history import AFFECTED
from nordcurve.operations.progress import report_progress
from nordcurve.publication.outcome import Outcome
from nordcurve.publication.request import Request
from nordcurve.reading import Source
from nordcurve.store.findings_log import record_findings
from nordcurve.store.writer import writing
from nordcurve.tasks.eiopa import check_and_store, rebuild_release


def rebuild_releases(home: Home, sources: Sequence[Source], request: Request) -> Outcome:
    if other := next((source for source in sources if not is_release_file(source)), None):
        remedy = (
            "Backfill releases by themselves. To use their parameters, `nordcurve import` them."
        )
        raise InputError(other.name, "it is no EIOPA release, and other files are", remedy)
    first, last = request.first or date.min, request.last or date.max
    releases = {
        r.reference_date: r for r in releases_in(sources) if first <= r.reference_date <= last
    }
    if not releases:
        raise InputError("files", "no release is within the range", "Correct --from and --to.")
    outcome = Outcome()
    with writing(home.store_path, request.command, request.restate) as run:
        run.sources, run.request = list(sources), request.for_the_record(home.settings)
        for done, (day, release) in enumerate(releases.items(), start=1):
            try:
                check_and_store(run, rebuild_release(release), request.restate, outcome)
            except InputError as error:
                outcome.findings.append(
                    Finding(day, "error", "unreadable_input", str(error), (AFFECTED,))
                )
            report_progress(done, len(releases))
        outcome.new_findings = record_findings(
            run, outcome.findings, lambda old: old.day in releases and AFFECTED in old.affects
        )
        outcome.run_id = run.id if run.has_changes else None
    return outcome
