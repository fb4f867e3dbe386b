"""What all flows share: alerting on a crash, and ending in a state that shows a refusal."""

from collections.abc import Sequence
from typing import Any

from prefect import Flow
from prefect.client.schemas.objects import FlowRun, State
from prefect.results import ResultRecord
from prefect.states import Failed

from nordcurve.findings import Finding, errors_in
from nordcurve.home import Home
from nordcurve.operations.alerts import alert_on_crash

_REFUSED = "Refused"


def _alert_on_crash(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    if state.name != _REFUSED:
        cause = (state.message or "").removeprefix("Flow run encountered an exception: ")
        home = Home(flow_run.parameters["home"])
        alert_on_crash(home, flow.name, cause.removeprefix("InputError: ") or "The run ended.")


# For `@flow(name=..., **FLOW_OPTIONS)`. Every flow has the parameter `home`.
FLOW_OPTIONS: dict[str, Any] = {
    "on_failure": [_alert_on_crash],
    "on_crashed": [_alert_on_crash],
    "persist_result": False,
}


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
