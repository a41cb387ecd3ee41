"""The stored rows of a kind, with names in place of ids."""

from typing import Any

import pandas as pd
from sqlalchemy import ColumnElement, Connection, select

from zipplan.core.kinds import LOGS
from zipplan.store.frames import frame
from zipplan.store.layout import NAMED, TABLES, references

_BOOKKEEPING = ("id", "load_id", "key", "month")


def read_records(connection: Connection, kind: str) -> pd.DataFrame:
    """In the order of loading; a log by date."""
    table = TABLES[kind]
    columns: list[ColumnElement[Any]] = [column for column in table.c if column.name not in _BOOKKEEPING]
    query = select(*columns).order_by(table.c.id)
    if kind == "fleet":
        query = query.where(table.c.model_id.is_not(None))
    rows = frame(connection, query)
    for column, noun in references(kind).items():
        if f"{column}_id" in rows:
            names = frame(connection, select(NAMED[noun].c.id, NAMED[noun].c[noun]))
            at = pd.Index(names["id"]).get_indexer(rows.pop(f"{column}_id"))
            rows[column] = names[noun].array.take(at, allow_fill=True)
    if kind in LOGS:
        return rows.rename(columns={"reference": "id"}).sort_values("date", kind="stable", ignore_index=True)
    return rows
