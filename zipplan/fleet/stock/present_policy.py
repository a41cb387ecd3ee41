"""The store's own Min and Max, judged by the model of the plan."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.core.errors import UnreachableTargetError
from zipplan.fleet.item_attributes import figures
from zipplan.fleet.stock.solution import Solution
from zipplan.fleet.stock.totals import amounts
from zipplan.spares.model.measures import Goal
from zipplan.spares.multi_echelon.network import evaluate_network, size_network

# More stock than gives this fill rate is not told apart.
_PERFECT = 1 - 1e-6


@dataclass(frozen=True)
class PresentPolicy:
    """`lines` has the points with a policy, those furthest from the plan first. The rest is of them all.

    `same_service_cost` is the least that levels with the same fill rate are worth; None if none reach it.
    """

    lines: pd.DataFrame
    cost: float
    fill_rate: float
    same_service_cost: float | None

    @classmethod
    def of(cls, plan: Solution) -> Self | None:
        """It orders up to max when the position is at or below min, and under max."""
        problem, supply = plan.problem, plan.network.supply
        least, stated = (figures(problem.attributes, name) for name in ("present_min", "present_max"))
        given = (
            ~np.isnan(np.fmax(least, stated))
            & (problem.points["active"] | problem.points["unused"]).to_numpy()
        )
        if not given.any():
            return None
        lot = supply.lot
        most = np.where(given, np.where(np.isnan(stated), least + lot, stated), plan.spares).astype(int)
        lot = np.where(given, most - np.fmin(least, most - 1), lot)
        service = _fill_rates(plan, given, most, lot)
        served = _served(plan, given)
        demand = supply.demand_rate * served
        fill_rate = float(np.average(service, weights=demand)) if demand.any() else 1.0
        price, names = problem.prices.price, problem.attributes
        lines = pd.DataFrame(
            {
                **{name: names[name] for name in ("item", "name", "site")},
                "present_min": (most - lot).astype(int),
                "present_max": most,
                "reorder_point": reorder_points(plan),
                "spares": plan.spares,
                "present_fill_rate": service,
                "fill_rate": plan.outcome.service.fill_rate,
                "excess_value": amounts((most - plan.spares) * price),
            }
        )[given]
        lines = lines.sort_values(
            "excess_value", key=np.abs, ascending=False, kind="stable", ignore_index=True
        )
        return cls(lines, plan.cost_of(most * given), fill_rate, _cost_at(plan, given, served, fill_rate))


def reorder_points(plan: Solution) -> IntArray:
    """The position at or below which each store orders; -1 for one that orders only what is owed."""
    return np.maximum(plan.spares - plan.network.supply.lot, -1).astype(int)


def _served(plan: Solution, given: BoolArray) -> BoolArray:
    """The points of the items that have a policy somewhere, and of those that assemblies tie to them."""
    return np.isin(plan.problem.linked, plan.problem.linked[given])


def _fill_rates(plan: Solution, given: BoolArray, most: IntArray, lot: FloatArray) -> FloatArray:
    """A site of a depot, and a store that mends, have no model with lots: they get their mean position."""
    network, supply = replace(plan.network, lending=None), plan.network.supply
    in_lots = given & (network.parent < 0) & ~supply.repairable & supply.uses("lead_hours")
    in_lots &= np.isinf(supply.where_used("channels", np.inf)) & ~supply.has_emergency
    single = np.where(supply.uses("order_quantity") & in_lots, "continuous", supply.strategy)
    supply = replace(
        supply,
        strategy=np.where(in_lots & (lot > 1), "fixed-lot", single),
        order_quantity=np.where(in_lots, lot, supply.order_quantity),
    )
    level = np.where(given & ~in_lots & supply.uses("lead_hours"), most - (lot - 1) // 2, most)
    return evaluate_network(replace(network, supply=supply), level, plan.options.pipeline).service.fill_rate


def _cost_at(plan: Solution, given: BoolArray, served: BoolArray, fill_rate: float) -> float | None:
    """A store of these items that has no policy keeps the plan's level, and counts on neither side."""
    problem, at = plan.problem, np.flatnonzero(served)
    if fill_rate <= 0 or not plan.network.supply.demand_rate[at].any():
        return 0.0
    least, most = (np.where(given, own, plan.spares)[at] for own in (problem.min_stock, problem.max_stock))
    network, goal = replace(plan.network, lending=None).take(at), Goal("fill-rate", min(fill_rate, _PERFECT))
    try:
        kit = size_network(network, problem.prices.price[at], goal, least, most, 0, plan.options.pipeline)
    except UnreachableTargetError:
        return None
    return float(amounts(kit.spares @ (problem.prices.price * given)[at]))
