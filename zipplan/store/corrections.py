"""Finds the rows that a correction is about, and takes them out."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sqlalchemy import ColumnElement, Connection, Double, Integer, and_, cast, false, or_, select

from zipplan.store import names
from zipplan.store.edits import Editor, rows_where
from zipplan.store.layout import NAMED, TABLES
from zipplan.store.schema import loads, mentions


class Between(NamedTuple):
    """From `start` up to, but without, `end`. None leaves that side open."""

    start: datetime | float | None
    end: datetime | float | None


def matching(connection: Connection, kind: str, wanted: Mapping[str, Collection[Any]]) -> pd.DataFrame:
    """The rows that have, in each stored column, one of its values. None stands for a blank."""
    table = TABLES[kind]
    conditions = [_any_of(table.c[name], values) for name, values in wanted.items()]
    if table in NAMED.values():
        conditions.append(table.c.model_id.is_not(None) if kind == "fleet" else names.in_use(table))
    return rows_where(connection, table, *conditions)


def _any_of(column: ColumnElement[Any], values: Collection[Any]) -> ColumnElement[bool]:
    spans = [value for value in values if isinstance(value, Between)]
    plain = [value for value in values if value is not None and not isinstance(value, Between)]
    tests = [and_(*_bounds(column, span)) for span in spans]
    return or_(false(), *tests, *[column.in_(plain)] * bool(plain), *[column.is_(None)] * (None in values))


def _bounds(column: ColumnElement[Any], span: Between) -> Sequence[ColumnElement[bool]]:
    # Else PostgreSQL would round a bound to the column's whole numbers.
    column = cast(column, Double) if isinstance(column.type, Integer) else column
    return [
        column.is_not(None),
        *([] if span.start is None else [column >= span.start]),
        *([] if span.end is None else [column < span.end]),
    ]


def take_out(editor: Editor, kind: str, rows: pd.DataFrame) -> None:
    """An item, site or unit loses its description. Its name lasts as long as other records use it."""
    table = TABLES[kind]
    if table not in NAMED.values():
        editor.remove(table, rows)
        return
    noun = next(noun for noun, named in NAMED.items() if named is table)
    described = [name for name in rows if name not in ("id", "load_id", "key", noun)]
    blanks = {name: rows[name].mask(np.ones(len(rows), bool)) for name in described}
    editor.change(table, rows, **blanks | ({"count": 1} if kind == "fleet" else {}))
    describing = mentions.c.load_id.in_(select(loads.c.id).where(loads.c.kind == kind))
    said = rows_where(editor.connection, mentions, mentions.c.table_name == table.name, describing)
    editor.remove(mentions, said[said["row_id"].isin(rows["id"])])
