"""Reverses a load, or names the later loads that stand in its way."""

import json
from dataclasses import dataclass

from sqlalchemy import Connection, Select, Table, delete, select

from zipplan.core.callers import Command
from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.store import bulk, edits, names
from zipplan.store.engines import check_foreign_keys
from zipplan.store.layout import NAMED, TABLES
from zipplan.store.schema import changes, dependencies, loads, mentions, read_settings, undone

# How the title of a rename begins.
RENAME = "rename "


@dataclass(frozen=True)
class Undone:
    """`implied` counts the items, sites, models and units that only this load had named."""

    removed: int
    restored: int
    implied: int


def reverse(connection: Connection, load_id: int, kind: str) -> Undone:
    table = TABLES[kind]
    dependents = select(dependencies.c.load_id).where(dependencies.c.earlier_load_id == load_id)
    _refuse_if_any(connection, load_id, dependents, "store.undo.dependent")
    _refuse_if_any(connection, load_id, _in_its_place(connection, load_id), "store.undo.in_its_place")
    restored = _restore(connection, table, load_id)
    for journal in (changes, dependencies, mentions, read_settings):
        connection.execute(delete(journal).where(journal.c.load_id == load_id))
    own = table.c.load_id == load_id
    if table in NAMED.values():
        users = select(mentions.c.load_id).join(table, table.c.id == mentions.c.row_id)
        users = users.where(mentions.c.table_name == table.name, own)
        _refuse_if_any(connection, load_id, users, f"store.undo.named_{table.name}")
    removed = connection.execute(delete(table).where(own)).rowcount
    restored += edits.put_back(connection, load_id)
    implied = forget(connection, load_id)
    connection.execute(undone.insert().values(load=load_id))
    check_foreign_keys(connection)
    return Undone(removed, restored, implied)


def _in_its_place(connection: Connection, load_id: int) -> Select[int]:
    """The later loads that wrote where this one took rows out. After a rename that is all of them."""
    edited = edits.tables_edited(connection)
    later = select(loads.c.id).where(loads.c.id > load_id)
    own, title = (
        edited.get(load_id, set()),
        connection.scalar(select(loads.c.file).where(loads.c.id == load_id)),
    )
    if own and str(title).startswith(RENAME):
        return later
    return later.where(loads.c.kind.in_([kind for kind, table in TABLES.items() if table.name in own]))


def forget(connection: Connection, load_id: int) -> int:
    """Takes a load that has no rows off the list. Returns the number of names that went with it."""
    dropped = names.drop_unmentioned(connection, load_id)
    updaters: dict[str, list[int]] = {}
    for other, kind in connection.execute(select(loads.c.id, loads.c.kind)):
        updaters.setdefault(TABLES[kind].name, []).append(other)
    names.hand_over(connection, load_id, updaters)
    connection.execute(delete(loads).where(loads.c.id == load_id))
    return dropped


def _restore(connection: Connection, table: Table, load_id: int) -> int:
    entries = select(changes.c.before, changes.c.earlier_load_id, changes.c.row_id)
    found = connection.execute(entries.where(changes.c.load_id == load_id)).all()
    if found:
        # All the entries of one load hold the same columns.
        columns = [table.c[name].name for name in json.loads(found[0].before)]
        rows = ((*json.loads(before).values(), earlier, row_id) for before, earlier, row_id in found)
        bulk.update(connection, table, [*columns, "load_id"], rows)
    return len(found)


def _refuse_if_any(connection: Connection, load_id: int, later: Select[int], reason: str) -> None:
    blockers = connection.execute(
        select(loads).where(loads.c.id.in_(later)).order_by(loads.c.id.desc())
    ).all()
    if blockers:
        listed = [
            Message("store.undo.load", load=load.id, kind=load.kind, file=load.file) for load in blockers
        ]
        why, cure = Message(reason, loads=listed), Command("undo", blockers[0].id)
        raise DataError(Message("store.undo.blocked", load=load_id, reason=why, cure=cure))
