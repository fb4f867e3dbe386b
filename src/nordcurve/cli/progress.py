"""Showing how far a long command has come."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from nordcurve.cli.output import tell


@contextmanager
def progress_bar(title: str, line: str, least: int = 1) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal. In a log, `line` for each step, if there are at `least` so many."""
    if not sys.stderr.isatty():
        yield lambda done, total: tell(line.format(done, total)) if total >= least else None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task(title, total=None, visible=least == 1)
        yield lambda done, total: bar.update(
            task, completed=done, total=total, visible=total >= least
        )
