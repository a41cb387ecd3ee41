"""What makes a large load quick on PostgreSQL."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection, Table, exists, select, text
from sqlalchemy.exc import DBAPIError

_FOREIGN_KEYS = text(
    "SELECT conname, pg_get_constraintdef(oid) FROM pg_constraint "
    "WHERE conrelid = CAST(:table AS regclass) AND contype = 'f'"
)


@contextmanager
def filling(connection: Connection, table: Table) -> Iterator[None]:
    """Has the foreign keys of an empty table checked once, after the block, and not row by row."""
    keys = [] if connection.scalar(select(exists().select_from(table))) else _drop_keys(connection, table)
    yield
    for name, definition in keys:
        connection.exec_driver_sql(f'ALTER TABLE "{table.name}" ADD CONSTRAINT "{name}" {definition}')
    # A plan may well follow at once, before the server has gathered statistics by itself.
    connection.exec_driver_sql(f'ANALYZE "{table.name}"')


def _drop_keys(connection: Connection, table: Table) -> list[tuple[str, str]]:
    """Drops none if a colleague is reading, or if the table is another user's."""
    keys = [
        (name, definition) for name, definition in connection.execute(_FOREIGN_KEYS, {"table": table.name})
    ]
    involved = sorted({table.name, *(key.column.table.name for key in table.foreign_keys)})
    try:
        with connection.begin_nested():
            connection.exec_driver_sql(f"LOCK TABLE {', '.join(involved)} NOWAIT")
            for name, _ in keys:
                connection.exec_driver_sql(f'ALTER TABLE "{table.name}" DROP CONSTRAINT "{name}"')
    except DBAPIError:
        return []
    return keys
