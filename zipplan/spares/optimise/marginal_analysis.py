"""Groups of options, each with a cost and a loss, and marginal analysis on their convex hulls.

Marginal analysis takes steps in the order of their fall in loss per unit of cost (Fox 1966; Sherbrooke 2004).
After each, the selection minimises the Lagrangian Σ (cost + θ loss) for some multiplier θ, so no selection
with as little loss is cheaper (Everett 1963). Steps follow the hulls because a loss need not be convex.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.numerics.segments import first_least, starts_run

# Millions of options are worked through in blocks, which is quicker and needs far less memory.
BLOCK = 1 << 16


@dataclass(frozen=True)
class Choices:
    """One option is to be taken from each group. Group g owns `offsets[g]:offsets[g + 1]`, and is not empty.

    Options may come in any order. Costs are finite; a loss may be infinite.
    """

    cost: FloatArray
    loss: FloatArray
    offsets: IntArray

    @property
    def group(self) -> IntArray:
        return np.repeat(np.arange(len(self.offsets) - 1), np.diff(self.offsets))


def _in_blocks(options: IntArray, group: IntArray) -> list[IntArray]:
    """Cuts a list of options between groups."""
    starts = np.flatnonzero(starts_run(group[options]))
    return np.split(options, starts[starts_run(starts // BLOCK)][1:])


def efficient(cost: FloatArray, loss: FloatArray, group: IntArray) -> IntArray:
    """The finite options that no other in their group matches on both counts, by group and rising cost."""
    blocks = _in_blocks(np.flatnonzero(loss < np.inf), group)
    return np.concatenate([_unmatched(cost, loss, group, block) for block in blocks])


def _unmatched(cost: FloatArray, loss: FloatArray, group: IntArray, kept: IntArray) -> IntArray:
    if np.any((np.diff(cost[kept]) < 0) & (np.diff(group[kept]) == 0)):
        kept = kept[np.lexsort((cost[kept], group[kept]))]
    # Complex numbers compare by real part first, so this running minimum starts afresh in each group.
    record = np.minimum.accumulate(1j * loss[kept] - group[kept])
    kept = kept[starts_run(record)]
    last_at_its_cost = np.ones(len(kept), bool)
    last_at_its_cost[:-1] = (np.diff(cost[kept]) != 0) | (np.diff(group[kept]) != 0)
    return kept[last_at_its_cost]


@dataclass(frozen=True)
class Hull:
    """The order in which marginal analysis spends: step k moves one group from `before[k]` to `after[k]`.

    `group` is that of every option; `start` and `end` are each group's first and last. `gain` is a step's
    fall in loss per unit of cost. `cost` and `loss` are the totals before the first step and after each
    one. No selection lies below the line through them.
    """

    group: IntArray
    start: IntArray
    end: IntArray
    before: IntArray
    after: IntArray
    gain: FloatArray
    cost: FloatArray
    loss: FloatArray

    @classmethod
    def of(cls, cost: FloatArray, loss: FloatArray, group: IntArray, options: IntArray) -> Self:
        """`options` are efficient ones, with at least one in every group."""
        return cls._summed(cost, loss, group, *_ranked_steps(cost, loss, group, options))

    @classmethod
    def _summed(
        cls,
        cost: FloatArray,
        loss: FloatArray,
        group: IntArray,
        start: IntArray,
        end: IntArray,
        before: IntArray,
        after: IntArray,
        gain: FloatArray,
    ) -> Self:
        costs, losses = np.empty(len(gain) + 1), np.empty(len(gain) + 1)
        costs[0], losses[-1] = cost[start].sum(), loss[end].sum()
        for first in range(0, len(gain), BLOCK):
            block = slice(first, first + BLOCK)
            costs[1:][block] = cost[after[block]] - cost[before[block]]
            losses[:-1][block] = loss[before[block]] - loss[after[block]]
        np.cumsum(costs, out=costs)
        # Losses are summed from the far end, so that a tiny remaining loss keeps its digits.
        np.cumsum(losses[::-1], out=losses[::-1])
        return cls(group, start, end, before, after, gain, costs, losses)

    def within(self, cost: FloatArray, loss: FloatArray, wanted: BoolArray) -> Self:
        """The hull of some of the groups."""
        groups, steps = wanted[self.group[self.start]], wanted[self.group[self.after]]
        ends = self.start[groups], self.end[groups]
        return self._summed(
            cost, loss, self.group, *ends, self.before[steps], self.after[steps], self.gain[steps]
        )

    def reversed(self) -> Self:
        """The same line from its other end, with cost and loss in each other's place."""
        steps = self.after[::-1], self.before[::-1], 1 / self.gain[::-1]
        return type(self)(self.group, self.end, self.start, *steps, self.loss[::-1], self.cost[::-1])

    def picks(self, steps: int) -> IntArray:
        """The option of each group after so many steps."""
        groups = self.group[self.start]
        picks = np.empty(groups[-1] + 1 if len(groups) else 0, self.start.dtype)
        picks[groups] = self.start
        picks[self.group[self.after[:steps]]] = self.after[:steps]
        return picks[groups]

    def steps_at(self, multiplier: float) -> int:
        """The steps that pay, at this Lagrange multiplier."""
        return int(np.count_nonzero(self.gain * multiplier >= 1))

    def steps_to_reach(self, loss: float) -> int:
        """Fewest steps that bring the loss down to this; all of them if none do."""
        return min(int(np.searchsorted(-self.loss, -loss)), len(self.gain))


