"""Running a suite, and turning its results into findings."""

import json
import threading

import great_expectations as gx
from great_expectations.core import ExpectationSuiteValidationResult
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)

from nordcurve.checks.check import Examination
from nordcurve.expectations.suites import build_suite
from nordcurve.findings import Finding

# Great Expectations keeps its context in a global: threads would get each other's verdicts.
_ONE_AT_A_TIME = threading.Lock()
_RESULT_FORMAT = {
    "result_format": "COMPLETE",
    "partial_unexpected_count": 0,
    "return_unexpected_index_query": False,
}


class GreatExpectationsJudge:
    """Judges examinations, and adds each result to `results` as a line of JSON."""

    def __init__(self, results: list[str]) -> None:
        self.results = results

    def __call__(self, examination: Examination) -> list[Finding]:
        if examination.measurements.empty:
            return []
        result = _validate(examination)
        failed: dict[int, list[int]] = {}
        for verdict in result.results:
            rows = verdict.result.get("unexpected_index_list") or []
            counts = verdict.result.get("element_count"), verdict.result.get("unexpected_count")
            config = verdict.expectation_config
            if config is None or counts != (len(examination.measurements), len(rows)):
                raise RuntimeError(f"Great Expectations gave no verdict on every row: {verdict}")
            failed[config.meta["position"]] = rows
        self.results.append(json.dumps(result.to_json_dict(), default=str))
        return [
            finding
            for position, check in enumerate(examination.checks)
            for finding in examination.findings(check, sorted(failed[position]))
        ]


def _validate(examination: Examination) -> ExpectationSuiteValidationResult:
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    with _ONE_AT_A_TIME:
        context = gx.get_context(project_config=config, mode="ephemeral")
        asset = context.data_sources.add_pandas("nordcurve").add_dataframe_asset(examination.name)
        suite, measured = build_suite(examination)
        days = asset.add_batch_definition_whole_dataframe("days")
        return days.get_batch({"dataframe": measured}).validate(suite, result_format=_RESULT_FORMAT)
