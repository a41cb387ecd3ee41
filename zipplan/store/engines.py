"""Finds a database, opens one transaction on it, and puts its failures in plain words."""

import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal
from urllib.parse import quote, unquote

from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError

from zipplan.core.errors import DatabaseError, OptionError

Database = str | os.PathLike[str] | None
Purpose = Literal["read", "write", "bulk", "migrate"]

DEFAULT_FILE = "zipplan.db"
BUSY_SECONDS = 20.0
CONNECT_SECONDS = 10

_CACHE_KIBIBYTES = 128 * 1024
_WRITERS_LOCK = int.from_bytes(b"zipp")
_LOCK_NOT_AVAILABLE = "55P03"
_NO_SCHEMA = "3F000"
_URL_FORM = "postgresql://USER:PASSWORD@HOST:PORT/DATABASE"


@dataclass(frozen=True, repr=False)
class Location:
    """An SQLite `file`, a PostgreSQL `url` or, with neither, a scratch database in memory."""

    file: Path | None = None
    url: URL | None = None

    def __repr__(self) -> str:
        """Safe to print: it never holds a password."""
        if self.url is None:
            return str(self.file)
        shown = self.url.set(drivername="postgresql", query={})
        return shown.render_as_string(hide_password=True)


def locate(db: Database) -> Location:
    """
    >>> locate("postgres://ann:secret@server/fleet?password=secret"), locate("sqlite:///fleet.db")
    (postgresql://ann:***@server/fleet, fleet.db)
    """
    given = os.fspath(db or os.environ.get("ZIPPLAN_DB") or DEFAULT_FILE).strip()
    if not re.search(r"://|^postgres(ql)?(\+\w+)?:|:[^/\\]*@|password\s*=", given, re.IGNORECASE):
        return Location(file=Path(given).expanduser())
    # None of these messages repeats what was given, as it may hold a password.
    try:
        url = make_url(given)
    except (ArgumentError, ValueError):
        raise OptionError("db", f"must be a file, or a URL of the form {_URL_FORM}.") from None
    backend = url.get_backend_name().lower()
    if backend == "sqlite" and url.database:
        return Location(file=Path(url.database).expanduser())
    if backend not in ("postgresql", "postgres"):
        raise OptionError("db", f"must be an SQLite file, or a URL of the form {_URL_FORM}.")
    if re.search(r"://[^:/]*:[^@]*@.*@", given):
        raise OptionError("db", "has more than one @. In a password, write @ as %40.")
    return Location(url=url.set(drivername="postgresql+psycopg"))


@contextmanager
def transaction(location: Location, purpose: Purpose) -> Iterator[Connection]:
    """Commits if the block ends well. Readers see one snapshot; writers take turns."""
    engine = _postgres(location.url) if location.url else _sqlite(location, purpose)
    driver_error = engine.dialect.loaded_dbapi.Error
    try:
        with engine.connect() as connection:
            for statement in _opening(location, purpose):
                connection.exec_driver_sql(statement)
            yield connection
            connection.commit()
    except (DBAPIError, driver_error) as error:
        raise DatabaseError(_explained(location, getattr(error, "orig", error))) from None
    finally:
        engine.dispose()


def check_foreign_keys(connection: Connection) -> None:
    """In one pass, for a transaction in which SQLite has not checked them row by row."""
    if connection.dialect.name == "sqlite" and (
        broken := connection.exec_driver_sql("PRAGMA foreign_key_check").first()
    ):
        raise DatabaseError(
            f"Row {broken.rowid} of {broken.table} would refer to a missing row of {broken.parent}. "
            "Was the database edited by another program? Nothing was changed."
        )


def not_ours(location: Location) -> str:
    cure = "an empty database or schema" if location.url else "another file"
    return f"{location} is not a zipplan database, and was left untouched. Name {cure} with --db."


def _sqlite(location: Location, purpose: Purpose) -> Engine:
    file = location.file
    with suppress(OSError):
        # SQLite would take a file of one byte for an empty database, and overwrite it.
        if file and (file.is_dir() or file.stat().st_size == 1):
            raise DatabaseError(not_ours(location))
    mode = "rwc" if purpose == "migrate" else "rw"
    address = f"{file.absolute().as_uri()}?mode={mode}" if file else ":memory:"

    def connect() -> sqlite3.Connection:
        # With no isolation level the driver begins nothing itself, so our BEGIN covers reads and DDL too.
        return sqlite3.connect(address, uri=True, timeout=BUSY_SECONDS, isolation_level=None)

    return create_engine("sqlite://", creator=connect, poolclass=NullPool)


def _postgres(url: URL) -> Engine:
    settings = {"connect_timeout": str(CONNECT_SECONDS), "client_encoding": "utf8", **url.query}
    try:
        return create_engine(url.set(query=settings), poolclass=NullPool)
    except ImportError:
        cure = 'Install zipplan with its postgres extra, or run: pip install "psycopg[binary]"'
        raise DatabaseError(f"PostgreSQL needs a driver. {cure}") from None
    except ArgumentError:
        raise OptionError("db", f"must be a URL of the form {_URL_FORM}.") from None


def _opening(location: Location, purpose: Purpose) -> list[str]:
    if location.url:
        patience = f"SET LOCAL lock_timeout = {round(BUSY_SECONDS * 1000)}"
        if purpose == "read":
            return ["SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY", patience]
        return [
            # A writer must see what the one it waited for has committed.
            "SET TRANSACTION ISOLATION LEVEL READ COMMITTED",
            patience,
            f"SELECT pg_advisory_xact_lock({_WRITERS_LOCK}, hashtext(current_schema()))",
        ]
    cache = f"PRAGMA cache_size = -{_CACHE_KIBIBYTES}"
    if purpose == "read":
        return [cache, "PRAGMA query_only = ON", "BEGIN"]
    # A migration alters a table by copying it, which foreign keys would forbid.
    return [cache, f"PRAGMA foreign_keys = {'ON' if purpose == 'write' else 'OFF'}", "BEGIN IMMEDIATE"]


def _explained(location: Location, error: BaseException) -> str:
    code = getattr(error, "sqlite_errorname", None) or getattr(error, "sqlstate", None) or ""
    if code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED", _LOCK_NOT_AVAILABLE)):
        return (
            f"The database {location} is busy: another command or program is using it. "
            "Nothing was changed. Try again when it has finished."
        )
    if code == "SQLITE_NOTADB":
        return not_ours(location)
    if code.startswith("SQLITE_CORRUPT"):
        return f"The database {location} is damaged. Put a backup in its place."
    if code.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY")):
        return f"Cannot open or change {location}. Check that its folder exists and that you may write there."
    if code == _NO_SCHEMA:
        return f"The schema named for {location} does not exist. Create it with CREATE SCHEMA."
    reason = _without_passwords(str(error).strip().partition("\n")[0], location.url)
    return f"Cannot use the database {location}: {' '.join(reason.split()).rstrip('.')}. Nothing was changed."


def _without_passwords(message: str, url: URL | None) -> str:
    secrets = [url.password, *url.normalized_query.get("password", ())] if url else []
    for secret in filter(None, secrets):
        for spelling in (secret, quote(secret, safe=""), unquote(secret)):
            message = re.sub(rf"(?<!\w){re.escape(spelling)}(?!\w)", "***", message)
    return message
