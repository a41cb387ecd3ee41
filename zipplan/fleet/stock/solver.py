"""Sizes a plan's stock: each group to its goal, with the stock held placed where it saves most."""

from dataclasses import replace

import numpy as np
import pandas as pd

from zipplan.core.arrays import IntArray
from zipplan.core.errors import UnreachableTargetError
from zipplan.core.message import Message, sentences
from zipplan.core.options.stock import PlanOptions
from zipplan.core.progress import report_progress
from zipplan.core.reuse import reused
from zipplan.fleet.stock.goal import goal_of
from zipplan.fleet.stock.plan_inputs import PlanInputs, read_plan_inputs
from zipplan.fleet.stock.problem import Group, Problem, build_problem
from zipplan.fleet.stock.solution import Solution
from zipplan.fleet.stock.totals import amounts
from zipplan.spares.borrowing.sizing import Limits, size_with_borrowing
from zipplan.spares.multi_echelon.network import size_network
from zipplan.spares.multi_echelon.tree import roots
from zipplan.spares.optimise.kits import Kit
from zipplan.spares.optimise.purchase import in_family_lots
from zipplan.store.database import reading

# With more points than these, an order tries one allocation of the stock held and not three.
_MANY_POINTS = 10_000


def solve(options: PlanOptions) -> Solution:
    with reading(options.db) as connection:
        return solve_inputs(read_plan_inputs(connection, options), options)


def solve_inputs(inputs: PlanInputs, options: PlanOptions) -> Solution:
    return reused(
        ("plan", options.key(PlanOptions)), lambda: solve_problem(build_problem(inputs, options), options)
    )


def solve_problem(problem: Problem, options: PlanOptions, ideal: Solution | None = None) -> Solution:
    """The least sum of price x spares that meets the goal; with `keep_stock`, of price x (spares - held)+.

    `ideal` is the plan that ignores the stock held, if that is at hand. `--max-cover` cuts the stock for a
    target, which is then missed, and limits it for a budget, which is then spent elsewhere.
    """
    free = _uncapped(problem, options, ideal)
    cap = np.maximum(problem.cover_cap, np.maximum(problem.min_stock, problem.level_at(free.paid_for)))
    if (free.spares <= cap).all():
        return free
    if options.budget is None:
        cut = replace(free.kit, spares=np.minimum(free.spares, cap).astype(int))
        capped = revalued(_solution(problem, options, cut, free.paid_for))
    else:
        capped = sized_from(
            replace(problem, max_stock=np.minimum(problem.max_stock, cap)), options, free.paid_for
        )
    return replace(capped, uncapped=free)


def revalued(solution: Solution) -> Solution:
    """After its stock was changed, which leaves nothing proved."""
    cost, value = solution.cost_of(solution.spares), solution.value_of(solution.losses(solution.outcome))
    cost = solution.cost_of(solution.buy) if solution.options.keep_stock else cost
    bound = min(solution.kit.lower_bound, cost)
    kit = replace(solution.kit, cost=cost, value=value, optimal=False, lower_bound=bound, gap=np.nan)
    if len(kit.curve_cost) == 1:
        kit = replace(kit, curve_cost=np.array([cost]), curve_value=np.array([value]))
    return replace(solution, kit=kit)


def _uncapped(problem: Problem, options: PlanOptions, ideal: Solution | None) -> Solution:
    """Where held stock can move, the best of three allocations of it is taken.

    Any allocation, with its purchase, is a stock that meets the target, so purchase >= least cost of such a
    stock - value held.
    """
    if not options.keep_stock:
        return sized_from(problem, options, np.zeros(len(problem.points), int))
    in_place = _within_reach(problem, problem.held)
    if ideal and len(in_place) > _MANY_POINTS and _can_move(problem):
        moved = sized_from(problem, options, _within_reach(problem, ideal.held_after_transfers))
        return replace(moved, least_purchase=0.0)
    staying = sized_from(problem, options, in_place)
    if not _can_move(problem) or (options.budget is None and not staying.buy.any()):
        return staying
    # What one site holds above its share of the ideal stock may save a purchase at another.
    relaxed = options if options.budget is None else options.but(budget=staying.cost_of(staying.spares))
    ideal = ideal or sized_from(replace(problem, lots=None), relaxed, np.zeros(len(problem.points), int))
    starts = _within_reach(problem, ideal.held_after_transfers), _surplus_shared(ideal)
    untried = {held.tobytes(): held for held in starts if not np.array_equal(held, in_place)}
    best = min([staying, *(sized_from(problem, options, held) for held in untried.values())], key=_objective)
    # Those are not all the ways to move the stock, so only a coarse bound is proved.
    return replace(
        best,
        least_purchase=0.0
        if options.budget is not None
        else max(ideal.kit.lower_bound - staying.cost_of(in_place), 0.0),
    )


def _can_move(problem: Problem) -> bool:
    """Whether some item is held, and has more than one store that could use it."""
    item = problem.points["item"].to_numpy()
    return bool(
        ((np.bincount(item, problem.points["active"]) > 1) & (np.bincount(item, problem.held > 0) > 0)).any()
    )


