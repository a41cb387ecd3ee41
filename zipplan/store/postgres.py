"""What makes a large load quick on PostgreSQL, with no lock that would hold up a reader."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from sqlalchemy import Connection, Table
from sqlalchemy.exc import DBAPIError


@contextmanager
def filling(connection: Connection, table: Table) -> Iterator[None]:
    """Spares the check of each row's foreign keys, if this user may and the table has no other trigger.

    The ids were read in this transaction, and writers take turns.
    """
    triggers = (
        f"SELECT count(*) FROM pg_trigger WHERE tgrelid = '\"{table.name}\"'::regclass AND NOT tgisinternal"
    )
    unchecked = False
    with suppress(DBAPIError), connection.begin_nested():
        if not connection.exec_driver_sql(triggers).scalar():
            connection.exec_driver_sql("SET LOCAL session_replication_role = replica")
            unchecked = True
    yield
    if unchecked:
        connection.exec_driver_sql("SET LOCAL session_replication_role = DEFAULT")
    # A plan may well follow at once, before the server has gathered statistics by itself.
    connection.exec_driver_sql(f'ANALYZE "{table.name}"')
