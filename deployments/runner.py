"""Serving the deployments until told to stop."""

import asyncio
import math
import signal
import time
from collections.abc import Callable
from datetime import UTC, datetime

from prefect import get_client
from prefect.deployments.runner import RunnerDeployment
from prefect.runner import Runner

from nordcurve.deployments.schedules import deployments_for
from nordcurve.errors import InputError
from nordcurve.flows.orphans import cancel_overdue_runs, close_runs_of
from nordcurve.home import Home
from nordcurve.operations.alerts import alert_on_recovery
from nordcurve.operations.prefect_server import PrefectServer

_POLL_SECONDS = 5
# A `serve` that fails and restarts over and over is one fault.
_STEADY_SECONDS = 600


def serve_deployments(home: Home, server: PrefectServer | None, ready: Callable[[], None]) -> None:
    """Returns after Ctrl-C or SIGTERM. If its own server dies, it fails, to be restarted."""
    asyncio.run(_serve(home, server, ready, deployments_for(home)))
    if server and not server.is_running:
        raise InputError("Prefect", "its server stopped", f"See {home.logs}, and serve again.")


async def _serve(
    home: Home,
    server: PrefectServer | None,
    ready: Callable[[], None],
    deployments: list[RunnerDeployment],
) -> None:
    runner = Runner("nordcurve", query_seconds=_POLL_SECONDS, pause_on_shutdown=True)
    served = [await runner.aadd_deployment(deployment) for deployment in deployments]
    daily, watchdog, *_ = served
    close_runs_of(served)
    cancel_overdue_runs([daily, watchdog], datetime.now(UTC))
    async with get_client() as client:
        await client.create_flow_run_from_deployment(daily, name="catch-up")
    # Windows has Ctrl-Break too.
    for stop in (signal.SIGINT, getattr(signal, "SIGBREAK", signal.SIGINT)):
        signal.signal(stop, runner.handle_sigterm)
    serving = asyncio.create_task(runner.start())
    ready()
    steady_at = time.monotonic() + _STEADY_SECONDS
    while not serving.done():
        await asyncio.wait([serving], timeout=_POLL_SECONDS)
        if server and not server.is_running:
            runner.pause_on_shutdown = False
            serving.cancel()
            await asyncio.wait([serving], timeout=_POLL_SECONDS)
            return
        if time.monotonic() > steady_at:
            steady_at = math.inf
            await asyncio.to_thread(alert_on_recovery, home, "serve")
    await serving
