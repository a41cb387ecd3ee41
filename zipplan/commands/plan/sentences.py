"""A solved plan in sentences: its headline, and what to beware of."""

from collections.abc import Mapping
from typing import Any

from zipplan.commands.shared import kit_results
from zipplan.core.errors import counted, some_of
from zipplan.fleet.stock.plan_inputs import PlanInputs
from zipplan.fleet.stock.solution import Solution
from zipplan.spares.model.measures import money

# A promise is called into doubt if it misses by this part of the shortfall allowed, and by enough to read.
_DOUBTFUL_SHARE, _LEAST_MISS = 0.1, 1e-8
# From about so many items on, the error of a fitted pipeline can matter.
_MANY_ITEMS = 50


def not_convolved(solution: Solution, summary: Mapping[str, Any]) -> list[str]:
    if summary.get("items_not_convolved", 0) < (
        1 if solution.options.pipeline == "convolution" else _MANY_ITEMS
    ):
        return []
    fitted = some_of(solution.points["item"][solution.convolved.fitted].unique())
    return [
        f"Convolution does not cover the depot's supply of {fitted}, so the promise there rests on a fitted "
        "law, which can be too hopeful. Check it with `zipplan simulate`."
    ]


def broken_promise(solution: Solution, summary: Mapping[str, Any]) -> list[str]:
    goal, pipeline = solution.options.goal, solution.options.pipeline
    promised, found = summary[goal.field], summary.get(f"{goal.field}_by_convolution")
    if found is None:
        return []
    allowed = abs(goal.value(0) - (promised if goal.target is None else goal.target))
    miss = found - promised if goal.measure == "backorders" else promised - found
    if miss <= max(_DOUBTFUL_SHARE * allowed, _LEAST_MISS):
        return []
    aim = "spend the budget" if goal.target is None else "meet the target"
    return [
        f"This stock gives {goal.label} of about {goal.spell(found)}, not the {goal.spell(promised)} "
        f"promised: {pipeline.upper()} understates the shortages at a depot's sites. "
        f"Pass --pipeline convolution to {aim} by the closer figure."
    ]


def headline(solution: Solution, summary: Mapping[str, Any]) -> str:
    goal, kit = solution.options.goal, solution.kit
    before, after = summary[f"{goal.field}_now"], summary[goal.field]
    priced = not solution.problem.prices.assumed.all()
    measure = goal.label + (" at the weakest site" if len(solution.kits) > 1 else "")
    steps = (
        [f"move {counted(summary['transferred'], 'part')} between sites"] if summary["transferred"] else []
    )
    if summary["buy"]:
        steps.append(
            f"buy {counted(summary['buy'], 'part')}" + f" for {money(summary['purchase_cost'])}" * priced
        )
    action, proof = " and ".join(steps), kit_results.proof_sentence(kit)
    fewer_is_better = goal.measure == "backorders"
    if not steps:
        answer = f"Buy nothing: the stock held gives {measure} {goal.spell(before)}."
        proof = "" if solution.options.keep_stock and goal.budget is None else proof
    elif not solution.problem.held.any():
        answer = f"{action.capitalize()} to get {measure} {goal.spell(after)}; no stock is on record."
    elif (after < before) if fewer_is_better else (after > before):
        verb = "cut" if fewer_is_better else "raise"
        answer = (
            f"{action.capitalize()} to {verb} {measure} from {goal.spell(before)} to {goal.spell(after)}."
        )
    else:
        answer = (
            f"The stock held already gives {measure} {goal.spell(before)}, so --keep-stock would buy nothing "
            f"for that. To hold the leanest stock instead, which gives {goal.spell(after)}, {action}."
        )
    if solution.least_purchase is not None:
        proof = "" if summary["optimal"] else "Other transfers might do better."
    elif solution.options.keep_stock:
        proof = proof.replace("kit", "purchase")
    elif priced and summary["cost"] != summary["purchase_cost"]:
        spare = f", and {money(summary['surplus_value'])} is surplus" if summary["surplus"] else ""
        answer += f" The planned stock is worth {money(summary['cost'])}{spare}."
    return f"{answer} {proof}".rstrip()


def wear_out(inputs: PlanInputs) -> list[str]:
    worn = inputs.items["item"][inputs.wears_out]
    if worn.empty:
        return []
    return [
        f"Wear-out shows in {some_of(worn)}. The plan takes a constant rate, which is too low if the parts "
        "in service are ageing together. See `zipplan fit` and `zipplan policy advise`."
    ]
