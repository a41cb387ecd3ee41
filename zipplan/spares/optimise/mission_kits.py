"""Kits that must last a mission, or fit a mass and a volume."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from zipplan.core.arrays import FloatArray, IntArray, TextArray
from zipplan.core.errors import DataError, UnreachableTargetError
from zipplan.core.message import Message, sentences
from zipplan.numerics.segments import first_least, offsets_of, owners, runs
from zipplan.spares.model.measures import Goal, demand_shares
from zipplan.spares.model.supply import Service, Supply
from zipplan.spares.optimise.infeasibility import unreachable
from zipplan.spares.optimise.kits import Kit, select
from zipplan.spares.optimise.knapsack import Knapsack, Selection
from zipplan.spares.optimise.marginal_analysis import Choices
from zipplan.spares.optimise.sizing import least_allowed, require_budget
from zipplan.spares.optimise.within_limits import Found, least_within
from zipplan.spares.single_site import chains, mission

_MOST_OPTIONS = 2_000_000


@dataclass(frozen=True)
class Load:
    """What one part `takes` of mass and volume, the `limits` on their sums, and the sum to `minimise`."""

    takes: Mapping[str, FloatArray]
    limits: Mapping[str, float]
    minimise: str = "cost"


def size_to_carry(
    supply: Supply,
    price: FloatArray,
    goal: Goal,
    load: Load,
    bounds: tuple[FloatArray, FloatArray, FloatArray],
    total_units: float,
    names: TextArray,
) -> Kit:
    """`bounds` are the least stock, the most, and that which is paid for. Equally light kits go by cost.

    The kit's proof is about the sum that is minimised.
    """
    min_stock, max_stock, held = bounds
    low = np.maximum(least_allowed(supply, min_stock, max_stock, names), 0 if load.limits else held)
    low = np.minimum(low, max_stock).astype(int)
    require_budget(goal, price * np.maximum(low - held, 0), names)
    tolerance = min(1e-9, 1e-4 * goal.limit / len(supply))
    high = np.clip(np.maximum(chains.ample_stock(supply, tolerance), held), low, max_stock).astype(int)
    if (counts := high - low + 1).sum() > _MOST_OPTIONS:
        name, n = names[counts.argmax()], high.max()
        raise DataError(Message("spares.too_many_levels.kit", most=_MOST_OPTIONS, name=name, n=n))
    stock, point = runs(low, counts), owners(counts)
    loss = _losses(supply, goal, low, high, total_units)
    if not (best := loss[first_least(loss, point)]).sum() <= min(goal.limit, np.finfo(float).max):
        raise unreachable(goal, supply, best, max_stock, names)
    sums = {name: each[point] * stock for name, each in load.takes.items()}
    sums |= {"cost": price[point] * np.maximum(stock - held[point], 0), "loss": np.minimum(loss, 1e6)}
    by_cost = Knapsack(Choices(sums["cost"], loss, offsets_of(counts)))
    limits = {**load.limits, **({"loss": goal.limit} if goal.budget is None else {"cost": goal.budget})}
    aim = load.minimise if goal.budget is None else "loss"
    found = _least(sums, aim, limits, point, goal)
    if found is None:
        raise _too_tight(sums, limits, point, goal)
    if aim in load.takes:
        cheapest = _least(sums, "cost", {**limits, aim: sums[aim][found.picks].sum()}, point, goal)
        found = replace(found, picks=cheapest.picks) if cheapest else found
    cost, lost, total = (float(each[found.picks].sum()) for each in (sums["cost"], loss, sums[aim]))
    gap = 0.0 if found.optimal else 1 - found.bound / total
    bound, least_loss = (0.0, found.bound) if aim == "loss" else (found.bound, lost)
    selection = Selection(found.picks, cost, lost, bound, least_loss, found.optimal, gap, 0.0)
    # The curve is that of kits with no limit, so a limited one is drawn alone.
    curve = (np.array([cost]), np.array([lost])) if load.limits or aim in load.takes else by_cost.curve
    return Kit.of(goal, stock[found.picks], selection, curve)


def _losses(supply: Supply, goal: Goal, low: IntArray, high: IntArray, total_units: float) -> FloatArray:
    if goal.measure == "survival":
        service = Service(*[mission.chance_of_stopping(supply, low, high)] * 4)
    else:
        service = chains.tabulate(supply, low, high, goal.service_field)
    return goal.loss(service, np.repeat(demand_shares(supply.demand_rate), high - low + 1), total_units)


def _least(
    sums: Mapping[str, FloatArray], aim: str, limits: Mapping[str, float], point: IntArray, goal: Goal
) -> Found | None:
    """The knapsack's answer for the goal alone serves if it keeps within the other limits too."""
    choices = Choices(sums["cost" if aim == "loss" else aim], sums["loss"], offsets_of(np.bincount(point)))
    if aim == "loss" or "loss" in limits:
        alone = select(Knapsack(choices), goal)
        if all(sums[name][alone.picks].sum() <= most * (1 + 1e-12) for name, most in limits.items()):
            return Found(alone.picks, alone.least_loss if aim == "loss" else alone.lower_bound, alone.optimal)
    amounts = np.array([sums[name] for name in limits])
    return least_within(sums[aim], amounts, np.array(list(limits.values()), float), point)


def _too_tight(
    sums: Mapping[str, FloatArray], limits: Mapping[str, float], point: IntArray, goal: Goal
) -> UnreachableTargetError:
    """For each limit, the least that will do beside the others; failing that, the least by itself."""
    carried = [name for name in limits if name not in ("loss", "cost")]
    said = []
    for others in (carried, []):
        for name in carried:
            kept = {k: most for k, most in limits.items() if k != name and (k in others or k not in carried)}
            found = _least(sums, name, kept, point, goal)
            if found and (least := float(sums[name][found.picks].sum())) > limits[name]:
                code = "beside" if len(others) > 1 else "alone"
                what = Message(f"spares.carry.{name}")
                said.append(Message(f"spares.carry.{code}", what=what, least=least, most=limits[name]))
        if said:
            break
    opening = "spares.carry.no_kit" if goal.budget is None else "spares.carry.least_stock"
    return UnreachableTargetError(sentences(Message(opening, target=goal.target and goal.target_text), *said))
