"""A solved plan in sentences: its headline, and what to beware of."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from zipplan.commands.shared import kit_results, realistic_results
from zipplan.core.message import Message, lines, sentences
from zipplan.fleet.demand_sentences import rise_ahead
from zipplan.fleet.stock.plan_inputs import PlanInputs
from zipplan.fleet.stock.solution import Solution

# A promise is called into doubt if it misses by this part of the shortfall allowed, and by enough to read.
_DOUBTFUL_SHARE, _LEAST_MISS = 0.1, 1e-8
# From about so many items on, the error of a fitted pipeline can matter.
_MANY_ITEMS = 50


def not_convolved(solution: Solution, summary: Mapping[str, Any]) -> list[Message]:
    if summary.get("items_not_convolved", 0) < (
        1 if solution.options.pipeline == "convolution" else _MANY_ITEMS
    ):
        return []
    fitted = list(solution.points["item"][solution.convolved.fitted].unique())
    return [Message("plan.not_convolved", names=fitted)]


def cautious(solution: Solution) -> list[Message]:
    names = list(solution.points["item"][solution.outcome.cautious].unique())
    return [Message("plan.cautious", names=names)] if names else []


def broken_promise(solution: Solution, summary: Mapping[str, Any]) -> list[Message]:
    goal, pipeline = solution.goal, solution.options.pipeline
    promised, found = summary[goal.field], summary.get(f"{goal.field}_by_convolution")
    if found is None:
        return []
    allowed = abs(goal.value(0) - (promised if goal.target is None else goal.target))
    miss = found - promised if goal.measure == "backorders" else promised - found
    if miss <= max(_DOUBTFUL_SHARE * allowed, _LEAST_MISS):
        return []
    return [
        Message(
            "plan.broken_promise.budget" if goal.target is None else "plan.broken_promise.target",
            measure=goal.label,
            found=goal.spell(found),
            promised=goal.spell(promised),
            method=pipeline.upper(),
        )
    ]


def headline(solution: Solution, summary: Mapping[str, Any]) -> Message:
    doubt, action = realistic_results.expectation(solution, summary), _action(solution, summary)
    if doubt is None:
        return action
    by_model = Message("plan.realistic.by_model", action=action)
    advice = sentences(realistic_results.alternative(solution, summary), Message("plan.realistic.check"))
    return lines(doubt, by_model, advice)


def _action(solution: Solution, summary: Mapping[str, Any]) -> Message:
    options, goal = solution.options, solution.goal
    before, after = summary[f"{goal.field}_now"], summary[goal.field]
    priced = not solution.problem.prices.assumed.all()
    steps = [Message("plan.move", n=summary["transferred"])] if summary["transferred"] else []
    if summary["buy"]:
        code = "plan.buy_for" if priced else "plan.buy"
        steps.append(Message(code, n=summary["buy"], cost=summary["purchase_cost"]))
    if not steps:
        case = "buy_nothing"
    elif not solution.problem.held.any():
        case = "no_stock"
    elif goal.measure == "backorders":
        case = "cut" if after < before else "leaner"
    else:
        case = "raise" if after > before else "leaner"
    answer = Message(
        f"plan.headline.{case}",
        action=Message("plan.steps", steps=steps),
        measure=Message("plan.at_weakest_site", measure=goal.label)
        if len(solution.problem.groups) > 1
        else goal.label,
        before=goal.spell(before),
        after=goal.spell(after),
    )
    if solution.least_purchase is not None:
        return sentences(answer, None if summary["optimal"] else Message("plan.other_transfers"))
    if options.keep_stock:
        needs_proof = steps or goal.budget is not None
        return sentences(
            answer, kit_results.proof_sentence(solution.kit, "purchase") if needs_proof else None
        )
    worth = None
    if priced and summary["cost"] != summary["purchase_cost"]:
        code = "plan.worth_with_surplus" if summary["surplus"] else "plan.worth"
        worth = Message(code, cost=summary["cost"], surplus=summary["surplus_value"])
    return sentences(answer, worth, kit_results.proof_sentence(solution.kit))


def wear_out(inputs: PlanInputs) -> list[Message]:
    worn = list(inputs.items["item"][inputs.wears_out & ~inputs.demand.by_age])
    return [Message("plan.wear_out", names=worn)] if worn else []


def more_needed_later(inputs: PlanInputs, solution: Solution) -> list[Message]:
    if solution.options.at is not None or not inputs.demand.varies.any():
        return []
    points, cycle = solution.problem.points, np.full(len(inputs.items), np.nan)
    active = points["active"].to_numpy()
    np.fmax.at(cycle, points["item"].to_numpy()[active], solution.network.supply.cycle_hours[active])
    return rise_ahead(inputs.demand, cycle)
