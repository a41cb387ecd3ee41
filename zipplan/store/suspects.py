"""Stored records whose date or figure is probably mistyped."""

from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import ColumnElement, Connection, func, select

from zipplan.core.kinds import LOGS
from zipplan.reliability import outliers
from zipplan.store import logs
from zipplan.store.edits import rows_where
from zipplan.store.frames import frame
from zipplan.store.layout import TABLES
from zipplan.store.schema import counts, items, stock

# The figure of each kind that a slip of the finger makes absurd.
FIGURES = {
    "items": "price",
    "fleet": "count",
    "bom": "quantity",
    "failures": "quantity",
    "movements": "quantity",
    "counts": "failures",
    "stock": "on_hand",
    "orders": "quantity",
}
# A figure under this share of its item's total harms no plan much, however it stands out.
_TELLING_SHARE = 0.3


def months_of(moments: Any) -> np.ndarray:
    return np.asarray(moments, "M8[s]").astype("M8[M]").astype(int)


def sound_months(connection: Connection, counted: pd.DataFrame) -> tuple[int, int] | None:
    """The first and last month of the history without its strays; None if there are none.

    `counted` has the `start` and `end` of the summed counts.
    """
    tables = [table for kind in LOGS if logs.has_entries(connection, table := TABLES[kind])]
    last_days = counted["end"] - pd.Timedelta(seconds=1)
    of_counts = np.append(months_of(counted["start"]), months_of(last_days))
    ends = [
        *months_of([date for table in tables for date in logs.extent(connection, table) or ()]),
        *of_counts,
    ]
    if not ends:
        return None
    first, last = int(np.min(ends)), int(np.max(ends))

    def is_busy(since: int) -> bool:
        found = np.count_nonzero((of_counts >= since) & (of_counts < since + outliers.SHORTEST_GAP)) / 2
        for table in tables:
            near = (
                table.c.item_id.in_(select(items.c.id)),
                table.c.month.between(since, since + outliers.SHORTEST_GAP - 1),
            )
            found += len(
                connection.execute(select(table.c.month).where(*near).limit(outliers.MOST_STRAYS + 1)).all()
            )
        return bool(found > outliers.MOST_STRAYS)

    if is_busy(first) and is_busy(last - outliers.SHORTEST_GAP + 1):
        return None
    sums = [
        frame(connection, select(*[t.c.month, func.count().label("n")]).group_by(t.c.month)) for t in tables
    ]
    records = pd.concat([*sums, _by_month(counted, last_days)]).groupby("month")["n"].sum()
    sound = outliers.sound_months(records.index.to_numpy(int), np.ceil(records.to_numpy()).astype(int))
    return None if sound == (first, last) else sound


def _by_month(counted: pd.DataFrame, last_days: pd.Series) -> pd.DataFrame:
    """A count fills the months of its span, unless it is ten times as long as the others, or thirty years."""
    first, last = months_of(counted["start"]), months_of(last_days)
    spans = pd.DataFrame({"first": first, "last": last}).value_counts().reset_index(name="n")
    longest = min(10 * max(np.median(last - first + 1), 3), 360) if len(first) else 0
    rows = [
        (month, n / len(months))
        for start, end, n in spans.itertuples(index=False)
        for months in [range(start, end + 1) if end - start < longest else (start, end)]
        for month in months
    ]
    return pd.DataFrame(rows, columns=["month", "n"]).astype({"month": int, "n": float})


def stray_rows(connection: Connection, sound: tuple[int, int]) -> dict[str, pd.DataFrame]:
    """By kind, the rows outside those months."""
    start, end = (
        np.datetime64(month, "M").astype("M8[s]").astype(datetime) for month in (sound[0], sound[1] + 1)
    )
    tests: dict[str, ColumnElement[bool]] = {kind: ~TABLES[kind].c.month.between(*sound) for kind in LOGS}
    tests["counts"] = (counts.c.start < start) | (counts.c.end > end)
    return {
        kind: rows for kind, test in tests.items() if len(rows := rows_where(connection, TABLES[kind], test))
    }


def dates_since(connection: Connection, moment: datetime) -> list[datetime]:
    """The dates of the history and of the stock counts after that moment, and the last one up to it."""
    dates: list[datetime] = []
    for column in (*(TABLES[kind].c.date for kind in LOGS), counts.c.start, counts.c.end, stock.c.date):
        dates += connection.scalars(select(column).where(column > moment).distinct())
        dates += filter(None, [connection.scalar(select(func.max(column)).where(column <= moment))])
    return dates


def usual_last_date(connection: Connection, others: pd.Series) -> pd.Timestamp:
    """The middle one of these dates and the last of each log, which one typo does not move."""
    lasts = [span[1] for kind in LOGS if (span := logs.extent(connection, TABLES[kind]))]
    return pd.concat([others, pd.Series(lasts, dtype="M8[s]")]).quantile(0.5, "lower")


def absurd_rows(connection: Connection, kind: str) -> pd.DataFrame:
    """The rows whose figure dwarfs the `others` of its item, or with a price or a fleet count, all others."""
    table = TABLES[kind]
    size, item = func.abs(table.c[FIGURES[kind]]), table.c.get("item_id")
    wanted: ColumnElement[bool] = size > 0
    if item is not None:
        standing_out = (func.max(size) >= outliers.LEAST_ABSURD) & (
            func.max(size) >= _TELLING_SHARE * func.sum(size)
        )
        wanted &= item.in_(select(item).group_by(item).having(standing_out))
    if (rows := rows_where(connection, table, wanted)).empty:
        return rows
    values = rows[FIGURES[kind]].abs().to_numpy(float)
    usual = np.median(frame(connection, select(table.c[FIGURES[kind]]).where(size > 0).limit(1000)).abs())
    group = np.zeros(len(rows), int) if item is None else rows["item_id"].to_numpy()
    marked, others = outliers.absurd(values, group, 1 if usual >= values.max() / 2 else float(usual))
    # Prices and fleets differ a hundredfold as a matter of course.
    marked &= (item is not None) | (values >= 1000 * others)
    return rows.assign(others=others)[marked]
