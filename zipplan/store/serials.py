"""Reads the removals of parts that have serial numbers."""

from datetime import datetime
from typing import Any

import pandas as pd
from sqlalchemy import ColumnElement, Connection, func, null, select, tuple_, union_all

from zipplan.store.frames import frame
from zipplan.store.schema import failures, lives, units

# What people write where they have no serial number.
PLACEHOLDERS = ("", "-", "--", "?", "0", "NA", "N/A", "NIL", "NONE", "NULL", "TBD", "UNKNOWN", "Б/Н", "б/н")


def serial_key(serial: ColumnElement[Any]) -> ColumnElement[Any]:
    """The serial number without case and spaces."""
    return func.upper(func.replace(serial, " ", ""), type_=serial.type)


def recurring_removals(connection: Connection, least: int, start: datetime, end: datetime) -> pd.DataFrame:
    """The unscheduled removals, and failed dated lives, of each serial number that has `least` of them."""
    logged = (
        select(
            failures.c.item_id,
            serial_key(failures.c.serial).label("key"),
            failures.c.serial,
            failures.c.date,
            failures.c.finding,
            failures.c.unit_id,
        )
        .where(failures.c.serial.is_not(None), failures.c.date >= start, failures.c.date < end)
        .where(failures.c.finding.is_distinct_from("scheduled"), failures.c.quantity > 0)
    )
    lived = select(
        lives.c.item_id, serial_key(lives.c.serial), lives.c.serial, lives.c.failed_on, null(), null()
    ).where(lives.c.serial.is_not(None), lives.c.failed_on >= start, lives.c.failed_on < end)
    removals = union_all(logged, lived).cte("removals")
    part = (removals.c.key, removals.c.item_id)
    recurring = (
        select(*part).group_by(*part).having(func.count() >= least, removals.c.key.not_in(PLACEHOLDERS))
    )
    query = select(removals, units.c.unit).outerjoin(units, removals.c.unit_id == units.c.id)
    return frame(connection, query.where(tuple_(*part).in_(recurring)))
