"""Removes and changes stored rows for a correction, keeping what it takes to put each step back."""

import json
from collections.abc import Iterable
from contextlib import closing
from typing import Any

import pandas as pd
from sqlalchemy import ColumnElement, Connection, Table, delete, func, select

from zipplan.store import bulk
from zipplan.store.frames import frame
from zipplan.store.schema import dependencies, edits, metadata

REMOVED, CHANGED, ADDED = "removed", "changed", "added"
_BLOCK_ROWS = 20_000


def rows_where(connection: Connection, table: Table, *conditions: ColumnElement[bool]) -> pd.DataFrame:
    return frame(connection, select(table).where(*conditions).order_by(*table.primary_key))


class Editor:
    """The rows that it is given are whole, as stored. The load comes to depend on those that wrote them."""

    def __init__(self, connection: Connection, load_id: int) -> None:
        self.connection, self.load_id = connection, load_id

    def remove(self, table: Table, rows: pd.DataFrame) -> None:
        self._note(table, REMOVED, rows, list(table.c.keys()))
        _run(self.connection, table, "DELETE", [], bulk.cells(table, rows[_key(table)]).tolist())

    def change(self, table: Table, rows: pd.DataFrame, **values: Any) -> None:
        """Each value is one for all the rows, or one for each."""
        columns = [*values, *_key(table)]
        self._note(table, CHANGED, rows, columns)
        after = bulk.cells(table, rows.assign(**values)[columns])
        _run(self.connection, table, "UPDATE", list(values), after.tolist())

    def add(self, table: Table, rows: pd.DataFrame) -> None:
        self._note(table, ADDED, rows, _key(table))
        _run(self.connection, table, "INSERT", list(rows), bulk.cells(table, rows).tolist())

    def depend_on(self, loads: Iterable[int]) -> None:
        known = select(dependencies.c.earlier_load_id).where(dependencies.c.load_id == self.load_id)
        needed = {*map(int, loads)} - {self.load_id, *self.connection.scalars(known)}
        bulk.insert(
            self.connection, dependencies, pd.DataFrame({"earlier_load_id": sorted(needed)}), self.load_id
        )

    def _note(self, table: Table, action: str, rows: pd.DataFrame, columns: list[str]) -> None:
        if rows.empty:
            return
        self.depend_on(rows["load_id"].unique() if "load_id" in rows else ())
        done = self.connection.scalar(select(func.count()).where(edits.c.load_id == self.load_id)) or 0
        for step, first in enumerate(range(0, len(rows), _BLOCK_ROWS), done):
            cells = bulk.cells(table, rows[columns].iloc[first : first + _BLOCK_ROWS]).tolist()
            entry = {"table_name": table.name, "action": action, "column_names": json.dumps(columns)}
            self.connection.execute(
                edits.insert().values(load_id=self.load_id, step=step, cells=json.dumps(cells), **entry)
            )


def tables_edited(connection: Connection) -> dict[int, set[str]]:
    """By load."""
    found: dict[int, set[str]] = {}
    for load_id, name in connection.execute(select(edits.c.load_id, edits.c.table_name).distinct()):
        found.setdefault(load_id, set()).add(name)
    return found


def put_back(connection: Connection, load_id: int) -> int:
    """Reverses a load's steps, the last first. Returns the number of the user's rows that they held."""
    own, restored = edits.c.load_id == load_id, 0
    for step in connection.scalars(select(edits.c.step).where(own).order_by(edits.c.step.desc())).all():
        entry = connection.execute(select(edits).where(own, edits.c.step == step)).one()
        table, names = metadata.tables[entry.table_name], json.loads(entry.column_names)
        # A column that a later schema dropped is listed as null.
        cells = [
            [cell for name, cell in zip(names, row, strict=True) if name] for row in json.loads(entry.cells)
        ]
        columns = [name for name in names if name and (entry.action == REMOVED or name not in _key(table))]
        verb = {REMOVED: "INSERT", CHANGED: "UPDATE", ADDED: "DELETE"}[entry.action]
        if columns or verb == "DELETE":
            _run(connection, table, verb, columns, cells)
        restored += len(cells) * bool(table.info.get("kind"))
    connection.execute(delete(edits).where(own))
    return restored


def _key(table: Table) -> list[str]:
    return [column.name for column in table.primary_key]


def _run(connection: Connection, table: Table, verb: str, columns: list[str], rows: list[list[Any]]) -> None:
    """Each row has the cells of the columns and then, unless it is inserted, those of its key."""
    mark = "%s" if connection.dialect.name == "postgresql" else "?"
    names = [f'"{table.c[name].name}"' for name in columns]
    found = " AND ".join(f'"{name}" = {mark}' for name in _key(table))
    target, settings = f'"{table.name}"', ", ".join(f"{name} = {mark}" for name in names)
    statement = {
        "INSERT": f"INSERT INTO {target} ({', '.join(names)}) VALUES ({', '.join([mark] * len(names))})",
        "UPDATE": f"UPDATE {target} SET {settings} WHERE {found}",
        "DELETE": f"DELETE FROM {target} WHERE {found}",
    }[verb]
    if rows:
        with closing(connection.connection.cursor()) as cursor:
            cursor.executemany(statement, rows)
