"""Lets a long-running caller keep the costly steps that several commands share."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Lock
from typing import Any, TypeVar

T = TypeVar("T")

_MOST_KEPT = 12


class Kept:
    """The latest steps. It is good for one state of one database."""

    def __init__(self) -> None:
        self._lock, self._steps = Lock(), dict[Hashable, tuple[Lock, list[Any]]]()

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        """Of two threads that want the same step, one makes it and the other waits."""
        with self._lock:
            self._steps[key] = turn, made = self._steps.pop(key, (Lock(), []))
            if len(self._steps) > _MOST_KEPT:
                del self._steps[next(iter(self._steps))]
        with turn:
            if not made:
                made.append(make())
            value: T = made[0]
            return value


_KEPT: ContextVar[Kept | None] = ContextVar("kept", default=None)


@contextmanager
def reusing(kept: Kept) -> Iterator[None]:
    token = _KEPT.set(kept)
    try:
        yield
    finally:
        _KEPT.reset(token)


def reused(key: Hashable, make: Callable[[], T]) -> T:
    kept = _KEPT.get()
    return make() if kept is None else kept.get(key, make)
