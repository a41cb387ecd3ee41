"""How large a plan's stock is beside its use, and beside the store's present policy."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from zipplan.core.message import Message, sentences
from zipplan.fleet.item_attributes import figures
from zipplan.fleet.stock.cover import cover_years
from zipplan.fleet.stock.plan_inputs import PlanInputs
from zipplan.fleet.stock.present_policy import PresentPolicy
from zipplan.fleet.stock.solution import Solution

_YEARS_WORTH_SAYING = 2
# One or two of a part that seldom fails are insurance, however long they last.
_MANY_YEARS, _MANY_SPARES = 5, 5
_MOST_NAMED = 3


def size_summary(inputs: PlanInputs, solution: Solution) -> dict[str, Any]:
    """An item with no record is one of which no removal, count or catalogue figure says anything."""
    problem, history, items = solution.problem, inputs.history, inputs.items
    years = cover_years(solution.cost_of(solution.spares), problem.removal_rate @ problem.prices.price)
    counted = np.isin(np.arange(len(items)), history.sources.counts["item"])
    known = history.removals.any(axis=1) | counted | (history.basis != "calendar") & (history.basis != "none")
    known |= figures(items, "failure_rate") > 0
    summary = {
        "cover_years": None if np.isnan(years) else float(years),
        "unrecorded_value": solution.cost_of(solution.surplus * ~known[problem.points["item"]]),
    }
    if free := solution.uncapped:
        cost = free.cost_of(free.buy if solution.options.keep_stock else free.spares)
        summary |= {"cost_uncapped": cost, f"{solution.goal.field}_uncapped": free.kit.value}
    return summary


def years_of_use(summary: Mapping[str, Any]) -> Message | None:
    years = summary["cover_years"] or 0
    return Message("plan.cover.years", years=years) if years > _YEARS_WORTH_SAYING else None


def cost_of_cap(solution: Solution) -> Message | None:
    if (free := solution.uncapped) is None:
        return None
    goal, cut = solution.goal, list(solution.points["item"][solution.spares < free.spares].unique())
    return Message(
        "plan.cover.cap_target" if goal.budget is None else "plan.cover.cap_budget",
        n=len(cut),
        saved=free.kit.cost - solution.kit.cost,
        measure=goal.label,
        before=goal.spell(free.kit.value),
        after=goal.spell(solution.kit.value),
    )


def long_cover(solution: Solution) -> list[Message]:
    """Of an order, only the lines that it buys for."""
    years = cover_years(solution.spares, solution.outcome.demand_rate)
    long = (years > _MANY_YEARS) & (solution.spares >= _MANY_SPARES)
    long &= solution.buy > 0 if solution.options.keep_stock else True
    if not long.any() or solution.options.max_cover is not None:
        return []
    at = np.flatnonzero(long)[np.argsort(-years[long], kind="stable")]
    cases = [
        Message("plan.cover.line", name=solution.problem.labels[p], n=solution.spares[p], years=years[p])
        for p in at[:_MOST_NAMED]
    ]
    cost = solution.cost_of((solution.buy if solution.options.keep_stock else solution.spares) * long)
    return [Message("plan.cover.long", n=len(at), years=_MANY_YEARS, cases=cases, cost=cost)]


def present_summary(present: PresentPolicy) -> dict[str, Any]:
    return {
        "present_cost": present.cost,
        "present_fill_rate": present.fill_rate,
        "same_service_cost": present.same_service_cost,
    }


def against_present(present: PresentPolicy) -> Message:
    lines, same = present.lines, present.same_service_cost
    over, under = (
        list(lines["item"][sign * lines["excess_value"] > 0].unique()[:_MOST_NAMED]) for sign in (1, -1)
    )
    case = "no_cheaper" if same is None or same >= present.cost else "cheaper"
    return sentences(
        Message("plan.present.worth", n=len(lines), cost=present.cost, fill_rate=present.fill_rate),
        Message(f"plan.present.{case}", cost=same),
        Message("plan.present.over", names=over) if over else None,
        Message("plan.present.under", names=under) if under else None,
    )
