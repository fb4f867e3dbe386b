"""What all flows share: alerting on a crash, and ending in a state that shows a refusal."""

import logging
import sys
from collections.abc import Sequence
from typing import Any

from prefect import Flow
from prefect.client.schemas.objects import FlowRun, State
from prefect.results import ResultRecord
from prefect.states import Failed

from nordcurve.errors import InputError
from nordcurve.findings import Finding, errors_in
from nordcurve.home import Home
from nordcurve.operations.alerts import alert_on_crash, alert_on_recovery
from nordcurve.operations.liveness import forget_run, leave_ctrl_c_to_serve, mark_running

_REFUSED = "Refused"
_ended: set[str] = set()


def _mark_as_alive(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    mark_running(str(flow_run.id))
    leave_ctrl_c_to_serve()


def _alert_and_close(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    forget_run(str(flow_run.id))
    _ended.add(str(flow_run.id))
    home = Home(flow_run.parameters["home"])
    cause = (state.message or "").removeprefix("Flow run encountered an exception: ")
    cause = cause.removeprefix("InputError: ")
    if flow_run.deployment_id:
        # The one line that a run leaves in the journal of `serve`.
        print(f"{flow.name}: {state.name}. {cause}".strip(), file=sys.stderr, flush=True)
    if state.is_completed() or state.name == _REFUSED:
        alert_on_recovery(home, flow.name)
    else:
        alert_on_crash(home, flow.name, cause or "The run ended.")


# For `@flow(name=..., **FLOW_OPTIONS)`. Every flow has the parameter `home`.
FLOW_OPTIONS: dict[str, Any] = {
    "on_running": [_mark_as_alive],
    "on_completion": [_alert_and_close],
    "on_failure": [_alert_and_close],
    "on_crashed": [_alert_and_close],
    "persist_result": False,
}


def _worth_reading(record: logging.LogRecord) -> bool:
    """A run's log shows a refusal without a traceback, and no line for each step that went well."""
    if record.exc_info and getattr(record, "flow_run_id", None) in _ended:
        # Prefect raises a failed state once more as its process exits.
        return False
    if record.exc_info and isinstance(error := record.exc_info[1], InputError):
        record.msg, record.args, record.exc_info = str(error), (), None
    routine = ("Running hook '_", "Hook '_", "Finished in state Completed")
    return not record.getMessage().startswith(routine)


for _name in ("prefect.flow_runs", "prefect.task_runs"):
    logging.getLogger(_name).addFilter(_worth_reading)


def ending(result: Any, findings: Sequence[Finding]) -> Any:
    """What a flow returns: its result, inside a failed state if input was refused."""
    errors = errors_in(findings)
    return Failed(name=_REFUSED, message=str(errors[0]), data=result) if errors else result


def result_of(flow: Flow[..., Any], **parameters: Any) -> Any:
    """Run a flow here, and return its result even if it refused some input."""
    state = flow(**parameters, return_state=True)
    if state.name != _REFUSED:
        return state.result()
    return state.data.result if isinstance(state.data, ResultRecord) else state.data
