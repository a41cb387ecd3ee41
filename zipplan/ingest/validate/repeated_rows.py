"""Rows of one file that are identical, or that share a key."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, IntArray
from zipplan.core.errors import counted
from zipplan.ingest.hashing import mixed, repeated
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
        what = f"{counted(len(rows), 'row')} identical to an earlier one ({at_lines(draft.body.lines[rows])})"
        if drop_duplicates:
            kept[rows] = False
            draft.problems.warn(f"dropped {what}.")
        else:
            draft.problems.warn(f"kept {what}. If they are not real repeats, pass --drop-duplicates.")
    return kept


def _same_key(draft: Draft, name: str, keyed: IntArray) -> IntArray:
    """Refuses the rows that contradict the first with their key. Returns them, and those that repeat it."""
    rows, first = _alike(keyed, [_codes(draft, name)])
    later, first = rows[rows != first], first[rows != first]
    if not len(later):
        return later
    earlier = np.full(len(draft.body), -1)
    earlier[later] = first
    differs = np.zeros(len(draft.body), bool)
    for codes in _contents(draft):
        differs[later] |= codes[later] != codes[first]
    lines = draft.body.lines
    cure = "Give each row its own id, or pass --map id= to load without ids." if name == "id" else "Keep one."
    draft.refuse(
        differs,
        name,
        lambda row: (
            f"{draft.text(name, row)} is also on line {lines[earlier[row]]}, with other values. {cure}"
        ),
    )
    if len(same := later[~differs[later]]):
        draft.problems.warn(
            f"the same {name} and values as an earlier row on {at_lines(lines[same])}. "
            "It is one record, and was read once."
        )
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
