"""Lists the loads, reverses one, and gives the stored records back."""

import difflib
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd

from zipplan.core.callers import Command, Option
from zipplan.core.errors import DataError
from zipplan.core.kinds import KINDS, STORED_KINDS
from zipplan.core.message import Message
from zipplan.core.options.records import Export, Loads, Undo
from zipplan.core.result import Result
from zipplan.loading.correcting import require_no_loop
from zipplan.loading.hierarchy import cycles
from zipplan.store import read_settings
from zipplan.store.database import Connection, reading, writing
from zipplan.store.journal import read_loads
from zipplan.store.records import read_records
from zipplan.store.stored import all_rows
from zipplan.store.undo import reverse


def loads(options: Loads) -> Result:
    with reading(options.db) as connection:
        rows, saved = _loads(connection), _saved(connection)
    if rows.empty:
        return Result(Message("records.loads.none"), {"loads": 0}, rows, tables=saved)
    headline = Message("records.loads.some", n=len(rows), **rows.iloc[-1])
    return Result(headline, {"loads": len(rows)}, rows, tables=saved)


def undo(options: Undo) -> Result:
    with writing(options.db, bulk=True) as connection:
        standing = _loads(connection)
        rows = standing[standing["load"].astype(str) == str(options.load)].reset_index(drop=True)
        if rows.empty:
            numbers = standing["load"].tolist()[::-1]
            code = "records.undo.unknown" if numbers else "records.undo.nothing_loaded"
            raise DataError(Message(code, load=options.load, loads=numbers))
        undone = reverse(connection, int(options.load), rows.at[0, "kind"])
        if rows.at[0, "kind"] == "sites":
            _require_no_cycle(connection, options.load, standing)
        if rows.at[0, "kind"] in ("bom", "items") and undone.restored:
            require_no_loop(connection, "records.undo.loop", load=options.load)
    done = Message("records.undo.removed", n=undone.removed)
    for name in ("implied", "restored"):
        if count := getattr(undone, name):
            done = Message(f"records.undo.{name}", done=done, n=count)
    headline = Message("records.undo.done", done=done, **rows.iloc[0])
    return Result(headline, {"load": int(options.load), **asdict(undone)}, rows)


def export(options: Export) -> Result:
    require_kind(options.kind, (*STORED_KINDS, "all"))
    with reading(options.db) as connection:
        tables = {name: exported(connection, name) for name in STORED_KINDS if options.kind in (name, "all")}
    if options.kind == "all":
        sheets = {name: rows for name, rows in tables.items() if len(rows)}
        sizes = pd.DataFrame({"kind": list(tables), "rows": [len(rows) for rows in tables.values()]})
        headline = Message("records.export.all", n=sizes["rows"].sum(), kinds=len(sheets))
        return Result(
            headline, {"kind": options.kind, "rows": int(sizes["rows"].sum())}, sizes, tables=sheets
        )
    rows = tables[options.kind]
    filled = [name for name in rows if rows[name].notna().any()]
    headline = Message("records.export.one", n=len(rows), kind=options.kind)
    return Result(headline, {"kind": options.kind, "rows": len(rows)}, rows, shown=filled)


def exported(connection: Connection, kind: str, stored: pd.DataFrame | None = None) -> pd.DataFrame:
    rows = read_records(connection, kind, stored)
    if kind == "failures":
        rows["finding"] = rows["finding"].fillna(KINDS[kind]["finding"].default)
    counted = (
        column.name for column in KINDS[kind].columns if column.type == "whole" or column.fraction == "kept"
    )
    whole = {name: "Int64" for name in counted if name in rows and not (rows[name] % 1).any()}
    return as_written(kind, rows[[name for name in KINDS[kind].names if name in rows]].astype(whole))


def require_kind(kind: str, kinds: Sequence[str]) -> None:
    if kind not in kinds:
        near = difflib.get_close_matches(str(kind), kinds, 1)
        code = "records.misspelt_kind" if near else "records.unknown_kind"
        raise DataError(Message(code, kind=kind, nearest=near, kinds=kinds))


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


def _require_no_cycle(connection: Connection, load: int, standing: pd.DataFrame) -> None:
    if cycle := next(iter(cycles(all_rows(connection, "sites")).values()), None):
        last = standing[standing["kind"] == "sites"].iloc[-1]
        first = Command("undo", int(last["load"]))
        raise DataError(Message("records.undo.cycle", undone=load, cycle=cycle, command=first, **last))


def _loads(connection: Connection) -> pd.DataFrame:
    rows = read_loads(connection).rename(columns={"id": "load"})
    return rows.assign(unchanged=rows["rows"] - rows["added"] - rows["updated"])


def _saved(connection: Connection) -> dict[str, pd.DataFrame]:
    """The sets of options that --like takes, if there are any."""
    rows = [
        (
            each.name,
            each.kind,
            " ".join(Option(*pair).spelled("command line") for pair in each.options.items()),
        )
        for each in read_settings.named(connection).values()
    ]
    return {"saved_options": pd.DataFrame(rows, columns=["name", "kind", "options"])} if rows else {}
