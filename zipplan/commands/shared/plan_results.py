"""A solved plan as a Result."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from zipplan.commands.shared import kit_results, plan_sentences, plan_tables, realistic_results, stock_size
from zipplan.core.message import Message, lines
from zipplan.core.result import Result
from zipplan.fleet.realistic import Jumps
from zipplan.fleet.stock.deliveries import to_chase
from zipplan.fleet.stock.plan_inputs import PlanInputs
from zipplan.fleet.stock.present_policy import PresentPolicy
from zipplan.fleet.stock.solution import Solution
from zipplan.spares.multi_echelon.network import NetworkService

_ALWAYS_SHOWN = ("item", "demand_rate", "spares", "on_hand", "buy", "purchase_cost", "fill_rate")
_SHOWN = (
    *(
        "item",
        "site",
        "demand_rate",
        "spares",
        "reorder_point",
        "order_quantity",
        "change",
        "on_hand",
        "on_order",
        "in_repair",
        "backordered",
    ),
    "transfer_in",
    *("transfer_out", "buy", "surplus", "purchase_cost", "fill_rate", "note", "covers"),
)


def plan_result(
    inputs: PlanInputs, solution: Solution, curve: bool = False, order: Solution | None = None
) -> Result:
    """`order` is the one for the same target, which puts the stock held to use."""
    problem, kit = solution.problem, solution.kit
    rows, now = plan_tables.plan_rows(inputs, solution), solution.outcome_now
    summary = _summary(inputs, solution, now) | stock_size.size_summary(inputs, solution)
    summary |= realistic_results.realistic_summary(Jumps.of(inputs, solution), summary)
    summary["least_purchase_cost"] = (order or solution).cost_of((order or solution).buy)
    tables = {"buy_list": plan_tables.buy_list(solution)}
    if problem.points["site"].nunique() > 1:
        tables |= {
            "transfers": plan_tables.transfer_list(solution),
            "sites": plan_tables.site_table(solution, now),
        }
    if curve:
        tables["curve"] = kit_results.curve_table(kit)
    headline = plan_sentences.headline(solution, summary)
    if present := PresentPolicy.of(solution):
        summary |= stock_size.present_summary(present)
        tables["present_policy"], headline = (
            present.lines,
            lines(headline, stock_size.against_present(present)),
        )
    chased, chase = to_chase(inputs)
    warnings = [*plan_warnings(inputs, solution, summary), *chase]
    drawn = kit_results.curve_of(kit, solution.options.keep_stock)
    return Result(headline, summary, rows, warnings, tables | chased, shown_columns(rows), drawn)


def plan_warnings(inputs: PlanInputs, solution: Solution, summary: Mapping[str, Any]) -> list[Message]:
    problem, kit = solution.problem, solution.kit
    sources = np.flatnonzero(solution.network.parent < 0)
    loaded = replace(solution.network.supply, demand_rate=solution.outcome.demand_rate)
    loaded = replace(loaded, units=np.where(solution.is_depot, np.inf, loaded.units))
    return [
        *inputs.history.warnings,
        *inputs.demand.warnings,
        *problem.warnings,
        *plan_sentences.wear_out(inputs),
        *plan_sentences.more_needed_later(inputs, solution),
        *kit_results.floor_warnings(loaded.take(sources), problem.labels[sources]),
        *kit_results.kit_warnings(kit),
        *plan_sentences.broken_promise(solution, summary),
        *plan_sentences.not_convolved(solution, summary),
        *plan_sentences.cautious(solution),
        *plan_sentences.bought_though_quiet(inputs, solution),
        *plan_sentences.left_short(solution),
        *stock_size.long_cover(solution),
    ]


def _summary(inputs: PlanInputs, solution: Solution, now: NetworkService) -> dict[str, Any]:
    problem, kit, field = solution.problem, solution.kit, solution.goal.field
    before, purchase = solution.worst_measures(now), solution.cost_of(solution.buy)
    summary = {
        "cost": solution.cost_of(solution.spares),
        "purchase_cost": purchase,
        "surplus_value": solution.cost_of(solution.surplus),
        "spares": int(solution.spares.sum()),
        "buy": int(solution.buy.sum()),
        "transferred": int(solution.transfers.quantity.sum()),
        "surplus": int(solution.surplus.sum()),
        "readiness_now": before["readiness"],
        f"{field}_now": before[field],
        **solution.worst_measures(solution.outcome),
        field: kit.value,
        **_by_convolution(solution),
        **kit_results.proof_summary(kit),
        "rates": solution.options.rates,
        **inputs.history.window.summary(),
        "at": None if np.isnat(problem.day) else str(problem.day),
    }
    if solution.least_purchase is not None:
        bound = min(solution.least_purchase, purchase)
        proved = kit.goal.budget is None and bound == purchase
        summary |= {
            "lower_bound": bound,
            "optimal": proved,
            "gap": 0.0 if proved else None,
            "best_possible": None,
        }
    elif solution.options.keep_stock:
        summary["lower_bound"] = min(kit.lower_bound, purchase)
    if problem.costs:
        summary |= kit_results.cost_summary(
            problem.costs, solution.network, solution.spares, solution.outcome
        )
    if len(problem.groups) > 1:
        everywhere = solution.measures(solution.outcome, np.arange(len(problem.points)), 0)
        summary["overall_readiness"] = everywhere["readiness"]
    return summary


def _by_convolution(solution: Solution) -> dict[str, Any]:
    """A check on the promise of a plan with a depot."""
    if not solution.is_depot.any():
        return {}
    outcome, field = solution.convolved, solution.goal.field
    checked = (solution.is_depot & (outcome.demand_rate > 0) & ~outcome.fitted).any()
    return {
        f"{field}_by_convolution": solution.worst_measures(outcome)[field] if checked else None,
        "items_not_convolved": solution.points["item"][outcome.fitted].nunique(),
    }


def shown_columns(rows: pd.DataFrame) -> list[str]:
    """Leaves out the columns that say nothing in this plan."""
    return [
        name
        for name in _SHOWN
        if name in _ALWAYS_SHOWN or (name in rows and rows[name].dropna().astype(bool).any())
    ]
