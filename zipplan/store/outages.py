"""The downtime that the failure log records, month by month."""

from datetime import datetime

import pandas as pd
from sqlalchemy import Connection, func, select

from zipplan.store.frames import frame
from zipplan.store.schema import failures


def monthly_downtime(connection: Connection, start: datetime, end: datetime) -> pd.DataFrame:
    """By `month` and `item_id`: the `downtime_hours`, and the `timed` removals that have one recorded."""
    log = failures.c
    sums = (func.sum(log.downtime_hours).label("downtime_hours"), func.sum(log.quantity).label("timed"))
    within = (log.downtime_hours.is_not(None), log.date >= start, log.date < end)
    keys = (log.month, log.item_id)
    return frame(connection, select(*keys, *sums).where(*within).group_by(*keys))
