"""A count of the guards that trip while a trial's job runs, in its thread or its task."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_noted: ContextVar[list[int] | None] = ContextVar("cocktail_trips", default=None)


def note_trips(count: int) -> None:
    if count and (noted := _noted.get()) is not None:
        noted.append(count)


@contextmanager
def noting_trips() -> Iterator[list[int]]:
    """Gives a list, whose sum is the trips so far."""
    noted: list[int] = []
    token = _noted.set(noted)
    try:
        yield noted
    finally:
        _noted.reset(token)
