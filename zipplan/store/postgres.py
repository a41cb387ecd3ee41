"""What makes a large load quick on PostgreSQL."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection, Table, func, select, text
from sqlalchemy.exc import DBAPIError

# A pass over the whole table checks at least this many rows in the time that one takes alone.
_ROWS_CHECKED_FOR_ONE = 20
_FOREIGN_KEYS = text(
    "SELECT conname, pg_get_constraintdef(oid) FROM pg_constraint "
    "WHERE conrelid = CAST(:table AS regclass) AND contype = 'f'"
)


@contextmanager
def filling(connection: Connection, table: Table, coming_rows: int) -> Iterator[None]:
    """Has the foreign keys checked once, after the block, and not row by row, where that is quicker."""
    stored_rows = connection.scalar(select(func.count()).select_from(table)) or 0
    keys = _drop_keys(connection, table) if stored_rows <= _ROWS_CHECKED_FOR_ONE * coming_rows else []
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
