"""Statements for trial revisions, and ways to look into a database without upgrading it."""

import sqlite3
from contextlib import closing
from pathlib import Path

from sqlalchemy import inspect

from zipplan.store.engines import locate, transaction

RELEASES = sorted(Path(__file__).with_name("releases").glob("*.sql"))

ADD_COLUMN = 'op.add_column("items", sa.Column("trial", sa.Double))\n'
# SQLite cannot add a check to a table but by rebuilding it.
REBUILD_ITEMS = """
with op.batch_alter_table("items") as items:
    items.add_column(sa.Column("trial", sa.Double))
    items.create_check_constraint("trial", "trial >= 0")
"""


def restore(dump):
    with closing(sqlite3.connect("zipplan.db")) as connection:
        connection.executescript(dump.read_text(encoding="utf-8"))


def query(*statements, db=None):
    """Runs them as another program would, and returns the rows of the last."""
    with transaction(locate(db), "migrate") as connection:
        for statement in statements:
            result = connection.exec_driver_sql(statement)
        return result.all() if result.returns_rows else None


def columns(table, db=None):
    with transaction(locate(db), "read") as connection:
        return [column["name"] for column in inspect(connection).get_columns(table)]


def stored_rows(db=None, like=None):
    """The columns and rows of every table, or of the tables and columns of the earlier answer `like`."""
    with transaction(locate(db), "read") as connection:
        tables = like or set(inspect(connection).get_table_names()) - {"alembic_version"}
    names = {table: like[table][0] if like else '", "'.join(columns(table, db)) for table in tables}
    return {
        table: (listed, set(query(f'SELECT "{listed}" FROM "{table}"', db=db)))
        for table, listed in names.items()
    }
