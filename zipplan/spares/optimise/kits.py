"""A sized kit: what is proved about its cost, and what other levels of the measure would cost."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.core.errors import UnreachableTargetError
from zipplan.core.message import Message
from zipplan.spares.model.measures import Goal
from zipplan.spares.optimise.knapsack import Knapsack, Selection

_CURVE_POINTS = 200
# The curve runs from this many times the chosen kit's avoidable loss down to this small a part of it.
CURVE_REACH = 30
_LEAST_SHARE_DRAWN = 0.05


@dataclass(frozen=True)
class Kit:
    """`value` is that of the goal's measure. Costs leave out the stock that was treated as paid for.

    No kit that meets the target costs less than `lower_bound`. For a budget, no kit as good as this one
    does, and none within the budget does better than `best_possible`. Unless `optimal`, `gap` is the share
    of the cost (for a budget, of the loss) that a better kit might still save.
    """

    goal: Goal
    spares: IntArray
    cost: float
    value: float
    lower_bound: float
    best_possible: float | None
    optimal: bool
    gap: float
    curve_cost: FloatArray
    curve_value: FloatArray

    @classmethod
    def of(
        cls, goal: Goal, spares: IntArray, selection: Selection, curve: tuple[FloatArray, FloatArray]
    ) -> Self:
        """`curve` is the cost and loss after each step of marginal analysis."""
        return cls(
            goal,
            spares,
            selection.cost,
            goal.reported(selection.loss),
            selection.lower_bound,
            None if goal.budget is None else float(goal.value(selection.least_loss)),
            selection.optimal,
            selection.gap,
            *_curve_around(goal, selection, *curve),
        )

    @classmethod
    def given(cls, goal: Goal, spares: IntArray, cost: float = 0, value: float = 0) -> Self:
        """A kit that no search for this goal gave, so that nothing is proved and there is no curve."""
        return cls(goal, spares, cost, value, 0.0, None, False, np.nan, np.array([cost]), np.array([value]))


def select(knapsack: Knapsack, goal: Goal) -> Selection:
    """The best selection for a goal; for a target out of reach, the one that comes nearest."""
    if goal.budget is None:
        return knapsack.cheapest(goal.limit)
    if not knapsack.affords(goal.budget):
        raise UnreachableTargetError(
            Message("spares.budget_below_least", budget=goal.budget, least=knapsack.curve[0][0])
        )
    return knapsack.best_within(goal.budget)


def evenly_spaced(cost: FloatArray, value: FloatArray, most: int) -> IntArray:
    """Positions of at most so many points of a curve, about evenly spaced as it is drawn, with both ends."""
    if len(cost) <= most:
        return np.arange(len(cost))
    length = sum(np.abs(axis - axis[0]) / (np.ptp(axis) or 1) for axis in (cost, value))
    inner = np.searchsorted(length, np.linspace(0, np.max(length), most)[:-1])
    return np.unique(np.append(inner, len(cost) - 1))


def _curve_around(
    goal: Goal, chosen: Selection, cost: FloatArray, loss: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The part of the curve that a planner would look at, with the chosen kit on it."""
    avoidable = max(chosen.loss - loss[-1], 0)
    if goal.measure == "backorders":
        too_poor = loss > max(loss[-1] + CURVE_REACH * avoidable, 1)
    else:
        too_poor = goal.value(loss) < _LEAST_SHARE_DRAWN * goal.value(chosen.loss)
    first = max(int(too_poor.sum()) - 1, 0)
    last = int(np.sum(loss > loss[-1] + avoidable / CURVE_REACH)) + 1
    cost, loss = cost[first:last], loss[first:last]
    shown = evenly_spaced(cost, goal.value(loss), _CURVE_POINTS)
    cost, loss = cost[shown], loss[shown]
    below, above = (cost < chosen.cost) & (loss > chosen.loss), (cost > chosen.cost) & (loss < chosen.loss)
    value = goal.value(loss)
    return (
        np.concatenate([cost[below], [chosen.cost], cost[above]]),
        np.concatenate([value[below], [goal.reported(chosen.loss)], value[above]]),
    )
