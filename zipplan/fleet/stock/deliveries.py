"""The open orders to chase: those that are late, and those that will come after the stock has run out."""

import numpy as np
import pandas as pd

from zipplan.core.message import Message
from zipplan.core.units import HOURS_PER_DAY
from zipplan.fleet.identity import positions
from zipplan.fleet.item_attributes import figures
from zipplan.fleet.stock.plan_inputs import PlanInputs
from zipplan.reliability.negative_binomial import at_least

_PROBABLY = 0.5
_DAY = np.timedelta64(1, "D")


def to_chase(inputs: PlanInputs) -> tuple[dict[str, pd.DataFrame], list[Message]]:
    """The tables `late_orders` and `run_outs`, as on the window's last day, if there is an open order."""
    base, today = inputs.projection.installed_base, inputs.projection.today
    orders = base.orders[base.orders["received"].isna()]
    if orders.empty or np.isnat(today):
        return {}, []
    items, item = base.items, positions(base.items, orders["item_id"])
    usual = np.where(
        orders["type"] == "repair", *(figures(items, n)[item] for n in ("repair_hours", "lead_hours"))
    )
    lines = pd.DataFrame(
        {
            "item": items["item"].to_numpy()[item],
            "site": base.sites["site"].reindex(positions(base.sites, orders["site_id"])).to_numpy(),
            "id": orders["reference"],
            **{name: orders[name] for name in ("type", "quantity", "ordered")},
            "due": orders["due"].fillna(orders["ordered"] + pd.to_timedelta(usual, "h")).dt.floor("D"),
        }
    ).set_axis(item)
    lines = lines.dropna(subset="due").sort_values("due", kind="stable")
    days = (lines["due"] - today) / _DAY
    late = lines.assign(days_late=-days.astype(int))[days < 0].reset_index(drop=True)
    short = _run_outs(inputs, lines, days.clip(lower=0).to_numpy() * HOURS_PER_DAY)
    warnings = [
        Message(code, n=len(rows), names=list(rows["item"].unique()), day=today)
        for code, rows in (("orders.late", late), ("orders.run_out", short))
        if len(rows)
    ]
    return {"late_orders": late, "run_outs": short}, warnings


def _run_outs(inputs: PlanInputs, lines: pd.DataFrame, wait: np.ndarray) -> pd.DataFrame:
    """Until an order comes, an item has what is on hand anywhere, and what its earlier orders bring."""
    projection, items, item = inputs.projection, inputs.items, lines.index.to_numpy()
    stock, used = inputs.stock, projection.installed(projection.today)
    free = figures(stock, "on_hand", 0) - figures(stock, "backordered", 0)
    on_hand = np.bincount(positions(items, stock["item_id"]), free, len(items))[item].astype(int)
    earlier = (lines["quantity"].groupby(item).cumsum() - lines["quantity"]).to_numpy(float)
    # What is mended comes back, so only the last turnaround's removals are missing.
    scrap, turnaround = figures(items, "scrap_share", 0)[item], figures(items, "repair_hours")[item]
    missing_for = scrap * wait + (1 - scrap) * np.fmin(wait, turnaround)
    exposure = np.bincount(used["item"], used["exposure_rate"], len(items))[item] * missing_for
    expected, shape = inputs.demand.distribution(item, exposure, np.maximum(wait, 1))
    chance = np.where(
        on_hand + earlier < 0, 1, at_least(on_hand + earlier + 1, np.nan_to_num(expected), shape)
    )
    table = lines.assign(on_hand=on_hand, expected_use=expected, chance=chance)[chance >= _PROBABLY]
    return table.drop_duplicates("item").sort_values(
        "chance", ascending=False, kind="stable", ignore_index=True
    )
