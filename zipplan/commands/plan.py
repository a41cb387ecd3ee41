"""The fleet's stock plan: the level of each item at each site, against the stock held."""

from dataclasses import replace

from zipplan.commands.shared.erp_tables import erp_table
from zipplan.commands.shared.plan_results import plan_result, shown_columns
from zipplan.core.errors import DataError, UnreachableTargetError
from zipplan.core.message import Message, lines, sentences
from zipplan.core.options.stock import Plan, PlanOptions, WhatIfOptions
from zipplan.core.result import Result
from zipplan.fleet.stock.ordering import order_beside
from zipplan.fleet.stock.plan_inputs import PlanInputs, read_plan_inputs
from zipplan.fleet.stock.solver import solve_inputs
from zipplan.fleet.stock.totals import amounts
from zipplan.store.database import reading

_SYSTEMS = {"sap": "SAP", "maximo": "Maximo", "erpnext": "ERPNext"}


def plan(options: Plan) -> Result:
    with reading(options.db) as connection:
        return plan_from(read_plan_inputs(connection, options), options)


def plan_from(inputs: PlanInputs, options: Plan) -> Result:
    solution = solve_inputs(inputs, options)
    result = plan_result(inputs, solution, options.curve, order_beside(solution))
    result = _against_today(result, inputs, options) if options.changed(WhatIfOptions.declared) else result
    if not options.erp:
        return result
    table, warnings = erp_table(solution, options.erp)
    said = lines(result.headline, Message("plan.erp.levels", n=len(table), system=_SYSTEMS[options.erp]))
    tables = {**result.tables, "levels": result.rows}
    return Result(said, result.summary, table, [*result.warnings, *warnings], tables, None, result.curve)


def _against_today(result: Result, inputs: PlanInputs, options: PlanOptions) -> Result:
    try:
        today = solve_inputs(inputs, options.without(WhatIfOptions))
    except (DataError, UnreachableTargetError) as error:
        warning = Message("plan.today.no_plan", problem=error.message)
        return replace(result, warnings=[*result.warnings, warning])
    keys = ["item", "site"]
    matched = result.rows[keys].merge(today.points[keys].assign(spares=today.spares), how="left")
    rows = result.rows.assign(spares_today=matched["spares"].fillna(0).astype(int))
    rows["change"] = rows["spares"] - rows["spares_today"]
    cost, purchase, goal = today.cost_of(today.spares), today.cost_of(today.buy), today.goal
    change = float(amounts(result.summary["cost"] - cost))
    summary = {
        **result.summary,
        **{name: getattr(options, name) for name in WhatIfOptions.declared if name != "at"},
        "cost_today": cost,
        "cost_change": change,
        "purchase_cost_today": purchase,
        f"{goal.field}_today": today.kit.value,
    }
    if goal.budget is None:
        case = "less" if change < 0 else "more" if change else "same"
        against = Message(f"plan.today.{case}", change=abs(change), purchase=purchase)
    else:
        against = Message("plan.today.budget", value=goal.spell(today.kit.value))
    headline = sentences(result.headline, against)
    return replace(result, headline=headline, summary=summary, rows=rows, shown=shown_columns(rows))
