"""Why the plan holds so many spares of one item."""

from typing import Any

import numpy as np
import pandas as pd

from zipplan.commands.explain.margins import margins
from zipplan.commands.plan import plan_result, solve_inputs
from zipplan.commands.rates import rate_rows
from zipplan.core.errors import DataError, counted, some_of
from zipplan.core.result import Result
from zipplan.core.units import HOURS_PER_DAY, HOURS_PER_YEAR
from zipplan.fleet.identity import find_item, find_named
from zipplan.fleet.stock.plan_inputs import PlanInputs, PlanOptions, read_plan_inputs
from zipplan.fleet.stock.solution import Solution
from zipplan.spares.model.measures import money
from zipplan.spares.single_site import chains
from zipplan.store.database import Database, reading

_MOST_SITES_IN_WORDS = 4
_BASES = {
    "fleet": "the operating hours of the parts installed in the fleet",
    "lives": "the time in service of its recorded lives",
    "counts": "that of its summed counts",
    "calendar": "calendar time, since no fleet is known for it",
    "none": "not on record",
}
_SITE_COLUMNS = [
    *("site", "units", "demand_rate", "resupply_hours", "spares", "on_hand", "on_order"),
    *("transfer_in", "transfer_out", "buy", "surplus", "restore_hours"),
]


def explain(item: str, *, db: Database = None, site: str | None = None, **options: Any) -> Result:
    """The evidence, the supply and the worth of each spare behind one item's line in the plan.

    `options` are those of `plan`. A row is the plan with that many spares at one site, and all else kept.
    """
    settings = PlanOptions(**options)
    with reading(db) as connection:
        inputs = read_plan_inputs(connection, settings)
    index = find_item(inputs.items, item)
    solution = solve_inputs(inputs, settings)
    plan = plan_result(inputs, solution)
    lines = plan.rows[solution.problem.points["item"] == index]
    chosen = lines if site is None else _at_site(lines, inputs, site)
    rows = margins(solution, chosen.index.to_numpy())
    rate = rate_rows(inputs.history, settings.confidence).iloc[index]
    summary = {
        **rate[
            ["item", "basis", "failures", "removals", "exposure_hours", "rate", "lower", "upper"]
        ].to_dict(),
        **inputs.history.window.summary(),
        "rates": settings.rates,
        "demand_rate": solution.network.supply.demand_rate[lines.index].sum(),
        "strategy": str(solution.network.supply.strategy[_source(solution, lines)]),
        "price": lines["price"].iat[0],
        **{name: int(lines[name].sum()) for name in ("spares", "on_hand", "on_order", "buy", "surplus")},
    }
    paragraphs = [
        _answer(lines, summary),
        _demand(inputs, index, summary),
        _supply(solution, lines),
        *(_stop(solution, rows, point) for point in chosen.index[:_MOST_SITES_IN_WORDS]),
    ]
    rows = rows.reset_index(drop=True)
    shown = [name for name in rows if rows[name].notna().any()]
    return Result(
        "\n\n".join(paragraphs), summary, rows, plan.warnings, {"sites": lines[_SITE_COLUMNS]}, shown
    )


def _at_site(lines: pd.DataFrame, inputs: PlanInputs, site: str) -> pd.DataFrame:
    sites = inputs.projection.installed_base.sites
    found = lines[lines["site"] == sites["site"][find_named(sites, "site", site)]]
    if found.empty:
        elsewhere = some_of(lines["site"].fillna("no site"))
        raise DataError(
            f"{lines['item'].iat[0]} is not used or held at {site}. The plan has it at {elsewhere}."
        )
    return found


def _source(solution: Solution, lines: pd.DataFrame) -> int:
    """The busiest of the item's stores that are supplied from outside."""
    return int(lines["demand_rate"][solution.network.parent[lines.index] < 0].idxmax())


def _answer(lines: pd.DataFrame, summary: dict[str, Any]) -> str:
    first = lines.iloc[0]
    title = first["item"] if pd.isna(first["name"]) else f"{first['item']} ({first['name']})"
    where = f" over {len(lines)} sites" if len(lines) > 1 else ""
    price = f"{'an assumed ' if first['price_assumed'] else ''}{money(summary['price'])} each"
    ordered = f" and {summary['on_order']:,} on order" if summary["on_order"] else ""
    action = f"buy {summary['buy']:,}" if summary["buy"] else "buy none"
    surplus = f", and {summary['surplus']:,} are surplus" if summary["surplus"] else ""
    return (
        f"{title}: hold {counted(summary['spares'], 'spare')}{where}, at {price}. "
        f"With {summary['on_hand']:,} on hand{ordered}, {action}{surplus}."
    )


