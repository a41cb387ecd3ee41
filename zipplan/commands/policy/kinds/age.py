"""Replace a part at a set age, or run it to failure.

The part is renewed when it fails or reaches the age, whichever comes first. A --model is renewed whole
at the age, and part by part at failures.
"""

import numpy as np

from zipplan.commands.policy import parameters as p
from zipplan.commands.policy.answers import Wording, interval_result
from zipplan.commands.policy.inputs import Inputs
from zipplan.commands.policy.lives import is_system, read_life, read_model, wears_out
from zipplan.commands.policy.work import BESIDE, read_work
from zipplan.core.message import Message
from zipplan.core.result import Result
from zipplan.maintenance.age import age_objective
from zipplan.maintenance.block import block_objective
from zipplan.maintenance.objective import Work
from zipplan.maintenance.renewal import RenewalFunction
from zipplan.maintenance.series import SeriesLife
from zipplan.reliability.lifetimes.distributions import LIVES, Life

PARAMETERS = (
    *p.LIFE,
    p.PLANNED_COST,
    p.FAILURE_COST,
    p.PLANNED_HOURS,
    p.FAILURE_HOURS,
    p.CRITERION,
    p.INCOME,
    p.MISSION_HOURS,
    p.INTERVAL,
)


def answer(given: Inputs) -> Result:
    if is_system(given):
        return _of_system(given)
    life = read_life(given)
    criterion, work, beside = read_work(given)

    def details(age: float) -> dict[str, float | None]:
        lived = float(life.integrated_survival(age))
        return {
            **{BESIDE[name]: float(age_objective(life, work, name).value_at(age)) for name in beside},
            "failure_probability": float(life.cdf(age)),
            "demand_change": float(life.mean) / lived - 1 if lived else None,
        }

    why = Message(f"policy.why_never.{_why_never(given, life, work, criterion)}")
    wording = Wording("policy.age.", {"why": why})
    return interval_result(age_objective(life, work, criterion), wording, given.get("interval"), details)


def _of_system(given: Inputs) -> Result:
    """A failure renews one part and leaves the system as old as it was, so this is block replacement."""
    lives, quantities = read_model(given)
    criterion, work, beside = read_work(given, by_part=True)
    parts = [RenewalFunction(life) for life in lives]
    rate = quantities @ [1 / part.mean for part in parts]

    def details(age: float) -> dict[str, float | None]:
        removed = quantities @ [1 + part(age) for part in parts]
        return {
            **{
                BESIDE[name]: float(block_objective(parts, quantities, work, name).value_at(age))
                for name in beside
            },
            "failure_probability": float(SeriesLife(lives, quantities.tolist()).cdf(age)),
            "demand_change": (float(removed / (rate * age) - 1) if age < np.inf else 0.0) if age else None,
        }

    why = "does_not_pay" if any(map(wears_out, lives)) else "no_part_wears"
    wording = Wording("policy.block.", {"why": Message(f"policy.why_never.{why}")})
    objective = block_objective(parts, quantities, work, criterion)
    return interval_result(objective, wording, given.get("interval"), details)


def _why_never(given: Inputs, life: Life, work: Work, criterion: str) -> str:
    if life.name in LIVES and not wears_out(life):
        on_record = given.has_subject and not given.has("shape")
        return "no_wear_on_record" if on_record else "no_wear"
    if criterion == "cost" and work.planned_cost >= work.failure_cost:
        return "failure_as_cheap"
    if criterion == "availability" and work.planned_hours >= work.failure_hours:
        return "failure_as_quick"
    return "little_wear"
