"""What each further spare at one stock point buys, with the rest of the plan as it is."""

import numpy as np
import pandas as pd

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.fleet.stock.problem import Group
from zipplan.fleet.stock.solution import Solution
from zipplan.fleet.stock.totals import amounts
from zipplan.spares.borrowing.pools import evaluate
from zipplan.spares.model.measures import demand_shares
from zipplan.spares.single_site import chains

_STEPS_BELOW, _STEPS_ABOVE = 4, 3


def marginal_returns(solution: Solution, points: IntArray) -> pd.DataFrame:
    """Rows for the stocks around the planned one at each of these points, indexed by point.

    gain(s) = |M(s) - M(s - 1)| for the plan's measure M: the step of marginal analysis (Sherbrooke 2004).
    Losses add up over items, so only this item's points, and those that assemblies tie to them, are
    evaluated again.
    """
    groups = solution.problem.groups
    return pd.concat(
        _around(solution, next(g for g in groups if point in g.points), point) for point in points
    )


def _around(solution: Solution, group: Group, point: int) -> pd.DataFrame:
    problem, goal, planned = solution.problem, solution.goal, solution.spares[point]
    network, item = solution.network, problem.linked
    least = 0 if network.parent[point] >= 0 else chains.least_stock(network.supply.take(np.array([point])))[0]
    stocks = np.arange(max(planned - _STEPS_BELOW, least), planned + _STEPS_ABOVE + 1)

    same_item = item[group.points] == item[point]
    # A site that lends depends on its neighbours, even if they have targets of their own.
    item_points = np.flatnonzero(item == item[point]) if network.lending else group.points[same_item]
    candidates = np.where(item_points == point, stocks[:, None], solution.spares[item_points])
    outcome = evaluate(network.take(item_points, len(stocks)), candidates.ravel(), solution.options.pipeline)
    share = np.zeros(len(network))
    share[group.points] = demand_shares(network.supply.demand_rate[group.points])
    units = group.units or np.inf
    others = goal.loss(solution.outcome.service, share, units)[group.points[~same_item]].sum()
    losses = goal.loss(outcome.service, np.tile(share[item_points], len(stocks)), units).reshape(
        candidates.shape
    )
    value: FloatArray = goal.value(others + losses[:, np.isin(item_points, group.points)].sum(axis=1))

    here, price = np.tile(item_points == point, len(stocks)), problem.prices.price[point]
    yearly = {}
    if (costs := problem.costs) and costs.decides[point]:
        copies, alike = network.take(item_points, len(stocks)), np.tile(item_points, len(stocks))
        each = costs.by_point(copies, candidates.ravel(), outcome, alike)
        yearly["yearly_cost"] = np.sum(list(each.values()), axis=0).reshape(candidates.shape).sum(axis=1)
    gain = np.abs(np.diff(value, prepend=np.nan))
    unit, per = ("backorder", 1) if goal.measure == "backorders" else ("point", 100)
    return pd.DataFrame(
        {
            "site": problem.attributes["site"].iat[point],
            "spares": stocks,
            "cost": amounts(stocks * price),
            **{name: values[here] for name, values in vars(outcome.service).items()},
            f"plan_{goal.field}": value,
            "gain": gain,
            f"cost_per_{unit}": price / np.where(gain > 1e-14, per * gain, np.nan),
            **yearly,
            "chosen": stocks == planned,
        },
        index=np.full(len(stocks), point),
    )
