"""Running a flow from the command line: on a server, without library noise, never silently."""

import importlib
import logging
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from nordcurve.cli.output import tell
from nordcurve.errors import InputError
from nordcurve.home import Home
from nordcurve.operations.prefect_server import PrefectServer, switch_off_analytics

API_URL = "PREFECT_API_URL"


def run_flow(home: Home, flow: str, files: Sequence[Path] = (), /, **parameters: Any) -> Any:
    """Run `module.function` of nordcurve.flows, and return its result.

    `files` are those that the flow will read; a missing one is refused before the wait.
    """
    module, _, name = flow.partition(".")
    with alerting(home, name.removesuffix("_flow")):
        for file in files:
            if not file.is_file():
                from nordcurve.reading import load_source

                load_source(file)
        _ = home.settings
        server = start_server(home)
        function = getattr(importlib.import_module(f"nordcurve.flows.{module}"), name)
        connect(server)
    from prefect.settings import PREFECT_API_URL, temporary_settings

    from nordcurve.flows.common import result_of

    with temporary_settings({PREFECT_API_URL: os.environ[API_URL]}):
        return result_of(function, home=str(home.path), **parameters)


@contextmanager
def alerting(home: Home, command: str) -> Iterator[None]:
    """Alert on a failure that comes before the flow, whose own hooks take over from there."""
    try:
        yield
    except InputError as error:
        from nordcurve.operations.alerts import alert_on_crash

        alert_on_crash(home, command, str(error))
        raise


def start_server(home: Home, *, port: int = 0, scheduling: bool = False) -> PrefectServer | None:
    """Start a server unless one is named. Call before importing Prefect."""
    switch_off_analytics()
    # Prefect's log still goes to its server; only the terminal is spared.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "100")
    logging.lastResort = logging.NullHandler()
    warnings.simplefilter("ignore")
    if os.environ.get(API_URL):
        if "prefect" not in sys.modules:
            tell(f"Loading Prefect and Great Expectations, for the server in {API_URL} ...")
        return None
    tell("Starting Prefect's local server: about 15 s, and up to a minute the first time ...")
    log = home.logs / f"prefect-{'serve' if scheduling else 'server'}.log"
    server = PrefectServer(log, port=port, scheduling=scheduling)
    os.environ[API_URL] = server.api_url
    return server


def connect(server: PrefectServer | None) -> None:
    if server:
        server.wait()
        return
    from prefect import get_client
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with temporary_settings({PREFECT_API_URL: os.environ[API_URL]}):
        client = get_client(sync_client=True)
    with client:
        fault = client.api_healthcheck()
    if fault:
        raise InputError(
            API_URL,
            f"no Prefect server answers there ({type(fault).__name__})",
            "Start it, correct the address, or unset the variable to use a local server.",
        )
