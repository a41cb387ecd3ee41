"""How much of a failed unit's age a repair should remove.

Age runs in whole steps. Removing d steps of it costs repair-cost + depth-cost × d^depth-power.
"""

import numpy as np
import pandas as pd

from zipplan.commands.policy import parameters as p
from zipplan.commands.policy.answers import finite, near_best
from zipplan.commands.policy.inputs import Inputs
from zipplan.commands.policy.lives import read_life
from zipplan.core.errors import OptionError
from zipplan.core.message import Message, sentences
from zipplan.core.result import Curve, Result
from zipplan.maintenance.repair_depth import MOST_AGES, Depths, RepairCosts, best_depths
from zipplan.maintenance.search import Optimum, least_of
from zipplan.reliability.lifetimes.distributions import Life

PARAMETERS = (
    *p.LIFE,
    p.Parameter("scale_steps", p.POSITIVE, "Scale of the life in steps, in place of --scale."),
    p.STEP_HOURS,
    p.Parameter("discount_per_step", p.OPEN_SHARE, "What a cost one step later is worth now, such as 0.97."),
    p.Parameter("repair_cost", p.POSITIVE, "Cost of a minimal repair.", 1),
    p.Parameter("depth_cost", p.AMOUNT, "Further cost of removing one step of age.", 0.9),
    p.Parameter("depth_power", p.POSITIVE, "How that cost grows with the age removed.", 0.5),
    p.Parameter("new_cost", p.AMOUNT, "Cost of a new unit, which caps the cost of a full repair."),
    p.Parameter("at_age", p.COUNT, "Put the answer for a failure at this age in the summary.", 30),
)

# The ages solved for start from this many, and must have room to double from four mean lives.
_FEWEST_AGES = 128
_LONGEST_LIFE = MOST_AGES // 8


def answer(given: Inputs) -> Result:
    life, step = _life_and_step(given)
    mean_steps, at_age = float(life.mean) / step, int(given["at_age"])
    if at_age > MOST_AGES / 4:
        raise OptionError("at_age", Message("policy.repair_depth.too_old", most=MOST_AGES // 4, value=at_age))
    costs = RepairCosts(
        given["repair_cost"], given["depth_cost"], given["depth_power"], given.get("new_cost", np.inf)
    )
    ages = int(max(_FEWEST_AGES, 4 * mean_steps, at_age))
    depths = best_depths(life, step, costs, given["discount_per_step"], ages)
    age = np.arange(len(depths.removed)) + 1
    threshold = least_of(np.r_[age, np.inf], np.r_[depths.threshold_costs, depths.minimal_only])
    first = int(age[depths.removed > 0][0]) if depths.removed.any() else None
    summary = {
        "interval": first and first * given["step_hours"],
        "value": depths.cost[0],
        "cost_from_new": depths.cost[0],
        "first_age_with_more_than_minimal_repair": first,
        f"age_removed_at_{at_age}": int(depths.removed[at_age - 1]),
        "threshold_age": finite(threshold.at),
        "threshold_from": finite(threshold.low),
        "threshold_to": finite(threshold.high),
        "threshold_cost": float(threshold.loss),
        "minimal_repair_cost": depths.minimal_only,
    }
    # Down to the ages that one unit in a million reaches without a repair that makes it younger.
    shown = life.cumulative_hazard((age - 1) * step) <= life.cumulative_hazard((first or 0) * step) + 14
    rows = pd.DataFrame({"age_at_failure": age, "age_removed": depths.removed})[shown]
    curve = _curve(depths, threshold, int(4 * (first or mean_steps + 1)))
    return Result(_headline(depths, first, threshold), summary, rows, _warnings(given, depths), curve=curve)


def _life_and_step(given: Inputs) -> tuple[Life, float]:
    """The length of a step is in the life's own unit."""
    given.refuse_both("scale_steps", "scale")
    if given.has("scale_steps"):
        life, step, option = read_life(given, "scale_steps", minimal_repair=True), 1.0, "scale_steps"
    else:
        life, step, option = read_life(given, minimal_repair=True), given["step_hours"], "step_hours"
    if (steps := float(life.mean) / step) > _LONGEST_LIFE:
        problem = Message("policy.repair_depth.life_too_long", steps=round(steps), most=_LONGEST_LIFE)
        raise OptionError(option, problem)
    return life, step


def _curve(depths: Depths, threshold: Optimum, ages: int) -> Curve:
    costs = depths.threshold_costs[:ages]
    return Curve(
        "Minimal repair when young, full repair when old",
        pd.DataFrame({"age from which repair is full, steps": np.arange(len(costs)) + 1, "cost": costs}),
        "discounted cost from new",
        best=(float(threshold.at), float(threshold.loss)) if threshold.at < np.inf else None,
        near_best=(float(threshold.low), float(threshold.high)),
        reference=("minimal repair only", depths.minimal_only),
    )


def _headline(depths: Depths, first: int | None, threshold: Optimum) -> Message:
    if first is None:
        return Message("policy.repair_depth.minimal", cost=depths.cost[0])
    removed, gain = int(depths.removed[first - 1]), 1 - depths.cost[0] / depths.minimal_only
    key = "always_full" if first == 1 else "then_full" if removed == first else "then_partial"
    headline = Message(f"policy.repair_depth.{key}", age=first, removed=removed, gain=gain)
    if threshold.at == np.inf:
        return headline
    choice = Message("policy.repair_depth.threshold", age=float(threshold.at))
    return sentences(headline, choice, near_best(threshold, "age"))


def _warnings(given: Inputs, depths: Depths) -> list[Message]:
    warnings = []
    if not given.has("repair_cost", "depth_cost", "depth_power"):
        warnings.append(Message("policy.repair_depth.default_costs"))
    if depths.error > 1e-4:
        warnings.append(Message("policy.repair_depth.truncated", error=depths.error))
    return warnings
