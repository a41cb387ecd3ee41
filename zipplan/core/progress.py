"""Long work says how far it has come, to whoever is listening."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from zipplan.core.message import Message

# Called with a stage, the work done and the work in all, which is 0 if it is not known.
Progress = Callable[[str, int, int], None]

_LISTENER: ContextVar[Progress | None] = ContextVar("progress", default=None)


@contextmanager
def listening(listener: Progress | None) -> Iterator[None]:
    token = _LISTENER.set(listener or _LISTENER.get())
    try:
        yield
    finally:
        _LISTENER.reset(token)


def report_progress(stage: str, done: int = 0, total: int = 0) -> None:
    """`stage` is a key of the catalogue's file `progress`."""
    if listener := _LISTENER.get():
        listener(Message(f"progress.{stage}"), done, total)
