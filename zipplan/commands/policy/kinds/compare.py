"""Compare running to failure, by age, by condition and mixed.

The first two suit failures that show at once. By condition, a failure waits for the next check, and every
check is followed by planned work or repair. Mixed has several checks to each planned renewal.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from zipplan.commands.policy import parameters as p
from zipplan.commands.policy.answers import finite, interval_summary, near_best
from zipplan.commands.policy.inputs import Inputs
from zipplan.commands.policy.lives import is_system, read_life, read_model
from zipplan.core.errors import OptionError
from zipplan.core.message import Message, sentences
from zipplan.core.result import Curve, Result
from zipplan.maintenance.age import age_objective
from zipplan.maintenance.block import block_objective
from zipplan.maintenance.condition_based import best_count, checked_objective
from zipplan.maintenance.condition_series import ConditionSeries
from zipplan.maintenance.objective import Objective, Work
from zipplan.maintenance.renewal import RenewalFunction

PARAMETERS = (
    *p.LIFE,
    p.PLANNED_HOURS,
    p.FAILURE_HOURS,
    p.CHECK_HOURS,
    p.MISSION_HOURS.but(meaning="Compare by readiness for a task of this length."),
    p.INTERVAL.but(meaning="Time between planned renewals.  [default: the best for each strategy]"),
    p.Parameter("check_interval", p.SPAN, "Time between the mixed strategy's checks.  [default: the best]"),
)


def answer(given: Inputs) -> Result:
    age, gap = given.get("interval"), given.get("check_interval")
    mission = given.get("mission_hours", 0.0)
    measure = "mission_readiness" if mission else "utilisation"
    by_age, checked, counter = _strategies(given, mission)
    count = _checks_per_renewal(age, gap) if age and gap else counter(gap, age)
    by_condition, mixed = checked(1), checked(count)
    rows = pd.DataFrame(
        [
            _row("run_to_failure", by_age, np.inf, None),
            _row("by_age", by_age, age, None),
            _row("by_condition", by_condition, age, 1),
            _row("mixed", mixed, age / count if age else gap, count),
        ]
    ).set_index("strategy")
    seen, hidden = rows["value"][:2].idxmax(), rows["value"][2:].idxmax()
    best = by_age.best()
    headline = sentences(
        _advice("policy.compare.if_revealed", rows.loc[seen], measure),
        None if age else near_best(best),
        _advice("policy.compare.if_hidden", rows.loc[hidden], measure),
    )
    summary = {
        **interval_summary(best),
        "interval": finite(rows["interval"][seen]),
        "value": rows["value"][seen],
        "best": seen,
        "best_if_hidden": hidden,
        **rows["value"],
        "check_interval": finite(rows["check_interval"]["mixed"]),
    }
    lines = {"by age": (by_age, 1.0), "by condition": (by_condition, 1.0)}
    if 1 < count < np.inf:
        lines[f"mixed, {count:.0f} checks to a renewal"] = (mixed, count)
    curve = _curve(lines, rows["value"], measure)
    return Result(headline, summary, rows.rename(columns={"value": measure}).reset_index(), curve=curve)


def _strategies(
    given: Inputs, mission: float
) -> tuple[Objective, Callable[[float], Objective], Callable[[float | None, float | None], float]]:
    """By age; by condition, given the checks to a renewal; and their best number, given a gap or an age."""
    criterion = "mission" if mission else "availability"
    if is_system(given):
        lives, quantities = read_model(given)
        work = Work(given["planned_hours"], given.by_part("failure_hours"), mission_hours=mission)
        system = ConditionSeries(lives, quantities, work, given["check_hours"])
        by_age = block_objective([RenewalFunction(life) for life in lives], quantities, work, criterion)
        return by_age, system.objective, system.best_count
    life, check = read_life(given), given["check_hours"]
    work = Work(given["planned_hours"], given["failure_hours"], mission_hours=mission)
    unit = life, work, check
    return age_objective(life, work, criterion), partial(checked_objective, *unit), partial(best_count, *unit)


def _curve(lines: dict[str, tuple[Objective, float]], values: pd.Series, measure: str) -> Curve:
    """Each line is an objective, and how many of its intervals make one time between renewals."""
    ages = lines["by age"][0].scale * np.geomspace(0.05, 4, 160)
    points = pd.DataFrame(
        {name: objective.value_at(ages / count) for name, (objective, count) in lines.items()}
    )
    # A strategy's poor intervals would squeeze the differences that matter into a corner.
    points = points.where(1 - points <= 2.5 * (1 - values.min()))
    points.insert(0, "time between planned renewals, hours", ages)
    reference = ("running to failure", values["run_to_failure"])
    return Curve(
        "Maintenance strategies compared", points, measure.replace("_", " "), reference=reference, log_x=True
    )


def _checks_per_renewal(age: float, gap: float) -> float:
    if not np.isclose(age / gap, max(round(age / gap), 1), rtol=1e-6):
        raise OptionError("check_interval", Message("policy.compare.not_a_divisor", times=age / gap))
    return round(age / gap)


def _row(strategy: str, objective: Objective, at: float | None, count: float | None) -> dict[str, object]:
    """`at` is the objective's own interval: between checks if there is a `count` of them, else an age."""
    low = high = np.inf
    if at is None:
        best = objective.best()
        at, low, high = float(best.at), float(best.low), float(best.high)
    values = {
        "interval": np.inf if count == np.inf else at * (count or 1),
        "check_interval": at if count else np.inf,
        "value": float(objective.value_at(at)),
        "near_best_from": low,
        "near_best_to": high,
    }
    return {"strategy": strategy, **{name: x if x < np.inf else np.nan for name, x in values.items()}}


def _advice(code: str, row: pd.Series, measure: str) -> Message:
    def when(interval: float) -> Message:
        return Message("policy.compare.every" if interval else "policy.compare.at_once", interval=interval)

    action = Message("policy.compare.run")
    if pd.notna(row["interval"]):
        action = Message("policy.compare.renew", when=when(row["interval"]))
    if pd.notna(gap := row["check_interval"]):
        check = "policy.compare.check_with" if gap == row["interval"] else "policy.compare.check_between"
        action = Message(check, when=when(gap), renew=action)
    return Message(code, action=action, measure=Message(f"policy.measure.{measure}"), value=row["value"])
