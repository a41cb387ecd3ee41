"""How often to do maintenance that does not make the unit new.

Failures in between get a minimal repair. Say what maintenance does: it sometimes has no effect
(--no-effect-probability), it removes a fixed age (--age-removed and --new-cost), or it removes the share of
the age or of the hazard that its cost is of a new unit's (--new-cost and --reduces).
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from zipplan.commands.policy import parameters as p
from zipplan.commands.policy.answers import Wording, finite, interval_result
from zipplan.commands.policy.inputs import Inputs
from zipplan.commands.policy.lives import read_life, wears_out
from zipplan.core.errors import OptionError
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
    life, work = (
        read_life(given),
        Work(planned_cost=given["planned_cost"], failure_cost=given["failure_cost"]),
    )
    given.refuse_both("no_effect_probability", "age_removed", "reduces")
    given.refuse_both("age_removed", "reduces")
    if given.has("age_removed"):
        return _fixed_age_removed(given, life, work)
    if given.has("no_effect_probability"):
        return _result(given, life, imperfect.uncertain_effect(life, work, given["no_effect_probability"]))
    if not given.knows("new_cost"):
        raise OptionError("new_cost", "or --no-effect-probability is needed, to say what maintenance does.")
    if given["new_cost"] < work.planned_cost:
        raise OptionError("new_cost", f"must be at least --planned-cost, not {given['new_cost']:g}.")
    model = imperfect.reduced_age if given["reduces"] == "age" else imperfect.reduced_hazard
    return _result(given, life, model(life, work, given["new_cost"]))


def _fixed_age_removed(given: Inputs, life: Life, work: Work) -> Result:
    figures = (life, work, given["new_cost"], given["age_removed"])

    def cycles(interval: float) -> float:
        return (
            imperfect.best_cycles(imperfect.cycle_costs(*figures, interval)) if interval < np.inf else np.inf
        )

    def renewal(interval: float) -> str:
        count = cycles(interval)
        if count == 1:
            return "buy a new unit each time, for lesser work does not pay"
        return "never buy a new unit" if count == np.inf else f"buy a new unit in place of visit {count:,.0f}"

    return _result(
        given, life, imperfect.fixed_age_removed(*figures), renewal, lambda t: {"cycles": finite(cycles(t))}
    )


def _result(
    given: Inputs,
    life: Life,
    objective: Objective,
    also: Callable[[float], str] | None = None,
    details: Callable[[float], dict[str, Any]] = lambda interval: {},
) -> Result:
    best = objective.best()
    falls = life.hazard(np.inf) == 0
    why = "the failure rate falls with age in the end" if falls else "this part does not wear out"
    wording = Wording(
        every="Maintain every {}",
        never=f"Do no maintenance: {'it does not pay' if wears_out(life) and not falls else why}",
        at_once="Maintain as often as you can",
        baseline="no maintenance",
        aside=also,
    )
    warnings = [
        "The failure rate of this life falls to 0 with age, so under minimal repair the cost per "
        "hour does too. Over a finite service life, judge an interval with --interval."
    ]
    return interval_result(
        objective,
        wording,
        given.get("interval"),
        lambda at: {"cost_rate": finite(objective.value_at(at)), **details(at)},
        best=best,
        warnings=warnings if falls else [],
    )
