"""A few stocks of each point, which show where in very long tables the optimum can lie.

More stock never loses more. So no stock between two knots costs less than the first after the lower knot, or
loses less than the upper one. That bounds cost + multiplier × loss over the whole gap, and rules most out.
"""

from collections.abc import Callable

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.numerics.segments import offsets_of, owners, runs, starts_run
from zipplan.spares.model.measures import Goal
from zipplan.spares.optimise.knapsack import Knapsack
from zipplan.spares.optimise.marginal_analysis import Choices
from zipplan.spares.optimise.purchase import Purchase

# Each knot is this many times as far from the least stock as the one before.
_RATIO = 1.6
# The gaps that are not ruled out are cut into so many, so many times. More would save less than it costs.
_PIECES, _ROUNDS = 3, 2


class Sketch:
    """`losses` gives the loss of each of some points at one stock each."""

    def __init__(
        self,
        losses: Callable[[IntArray, IntArray], FloatArray],
        goal: Goal,
        purchase: Purchase,
        low: IntArray,
        top: IntArray,
    ) -> None:
        self._losses, self._purchase = losses, purchase
        self._point, self._stock, self._loss = np.empty(0, int), np.empty(0, int), np.empty(0)
        counts = np.ceil(np.log(top - low + 1) / np.log(_RATIO)).astype(int) + 1
        point = owners(counts)
        self._add(point, np.minimum(low[point] + np.ceil(_RATIO ** runs(0 * counts, counts)) - 1, top[point]))
        self.reaches = bool(np.minimum.reduceat(self._loss, self._starts).sum() < goal.limit)
        for turn in range(_ROUNDS + 1 if self.reaches else 0):
            self.knapsack = Knapsack(
                Choices(self._cost(self._stock), self._loss, offsets_of(np.bincount(self._point)))
            )
            self.multiplier = self.knapsack.lagrange_multiplier(goal.limit, goal.budget)
            if turn < _ROUNDS:
                gaps = np.flatnonzero(self._within(self.multiplier, self.least(self.multiplier)))
                first, cuts = self._firsts[gaps], np.arange(1, _PIECES)[:, None] / _PIECES
                self._add(
                    np.tile(self._point[gaps], _PIECES - 1),
                    (first + cuts * (self._stock[gaps] - first)).ravel(),
                )

    def least(self, multiplier: float) -> FloatArray:
        """The least cost + multiplier × loss among each point's knots."""
        return np.minimum.reduceat(self._cost(self._stock) + self._worth(multiplier), self._starts)

    def window(self, multiplier: float, most: FloatArray) -> tuple[IntArray, IntArray]:
        """For each point, the range of stocks outside which cost + multiplier × loss is above `most`."""
        within = self._within(multiplier, most)
        low = np.minimum.reduceat(np.where(within, self._firsts, self._stock.max()), self._starts)
        return low, np.maximum.reduceat(self._stock * within, self._starts)

    def _within(self, multiplier: float, most: FloatArray) -> BoolArray:
        """The knots whose gap below may hold a stock that comes to no more than `most`."""
        within: BoolArray = self._cost(self._firsts) + self._worth(multiplier) <= most[self._point] * (
            1 + 1e-12
        )
        return within | (self._purchase.price[self._point] == 0)

    def _worth(self, multiplier: float) -> FloatArray:
        return multiplier * np.minimum(self._loss, 1e200)

    def _cost(self, stock: IntArray) -> FloatArray:
        return self._purchase.cost(self._point, stock)

    def _add(self, point: IntArray, stock: FloatArray) -> None:
        point, stocks, known = (
            np.r_[self._point, point],
            np.r_[self._stock, stock].astype(int),
            len(self._loss),
        )
        order = np.lexsort((stocks, point))
        order = order[starts_run(point[order]) | starts_run(stocks[order])]
        loss, new = np.r_[self._loss, np.empty(len(stock))], order[order >= known]
        loss[new] = self._losses(point[new], stocks[new])
        self._point, self._stock, self._loss = point[order], stocks[order], loss[order]
        self._starts = np.flatnonzero(starts_run(self._point))
        self._firsts = np.where(starts_run(self._point), self._stock, np.roll(self._stock, 1) + 1)
