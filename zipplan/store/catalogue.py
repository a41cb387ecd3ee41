"""Reads what the user has: items, sites, the fleet and the stock."""

import re

import pandas as pd
from sqlalchemy import ColumnElement, Connection, Table, select

from zipplan.store import bills, names, schema
from zipplan.store.frames import frame

_NUMBER = re.compile(r"\d+")


def _whole(connection: Connection, table: Table, *conditions: ColumnElement[bool]) -> pd.DataFrame:
    return frame(
        connection, select(*(column for column in table.c if column.name != "load_id")).where(*conditions)
    )


def _by_name(connection: Connection, table: Table, *conditions: ColumnElement[bool]) -> pd.DataFrame:
    """With item 9 before item 10. Sorted here, because the two databases collate differently."""
    rows = _whole(connection, table, *conditions)
    order = [(_NUMBER.sub(lambda number: number[0].zfill(20), key), key) for key in rows["key"]]
    return rows.take(sorted(range(len(order)), key=order.__getitem__)).reset_index(drop=True)


def items(connection: Connection) -> pd.DataFrame:
    return _by_name(connection, schema.items, names.in_use(schema.items))


def successions(connection: Connection) -> pd.DataFrame:
    """The items that are superseded, each with its `replaced_by_id`."""
    item = schema.items.c
    return frame(connection, select(item.id, item.item, item.replaced_by_id).where(item.replaced_by_id > 0))


def sites(connection: Connection) -> pd.DataFrame:
    return _by_name(connection, schema.sites)


def item_sites(connection: Connection) -> pd.DataFrame:
    return _whole(connection, schema.item_sites)


def models(connection: Connection) -> pd.DataFrame:
    return _by_name(connection, schema.models)


def fleet(connection: Connection) -> pd.DataFrame:
    units = schema.units
    return frame(connection, select(units).where(units.c.model_id.is_not(None)).order_by(units.c.id))


def bom(connection: Connection) -> pd.DataFrame:
    """With assemblies multiplied out: the `quantity` of each item in one unit of each model."""
    return bills.totals(bills.read_bills(connection).exploded())


def usage(connection: Connection) -> pd.DataFrame:
    return _whole(connection, schema.usage)


def meters(connection: Connection) -> pd.DataFrame:
    return _whole(connection, schema.meters)


def stock(connection: Connection) -> pd.DataFrame:
    return _whole(connection, schema.stock)


def orders(connection: Connection) -> pd.DataFrame:
    return _whole(connection, schema.orders)
