"""The order to place now, or the orders of a horizon."""

from dataclasses import replace

from zipplan.commands.buy.over_horizon import over_horizon
from zipplan.commands.shared.erp_tables import erp_table
from zipplan.commands.shared.order_results import order_result
from zipplan.core.errors import OptionError
from zipplan.core.message import Message
from zipplan.core.options.stock import Buy
from zipplan.core.result import Result
from zipplan.fleet.stock.ordering import levels_and_order, usual_measure
from zipplan.fleet.stock.plan_inputs import PlanInputs, read_plan_inputs
from zipplan.fleet.stock.solver import solve_inputs
from zipplan.store.database import reading


def buy(options: Buy) -> Result:
    if options.erp and options.budget is not None:
        raise OptionError("erp", Message("buy.erp_with_budget"))
    with reading(options.db) as connection:
        return buy_from(read_plan_inputs(connection, options), options)


def buy_from(inputs: PlanInputs, options: Buy) -> Result:
    options, levels = options.but(measure=usual_measure(inputs, options), keep_stock=False), None
    if options.horizon is None and options.period is None:
        levels, order = levels_and_order(inputs, options)
        result = order_result(inputs, order, levels, options.curve)
    else:
        result = over_horizon(inputs, options)
    if not options.erp:
        return result
    table, warnings = erp_table(levels or solve_inputs(inputs, options), options.erp)
    return replace(result, tables={**result.tables, "erp": table}, warnings=[*result.warnings, *warnings])
