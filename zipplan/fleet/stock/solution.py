"""Sizes a plan's stock, and settles what is moved and what is bought."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, IntArray
from zipplan.core.errors import UnreachableTargetError
from zipplan.core.message import Message
from zipplan.core.options.stock import PlanOptions
from zipplan.core.progress import report_progress
from zipplan.fleet.stock.goal import goal_of
from zipplan.fleet.stock.plan_inputs import PlanInputs, read_plan_inputs
from zipplan.fleet.stock.problem import Group, Problem, build_problem
from zipplan.fleet.stock.totals import amounts, measures_summary
from zipplan.spares.borrowing.pools import evaluate
from zipplan.spares.borrowing.sizing import Limits, size_with_borrowing
from zipplan.spares.model.measures import Goal
from zipplan.spares.model.network import Network
from zipplan.spares.multi_echelon.network import NetworkService, size_network
from zipplan.spares.optimise.kits import Kit
from zipplan.spares.optimise.transfers import Transfers, plan_transfers
from zipplan.store.database import reading


@dataclass(frozen=True)
class Solution:
    """`kit` is that of all the points. Its value is that of the worst of the problem's groups.

    With `least_purchase`, the kit's proof holds only for the transfers chosen, and this bound for any.
    """

    options: PlanOptions
    problem: Problem
    kit: Kit
    least_purchase: float | None = None

    @property
    def goal(self) -> Goal:
        return goal_of(self.options)

    @property
    def network(self) -> Network:
        return self.problem.network

    @property
    def points(self) -> pd.DataFrame:
        """Each point's `item` and `site` by name, with the item's attributes."""
        return self.problem.attributes

    @property
    def is_depot(self) -> BoolArray:
        return np.isin(np.arange(len(self.points)), self.network.parent)

    @property
    def spares(self) -> IntArray:
        return self.kit.spares

    @cached_property
    def transfers(self) -> Transfers:
        points = self.problem.points
        excess = self.problem.held - self.spares
        return plan_transfers(points["item"].to_numpy(), excess, *self.problem.branches)

    @cached_property
    def held_after_transfers(self) -> IntArray:
        count = len(self.spares)
        return self.problem.held + self.transfers.arriving(count) - self.transfers.leaving(count)

    @property
    def buy(self) -> IntArray:
        return np.maximum(self.spares - self.held_after_transfers, 0)

    @property
    def surplus(self) -> IntArray:
        return np.maximum(self.held_after_transfers - self.spares, 0)

    @cached_property
    def outcome(self) -> NetworkService:
        return self.outcome_with(self.spares)

    @cached_property
    def convolved(self) -> NetworkService:
        """The outcome by convolution, whichever way the stock was sized."""
        if self.options.pipeline == "convolution":
            return self.outcome
        return evaluate(self.network, self.spares, "convolution")

    def outcome_with(self, spares: IntArray) -> NetworkService:
        # Backorders that pass all that is held are made good by the purchase. Until then the shelf is empty.
        return evaluate(self.network, np.maximum(spares, 0), self.options.pipeline)

    def measures(self, outcome: NetworkService, points: IntArray, units: float) -> dict[str, float | None]:
        return measures_summary(self.network.supply.take(points), outcome.service.take(points), units)

    def worst_measures(self, outcome: NetworkService) -> dict[str, float | None]:
        """Each measure in the group that does worst by it."""
        groups = pd.DataFrame(
            [self.measures(outcome, g.points, g.units) for g in self.problem.groups], dtype=float
        )
        worst = groups.min().to_dict() | {"expected_backorders": groups["expected_backorders"].max()}
        return {name: None if np.isnan(value) else float(value) for name, value in worst.items()}

    def cost_of(self, parts: IntArray) -> float:
        return float(amounts(parts @ self.problem.prices.price))


def solve(options: PlanOptions) -> Solution:
    with reading(options.db) as connection:
        return solve_inputs(read_plan_inputs(connection, options), options)


def solve_inputs(inputs: PlanInputs, options: PlanOptions) -> Solution:
    return solve_problem(build_problem(inputs, options), options)


def solve_problem(problem: Problem, options: PlanOptions) -> Solution:
    """The least sum of price x spares that meets the goal; with `keep_stock`, of price x (spares - held)+.

    Where held stock can move, the best of three allocations of it is taken. Any allocation, with its
    purchase, is a stock that meets the target, so purchase >= least cost of such a stock - value held.
    """
    if not options.keep_stock:
        return _sized(problem, options, np.zeros(len(problem.points), int))
    in_place = _within_reach(problem, problem.held)
    staying = _sized(problem, options, in_place)
    if not _can_move(problem) or (options.budget is None and not staying.buy.any()):
        return staying
    # What one site holds above its share of the ideal stock may save a purchase at another.
    relaxed = options if options.budget is None else options.but(budget=staying.cost_of(staying.spares))
    ideal = _sized(problem, relaxed, np.zeros(len(problem.points), int))
    starts = _within_reach(problem, ideal.held_after_transfers), _surplus_shared(ideal)
    untried = {held.tobytes(): held for held in starts if not np.array_equal(held, in_place)}
    best = min([staying, *(_sized(problem, options, held) for held in untried.values())], key=_objective)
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


def _sized(problem: Problem, options: PlanOptions, held: IntArray) -> Solution:
    labels, alone = problem.labels, replace(problem.network, lending=None)

    def size(done: int, group: Group) -> Kit:
        report_progress("sizing", done, len(problem.groups) if len(problem.groups) > 1 else 0)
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
            )
        except UnreachableTargetError as error:
            at_site = Message("plan.at_site", site=group.name, problem=error.message)
            raise UnreachableTargetError(at_site if group.name else error.message) from None

    kits = [size(*each) for each in enumerate(problem.groups)]
    spares, member, units = np.zeros(len(held), int), np.zeros(len(held), int), np.zeros(len(held))
    for place, (group, kit) in enumerate(zip(problem.groups, kits, strict=True)):
        spares[group.points], member[group.points], units[group.points] = (
            kit.spares,
            place,
            group.units or np.inf,
        )
    if problem.network.lending:
        limits = Limits(problem.prices.price, problem.min_stock, problem.max_stock, held, member, units)
        kit = size_with_borrowing(problem.network, goal_of(options), limits, spares, options.pipeline)
    else:
        kit = kits[0] if len(kits) == 1 else _combined(kits, spares)
    return Solution(options, problem, kit)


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
