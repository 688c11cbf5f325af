"""Telling a progress bar how far long work has come. No result depends on it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[float], object] | None] = ContextVar("listener", default=None)


@contextmanager
def reporting_to(listener: Callable[[float], object]) -> Iterator[None]:
    """Within this, `listener` hears what share of the work is done. A further pass starts at 0."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(share: float) -> None:
    """To be called on the thread that asked for the work."""
    if (listener := _listener.get()) is not None:
        listener(share)
