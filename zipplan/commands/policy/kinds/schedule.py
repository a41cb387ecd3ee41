"""When to check and renew on the way to a fixed end.

Time runs in whole steps. A failure that does not signal waits for the next check, and every check is
followed by planned work or repair. Without --steps there is no end, and checks may miss.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from zipplan.commands.policy import parameters as p
from zipplan.commands.policy.answers import finite, interval_summary, near_best, sentence
from zipplan.commands.policy.inputs import Inputs
from zipplan.commands.policy.lives import is_system, read_life
from zipplan.core.errors import OptionError
from zipplan.core.message import Message, sentences
from zipplan.core.result import Curve, Result
from zipplan.maintenance.schedule import Steps, best_schedule, endless_loss
from zipplan.maintenance.search import Optimum, least_of, minimise_whole
from zipplan.reliability.lifetimes.distributions import Life

# The work grows as the square of the steps.
MOST_STEPS = 20_000

PARAMETERS = (
    *p.LIFE,
    p.Parameter("steps", p.COUNT, f"Steps to the end, at most {MOST_STEPS:,}.  [default: no end]"),
    p.STEP_HOURS,
    p.Parameter("signal_probability", p.SHARE, "Chance that a failure shows at once.", 0, "revealed_share"),
    p.Parameter("check_steps", p.WHOLE, "Steps that a check takes.", 0),
    p.Parameter("planned_steps", p.WHOLE, "Steps that planned work takes."),
    p.Parameter("repair_steps", p.WHOLE, "Steps that a repair takes."),
    p.MISS,
)


def answer(given: Inputs) -> Result:
    life = read_life(given)
    if is_system(given) and not given.has("planned_steps"):
        planned = given.note("planned_steps", 0, Message("policy.source.sound_parts"))
    else:
        planned = _work_steps(given, "planned_steps", "whole planned_hours")
    repair = _work_steps(given, "repair_steps", "failure_hours")
    steps = Steps(
        given["step_hours"], given["signal_probability"], int(given["check_steps"]), planned, repair
    )
    horizon = given.get("steps")
    if horizon is None:
        return _endless(life, steps, given["miss"])
    if horizon > MOST_STEPS:
        raise OptionError("steps", Message("policy.schedule.too_many_steps", most=MOST_STEPS, value=horizon))
    if given.has("miss") and given["miss"]:
        raise OptionError("miss", Message("policy.schedule.miss_with_end"))
    return _to_the_end(life, steps, int(horizon))


def _work_steps(given: Inputs, name: str, stored: str) -> int:
    found = given.stored.find(stored) if given.has_subject and not given.has(name) else None
    if found is None:
        return int(given[name])
    duration, source = found
    count = round(duration / given["step_hours"])
    if duration and not count:
        raise OptionError("step_hours", Message("policy.schedule.step_too_long", hours=duration))
    return int(given.note(name, count, Message("policy.source.in_steps", source=source)))


def _to_the_end(life: Life, steps: Steps, horizon: int) -> Result:
    schedule = best_schedule(life, steps, horizon)
    first, checks, up = schedule.first_check(), np.array(schedule.checks(steps), int), schedule.up_steps[-1]
    first_check = int(checks[0]) if len(checks) else None
    code = "policy.schedule.checks" if first_check else "policy.schedule.no_checks"
    headline = Message(code, first=first_check, n=len(checks), up=up, steps=horizon)
    waits = np.diff(checks, prepend=-steps.check - steps.planned) - steps.check - steps.planned
    rows = pd.DataFrame(
        {"check": np.arange(len(checks)) + 1, "at_step": checks, "steps_since_renewal": waits}
    )
    left = np.arange(1, horizon + 1)
    wait = np.where(schedule.wait[1:] < left, schedule.wait[1:], np.nan)
    rule = pd.DataFrame({"steps_left": left, "check_after": wait, "expected_up_steps": schedule.up_steps[1:]})
    summary = {**_in_hours(first, steps), "value": up, "expected_up_steps": up, "up_share": up / horizon}
    summary["first_check"] = first_check
    shown = left <= 5 * first.at
    points = pd.DataFrame({"steps to the first check": left, "up": schedule.first_waits})[shown]
    return Result(
        sentences(sentence(headline), near_best(first, "steps")),
        summary,
        rows,
        tables={"after_any_renewal": rule[::-1]},
        curve=_curve(headline, points, "expected steps up", first, up),
    )


def _endless(life: Life, steps: Steps, miss: float) -> Result:
    wait = minimise_whole(lambda waits: endless_loss(life, steps, miss, waits))
    centre = wait if wait < np.inf else max(float(life.mean) / steps.hours, 1)
    waits = np.union1d(np.geomspace(1, 1000 * centre, 5000).round(), [wait, np.inf])
    losses = endless_loss(life, steps, miss, waits)
    best = least_of(waits, losses)
    share = 1 - float(best.loss)
    code = "policy.schedule.every" if best.at < np.inf else "policy.schedule.never"
    headline = Message(code, wait=float(best.at), share=share)
    summary = {**_in_hours(best, steps), "value": share, "up_share": share, "first_check": finite(best.at)}
    points = pd.DataFrame({"steps between checks": waits, "up": 1 - losses})
    rows = pd.DataFrame({"check_after": [finite(best.at)], "up_share": [share]})
    curve = _curve(
        headline, points[(waits >= centre / 5) & (waits <= 5 * centre)], "share of steps up", best, share
    )
    return Result(sentences(sentence(headline), near_best(best, "steps")), summary, rows, curve=curve)


def _in_hours(best: Optimum, steps: Steps) -> dict[str, float | None]:
    return {name: at and at * steps.hours for name, at in interval_summary(best).items()}


def _curve(title: str, points: pd.DataFrame, label: str, best: Optimum, value: float) -> Curve:
    curve = Curve(title, points, label, near_best=(float(best.low), float(best.high)))
    return replace(curve, best=(float(best.at), value)) if best.at < np.inf else curve
