"""Alembic's ways of altering a table, made to keep what they would lose.

SQLite alters a table by building a new one and dropping the old. The steps that Alembic leaves out are in
SQLite's manual, under ALTER TABLE, "Making Other Kinds Of Table Schema Changes".
"""

import json
import re
from collections.abc import Mapping
from typing import Any

from alembic.ddl.impl import DefaultImpl
from alembic.ddl.postgresql import PostgresqlImpl
from alembic.ddl.sqlite import SQLiteImpl
from alembic.operations.batch import ApplyBatchImpl
from sqlalchemy import Column, Connection, Table, inspect, text
from sqlalchemy.exc import DBAPIError

from zipplan.core.errors import DatabaseError
from zipplan.core.message import Message
from zipplan.store.layout import TABLES

_DEFINITIONS = text(
    "SELECT type, name, sql FROM sqlite_master WHERE tbl_name = :table COLLATE NOCASE AND sql IS NOT NULL"
)
# In SQL, not from the schema: that describes the last revision, and these run at any.
_ENTRIES = text(
    'SELECT load_id, row_id, "before" FROM changes JOIN loads ON loads.id = load_id WHERE kind = :kind'
)
_REWRITE = text('UPDATE changes SET "before" = :before WHERE load_id = :load AND row_id = :row')
_EDITS = text("SELECT load_id, step, column_names FROM edits WHERE table_name = :table")
_RELIST = text("UPDATE edits SET column_names = :columns WHERE load_id = :load AND step = :step")


class _KeepingJournal(DefaultImpl):
    """`changes` and `edits` name columns, so they must follow one that is renamed or dropped."""

    connection: Connection

    def alter_column(self, table_name: str, column_name: str, *more: Any, **changes: Any) -> None:
        super().alter_column(table_name, column_name, *more, **changes)
        if changes.get("name"):
            self._rename_in_journal(table_name, {column_name: changes["name"]})

    def drop_column(self, table_name: str, column: Column[Any], *more: Any, **options: Any) -> None:
        super().drop_column(table_name, column, *more, **options)
        self._rename_in_journal(table_name, {column.name: None})

    def _rename_in_journal(self, table_name: str, names: Mapping[str, str | None]) -> None:
        """None drops the column."""
        if names and inspect(self.connection).has_table("edits"):
            for load, step, listed in self.connection.execute(_EDITS, {"table": table_name}).all():
                columns = json.dumps([old and names.get(old, old) for old in json.loads(listed)])
                self.connection.execute(_RELIST, {"load": load, "step": step, "columns": columns})
        kind = next((kind for kind, table in TABLES.items() if table.name == table_name), None)
        if not kind or not names:
            return
        rewritten = []
        for load, row, before in self.connection.execute(_ENTRIES, {"kind": kind}).all():
            held = {new: value for old, value in json.loads(before).items() if (new := names.get(old, old))}
            rewritten.append({"load": load, "row": row, "before": json.dumps(held)})
        if rewritten:
            self.connection.execute(_REWRITE, rewritten)


class PostgresAlterations(_KeepingJournal, PostgresqlImpl):
    pass


class SqliteAlterations(_KeepingJournal, SQLiteImpl):
    """A rebuilt table keeps its triggers, its indexes as they were written, and AUTOINCREMENT."""

    _rebuilt: str | None = None

    def prep_table_for_batch(self, batch_impl: ApplyBatchImpl, table: Table) -> None:
        if any(column.name != key for key, column in batch_impl.columns.items()):
            # Only SQLite's own RENAME COLUMN carries the name into checks, indexes, triggers and views.
            raise NotImplementedError("Rename a column with op.alter_column, outside batch_alter_table.")
        self._rename_in_journal(table.name, dict.fromkeys(set(table.c.keys()) - set(batch_impl.columns)))
        definitions = self.connection.execute(_DEFINITIONS, {"table": table.name}).all()
        dropped = {index.name for index in table.indexes} - set(batch_impl.indexes)
        # Alembic would make them again from reflection, which misses expressions, COLLATE and DESC.
        batch_impl.indexes.clear()
        self._attached = [each for each in definitions if each.type != "table" and each.name not in dropped]
        self._rebuilt, self._last_id = table.name, None
        counts_on = any(
            re.search(r"KEY\s+AUTOINCREMENT", each.sql) for each in definitions if each.type == "table"
        )
        if (
            counts_on
            and batch_impl.table_kwargs.get("sqlite_autoincrement", True)
            and batch_impl.new_table is not None
        ):
            batch_impl.new_table.dialect_kwargs["sqlite_autoincrement"] = True
            last = text("SELECT seq FROM sqlite_sequence WHERE name = :table")
            self._last_id = self.connection.scalar(last, {"table": table.name})

    def rename_table(self, old_table_name: str, new_table_name: str, schema: str | None = None) -> None:
        if new_table_name != self._rebuilt:
            super().rename_table(old_table_name, new_table_name, schema)
            return
        self._rebuilt, run = None, self.connection.exec_driver_sql
        # Else SQLite refuses: for this one moment a view of the table refers to nothing.
        run("PRAGMA legacy_alter_table = ON")
        super().rename_table(old_table_name, new_table_name, schema)
        run("PRAGMA legacy_alter_table = OFF")
        if self._last_id:
            run("DELETE FROM sqlite_sequence WHERE name = ?", (new_table_name,))
            run("INSERT INTO sqlite_sequence VALUES (?, ?)", (new_table_name, self._last_id))
        for _, name, sql in self._attached:
            try:
                run(sql)
            except DBAPIError as error:
                raise DatabaseError(
                    Message("store.cannot_keep", name=name, table=new_table_name, reason=str(error.orig))
                ) from None
