"""The readiness to expect of a plan, in its summary and its sentences."""

from collections.abc import Mapping
from typing import Any

from zipplan.core.choices import DEFAULT_TARGET
from zipplan.core.message import Message, sentences
from zipplan.fleet.realistic import Jumps, fill_rate_plan, is_well_below
from zipplan.fleet.stock.solution import Solution


def realistic_summary(jumps: Jumps, summary: Mapping[str, Any]) -> dict[str, Any]:
    """The stock held and a fill-rate plan are worked out only where the plan's promise is in doubt."""
    solution, realistic = jumps.solution, jumps.readiness()
    figures = {"readiness_realistic": realistic and min(realistic, summary["readiness"])}
    if not in_doubt(solution, {**summary, **figures}):
        return figures
    held = solution.problem.level_at(solution.problem.held)
    other = fill_rate_plan(solution) if solution.options.rates == "predictive" else None
    return figures | {
        "readiness_realistic_now": jumps.readiness(held) if held.any() else summary["readiness_now"],
        "fill_rate_plan_cost": other.cost_of(other.spares) if other else None,
        "fill_rate_plan_purchase_cost": other.cost_of(other.buy) if other else None,
    }


def in_doubt(solution: Solution, summary: Mapping[str, Any]) -> bool:
    """Whether the plan is made for readiness, and the history says to expect much less."""
    return solution.goal.measure == "readiness" and is_well_below(
        summary["readiness_realistic"], summary["readiness"]
    )


def expectation(solution: Solution, summary: Mapping[str, Any]) -> Message | None:
    """The sentence to lead with, if any."""
    if not in_doubt(solution, summary):
        return None
    realistic, label = summary["readiness_realistic"], solution.goal.label
    return Message(
        "plan.realistic.expect",
        measure=Message("plan.at_weakest_site", measure=label) if len(solution.problem.groups) > 1 else label,
        realistic=roughly(realistic),
        promised=solution.goal.spell(summary["readiness"]),
    )


def alternative(solution: Solution, summary: Mapping[str, Any]) -> Message | None:
    """What to do about it."""
    if not in_doubt(solution, summary):
        return None
    if solution.options.rates != "predictive":
        return Message("plan.realistic.predictive")
    if summary["fill_rate_plan_cost"] is None:
        return None
    cost, purchase = summary["fill_rate_plan_cost"], summary["fill_rate_plan_purchase_cost"]
    case = "parts" if solution.problem.prices.assumed.all() else "cost" if cost == purchase else "purchase"
    price = Message(
        f"plan.realistic.{case}", target=solution.goal.target or DEFAULT_TARGET, cost=cost, purchase=purchase
    )
    return sentences(price, Message("plan.realistic.choose"))


def roughly(share: float) -> Message:
    """The figure rests on a few rare events, so it has no decimals.

    >>> [roughly(share) for share in (0.334, 0.004)]
    ['about 33%', 'under 1%']
    """
    return Message(
        "plan.realistic.about" if share >= 0.01 else "plan.realistic.under", share=max(share, 0.01)
    )
