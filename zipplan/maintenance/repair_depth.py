"""How much of a failed unit's age a repair should remove, in whole steps of age."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.maintenance.search import ties
from zipplan.reliability.lifetimes.distributions import Life

# Policy iteration holds a table of ages by depths, which takes 134 MB at this size.
MOST_AGES = 4096
# The ages are doubled until the cost from new moves by less than this share.
_SETTLED = 1e-9


@dataclass(frozen=True)
class RepairCosts:
    """Removing d steps of age costs minimal + depth × d^power. Removing all of it costs at most `new`."""

    minimal: float
    depth: float
    power: float
    new: float = np.inf

    def of(self, removed: IntArray) -> FloatArray:
        return self.minimal + self.depth * removed.astype(float) ** self.power

    def full(self, age: IntArray) -> FloatArray:
        return np.minimum(self.of(age), self.new)


@dataclass(frozen=True)
class Depths:
    """Entry n is for a unit of age n, and for its failure at age n + 1.

    `threshold_costs[n]` is the cost from new if repair is minimal before age n + 1 and full from then on.
    `error` is the relative change in the cost from new when half of the ages were left out.
    """

    cost: FloatArray
    removed: IntArray
    threshold_costs: FloatArray
    minimal_only: float
    error: float


def best_depths(life: Life, step_hours: float, costs: RepairCosts, discount: float, ages: int) -> Depths:
    """The least discounted cost, for at least `ages` ages. More are added until the rest do not matter.

    Repair sets back a virtual age (Kijima 1989). With discount a, and q_n the chance of failing at age n + 1,
    V(n) = a ((1 - q_n) V(n + 1) + q_n min over d of (c(d) + V(n + 1 - d))), by policy iteration (Howard
    1960).
    """
    previous = np.inf
    while True:
        hazard = life.cumulative_hazard(step_hours * np.arange(ages + 1))
        fails = -np.expm1(-np.diff(np.minimum(hazard, 1e300) + 1e3 * np.cumsum(hazard > 1e300)))
        cost, removed = _policy_iteration(fails, costs, discount)
        error = abs(cost[0] - previous) / max(cost[0], 1e-300)
        if error < _SETTLED or 2 * ages > MOST_AGES:
            # The oldest ages feel the cut, so they are not handed out.
            kept = slice(ages // 2)
            thresholds = _threshold_costs(fails, costs, discount)[kept]
            minimal = _evaluate(fails, np.zeros(ages, int), np.full(ages, costs.minimal), discount)[0]
            return Depths(cost[kept], removed[kept], thresholds, float(minimal), float(error))
        previous, ages = cost[0], 2 * ages


def _policy_iteration(fails: FloatArray, costs: RepairCosts, discount: float) -> tuple[FloatArray, IntArray]:
    ages = len(fails)
    failed_at = np.arange(1, ages + 1)
    by_depth, full = costs.of(np.arange(ages + 1)), costs.full(failed_at)
    removed = np.zeros(ages, int)
    while True:
        cost = _evaluate(fails, removed, np.where(removed == failed_at, full, by_depth[removed]), discount)
        # Row n, column d: the cost to come at age n + 1 - d; no repair goes back beyond new.
        to_come = np.r_[cost[-1], cost[::-1], np.full(ages, np.inf)]
        choices = sliding_window_view(to_come, ages + 1)[:ages][::-1] + by_depth
        choices[failed_at - 1, failed_at] = cost[0] + full
        improves = ~ties(choices[failed_at - 1, removed], choices.min(axis=1))
        if not improves.any():
            return cost, removed
        removed = np.where(improves, choices.argmin(axis=1), removed)


def _evaluate(fails: FloatArray, removed: IntArray, price: FloatArray, discount: float) -> FloatArray:
    """The discounted cost from each age. The oldest age stands for all that follow."""
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    age = np.arange(len(fails))
    targets = np.minimum(np.r_[age + 1, age + 1 - removed], age[-1])
    moves = sparse.csc_array((np.r_[1 - fails, fails], (np.r_[age, age], targets)), shape=(len(age),) * 2)
    return spsolve(sparse.eye_array(len(age), format="csc") - discount * moves, discount * fails * price)


def _threshold_costs(fails: FloatArray, costs: RepairCosts, discount: float) -> FloatArray:
    age = np.arange(len(fails))
    discount_factor, full = discount**age, costs.full(age + 1)
    before = costs.minimal * np.r_[0.0, np.cumsum(discount * discount_factor * fails)[:-1]]
    # From each age: the discount to the next failure, and the discounted price of its full repair.
    ahead = np.zeros((len(fails) + 1, 2))
    ahead[-1] = discount * fails[-1] / (1 - discount * (1 - fails[-1])) * np.array([1, full[-1]])
    for n in age[::-1]:
        ahead[n] = discount * (fails[n] * np.array([1, full[n]]) + (1 - fails[n]) * ahead[n + 1])
    return (before + discount_factor * ahead[:-1, 1]) / (1 - discount_factor * ahead[:-1, 0])
