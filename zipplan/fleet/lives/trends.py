"""Each item's trend, from the times of its failures on the scale of its exposure."""

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, FloatArray
from zipplan.core.units import HOURS_PER_DAY
from zipplan.fleet.failure_records import lives_by_month
from zipplan.fleet.history import History
from zipplan.fleet.identity import ids_of, positions
from zipplan.fleet.window import hours
from zipplan.reliability.demand.demand_rate import whole_spans
from zipplan.reliability.exposure import tally
from zipplan.reliability.monitoring.trend import FailureTimes, Trend, trend
from zipplan.store import life_records
from zipplan.store.database import Connection


def item_trends(connection: Connection, history: History, wanted: BoolArray) -> Trend:
    """An item whose failures are not all dated one by one, as in summed counts, is tested on its months."""
    failures, exposure = (
        whole_spans(values, history.joined) for values in (history.failures, history.exposure)
    )
    failures = failures * wanted[:, None]
    if history.window.is_empty:
        return trend(failures, exposure)
    edges = history.window.edges(history.months)
    events = _events(connection, history, wanted)
    events = events[(events["moment"] >= edges[0]) & (events["moment"] < edges[-1])]
    item, moment, count = (events[name].to_numpy() for name in ("item", "moment", "count"))
    month = np.searchsorted(edges, moment, "right") - 1
    dated = (tally(item, month, count, failures.shape) == failures).all(axis=1) & ~history.joined.any(axis=1)
    # A failure dated without a time stands at noon.
    timed = np.bincount(item, moment % HOURS_PER_DAY > 0, len(wanted)) > 0
    moment = moment + ~timed[item] * HOURS_PER_DAY / 2
    left = exposure[item, month] * (1 - _share_of_month(history, edges, history.basis[item], moment, month))
    reached = np.cumsum(exposure, axis=1)[item, month] - left
    kept = dated[item] & (exposure[item, month] > 0)
    last_day = ~np.bool(history.window_chosen) & (moment >= edges[-1] - HOURS_PER_DAY)
    closing = np.bincount(item, last_day, len(wanted)) > 0
    return trend(failures, exposure, FailureTimes(item[kept], reached[kept], count[kept], closing))


def _events(connection: Connection, history: History, wanted: BoolArray) -> pd.DataFrame:
    lives, items = history.sources.dated_lives, history.items
    lives = lives[(wanted & (history.basis == "lives"))[lives["item"]] & np.isfinite(lives["failed_on"])]
    logged = wanted & history.failures.any(axis=1) & ~np.isin(np.arange(len(items)), lives["item"])
    log = life_records.failure_dates(connection, None if wanted.all() else ids_of(items, logged))
    log = log.assign(item=positions(items, log["item_id"]), moment=hours(log["date"]))
    parts = log[logged[log["item"]]], lives.assign(moment=lives["failed_on"])
    return pd.concat([part[["item", "moment", "count"]].astype(float) for part in parts]).astype(
        {"item": int}
    )


def _share_of_month(
    history: History, edges: FloatArray, basis: np.ndarray, moment: FloatArray, month: np.ndarray
) -> FloatArray:
    """Within a month, exposure adds up at the pace of the whole fleet, or of all the dated lives."""
    share: FloatArray = (moment - edges[month]) / np.diff(edges)[month]
    days, sources = np.union1d(np.arange(edges[0], edges[-1], HOURS_PER_DAY), edges), history.sources
    daily = {
        "fleet": lambda: sources.installed_base.operating_hours("model", days).sum(axis=0),
        "lives": lambda: lives_by_month(sources.dated_lives.assign(item=0), "item", 1, days).exposure[0],
    }
    for name, run in daily.items():
        if (own := basis == name).any():
            clock = np.append(0.0, np.cumsum(run()))
            at_edges = np.interp(edges, days, clock)
            so_far, whole = np.interp(moment, days, clock) - at_edges[month], np.diff(at_edges)[month]
            share = np.divide(so_far, whole, out=share, where=own & (so_far > 0))
    return share.clip(0, 1)
