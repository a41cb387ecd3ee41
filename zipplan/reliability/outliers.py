"""Dates and figures that stand so far from the others that they are probably mistyped."""

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.numerics.segments import starts_run

MOST_STRAYS, SHORTEST_GAP = 5, 6
# Months of silence, the months that the other records must fill, and the records that were then to expect.
_SILENCES = ((120, 1, 0), (24, 6, 5), (SHORTEST_GAP, 12, 30))
LEAST_ABSURD, _HUGE, _TIMES_THE_OTHERS = 100, 1e6, 50


def sound_months(month: IntArray, records: IntArray) -> tuple[int, int]:
    """The first and last of these rising months, less a few records beyond a silence that is too long.

    >>> sound_months(np.array([600, 601, 603, 1032]), np.array([2, 1, 1, 1]))
    (600, 603)
    """
    end = _sound(month, records)
    first = end - _sound(-month[:end][::-1], records[:end][::-1])
    return int(month[first]), int(month[end - 1])


def _sound(month: IntArray, records: IntArray) -> int:
    """How many of the months, from the first, are not strays."""
    before = np.cumsum(records)[:-1]
    beyond, gap, filled = records.sum() - before, np.diff(month), np.arange(1, len(month))
    # The pace is that of the last two years, which a stray at the other end does not dilute.
    recent = np.searchsorted(month, month[:-1] - 23)
    expected = gap * (before - np.append(0, before)[recent]) / (month[:-1] - month[recent] + 1)
    silent = np.any([(gap >= a) & (filled >= b) & (expected >= c) for a, b, c in _SILENCES], axis=0)
    stray = silent & (beyond <= MOST_STRAYS) & (2 * beyond <= before)
    return int(stray.argmax()) + 1 if stray.any() else len(month)


def absurd(values: FloatArray, group: IntArray, usual: float) -> tuple[BoolArray, FloatArray]:
    """Marks the values that dwarf the others of their group, and gives for each the largest of those.

    `usual` stands in for a value that has no others. Among six or more, two may be wrong.

    >>> absurd(np.array([1, 2, 1, 500, 300, 1e9]), np.array([0, 0, 0, 0, 1, 2]), 2)[0]
    array([False, False, False,  True, False,  True])
    """
    order = np.lexsort((-values, group))
    first = np.flatnonzero(starts_run(group[order]))
    size = np.diff(first, append=len(order))
    largest = np.where(size > 1, values[order][first + np.minimum(size - 1, 1 + (size >= 6))], usual)
    others, count = np.empty((2, len(order)))
    others[order], count[order] = np.repeat(largest, size), np.repeat(size, size)
    enough = ((count > 3) & (values >= LEAST_ABSURD)) | (values >= _HUGE)
    return enough & (values >= _TIMES_THE_OTHERS * np.maximum(others, 1)), others
