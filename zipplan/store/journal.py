"""Writes a load together with what it takes to reverse it."""

import json
from collections.abc import Callable, Collection
from datetime import datetime

import pandas as pd
from sqlalchemy import Connection, exists, func, or_, select, update

from zipplan.store import bulk
from zipplan.store.edits import Editor
from zipplan.store.frames import frame
from zipplan.store.layout import TABLES
from zipplan.store.schema import changes, loads, undone


def read_loads(connection: Connection) -> pd.DataFrame:
    return frame(connection, select(loads).order_by(loads.c.id))


def begin(connection: Connection, kind: str, file: str) -> int:
    # Writers take turns, so this is safe; a sequence would skip a number at every refused load.
    load_id = max(connection.scalar(select(func.max(each))) or 0 for each in (loads.c.id, undone.c.load)) + 1
    now = datetime.now().replace(microsecond=0)
    # A file name need not be valid UTF-8.
    file = file.encode(errors="replace").decode()
    connection.execute(loads.insert().values(id=load_id, kind=kind, file=file, loaded_at=now))
    return load_id


def add(
    connection: Connection, kind: str, rows: pd.DataFrame, load_id: int, written: Callable[[int, int], None]
) -> None:
    bulk.insert(connection, TABLES[kind], rows, load_id, written)


def overwrite(
    connection: Connection, kind: str, before: pd.DataFrame, after: pd.DataFrame, load_id: int
) -> None:
    """Gives the stored rows `before` the values of `after`, row for row, and keeps what they held."""
    table, names = TABLES[kind], list(after)
    earlier = before[before["load_id"] != load_id]
    held = [json.dumps(dict(zip(names, row, strict=True))) for row in bulk.cells(table, earlier[names])]
    entries = pd.DataFrame({"row_id": earlier["id"], "earlier_load_id": earlier["load_id"], "before": held})
    bulk.insert(connection, changes, entries, load_id)
    rows = after.assign(load_id=load_id, id=before["id"].to_numpy())
    bulk.update(connection, table, [*names, "load_id"], bulk.cells(table, rows).tolist())


def repeats(connection: Connection, load_id: int, rows: int, found_in: Collection[int]) -> bool:
    """Whether a load that changed nothing is an earlier one over again, and so needs no record."""
    this = loads.alias()
    same_file = or_(loads.c.file == this.c.file, loads.c.id == max(found_in, default=0))
    alike = loads.c.id < this.c.id, loads.c.kind == this.c.kind, loads.c.rows == rows, same_file
    return not rows or bool(connection.scalar(select(exists().where(this.c.id == load_id, *alike))))


def finish(connection: Connection, load_id: int, kind: str, found_in: Collection[int], **tally: int) -> None:
    """`found_in` are the loads that wrote the rows which this one updated or found stored already."""
    connection.execute(update(loads).where(loads.c.id == load_id).values(**tally))
    # A load of another kind has at most named the row, and `mentions` keeps track of that.
    earlier = select(loads.c.id).where(loads.c.kind == kind, loads.c.id != load_id)
    Editor(connection, load_id).depend_on(set(connection.scalars(earlier)) & set(found_in))
