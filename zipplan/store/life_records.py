"""Reads the records from which lives are fitted."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import pandas as pd
from sqlalchemy import ColumnElement, Connection, Integer, func, literal_column, select

from zipplan.store.frames import frame
from zipplan.store.history import IS_CONFIRMED
from zipplan.store.schema import failures, lives
from zipplan.store.serials import PLACEHOLDERS, among, serial_key

# Given the bare column, SQLite walks the whole log in index order, which is far slower than a scan.
_SCANNED_ITEM = failures.c.item_id + literal_column("0", Integer)


def items_with_lives(connection: Connection) -> list[int]:
    return list(connection.scalars(select(lives.c.item_id).distinct()))


def items_with_ages(connection: Connection) -> list[int]:
    return _items_with(connection, failures.c.age_hours)


def items_with_serials(connection: Connection) -> list[int]:
    return _items_with(connection, failures.c.serial)


def _items_with(connection: Connection, column: ColumnElement[Any]) -> list[int]:
    return list(connection.scalars(select(_SCANNED_ITEM).where(column.is_not(None)).distinct()))


def age_sums(connection: Connection, every: int) -> pd.DataFrame:
    """By item: the number, sum and sum of squares of the failures' ages, from one log row in `every`."""
    age = failures.c.age_hours
    columns: tuple[ColumnElement[Any], ...] = (
        _SCANNED_ITEM.label("item_id"),
        func.count().label("ages"),
        func.sum(age).label("total"),
        func.sum(age * age).label("squares"),
    )
    sampled = select(*columns).where(failures.c.id % every == 0, age > 0, IS_CONFIRMED)
    return frame(connection, sampled.group_by(_SCANNED_ITEM))


def log_rows(connection: Connection) -> int:
    return connection.scalar(select(func.count()).select_from(failures)) or 0


def aged_lives(connection: Connection, ids: Sequence[int] | None) -> pd.DataFrame:
    entry = func.coalesce(lives.c.entry_hours, 0.0).label("entry_hours")
    query = select(
        lives.c.item_id, lives.c.age_hours, entry, lives.c.failed, lives.c.count, lives.c.last_good_hours
    )
    return frame(connection, query.where(lives.c.start.is_(None), among(lives.c.item_id, ids)))


def failure_dates(connection: Connection, ids: Sequence[int] | None) -> pd.DataFrame:
    """The `item_id`, `date` and `count` of each confirmed failure."""
    query = select(failures.c.item_id, failures.c.date, failures.c.quantity.label("count"))
    return frame(connection, query.where(IS_CONFIRMED, among(failures.c.item_id, ids)))


def running_lives(connection: Connection, ids: Sequence[int]) -> pd.DataFrame:
    """Of the lives given by age."""
    query = select(lives.c.item_id, lives.c.site_id, lives.c.age_hours, lives.c.count)
    return frame(
        connection, query.where(lives.c.start.is_(None), ~lives.c.failed, among(lives.c.item_id, ids))
    )


def removals(
    connection: Connection, ids: Sequence[int], start: datetime, end: datetime, *, scan: bool
) -> pd.DataFrame:
    """The log's rows for these items. `scan` reads the log from end to end: the quick way to much of it."""
    columns: tuple[ColumnElement[Any], ...] = (
        failures.c.item_id,
        failures.c.unit_id,
        failures.c.date,
        failures.c.age_hours,
        failures.c.last_good_hours,
        (failures.c.detection == "hidden").label("hidden"),
        failures.c.quantity,
        IS_CONFIRMED.label("failed"),
        serial_key(failures.c.serial).label("serial"),
    )
    wanted = among(_SCANNED_ITEM if scan else failures.c.item_id, ids)
    dated = (failures.c.date >= start) & (failures.c.date < end)
    log = frame(
        connection, select(*columns).where(wanted, dated, failures.c.quantity > 0).order_by(failures.c.id)
    )
    return log.assign(serial=log["serial"].mask(log["serial"].isin(PLACEHOLDERS)))
