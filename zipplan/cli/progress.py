"""Shows on standard error how far a long job has come, and stays silent for a short one."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import click

from zipplan.core.progress import listening

QUIET_SECONDS = 1.0

_WIDTH = 60


@contextmanager
def showing_progress() -> Iterator[None]:
    """A terminal gets one line that is rewritten; a log gets a new line now and then."""
    on_terminal = sys.stderr.isatty()
    due, shown = time.monotonic() + QUIET_SECONDS, False

    def show(stage: str, done: int, total: int) -> None:
        nonlocal due, shown
        if time.monotonic() >= due:
            due, shown = time.monotonic() + (0.1 if on_terminal else 2.0), True
            line = f"{stage}: {done / total:.0%}" if done and total else f"{stage} ..."
            click.echo(f"\r{line:{_WIDTH}.{_WIDTH}}" if on_terminal else line, err=True, nl=not on_terminal)

    try:
        with listening(show):
            yield
    finally:
        if shown and on_terminal:
            click.echo(f"\r{'':{_WIDTH}}\r", err=True, nl=False)
