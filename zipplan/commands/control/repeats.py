"""Serial numbers that keep coming back."""

from datetime import datetime

import numpy as np
import pandas as pd

from zipplan.core.message import Message
from zipplan.core.units import HOURS_PER_MONTH
from zipplan.fleet.identity import positions
from zipplan.fleet.window import Window, hours
from zipplan.store.database import Connection
from zipplan.store.serials import recurring_removals

REMOVALS = 3
WITHIN_HOURS = 6 * HOURS_PER_MONTH

_COLUMNS = ["item", "serial", "removals", "first", "last", "no_fault_found", "units"]
_LONGEST_HOURS = 1e6


def repeat_serials(
    connection: Connection,
    items: pd.DataFrame,
    window: Window,
    removals: int = REMOVALS,
    within_hours: float = WITHIN_HOURS,
) -> pd.DataFrame:
    """Parts removed that often in so many hours, the last time inside the window. The worst come first.

    A row gives the part's worst such run, and the latest of equals. Scheduled removals do not count.
    """
    if window.is_empty:
        return pd.DataFrame(columns=_COLUMNS)
    earliest = window.start - np.timedelta64(round(min(within_hours, _LONGEST_HOURS) * 3600), "s")
    log = recurring_removals(connection, removals, earliest.astype(datetime), window.end.astype(datetime))
    log["part"] = log.groupby(["item_id", "key"]).ngroup()
    # The same removal may be both in the log and the end of a life; the log's row says more.
    log = log.sort_values(["part", "date", "unit", "finding"]).drop_duplicates(
        ["part", "date"], ignore_index=True
    )
    if log.empty:
        return pd.DataFrame(columns=_COLUMNS)

    # One clock for all parts, on which each part's removals lie out of reach of the next's.
    moment = hours(log["date"]) - hours(earliest)
    reach = min(within_hours, moment.max())
    clock = log["part"].to_numpy() * np.ceil(2 * moment.max() + 1) + moment
    log["begins"] = np.searchsorted(clock, clock - reach - 1e-4)
    log["removals"] = log.index - log["begins"] + 1
    runs = log[(log["removals"] >= removals) & (log["date"] >= window.start)]
    runs = runs.sort_values(["removals", "date"], ascending=False).drop_duplicates("part")

    begins, ends = runs["begins"].to_numpy(), runs.index.to_numpy() + 1
    unfound = np.append(0, np.cumsum(log["finding"] == "no-fault-found"))
    units = log["unit"].fillna("").tolist()
    table = runs.assign(
        item=items["item"].to_numpy()[positions(items, runs["item_id"])],
        first=log["date"].to_numpy()[begins],
        last=runs["date"],
        no_fault_found=unfound[ends] - unfound[begins],
        units=[
            Message("control.names", names=dict.fromkeys(filter(None, units[a:b])))
            for a, b in zip(begins, ends, strict=True)
        ],
    )
    return table[_COLUMNS].reset_index(drop=True)
