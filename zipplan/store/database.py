"""Opens a zipplan database for reading or for writing, at the current version of the schema."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Connection

from zipplan.core.errors import DatabaseError
from zipplan.core.message import Message
from zipplan.store import backups
from zipplan.store.engines import (
    Database,
    Location,
    Purpose,
    check_foreign_keys,
    locate,
    require_sound,
    transaction,
)
from zipplan.store.versions import migrate, revisions, stored_revision

__all__ = [
    "Connection",
    "Database",
    "exists",
    "is_current",
    "reading",
    "rehearsing",
    "require_database",
    "upgrade_schema",
    "writing",
]


@contextmanager
def reading(db: Database) -> Iterator[Connection]:
    """One consistent snapshot. Never creates a database.

    Close it before `writing`: in SQLite a writer waits for the readers.
    """
    with _current(locate(db), "read", create=False) as connection:
        yield connection


@contextmanager
def writing(db: Database, create: bool = False, bulk: bool = False) -> Iterator[Connection]:
    """One transaction, with no other writer beside it: all of it is kept, or none.

    With `bulk` SQLite does not check foreign keys row by row. The caller uses only ids that it has read
    in this transaction, or ends with `check_foreign_keys`.
    """
    with _current(locate(db), "bulk" if bulk else "write", create) as connection:
        yield connection


@contextmanager
def rehearsing(db: Database) -> Iterator[Connection]:
    """As `writing`, but nothing is kept, and no database is created."""
    location = locate(db)
    if _revision(location) is None:
        with transaction(Location(), "write") as connection:
            migrate(connection)
            yield connection
    else:
        with writing(db) as connection:
            yield connection
            connection.rollback()


def upgrade_schema(location: Location) -> tuple[str | None, Path | None]:
    """Creates or upgrades the schema. Returns the revision found, and the backup made of it."""
    backup = None
    try:
        with transaction(location, "migrate") as connection:
            found = stored_revision(connection, location)
            if found != revisions()[-1]:
                if found and location.file:
                    backup = backups.copy_file(location, backups.unused_name(location, f"schema-{found}"))
                migrate(connection)
                check_foreign_keys(connection)
    except Exception:
        # The database is as it was, and every later command would try again and leave another copy.
        if backup:
            backup.unlink(missing_ok=True)
        raise
    return found, backup


def exists(db: Database) -> bool:
    return _revision(locate(db)) is not None


def is_current(db: Database) -> bool:
    return _revision(locate(db)) == revisions()[-1]


def require_database(location: Location) -> None:
    if _revision(location) is None:
        raise _missing(location)


@contextmanager
def _current(location: Location, purpose: Purpose, create: bool) -> Iterator[Connection]:
    found = None
    if _may_exist(location):
        with transaction(location, purpose) as connection:
            found = stored_revision(connection, location)
            if found == revisions()[-1]:
                require_sound(connection, location, thoroughly=False)
                yield connection
                return
    if found is None and not create:
        raise _missing(location)
    if found and location.url:
        # Colleagues may still run the older program, and the server's backups are not ours to make.
        raise DatabaseError(Message("store.older_schema", db=str(location)))
    _, backup = upgrade_schema(location)
    if backup:
        logging.getLogger("zipplan").warning(Message("store.upgraded", db=str(location), backup=str(backup)))
    with transaction(location, purpose) as connection:
        yield connection


def _may_exist(location: Location) -> bool:
    # Not Path.exists, which raises where a folder may not be read.
    return location.file is None or os.path.exists(location.file)  # noqa: PTH110


def _revision(location: Location) -> str | None:
    if not _may_exist(location):
        return None
    with transaction(location, "read") as connection:
        return stored_revision(connection, location)


def _missing(location: Location) -> DatabaseError:
    return DatabaseError(Message("store.missing", db=str(location)))
