"""The stored rows of a kind, with names in place of ids."""

import pandas as pd
from sqlalchemy import Connection, select

from zipplan.core.kinds import LOGS
from zipplan.store import corrections
from zipplan.store.frames import frame
from zipplan.store.layout import NAMED, references

_BOOKKEEPING = ("id", "load_id", "key", "month")


def read_records(connection: Connection, kind: str, stored: pd.DataFrame | None = None) -> pd.DataFrame:
    """These stored rows or all, in the order of loading; a log by date."""
    if stored is None:
        stored = corrections.matching(connection, kind, {})
    rows = with_names(connection, kind, stored).drop(columns=list(_BOOKKEEPING), errors="ignore")
    rows = rows.rename(columns={"reference": "id"})
    return (
        rows.sort_values("date", kind="stable", ignore_index=True)
        if kind in LOGS
        else rows.reset_index(drop=True)
    )


def with_names(connection: Connection, kind: str, rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.copy()
    for column, noun in references(kind).items():
        if f"{column}_id" in rows:
            names = frame(connection, select(NAMED[noun].c.id, NAMED[noun].c[noun]))
            at = pd.Index(names["id"]).get_indexer(rows.pop(f"{column}_id"))
            rows[column] = names[noun].array.take(at, allow_fill=True)
    return rows
