"""The fleet's stock plan: what to hold, what to move and what to buy."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from zipplan.commands.plan import sentences
from zipplan.commands.plan import tables as plan_tables
from zipplan.commands.shared import kit_results
from zipplan.core.errors import DataError, UnreachableTargetError
from zipplan.core.result import Result
from zipplan.fleet.stock.plan_inputs import PlanInputs, PlanOptions, read_plan_inputs
from zipplan.fleet.stock.problem import build_problem
from zipplan.fleet.stock.solution import Solution, solve_problem
from zipplan.spares.model.measures import money
from zipplan.spares.multi_echelon.network import NetworkService
from zipplan.store.database import Database, reading

__all__ = ["PlanOptions", "plan", "plan_result", "solve", "solve_inputs"]

_ALWAYS_SHOWN = ("item", "demand_rate", "spares", "on_hand", "buy", "purchase_cost", "fill_rate")
_SHOWN = (
    *(
        "item",
        "site",
        "demand_rate",
        "spares",
        "change",
        "on_hand",
        "on_order",
        "transfer_in",
        "transfer_out",
    ),
    *("buy", "surplus", "purchase_cost", "fill_rate", "note"),
)


def plan(*, db: Database = None, curve: bool = False, **options: Any) -> Result:
    """The cheapest stock for a target, or the best for a budget, set against the stock held.

    `options` are those of the command, with `start` and `end` for --from and --to.
    """
    settings = PlanOptions(**options)
    with reading(db) as connection:
        inputs = read_plan_inputs(connection, settings)
    result = plan_result(inputs, solve_inputs(inputs, settings), curve)
    return _against_today(result, inputs, settings) if settings.is_what_if else result


def solve(db: Database, options: PlanOptions) -> Solution:
    with reading(db) as connection:
        return solve_inputs(read_plan_inputs(connection, options), options)


def solve_inputs(inputs: PlanInputs, options: PlanOptions) -> Solution:
    return solve_problem(build_problem(inputs, options), options)


def plan_result(inputs: PlanInputs, solution: Solution, curve: bool = False) -> Result:
    problem, kit = solution.problem, solution.kit
    rows, now = plan_tables.plan_rows(inputs, solution), solution.outcome_with(problem.held)
    summary = _summary(inputs, solution, now)
    tables = {"buy_list": plan_tables.buy_list(solution)}
    if problem.points["site"].nunique() > 1:
        tables |= {
            "transfers": plan_tables.transfer_list(solution),
            "sites": plan_tables.site_table(solution, now),
        }
    if curve:
        tables["curve"] = kit_results.curve_table(kit)
    sources = np.flatnonzero(solution.network.parent < 0)
    seen = replace(solution.network.supply, demand_rate=solution.outcome.demand_rate)
    seen = replace(seen, units=np.where(solution.is_depot, np.inf, seen.units))
    warnings = [
        *inputs.history.warnings,
        *inputs.demand.warnings,
        *problem.warnings,
        *sentences.wear_out(inputs),
        *kit_results.floor_warnings(seen.take(sources), problem.labels[sources]),
        *kit_results.kit_warnings(kit),
        *sentences.broken_promise(solution, summary),
        *sentences.not_convolved(solution, summary),
    ]
    drawn = kit_results.curve_of(kit, "new spending" if solution.options.keep_stock else "cost")
    return Result(sentences.headline(solution, summary), summary, rows, warnings, tables, _shown(rows), drawn)


def _summary(inputs: PlanInputs, solution: Solution, now: NetworkService) -> dict[str, Any]:
    problem, kit, field = solution.problem, solution.kit, solution.options.goal.field
    before, purchase = solution.worst_measures(now), solution.worth(solution.buy)
    summary = {
        "cost": solution.worth(solution.spares),
        "purchase_cost": purchase,
        "surplus_value": solution.worth(solution.surplus),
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
    if len(problem.groups) > 1:
        everywhere = solution.measures(solution.outcome, np.arange(len(problem.points)), 0)
        summary["overall_readiness"] = everywhere["readiness"]
    return summary


def _by_convolution(solution: Solution) -> dict[str, Any]:
    """A check on the promise of a plan with a depot."""
    if not solution.is_depot.any():
        return {}
    outcome, field = solution.convolved, solution.options.goal.field
    checked = (solution.is_depot & (outcome.demand_rate > 0) & ~outcome.fitted).any()
    return {
        f"{field}_by_convolution": solution.worst_measures(outcome)[field] if checked else None,
        "items_not_convolved": solution.points["item"][outcome.fitted].nunique(),
    }


def _shown(rows: pd.DataFrame) -> list[str]:
    """Leaves out the columns that say nothing in this plan."""
    return [
        name
        for name in _SHOWN
        if name in _ALWAYS_SHOWN or (name in rows and rows[name].dropna().astype(bool).any())
    ]


def _against_today(result: Result, inputs: PlanInputs, options: PlanOptions) -> Result:
    try:
        today = solve_inputs(inputs, options.as_today())
    except (DataError, UnreachableTargetError) as error:
        return replace(
            result, warnings=[*result.warnings, f"There is no plan for today to compare with: {error}"]
        )
    keys = ["item", "site"]
    spares_today = result.rows[keys].merge(today.points[keys].assign(spares=today.spares), how="left")[
        "spares"
    ]
    rows = result.rows.assign(spares_today=spares_today.fillna(0).astype(int))
    rows["change"] = rows["spares"] - rows["spares_today"]
    cost, purchase, goal = today.worth(today.spares), today.worth(today.buy), options.goal
    change = float(kit_results.amounts(result.summary["cost"] - cost))
    summary = {
        **result.summary,
        **{name: getattr(options, name) for name in ("scale_fleet", "scale_hours", "scale_lead")},
        "cost_today": cost,
        "cost_change": change,
        "purchase_cost_today": purchase,
        f"{goal.field}_today": today.kit.value,
    }
    if goal.budget is None:
        against = (
            f"holds {money(abs(change))} {'less' if change < 0 else 'more'} in stock"
            if change
            else "is no dearer"
        )
        sentence = f"This {against} than today's plan, which buys for {money(purchase)}."
    else:
        sentence = f"Today's plan gives {goal.spell(today.kit.value)} for the same budget."
    return replace(
        result, headline=f"{result.headline} {sentence}", summary=summary, rows=rows, shown=_shown(rows)
    )
