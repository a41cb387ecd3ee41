"""Reads what the user has: items, sites, the fleet and the stock."""

import pandas as pd
from sqlalchemy import Connection, Table, select

from zipplan.store import schema
from zipplan.store.frames import frame


def _whole(connection: Connection, table: Table) -> pd.DataFrame:
    return frame(connection, select(*(column for column in table.c if column.name != "load_id")))


def _by_name(connection: Connection, table: Table) -> pd.DataFrame:
    # Sorted here, because the two databases collate differently.
    return _whole(connection, table).sort_values("key", ignore_index=True)


def items(connection: Connection) -> pd.DataFrame:
    return _by_name(connection, schema.items)


def sites(connection: Connection) -> pd.DataFrame:
    return _by_name(connection, schema.sites)


def models(connection: Connection) -> pd.DataFrame:
    return _by_name(connection, schema.models)


def fleet(connection: Connection) -> pd.DataFrame:
    units = schema.units
    return frame(connection, select(units).where(units.c.model_id.is_not(None)).order_by(units.c.id))


def bom(connection: Connection) -> pd.DataFrame:
    return _whole(connection, schema.bom)


def usage(connection: Connection) -> pd.DataFrame:
    return _whole(connection, schema.usage)


def stock(connection: Connection) -> pd.DataFrame:
    return _whole(connection, schema.stock)
