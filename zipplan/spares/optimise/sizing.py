"""The cheapest kit for a target, or the best for a budget, over independent stock points."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from zipplan.core.arrays import BoolArray, FloatArray, IntArray, TextArray
from zipplan.core.errors import DataError, UnreachableTargetError, some_of
from zipplan.spares.model.measures import Goal, money
from zipplan.spares.model.supply import Supply
from zipplan.spares.optimise.infeasibility import unreachable
from zipplan.spares.optimise.kits import Kit, select
from zipplan.spares.optimise.knapsack import Knapsack, Selection
from zipplan.spares.optimise.loss_tables import Ladders
from zipplan.spares.single_site import chains

__all__ = ["Kit", "size_kit"]

# Free stock stops where more of it would remove no more than this part of the kit's loss.
_FREE_SHARE_FOR_TARGET = 1e-4
_FREE_SHARE_FOR_BUDGET = 1e-9


def size_kit(
    supply: Supply,
    price: ArrayLike,
    goal: Goal,
    min_stock: ArrayLike = 0,
    max_stock: ArrayLike = np.inf,
    held: ArrayLike = 0,
    total_units: float | None = None,
    names: ArrayLike | None = None,
) -> Kit:
    """`held` is stock that is paid for: it is kept, as far as `max_stock` allows, and costs nothing.

    `total_units` is what availability is a share of; by default, the most units that any point serves.

    >>> supply = Supply.of([0.0004, 0.0022], lead_hours=720)
    >>> kit = size_kit(supply, [5200, 180], Goal(target=0.95))
    >>> kit.spares, kit.cost, kit.optimal
    (array([1, 4]), 5920.0, True)
    """
    price, min_stock, max_stock, held = (
        np.zeros(len(supply)) + np.asarray(given, float) for given in (price, min_stock, max_stock, held)
    )
    labels = np.arange(1, len(supply) + 1) if names is None else np.asarray(names)
    units = float(supply.units.max()) if total_units is None else total_units
    goal.require_units(units)
    low = np.maximum(least_allowed(supply, min_stock, max_stock, labels), np.minimum(held, max_stock))
    require_budget(goal, price * np.maximum(low - held, 0), labels)
    ladders = Ladders(supply, goal, units, price, held, low.astype(int), max_stock, labels)

    def require_reach() -> None:
        if not ladders.best_loss.sum() <= min(goal.limit, np.finfo(float).max):
            raise unreachable(goal, supply, ladders.best_loss, max_stock, labels)

    require_reach()
    ladders.extend_roughly()
    margin = 0.0
    while True:
        require_reach()
        knapsack = Knapsack(ladders.choices())
        if ladders.extend_for(knapsack):
            continue
        selection = knapsack.cheapest(goal.limit - margin) if margin else select(knapsack, goal)
        if ladders.extend(ladders.stand_ins[selection.picks]):
            continue
        selection = _without_idle_free_stock(selection, ladders, price == 0, goal)
        error = ladders.understated(selection.picks)
        # The target must hold for the stocks as solved in full, unless no stock is left to add.
        if error <= max(goal.limit - selection.loss, 0) or selection.loss - error <= ladders.best_loss.sum():
            break
        margin = 2 * max(margin, error)
    selection = replace(selection, loss=selection.loss + error)
    return Kit.of(goal, ladders.stock(selection.picks), selection, knapsack.curve_before(ladders.stand_ins))


def least_allowed(
    supply: Supply, min_stock: FloatArray, max_stock: FloatArray, names: TextArray
) -> FloatArray:
    for_batches = chains.least_stock(supply)
    if (crossed := min_stock > max_stock).any():
        raise DataError(f"min_stock is above max_stock for {some_of(names[crossed])}. Change one of the two.")
    if (cramped := for_batches > max_stock).any():
        raise DataError(
            f"max_stock is too small for {some_of(names[cramped])}: min-level needs at least order_quantity "
            "- 1 spares. Raise max_stock, or lower order_quantity."
        )
    return np.maximum(min_stock, for_batches)


def require_budget(goal: Goal, least_cost: FloatArray, names: TextArray) -> None:
    if goal.budget is None or least_cost.sum() <= goal.budget * (1 + 1e-12):
        return
    dearest_first = np.argsort(-least_cost, kind="stable")[: np.count_nonzero(least_cost)]
    raise UnreachableTargetError(
        f"The budget of {money(goal.budget)} is below the {money(least_cost.sum())} that the least stock "
        f"allowed costs, for {some_of([f'{names[i]} ({money(least_cost[i])})' for i in dearest_first])}. "
        "Raise --budget to that, or lower their min_stock (min-level also needs order_quantity - 1 spares)."
    )


def _without_idle_free_stock(
    selection: Selection, ladders: Ladders, free: BoolArray, goal: Goal
) -> Selection:
    """More of a free part is always a little better. Keep only what makes a difference."""
    if not free.any():
        return selection
    if goal.budget is None:
        allowance = min(_FREE_SHARE_FOR_TARGET * goal.limit, max(goal.limit - selection.loss, 0) / 2)
    else:
        allowance = _FREE_SHARE_FOR_BUDGET * selection.loss
    picks: IntArray = selection.picks.copy()
    picks[free] = ladders.first_within(ladders.loss[picks] + allowance / free.sum())[free]
    return replace(selection, picks=picks, loss=float(ladders.loss[picks].sum()))
