"""An order as a Result."""

from typing import Any

import numpy as np
import pandas as pd

from zipplan.commands.shared import kit_results, plan_sentences, plan_tables, realistic_results, stock_size
from zipplan.commands.shared.plan_results import plan_warnings
from zipplan.core.message import Message, lines, sentences
from zipplan.core.result import Result
from zipplan.core.units import HOURS_PER_DAY, HOURS_PER_YEAR
from zipplan.fleet.item_attributes import figures
from zipplan.fleet.realistic import Jumps
from zipplan.fleet.stock.deliveries import to_chase
from zipplan.fleet.stock.order_lines import onward_lines, order_lines
from zipplan.fleet.stock.plan_inputs import PlanInputs
from zipplan.fleet.stock.solution import Solution

_FIRST = ("item", "name", "site", "period", "buy", "uom", "price", "purchase_cost", "order_by", "lead_days")
_HIDDEN = ("price_assumed", "gain", "lead_days")
# The order leans on a surplus whose end would take this share of the loss that the target allows.
_LEANING = 0.2


def order_result(inputs: PlanInputs, order: Solution, levels: Solution | None, curve: bool = False) -> Result:
    """`levels` is the plan for the same target that ignores the stock held."""
    today, rows = inputs.projection.today, dated(order, order_lines(order))
    # For a fleet to come, the parts must be there on its first day.
    wanted = order.problem.day - np.ceil(rows["lead_days"].fillna(0).to_numpy()).astype("m8[D]")
    rows = arranged(rows.assign(period="now", order_by=np.maximum(wanted, today).astype("M8[s]")))
    summary = order_summary(inputs, order)
    summary |= realistic_results.realistic_summary(Jumps.of(inputs, order), summary)
    tables, chase = order_tables(inputs, order)
    if curve:
        tables["curve"] = kit_results.curve_table(order.kit)
    warnings = [*plan_warnings(inputs, order, summary), *chase, *_passing_surplus(order, levels)]
    headline = plan_sentences.with_doubt(order, summary, _headline(order, summary))
    return Result(
        headline, summary, rows, warnings, tables, shown_columns(rows), kit_results.curve_of(order.kit, True)
    )


def dated(order: Solution, rows: pd.DataFrame) -> pd.DataFrame:
    stated = figures(order.points, "lead_hours") * order.options.scale_lead
    hours = np.where(np.isnan(stated), order.network.supply.lead_hours, stated)
    return rows.assign(lead_days=hours[rows.index] / HOURS_PER_DAY)


def arranged(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[[*_FIRST, *(name for name in rows if name not in _FIRST)]].reset_index(drop=True)


def shown_columns(rows: pd.DataFrame) -> list[str]:
    idle = [name for name in ("period",) if (rows[name] == "now").all()]
    return [name for name in rows if name not in (*_HIDDEN, *idle) and rows[name].notna().any()]


def order_tables(inputs: PlanInputs, order: Solution) -> tuple[dict[str, pd.DataFrame], list[Message]]:
    tables, warnings = to_chase(inputs)
    if order.is_depot.any():
        tables = {"onward": onward_lines(order), **tables}
    if order.problem.points["site"].nunique() > 1:
        tables = {"transfers": plan_tables.transfer_list(order), **tables}
    return tables, warnings


def order_summary(inputs: PlanInputs, order: Solution) -> dict[str, Any]:
    problem, goal, cost = order.problem, order.goal, order.cost_of(order.buy)
    before, yearly = order.worst_measures(order.outcome_now), problem.removal_rate * HOURS_PER_YEAR
    by_cost = problem.costs and kit_results.cost_summary(
        problem.costs, order.network, order.spares, order.outcome
    )
    proved = order.least_purchase is None and order.kit.optimal
    return {
        "purchase_cost": cost,
        "buy": int(order.buy.sum()),
        "lines": len(np.unique(order.top[order.buy > 0])),
        "transferred": int(order.transfers.quantity.sum()),
        "measure": goal.measure,
        "target": goal.target,
        "budget": goal.budget,
        "readiness_now": before["readiness"],
        f"{goal.field}_now": before[goal.field],
        **order.worst_measures(order.outcome),
        goal.field: order.kit.value,
        "optimal": proved or (goal.budget is None and not cost),
        "held_value": order.cost_of(np.maximum(problem.held, 0)),
        "yearly_use_value": float(yearly @ problem.prices.price),
        **({f"{goal.field}_uncapped": order.uncapped.kit.value} if order.uncapped else {}),
        **(by_cost or {}),
        "rates": order.options.rates,
        **inputs.history.window.summary(),
        "at": None if np.isnat(problem.day) else str(problem.day),
    }


def _headline(order: Solution, summary: dict[str, Any]) -> Message:
    goal, cost, yearly = order.goal, summary["purchase_cost"], summary["yearly_use_value"]
    priced, proof = not order.problem.prices.assumed.all(), None
    if order.uncapped:
        proof = stock_size.cost_of_cap(order)
    elif order.problem.costs:
        proof = kit_results.cost_sentence(summary | {"optimal": False}, goal)
    elif order.least_purchase is None and np.isfinite(order.kit.gap) and (cost or goal.budget is not None):
        proof = kit_results.proof_sentence(order.kit, "purchase")
    large = Message("buy.years", years=cost / yearly) if priced and 0 < yearly < cost / 2 else None
    cut = Message("buy.cut_from_below") if summary["lines"] > 1 else None
    return lines(sentences(plan_sentences.action(order, summary), large, proof), cut)


def _passing_surplus(order: Solution, levels: Solution | None) -> list[Message]:
    """While it lasts, a surplus serves better than the plan's level would, so less is bought of others."""
    if levels is None or order.goal.target is None or order.problem.costs:
        return []
    problem, supply = order.problem, order.network.supply
    used_up = np.where(supply.repairable, supply.scrap_share, 1)[order.top] * problem.removal_rate
    spare, yearly = (
        np.bincount(order.top, parts, len(used_up))[order.top]
        for parts in (order.paid_for - levels.spares, used_up * HOURS_PER_YEAR)
    )
    passing, now = (spare > 0) & (spare < yearly), order.losses(order.outcome)
    later = np.where(passing, np.maximum(levels.losses(levels.outcome), now), now)
    if np.bincount(problem.group_of, later).max() < (1 + _LEANING) * order.goal.limit:
        return []
    worst_first = np.argsort(now - later, kind="stable")[: np.count_nonzero(later > now)]
    names, goal = list(order.points["item"].take(worst_first).unique()), order.goal
    return [
        Message(
            "buy.passing_surplus", names=names, measure=goal.label, later=goal.spell(order.value_of(later))
        )
    ]
