"""How a flow tells whoever started it how far it has come."""

from collections.abc import Callable
from contextvars import ContextVar

listener: ContextVar[Callable[[int, int], None] | None] = ContextVar("listener", default=None)


def report_progress(done: int, total: int) -> None:
    if callback := listener.get():
        callback(done, total)
