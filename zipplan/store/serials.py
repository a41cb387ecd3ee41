"""Reads the removals of parts that have serial numbers."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import (
    ColumnElement,
    Connection,
    Table,
    Text,
    and_,
    bindparam,
    cast,
    func,
    null,
    select,
    true,
    union_all,
)

from zipplan.core.arrays import IntArray
from zipplan.store.frames import frame
from zipplan.store.schema import failures, lives, units

# What people write where they have no serial number.
PLACEHOLDERS = ("", "-", "--", "?", "0", "NA", "N/A", "NIL", "NONE", "NULL", "TBD", "UNKNOWN", "Б/Н", "б/н")
# Past this many rows it is quicker to read the whole log than to look each one up.
_MOST_LOOKUPS = 200_000


def serial_key(serial: ColumnElement[Any]) -> ColumnElement[Any]:
    """The serial number without case and spaces."""
    return func.upper(func.replace(serial, " ", ""), type_=serial.type)


def among(column: ColumnElement[Any], ids: Sequence[int] | None) -> ColumnElement[bool]:
    # Written into the statement, for there can be more ids than a database takes parameters.
    return true() if ids is None else column.in_(bindparam(None, ids, expanding=True, literal_execute=True))


def recurring_removals(connection: Connection, least: int, start: datetime, end: datetime) -> pd.DataFrame:
    """The unscheduled removals, and failed dated lives, of each serial number that has `least` of them.

    Those of some other serial numbers may come too.
    """
    in_log = and_(
        failures.c.serial.is_not(None),
        failures.c.date >= start,
        failures.c.date < end,
        failures.c.finding.is_distinct_from("scheduled"),
        failures.c.quantity > 0,
    )
    in_lives = and_(lives.c.serial.is_not(None), lives.c.failed_on >= start, lives.c.failed_on < end)
    (log_ids, log_parts), (_, life_parts) = (
        _parts(connection, table, kept) for table, kept in ((failures, in_log), (lives, in_lives))
    )
    part = pd.factorize(np.append(log_parts, life_parts))[0]
    ids = log_ids[np.bincount(part)[part[: len(log_ids)]] >= least]
    logged = (
        select(
            failures.c.item_id,
            serial_key(failures.c.serial).label("key"),
            failures.c.serial,
            failures.c.date,
            failures.c.finding,
            units.c.unit,
        )
        .outerjoin(units, failures.c.unit_id == units.c.id)
        .where(in_log, among(failures.c.id, ids.tolist() if len(ids) <= _MOST_LOOKUPS else None))
    )
    lived = select(
        lives.c.item_id, serial_key(lives.c.serial), lives.c.serial, lives.c.failed_on, null(), null()
    ).where(in_lives)
    removals = frame(connection, select(union_all(logged, lived).subquery()))
    return removals[~removals["key"].isin(PLACEHOLDERS)]


def _parts(connection: Connection, table: Table, kept: ColumnElement[bool]) -> tuple[IntArray, IntArray]:
    """Each row's id, and a hash of its item and serial number.

    Each column comes as one text, which is several times quicker than rows, or than grouping in SQLite.
    """
    columns = (
        cast(table.c.id, Text),
        cast(table.c.item_id, Text),
        "#" + func.replace(table.c.serial, " ", "", type_=Text),
    )
    query = select(*(func.upper(func.aggregate_strings(column, " ")) for column in columns)).where(kept)
    ids, items, serials = connection.execute(query).one()
    if ids is None:
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    hashes = np.fromiter(map(hash, serials.split(" ")), np.int64)
    return np.fromstring(ids, np.int64, sep=" "), hashes ^ np.fromstring(items, np.int64, sep=" ")
