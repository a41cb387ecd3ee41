"""Why the plan holds so many spares of one item."""

from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from zipplan.commands.explain.assemblies import among_assemblies
from zipplan.commands.explain.marginal_returns import marginal_returns
from zipplan.commands.explain.own_goals import by_yearly_cost, how_it_stops
from zipplan.commands.shared import realistic_results
from zipplan.commands.shared.plan_results import plan_result
from zipplan.core.errors import DataError
from zipplan.core.message import Message, sentences
from zipplan.core.options.stock import Explain, PlanOptions
from zipplan.core.result import Result
from zipplan.core.reuse import reused
from zipplan.core.units import HOURS_PER_DAY, HOURS_PER_YEAR
from zipplan.fleet.demand_sentences import explain_demand
from zipplan.fleet.failure_rates import rate_rows
from zipplan.fleet.identity import find_item, find_named
from zipplan.fleet.stock.plan_inputs import PlanInputs, read_plan_inputs
from zipplan.fleet.stock.solution import Solution
from zipplan.fleet.stock.solver import solve_inputs
from zipplan.fleet.stock.stock_points import HELD
from zipplan.spares.model.supply import Supply
from zipplan.store.database import reading

_MOST_SITES_IN_WORDS = 4
_RESUPPLY = {
    "region": ("explain.region_resupply", "explain.region_resupply_range"),
    "site": ("explain.resupply", "explain.resupply_range"),
}
_SITE_COLUMNS = [
    *("site", "units", "demand_rate", "resupply_hours", "spares", "on_hand", "on_order"),
    *("transfer_in", "transfer_out", "buy", "surplus", "restore_hours", "in_repair", "backordered"),
]


def explain(options: Explain) -> Result:
    with reading(options.db) as connection:
        inputs = read_plan_inputs(connection, options)
    index = find_item(inputs.items, options.item)
    solution = solve_inputs(inputs, options)
    plan = reused(("explained", options.key(PlanOptions)), lambda: plan_result(inputs, solution))
    own = solution.problem.points["item"].to_numpy() == index
    lines = plan.rows[own]
    chosen = lines if options.site is None else _at_site(lines, inputs, options.site)
    rows = marginal_returns(solution, chosen.index.to_numpy())
    rate = rate_rows(inputs.history, options.confidence).iloc[index]
    of_parts, saving = among_assemblies(solution, own)
    summary = {
        **rate[
            ["item", "basis", "failures", "removals", "exposure_hours", "rate", "lower", "upper"]
        ].to_dict(),
        **inputs.history.window.summary(),
        "rates": options.rates,
        "demand_rate": solution.problem.removal_rate[own].sum(),
        "strategy": str(solution.network.supply.strategy[_source(solution, lines)]),
        "price": lines["price"].iat[0],
        **{name: int(lines[name].sum()) for name in ("spares", *HELD, "buy", "surplus")},
        "readiness_realistic": plan.summary["readiness_realistic"],
        **saving,
    }
    doubt = realistic_results.expectation(solution, plan.summary)
    paragraphs = [
        *([sentences(doubt, realistic_results.alternative(solution, plan.summary))] if doubt else []),
        _answer(lines, summary),
        _demand(inputs, index, summary, solution, _source(solution, lines)),
        _supply(solution, lines),
        *([sentences(*stops)] if (stops := list(how_it_stops(solution, lines.index.to_numpy()))) else []),
        *([of_parts] if of_parts else []),
        *(_why_so_many(solution, rows, point) for point in chosen.index[:_MOST_SITES_IN_WORDS]),
    ]
    rows = rows.reset_index(drop=True)
    shown = [name for name in rows if rows[name].notna().any()]
    headline = reduce(lambda text, more: Message("explain.paragraphs", text=text, more=more), paragraphs)
    return Result(headline, summary, rows, plan.warnings, {"sites": lines[_SITE_COLUMNS]}, shown)


