"""A user's file -> checked, typed rows."""

import sys
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from zipplan.errors import DataError
from zipplan.ingest.kinds import KINDS
from zipplan.ingest.options import ReadOptions
from zipplan.ingest.table import Progress, Table

__all__ = ["Progress", "Source", "Table", "read", "read_all"]

Source = str | PathLike[str]


def read(source: Source, kind: str, options: ReadOptions, progress: Progress | None = None) -> Table:
    """The rows of one kind in a file; "-" is standard input."""
    file = "standard input" if source == "-" else Path(source).name
    raw = pd.read_csv(
        sys.stdin if source == "-" else source, dtype=str, keep_default_na=False, na_values=[""]
    )
    raw = raw.assign(**{name: str(value) for name, value in options.set.items()})
    rows = pd.DataFrame({"line": np.arange(len(raw)) + 2})
    mapping = {}
    for column in KINDS[kind].columns:
        name = column.name
        for alias, scale in ((name, 1), (name.replace("_hours", "_days"), 24)):
            header = options.map.get(alias, alias)
            if header in raw and name not in mapping:
                mapping[name] = header
                rows[name] = _typed(raw[header], column.type, scale)
        if column.required and name not in mapping:
            raise DataError(f"{file} has no column for {name}. Pass --map {name}=HEADER.")
    if "mtbf_hours" in rows:
        rate = 1 / rows.pop("mtbf_hours")
        rows["failure_rate"] = rows["failure_rate"].fillna(rate) if "failure_rate" in rows else rate
    return Table(kind, file, rows, mapping, [], pd.DataFrame({"line": [], "reason": []}))


def read_all(source: Source, options: ReadOptions, progress: Progress | None = None) -> list[Table]:
    """Every sheet of a workbook that is named for a kind, in an order that is safe to load."""
    raise DataError(f"{source} is not a workbook.")


def _typed(cells: pd.Series, type: str, scale: float) -> pd.Series:
    if type in ("identifier", "choice"):
        return cells.astype("category")
    if type in ("number", "whole"):
        return cells.astype(float) * scale
    if type in ("moment", "end"):
        moments = pd.to_datetime(cells, format="ISO8601")
        return (moments + pd.to_timedelta((cells.str.len() <= 10) * int(type == "end"), "D")).astype("M8[s]")
    return cells.str.lower().isin(["1", "1.0", "yes", "true", "fail"]) if type == "flag" else cells
