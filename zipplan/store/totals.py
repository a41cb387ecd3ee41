"""How much of each kind is stored."""

from typing import Any

import pandas as pd
from sqlalchemy import ColumnElement, Connection, exists, func, null, select

from zipplan.store import names
from zipplan.store.frames import frame
from zipplan.store.layout import TABLES
from zipplan.store.schema import (
    counts,
    failures,
    items,
    lives,
    meters,
    movements,
    orders,
    stock,
    units,
    usage,
)

_DATES: dict[str, tuple[ColumnElement[Any], ColumnElement[Any]]] = {
    "usage": (usage.c.start, usage.c.end),
    "failures": (failures.c.date, failures.c.date),
    "meters": (meters.c.date, meters.c.date),
    "movements": (movements.c.date, movements.c.date),
    "lives": (lives.c.start, func.coalesce(lives.c.end, lives.c.failed_on, lives.c.start)),
    "counts": (counts.c.start, counts.c.end),
    "orders": (orders.c.ordered, orders.c.ordered),
    "stock": (stock.c.date, stock.c.date),
}


def extents(connection: Connection) -> pd.DataFrame:
    """`rows` by `kind`, with the moments, where it has any, of its `first` and its `last`."""
    found = []
    for kind, table in TABLES.items():
        first, last = _DATES.get(kind, (None, None))
        dates = (null(), null()) if first is None else (func.min(first), func.max(last))
        query = select(func.count(units.c.model_id if kind == "fleet" else None), *dates).select_from(table)
        query = query.where(names.in_use(table)) if kind in ("items", "sites") else query
        found.append((kind, *connection.execute(query).one()))
    rows = pd.DataFrame(found, columns=["kind", "rows", "first", "last"])
    return rows.astype({"first": "M8[s]", "last": "M8[s]"})


def item_records(connection: Connection) -> pd.DataFrame:
    """By item `id`, whether it is `logged`, has `lives`, is `counted`, and is counted `with_hours`."""
    with_hours = counts.c.exposure_hours.is_not(None) | counts.c.installed.is_not(None)
    marks = {
        "logged": exists().where(failures.c.item_id == items.c.id)
        | exists().where(movements.c.item_id == items.c.id),
        "lives": exists().where(lives.c.item_id == items.c.id),
        "counted": exists().where(counts.c.item_id == items.c.id),
        "with_hours": exists().where(counts.c.item_id == items.c.id, with_hours),
    }
    query = select(items.c.id, *(mark.label(name) for name, mark in marks.items()))
    return frame(connection, query).set_index("id")
