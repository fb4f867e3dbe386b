"""How long work tells whoever started it how far it has come."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# How many are done, of how many, and the word for them.
Listener = Callable[[int, int, str], None]
listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report_progress(done: int, total: int, unit: str = "days") -> None:
    if callback := listener.get():
        callback(done, total, unit)


@contextmanager
def reporting_to(advance: Listener) -> Iterator[None]:
    token = listener.set(advance)
    try:
        yield
    finally:
        listener.reset(token)
