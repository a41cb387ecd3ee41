"""Rows of one file that are identical, or that share a key."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, IntArray
from zipplan.core.callers import Option
from zipplan.core.message import Message
from zipplan.ingest.hashing import mixed, repeated
from zipplan.ingest.headers.requests import map_to
from zipplan.ingest.problems import at_lines
from zipplan.ingest.validate.draft import Draft


def without_repeats(draft: Draft, unused: list[int], drop_duplicates: bool) -> BoolArray:
    """Marks the sound rows that are to be kept."""
    kept = draft.problems.sound(draft.body)
    keyless = kept.copy()
    for name in filter(draft.__contains__, draft.kind.key):
        keyed = kept & draft.given(name)
        keyless &= ~keyed
        kept[_same_key(draft, name, np.flatnonzero(keyed))] = False
    rows, first = _alike(np.flatnonzero(keyless), _contents(draft))
    if len(rows):
        # Rows that differ in a column that we do not use, such as a work order, are not repeats.
        others = (draft.body.sheet.cells(column, draft.body.rows[rows]).codes for column in unused)
        at, first = _alike(np.arange(len(rows)), (first, *others))
        rows = rows[at[at != first]]
    if len(rows):
        found = {"n": len(rows), "lines": at_lines(draft.body.lines[rows])}
        if drop_duplicates:
            kept[rows] = False
            draft.problems.warn(Message("ingest.row.duplicates_dropped", **found))
        else:
            cures = [Option("drop_duplicates", True)]
            draft.problems.warn(Message("ingest.row.duplicates_kept", **found, cures=cures))
    return kept


def set_aside_present_levels(draft: Draft) -> None:
    """A store's list of items may have a row for each storeroom, each with its own reorder point."""
    for name in filter(draft.__contains__, ("present_min", "present_max")):
        origin = draft.fields[name].origin
        if draft.kind.name == "items" and not origin.asked:
            levels = pd.Series(draft[name]).groupby(draft["item"].codes).nunique(dropna=False)
            if (levels > 1).any():
                del draft.fields[name], draft.values[name]
                draft.problems.warn(Message("ingest.lenient.differs", column=origin.label, name=name))


def _same_key(draft: Draft, name: str, keyed: IntArray) -> IntArray:
    """Refuses the rows that contradict the first with their key. Returns them, and those that repeat it."""
    rows, first = _alike(keyed, [_codes(draft, name)])
    later, first = rows[rows != first], first[rows != first]
    if not len(later):
        return later
    earlier = np.full(len(draft.body), -1)
    earlier[later] = first
    differs = np.zeros(len(draft.body), bool)
    for codes in (_codes(draft, other) for other in draft.values if other != "uom"):
        differs[later] |= codes[later] != codes[first]
    lines = draft.body.lines
    code, cures = ("ingest.row.same_id", [map_to("id")]) if name == "id" else ("ingest.row.same_key", [])
    draft.refuse(differs, name, code, lambda row: {"earlier": lines[earlier[row]], "cures": cures})
    if len(same := later[~differs[later]]):
        draft.problems.warn(Message("ingest.row.same_record", name=name, lines=at_lines(lines[same])))
    return later


def _codes(draft: Draft, name: str) -> IntArray:
    """Equal numbers for equal values."""
    values: Any = draft[name]
    if isinstance(values, pd.Categorical):
        return values.codes
    if not isinstance(values, np.ndarray):
        return np.broadcast_to(draft.fields[name].cells.codes, len(values))
    return values.view(np.int64 if values.itemsize == 8 else np.int8)


def _contents(draft: Draft) -> Iterator[IntArray]:
    return (_codes(draft, name) for name in draft.values)


def _alike(rows: IntArray, columns: Iterable[IntArray]) -> tuple[IntArray, IntArray]:
    """Those of the rows that agree with another in all the columns, each with the first of its kind."""
    if not len(rows):
        return rows, rows
    columns = list(columns)
    rows = rows[repeated(mixed(codes.astype(np.int64, copy=False) for codes in columns)[rows])]
    groups = pd.Series(rows).groupby([codes[rows] for codes in columns], sort=False)
    shared = groups.transform("size").to_numpy() > 1
    return rows[shared], groups.transform("first").to_numpy()[shared]
