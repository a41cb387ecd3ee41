"""Lists the loads, reverses one, and gives the stored records back."""

import difflib
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd

from zipplan.core.errors import DataError, counted, some_of
from zipplan.core.kinds import KINDS, STORED_KINDS
from zipplan.core.options.records import Export, Loads, Undo
from zipplan.core.result import Result
from zipplan.loading.hierarchy import circles
from zipplan.store.database import Connection, reading, writing
from zipplan.store.journal import read_loads
from zipplan.store.records import read_records
from zipplan.store.stored import all_rows
from zipplan.store.undo import reverse


def loads(options: Loads) -> Result:
    with reading(options.db) as connection:
        rows = _loads(connection)
    if rows.empty:
        return Result("Nothing is loaded.", {"loads": 0}, rows)
    last = rows.iloc[-1]
    headline = f"{counted(len(rows), 'load')}. The latest is load {last['load']}, {_named(last)}."
    return Result(headline, {"loads": len(rows)}, rows)


def undo(options: Undo) -> Result:
    with writing(options.db, bulk=True) as connection:
        standing = _loads(connection)
        rows = standing[standing["load"].astype(str) == str(options.load)].reset_index(drop=True)
        if rows.empty:
            there = (
                f"The loads are {some_of(standing['load'][::-1])}" if len(standing) else "Nothing is loaded"
            )
            raise DataError(f"There is no load {options.load}. {there}; `zipplan loads` lists them.")
        undone = reverse(connection, int(options.load), rows.at[0, "kind"])
        if rows.at[0, "kind"] == "sites":
            _require_no_circle(connection, options.load, standing)
    headline = f"Undid load {options.load}, {_named(rows.iloc[0])}: removed {counted(undone.removed, 'row')}"
    if undone.implied:
        headline += f" and {counted(undone.implied, 'name')} that only it had used"
    if undone.restored:
        headline += f", and restored {counted(undone.restored, 'row')}"
    return Result(f"{headline}.", {"load": int(options.load), **asdict(undone)}, rows)


def export(options: Export) -> Result:
    require_kind(options.kind, (*STORED_KINDS, "all"))
    with reading(options.db) as connection:
        tables = {name: _exported(connection, name) for name in STORED_KINDS if options.kind in (name, "all")}
    if options.kind == "all":
        sheets = {name: rows for name, rows in tables.items() if len(rows)}
        sizes = pd.DataFrame({"kind": list(tables), "rows": [len(rows) for rows in tables.values()]})
        headline = f"{counted(sizes['rows'].sum(), 'row')} of {counted(len(sheets), 'kind')}."
        return Result(
            headline, {"kind": options.kind, "rows": int(sizes["rows"].sum())}, sizes, tables=sheets
        )
    rows = tables[options.kind]
    filled = [name for name in rows if rows[name].notna().any()]
    return Result(
        f"{counted(len(rows), 'row')} of {options.kind}.",
        {"kind": options.kind, "rows": len(rows)},
        rows,
        shown=filled,
    )


def _exported(connection: Connection, kind: str) -> pd.DataFrame:
    rows = read_records(connection, kind)
    if kind == "failures":
        rows["finding"] = rows["finding"].fillna(KINDS[kind]["finding"].default)
    whole = {column.name: "Int64" for column in KINDS[kind].columns if column.type == "whole"}
    return as_written(kind, rows[[name for name in KINDS[kind].names if name in rows]].astype(whole))


def require_kind(kind: str, kinds: Sequence[str]) -> None:
    if kind not in kinds:
        near = difflib.get_close_matches(str(kind), kinds, 1)
        hint = f' Did you mean "{near[0]}"?' if near else ""
        raise DataError(f'There is no kind "{kind}".{hint} The kinds are {", ".join(kinds)}.')


def as_written(kind: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Moments as a user writes them: a date alone where that says it all, and an end as its last day."""
    moments = [column for column in KINDS[kind].columns if column.type in ("moment", "end")]
    return rows.assign(**{c.name: _spelled(rows[c.name], c.type == "end") for c in moments if c.name in rows})


def _spelled(moments: pd.Series, is_end: bool) -> pd.Series:
    codes, found = pd.factorize(moments)
    distinct = np.asarray(found, "M8[s]")
    days = distinct.astype("M8[D]")
    texts = np.where(distinct == days, (days - int(is_end)).astype(str), distinct.astype(str))
    spelled = pd.array([text.replace("T", " ") for text in texts.tolist()], dtype="str")
    return pd.Series(spelled.take(codes, allow_fill=True), moments.index)


def _require_no_circle(connection: Connection, load: int, standing: pd.DataFrame) -> None:
    if circle := next(iter(circles(all_rows(connection, "sites")).values()), None):
        last = standing[standing["kind"] == "sites"].iloc[-1]
        raise DataError(
            f"Load {load} cannot be undone: with load {last['load']} ({_named(last)}) the parents would make "
            f"a circle, {circle}. Run `zipplan undo {last['load']}` first. Nothing was changed."
        )


def _loads(connection: Connection) -> pd.DataFrame:
    rows = read_loads(connection).rename(columns={"id": "load"})
    return rows.assign(unchanged=rows["rows"] - rows["added"] - rows["updated"])


def _named(load: pd.Series) -> str:
    return f"{load['kind']} from {load['file']}"
