"""How much of a failed unit's age a repair should remove.

Age runs in whole steps. Removing d steps of it costs repair-cost + depth-cost × d^depth-power, or what
--cost-table lists for that age and depth.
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
from zipplan.maintenance.repair_depth import MOST_AGES, Depths, ListedCosts, RepairCosts, best_depths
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
    p.Parameter("cost_table", p.FILE, "Or a CSV or workbook of costs by age and depth, both in steps."),
    p.Parameter("new_cost", p.AMOUNT, "Cost of a new unit, which caps the cost of a full repair."),
    p.Parameter("at_age", p.COUNT, "Put the answer for a failure at this age in the summary.", 30),
)

# The ages solved for start from this many, and must have room to double from four mean lives.
_FEWEST_AGES = 128
_LONGEST_LIFE = MOST_AGES // 8
# Two rules whose costs differ by less are the same to their user, and the simpler one is named.
_ALIKE = 1e-6


def answer(given: Inputs) -> Result:
    life, step = _life_and_step(given)
    mean_steps, at_age = float(life.mean) / step, int(given["at_age"])
    if at_age > MOST_AGES / 4:
        raise OptionError("at_age", Message("policy.repair_depth.too_old", most=MOST_AGES // 4, value=at_age))
    costs = _costs(given)
    listed = 2 * costs.ages.max() if isinstance(costs, ListedCosts) else 0
    ages = int(max(_FEWEST_AGES, 4 * mean_steps, at_age, listed))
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
    # A repair that removes little lets it grow older still.
    shown |= age <= age[depths.reached > _ALIKE].max()
    rows = pd.DataFrame({"age_at_failure": age, "age_removed": depths.removed})[shown]
    curve = _curve(depths, threshold, int(4 * (first or mean_steps + 1)))
    return Result(_headline(depths, rows, threshold), summary, rows, _warnings(given, depths), curve=curve)


def _costs(given: Inputs) -> RepairCosts | ListedCosts:
    if not given.has("cost_table"):
        return RepairCosts(
            given["repair_cost"], given["depth_cost"], given["depth_power"], given.get("new_cost", np.inf)
        )
    from zipplan.commands.policy.cost_table import read_cost_table

    given.refuse_both("cost_table", "depth_cost", "depth_power")
    table = read_cost_table(given["cost_table"])
    if (oldest := table.index.max()) > MOST_AGES // 4:
        raise OptionError("cost_table", Message("policy.cost_table.too_old", most=MOST_AGES // 4, age=oldest))
    minimal = table.reindex(columns=[0])[0]
    if minimal.isna().any():
        if not given.has("repair_cost"):
            raise OptionError(
                "repair_cost", Message("policy.cost_table.no_minimal", age=minimal.isna().idxmax())
            )
        table[0] = minimal.fillna(given["repair_cost"])
    ages, depths, costs = (
        each.to_numpy(float) for each in (table.index, table.columns, table.fillna(np.inf))
    )
    return ListedCosts(ages, depths, costs, given.get("new_cost", np.inf))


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


def _headline(depths: Depths, rows: pd.DataFrame, threshold: Optimum) -> Message:
    """A rule is put into words only if it costs what the best one does. Else the rows are the rule."""
    cost, age = float(depths.cost[0]), float(threshold.at)
    deeper = rows[rows["age_removed"] > 0]
    if deeper.empty or depths.minimal_only <= cost * (1 + _ALIKE):
        return Message("policy.repair_depth.minimal", cost=cost)
    outcome = Message("policy.repair_depth.outcome", cost=cost, gain=1 - cost / depths.minimal_only)
    if threshold.loss <= cost * (1 + _ALIKE):
        key = "always_full" if age == 1 else "then_full"
        return sentences(
            Message(f"policy.repair_depth.{key}", age=age, outcome=outcome), near_best(threshold, "age")
        )
    first = int(deeper["age_at_failure"].iloc[0])
    key = "by_rows" if first == 1 else "then_by_rows"
    simpler = Message("policy.repair_depth.threshold", age=age, cost=float(threshold.loss))
    return sentences(
        Message(f"policy.repair_depth.{key}", age=first, outcome=outcome), simpler if age < np.inf else None
    )


def _warnings(given: Inputs, depths: Depths) -> list[Message]:
    warnings = []
    if not given.has("repair_cost", "depth_cost", "depth_power", "cost_table"):
        warnings.append(Message("policy.repair_depth.default_costs"))
    if depths.error > 1e-4:
        warnings.append(Message("policy.repair_depth.truncated", error=depths.error))
    return warnings
