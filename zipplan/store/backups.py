"""Copies a database to an SQLite file, which appears only once it is whole."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import datetime
from itertools import count
from pathlib import Path
from uuid import uuid4

from sqlalchemy import Connection

from zipplan.core.errors import DatabaseError
from zipplan.core.message import Message
from zipplan.store.copying import copy_rows
from zipplan.store.engines import Location, require_sound, transaction

_OWNER_ONLY = 0o600


def unused_name(location: Location, label: str) -> Path:
    """Beside an SQLite file, or in the current folder for a server."""
    beside = location.file or Path("zipplan.db")
    stem = f"{beside.stem}-{label}-{datetime.now():%Y%m%d-%H%M%S}"
    names = (beside.with_name(f"{stem}{f'-{n}' if n > 1 else ''}.db") for n in count(1))
    return next(name for name in names if not name.exists())


def copy_file(location: Location, target: Path) -> Path:
    """Page for page, whatever the version of its schema."""
    with _draft(target) as draft, transaction(location, "read") as source:
        # The first read takes the lock, or says that the database is busy; the copy would wait for ever.
        source.exec_driver_sql("SELECT count(*) FROM sqlite_master").all()
        require_sound(source, location)
        with closing(sqlite3.connect(draft)) as copy:
            source.connection.backup(copy)
        if location.file:
            _share_like(draft, location.file.stat())
    return target


def copy_tables(source: Connection, target: Path) -> None:
    """Row for row, from any database at the current version."""
    with _draft(target) as draft, transaction(Location(file=draft), "migrate") as copy:
        copy_rows(source, copy)


def _share_like(copy: Path, original: os.stat_result) -> None:
    """Lets those read the copy who can read the original. If its group cannot be set, it stays private."""
    with suppress(OSError):
        if copy.stat().st_gid != original.st_gid:
            os.chown(copy, -1, original.st_gid)
        copy.chmod(original.st_mode & 0o666)


@contextmanager
def _draft(target: Path) -> Iterator[Path]:
    draft = target.with_name(f".zipplan.{uuid4().hex}.part")
    try:
        draft.touch(_OWNER_ONLY)
        try:
            yield draft
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise DatabaseError(
            Message("store.cannot_back_up", file=str(target), reason=error.strerror)
        ) from None
