"""Replace a part at a set age, or run it to failure.

The part is renewed when it fails or reaches the age, whichever comes first.
"""

from zipplan.commands.policy import parameters as p
from zipplan.commands.policy.answers import Wording, interval_result
from zipplan.commands.policy.inputs import Inputs
from zipplan.commands.policy.lives import read_life, wears_out
from zipplan.commands.policy.work import BESIDE, read_work
from zipplan.core.message import Message
from zipplan.core.result import Result
from zipplan.maintenance.age import age_objective
from zipplan.maintenance.objective import Work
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


def _why_never(given: Inputs, life: Life, work: Work, criterion: str) -> str:
    if life.name in LIVES and not wears_out(life):
        on_record = given.has_subject and not given.has("shape")
        return "no_wear_on_record" if on_record else "no_wear"
    if criterion == "cost" and work.planned_cost >= work.failure_cost:
        return "failure_as_cheap"
    if criterion == "availability" and work.planned_hours >= work.failure_hours:
        return "failure_as_quick"
    return "little_wear"
