"""Which rows head groups of the rows after them, from their depths or from their figures alone.

An outline gives, for each row, the row that heads its group, or -1. A report with its subtotals under their
groups is the same thing read from the foot.
"""

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.ingest.reshape.figures import agree

_MOST_LEVELS = 5
# Bounds the search for each group's rows, which would otherwise run to the end of a list with no groups.
_MOST_STEPS_A_ROW = 40


def from_depths(depths: IntArray) -> IntArray:
    """
    >>> from_depths(np.array([0, 2, 4, 4, 2, 0])).tolist()
    [-1, 0, 1, 1, 0, -1]
    """
    open_rows: list[int] = []
    parents, depth = [], depths.tolist()
    for row, own in enumerate(depth):
        while open_rows and depth[open_rows[-1]] >= own:
            open_rows.pop()
        parents.append(open_rows[-1] if open_rows else -1)
        open_rows.append(row)
    return np.array(parents, int)


def from_candidates(figures: FloatArray, candidates: BoolArray) -> IntArray:
    """Each candidate heads the fewest rows and groups after it that add up to its figure, and any zeros next.

    >>> from_candidates(np.array([9, 4, 1, 3, 5.0]), np.array([1, 1, 0, 0, 0], bool)).tolist()
    [-1, 0, 1, 1, 0]
    """
    values, parents, loose = figures.tolist(), np.full(len(figures), -1), list[int]()
    steps, is_signed = _MOST_STEPS_A_ROW * len(values), bool((figures < 0).any())
    for row in reversed(range(len(values))):
        total, first, wanted = 0.0, len(loose), values[row]
        while candidates[row] and first and steps and (is_signed or total <= wanted):
            first, steps = first - 1, steps - 1
            total += values[loose[first]]
            if abs(total - wanted) < 1e-6 * (1 + 1e-3 * abs(wanted)):
                while first and not values[loose[first - 1]] and not candidates[loose[first - 1]]:
                    first -= 1
                parents[loose[first:]] = row
                del loose[first:]
                break
        loose.append(row)
    return parents


def from_sums(figures: FloatArray) -> IntArray | None:
    """The shallowest outline in which every row is in a group, and a group's rows all lie equally deep.

    With d levels under it, the rows of a group add up to d times its figure.

    >>> from_sums(np.array([12, 7, 4, 3, 5, 5.0])).tolist()
    [-1, 0, 1, 1, 0, 4]
    """
    sums = np.concatenate([[0], np.cumsum(figures)])
    peaks = np.maximum.accumulate(sums)

    def fill(parents: IntArray, parent: int, stop: int, levels: int) -> bool:
        row = parent + 1
        if not levels:
            parents[row:stop] = parent
        while levels and row < stop:
            wanted = sums[row + 1] + levels * figures[row]
            after = max(row + 2, int(peaks.searchsorted(wanted - 1e-6))) if figures[row] else row + 1
            if after > stop or not agree(sums[after], wanted):
                return False
            while figures[row] and after < stop and not figures[after]:
                after += 1
            parents[row] = parent
            if not fill(parents, row, after, levels - 1):
                return False
            row = after
        return True

    for levels in range(1, _MOST_LEVELS):
        if fill(parents := np.full(len(figures), -1), -1, len(figures), levels):
            return parents
    return None


def turned(parents: IntArray) -> IntArray:
    """The outline of the same rows in the opposite order."""
    return np.where(parents < 0, -1, len(parents) - 1 - parents)[::-1]


def members(parents: IntArray) -> IntArray:
    """How many rows stand directly under each."""
    return np.bincount(parents[parents >= 0], minlength=len(parents))


def adds_up(parents: IntArray, figures: FloatArray) -> BoolArray:
    """For each row, whether its figure is the sum of those directly under it."""
    inner = parents >= 0
    return agree(figures, np.bincount(parents[inner], figures[inner], len(parents)).astype(float))


def ancestors(parents: IntArray) -> IntArray:
    """Row k has, for each row of the report, the one k levels above it, or -1. Row 0 has the row itself."""
    chain = [np.arange(len(parents))]
    while (above := np.where(chain[-1] < 0, -1, parents[chain[-1]])).max(initial=-1) >= 0:
        chain.append(above)
    return np.array(chain)
