"""Each removal at its own site and time, as near as the records say."""

import numpy as np
import pandas as pd

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.core.units import HOURS_PER_DAY
from zipplan.fleet.history import History
from zipplan.fleet.identity import positions
from zipplan.fleet.window import hours
from zipplan.numerics.segments import offsets_of, owners
from zipplan.store import history as queries
from zipplan.store.database import Connection

_COLUMNS = ["item", "site", "start", "end", "quantity", "summed"]
# A log with so many items on each of its dates, and dates so many days apart, is posted in batches.
_ITEMS_POSTED, _WEEKLY_DAYS, _MONTHLY_DAYS = 3, 6, 27


def read_removals(connection: Connection, history: History) -> pd.DataFrame:
    """A `quantity` of an `item` at a `site` (positions; -1 for none), between the hours `start` and `end`.

    The parts of a row went together, unless it is `summed`. The records are those that the history counts.
    """
    sources, installed_base = history.sources, history.sources.installed_base
    lives = sources.dated_lives
    lives = lives[np.isfinite(lives["failed_on"]) & (history.basis == "lives")[lives["item"]]]
    log = queries.dated_removals(connection, *history.window.bounds)
    log = log.assign(
        item=positions(installed_base.items, log["item_id"]),
        site=positions(installed_base.sites, log["site_id"]),
    )
    log = log[~(log["item"].isin(lives["item"]) & log["confirmed"].astype(bool))]
    rows = pd.concat(
        [
            _dated(log, hours(log["date"]))[_COLUMNS],
            _dated(lives.assign(quantity=lives["count"]), lives["failed_on"].to_numpy())[_COLUMNS],
            sources.counts.assign(quantity=sources.counts["failures"], summed=True)[_COLUMNS],
        ],
        ignore_index=True,
    )
    kinds = {"item": int, "site": int, "start": float, "end": float, "quantity": float, "summed": bool}
    return rows[rows["quantity"] > 0].astype(kinds)


def _dated(rows: pd.DataFrame, moment: FloatArray) -> pd.DataFrame:
    """A row stands for its day. Where a week's or a month's use is posted on one day, it stands for that."""
    start = moment // HOURS_PER_DAY * HOURS_PER_DAY
    days, end = np.unique(start), start + HOURS_PER_DAY
    gap = np.median(np.diff(days)) / HOURS_PER_DAY if len(days) > 1 else 0
    posted = gap >= _WEEKLY_DAYS and rows["item"].groupby(start).nunique().median() >= _ITEMS_POSTED
    if posted and gap >= _MONTHLY_DAYS:
        month = (3600 * start).astype("M8[s]").astype("M8[M]")
        start, end = hours(month), hours(month + 1)
    elif posted:
        start = end - gap * HOURS_PER_DAY
    return rows.assign(start=start, end=end, summed=posted)


def batches_of(quantity: IntArray, dispersion: FloatArray, rng: np.random.Generator) -> IntArray:
    """Numbers each part of each row by its batch. `dispersion` is θ = the row's mean / (VMR - 1).

    Given a negative binomial total, the batches follow Ewens' sampling formula, and Feller's coupling draws
    them: part i opens a batch with chance θ / (θ + i). Poisson parts come singly; θ = 0 gives one batch.

    >>> batches_of(np.array([3, 2]), np.array([0, np.inf]), np.random.default_rng(0))
    array([0, 0, 0, 1, 2])
    """
    row = owners(quantity)
    place, draw = np.arange(len(row)) - offsets_of(quantity)[row], 1 - rng.random(len(row))
    return np.cumsum(place * draw / (1 - draw + 1e-300) <= dispersion[row]) - 1