def _ranked_steps(
    cost: FloatArray, loss: FloatArray, group: IntArray, options: IntArray
) -> tuple[IntArray, IntArray, IntArray, IntArray, FloatArray]:
    """The `start`, `end`, `before`, `after` and `gain` of a hull."""
    corners = np.concatenate([_corners(cost, loss, group, block) for block in _in_blocks(options, group)])
    starts = starts_run(group[corners])
    # From the last corner of one group to the first of the next is no step, and is ranked last.
    slope = np.full(len(corners) - 1, np.inf)
    np.divide(np.diff(loss[corners]), np.diff(cost[corners]), out=slope, where=~starts[1:])
    order = np.argsort(slope, kind="stable")[: np.count_nonzero(~starts)]
    ends = np.append(starts[1:], True)
    return corners[starts], corners[ends], corners[order], corners[1:][order], -slope[order]


def _corners(cost: FloatArray, loss: FloatArray, group: IntArray, options: IntArray) -> IntArray:
    """The options on the lower convex hull of their group."""
    on_hull = np.ones(len(options), bool)
    cost, loss, group, places = cost[options], loss[options], group[options], np.arange(len(options))
    while (dropped := _dented(cost, loss, group)).any():
        on_hull[places[dropped]] = False
        unsettled = np.zeros(group[-1] + 1, bool)
        unsettled[group[dropped]] = True
        kept = np.flatnonzero(unsettled[group] & ~dropped)
        before_dent, after_dent = np.roll(dropped, -1)[kept], np.roll(dropped, 1)[kept]
        cost, loss, group, places = cost[kept], loss[kept], group[kept], places[kept]
        # A dent may hide long stretches on either side. Tangents from its rims clear them at once.
        dropped = _before_tangent(cost, loss, starts_run(group) | before_dent)
        dropped |= _before_tangent(-cost[::-1], loss[::-1], starts_run(group[::-1]) | after_dent[::-1])[::-1]
        on_hull[places[dropped]] = False
        cost, loss, group, places = cost[~dropped], loss[~dropped], group[~dropped], places[~dropped]
    return options[on_hull]


def _dented(cost: FloatArray, loss: FloatArray, group: IntArray) -> BoolArray:
    """Options that lie above the line between their two neighbours."""
    joined = group[1:] == group[:-1]
    gain = -np.diff(loss) / np.where(joined, np.diff(cost), 1)
    dented = np.zeros(len(cost), bool)
    dented[1:-1] = joined[:-1] & joined[1:] & (gain[:-1] < gain[1:])
    return dented


def _before_tangent(cost: FloatArray, loss: FloatArray, starts: BoolArray) -> BoolArray:
    """In each run, the options that the steepest step from its first one passes over."""
    run = np.cumsum(starts) - 1
    first = np.flatnonzero(starts)[run]
    slope = np.divide(loss - loss[first], cost - cost[first], out=np.full(len(run), np.inf), where=~starts)
    return ~starts & (np.arange(len(cost)) < first_least(slope, run)[run])
