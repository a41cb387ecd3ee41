"""The items, sites, models and units, which any kind of file can bring into being by naming them."""

from collections.abc import Collection

import pandas as pd
from sqlalchemy import Connection, delete, exists, func, select, update

from zipplan.store import bulk
from zipplan.store.frames import frame
from zipplan.store.layout import NAMED
from zipplan.store.schema import changes, mentions


def known(connection: Connection, noun: str) -> pd.DataFrame:
    """`id` and `name`, indexed by key."""
    table = NAMED[noun]
    return frame(connection, select(table.c.key, table.c.id, table.c[noun].label("name"))).set_index("key")


def create(connection: Connection, noun: str, names: pd.Series, load_id: int) -> None:
    """`names` is indexed by key."""
    rows = pd.DataFrame({"key": names.index, noun: names.to_numpy()})
    bulk.insert(connection, NAMED[noun], rows.assign(count=1) if noun == "unit" else rows, load_id)


def mention(connection: Connection, noun: str, ids: Collection[int], load_id: int) -> None:
    bulk.insert(connection, mentions, pd.DataFrame({"table_name": NAMED[noun].name, "row_id": ids}), load_id)


def drop_unmentioned(connection: Connection, load_id: int) -> int:
    """Deletes the names of this load that no load mentions, and returns their number."""
    dropped = 0
    for table in NAMED.values():
        mentioned = exists().where(mentions.c.table_name == table.name, mentions.c.row_id == table.c.id)
        dropped += connection.execute(delete(table).where(table.c.load_id == load_id, ~mentioned)).rowcount
    return dropped


def hand_over(connection: Connection, load_id: int, updaters: dict[str, list[int]]) -> None:
    """Passes each name of this load to the next load that mentions it, as if that one had created it.

    `updaters` has, by table, the loads whose journal may say that they took a row from this load.
    """
    for table in NAMED.values():
        first = select(func.min(mentions.c.load_id)).where(mentions.c.table_name == table.name)
        heir = first.where(mentions.c.row_id == table.c.id).scalar_subquery()
        connection.execute(update(table).where(table.c.load_id == load_id).values(load_id=heir))
        heir = first.where(mentions.c.row_id == changes.c.row_id).scalar_subquery()
        taken = changes.c.earlier_load_id == load_id, changes.c.load_id.in_(updaters.get(table.name, []))
        connection.execute(update(changes).where(*taken).values(earlier_load_id=heir))
