"""What the orders say: how much is on its way, and how long supply really takes."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from zipplan.core.message import Message
from zipplan.core.units import HOURS_PER_DAY
from zipplan.fleet.identity import positions
from zipplan.store import catalogue
from zipplan.store.database import Connection

# The column of the stock, and of the items, that each type of order bears on.
_HELD_AS = {"purchase": "on_order", "repair": "in_repair"}
_TIMED_AS = {"purchase": "lead_hours", "repair": "repair_hours"}
# A stated time is too short if orders took this much longer, and by more than their scatter explains.
_TOO_SHORT, _CONFIDENCE = 1.1, 0.9
_HOUR = np.timedelta64(1, "h")


def read_orders(connection: Connection) -> pd.DataFrame:
    """`open` marks those that are in no stock count: not received, or received after the item was counted."""
    orders = catalogue.orders(connection)
    orders["type"] = orders["type"].astype(object).fillna("purchase")
    counted = catalogue.stock(connection).groupby("item_id")["date"].max() if len(orders) else orders["due"]
    since = orders["received"].dt.floor("D").to_numpy() > counted.reindex(orders["item_id"]).to_numpy()
    return orders.assign(open=orders["received"].isna() | since)


def with_open_orders(stock: pd.DataFrame, orders: pd.DataFrame) -> pd.DataFrame:
    """The stock, with a row more for what is ordered beyond each item's own `on_order` or `in_repair`.

    The two may name the same order at different sites, so an item counts the larger of their totals.
    """
    added = []
    for kind, column in _HELD_AS.items():
        due = orders[orders["open"] & (orders["type"] == kind)]
        due = due.groupby(["item_id", "site_id"], dropna=False, as_index=False)["quantity"].sum()
        if due.empty:
            continue
        by_store = stock.groupby(["item_id", "site_id"], dropna=False, as_index=False)[column].sum()
        here = due.merge(by_store, how="left")[column].fillna(0)
        beyond = (due["quantity"] - here).clip(lower=0)
        counted = stock.groupby("item_id")[column].sum().reindex(due["item_id"]).fillna(0).to_numpy()
        room = (due.groupby("item_id")["quantity"].transform("sum") - counted).clip(lower=0)
        reached = beyond.groupby(due["item_id"]).cumsum()
        parts = np.minimum(reached, room) - np.minimum(reached - beyond, room)
        added.append(due[["item_id", "site_id"]].assign(on_hand=0, **{column: parts})[parts > 0])
    return pd.concat([stock, *added], ignore_index=True)


def measured_times(items: pd.DataFrame, orders: pd.DataFrame) -> pd.DataFrame:
    """By `item` position and `column`: the mean `hours`, a `least` bound on it, and the `orders` received.

    Slow orders are the ones still open, so one that is out for longer than the mean counts at its age so far.
    Where none was received, the times promised by `due` stand in.
    """
    latest = orders[["ordered", "received"]].max().max()
    keys = [positions(items, orders["item_id"]), orders["type"].map(_TIMED_AS).to_numpy()]
    took, promised, age = (
        (end - orders["ordered"]) / _HOUR for end in (orders["received"], orders["due"], latest)
    )
    counted = took.fillna(age.where(age > took.groupby(keys).transform("mean")))
    times = counted.groupby(keys).agg(["mean", "sem", "count"])
    margin = stdtrit(np.maximum(times["count"] - 1, 1), _CONFIDENCE) * times["sem"]
    found = {
        "hours": times["mean"].fillna(promised.groupby(keys).mean()),
        # One order has no scatter to go by, so it must be a quarter longer.
        "least": times["mean"] - margin.fillna(times["mean"] / 5),
        "orders": took.groupby(keys).count(),
    }
    return pd.DataFrame(found).rename_axis(["item", "column"]).reset_index().dropna(subset="hours")


def with_measured_times(items: pd.DataFrame, orders: pd.DataFrame) -> pd.DataFrame:
    """The items, with the lead times and turnarounds of their orders where they state none."""
    if orders.empty:
        return items
    items, times = items.copy(), measured_times(items, orders)
    for column, rows in times.groupby("column"):
        measured = rows.set_index("item")["hours"].reindex(items.index)
        items[column] = items[column].astype(float).fillna(measured)
    return items


def short_times(items: pd.DataFrame, orders: pd.DataFrame) -> pd.DataFrame:
    """The stated times that the orders belie, the worst first."""
    times = measured_times(items, orders)
    stated = np.where(
        times["column"] == "lead_hours",
        *(items[n].to_numpy(float)[times["item"]] for n in _TIMED_AS.values()),
    )
    table = pd.DataFrame(
        {
            "item": items["item"].to_numpy()[times["item"]],
            "type": times["column"].map({column: kind for kind, column in _TIMED_AS.items()}),
            "stated_days": stated / HOURS_PER_DAY,
            "measured_days": times["hours"] / HOURS_PER_DAY,
            "orders": times["orders"],
        }
    )[(times["hours"] > _TOO_SHORT * stated) & (times["least"] > stated)]
    return table.iloc[np.argsort(table["stated_days"] / table["measured_days"], kind="stable")].reset_index(
        drop=True
    )


def time_warnings(stated: pd.DataFrame, orders: pd.DataFrame) -> list[Message]:
    """`stated` is the items as stored."""
    times, short = measured_times(stated, orders), short_times(stated, orders)
    warnings = []
    for column, rows in times.groupby("column"):
        if names := list(stated["item"].iloc[rows["item"]][stated[column].iloc[rows["item"]].isna()]):
            warnings.append(Message(f"orders.measured.{column}", n=len(names), names=names))
    for kind, rows in short.groupby("type"):
        cases = [Message("orders.stated_and_measured", **row) for row in rows.to_dict("records")]
        warnings.append(Message(f"orders.too_short.{kind}", n=len(cases), cases=cases))
    return warnings
