"""`backtest --plan`: makes the plan at dates in the past, and replays each on the months after it."""

from itertools import pairwise

import numpy as np

from zipplan.commands.backtest.plan_scores import replay_result, score
from zipplan.core.errors import DataError, UnreachableTargetError
from zipplan.core.message import Message
from zipplan.core.options.demand import Backtest
from zipplan.core.options.stock import PlanOptions
from zipplan.core.progress import listening, report_progress
from zipplan.core.result import Result
from zipplan.core.units import HOURS_PER_MONTH
from zipplan.fleet.history import History
from zipplan.fleet.item_attributes import warnings_about
from zipplan.fleet.plan_replay import replay_plan
from zipplan.fleet.removals import read_removals
from zipplan.fleet.stock.plan_inputs import PlanInputs, read_plan_inputs
from zipplan.fleet.stock.problem import build_problem
from zipplan.fleet.stock.solution import Solution
from zipplan.fleet.stock.solver import solve_inputs
from zipplan.reliability.demand.rolling_origin import Trial
from zipplan.store.database import Connection

# Every month is scored however few the plans are, so a large catalogue gets fewer.
_FEWEST_PLANS, _MOST_PLANS, _MOST_POINTS = 2, 8, 10_000


def backtest_plans(
    connection: Connection,
    options: Backtest,
    history: History,
    trial: Trial,
    months: int,
    warnings: list[Message],
) -> Result:
    """`months` is the number of whole months in the history, which is at least the trial's."""
    asked = PlanOptions(
        **{name: getattr(options, name) for name in PlanOptions.declared if name in options.declared}
    )
    today = read_plan_inputs(connection, asked.but(rates="predictive"))
    problem = build_problem(today, asked)
    cycles = problem.network.supply.cycle_hours[(problem.network.parent < 0) & problem.points["active"]]
    lead = round(float(np.median(cycles)) / HOURS_PER_MONTH)
    # Until a lead time has passed, the pipelines hold demand that the plan has seen.
    delay = min(lead, months - trial.history - trial.horizon)
    scored = months - trial.history - delay
    plans = min(
        scored // trial.horizon, int(np.clip(_MOST_POINTS // len(problem.points), _FEWEST_PLANS, _MOST_PLANS))
    )
    bounds = trial.history + delay + np.arange(plans + 1) * scored // plans
    removals, edges = read_removals(connection, history), history.window.edges(history.months)
    tried, failures = [], []
    for done, (first, end) in enumerate(pairwise(bounds.tolist())):
        report_progress("replaying", done, plans)
        origin = history.months[first - delay]
        dated = asked.but(start=str(origin - trial.history), end=str(origin - 1))
        try:
            with listening(lambda *_: None):
                inputs, solution = _plan(connection, dated, history.months[(first + end) // 2])
        except (DataError, UnreachableTargetError) as error:
            failures.append(
                Message("backtest.plans.no_plan", day=origin.astype("M8[D]"), problem=error.message)
            )
            continue
        replayed = replay_plan(
            solution.problem, solution.spares, removals, today.demand.vmr, edges[first : end + 1]
        )
        days = (
            origin.astype("M8[D]") - 1,
            history.months[first].astype("M8[D]"),
            (history.months[end - 1] + 1).astype("M8[D]") - 1,
        )
        tried.append(
            score(
                inputs, solution, replayed, dict(zip(("planned", "from", "to"), map(str, days), strict=True))
            )
        )
    if not tried:
        raise DataError(failures[-1])
    unplanned = np.sum([each.replayed.unplanned for each in tried], axis=0)
    warnings += [
        *failures,
        *problem.prices.warnings,
        *warnings_about(problem.attributes, {"backtest.plans.redundant": problem.network.supply.redundant}),
        *([Message("backtest.plans.seen_demand", lead=lead)] if delay < lead else []),
        *warnings_about(today.items, {"backtest.plans.unplanned": unplanned > 0}, n=unplanned.sum()),
    ]
    return replay_result(tried, history, trial, max(lead, 1), warnings)


def _plan(connection: Connection, options: PlanOptions, middle: np.datetime64) -> tuple[PlanInputs, Solution]:
    """A planner knows the fleet to come, so where that changes the plan is for the middle of its months."""
    inputs, day = read_plan_inputs(connection, options), middle.astype("M8[D]")
    fleet = inputs.projection
    changes = (fleet.in_service(day) != fleet.in_service(fleet.today)).any()
    return inputs, solve_inputs(inputs, options.but(at=str(day)) if changes else options)
