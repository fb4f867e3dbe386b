"""Helpers that tests share."""

import io
import os
from contextlib import redirect_stderr, redirect_stdout
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from nordcurve.cli.main import main

SAMPLE = Path(str(files("nordcurve.data") / "sample"))


class Result(NamedTuple):
    code: int
    out: str
    err: str


def run_command(home, *arguments):
    out, err, code = io.StringIO(), io.StringIO(), 0
    with (
        mock.patch.dict(os.environ, NORDCURVE_HOME=str(home.path)),
        redirect_stdout(out),
        redirect_stderr(err),
    ):
        try:
            main(list(map(str, arguments)))
        except SystemExit as stop:
            code = stop.code
    assert "unexpected fault" not in err.getvalue(), err.getvalue()
    return Result(code, out.getvalue(), err.getvalue())