def _at_site(lines: pd.DataFrame, inputs: PlanInputs, site: str) -> pd.DataFrame:
    sites = inputs.projection.installed_base.sites
    found = lines[lines["site"] == sites["site"][find_named(sites, "site", site)]]
    if found.empty:
        elsewhere = list(lines["site"].astype(object).fillna(Message("explain.no_site")))
        raise DataError(Message("explain.not_at_site", item=lines["item"].iat[0], site=site, sites=elsewhere))
    return found


def _source(solution: Solution, lines: pd.DataFrame) -> int:
    """The busiest of the item's stores that are supplied from outside."""
    return int(lines["demand_rate"][solution.network.parent[lines.index] < 0].idxmax())


def _answer(lines: pd.DataFrame, summary: dict[str, Any]) -> Message:
    item, name, assumed = lines.iloc[0][["item", "name", "price_assumed"]]
    hold = Message(
        "explain.hold_over_sites" if len(lines) > 1 else "explain.hold",
        title=item if pd.isna(name) else Message("explain.title", item=item, name=name),
        n=summary["spares"],
        sites=len(lines),
        price=Message("explain.assumed_price" if assumed else "explain.price", price=summary["price"]),
    )
    counts = {name: summary[name] for name in (*HELD, "buy", "surplus")}
    held = Message("explain.on_order" if counts["on_order"] else "explain.on_hand", **counts)
    if counts["in_repair"] or counts["backordered"]:
        held = Message("explain.held", **counts)
    buy = Message("explain.buy" if counts["buy"] else "explain.buy_none", **counts)
    code = "explain.action_with_surplus" if counts["surplus"] else "explain.action"
    return sentences(hold, Message(code, held=held, action=buy, surplus=counts["surplus"]))


def _demand(
    inputs: PlanInputs, index: int, summary: dict[str, Any], solution: Solution, point: int
) -> Message:
    cycle, wait = solution.network.supply.cycle_hours[point], inputs.projection.hours_to(solution.problem.day)
    unconfirmed = summary["removals"] != summary["failures"]
    return sentences(
        Message("explain.demand", window=inputs.history.window),
        Message(f"explain.basis.{summary['basis']}"),
        *explain_demand(inputs.demand, index, cycle, wait),
        Message("explain.confirmed", n=summary["failures"]) if unconfirmed else None,
        Message("explain.yearly_need", n=summary["demand_rate"] * HOURS_PER_YEAR),
        Message("explain.wear_out") if inputs.wears_out[index] and index not in inputs.demand.aged else None,
    )


def _supply(solution: Solution, lines: pd.DataFrame) -> Message:
    point, supply = _source(solution, lines), solution.network.supply
    if not (demand := lines["demand_rate"][point]):
        return Message("explain.no_supply")
    strategy, site, cycle = str(supply.strategy[point]), lines["site"][point], supply.cycle_hours[point]
    if supply.uses("period_hours")[point]:
        rule = Message("explain.rule.periodic", cycle=_duration(cycle))
    elif supply.uses("order_quantity")[point]:
        level, batch = lines["reorder_point"][point], supply.order_quantity[point]
        rule = Message("explain.rule.min_level", level=level, batch=batch, cycle=_duration(cycle))
    elif supply.repairable[point] and supply.scrap_share[point]:
        code = "explain.rule.repairs" if np.isfinite(supply.channels[point]) else "explain.rule.mean"
        rule = Message(code, cycle=_duration(cycle), channels=supply.channels[point])
    else:
        code = "explain.rule.channels" if np.isfinite(supply.channels[point]) else "explain.rule.one_for_one"
        rule = Message(code, cycle=_duration(cycle), channels=supply.channels[point])
    code = "explain.supply_at" if len(lines) > 1 and pd.notna(site) else "explain.supply"
    said = [Message(code, site=site, strategy=strategy, rule=rule, pipeline=demand * cycle)]
    if supply.repairable[point]:
        said += _repair(supply, point)
    if supply.has_emergency[point]:
        said.append(Message("explain.emergency", time=_duration(supply.emergency_hours[point])))
    for role, (code, ranging) in _RESUPPLY.items():
        if len(resupply := lines["resupply_hours"][lines["role"] == role]):
            least, most = _duration(resupply.min()), _duration(resupply.max())
            said.append(Message(code if least == most else ranging, least=least, most=most))
    return sentences(*said)


