"""An item's place among assemblies, and what stocking their parts saves against whole units alone."""

from dataclasses import replace
from typing import Any

import numpy as np

from zipplan.core.arrays import BoolArray
from zipplan.core.errors import UnreachableTargetError
from zipplan.core.message import Message, sentences
from zipplan.core.units import HOURS_PER_DAY
from zipplan.fleet.stock.solution import Solution
from zipplan.fleet.stock.solver import solve_problem
from zipplan.fleet.stock.totals import amounts
from zipplan.spares.multi_echelon.tree import parts_per_demand
from zipplan.spares.single_site import chains


def among_assemblies(solution: Solution, own: BoolArray) -> tuple[Message | None, dict[str, Any]]:
    """A paragraph and summary fields for the item at the `own` points; none if it has no such place."""
    network, names = solution.network, solution.points["item"]
    links, linked = network.indenture, np.isin(solution.problem.linked, solution.problem.linked[own])
    holds, inside = own[links.assembly], own[links.part]
    if not (holds | inside).any():
        return None, {}
    said = []
    if inside.any():
        said.append(Message("explain.parts.inside", names=list(names[links.assembly[inside]].unique())))
    if holds.any():
        repairs = solution.outcome.demand_rate[links.assembly] * parts_per_demand(network)
        waited = (repairs * solution.outcome.service.mean_delay_hours[links.part])[holds].sum()
        days = waited / solution.outcome.demand_rate[np.unique(links.assembly[holds])].sum() / HOURS_PER_DAY
        said.append(Message("explain.parts.holds", names=list(names[links.part[holds]].unique()), n=days))
    points = np.arange(len(network))
    parts = linked & np.isin(points, links.part) & ~solution.is_depot & (network.supply.demand_rate == 0)
    if not parts.any():
        return sentences(*said), {}
    verdict, figures = _against_whole_units(solution, parts)
    return sentences(*said, verdict), figures


def _against_whole_units(solution: Solution, parts: BoolArray) -> tuple[Message, dict[str, Any]]:
    """The whole plan is made again with the least stock allowed of these parts, which only repairs use."""
    problem, goal, options = solution.problem, solution.goal, solution.options
    least = np.maximum(problem.min_stock, chains.least_stock(solution.network.supply))
    least = np.maximum(least, solution.held_after_transfers * options.keep_stock)
    names = list(solution.points["item"][parts].unique())
    most = np.where(parts, np.minimum(least, problem.max_stock), problem.max_stock)
    figures: dict[str, Any] = {"parts_cost": solution.cost_of(solution.spares * parts)}
    try:
        other = solve_problem(replace(problem, max_stock=most), options)
    except UnreachableTargetError:
        return Message("explain.parts.needed", names=names), figures
    if goal.budget is not None:
        values = {"new": goal.spell(solution.kit.value), "old": goal.spell(other.kit.value)}
        said = Message("explain.parts.budget", names=names, measure=goal.label, **values)
        return said, figures | {f"{goal.field}_whole_units": other.kit.value}
    cost, whole = (
        each.cost_of(each.buy if options.keep_stock else each.spares) for each in (solution, other)
    )
    saving = max(float(amounts(whole - cost)), 0)
    code = "explain.parts.saves" if saving else "explain.parts.saves_nothing"
    said = Message(code, names=names, saving=saving, cost=cost, whole=whole)
    return said, figures | {"cost_whole_units": whole, "parts_saving": saving}
