"""Replayed plans as a Result: what they promised, against what they achieved."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from zipplan.commands.shared.realistic_results import roughly
from zipplan.core.arrays import FloatArray
from zipplan.core.callers import Option
from zipplan.core.errors import DataError
from zipplan.core.message import Message, sentences
from zipplan.core.result import Result
from zipplan.fleet.history import History
from zipplan.fleet.plan_replay import Replayed
from zipplan.fleet.realistic import Jumps, is_well_below
from zipplan.fleet.stock.plan_inputs import PlanInputs
from zipplan.fleet.stock.solution import Solution
from zipplan.reliability.batch_means import mean_bounds
from zipplan.reliability.demand.rolling_origin import Trial
from zipplan.spares.model.measures import Goal

# A share holds if it is met to within this, and a number of backorders to within this part of itself.
_TOLERANCE, _RELATIVE_TOLERANCE = 0.02, 0.2
_ITEMS_LISTED = 10


@dataclass(frozen=True)
class Tried:
    """One plan. `achieved` and `weight` are [groups, months], and `promised` has an entry for each group."""

    row: dict[str, Any]
    solution: Solution
    replayed: Replayed
    promised: FloatArray
    achieved: FloatArray
    weight: FloatArray


def score(inputs: PlanInputs, solution: Solution, replayed: Replayed, dates: dict[str, str]) -> Tried:
    goal = solution.goal
    promised = np.array(
        [solution.measures(solution.outcome, g.points, g.units)[goal.field] for g in solution.problem.groups],
        float,
    )
    achieved, weight = replayed.measure(goal.measure)
    realistic = Jumps.of(inputs, solution).readiness() if goal.measure == "readiness" else None
    row = {
        **dates,
        "promised": _mean(promised, weight.sum(axis=1)) if weight.any() else promised.mean(),
        "readiness_realistic": np.nan if realistic is None else realistic,
        "achieved": _mean(achieved, weight),
        "cost": solution.cost_of(solution.spares),
        "spares": int(solution.spares.sum()),
        "demand": round(replayed.demanded.sum()),
        "missed": round(replayed.missed.sum()),
    }
    return Tried(row, solution, replayed, promised, achieved, weight)


def _mean(values: FloatArray, weights: FloatArray) -> float:
    return float((values * weights).sum() / weights.sum()) if weights.any() else np.nan


def replay_result(
    tried: list[Tried], history: History, trial: Trial, lead: int, warnings: list[Message]
) -> Result:
    goal = tried[0].solution.goal
    is_share = goal.measure != "backorders"
    # Sites that meet the target alone are pooled, for the worst of them is the worst partly by chance.
    weight = np.concatenate([each.weight.sum(axis=0) for each in tried])[None]
    totals = np.concatenate([(each.achieved * each.weight).sum(axis=0) for each in tried])
    achieved, lower, upper = mean_bounds(
        totals / np.maximum(weight, 1), weight, lead, trial.confidence, is_share
    )
    if np.isnan(achieved):
        raise DataError(Message("backtest.plans.no_demand"))
    rows = pd.DataFrame([each.row for each in tried])
    limits = np.array(
        [mean_bounds(t.achieved, t.weight, lead, trial.confidence, is_share)[1:] for t in tried]
    )
    rows.insert(list(rows).index("achieved") + 1, "lower", limits[:, 0])
    rows.insert(list(rows).index("lower") + 1, "upper", limits[:, 1])
    promised = _mean(rows["promised"].to_numpy(), np.array([each.weight.sum() for each in tried]))
    realistic = rows["readiness_realistic"].mean()
    summary = {
        **history.window.summary(),
        "measure": goal.measure,
        "target": goal.target,
        "budget": goal.budget,
        "rates": tried[0].solution.options.rates,
        "history_months": trial.history,
        "horizon_months": trial.horizon,
        "origins": len(tried),
        "months": weight.size,
        "promised": promised,
        "readiness_realistic": None if np.isnan(realistic) else float(realistic),
        "achieved": achieved,
        "lower": None if np.isnan(lower) else lower,
        "upper": None if np.isnan(upper) else upper,
        "confidence": trial.confidence,
        "cost": float(rows["cost"].mean()),
        "verdict": _verdict(goal, promised, achieved, lower, upper),
    }
    tables = {"shortages": _shortages(tried, goal.measure)}
    if any(len(each.promised) > 1 for each in tried):
        tables["sites"] = _sites(tried)
    priced = not tried[0].solution.problem.prices.assumed.all()
    shown = [name for name in rows if rows[name].notna().any() and name not in ("lower", "upper", "spares")]
    return Result(_headline(goal, summary, tables, priced), summary, rows, warnings, tables, shown)


def _verdict(goal: Goal, promised: float, achieved: float, lower: float, upper: float) -> str:
    """A promise that was missed by much, but within what chance explains, is neither kept nor broken."""
    if goal.measure == "backorders":
        miss, tolerance = achieved - promised, _RELATIVE_TOLERANCE * promised
        far = miss > promised
    else:
        # Two points would excuse any miss of a promise of 99%.
        miss, tolerance = promised - achieved, min(_TOLERANCE, max(1 - promised, 0) / 2)
        far = is_well_below(achieved, promised)
    if abs(miss) > tolerance and (promised < lower or promised > upper):
        return "falls short" if miss > 0 else "cautious"
    return "unclear" if far else "holds"


def _shortages(tried: list[Tried], measure: str) -> pd.DataFrame:
    """The stock points that took most from the measure, over all the plans."""
    frames, hours = [], sum(each.replayed.hours.sum() for each in tried)
    for each in tried:
        replayed = each.replayed
        figures = {
            "demand": replayed.demanded,
            "missed": replayed.missed,
            "time_short": replayed.short / hours,
            "backorders": replayed.waited / hours,
        }
        frames.append(
            each.solution.points[["item", "site"]].assign(**{k: v.sum(axis=1) for k, v in figures.items()})
        )
    rows = pd.concat(frames).groupby(["item", "site"], as_index=False, dropna=False).sum()
    loss = {"readiness": "time_short", "fill-rate": "missed"}.get(measure, "backorders")
    rows = rows[rows[loss] > 0].nlargest(_ITEMS_LISTED, loss)
    return rows.astype({"demand": int, "missed": int}).reset_index(drop=True)


def _sites(tried: list[Tried]) -> pd.DataFrame:
    frames = [
        pd.DataFrame(
            {
                "site": [group.name for group in each.solution.problem.groups],
                "promised": each.promised * each.weight.sum(axis=1),
                "achieved": (each.achieved * each.weight).sum(axis=1),
                "weight": each.weight.sum(axis=1),
            }
        )
        for each in tried
    ]
    sums = pd.concat(frames).groupby("site").sum()
    return sums[["promised", "achieved"]].div(sums["weight"], axis=0).reset_index()


def _headline(goal: Goal, summary: dict[str, Any], tables: dict[str, pd.DataFrame], priced: bool) -> Message:
    spelled = {name: goal.spell(summary[name] or 0) for name in ("promised", "achieved", "lower", "upper")}
    has_bounds = summary["upper"] is not None
    words = {**summary, **spelled, "measure": goal.label}
    failed, realistic = summary["verdict"] in ("falls short", "unclear"), summary["readiness_realistic"]
    foretold = is_well_below(realistic, summary["promised"])
    worst = list(tables["shortages"]["item"].unique()[:3])
    return sentences(
        Message(f"backtest.plans.verdict.{summary['verdict']}"),
        Message("backtest.plans.figures", **words),
        Message("backtest.plans.bounds" if has_bounds else "backtest.plans.no_bounds", **words),
        Message("backtest.plans.cost", **words) if priced else None,
        Message("backtest.plans.foretold", realistic=roughly(realistic)) if foretold else None,
        Message("backtest.plans.worst", names=worst) if failed and worst else None,
        Message("backtest.plans.try_fill_rate", option=Option("measure", "fill-rate"))
        if failed and goal.measure != "fill-rate"
        else None,
    )