def _repair(supply: Supply, point: int) -> list[Message]:
    repair, scrap, lot = (
        _duration(supply.repair_hours[point]),
        supply.scrap_share[point],
        supply.scrap_lot[point],
    )
    if not scrap:
        return [Message("explain.repair", repair=repair)]
    said = Message(
        "explain.repair_and_scrap", repair=repair, scrap=scrap, lead=_duration(supply.lead_hours[point])
    )
    return [said, Message("explain.scrap_lot", lot=lot, waiting=(lot - 1) / 2)] if lot > 1 else [said]


def _why_so_many(solution: Solution, rows: pd.DataFrame, point: int) -> Message:
    spares, site = int(solution.spares[point]), solution.points["site"].iat[point]
    value = rows.loc[[point]].set_index("spares")[f"plan_{solution.goal.field}"]
    opening = Message("explain.why" if pd.isna(site) else "explain.why_at", n=spares, site=site)
    if solution.problem.points["bypassed"][point] and not spares:
        return sentences(opening, Message("explain.parts.not_here"))
    if not solution.outcome.demand_rate[point]:
        return sentences(opening, Message("explain.only_min_stock" if spares else "explain.no_demand"))
    if solution.problem.costs and solution.problem.costs.decides[point]:
        return sentences(opening, *by_yearly_cost(solution, rows.loc[[point]], point))
    if solution.network.supply.non_critical[point] and solution.goal.measure != "fill-rate":
        served = solution.outcome.service.fill_rate[point]
        return sentences(opening, Message("explain.stops.stocked_to", fill_rate=served))
    return sentences(opening, _why_no_fewer(solution, point, value), _why_no_more(solution, point, value))


def _why_no_fewer(solution: Solution, point: int, value: pd.Series) -> Message | None:
    goal, spares = solution.goal, solution.spares[point]
    if spares == 0:
        return None
    if spares <= solution.problem.min_stock[point]:
        return Message("explain.fewer.min_stock")
    if solution.options.keep_stock and spares <= solution.held_after_transfers[point]:
        return Message("explain.fewer.held")
    if spares - 1 not in value:
        return Message("explain.fewer.batch")
    new = value[spares - 1]
    change = _from_to(solution, value[spares], new)
    if goal.target is not None and (new > goal.target if goal.measure == "backorders" else new < goal.target):
        return Message("explain.fewer.misses", measure=goal.label, change=change, target=goal.target_text)
    return Message("explain.fewer.worse", measure=goal.label, change=change)


def _why_no_more(solution: Solution, point: int, value: pd.Series) -> Message:
    problem, goal, spares = solution.problem, solution.goal, solution.spares[point]
    if spares >= problem.max_stock[point]:
        return Message("explain.more.max_stock")
    code = "explain.more.target" if goal.budget is None else "explain.more.budget"
    change = _from_to(solution, value[spares], value[spares + 1])
    return Message(code, price=problem.prices.price[point], measure=goal.label, change=change)


def _from_to(solution: Solution, old: float, new: float) -> Message:
    """With as many decimals as it takes to tell the two apart."""
    scale, form = (1, "number") if solution.options.measure == "backorders" else (100, "share")
    decimals = int(np.clip(1 - np.floor(np.log10(max(abs(new - old) * scale, 1e-9))), 1, 7))
    return Message(f"explain.change.{form}", old=old, new=new, decimals=decimals)


def _duration(hours: float) -> Message:
    return (
        Message("explain.days", n=hours / HOURS_PER_DAY) if hours > 72 else Message("explain.hours", n=hours)
    )
