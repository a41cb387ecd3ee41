"""Runs of unequal length, held end to end in one flat array."""

from collections.abc import Iterator

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray


def offsets_of(counts: IntArray) -> IntArray:
    """
    >>> offsets_of(np.array([2, 0, 3]))
    array([0, 2, 2, 5])
    """
    offsets = np.zeros(len(counts) + 1, int)
    np.cumsum(counts, out=offsets[1:])
    return offsets


def runs(starts: IntArray, counts: IntArray) -> IntArray:
    """
    >>> runs(np.array([5, 0]), np.array([2, 3]))
    array([5, 6, 0, 1, 2])
    """
    offsets = offsets_of(counts)
    return np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], counts)


def owners(counts: IntArray) -> IntArray:
    """
    >>> owners(np.array([2, 0, 1]))
    array([0, 0, 2])
    """
    return np.repeat(np.arange(len(counts)), counts)


def batches(sizes: IntArray | FloatArray, room: int) -> Iterator[slice]:
    """Consecutive slices whose sizes add up to about `room`.

    >>> [(batch.start, batch.stop) for batch in batches(np.array([3, 3, 9, 1]), 6)]
    [(0, 2), (2, 3), (3, 4)]
    """
    ends = np.cumsum(sizes)
    start = 0
    while start < len(sizes):
        stop = max(int(np.searchsorted(ends, ends[start] - sizes[start] + room, side="right")), start + 1)
        yield slice(start, stop)
        start = stop


def label_rows(*columns: IntArray | FloatArray) -> IntArray:
    """Numbers the distinct rows of a table in their sorted order.

    >>> label_rows(np.array([7, 2, 7]), np.array([1, 1, 1]))
    array([1, 0, 1])
    """
    labels = np.zeros(len(columns[0]), int)
    varying = [column for column in columns if np.any(column != column[:1])]
    if varying:
        order = np.lexsort(varying[::-1])
        changes = [np.not_equal(ranked[1:], ranked[:-1]) for ranked in (column[order] for column in varying)]
        labels[order[1:]] = np.cumsum(np.any(changes, axis=0))
    return labels


def cover(group: IntArray, start: IntArray, count: IntArray) -> tuple[IntArray, IntArray, IntArray]:
    """One run of whole numbers for each group, which spans the runs of its members. Groups come in runs.

    Gives the numbers, the first member of the group of each, and where each member's own run starts in them.

    >>> cover(np.array([0, 0, 1]), np.array([5, 6, 9]), np.array([2, 2, 1]))
    (array([5, 6, 7, 9]), array([0, 0, 0, 2]), array([0, 1, 3]))
    """
    leads = np.diff(group, prepend=-1) != 0
    leaders = np.flatnonzero(leads)
    lowest = np.minimum.reduceat(start, leaders)
    sizes = np.maximum.reduceat(start + count, leaders) - lowest
    shift = offsets_of(sizes)[:-1] - lowest
    return runs(lowest, sizes), np.repeat(leaders, sizes), start + shift[np.cumsum(leads) - 1]


def sums_to_end(values: FloatArray, run: IntArray) -> FloatArray:
    """Each value plus those after it in its run. Runs are kept apart, so a small one keeps its digits.

    >>> sums_to_end(np.array([1e20, 1.0, 2.0, 3.0]), np.array([0, 1, 1, 1]))
    array([1.e+20, 6.e+00, 5.e+00, 3.e+00])
    """
    sums, stride = values.copy(), 1
    while (joined := run[stride:] == run[:-stride]).any():
        sums[:-stride] += np.where(joined, sums[stride:], 0)
        stride *= 2
    return sums


def starts_run(values: IntArray | FloatArray) -> BoolArray:
    """
    >>> starts_run(np.array([4, 4, 7]))
    array([ True, False,  True])
    """
    starts = np.ones(len(values), bool)
    starts[1:] = values[1:] != values[:-1]
    return starts


def first_least(values: FloatArray, group: IntArray) -> IntArray:
    """Position of the first smallest value in each run of `group`."""
    starts = starts_run(group)
    least = np.minimum.reduceat(values, np.flatnonzero(starts))
    hits = np.flatnonzero(values == least[np.cumsum(starts) - 1])
    return hits[starts_run(group[hits])]
