"""Finds a database, opens one transaction on it, and puts its failures in plain words."""

import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Literal
from urllib.parse import quote, unquote

from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError

from zipplan.core.errors import DatabaseError, OptionError
from zipplan.core.message import Message

Database = str | os.PathLike[str] | None
Purpose = Literal["read", "write", "bulk", "migrate"]

DEFAULT_FILE = "zipplan.db"
# Long enough for a colleague's large load to end, and short enough not to look like a hang.
BUSY_SECONDS = 20.0
CONNECT_SECONDS = 10

# SQLite's own 2 MiB would have a large load write the pages of an index out again and again.
_CACHE_KIBIBYTES = 128 * 1024
_WRITERS_LOCK = int.from_bytes(b"zipp")
# SQLite's result codes, and PostgreSQL's SQLSTATE codes lock_not_available and invalid_schema_name.
_FAILURES = {
    ("SQLITE_BUSY", "SQLITE_LOCKED", "55P03"): "store.busy",
    ("SQLITE_CORRUPT",): "store.damaged",
    ("SQLITE_CANTOPEN", "SQLITE_READONLY"): "store.cannot_open",
    ("3F000",): "store.no_schema",
}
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
        raise OptionError("db", Message("store.not_a_file_or_url", form=_URL_FORM)) from None
    backend = url.get_backend_name().lower()
    if backend == "sqlite" and url.database:
        return Location(file=Path(url.database).expanduser())
    if backend not in ("postgresql", "postgres"):
        raise OptionError("db", Message("store.other_backend", form=_URL_FORM))
    if re.search(r"://[^:/]*:[^@]*@.*@", given):
        raise OptionError("db", Message("store.at_sign_in_password"))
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
            Message("store.broken_link", row=broken.rowid, table=broken.table, parent=broken.parent)
        )


def require_sound(connection: Connection, location: Location, thoroughly: bool = True) -> None:
    """SQLite reads what is missing from the end of a file as zeros, and meets other damage only by chance."""
    if location.file is None:
        return
    pages, size = (
        connection.exec_driver_sql(f"PRAGMA page_{name}").scalar_one() for name in ("count", "size")
    )
    in_one_file = connection.exec_driver_sql("PRAGMA journal_mode").scalar() != "wal"
    if (in_one_file and location.file.stat().st_size < pages * size) or (
        thoroughly and connection.exec_driver_sql("PRAGMA integrity_check(1)").scalar() != "ok"
    ):
        raise DatabaseError(Message("store.damaged", db=str(location)))


def file_uri(file: PurePath) -> str:
    r"""SQLite takes no host in a URI, so a Windows share stays in the path.

    >>> from pathlib import PureWindowsPath
    >>> file_uri(PureWindowsPath(r"\\server\share\z.db")), file_uri(PureWindowsPath(r"C:\a b\z.db"))
    ('file:////server/share/z.db', 'file:///C:/a%20b/z.db')
    """
    path = quote(os.fsencode(file.as_posix()), safe="/:")
    return f"file://{path}" if path.startswith("/") else f"file:///{path}"


def not_ours(location: Location) -> Message:
    return Message("store.foreign_schema" if location.url else "store.foreign_file", db=str(location))


def _sqlite(location: Location, purpose: Purpose) -> Engine:
    file = location.file
    with suppress(OSError):
        # SQLite would take a file of one byte for an empty database, and overwrite it.
        if file and (file.is_dir() or file.stat().st_size == 1):
            raise DatabaseError(not_ours(location))
    mode = "rwc" if purpose == "migrate" else "rw"
    address = f"{file_uri(file.absolute())}?mode={mode}" if file else ":memory:"

    def connect() -> sqlite3.Connection:
        # With no isolation level the driver begins nothing itself, so our BEGIN covers reads and DDL too.
        return sqlite3.connect(address, uri=True, timeout=BUSY_SECONDS, isolation_level=None)

    return create_engine("sqlite://", creator=connect, poolclass=NullPool)


def _postgres(url: URL) -> Engine:
    settings = {"connect_timeout": str(CONNECT_SECONDS), "client_encoding": "utf8", **url.query}
    try:
        return create_engine(url.set(query=settings), poolclass=NullPool)
    except ImportError:
        raise DatabaseError(Message("store.no_driver")) from None
    except ArgumentError:
        raise OptionError("db", Message("store.not_a_url", form=_URL_FORM)) from None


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


def _explained(location: Location, error: BaseException) -> Message:
    code = getattr(error, "sqlite_errorname", None) or getattr(error, "sqlstate", None) or ""
    if code == "SQLITE_NOTADB":
        return not_ours(location)
    for codes, failure in _FAILURES.items():
        if code.startswith(codes):
            return Message(failure, db=str(location))
    reason = _without_passwords(str(error).strip().partition("\n")[0], location.url)
    return Message("store.driver_error", db=str(location), reason=" ".join(reason.split()).rstrip("."))


def _without_passwords(message: str, url: URL | None) -> str:
    secrets = [url.password, *url.normalized_query.get("password", ())] if url else []
    for secret in filter(None, secrets):
        for spelling in (secret, quote(secret, safe=""), unquote(secret)):
            message = re.sub(rf"(?<!\w){re.escape(spelling)}(?!\w)", "***", message)
    return message
