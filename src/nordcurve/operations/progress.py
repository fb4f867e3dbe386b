"""How a flow tells whoever started it how far it has come."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

listener: ContextVar[Callable[[int, int], None] | None] = ContextVar("listener", default=None)


def report_progress(done: int, total: int) -> None:
    if callback := listener.get():
        callback(done, total)


@contextmanager
def reporting_to(advance: Callable[[int, int], None]) -> Iterator[None]:
    token = listener.set(advance)
    try:
        yield
    finally:
        listener.reset(token)
