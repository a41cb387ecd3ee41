"""A file to fill in."""

import pandas as pd

from zipplan.core.callers import Command, Placeholder
from zipplan.core.kinds import KINDS, STORED_KINDS, Column
from zipplan.core.message import Message
from zipplan.core.options.records import Template
from zipplan.core.result import Result
from zipplan.loading.records import require_kind


def template(options: Template) -> Result:
    kind = options.kind
    require_kind(kind, (*KINDS, "all"))
    if kind == "all":
        guide = pd.concat({name: _guide(name) for name in STORED_KINDS}, names=["kind", None])
        sheets = {name: pd.DataFrame(columns=KINDS[name].names) for name in STORED_KINDS}
        rows = guide.reset_index("kind").reset_index(drop=True)
        return Result(Message("records.template.all"), {"kind": kind}, rows, tables=sheets)
    columns = KINDS[kind].columns
    example = pd.DataFrame({column.name: [_example(column)] for column in columns})
    command = Command(*(["kit"] if kind == "kit" else ["load", kind]), Placeholder("FILE"))
    required = [column.name for column in columns if column.required]
    meaning = Message(f"records.kinds.{kind}")
    headline = Message("records.template.one", meaning=meaning, required=required, command=command)
    shown = [column.name for column in columns if column.example]
    return Result(headline, {"kind": kind}, example, tables={"columns": _guide(kind)}, shown=shown)


def _example(column: Column) -> float | str | None:
    if not column.example:
        return None
    return float(column.example) if column.type in ("number", "whole") else column.example


def _guide(kind: str) -> pd.DataFrame:
    rows = [
        (column.name, "required" if column.required else str(column.default or ""), column.meaning)
        for column in KINDS[kind].columns
    ]
    return pd.DataFrame(rows, columns=["column", "if_blank", "meaning"])
