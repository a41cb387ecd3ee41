"""Size or evaluate a spares kit from one file, without a database."""

from typing import Any

import numpy as np
import pandas as pd

from zipplan.commands.shared import kit_results
from zipplan.commands.shared.kit_file import read_kit, size_for, stock_of
from zipplan.core.arrays import FloatArray
from zipplan.core.message import Message, sentences
from zipplan.core.options.stock import Kit
from zipplan.core.result import Result
from zipplan.fleet.item_attributes import (
    warnings_about,
)
from zipplan.fleet.stock.totals import amounts, measures_summary
from zipplan.spares.model.measures import Goal
from zipplan.spares.model.supply import Service, Supply
from zipplan.spares.single_site import chains

_SHOWN = ("item", "spares", "cost", *Service.__annotations__)
_SHOWN_IF_USED = ("buy", "reorder_point", "order_quantity", "period_survival")


def kit(options: Kit) -> Result:
    file = read_kit(options.source, options, options)
    spares, sized = stock_of(file, options)
    service = chains.evaluate(file.supply, spares)
    rows = pd.DataFrame(
        {"item": file.names, **kit_results.stock_columns(file.supply, spares, service, file.prices)}
    )
    if "name" in file.items:
        rows["name"] = file.items["name"].to_numpy()
    summary: dict[str, Any] = {
        "cost": float(amounts(rows["cost"].to_numpy().sum())),
        "spares": int(spares.sum()),
        **measures_summary(file.supply, service, file.total_units),
        "period_survival": _period_survival(file.supply, rows["period_survival"].to_numpy()),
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
            sized = size_for(file, Goal(options.measure, budget=summary["cost"]), limits=False)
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
        said.append(kit_results.proof_sentence(sized))
    return Result(
        sentences(*said),
        summary,
        rows,
        warnings,
        {"curve": kit_results.curve_table(sized)} if sized and options.curve else {},
        [*_SHOWN, *(name for name in _SHOWN_IF_USED if name in rows and rows[name].notna().any())],
        kit_results.curve_of(sized, options.keep_stock) if sized else None,
    )


def _period_survival(supply: Supply, survival: FloatArray) -> float | None:
    """The chance that no periodic item runs out in their common period: the product of their own chances."""
    periodic = ~np.isnan(survival)
    return float(survival[periodic].prod()) if len(np.unique(supply.period_hours[periodic])) == 1 else None


def _describe(code: str, goal: Goal, summary: dict[str, Any]) -> list[Message]:
    if summary[goal.field] is None:
        goal = Goal()
    value, chance = goal.spell(summary[goal.field]), summary["period_survival"]
    kit = Message(code, n=summary["spares"], cost=summary["cost"], measure=goal.label, value=value)
    return [kit] if chance is None else [kit, Message("kit.period_survival", chance=Goal().spell(chance))]
