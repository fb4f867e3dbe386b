"""Sparing Python's garbage collector the work that gains nothing."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Between collections. A quick command ends before the first.
_OBJECTS_BEFORE_THE_FIRST, _OBJECTS_BETWEEN = 500_000, 100_000
_ends_soon = ContextVar("ends_soon", default=False)


@contextmanager
def for_one_command() -> Iterator[None]:
    """Collecting while libraries load, and again on exit, costs a fifth of a quick command."""
    gc.set_threshold(_OBJECTS_BEFORE_THE_FIRST)
    gc.callbacks.append(lambda *_: gc.set_threshold(_OBJECTS_BETWEEN))
    _ends_soon.set(True)
    try:
        yield
    finally:
        gc.freeze()


@contextmanager
def collector_paused() -> Iterator[None]:
    """For work whose objects all live until its end. A command leaves them to its exit."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if _ends_soon.get():
            gc.freeze()
        if was_on:
            gc.enable()
