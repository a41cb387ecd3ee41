"""Copies a whole database, with its loads and reports, from either engine to either."""

from contextlib import closing

from sqlalchemy import Connection, Table, func, select

from zipplan.core.progress import report_progress
from zipplan.store.schema import metadata
from zipplan.store.versions import migrate

_BLOCK_ROWS = 20_000


def copy_rows(source: Connection, target: Connection) -> dict[str, int]:
    """Into a database that has no row yet. Returns the number of rows of each table."""
    migrate(target)
    copied = {}
    for done, table in enumerate(metadata.sorted_tables):
        report_progress("storing", done, len(metadata.tables))
        (_to_server if target.dialect.name == "postgresql" else _to_file)(source, target, table)
        copied[table.name] = target.scalar(select(func.count()).select_from(table)) or 0
    return copied


def _to_file(source: Connection, target: Connection, table: Table) -> None:
    rows = source.execute(select(table).execution_options(yield_per=_BLOCK_ROWS))
    for block in rows.mappings().partitions():
        target.execute(table.insert(), list(map(dict, block)))


def _to_server(source: Connection, target: Connection, table: Table) -> None:
    """In one COPY, so that a row may refer to a later one of its table."""
    columns = ", ".join(f'"{column.name}"' for column in table.c)
    with (
        closing(target.connection.cursor()) as cursor,
        cursor.copy(f'COPY "{table.name}" ({columns}) FROM STDIN') as copy,
    ):
        for row in source.execute(select(table).execution_options(yield_per=_BLOCK_ROWS)):
            copy.write_row(tuple(row))
    if "id" in table.c:
        sequence = func.pg_get_serial_sequence(f'"{table.name}"', "id")
        target.execute(select(func.setval(sequence, func.coalesce(func.max(table.c.id), 0) + 1, False)))
    target.exec_driver_sql(f'ANALYZE "{table.name}"')
