"""The order for a plan: the least new spending after transfers, in the lots that each item is bought in."""

from dataclasses import replace

import numpy as np

from zipplan.core.arrays import BoolArray, IntArray
from zipplan.core.errors import UnreachableTargetError
from zipplan.core.options.stock import PlanOptions
from zipplan.core.reuse import reused
from zipplan.core.units import HOURS_PER_YEAR
from zipplan.fleet.order_terms import supplier_lots
from zipplan.fleet.stock.plan_inputs import PlanInputs
from zipplan.fleet.stock.problem import Problem, build_problem
from zipplan.fleet.stock.solution import Solution
from zipplan.fleet.stock.solver import revalued, sized_from, solve_inputs, solve_problem
from zipplan.spares.multi_echelon.tree import demand_seen
from zipplan.spares.optimise.purchase import Lots

# The reorder points for a budget are those of a plan for what the budget reaches, held within these.
_TARGETS = (1e-6, 1 - 1e-6)
# Rounding that adds less than this share to the cost is not worth sizing again for.
_NOT_WORTH_TRIMMING = 0.005


def usual_measure(inputs: PlanInputs, options: PlanOptions) -> str:
    """Readiness speaks of units, so it needs a fleet. Borrowing cannot raise a fill rate."""
    projection = inputs.projection
    units = projection.installed(projection.today)["units"]
    has_fleet = projection.in_fleet.any() or np.isfinite(units).mean() > 0.5
    return options.measure or ("readiness" if has_fleet or options.borrow is not None else "fill-rate")


def levels_and_order(inputs: PlanInputs, options: PlanOptions) -> tuple[Solution | None, Solution]:
    """An order's budget is not one for the whole stock, so it has no levels."""
    if options.budget is not None:
        return None, order_for(build_problem(inputs, options), options)
    levels = solve_inputs(inputs, options.but(keep_stock=False))
    return levels, _order_to(levels)


def _order_to(levels: Solution) -> Solution:
    key = "order", levels.options.key(PlanOptions)
    return reused(key, lambda: order_for(levels.problem, levels.options, levels))


def order_beside(levels: Solution) -> Solution | None:
    """The order for a plan's target, unless that is the plan's own purchase.

    With no stock above the levels and no lots, the stock held is a sunk cost that changes nothing.
    """
    problem, options = levels.problem, levels.options
    in_lots = (problem.network.supply.lot > 1).any() or (supplier_lots(problem.attributes).least > 1).any()
    if options.budget is not None or options.keep_stock or not (levels.surplus.any() or in_lots):
        return None
    try:
        return _order_to(levels)
    except UnreachableTargetError:
        return None


def order_for(problem: Problem, options: PlanOptions, levels: Solution | None = None) -> Solution:
    """`levels` is the plan for the same target that ignores the stock held, if that is at hand."""
    options, lot, cycles = options.but(keep_stock=True), problem.network.supply.lot, _cycles(problem)
    terms, at_top = supplier_lots(problem.attributes), problem.network.parent < 0
    least = terms.up(lot)
    lots = Lots.of(np.where(at_top, least, 1), np.where(at_top, np.where(cycles, least, terms.pack), 1))
    supply = problem.network.supply
    # What is bought less than once a year is judged as it stands, not by the mean over so long a cycle.
    one_by_one = ~cycles & (supply.strategy != "min-level")
    supply = replace(supply, order_quantity=np.where(one_by_one, 1, supply.order_quantity))
    buying = replace(problem, network=replace(problem.network, supply=supply), lots=lots)
    if options.budget is not None and not cycles.any():
        return _trimmed(solve_problem(buying, options))
    levels = levels or _levels(problem, buying, options)
    if levels is None:
        return _trimmed(solve_problem(buying, options))
    bottom = np.maximum(levels.spares - (lot - 1) * (supply.strategy != "min-level"), 0).astype(int)
    cycles &= bottom > 0
    buying = replace(buying, lots=replace(lots, bottom=bottom * cycles, top=levels.spares * cycles))
    bound = levels.kit.lower_bound * np.array_equal(bottom, levels.spares)
    ideal = replace(levels, kit=replace(levels.kit, spares=bottom, lower_bound=bound))
    return _trimmed(solve_problem(buying, options, ideal))


def _cycles(problem: Problem) -> BoolArray:
    """The stores that order a lot at a reorder point, once a year or more often."""
    supply, lot = problem.network.supply, problem.network.supply.lot
    used = demand_seen(problem.network, supply.demand_rate) * np.where(
        supply.repairable, supply.scrap_share, 1
    )
    cycles: BoolArray = (lot > 1) & (used * HOURS_PER_YEAR >= lot) & (supply.strategy != "min-level")
    return cycles


def target_for(solution: Solution) -> float:
    """What a budget reached, as a target."""
    reached = solution.kit.value
    return max(reached, 1e-6) if solution.goal.measure == "backorders" else float(np.clip(reached, *_TARGETS))


def _levels(problem: Problem, buying: Problem, options: PlanOptions) -> Solution | None:
    goal = options.but(keep_stock=False)
    if options.budget is not None:
        goal = goal.but(budget=None, target=target_for(solve_problem(buying, options)))
    try:
        return solve_problem(problem, goal)
    except UnreachableTargetError:
        return None


def _trimmed(order: Solution) -> Solution:
    """Under a depot the lots are rounded up after the sizing. What that overbuys is saved on other items."""
    problem, budget = order.problem, order.options.budget
    assert problem.lots
    if not (order.is_depot.any() or order.network.lending) or order.uncapped or problem.costs:
        return order
    top, price = order.top, problem.prices.price
    lot, bought = problem.lots.least[top], np.bincount(top, order.buy, len(top))[top]
    rounded = (lot > 1) & (bought > 0)
    cost = order.cost_of(order.buy)
    allowed = order.kit.lower_bound * (1 + _NOT_WORTH_TRIMMING) if budget is None else budget
    if not rounded.any() or cost <= allowed:
        return order
    before, after = (
        order.losses(order.outcome_with(problem.level_at(order.paid_for))),
        order.losses(order.outcome),
    )
    worth = np.bincount(top, np.minimum(before, 1e100) - after, len(top))[top] / np.maximum(
        bought * price, 1e-100
    )
    tried = [order] if budget is None else []
    for least_worth in np.unique([*np.quantile(worth[rounded], [0, 0.25, 0.5], method="lower"), np.inf]):
        try:
            tried.append(_with_fixed(order, lot > 1, order.buy * (rounded & (worth >= least_worth))))
        except UnreachableTargetError:
            continue
    sign = 1 if order.goal.measure == "backorders" else -1
    return min(
        tried or [order], key=lambda each: each.cost_of(each.buy) if budget is None else sign * each.kit.value
    )


def _with_fixed(order: Solution, fixed: BoolArray, bought: IntArray) -> Solution:
    """The `fixed` points buy just that, and the others what is then needed."""
    problem, options, position = order.problem, order.options, order.paid_for + bought
    level = np.maximum(problem.level_at(position), 0)
    if (fixed & ((position < 0) | (level < problem.min_stock))).any() or (
        options.budget is not None and order.cost_of(bought) > options.budget
    ):
        raise UnreachableTargetError(order.goal.label)
    left = options if options.budget is None else options.but(budget=options.budget - order.cost_of(bought))
    rest = sized_from(replace(problem, max_stock=np.where(fixed, level, problem.max_stock)), left, position)
    kit = replace(order.kit, spares=rest.spares)
    return revalued(replace(order, kit=kit, paid_for=rest.paid_for - bought, in_lots=rest.buy + bought))
