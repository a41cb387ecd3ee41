"""Gives an item, site or unit another name, or merges it with the one that has that name."""

import pandas as pd
from sqlalchemy import Table, UniqueConstraint, select

from zipplan.core.kinds import KINDS
from zipplan.core.units import identifier_key
from zipplan.store import names
from zipplan.store.edits import Editor, rows_where
from zipplan.store.layout import NAMED
from zipplan.store.schema import loads, mentions, models, report_alerts


def rename(editor: Editor, noun: str, old_key: str, new: str) -> pd.DataFrame:
    """For each kind with such records: how many were `moved`, and how many `joined` with one of the other's.

    A rename reaches every kind, so it depends on every earlier load.
    """
    connection, table, key = editor.connection, NAMED[noun], identifier_key(new)
    editor.depend_on(connection.scalars(select(loads.c.id)))
    old, other = (rows_where(connection, table, table.c.key == each) for each in (old_key, key))
    tally = [
        (
            column.table.info["kind"],
            len(rows_where(connection, column.table, column == int(old.at[0, "id"]))),
            0,
        )
        for column in names.links_to(table)
    ]
    if other.empty or key == old_key:
        editor.change(table, old, **{noun: new, "key": key})
    else:
        tally = _merge(editor, table, old, other)
    if noun == "item" and key != old_key:
        _follow_in_reports(editor, old_key, key)
        # A file of parent and child pairs gives an assembly's bill as a model of the same name.
        known = names.known(connection, "model").index
        if old_key in known and key not in known:
            editor.change(models, rows_where(connection, models, models.c.key == old_key), model=new, key=key)
    rows = (
        pd.DataFrame(tally, columns=["kind", "moved", "joined"])
        .groupby("kind", as_index=False, sort=False)
        .sum()
    )
    return rows[rows["moved"] > 0].reset_index(drop=True)


def _merge(editor: Editor, table: Table, old: pd.DataFrame, new: pd.DataFrame) -> list[tuple[str, int, int]]:
    """The one that stays keeps its own figures, and takes those that it lacks."""
    connection, was, now, tally = editor.connection, int(old.at[0, "id"]), int(new.at[0, "id"]), []
    taken = {name: old[name] for name in new if new[name].isna().all() and old[name].notna().all()}
    if taken:
        editor.change(table, new, **taken)
    for column in names.links_to(table):
        moving = rows_where(connection, column.table, column == was)
        joined = _join_alike(editor, column.table, moving.assign(**{column.name: now}), moving, column.name)
        editor.change(column.table, moving[~joined], **{column.name: now})
        if column.table is table:
            editor.change(
                table, rows_where(connection, table, table.c.id == now, column == now), **{column.name: None}
            )
        tally.append((column.table.info["kind"], len(moving), int(joined.sum())))
    said = rows_where(
        connection, mentions, mentions.c.table_name == table.name, mentions.c.row_id.in_([was, now])
    )
    editor.remove(mentions, said[said["row_id"] == was])
    editor.add(
        mentions, said.drop_duplicates("load_id", keep=False).query("row_id == @was").assign(row_id=now)
    )
    editor.remove(table, rows_where(connection, table, table.c.id == was))
    return tally


def _join_alike(
    editor: Editor, table: Table, moved: pd.DataFrame, stored: pd.DataFrame, link: str
) -> pd.Series:
    """Marks the rows that meet one with the same key. Their amounts are added to it, and they go."""
    keys = [list(each.columns.keys()) for each in table.constraints if isinstance(each, UniqueConstraint)]
    key = next((each for each in keys if link in each), None)
    if key is None or moved.empty:
        return pd.Series(False, moved.index)
    theirs = rows_where(editor.connection, table, table.c[link] == int(moved[link].iat[0]))
    partner = moved[key].merge(theirs[key].reset_index(), how="left")["index"].set_axis(moved.index)
    joined = partner.notna()
    mine, theirs = moved[joined].reset_index(drop=True), theirs.take(partner[joined]).reset_index(drop=True)
    additive = KINDS[table.info["kind"]].additive
    values = {
        name: theirs[name].add(mine[name], fill_value=0)
        if name in additive
        else theirs[name].fillna(mine[name])
        for name in theirs
        if name not in ("id", "load_id", *key)
    }
    editor.remove(table, stored[joined])
    editor.change(table, theirs, **values)
    return joined


def _follow_in_reports(editor: Editor, old: str, new: str) -> None:
    """So that an alert on the renamed item is continuing, and not new."""
    listed = rows_where(editor.connection, report_alerts, report_alerts.c.item_key.in_([old, new]))
    alone = listed.drop_duplicates("report_id", keep=False)
    editor.add(report_alerts, alone[alone["item_key"] == old].assign(item_key=new))
