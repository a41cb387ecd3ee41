"""Size or evaluate a spares kit from one file, without a database."""

from typing import Any

import numpy as np
import pandas as pd

from zipplan.commands.shared import kit_results
from zipplan.commands.shared.kit_file import KitFile, read_kit
from zipplan.commands.shared.kit_sizing import carried, size_for, stock_of
from zipplan.core.arrays import FloatArray
from zipplan.core.message import Message, sentences
from zipplan.core.options.stock import Kit
from zipplan.core.result import Result
from zipplan.fleet.item_attributes import (
    warnings_about,
)
from zipplan.fleet.stock.totals import amounts, measures_summary
from zipplan.fleet.supersession import covered_numbers
from zipplan.spares.model.measures import Goal
from zipplan.spares.model.supply import Service, Supply
from zipplan.spares.optimise.kits import Kit as SizedKit
from zipplan.spares.single_site import chains

_SHOWN = ("item", "spares", "cost", *Service.__annotations__)
_SHOWN_IF_USED = ("buy", "reorder_point", "order_quantity", "period_survival", "covers")


def kit(options: Kit) -> Result:
    file = read_kit(options.source, options)
    spares, sized = stock_of(file, options)
    outcome = file.outcome(spares)
    rows = pd.DataFrame(
        {"item": file.names, **kit_results.stock_columns(file.supply, spares, outcome, file.prices)}
    )
    if "name" in file.items:
        rows["name"] = file.items["name"].to_numpy()
    rows["covers"] = covered_numbers(file.items)
    rows["survival"] = file.survival(spares) if file.has_one_period else np.nan
    summary: dict[str, Any] = {
        "cost": float(amounts(rows["cost"].to_numpy().sum())),
        "spares": int(spares.sum()),
        **measures_summary(file.supply, outcome.service, file.total_units),
        "period_survival": _period_survival(file.supply, rows["period_survival"].to_numpy()),
        "survival": float(rows["survival"].prod()) if file.has_one_period else None,
        **carried(file, spares),
        "lower_bound": None,
        "optimal": None,
    }
    warnings = [*file.warnings, *kit_results.floor_warnings(file.supply, file.names)]
    if sized is None:
        said = _describe("kit.given", Goal(options.measure, budget=0), summary)
        short = (spares < chains.least_stock(file.supply)) & (
            (spares > 0) | (file.supply.strategy == "min-level")
        )
        warnings += warnings_about(file.items, {"kit.short_batch": short})
        if options.curve:
            sized = size_for(file, Goal(options.measure, budget=summary["cost"]), options, limits=False)
            said.append(Message("kit.best_for_the_money", value=sized.goal.spell(sized.value)))
    else:
        summary |= {sized.goal.field: sized.value, **kit_results.proof_summary(sized)}
        said = _describe("kit.sized", sized.goal, summary)
        warnings += kit_results.kit_warnings(sized)
        if options.keep_stock and file.spares is not None:
            rows.insert(3, "buy", np.maximum(spares - file.spares, 0))
            summary["purchase_cost"] = sized.cost
            said.append(Message("kit.buy", n=rows["buy"].sum(), cost=sized.cost))
        elif file.spares is not None:
            warnings.append(Message("kit.spares_unused"))
        if costs := file.goals.costs:
            summary |= kit_results.cost_summary(costs, file.network, spares, outcome)
        said.append(_proof(file, sized, options, summary))
    return Result(
        sentences(*said),
        summary,
        rows,
        warnings,
        {"curve": kit_results.curve_table(sized)} if sized and options.curve else {},
        _shown(file, rows, options.measure),
        kit_results.curve_of(sized, options.keep_stock) if sized else None,
    )


def _shown(file: KitFile, rows: pd.DataFrame, measure: str) -> list[str]:
    used = [name for name in _SHOWN_IF_USED if name in rows and rows[name].notna().any()]
    if measure == "survival":
        return ["item", "spares", "cost", "survival", *(name for name in used if name != "period_survival")]
    return [*_SHOWN, *["fill_rate_in_time"] * bool(file.supply.deferrable.any()), *used]


def _proof(file: KitFile, sized: SizedKit, options: Kit, summary: dict[str, Any]) -> Message:
    if file.goals.costs:
        return kit_results.cost_sentence(summary, sized.goal)
    limited = Message("kit.carry.within") if options.changed(["max_mass", "max_volume"]) else None
    if options.minimise == "cost":
        return sentences(kit_results.proof_sentence(sized), limited)
    what, case = Message(f"spares.carry.{options.minimise}"), "least" if sized.optimal else "near_least"
    words = {"what": what, "target": sized.goal.target_text, "bound": sized.lower_bound}
    return sentences(Message(f"kit.carry.{case}", **words), limited)


def _period_survival(supply: Supply, survival: FloatArray) -> float | None:
    """The chance that no periodic item runs out in their common period: the product of their own chances."""
    periodic = ~np.isnan(survival)
    return float(survival[periodic].prod()) if len(np.unique(supply.period_hours[periodic])) == 1 else None


def _describe(code: str, goal: Goal, summary: dict[str, Any]) -> list[Message]:
    if summary[goal.field] is None:
        goal = Goal()
    value, chance = goal.spell(summary[goal.field]), summary["period_survival"]
    kit = Message(code, n=summary["spares"], cost=summary["cost"], measure=goal.label, value=value)
    said = [
        kit,
        *(Message(f"kit.carry.{name}", total=summary[name]) for name in ("mass", "volume") if summary[name]),
    ]
    if chance is not None and goal.measure != "survival":
        said.append(Message("kit.period_survival", chance=Goal().spell(chance)))
    return said
