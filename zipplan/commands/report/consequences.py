"""What the alerts' new rates would do to the plan's measure and to the buy list."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from zipplan.commands.report.alerts import is_firm
from zipplan.commands.shared.kit_results import amounts
from zipplan.core.arrays import FloatArray, IntArray
from zipplan.core.errors import ZipplanError
from zipplan.core.message import Message
from zipplan.fleet.history import History
from zipplan.fleet.identity import positions
from zipplan.fleet.stock.plan_inputs import PlanInputs
from zipplan.fleet.stock.problem import build_problem
from zipplan.fleet.stock.solution import Solution
from zipplan.fleet.stock.solver import solve_problem

# One lump of demand, taken as a lasting rate, would call for absurd stock and be slow to size.
_MOST_DOUBTFUL_FACTOR = 10
_COLUMNS = [
    "rate_factor",
    "factor_used",
    "with_plan",
    "with_stock",
    "harm",
    "buy",
    "buy_at_new_rate",
    "extra_cost",
]


@dataclass(frozen=True)
class Consequences:
    """`rows` has each alert's own effect, by the item's position; `together` that of the firm ones.

    `with_plan` and `with_stock` are the plan's measure at the new rate, with the planned stock and with the
    stock held. `harm` is what the first has lost.
    """

    rows: pd.DataFrame
    together: dict[str, Any]
    warnings: list[Message]


def consequences(
    inputs: PlanInputs, solution: Solution | None, alerts: pd.DataFrame, history: History
) -> Consequences:
    """`alerts` go by their positions in `history`. An alert on any number of a chain is one on the chain."""
    if solution is None or alerts.empty:
        return Consequences(pd.DataFrame(columns=_COLUMNS, dtype=float), {}, [])
    options, item = solution.options, positions(inputs.items, history.items["id"][alerts.index])
    seen, factor = (
        _rate_factor(inputs, solution, alerts["new_rate"].set_axis(item)),
        np.ones(len(inputs.items)),
    )
    np.maximum.at(factor, item, np.where(is_firm(alerts), seen, np.minimum(seen, _MOST_DOUBTFUL_FACTOR)))
    stressed = replace(solution, problem=build_problem(inputs, options, factor))
    firm = item[is_firm(alerts)]
    before, with_plan, with_firm = _measures(inputs, solution, stressed, solution.spares, factor, item, firm)
    rows = pd.DataFrame(
        {
            "rate_factor": seen,
            "factor_used": factor[item],
            "with_plan": with_plan,
            "with_stock": _measures(inputs, solution, stressed, solution.problem.held, factor, item, firm)[1],
            "harm": np.abs(with_plan - before),
            "buy": _by_item(solution, solution.buy)[item],
        },
        alerts.index,
    )
    together: dict[str, Any] = {"with_plan": with_firm, "extra_parts": None, "extra_cost": None}
    try:
        again = solve_problem(stressed.problem, options) if (factor > 1).any() else solution
    except ZipplanError as error:
        warning = Message("report.problems.no_plan_at_new_rates", reason=error.message)
        return Consequences(rows.reindex(columns=_COLUMNS), together, [warning])
    extra = (again.buy - solution.buy) * solution.problem.prices.price
    rows["buy_at_new_rate"] = _by_item(solution, again.buy)[item]
    rows["extra_cost"] = amounts(_by_item(solution, extra)[item])
    # An alert on an assembly calls for more of its parts too, and one on a part for more whole units.
    linked, of_point = solution.problem.linked, solution.problem.points["item"]
    of_firm = np.isin(linked, linked[of_point.isin(firm)])
    together["extra_parts"] = int((again.buy - solution.buy)[of_firm].sum())
    together["extra_cost"] = float(amounts(extra[of_firm].sum()))
    return Consequences(rows, together, [])


def _by_item(solution: Solution, values: Any) -> FloatArray:
    return np.bincount(solution.problem.points["item"], values).astype(float)


def _rate_factor(inputs: PlanInputs, solution: Solution, new_rate: pd.Series) -> FloatArray:
    """The new demand over the planned one, and never below 1. Other removals go on at their own rate."""
    history, item = inputs.history, new_rate.index.to_numpy()
    others = (history.removals - history.failures)[item].sum(axis=1) / history.exposure[item].sum(axis=1)
    planned = _by_item(solution, solution.problem.removal_rate)[item]
    coming = (new_rate.to_numpy(float) + others) * _by_item(
        solution, solution.problem.points["exposure_rate"]
    )[item]
    factor: FloatArray = np.fmax(coming / np.where(planned > 0, planned, np.nan), 1)
    return factor


def _measures(
    inputs: PlanInputs,
    solution: Solution,
    stressed: Solution,
    spares: IntArray,
    factor: FloatArray,
    item: IntArray,
    firm: IntArray,
) -> tuple[float, FloatArray, float]:
    """The measure with this stock: at the planned rates, at each item's new rate alone, and at the firm ones.

    Items fail independently and their losses add up, so two evaluations serve for any number of alerts.
    Only an item that assemblies tie to others needs one of its own.
    """
    old, new = (_losses(each, spares) for each in (solution, stressed))
    total = old.sum(axis=2, keepdims=True)
    problem = solution.problem
    of_point = problem.points["item"].to_numpy()
    tied = of_point[np.r_[problem.network.indenture.assembly, problem.network.indenture.part]]

    def change(raised: IntArray) -> FloatArray:
        after, at = new, raised
        if np.isin(raised, tied).any():
            alone = np.where(np.isin(np.arange(len(factor)), raised), factor, 1)
            after = _losses(replace(solution, problem=build_problem(inputs, solution.options, alone)), spares)
            at = np.arange(old.shape[2])
        # An item whose backorders are already endless stays so.
        was = old[:, :, at]
        rise: FloatArray = np.subtract(after[:, :, at], was, out=np.zeros_like(was), where=np.isfinite(was))
        return rise.sum(axis=2, keepdims=True)

    cases = total + np.dstack([np.zeros_like(total), *map(change, item[:, None]), change(firm)])
    goal, (loss, demand) = solution.goal, cases
    if goal.measure == "fill-rate":
        loss = loss / np.where(demand > 0, demand, 1)
    worst = goal.value(loss.max(axis=0))
    return float(worst[0]), worst[1:-1], float(worst[-1])


def _losses(solution: Solution, spares: IntArray) -> FloatArray:
    """[2, groups, items]: the loss (for fill rate, the demand that misses the shelf) and the demand."""
    problem, demand = solution.problem, solution.network.supply.demand_rate
    service, item = solution.outcome_with(spares).service, problem.points["item"].to_numpy()
    sums = np.zeros((2, len(problem.groups), item.max() + 1))
    for number, group in enumerate(problem.groups):
        at = group.points
        part = type(service)(*(values[at] for values in vars(service).values()))
        loss = solution.goal.loss(part, demand[at], group.units or np.inf)
        sums[:, number] = [np.bincount(item[at], values, sums.shape[2]) for values in (loss, demand[at])]
    return sums
