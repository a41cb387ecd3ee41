"""How much of a failed unit's age a repair should remove, in whole steps of age."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.maintenance.search import ties
from zipplan.reliability.lifetimes.distributions import Life

# Policy iteration holds two tables of ages by depths, which take 134 MB each at this size.
MOST_AGES = 4096
# The ages are doubled until the cost from new moves by less than this share.
_SETTLED = 1e-9
# Where a repair is free, a cost to come of 0 is known only to this share of the largest.
_ROUNDING = 1e-13


@dataclass(frozen=True)
class RepairCosts:
    """Removing d steps of age costs minimal + depth × d^power. Removing all of it costs at most `new`."""

    minimal: float
    depth: float
    power: float
    new: float = np.inf

    def table(self, ages: int) -> FloatArray:
        """Row n, column d: the cost of removing d steps after a failure at age n + 1."""
        by_depth, failed_at = (
            self.minimal + self.depth * np.arange(ages + 1.0) ** self.power,
            np.arange(ages) + 1,
        )
        table = np.tile(by_depth, (ages, 1))
        table[failed_at - 1, failed_at] = np.minimum(by_depth[1:], self.new)
        return table


@dataclass(frozen=True)
class ListedCosts:
    """`costs` has a row for each of `ages` and a column for each of `depths`; infinite is not on offer.

    A row holds from its age until the next, and the first one from new. A repair deeper than the age removes
    all of it. Removing all of it costs at most `new`.
    """

    ages: FloatArray
    depths: FloatArray
    costs: FloatArray
    new: float = np.inf

    def table(self, ages: int) -> FloatArray:
        table, failed_at = np.full((ages, ages + 1), np.inf), np.arange(ages) + 1
        table[failed_at - 1, failed_at] = self.new
        rows = np.maximum(np.searchsorted(self.ages, failed_at, "right") - 1, 0)
        for depth, costs in zip(self.depths, self.costs.T, strict=True):
            cells = failed_at - 1, np.minimum(depth, failed_at).astype(int)
            table[cells] = np.minimum(table[cells], costs[rows])
        return table


@dataclass(frozen=True)
class Depths:
    """Entry n is for a unit of age n, and for its failure at age n + 1.

    `threshold_costs[n]` is the cost from new if repair is minimal before age n + 1 and full from then on.
    `reached[n]` is the discounted number of steps spent at age n, from new.
    `error` is the relative change in the cost from new when half of the ages were left out.
    """

    cost: FloatArray
    removed: IntArray
    reached: FloatArray
    threshold_costs: FloatArray
    minimal_only: float
    error: float


def best_depths(
    life: Life, step_hours: float, costs: RepairCosts | ListedCosts, discount: float, ages: int
) -> Depths:
    """The least discounted cost, for at least `ages` ages. More are added until the rest do not matter.

    Repair sets back a virtual age (Kijima 1989). With discount a, and q_n the chance of failing at age n + 1,
    V(n) = a ((1 - q_n) V(n + 1) + q_n min over d of (c(n + 1, d) + V(n + 1 - d))), by policy iteration
    (Howard 1960).
    """
    previous = np.inf
    while True:
        hazard = life.cumulative_hazard(step_hours * np.arange(ages + 1))
        fails = -np.expm1(-np.diff(np.minimum(hazard, 1e300) + 1e3 * np.cumsum(hazard > 1e300)))
        table = costs.table(ages)
        cost, removed = _policy_iteration(fails, table, discount)
        error = abs(cost[0] - previous) / max(cost[0], 1e-300)
        if error < _SETTLED or 2 * ages > MOST_AGES:
            # The oldest ages feel the cut, so they are not handed out.
            kept = slice(ages // 2)
            thresholds = _threshold_costs(fails, table, discount)[kept]
            minimal = _chain(fails, np.zeros(ages, int), discount).solve(discount * fails * table[:, 0])[0]
            reached = _chain(fails, removed, discount).solve(np.eye(1, ages)[0], "T")[kept]
            return Depths(cost[kept], removed[kept], reached, thresholds, float(minimal), float(error))
        previous, ages = cost[0], 2 * ages


def _policy_iteration(fails: FloatArray, table: FloatArray, discount: float) -> tuple[FloatArray, IntArray]:
    ages = len(fails)
    age, removed = np.arange(ages), np.zeros(ages, int)
    while True:
        cost = _chain(fails, removed, discount).solve(discount * fails * table[age, removed])
        # Row n, column d: the cost to come at age n + 1 - d; no repair goes back beyond new.
        to_come = np.r_[cost[-1], cost[::-1], np.full(ages, np.inf)]
        choices = sliding_window_view(to_come, ages + 1)[:ages][::-1] + table
        improves = ~ties(choices[age, removed], choices.min(axis=1) + _ROUNDING * np.abs(cost).max())
        if not improves.any():
            return cost, removed
        removed = np.where(improves, choices.argmin(axis=1), removed)


def _chain(fails: FloatArray, removed: IntArray, discount: float) -> Any:
    """The factors of I - a P, where P moves the age a step. The oldest age stands for all that follow."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    age = np.arange(len(fails))
    targets = np.minimum(np.r_[age + 1, age + 1 - removed], age[-1])
    moves = sparse.csc_array((np.r_[1 - fails, fails], (np.r_[age, age], targets)), shape=(len(age),) * 2)
    return splu(sparse.eye_array(len(age), format="csc") - discount * moves)


def _threshold_costs(fails: FloatArray, table: FloatArray, discount: float) -> FloatArray:
    age = np.arange(len(fails))
    discount_factor, minimal, full = discount**age, table[:, 0], table[age, age + 1]
    before = np.r_[0.0, np.cumsum(discount * discount_factor * fails * minimal)[:-1]]
    # From each age: the discount to the next failure, and the discounted price of its full repair.
    ahead, gained = (
        np.zeros((len(fails) + 1, 2)),
        discount * np.column_stack([fails, fails * np.where(np.isinf(full), 0, full)]),
    )
    ahead[-1] = gained[-1] / (1 - discount * (1 - fails[-1]))
    for n in age[::-1]:
        ahead[n] = gained[n] + discount * (1 - fails[n]) * ahead[n + 1]
    costs = (before + discount_factor * ahead[:-1, 1]) / (1 - discount_factor * ahead[:-1, 0])
    # "In full from this age on" must be possible at every later age.
    return np.where(np.isinf(full)[::-1].cumsum()[::-1] > 0, np.inf, costs)
