"""The multiple-choice knapsack: one option from each group, for a limit on the loss or on the cost.

    minimise Σ cost(x_g)   subject to   Σ loss(x_g) ≤ limit,   with one option x_g from each group g

For a budget, cost and loss change places (Kellerer, Pferschy and Pisinger 2004, ch. 11).
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.spares.optimise.exact_search import Search
from zipplan.spares.optimise.marginal_analysis import BLOCK, Choices, Hull, efficient

_MONEY_DECIMALS = 6
_EXACT_SUMS = 2.0**53
_ROUNDING = 1e-12
# Smaller losses would overflow a ratio of cost to loss.
_TINY_LOSS = 1e-200


@dataclass(frozen=True)
class Selection:
    """`picks` are positions in the choices, one for each group.

    No selection within the limit (for a budget: with so little loss) costs less than `lower_bound`. For a
    budget, none within it loses less than `least_loss`. `gap` is the most by which the quantity that was
    minimised can exceed its optimum, as a share. `lagrange_multiplier` is the cost of a unit of loss where
    marginal analysis stops.
    """

    picks: IntArray
    cost: float
    loss: float
    lower_bound: float
    least_loss: float
    optimal: bool
    gap: float
    lagrange_multiplier: float


class Knapsack:
    """Every group must have an option with a finite loss.

    >>> choices = Choices(np.array([0, 5.0, 0, 3]), np.array([0.5, 0.1, 0.3, 0.1]), np.array([0, 2, 4]))
    >>> Knapsack(choices).cheapest(0.6).picks, Knapsack(choices).best_within(5).picks
    (array([0, 3]), array([1, 2]))
    """

    def __init__(self, choices: Choices) -> None:
        self._group = choices.group
        self._loss = np.where(choices.loss < _TINY_LOSS, 0, choices.loss)
        self._cost, self._scale, self._whole = _integer_costs(choices)
        self._options = efficient(self._cost, self._loss, self._group)
        self._hull = Hull.of(self._cost, self._loss, self._group, self._options)

    @property
    def curve(self) -> tuple[FloatArray, FloatArray]:
        """Cost and loss after each step of marginal analysis, from the cheapest selection to the best."""
        return self._hull.cost / self._scale, self._hull.loss

    def curve_before(self, unreal: BoolArray) -> tuple[FloatArray, FloatArray]:
        """The curve, up to the first step that takes one of the marked options."""
        end = int(np.append(unreal[self._hull.after], True).argmax()) + 1
        return self._hull.cost[:end] / self._scale, self._hull.loss[:end]

    def lagrange_multiplier(self, limit: float, budget: float | None = None) -> float:
        """The cost of removing a unit of loss, at the step that reaches the limit or passes the budget."""
        if budget is None:
            steps = self._hull.steps_to_reach(limit)
        else:
            steps = int(np.searchsorted(self._hull.cost[:-1], self._scaled_budget(budget), side="right"))
        return float(1 / self._hull.gain[steps - 1] / self._scale) if steps else 0.0

    def picks_at(self, multiplier: float) -> IntArray:
        """Where marginal analysis stops, if it pays up to this much to remove a unit of loss."""
        return self._hull.picks(self._hull.steps_at(multiplier * self._scale))

    def affords(self, budget: float) -> bool:
        return bool(self._hull.cost[0] <= self._scaled_budget(budget))

    def cheapest(self, limit: float) -> Selection:
        """The least cost for a total loss of at most `limit`; the least loss, if that is out of reach."""
        search = Search(self._cost, self._loss, self._group, self._options, limit, self._whole)
        search.run(self._hull)
        loss = float(self._loss[search.picks].sum())
        bound = math.ceil(search.bound * (1 - _ROUNDING)) if self._whole else search.bound
        return Selection(
            search.picks,
            search.best / self._scale,
            loss,
            (search.best if search.proved else bound) / self._scale,
            loss,
            search.proved,
            search.gap,
            self.lagrange_multiplier(limit),
        )

    def best_within(self, budget: float) -> Selection:
        """The least loss for a cost of at most `budget`, and among equals the cheapest."""
        backwards = self._options[::-1][np.argsort(self._group[self._options[::-1]], kind="stable")]
        search = Search(
            self._loss, self._cost, self._group, backwards, self._scaled_budget(budget), whole=False
        )
        search.run(self._hull.reversed())
        found = self.cheapest(search.best * (1 + _ROUNDING))
        cost = float(self._cost[search.picks].sum()) / self._scale
        if cost <= found.cost:
            found = replace(found, picks=search.picks, cost=cost, loss=search.best)
        return replace(
            found,
            lower_bound=min(found.lower_bound, found.cost),
            least_loss=found.loss if search.proved else min(search.bound, found.loss),
            optimal=search.proved,
            gap=search.gap,
        )

    def _scaled_budget(self, budget: float) -> float:
        """The budget, less what no selection could spend because all totals are multiples of a sum."""
        if not self._whole:
            return budget * (1 + _ROUNDING / 100)
        scaled = math.floor(min(budget * self._scale * (1 + 1e-15), _EXACT_SUMS))
        return float(scaled - scaled % (int(np.gcd.reduce(self._cost.astype(np.int64))) or 1))


def _integer_costs(choices: Choices) -> tuple[FloatArray, float, bool]:
    """Costs as integers, where a power of 10 makes them so, so that sums of money are exact.

    Also that power, and whether there is one.
    """
    cost = np.asarray(choices.cost, float)
    dearest = np.maximum.reduceat(cost, choices.offsets[:-1]).sum()
    for scale in 10.0 ** np.arange(_MONEY_DECIMALS + 1):
        if dearest * scale < _EXACT_SUMS and _whole(cost, scale):
            return np.rint(cost * scale), float(scale), True
    return cost, 1.0, False


def _whole(cost: FloatArray, scale: float) -> bool:
    blocks = (cost[start : start + BLOCK] * scale for start in range(0, len(cost), BLOCK))
    return all(np.all(np.abs(scaled - np.rint(scaled)) <= 2e-15 * scaled) for scaled in blocks)
