"""A solved plan in sentences: its headline, and what to beware of."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from zipplan.commands.shared import kit_results, realistic_results, stock_size
from zipplan.core.message import Message, lines, sentences
from zipplan.core.units import HOURS_PER_YEAR
from zipplan.fleet.data_quality import gone_quiet
from zipplan.fleet.demand_sentences import rise_ahead
from zipplan.fleet.item_attributes import warnings_about
from zipplan.fleet.stock.plan_inputs import PlanInputs
from zipplan.fleet.stock.solution import Solution

# A promise is called into doubt if it misses by this part of the shortfall allowed, and by enough to read.
_DOUBTFUL_SHARE, _LEAST_MISS = 0.1, 1e-8
# From about so many items on, the error of a fitted pipeline can matter.
_MANY_ITEMS = 50
# Parts a year, and the fill rate under which a planner would ask why such an item is hardly stocked.
_REGULAR_USE, _POORLY_SERVED = 4, 0.5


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
    said = sentences(action(solution, summary), *_worth_and_proof(solution, summary))
    return with_doubt(solution, summary, said)


def with_doubt(solution: Solution, summary: Mapping[str, Any], said: Message) -> Message:
    """The readiness to expect leads, where it is well below the model's."""
    doubt = realistic_results.expectation(solution, summary)
    if doubt is None:
        return said
    by_model = Message("plan.realistic.by_model", action=said)
    advice = sentences(realistic_results.alternative(solution, summary), Message("plan.realistic.check"))
    return lines(doubt, by_model, advice)


def action(solution: Solution, summary: Mapping[str, Any]) -> Message:
    goal = solution.goal
    before, after = summary[f"{goal.field}_now"], summary[goal.field]
    priced = not solution.problem.prices.assumed.all()
    steps = [Message("plan.move", n=summary["transferred"])] if summary["transferred"] else []
    if summary["buy"]:
        code = "plan.buy_for" if priced else "plan.buy"
        steps.append(Message(code, n=summary["buy"], cost=summary["purchase_cost"]))
    if not steps:
        case = "buy_nothing"
    elif solution.problem.costs and solution.problem.held.any():
        case = "by_cost"
    elif not solution.problem.held.any():
        case = "no_stock"
    elif goal.measure == "backorders":
        case = "cut" if after < before else "leaner"
    else:
        case = "raise" if after > before else "leaner"
    return Message(
        f"plan.headline.{case}",
        action=Message("plan.steps", steps=steps),
        measure=Message("plan.at_weakest_site", measure=goal.label)
        if len(solution.problem.groups) > 1
        else goal.label,
        before=goal.spell(before),
        after=goal.spell(after),
    )


def _worth_and_proof(solution: Solution, summary: Mapping[str, Any]) -> Iterator[Message | None]:
    goal, cap = solution.goal, stock_size.cost_of_cap(solution)
    if solution.problem.costs:
        yield from (kit_results.cost_sentence(summary, goal), cap)
        return
    if solution.least_purchase is not None:
        yield cap or (None if summary["optimal"] else Message("plan.other_transfers"))
        return
    if solution.options.keep_stock:
        needs_proof = summary["buy"] or summary["transferred"] or goal.budget is not None
        yield cap or (kit_results.proof_sentence(solution.kit, "purchase") if needs_proof else None)
        return
    priced = not solution.problem.prices.assumed.all()
    unrecorded, least = summary["unrecorded_value"], summary["least_purchase_cost"]
    if priced and summary["cost"] != summary["purchase_cost"]:
        surplus = summary["surplus_value"] - unrecorded
        code = "plan.worth_with_surplus" if surplus > 1e-9 * unrecorded else "plan.worth"
        years = stock_size.years_of_use(summary)
        yield Message("plan.worth" if years else code, cost=summary["cost"], surplus=surplus)
        yield years
        yield Message("plan.surplus", surplus=surplus) if years and code != "plan.worth" else None
    else:
        yield stock_size.years_of_use(summary)
    yield Message("plan.unrecorded", cost=unrecorded) if priced and unrecorded else None
    yield cap or kit_results.proof_sentence(solution.kit)
    if priced and least != summary["purchase_cost"] and not cap:
        by_lots = least > summary["purchase_cost"] or not solution.problem.held.any()
        case = "in_lots" if by_lots else "least_purchase" if least else "no_purchase"
        yield Message(f"plan.{case}", cost=least, target=goal.target_text)


def left_short(solution: Solution) -> list[Message]:
    """A fill rate counts parts, so it is cheapest to reach by leaving the dear ones out."""
    demand, price = solution.network.supply.demand_rate, solution.problem.prices.price
    served = solution.outcome.service.fill_rate
    short = (demand * HOURS_PER_YEAR >= _REGULAR_USE) & (served < _POORLY_SERVED)
    if solution.goal.measure != "fill-rate" or not (short * price).any():
        return []
    dearest_first = np.flatnonzero(short)[np.argsort(-(demand * price)[short], kind="stable")]
    names = list(solution.points["item"].take(dearest_first).unique())
    by_value = np.average(served, weights=demand * price)
    return [Message("plan.left_short", n=len(names), names=names, by_value=by_value)]


def bought_though_quiet(inputs: PlanInputs, solution: Solution) -> list[Message]:
    history, item = inputs.history, solution.problem.points["item"].to_numpy()
    quiet = gone_quiet(history.removals, history.exposure, inputs.demand.vmr) & ~inputs.demand.varies
    bought = quiet[item] & (solution.buy > 0)
    return warnings_about(
        solution.points, {"typos.gone_quiet": bought}, cost=solution.cost_of(solution.buy * bought)
    )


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
