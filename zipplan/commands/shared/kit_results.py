"""A sized kit -> the rows, summary, sentences and curve that `kit` and `plan` share."""

from typing import Any

import numpy as np
import pandas as pd

from zipplan.core.arrays import IntArray, TextArray
from zipplan.core.result import Curve
from zipplan.fleet.item_attributes import Prices
from zipplan.spares.model.measures import MEASURES, Goal, measure_of, money
from zipplan.spares.model.supply import Service, Supply
from zipplan.spares.optimise.infeasibility import channel_cure, overloaded
from zipplan.spares.optimise.kits import Kit, spread
from zipplan.spares.single_site import chains

_LISTED_CURVE_POINTS = 19
_MOST_FLOORS_NAMED = 5
_NEARLY_PERFECT = 1e-7


def stock_columns(supply: Supply, spares: IntArray, service: Service, prices: Prices) -> dict[str, Any]:
    """The columns of a row that follow `item`. `prices` has one entry for each stock point."""
    min_level = supply.strategy == "min-level"
    return {
        "spares": spares,
        "cost": amounts(spares * prices.price),
        **vars(service),
        "price": prices.price,
        "price_assumed": prices.assumed,
        "demand_rate": supply.demand_rate,
        "strategy": supply.strategy,
        "reorder_point": pd.arrays.IntegerArray(
            np.maximum(spares - supply.order_quantity, -1).astype(np.int64), ~min_level
        ),
        "period_survival": chains.period_survival(supply, spares),
    }


def amounts(money: Any) -> Any:
    """Sums of money without the noise of binary fractions.

    >>> float(amounts(3 * 0.1))
    0.3
    """
    rounded = np.round(money, 6)
    return np.where(np.abs(rounded - money) <= 1e-13 * np.abs(money), rounded, money)[()]


def measures_summary(supply: Supply, service: Service, total_units: float) -> dict[str, float | None]:
    """All four measures of a kit. Availability needs a known number of units."""
    return {
        Goal(measure, budget=0).field: None
        if measure == "availability" and not 0 < total_units < np.inf
        else measure_of(measure, service, supply.demand_rate, total_units)
        for measure in MEASURES
    }


def proof_summary(kit: Kit) -> dict[str, Any]:
    return {
        "measure": kit.goal.measure,
        "target": kit.goal.target,
        "budget": kit.goal.budget,
        "lower_bound": kit.lower_bound,
        "best_possible": kit.best_possible,
        "optimal": kit.optimal,
        "gap": kit.gap,
    }


def proof_sentence(kit: Kit) -> str:
    """What is proved about a kit, to follow the sentence that gives it."""
    goal = kit.goal
    if goal.target is not None:
        reaches = f"reaches {goal.target_text}"
        if kit.optimal:
            return f"No cheaper kit {reaches}." if kit.cost else f"That {reaches} at no cost."
        return f"No kit that {reaches} costs less than {money(kit.lower_bound)}, a gap of {_share(kit.gap)}."
    assert goal.budget is not None and kit.best_possible is not None
    if kit.optimal:
        return f"No kit within {money(goal.budget)} does better."
    return (
        f"No kit within {money(goal.budget)} does better than {goal.spell(kit.best_possible)}, "
        f"a gap of {_share(kit.gap)}."
    )


def _share(gap: float) -> str:
    return f"{100 * gap:.2g}%" if gap >= 1e-6 else "under 0.0001%"


def curve_table(kit: Kit) -> pd.DataFrame:
    """Kits along the curve, few enough to read, with the chosen one marked."""
    chosen = kit.curve_cost == kit.cost
    listed = np.union1d(spread(kit.curve_cost, kit.curve_value, _LISTED_CURVE_POINTS), np.flatnonzero(chosen))
    return pd.DataFrame(
        {"cost": kit.curve_cost[listed], kit.goal.field: kit.curve_value[listed], "chosen": chosen[listed]}
    )


def curve_of(kit: Kit, cost_label: str = "cost") -> Curve:
    goal = kit.goal
    return Curve(
        f"{goal.label.capitalize()} against {cost_label}",
        pd.DataFrame({cost_label: kit.curve_cost, goal.label: kit.curve_value}),
        goal.label,
        best=(kit.cost, kit.value),
        reference=None if goal.target is None else (f"target {goal.target_text}", goal.target),
    )


def kit_warnings(kit: Kit) -> list[str]:
    if kit.goal.budget is not None and kit.goal.measure in ("readiness", "availability") and kit.value < 0.01:
        return [
            f"This budget leaves {kit.goal.label} near 0, where it is a poor guide to what to buy. "
            "Try --measure fill-rate or --measure backorders."
        ]
    if kit.goal.budget is not None and kit.cost and abs(kit.value - kit.goal.value(0)) < _NEARLY_PERFECT:
        return [
            "This budget is more than the kit needs: its last spares add next to nothing. Try a --target."
        ]
    return []


def floor_warnings(supply: Supply, names: TextArray) -> list[str]:
    """The points whose shortage no stock removes, each with its cure."""
    points = np.flatnonzero(overloaded(supply))
    warnings = [
        f"{names[point]}: {channel_cure(supply.take(np.array([point])))}"
        for point in points[:_MOST_FLOORS_NAMED]
    ]
    if len(points) > _MOST_FLOORS_NAMED:
        warnings.append(f"{len(points) - _MOST_FLOORS_NAMED:,} more items have too few channels.")
    return warnings
