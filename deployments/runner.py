"""Serving the deployments until told to stop."""

import asyncio
import signal
from collections.abc import Callable

from prefect import get_client
from prefect.deployments.runner import RunnerDeployment
from prefect.runner import Runner

from nordcurve.deployments.schedules import deployments_for
from nordcurve.errors import InputError
from nordcurve.home import Home
from nordcurve.operations.alerts import alert_on_crash
from nordcurve.operations.prefect_server import PrefectServer

_POLL_SECONDS = 5


def serve_deployments(home: Home, server: PrefectServer | None, ready: Callable[[], None]) -> None:
    """Returns after Ctrl-C or SIGTERM. If its own server dies, it fails, to be restarted."""
    asyncio.run(_serve(server, ready, deployments_for(home)))
    if server and not server.is_running:
        error = InputError("Prefect", "its server stopped", f"See {home.logs}, and serve again.")
        alert_on_crash(home, "serve", str(error))
        raise error


async def _serve(
    server: PrefectServer | None, ready: Callable[[], None], deployments: list[RunnerDeployment]
) -> None:
    runner = Runner("nordcurve", query_seconds=_POLL_SECONDS, pause_on_shutdown=True)
    daily, *_ = [await runner.aadd_deployment(deployment) for deployment in deployments]
    async with get_client() as client:
        await client.create_flow_run_from_deployment(daily, name="catch-up")
    signal.signal(signal.SIGINT, runner.handle_sigterm)
    serving = asyncio.create_task(runner.start())
    ready()
    while not serving.done():
        await asyncio.wait([serving], timeout=_POLL_SECONDS)
        if server and not server.is_running:
            runner.pause_on_shutdown = False
            serving.cancel()
            await asyncio.wait([serving], timeout=_POLL_SECONDS)
            return
    await serving
