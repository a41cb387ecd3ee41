"""How often to do maintenance that does not make the unit new.

Failures in between get a minimal repair. Say what maintenance does: it sometimes has no effect
(--no-effect-probability), it removes a fixed age (--age-removed and --new-cost), or it removes the share of
the age or of the hazard that its cost is of a new unit's (--new-cost and --reduces).
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from zipplan.commands.policy import parameters as p
from zipplan.commands.policy.answers import Wording, finite, interval_result
from zipplan.commands.policy.inputs import Inputs
from zipplan.commands.policy.lives import read_life, wears_out
from zipplan.core.errors import OptionError
from zipplan.core.message import Message, sentences
from zipplan.core.result import Result
from zipplan.maintenance import imperfect
from zipplan.maintenance.imperfect_life import ServiceLife
from zipplan.maintenance.objective import Objective, Work
from zipplan.maintenance.search import NEAR_BEST

PARAMETERS = (
    *p.LIFE,
    p.Parameter("planned_cost", p.POSITIVE, "Cost of one maintenance."),
    p.Parameter("failure_cost", p.POSITIVE, "Cost of one minimal repair."),
    p.Parameter("no_effect_probability", p.ERROR_CHANCE, "Chance that a maintenance does nothing."),
    p.Parameter("age_removed", p.HOURS, "Age that one maintenance removes."),
    p.Parameter("new_cost", p.POSITIVE, "Cost of a new unit.", stored="whole price"),
    p.Parameter("reduces", p.one_of("age", "hazard"), "What maintenance cuts in step with its cost.", "age"),
    p.Parameter("service_life", p.SPAN, "How long the unit is to serve, from new.", "30y"),
    p.INTERVAL,
)


def answer(given: Inputs) -> Result:
    life = read_life(given)
    work = Work(planned_cost=given["planned_cost"], failure_cost=given["failure_cost"])
    model, effect = _effect(given, work)
    service, interval = ServiceLife(life, work, given["service_life"]), given.get("interval")
    over_life: Objective = getattr(service, model)(*effect)
    long_run: Objective = getattr(imperfect, model)(life, work, *effect)
    # A hazard that dies away makes any neglect free in the long run.
    is_long = (
        not given.has("service_life") and life.hazard(np.inf) > 0 and _agree(long_run, over_life, interval)
    )
    objective, has_cycles = long_run if is_long else over_life, given.has("age_removed")

    def cycles(at: float) -> float:
        if np.isinf(at):
            return np.inf
        new_cost, removed = effect
        costs = partial(imperfect.cycle_costs, life, work) if is_long else service.cycle_costs
        return imperfect.best_cycles(costs(new_cost, removed, at))

    def renewal(at: float) -> Message:
        key = {1: "always_new", np.inf: "never_new"}.get(count := cycles(at), "new_at")
        return Message(f"policy.imperfect.{key}", cycles=count)

    def details(at: float) -> dict[str, Any]:
        return {
            "cost_rate": finite(objective.value_at(at)),
            **({"cycles": finite(cycles(at))} if has_cycles else {}),
            "judged_over": "long run" if is_long else "service life",
            "service_life_cost": finite(over_life.value_at(at) * service.hours),
        }

    why = Message("policy.why_never.does_not_pay" if wears_out(life) else "policy.why_never.no_wear")
    wording = Wording("policy.imperfect.", {"why": why}, aside=renewal if has_cycles else None)
    # Any interval longer than the life is as good as none, which is not worth saying.
    tell_range = is_long or bool(objective.best().at < np.inf)
    result = interval_result(objective, wording, interval, details, _falling_hazard(service), tell_range)
    if is_long:
        return result
    span = Message("policy.imperfect.over_life", hours=service.hours)
    assumed = None if given.has("service_life") else Message("policy.imperfect.life_assumed")
    return replace(result, headline=sentences(result.headline, span, assumed))


def _effect(given: Inputs, work: Work) -> tuple[str, tuple[float, ...]]:
    """The name of the model, and its own arguments."""
    given.refuse_both("no_effect_probability", "age_removed", "reduces")
    given.refuse_both("age_removed", "reduces")
    if given.has("age_removed"):
        return "fixed_age_removed", (given["new_cost"], given["age_removed"])
    if given.has("no_effect_probability"):
        return "uncertain_effect", (given["no_effect_probability"],)
    if not given.knows("new_cost"):
        raise OptionError("new_cost", Message("policy.imperfect.no_effect_given"))
    if given["new_cost"] < work.planned_cost:
        raise OptionError("new_cost", Message("policy.imperfect.new_too_cheap", value=given["new_cost"]))
    return f"reduced_{given['reduces']}", (given["new_cost"],)


def _agree(long_run: Objective, over_life: Objective, interval: float | None) -> bool:
    """Whether the long-run answer holds over the service life too, in its choice and in its figures."""
    best = long_run.best()
    intervals = [float(best.at), interval or float(best.at)]
    stated = np.r_[best.loss, long_run.loss_at(intervals)]
    true = np.r_[over_life.best().loss, over_life.loss_at(intervals)]
    return bool(np.allclose(stated, true, rtol=NEAR_BEST, atol=0))


def _falling_hazard(service: ServiceLife) -> list[Message]:
    ages = service.hours * np.geomspace(1e-6, 1, 2000)
    hazards = service.life.hazard(ages)
    falls = wears_out(service.life) and hazards[-1] < hazards.max() / 2
    return [Message("policy.imperfect.hazard_peaks", age=float(ages[hazards.argmax()]))] if falls else []
