"""The `nordcurve` command. Each command loads its heavy libraries only when it runs."""

import gc
import logging
import os
import sys
import tempfile
import traceback
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer

from nordcurve.cli import (
    collateral,
    deduction,
    demo,
    inputs,
    operate,
    publish,
    query,
    reconcile,
    report,
    show,
    value,
)
from nordcurve.cli.output import say, tell
from nordcurve.errors import InputError

_INTERRUPTED = 130
_COMMANDS: dict[str, dict[str, Callable[..., Any]]] = {
    "Publish": {
        "demo": demo.demo,
        "import": inputs.import_,
        "publish": publish.publish,
        "backfill": publish.backfill,
        "deduction": deduction.deduction,
    },
    "Look before publishing": {"quotes": inputs.quotes, "preview": publish.preview},
    "Use the results": {
        "show": show.show,
        "report": report.report,
        "export": report.export,
        "sql": query.sql,
        "value": value.value,
        "collateral": collateral.collateral,
        "holdings": deduction.holdings,
        "calibrate-spread": value.calibrate_spread,
    },
    "Run unattended": {
        "serve": operate.serve,
        "status": operate.status,
        "accept": inputs.accept,
        "test-alert": operate.send_test_alert,
    },
    "Audit": {"reconcile": reconcile.reconcile, "verify": operate.verify, "views": query.views},
}

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
)
for panel, commands in _COMMANDS.items():
    for name, command in commands.items():
        app.command(name, rich_help_panel=panel)(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from nordcurve.version import code_version

        say(f"nordcurve {code_version()}")
        raise typer.Exit


@app.callback()
def _nordcurve(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Supervisory discount curves for Nordic insurers, pension funds and banks.

    Exit status: 0 done, 1 some input was refused, 2 wrong usage.

    Example: `nordcurve demo`
    """


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


def main() -> None:
    # Collecting garbage while libraries load, and again on exit, costs a fifth of a quick command.
    gc.set_threshold(100_000)
    try:
        run(sys.argv[1:])
    finally:
        gc.freeze()


def run(arguments: Sequence[str]) -> None:
    log = logging.getLogger("nordcurve")
    log.handlers, log.propagate = [_ToStandardError()], False
    log.setLevel(logging.INFO)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="nordcurve")
    except SystemExit as stop:
        if stop.code == _INTERRUPTED:
            tell("Interrupted. A run is stored whole or not at all; running it again is safe.")
        raise
    except InputError as error:
        tell(f"error: {error}")
        sys.exit(1)
    except Exception as error:
        descriptor, path = tempfile.mkstemp(prefix="nordcurve-fault-", suffix=".txt")
        with os.fdopen(descriptor, "w", encoding="utf-8") as file:
            traceback.print_exc(file=file)
        tell(
            f"error: nordcurve stopped on an unexpected fault ({type(error).__name__}: {error})."
            f" What was published before is intact. Please report it, with {path}."
        )
        sys.exit(1)
