"""Finds equal rows among millions. A hash only proposes; callers confirm."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, IntArray

_MIXER = np.uint64(0x9E3779B97F4A7C15)
_SAMPLE = 2**12


def mixed(columns: Iterable[IntArray]) -> IntArray:
    """A hash of each row of the columns, which hold 64-bit words. One column is its own hash."""
    first, *others = columns
    hashes = first.astype(np.uint64)
    for column in others:
        hashes ^= hashes >> np.uint64(32)
        hashes *= _MIXER
        hashes ^= hashes >> np.uint64(29)
        hashes *= _MIXER
        hashes += column.view(np.uint64)
    return hashes


def repeated(values: IntArray) -> BoolArray:
    """
    >>> repeated(np.array([7, 3, 7])).tolist()
    [True, False, True]
    """
    twice = _twice(values)
    return pd.Index(values, copy=False).isin(twice) if len(twice) else np.zeros(len(values), bool)


def numbered(values: IntArray) -> tuple[IntArray, IntArray]:
    """A code for each value, in order of first appearance, and the position of one value with each code."""
    # Sorting shows much sooner than a hash table that a column of ids has no repeats.
    nearly_unique = len(_twice(values[:_SAMPLE])) < _SAMPLE // 100
    if nearly_unique and not len(_twice(values)):
        return (np.arange(len(values), dtype=np.int32),) * 2
    codes, distinct = pd.factorize(values, size_hint=None if nearly_unique else _SAMPLE)
    chosen = np.empty(len(distinct), np.int32)
    chosen[codes] = np.arange(len(codes), dtype=np.int32)
    return codes.astype(np.int32), chosen


def _twice(values: IntArray) -> IntArray:
    ordered = np.sort(values)
    return ordered[1:][ordered[1:] == ordered[:-1]]
