"""Reads the records from which lives are fitted."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import pandas as pd
from sqlalchemy import ColumnElement, Connection, bindparam, func, or_, select, true

from zipplan.store.frames import frame
from zipplan.store.schema import failures, lives
from zipplan.store.serials import PLACEHOLDERS, serial_key


def _among(column: ColumnElement[Any], ids: Sequence[int] | None) -> ColumnElement[bool]:
    # Written into the statement, for there can be more ids than a database takes parameters.
    return true() if ids is None else column.in_(bindparam(None, ids, expanding=True, literal_execute=True))


def items_with_lives(connection: Connection) -> list[int]:
    return list(connection.scalars(select(lives.c.item_id).distinct()))


def items_with_ages(connection: Connection) -> list[int]:
    # Sorted out here: asked for distinct items, SQLite walks the log in index order, which is far slower.
    query = select(failures.c.item_id + 0).where(failures.c.age_hours.is_not(None)).distinct()
    return list(connection.scalars(query))


def aged_lives(connection: Connection, ids: Sequence[int] | None) -> pd.DataFrame:
    entry = func.coalesce(lives.c.entry_hours, 0.0).label("entry_hours")
    query = select(lives.c.item_id, lives.c.age_hours, entry, lives.c.failed, lives.c.count)
    return frame(connection, query.where(lives.c.start.is_(None), _among(lives.c.item_id, ids)))


def removals(
    connection: Connection, ids: Sequence[int], start: datetime, end: datetime, *, scan: bool
) -> pd.DataFrame:
    """The log's rows for these items. `scan` reads the log from end to end: the quick way to much of it."""
    columns: tuple[ColumnElement[Any], ...] = (
        failures.c.item_id,
        failures.c.unit_id,
        failures.c.date,
        failures.c.age_hours,
        failures.c.quantity,
        or_(failures.c.finding.is_(None), failures.c.finding == "confirmed").label("failed"),
        serial_key(failures.c.serial).label("serial"),
    )
    wanted = _among(failures.c.item_id + 0 if scan else failures.c.item_id, ids)
    dated = (failures.c.date >= start) & (failures.c.date < end)
    log = frame(
        connection, select(*columns).where(wanted, dated, failures.c.quantity > 0).order_by(failures.c.id)
    )
    return log.assign(serial=log["serial"].mask(log["serial"].isin(PLACEHOLDERS)))
