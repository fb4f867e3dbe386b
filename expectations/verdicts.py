"""Running a suite, and turning its results into findings."""

import json
import threading
from typing import Any

import great_expectations as gx
import pandas as pd
from great_expectations.core import ExpectationSuiteValidationResult
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)

from nordcurve.checks.check import Examination, Judgement
from nordcurve.expectations.suites import ROW_NUMBER, build_suite

# Great Expectations keeps its context in a global: threads would get each other's verdicts.
_ONE_AT_A_TIME = threading.Lock()


def judge(examination: Examination) -> Judgement:
    if examination.measurements.empty:
        return Judgement()
    result = validate(*build_suite(examination), examination.keys)
    failed: dict[int, set[int]] = {}
    for verdict in result.results:
        rows = verdict.result.get("unexpected_index_list") or []
        counts = verdict.result.get("element_count"), verdict.result.get("unexpected_count")
        config = verdict.expectation_config
        if config is None or counts != (len(examination.measurements), len(rows)):
            raise RuntimeError(f"Great Expectations gave no verdict on every row: {verdict}")
        failed.setdefault(config.meta["position"], set()).update(row[ROW_NUMBER] for row in rows)
    findings = (
        finding
        for position, check in enumerate(examination.checks)
        for finding in examination.findings(check, failed[position])
    )
    return Judgement(tuple(findings), (json.dumps(result.to_json_dict(), default=str),))


def validate(
    suite: gx.ExpectationSuite, table: pd.DataFrame, keys: tuple[str, ...]
) -> ExpectationSuiteValidationResult:
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    form: dict[str, Any] = {
        "result_format": "COMPLETE",
        "partial_unexpected_count": 0,
        "return_unexpected_index_query": False,
        "unexpected_index_column_names": ["reference_date", *keys, ROW_NUMBER],
    }
    with _ONE_AT_A_TIME:
        context = gx.get_context(project_config=config, mode="ephemeral")
        asset = context.data_sources.add_pandas("nordcurve").add_dataframe_asset(suite.name)
        batch = asset.get_batch(asset.build_batch_request({"dataframe": table}))
        return batch.validate(suite, result_format=form)
