"""How often to do maintenance that does not make the unit new.

Failures in between get a minimal repair. Say what maintenance does: it sometimes has no effect
(--no-effect-probability), it removes a fixed age (--age-removed and --new-cost), or it removes the share of
the age or of the hazard that its cost is of a new unit's (--new-cost and --reduces).
"""

from collections.abc import Callable

import numpy as np

from zipplan.commands.policy import parameters as p
from zipplan.commands.policy.answers import Details, Wording, finite, interval_result
from zipplan.commands.policy.inputs import Inputs
from zipplan.commands.policy.lives import read_life, wears_out
from zipplan.core.errors import OptionError
from zipplan.core.message import Message
from zipplan.core.result import Result
from zipplan.maintenance import imperfect
from zipplan.maintenance.objective import Objective, Work
from zipplan.reliability.lifetimes.distributions import Life

PARAMETERS = (
    *p.LIFE,
    p.Parameter("planned_cost", p.POSITIVE, "Cost of one maintenance."),
    p.Parameter("failure_cost", p.POSITIVE, "Cost of one minimal repair."),
    p.Parameter("no_effect_probability", p.ERROR_CHANCE, "Chance that a maintenance does nothing."),
    p.Parameter("age_removed", p.HOURS, "Age that one maintenance removes."),
    p.Parameter("new_cost", p.POSITIVE, "Cost of a new unit.", stored="whole price"),
    p.Parameter("reduces", p.one_of("age", "hazard"), "What maintenance cuts in step with its cost.", "age"),
    p.INTERVAL,
)


def answer(given: Inputs) -> Result:
    life = read_life(given, minimal_repair=True)
    work = Work(planned_cost=given["planned_cost"], failure_cost=given["failure_cost"])
    given.refuse_both("no_effect_probability", "age_removed", "reduces")
    given.refuse_both("age_removed", "reduces")
    if given.has("age_removed"):
        return _fixed_age_removed(given, life, work)
    if given.has("no_effect_probability"):
        return _result(given, life, imperfect.uncertain_effect(life, work, given["no_effect_probability"]))
    if not given.knows("new_cost"):
        raise OptionError("new_cost", Message("policy.imperfect.no_effect_given"))
    if given["new_cost"] < work.planned_cost:
        raise OptionError("new_cost", Message("policy.imperfect.new_too_cheap", value=given["new_cost"]))
    model = imperfect.reduced_age if given["reduces"] == "age" else imperfect.reduced_hazard
    return _result(given, life, model(life, work, given["new_cost"]))


def _fixed_age_removed(given: Inputs, life: Life, work: Work) -> Result:
    model = (life, work, given["new_cost"], given["age_removed"])

    def cycles(interval: float) -> float:
        return imperfect.best_cycles(imperfect.cycle_costs(*model, interval)) if interval < np.inf else np.inf

    def renewal(interval: float) -> Message:
        key = {1: "always_new", np.inf: "never_new"}.get(count := cycles(interval), "new_at")
        return Message(f"policy.imperfect.{key}", cycles=count)

    return _result(
        given, life, imperfect.fixed_age_removed(*model), renewal, lambda t: {"cycles": finite(cycles(t))}
    )


def _result(
    given: Inputs,
    life: Life,
    objective: Objective,
    aside: Callable[[float], Message] | None = None,
    details: Details = lambda interval: {},
) -> Result:
    falls = life.hazard(np.inf) == 0
    why = "hazard_falls" if falls else "does_not_pay" if wears_out(life) else "no_wear"
    wording = Wording("policy.imperfect.", {"why": Message(f"policy.why_never.{why}")}, aside=aside)
    return interval_result(
        objective,
        wording,
        given.get("interval"),
        lambda at: {"cost_rate": finite(objective.value_at(at)), **details(at)},
        [Message("policy.imperfect.hazard_vanishes")] if falls else [],
    )
