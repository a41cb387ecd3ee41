"""The items, sites, models and units, which any kind of file can bring into being by naming them."""

from collections.abc import Collection

import pandas as pd
from sqlalchemy import Column, ColumnElement, Connection, Table, delete, exists, func, or_, select, update

from zipplan.store import bulk
from zipplan.store.frames import frame
from zipplan.store.layout import NAMED, TABLES
from zipplan.store.schema import changes, loads, mentions


def known(connection: Connection, noun: str) -> pd.DataFrame:
    """`id` and `name`, indexed by key."""
    table = NAMED[noun]
    return frame(connection, select(table.c.key, table.c.id, table.c[noun].label("name"))).set_index("key")


def links_to(table: Table) -> list[Column[int]]:
    """The columns of the user's records that name its rows."""
    return [column for each in TABLES.values() for column in each.c if column.references(table.c.id)]


def _described(table: Table) -> ColumnElement[bool]:
    listed = select(mentions.c.row_id).join(loads, loads.c.id == mentions.c.load_id)
    return table.c.id.in_(
        listed.where(mentions.c.table_name == table.name, loads.c.kind == table.info["kind"])
    )


def in_use(table: Table) -> ColumnElement[bool]:
    """Whether a list describes the row, or a record names it. A name that was mended away does neither."""
    named = []
    for column in links_to(table):
        other = column.table.alias().c[column.name]
        # Only the items are indexed in the large tables.
        named.append(
            exists().where(other == table.c.id) if column.name == "item_id" else table.c.id.in_(select(other))
        )
    return or_(_described(table), *named)


def weights(connection: Connection, noun: str, ids: list[int]) -> pd.DataFrame:
    """By id: whether a list has `described` it, and the number of `records` that name it."""
    table, found = NAMED[noun], pd.DataFrame({"described": False, "records": 0}, pd.Index(ids, int))
    if ids:
        found["described"] = found.index.isin(
            connection.scalars(select(table.c.id).where(_described(table))).all()
        )
        for column in links_to(table):
            counted = connection.execute(
                select(column, func.count()).where(column.is_not(None)).group_by(column)
            )
            found["records"] += pd.Series({row[0]: row[1] for row in counted}, dtype=int).reindex(
                ids, fill_value=0
            )
    return found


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
