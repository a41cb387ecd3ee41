"""Pairs a file's rows with stored rows, each at most once, so that real repeats stay repeats."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, IntArray

# A number that has been through a spreadsheet, or from days to hours, keeps about this many.
_BITS_COMPARED = 40
_MOST_GROUPS = 2**62


class Pairing:
    """`partner` has, for each row, a position in `stored` or -1. An `outdated` row must not overwrite it."""

    def __init__(self, rows: pd.DataFrame, stored: pd.DataFrame) -> None:
        self.rows, self.stored = rows, stored
        self.partner = np.full(len(rows), -1)
        self.outdated = np.zeros(len(rows), bool)

    @property
    def paired(self) -> BoolArray:
        return self.partner >= 0

    def by(self, columns: Sequence[str], rows: Any = True, stored: Any = True) -> BoolArray:
        """Pairs those of the marked rows that are still single and agree in `columns`. Marks them."""
        mine, theirs = self._candidates(columns, rows, stored)
        self.partner[mine] = theirs
        return self._marked(mine)

    def resembling(self, columns: Sequence[str], rows: Any = True, stored: Any = True) -> BoolArray:
        """Marks the rows that `by` would pair."""
        return self._marked(self._candidates(columns, rows, stored)[0])

    def theirs(self, column: str) -> pd.Series:
        """The partners' values, row for row; blank for a single row."""
        return self.stored[column].reindex(self.partner).set_axis(self.rows.index)

    def differs(self, column: str) -> BoolArray:
        """Marks the paired rows that disagree with their partners."""
        at = np.flatnonzero(self.paired)
        mine, theirs = self.rows[column].iloc[at], self.stored[column].iloc[self.partner[at]]
        blank = mine.isna().to_numpy() & theirs.isna().to_numpy()
        return self._marked(at[(_comparable(mine) != _comparable(theirs)) & ~blank])

    def single_stored(self) -> BoolArray:
        single = np.ones(len(self.stored), bool)
        single[self.partner[self.paired]] = False
        return single

    def _candidates(self, columns: Sequence[str], rows: Any, stored: Any) -> tuple[IntArray, IntArray]:
        mine = np.flatnonzero(~self.paired & np.asarray(rows))
        theirs = np.flatnonzero(self.single_stored() & np.asarray(stored))
        if not len(mine) or not len(theirs):
            return mine[:0], theirs[:0]
        both = [
            np.concatenate([_comparable(self.rows[name])[mine], _comparable(self.stored[name])[theirs]])
            for name in columns
        ]
        left, right = _pair_equals(*np.split(_group_numbers(both), [len(mine)]))
        return mine[left], theirs[right]

    def _marked(self, positions: IntArray) -> BoolArray:
        marks = np.zeros(len(self.rows), bool)
        marks[positions] = True
        return marks


def groups(rows: pd.DataFrame, columns: Sequence[str]) -> IntArray:
    """A number for each row, the same where the columns agree. A blank agrees with a blank."""
    return _group_numbers([_comparable(rows[name]) for name in columns])


def _comparable(values: pd.Series) -> np.ndarray:
    if values.dtype.kind == "M":
        return values.to_numpy("M8[s]").view(np.int64)
    if values.dtype.kind in "biuf":
        fraction, exponent = np.frexp(values.to_numpy(float))
        return np.ldexp(np.rint(fraction * 2.0**_BITS_COMPARED), exponent - _BITS_COMPARED)
    return np.asarray(values, object)


def _group_numbers(columns: Sequence[np.ndarray]) -> IntArray:
    numbers, most = np.zeros(len(columns[0]), np.int64), 1
    for values in columns:
        codes, distinct = pd.factorize(values)
        if most * (len(distinct) + 1) > _MOST_GROUPS:
            numbers, most = pd.factorize(numbers)[0], len(numbers)
        numbers, most = numbers * (len(distinct) + 1) + codes + 1, most * (len(distinct) + 1)
    return pd.factorize(numbers)[0]


def _pair_equals(left: IntArray, right: IntArray) -> tuple[IntArray, IntArray]:
    """Positions that pair the k-th of each number on the left with its k-th on the right.

    >>> _pair_equals(np.array([0, 1, 0, 0]), np.array([2, 0, 0]))
    (array([0, 2]), array([1, 2]))
    """
    size = max(left.max(), right.max()) + 1
    on_left, on_right = np.bincount(left, minlength=size), np.bincount(right, minlength=size)
    left_order, right_order = np.argsort(left, kind="stable"), np.argsort(right, kind="stable")
    number = left[left_order]
    rank = np.arange(len(left)) - (np.cumsum(on_left) - on_left)[number]
    has_partner = rank < on_right[number]
    return left_order[has_partner], right_order[
        ((np.cumsum(on_right) - on_right)[number] + rank)[has_partner]
    ]
