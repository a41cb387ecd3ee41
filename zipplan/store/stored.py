"""The stored rows that an incoming file has to be compared with."""

from collections.abc import Collection
from typing import Any

import pandas as pd
from sqlalchemy import ColumnElement, Connection, Table, exists, false, func, or_, select, true

from zipplan.store import bulk
from zipplan.store.frames import frame
from zipplan.store.layout import TABLES
from zipplan.store.schema import failures

# Past this a list of values is no quicker than reading every row, and SQLite would soon refuse it.
_MOST_LISTED = 30_000


def columns(kind: str) -> list[str]:
    return [column.name for column in TABLES[kind].c]


def all_rows(connection: Connection, kind: str) -> pd.DataFrame:
    return _read(connection, TABLES[kind], true())


def rows_with(connection: Connection, kind: str, column: str, values: pd.Series) -> pd.DataFrame:
    """At least the rows that have one of these values in the column."""
    table = TABLES[kind]
    return _read(
        connection, table, _among(table.c[column], values) if _has_rows(connection, table) else false()
    )


def units_of_measure(connection: Connection, but: str) -> pd.DataFrame:
    """Each `item_id` with each `uom` that the kinds, all but one, give it."""
    tables = [table for kind, table in TABLES.items() if kind != but and "uom" in table.c]
    queries = (
        select(table.c.get("item_id", table.c.id).label("item_id"), table.c.uom).where(
            table.c.uom.is_not(None)
        )
        for table in tables
    )
    return pd.concat(frame(connection, query.distinct()) for query in queries)


def entries_like(connection: Connection, kind: str, rows: pd.DataFrame) -> pd.DataFrame:
    """At least the entries of a log that share a day or a reference with one of `rows`."""
    log = TABLES[kind]
    if rows.empty or not _has_rows(connection, log):
        return _read(connection, log, false())
    first, last = (
        rows["date"].min().floor("D"),
        rows["date"].max().floor("D") + pd.Timedelta(days=1, seconds=-1),
    )
    alike: ColumnElement[bool] = log.c.date.between(first, last)
    if "reference" in rows:
        alike = or_(alike, _among(log.c.reference, rows["reference"]))
    return _read(connection, log, alike)


def failures_of(connection: Connection, column: str, ids: pd.Series) -> pd.DataFrame:
    """Date, item and unit of the failures that have one of these ids in the column."""
    wanted = select(failures.c.date, failures.c.item_id, failures.c.unit_id)
    found = frame(connection, wanted.where(_among(failures.c[column], ids)).order_by(failures.c.id))
    return found[found[column].isin(ids)]


def _among(column: ColumnElement[Any], values: pd.Series) -> ColumnElement[bool]:
    distinct: Collection[Any] = values.dropna().unique()
    if len(distinct) > _MOST_LISTED:
        return column.is_not(None)
    return column.in_([column.type.python_type(value) for value in distinct])


def _has_rows(connection: Connection, table: Table) -> bool:
    """Worth asking before a long list of values is made and sent."""
    return bool(connection.scalar(select(exists().select_from(table))))


def _read(connection: Connection, table: Table, condition: ColumnElement[bool]) -> pd.DataFrame:
    first = frame(connection, select(table).where(condition).order_by(table.c.id).limit(bulk.MANY_ROWS))
    if len(first) < bulk.MANY_ROWS:
        return first
    # Fetching the blank columns would take half the time.
    filled = connection.execute(select(*map(func.count, table.c)).where(condition)).one()
    wanted = [column for column, number in zip(table.c, filled, strict=True) if number or not column.nullable]
    rows = frame(connection, select(*wanted).where(condition).order_by(table.c.id))
    return rows.join(first[:0].drop(columns=rows.columns).reindex(rows.index))
