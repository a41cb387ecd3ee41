"""The cheapest kit for a target, or the best for a budget, over independent stock points."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from zipplan.core.arrays import BoolArray, FloatArray, IntArray, TextArray
from zipplan.core.errors import DataError, UnreachableTargetError
from zipplan.core.message import Message
from zipplan.spares.model.measures import Goal
from zipplan.spares.model.supply import Supply
from zipplan.spares.optimise.infeasibility import unreachable
from zipplan.spares.optimise.kits import Kit, select
from zipplan.spares.optimise.knapsack import Knapsack, Selection
from zipplan.spares.optimise.loss_tables import LossTables
from zipplan.spares.optimise.marginal_analysis import Choices
from zipplan.spares.optimise.purchase import Lots, Purchase
from zipplan.spares.single_site import chains

__all__ = ["Kit", "size_kit"]

# Free stock stops where more of it would remove no more than this part of the kit's loss.
_FREE_SHARE_FOR_TARGET = 1e-4
_FREE_SHARE_FOR_BUDGET = 1e-9
# A sketch gives the multiplier to within about this factor.
_LEEWAY = 1.03


def size_kit(
    supply: Supply,
    price: ArrayLike,
    goal: Goal,
    min_stock: ArrayLike = 0,
    max_stock: ArrayLike = np.inf,
    held: ArrayLike = 0,
    total_units: float | None = None,
    names: ArrayLike | None = None,
    lots: Lots | None = None,
) -> Kit:
    """Minimises Σ price × (S - held)+ subject to Σ loss(S) ≤ the goal's limit, or the reverse for a budget.

    `held` is stock that is paid for: it is kept, as far as `max_stock` allows, and costs nothing. With
    `lots`, the rest is bought in those. A `fixed-lot` store holds nothing, or at least one lot.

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
    by_lot, everywhere = supply.strategy == "fixed-lot", np.arange(len(supply))
    if lots is None and by_lot.any():
        lots = Lots.of(np.where(by_lot, np.maximum(supply.order_quantity - held, 1), 1), np.ones(len(held)))
    free, purchase = lots.level_at(held) if lots else held, Purchase(price, held, lots)
    low = np.maximum(least_allowed(singly(supply), min_stock, max_stock, labels), np.minimum(free, max_stock))
    if lots:
        max_stock = np.clip(lots.level_at(held + lots.down(max_stock - held)), low, max_stock)
    require_budget(goal, purchase.cost(everywhere, low), labels)
    tables = LossTables(supply, goal, units, purchase, low.astype(int), max_stock, labels)

    def spares(selection: Selection) -> IntArray:
        stock = tables.stock(selection.picks)
        position = held + purchase.parts(everywhere, stock)
        return np.where(stock > free, lots.level_at(position) if lots else position, stock).astype(int)

    def selected() -> tuple[Selection, Knapsack]:
        margin = 0.0
        while True:
            require_reach()
            knapsack = Knapsack(tables.choices())
            if tables.extend_for(knapsack):
                continue
            selection = knapsack.cheapest(goal.limit - margin) if margin else select(knapsack, goal)
            if tables.extend(tables.stand_ins[selection.picks]):
                continue
            selection = _without_idle_free_stock(selection, tables, price == 0, goal)
            error = tables.understated(selection.picks)
            # The target must hold for the stocks as solved in full, unless no stock is left to add.
            if (
                error <= max(goal.limit - selection.loss, 0)
                or selection.loss - error <= tables.best_loss.sum()
            ):
                return replace(selection, loss=selection.loss + error), knapsack
            margin = 2 * max(margin, error)

    def require_reach() -> None:
        if not tables.best_loss.sum() <= min(goal.limit, np.finfo(float).max):
            raise unreachable(goal, supply, tables.best_loss, max_stock, labels)

    if (sketch := tables.sketch()) is None:
        tables.start()
        require_reach()
        tables.extend_roughly()
        selection, knapsack = selected()
        return Kit.of(goal, spares(selection), selection, knapsack.curve_before(tables.stand_ins))
    near = [
        sketch.window(m, sketch.least(m)) for m in (sketch.multiplier / _LEEWAY, sketch.multiplier * _LEEWAY)
    ]
    least, most = np.min(near, axis=(0, 1)), np.max(near, axis=(0, 1))
    while True:
        tables.start((least, most))
        selection = selected()[0]
        fewest, greatest = sketch.window(*_worth_a_look(tables.choices(), selection, goal))
        if np.all((least <= fewest) & (greatest <= most)):
            return Kit.of(goal, spares(selection), selection, sketch.knapsack.curve)
        least, most = np.minimum(least, fewest), np.maximum(most, greatest)


def _worth_a_look(choices: Choices, found: Selection, goal: Goal) -> tuple[float, FloatArray]:
    """A multiplier, and the most that cost + multiplier × loss can come to at each point of a better kit."""
    multiplier = found.lagrange_multiplier
    value = choices.cost + multiplier * np.minimum(choices.loss, 1e200)
    least = np.minimum.reduceat(value, choices.offsets[:-1])
    cost, loss = (found.cost, goal.limit) if goal.budget is None else (goal.budget, found.loss)
    return multiplier, least + max(cost + multiplier * loss - least.sum(), 0)


def singly(supply: Supply) -> Supply:
    """Where the purchase keeps to the lots, a `fixed-lot` store need not hold one."""
    return replace(supply, order_quantity=np.where(supply.strategy == "fixed-lot", 1, supply.order_quantity))


def least_allowed(
    supply: Supply, min_stock: FloatArray, max_stock: FloatArray, names: TextArray
) -> FloatArray:
    for_batches = chains.least_stock(supply)
    if (crossed := min_stock > max_stock).any():
        raise DataError(Message("spares.crossed_limits", names=list(names[crossed])))
    if (cramped := for_batches > max_stock).any():
        raise DataError(Message("spares.no_room_for_batch", names=list(names[cramped])))
    return np.maximum(min_stock, for_batches)


def require_budget(goal: Goal, least_cost: FloatArray, names: TextArray) -> None:
    if goal.budget is None or least_cost.sum() <= goal.budget * (1 + 1e-12):
        return
    dearest_first = np.argsort(-least_cost, kind="stable")[: np.count_nonzero(least_cost)]
    costs = [Message("spares.item_cost", name=names[at], cost=least_cost[at]) for at in dearest_first]
    raise UnreachableTargetError(
        Message("spares.budget_below_minima", budget=goal.budget, least=least_cost.sum(), costs=costs)
    )


def _without_idle_free_stock(
    selection: Selection, tables: LossTables, free: BoolArray, goal: Goal
) -> Selection:
    """More of a free part is always a little better. Keep only what makes a difference."""
    if not free.any():
        return selection
    if goal.budget is None:
        allowance = min(_FREE_SHARE_FOR_TARGET * goal.limit, max(goal.limit - selection.loss, 0) / 2)
    else:
        allowance = _FREE_SHARE_FOR_BUDGET * selection.loss
    picks: IntArray = selection.picks.copy()
    picks[free] = tables.first_within(tables.loss[picks] + allowance / free.sum())[free]
    return replace(selection, picks=picks, loss=float(tables.loss[picks].sum()))