def _surplus_shared(ideal: Solution) -> IntArray:
    """The ideal plan's stock in hand, with each item's surplus shared out in proportion to the plan."""
    item, active = (ideal.problem.points[name].to_numpy() for name in ("item", "active"))
    weight = (ideal.spares + 1) * active
    surplus, total = (np.bincount(item, values)[item] for values in (ideal.surplus, weight))
    reached = pd.Series(weight).groupby(item).cumsum().to_numpy()
    up_to, before = (np.rint(surplus * part / np.maximum(total, 1)) for part in (reached, reached - weight))
    shared: IntArray = ((ideal.held_after_transfers - ideal.surplus) * active + up_to - before).astype(int)
    return shared


def _objective(solution: Solution) -> float:
    goal = solution.goal
    if goal.budget is None:
        return solution.cost_of(solution.buy)
    return solution.kit.value if goal.measure == "backorders" else -solution.kit.value


def _within_reach(problem: Problem, held: IntArray) -> IntArray:
    """Stock that no demand reaches counts at the item's busiest point, and nowhere if it has none."""
    points = problem.points
    item, active = points["item"].to_numpy(), points["active"].to_numpy()
    busiest = points[active].groupby("item")["exposure_rate"].idxmax()
    reachable = held * active
    reachable[busiest] += np.bincount(item, held * ~active).astype(int)[busiest.index]
    return reachable


def sized_from(problem: Problem, options: PlanOptions, held: IntArray) -> Solution:
    labels, alone = problem.labels, replace(problem.network, lending=None)

    by_cost = problem.costs.decides if problem.costs else np.zeros(len(held), bool)
    groups = [replace(group, points=group.points[~by_cost[group.points]]) for group in problem.groups]
    groups = [group for group in groups if len(group.points)]

    def size(done: int, group: Group) -> Kit:
        report_progress("sizing", done, len(groups) if len(groups) > 1 else 0)
        at = group.points
        try:
            return size_network(
                alone.take(at),
                problem.prices.price[at],
                goal_of(options),
                problem.min_stock[at],
                problem.max_stock[at],
                held[at],
                pipeline=options.pipeline,
                total_units=group.units or np.inf,
                names=labels[at],
                lots=problem.lots and problem.lots.take(at),
            )
        except UnreachableTargetError as error:
            at_site = Message("plan.at_site", site=group.name, problem=error.message)
            floored = options.budget is not None and (problem.min_stock * alone.supply.non_critical).any()
            said, cure = at_site if group.name else error.message, Message("plan.non_critical_floor")
            raise UnreachableTargetError(sentences(said, cure) if floored else said) from None

    kits = [size(*each) for each in enumerate(groups)]
    spares = np.zeros(len(held), int)
    for group, kit in zip(groups, kits, strict=True):
        spares[group.points] = kit.spares
    if problem.costs:
        kept = np.minimum(problem.level_at(held), problem.max_stock).astype(int)
        spares = np.where(by_cost, np.maximum(problem.costs.stock, kept), spares)
        return revalued(_solution(problem, options, Kit.given(goal_of(options), spares), held))
    if problem.network.lending:
        units = np.array([group.units or np.inf for group in problem.groups])[problem.group_of]
        free = problem.level_at(held)
        limits = Limits(
            problem.prices.price, problem.min_stock, problem.max_stock, free, problem.group_of, units
        )
        kit = size_with_borrowing(problem.network, goal_of(options), limits, spares, options.pipeline)
    else:
        kit = kits[0] if len(kits) == 1 else _combined(kits, spares)
    return _solution(problem, options, kit, held)


def _solution(problem: Problem, options: PlanOptions, kit: Kit, held: IntArray) -> Solution:
    if problem.lots is None:
        return Solution(options, problem, kit, held)
    paid_for, bought = in_family_lots(problem.lots, roots(problem.network.parent)[0], held, kit.spares)
    reached = np.maximum(kit.spares, problem.level_at(paid_for + bought) * (bought > 0))
    solution = Solution(options, problem, replace(kit, spares=reached), paid_for, bought)
    return solution if np.array_equal(reached, kit.spares) else revalued(solution)


def _combined(kits: list[Kit], spares: IntArray) -> Kit:
    """Kits that each meet the target alone, as one: the costs add up, and the value is that of the worst."""
    goal = kits[0].goal
    sign = -1 if goal.measure == "backorders" else 1
    cost, bound = (
        float(amounts(sum(sums))) for sums in zip(*((k.cost, k.lower_bound) for k in kits), strict=True)
    )
    value = sign * min(sign * kit.value for kit in kits)
    costliest = max(kits, key=lambda kit: kit.cost)
    levels = np.union1d(sign * costliest.curve_value, sign * value)
    # A curve that ends early is that of a site whose stock can gain no more.
    levels = levels[levels <= min(sign * kit.curve_value[-1] for kit in kits)]
    costs = sum(kit.curve_cost[np.searchsorted(sign * kit.curve_value, levels)] for kit in kits)
    costs = np.where(levels == sign * value, cost, costs)
    last_at_its_cost = np.append(np.diff(costs) > 0, True)
    return replace(
        costliest,
        spares=spares,
        cost=cost,
        value=value,
        lower_bound=bound,
        optimal=all(kit.optimal for kit in kits),
        gap=1 - bound / cost if cost else 0.0,
        curve_cost=costs[last_at_its_cost],
        curve_value=sign * levels[last_at_its_cost],
    )
