"""A sized kit -> the rows, summary, sentences and curve that `kit` and `plan` share."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from zipplan.core.arrays import IntArray, TextArray
from zipplan.core.message import Message
from zipplan.core.result import Curve
from zipplan.fleet.item_attributes import Prices
from zipplan.fleet.stock.own_goals import Costs
from zipplan.fleet.stock.totals import amounts as amounts
from zipplan.spares.model.measures import Goal
from zipplan.spares.model.network import Network
from zipplan.spares.model.supply import Supply
from zipplan.spares.multi_echelon.network import NetworkService
from zipplan.spares.optimise.infeasibility import channel_cure, overloaded
from zipplan.spares.optimise.kits import Kit, evenly_spaced
from zipplan.spares.single_site import chains

_LISTED_CURVE_POINTS = 19
_MOST_FLOORS_NAMED = 5
_NEARLY_PERFECT = 1e-7


def stock_columns(
    supply: Supply, spares: IntArray, outcome: NetworkService, prices: Prices
) -> dict[str, Any]:
    """The columns of a row that follow `item`. `prices` has one entry for each stock point."""
    return {
        "spares": spares,
        "cost": amounts(spares * prices.price),
        **vars(outcome.service),
        "price": prices.price,
        "price_assumed": prices.assumed,
        "demand_rate": supply.demand_rate,
        "strategy": supply.strategy,
        "reorder_point": pd.arrays.IntegerArray(
            np.maximum(spares - supply.order_quantity, -1).astype(np.int64), ~supply.uses("order_quantity")
        ),
        "order_quantity": pd.arrays.IntegerArray(
            supply.order_quantity.astype(np.int64), ~supply.uses("order_quantity") & (supply.scrap_lot == 1)
        ),
        "period_survival": chains.period_survival(supply, spares),
        "fill_rate_in_time": outcome.fill_rate_in_time,
    }


def proof_summary(kit: Kit) -> dict[str, Any]:
    return {
        "measure": kit.goal.measure,
        "target": kit.goal.target,
        "budget": kit.goal.budget,
        "lower_bound": kit.lower_bound,
        "best_possible": kit.best_possible,
        "optimal": kit.optimal,
        "gap": None if np.isnan(kit.gap) else kit.gap,
    }


def proof_sentence(kit: Kit, subject: Literal["kit", "purchase"] = "kit") -> Message:
    """What is proved about a kit, to follow the sentence that gives it."""
    goal, area = kit.goal, f"kit.proof.{subject}"
    if goal.target is None:
        assert kit.best_possible is not None
        code = f"{area}.best" if kit.optimal else f"{area}.near_best"
        return Message(code, budget=goal.budget, bound=goal.spell(kit.best_possible), gap=kit.gap)
    if kit.optimal:
        return Message(f"{area}.cheapest" if kit.cost else "kit.proof.free", target=goal.target_text)
    return Message(f"{area}.near_cheapest", target=goal.target_text, bound=kit.lower_bound, gap=kit.gap)


def cost_summary(costs: Costs, network: Network, spares: IntArray, outcome: NetworkService) -> dict[str, Any]:
    """In place of a proof about a target. The items with no shortage cost still have that target."""
    alone = not (~costs.decides & (network.supply.demand_rate > 0) & ~network.supply.non_critical).any()
    unproved = {"lower_bound": None, "best_possible": None, "gap": None, "optimal": costs.proved and alone}
    return costs.summary(network, spares, outcome) | unproved | ({"target": None} if alone else {})


def cost_sentence(summary: Mapping[str, Any], goal: Goal) -> Message:
    parts = [
        Message(f"kit.yearly.{name}", cost=summary[f"yearly_{name}_cost"])
        for name in ("holding", "shortage", "order")
        if name != "order" or summary["yearly_order_cost"]
    ]
    code = "mixed" if summary["target"] else "least" if summary["optimal"] else "found"
    return Message(f"kit.yearly.{code}", cost=summary["yearly_cost"], parts=parts, target=goal.target_text)


def curve_table(kit: Kit) -> pd.DataFrame:
    """Kits along the curve, few enough to read, with the chosen one marked."""
    chosen = kit.curve_cost == kit.cost
    listed = np.union1d(
        evenly_spaced(kit.curve_cost, kit.curve_value, _LISTED_CURVE_POINTS), np.flatnonzero(chosen)
    )
    return pd.DataFrame(
        {"cost": kit.curve_cost[listed], kit.goal.field: kit.curve_value[listed], "chosen": chosen[listed]}
    )


def curve_of(kit: Kit, keep_stock: bool) -> Curve:
    goal, axis = kit.goal, "spending" if keep_stock else "cost"
    target = goal.target and (Message("kit.curve.target", target=goal.target_text), goal.target)
    return Curve(
        Message(f"kit.curve.against_{axis}", measure=goal.label),
        pd.DataFrame({Message(f"kit.curve.{axis}"): kit.curve_cost, goal.label: kit.curve_value}),
        goal.label,
        best=(kit.cost, kit.value),
        reference=target or None,
    )


def kit_warnings(kit: Kit) -> list[Message]:
    if (
        kit.goal.budget is not None
        and kit.goal.measure in ("readiness", "availability", "survival")
        and kit.value < 0.01
    ):
        return [Message("kit.budget_too_small", measure=kit.goal.label)]
    if kit.goal.budget is not None and kit.cost and abs(kit.value - kit.goal.value(0)) < _NEARLY_PERFECT:
        return [Message("kit.budget_too_large")]
    return []


def floor_warnings(supply: Supply, names: TextArray) -> list[Message]:
    """The points whose shortage no stock removes, each with its cure."""
    points = np.flatnonzero(overloaded(supply))
    warnings = [
        Message("kit.overloaded", name=names[point], cure=channel_cure(supply.take(np.array([point]))))
        for point in points[:_MOST_FLOORS_NAMED]
    ]
    if len(points) > _MOST_FLOORS_NAMED:
        warnings.append(Message("kit.more_overloaded", n=len(points) - _MOST_FLOORS_NAMED))
    return warnings
