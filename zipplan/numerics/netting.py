"""Signed, fractional amounts over time, as the counts that a demand model needs. Groups come in runs."""

import numpy as np

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.numerics.segments import starts_run

# Stores keep three or four decimals. Counted in millionths, sums are exact: ten times 0.1 is 1.
_PARTS = 10**6


def netted(amounts: FloatArray, group: IntArray) -> FloatArray:
    """Each negative amount cancels the latest positive ones before it, or else the first after it.

    With C the running total of a group, the new running total is max(0, min of C from here on). A group keeps
    its sum: where that is negative, it stands on the last row.

    >>> netted(np.array([5.0, 4, -6, 3, -2, 1]), np.array([0, 0, 0, 0, 1, 1])).tolist()
    [3.0, 0.0, 0.0, 3.0, 0.0, -1.0]
    """
    if not (amounts < 0).any():
        return amounts
    first = starts_run(group)
    totals = _running_totals(amounts, group)
    distinct, rank = np.unique(totals, return_inverse=True)
    apart = np.cumsum(first) * len(distinct)
    least = distinct[np.minimum.accumulate((apart + rank)[::-1])[::-1] - apart]
    return _steps(np.where(np.roll(first, -1), totals, np.maximum(least, 0)), group) / _PARTS


def rounded_up(amounts: FloatArray, group: IntArray) -> FloatArray:
    """Whole amounts whose running total is that of the group, rounded up. No amount may be negative.

    >>> rounded_up(np.array([0.4, 0.4, 0.4, 2.0]), np.array([0, 0, 0, 1])).tolist()
    [1.0, 0.0, 1.0, 2.0]
    """
    if (amounts == np.rint(amounts)).all():
        return amounts
    return _steps(-(-_running_totals(amounts, group) // _PARTS), group).astype(float)


def _running_totals(amounts: FloatArray, group: IntArray) -> IntArray:
    parts, first = np.rint(amounts * _PARTS).astype(np.int64), starts_run(group)
    totals: IntArray = np.cumsum(parts)
    return totals - (totals - parts)[first][np.cumsum(first) - 1]


def _steps(totals: IntArray, group: IntArray) -> IntArray:
    return totals - np.where(starts_run(group), 0, np.roll(totals, 1))
