"""Runs long work beside the pages, and keeps each result until the data changes."""

import logging
import secrets
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event, Lock, Thread
from typing import Any

import zipplan
from zipplan.core.callers import speaking_to
from zipplan.core.message import Message
from zipplan.core.progress import listening
from zipplan.core.reuse import Kept, reusing
from zipplan.store.database import exists

_MOST_JOBS = 40


class Job:
    """Once it is `done`, it has a `result` or an `error`."""

    def __init__(self, work: Callable[[], Any], kept: Kept) -> None:
        self.result: Any = None
        self.error: zipplan.ZipplanError | None = None
        self.stage: str = Message("web.starting")
        self.share: float | None = None
        self._ended = Event()
        Thread(target=self._run, args=(work, kept), daemon=True).start()

    @property
    def done(self) -> bool:
        return self._ended.is_set()

    def waited(self, seconds: float | None) -> "Job":
        self._ended.wait(seconds)
        return self

    def _run(self, work: Callable[[], Any], kept: Kept) -> None:
        try:
            with speaking_to("browser"), listening(self._hear), reusing(kept):
                self.result = work()
        except zipplan.ZipplanError as error:
            self.error = error
        except Exception:
            logging.getLogger("zipplan").exception(Message("web.fault"))
            self.error = zipplan.ZipplanError(Message("web.fault"))
        finally:
            self._ended.set()

    def _hear(self, stage: str, done: int, total: int) -> None:
        self.stage, self.share = stage, done / total if done and total else None


@dataclass
class _State:
    """What is known of the database while it has these loads."""

    loads: zipplan.Result | None
    jobs: dict[Hashable, Job] = field(default_factory=dict)
    kept: Kept = field(default_factory=Kept)


class Work:
    """`folder` is the server's own, for uploads and reports. No request names a path in it."""

    def __init__(self, db: str | None, folder: Path, read_only: bool) -> None:
        self.db, self.folder, self.read_only = db, folder, read_only
        self.uploads: dict[str, Path] = {}
        self.changes: dict[str, Job] = {}
        self._lock, self._state = Lock(), _State(None)

    def refresh(self) -> None:
        """A load's number is never used twice, so the list of loads tells whether the data has changed."""
        if not all(job.done for job in list(self.changes.values())):
            # SQLite would keep a reader waiting for the change to end.
            return
        loads = zipplan.loads(db=self.db) if exists(self.db) else None
        with self._lock:
            before = self._state.loads
            if (loads is None) != (before is None) or (
                loads and before and not loads.rows.equals(before.rows)
            ):
                self._state = _State(loads)

    @property
    def loads(self) -> zipplan.Result | None:
        """None while nothing is loaded."""
        loads = self._state.loads
        return loads if loads and len(loads.rows) else None

    def job(self, key: Hashable, work: Callable[[], Any]) -> Job:
        with self._lock:
            state = self._state
            state.jobs[key] = job = state.jobs.pop(key, None) or Job(work, state.kept)
            # A database that was busy may be free next time.
            if isinstance(job.error, zipplan.DatabaseError):
                del state.jobs[key]
            if len(state.jobs) > _MOST_JOBS:
                del state.jobs[next(iter(state.jobs))]
            return job

    def call(self, name: str, /, *arguments: Any, **options: Any) -> Job:
        """A function of the API that changes nothing."""
        key = name, repr(arguments), repr(sorted(options.items()))
        return self.job(key, lambda: getattr(zipplan, name)(*arguments, db=self.db, **options))

    def change(self, work: Callable[[], Any]) -> str:
        """Returns the key by which its outcome is found in `changes`."""
        key = secrets.token_hex(8)
        self.changes[key] = Job(work, Kept())
        return key

    def forget(self, name: str) -> None:
        with self._lock:
            self._state.jobs = {key: job for key, job in self._state.jobs.items() if not _is_of(key, name)}

    def new_path(self, name: str) -> Path:
        """In a folder of its own, so that the file can keep its name."""
        (folder := self.folder / secrets.token_hex(8)).mkdir()
        return folder / name


def _is_of(key: Hashable, name: str) -> bool:
    return isinstance(key, tuple) and key[0] == name