def _demand(inputs: PlanInputs, index: int, summary: dict[str, Any]) -> str:
    sentences = [f"Demand ({inputs.history.window}). Its exposure is {_BASES[summary['basis']]}."]
    sentences += inputs.demand.explain(index)
    if summary["removals"] != summary["failures"]:
        sentences.append(
            f"Only {summary['failures']:,.0f} were confirmed failures, but every removal takes a spare."
        )
    sentences.append(
        f"The fleet in the plan will need {_figure(summary['demand_rate'] * HOURS_PER_YEAR)} a year."
    )
    if inputs.wears_out[index]:
        sentences.append("It shows wear-out, so demand will rise if its parts are ageing together.")
    return " ".join(sentences)


def _supply(solution: Solution, lines: pd.DataFrame) -> str:
    point, network = _source(solution, lines), solution.network
    if not (demand := lines["demand_rate"][point]):
        return "Supply. With no demand, nothing is reordered."
    supply = {name: values[point] for name, values in vars(network.supply).items()}
    strategy, emergency = supply["strategy"], supply["emergency_hours"]
    periodic = chains.uses(network.supply, "periodic")[point]
    cycle = supply["period_hours" if periodic else "lead_hours"]
    if periodic:
        rule = f"the kit is made whole every {_span(cycle)}"
    elif strategy == "min-level":
        level = lines["reorder_point"][point]
        rule = (
            f"at a stock of {level}, {supply['order_quantity']:,.0f} are ordered and come in {_span(cycle)}"
        )
    else:
        limit = f", {supply['channels']:,.0f} at a time" if np.isfinite(supply["channels"]) else ""
        rule = f"each part used is replaced in {_span(cycle)}{limit}"
    place = f" at {lines['site'][point]}" if len(lines) > 1 and pd.notna(lines["site"][point]) else ""
    sentences = [
        f"Supply{place} is {strategy}: {rule}. On average {_figure(demand * cycle)} are needed in that time."
    ]
    if np.isfinite(emergency) and chains.uses(network.supply, "emergency")[point]:
        sentences.append(f"A unit that finds no spare gets one by emergency delivery in {_span(emergency)}.")
    if len(fed := lines["resupply_hours"][lines["role"] == "site"]):
        times = " to ".join(dict.fromkeys((_span(fed.min()), _span(fed.max()))))
        sentences.append(
            f"A site replaces a spare in {times}, counting transit, local repair and the depot's delay."
        )
    return " ".join(sentences)


def _stop(solution: Solution, rows: pd.DataFrame, point: int) -> str:
    problem, spares = solution.problem, int(solution.spares[point])
    value = rows.loc[[point]].set_index("spares")[f"plan_{solution.options.goal.field}"]
    site = problem.figures["site"].iat[point]
    opening = f"Why {spares:,}{'' if pd.isna(site) else f' at {site}'}."
    if not solution.outcome.demand_rate[point]:
        return f"{opening} No demand reaches this store{'; it has a min_stock' if spares else ''}."
    reasons = _why_no_fewer(solution, point, value), _why_no_more(solution, point, value)
    return " ".join(filter(None, (opening, *reasons)))


def _why_no_fewer(solution: Solution, point: int, value: pd.Series) -> str:
    goal, spares = solution.options.goal, solution.spares[point]
    if spares == 0:
        return ""
    if spares <= solution.problem.min_stock[point]:
        return "min_stock allows no fewer."
    if solution.options.keep_stock and spares <= solution.held_after_transfers[point]:
        return "These are held already."
    if spares - 1 not in value:
        return "min-level needs at least order_quantity - 1."
    new = value[spares - 1]
    sentence = f"One fewer would take the plan's {goal.label} {_from_to(solution, value[spares], new)}"
    if goal.target is not None and (new > goal.target if goal.measure == "backorders" else new < goal.target):
        sentence += f", and miss the target of {goal.target_text}"
    return f"{sentence}."


def _why_no_more(solution: Solution, point: int, value: pd.Series) -> str:
    problem, goal, spares = solution.problem, solution.options.goal, solution.spares[point]
    if spares >= problem.max_stock[point]:
        return "max_stock allows no more."
    reason = "the target is met without it" if goal.budget is None else "the budget does more good elsewhere"
    return (
        f"One more, for {money(problem.prices.price[point])}, would take {goal.label} "
        f"{_from_to(solution, value[spares], value[spares + 1])}, but {reason}."
    )


def _from_to(solution: Solution, old: float, new: float) -> str:
    """With as many decimals as it takes to tell the two apart."""
    scale, unit = (1, "") if solution.options.measure == "backorders" else (100, "%")
    decimals = int(np.clip(1 - np.floor(np.log10(max(abs(new - old) * scale, 1e-9))), 1, 7))
    return f"from {old * scale:,.{decimals}f}{unit} to {new * scale:,.{decimals}f}{unit}"


def _figure(number: float) -> str:
    return (
        f"{number:,.0f}"
        if number >= 100
        else np.format_float_positional(number, 3, fractional=False, trim="-")
    )


def _span(hours: float) -> str:
    count, unit = (hours / HOURS_PER_DAY, "day") if hours > 72 else (hours, "hour")
    return f"{_figure(count)} {unit}{'' if count == 1 else 's'}"
