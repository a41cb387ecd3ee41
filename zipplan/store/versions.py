"""Which version of the schema a database has, and the migrations that bring it up to date."""

import threading

from sqlalchemy import Connection, inspect, text

from zipplan.core.bundled import bundled
from zipplan.core.errors import DatabaseError
from zipplan.core.message import Message
from zipplan.store.engines import Location, not_ours

_VERSION_TABLE = "alembic_version"
_HALLMARK_TABLES = {_VERSION_TABLE, "loads", "items", "failures"}
# Alembic keeps the migration in progress in module-level state.
_ONE_AT_A_TIME = threading.Lock()


def revisions() -> list[str]:
    """Oldest first. Read from the names of the files, as Alembic is slow to import."""
    return sorted(file.name.partition("_")[0] for file in bundled("migrations").glob("versions/[0-9]*.py"))


def stored_revision(connection: Connection, location: Location) -> str | None:
    """None for an empty database. Refuses one that is not ours, or is newer than this program."""
    inspector = inspect(connection)
    tables = {*inspector.get_table_names(), *inspector.get_view_names()}
    query = text(f"SELECT version_num FROM {_VERSION_TABLE}")
    revision: str | None = connection.scalar(query) if _VERSION_TABLE in tables else None
    if revision is None and tables <= {_VERSION_TABLE}:
        return None
    if revision is None or not tables >= _HALLMARK_TABLES:
        raise DatabaseError(not_ours(location))
    if revision not in revisions():
        raise DatabaseError(
            Message("store.newer_schema", db=str(location), found=revision, known=revisions()[-1])
        )
    return revision


def migrate(connection: Connection) -> None:
    """Runs the outstanding migrations inside the caller's transaction."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(bundled("migrations")).replace("%", "%%"))
    with _ONE_AT_A_TIME:
        command.upgrade(config, "head")
