"""The orders and the spend of each period of a horizon, as a Result."""

from typing import Any

import numpy as np
import pandas as pd

from zipplan.commands.shared import kit_results, order_results, plan_sentences, realistic_results
from zipplan.commands.shared.plan_results import plan_warnings
from zipplan.core.arrays import TextArray
from zipplan.core.errors import DataError
from zipplan.core.message import Message, sentences
from zipplan.core.options.stock import Buy
from zipplan.core.result import Result
from zipplan.core.units import HOURS_PER_DAY
from zipplan.fleet.horizon import horizon_hours, stretches, whole_days, window_ahead
from zipplan.fleet.item_attributes import prices_of
from zipplan.fleet.realistic import Jumps
from zipplan.fleet.stock.plan_inputs import PlanInputs
from zipplan.fleet.stock.schedule import Schedule, Step
from zipplan.fleet.stock.totals import amounts

# Rare use is worth a sentence from this share of the spend up.
_WORTH_SAYING = 0.02


def over_horizon(inputs: PlanInputs, options: Buy) -> Result:
    """The measures are those of the worst step, and the transfers those to make now."""
    length = horizon_hours("1y" if options.horizon is None else options.horizon)
    ahead = window_ahead(inputs.projection, length)
    labels, edges, _ = stretches(inputs.projection, ahead, length, options.period or "quarter")
    schedule = Schedule(inputs, options.but(horizon=None, period=None), edges)
    if not (steps := list(schedule.steps())):
        raise DataError(Message("buy.none_in_service", window=whole_days(ahead)))
    first, goal = steps[0].order, steps[0].order.goal
    rows = _rows(steps, labels, inputs.projection.today)
    sign = -1 if goal.measure == "backorders" else 1
    worst = min((step.order for step in steps), key=lambda order: sign * order.kit.value)
    summary: dict[str, Any] = order_results.order_summary(inputs, first)
    summary |= worst.worst_measures(worst.outcome)
    summary |= {
        goal.field: worst.kit.value,
        "purchase_cost": float(amounts(rows["purchase_cost"].sum())),
        "buy": int(rows["buy"].sum()),
        "lines": len(rows),
        "budget": options.budget,
        "optimal": False,
        "purchase_cost_now": float(amounts(rows["buy_now"] @ rows["price"])),
        "unplaced_cost": float(schedule.unplaced @ prices_of(inputs.items).price),
        "horizon_hours": length,
        **{f"horizon_{name}": day for name, day in whole_days(ahead).summary().items()},
    }
    summary |= realistic_results.realistic_summary(Jumps.of(inputs, worst), summary)
    tables, chase = order_results.order_tables(inputs, first)
    if steps[0].hours:
        tables = {name: table for name, table in tables.items() if name not in ("transfers", "onward")}
        summary |= {"transferred": 0, "held_value": None, "readiness_now": None, f"{goal.field}_now": None}
    words = {
        **summary,
        "window": whole_days(ahead),
        "measure": goal.label,
        "value": goal.spell(worst.kit.value),
    }
    rare = summary["unplaced_cost"] > _WORTH_SAYING * summary["purchase_cost"]
    headline = sentences(
        Message("buy.horizon.orders" if len(rows) else "buy.horizon.nothing", **words),
        Message("buy.horizon.now", **words) if summary["purchase_cost_now"] else None,
        Message("buy.horizon.move", **words) if summary["transferred"] else None,
        Message("buy.horizon.rare", **words) if rare else None,
    )
    return Result(
        plan_sentences.with_doubt(worst, summary, headline),
        summary,
        rows,
        [*plan_warnings(inputs, first, summary), *chase],
        {"periods": _periods(steps, labels, rows), **tables},
        order_results.shown_columns(rows),
        kit_results.curve_of(first.kit, True),
    )


def _rows(steps: list[Step], labels: TextArray, today: np.datetime64) -> pd.DataFrame:
    """One for each item, store and period, due when its first part is. `buy_now` is what cannot wait."""
    lines = pd.concat(
        order_results.dated(step.order, step.lines).assign(
            period=step.period, buy_now=step.lines["buy"] * (step.hours == 0)
        )
        for step in steps
    )
    sums = dict.fromkeys(("buy", "purchase_cost", "buy_now", "gain"), "sum")
    firsts = dict.fromkeys(("name", "uom", "price", "lead_days", "covers", "price_assumed"), "first")
    rows = lines.groupby(["period", "item", "site"], dropna=False, sort=False).agg(
        {**firsts, **sums, "wait": "min"}
    )
    rows = rows.reset_index()
    rows = rows.take(np.lexsort((-rows["gain"] / rows["purchase_cost"].clip(lower=1e-100), rows["period"])))
    days = np.ceil(rows.pop("wait").to_numpy(float) / HOURS_PER_DAY - 1e-6).astype("m8[D]")
    # A later period's line falls in that period, which begins a day after the edge's own day.
    days += (days > 0) & (rows["period"] > 0).to_numpy()
    return order_results.arranged(
        rows.assign(
            period=labels[rows["period"].to_numpy(int)],
            order_by=(today + days).astype("M8[s]"),
            purchase_cost=amounts(rows["purchase_cost"].to_numpy(float)),
        )
    )


def _periods(steps: list[Step], labels: TextArray, rows: pd.DataFrame) -> pd.DataFrame:
    goal = steps[0].order.goal
    values = pd.Series([step.order.kit.value for step in steps]).groupby(
        [labels[step.period] for step in steps]
    )
    table = rows.groupby("period")[["buy", "purchase_cost"]].sum().reindex(labels, fill_value=0)
    table[goal.field] = values.max() if goal.measure == "backorders" else values.min()
    return table.rename_axis("period").reset_index()
