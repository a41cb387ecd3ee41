"""What the failure log says of how removals were found, and how long they kept the unit down."""

from datetime import datetime

import pandas as pd
from sqlalchemy import Connection, func, or_, select

from zipplan.store.frames import frame
from zipplan.store.schema import failures


def removal_kinds(connection: Connection, start: datetime | None, end: datetime | None) -> pd.DataFrame:
    """By `item_id`, `finding` and `detection`: the `quantity` removed, and the count (`timed`), sum (`hours`)
    and sum of `squares` of the recorded downtimes. Entries with neither detection nor downtime are left out.
    """
    log = failures.c
    keys = (log.item_id, log.finding, log.detection)
    sums = [
        func.sum(log.quantity).label("quantity"),
        func.count(log.downtime_hours).label("timed"),
        func.sum(log.downtime_hours).label("hours"),
        func.sum(log.downtime_hours * log.downtime_hours).label("squares"),
    ]
    telling = or_(log.detection.is_not(None), log.downtime_hours.is_not(None))
    within = [log.date >= start, log.date < end] if start and end else []
    return frame(connection, select(*keys, *sums).where(telling, *within).group_by(*keys))
