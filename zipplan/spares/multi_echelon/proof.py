"""The exact finish for a network.

No kit has a value below the sum of the families' least values, and a kit's excess over that sum is the sum
of its options' regrets. So once a kit is known with an excess of at most some slack, only options with less
regret than that can improve on it. Those are listed, and the knapsack chooses among them.
"""

from dataclasses import replace

import numpy as np

from zipplan.numerics.segments import starts_run
from zipplan.spares.multi_echelon.depot_candidates import Trials
from zipplan.spares.multi_echelon.item_frontier import Menu, TooManyOptionsError
from zipplan.spares.multi_echelon.lagrangian import Explorer
from zipplan.spares.multi_echelon.problem import Problem
from zipplan.spares.optimise.exact_search import PROMISED_GAP
from zipplan.spares.optimise.kits import Kit, select
from zipplan.spares.optimise.knapsack import Knapsack, Selection

# Work is counted in options, so the answer never depends on the clock. A wide gap earns overtime.
WORK_LIMIT = 3_000_000
_OVERTIME = 15
_WIDENING = 6
_CHEAP_SHARE = 0.1
_ROUNDING = 1e-11


def cheapest_kit(problem: Problem) -> Kit:
    chosen, selection = solve(explorer := Explorer(problem))
    return Kit.of(problem.goal, problem.spares(chosen), selection, explorer.envelope.curve)


def solve(explorer: Explorer) -> tuple[Trials, Selection]:
    """A trial of each family with one option for each store, and what is proved about those."""
    problem = explorer.problem
    multiplier, cost = explorer.estimate()
    # The more choices there are, the closer some kit comes to the bound.
    slack = min(cost / (len(problem.tree.top) * len(problem.price)) / 4, problem.price.max() / 2)
    slack = max(slack, explorer.least_multiplier)
    # Room for one cheap part adds few options, and often saves working them all out again.
    room = max(slack * _WIDENING**2, float(np.quantile(problem.price, _CHEAP_SHARE)))
    multiplier = explorer.settle(multiplier, slack, room)
    while True:
        try:
            chosen, selection, excess, work = _within(explorer, multiplier, slack, WORK_LIMIT * _OVERTIME)
            break
        except TooManyOptionsError:
            slack /= _WIDENING**2
    first_work = explorer.work
    while excess > slack:
        allowed = WORK_LIMIT * (1 if selection.gap < PROMISED_GAP else _OVERTIME)
        slack = min(excess * (1 + 1e-6), slack * _WIDENING)
        afresh = slack > explorer.scope.slack
        if work + explorer.work - (0 if afresh else first_work) > allowed:
            break
        if afresh:
            multiplier = explorer.settle(multiplier, slack, excess * (1 + 1e-6))
        explorer.explore(multiplier, slack)
        try:
            chosen, selection, excess, more = _within(explorer, multiplier, slack, allowed - work)
        except TooManyOptionsError:
            break
        work += more
    return chosen, _allowing_for_steps(selection, excess, problem.rounding_cost, problem.goal.budget)


def _within(
    explorer: Explorer, multiplier: float, slack: float, most_work: float
) -> tuple[Trials, Selection, float, int]:
    """The best kit of the options within the slack, its excess over the bound, and the work it took."""
    trials, goal = explorer.trials, explorer.problem.goal
    order = np.argsort(trials.family, kind="stable")
    family, value = trials.family[order], trials.values(multiplier)[order]
    least = np.minimum.reduceat(value, np.flatnonzero(starts_run(family)))
    bound = float(least.sum())
    room = slack + _ROUNDING * bound - (value - least[family])
    menu = Menu(trials.take(order[room >= 0]), multiplier, room[room >= 0], most_work)
    selection = select(Knapsack(menu.choices), goal)
    chosen = menu.chosen(selection.picks)
    if goal.budget is None:
        excess = selection.cost + multiplier * goal.limit - bound if selection.cost else 0
    else:
        # At the greatest multiplier the budget has bought all that makes any difference.
        excess = (
            goal.budget + multiplier * selection.loss - bound if multiplier < explorer.most_multiplier else 0
        )
    # A knapsack that had to stop short has used up the time for a proof.
    work = menu.work + (0 if selection.optimal else WORK_LIMIT)
    selection = replace(selection, lagrange_multiplier=multiplier)
    return chosen, _bounded(selection, max(excess - slack, 0), bound + slack, goal.budget), excess, work


def _bounded(selection: Selection, unproved: float, value: float, budget: float | None) -> Selection:
    """Allows for kits with an option that was not listed. Each of those has at least this `value`."""
    multiplier = selection.lagrange_multiplier
    if budget is None:
        lower_bound = min(selection.lower_bound, max(selection.cost - unproved, 0))
        least_loss, gap = selection.least_loss, 1 - lower_bound / selection.cost if selection.cost else 0.0
    else:
        lower_bound = min(selection.lower_bound, max(value - multiplier * selection.loss, 0))
        least_loss = min(selection.least_loss, max(selection.loss - unproved / multiplier, 0))
        gap = 1 - least_loss / selection.loss if selection.loss else 0.0
    optimal = selection.optimal and (unproved == 0 or gap == 0)
    return replace(selection, lower_bound=lower_bound, least_loss=least_loss, optimal=optimal, gap=gap)


def _allowing_for_steps(
    selection: Selection, excess: float, rounding_cost: float, budget: float | None
) -> Selection:
    """Any kit can be rounded up to the stocks that were told apart, for at most `rounding_cost` more."""
    if not rounding_cost or (budget is None and not selection.cost):
        return selection
    lower_bound = max(selection.lower_bound - rounding_cost, 0)
    if budget is None:
        return replace(
            selection, lower_bound=lower_bound, optimal=False, gap=1 - lower_bound / selection.cost
        )
    # The Lagrangian bound at a budget that is larger by that much.
    least_loss = max(selection.loss - (excess + rounding_cost) / selection.lagrange_multiplier, 0)
    gap = 1 - least_loss / selection.loss if selection.loss else 0.0
    return replace(selection, lower_bound=lower_bound, least_loss=least_loss, optimal=False, gap=gap)
