"""What the failure log and the stock movements share: a date, and an index by item and month."""

from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Table, exists, func, or_, select

from zipplan.store.schema import counts, failures, items, units

Span = tuple[datetime, datetime]

REMOVAL_SITE = func.coalesce(failures.c.site_id, units.c.site_id)
WITH_UNITS = failures.outerjoin(units, failures.c.unit_id == units.c.id)


def has_entries(connection: Connection, log: Table) -> bool:
    return connection.scalar(select(log.c.id).limit(1)) is not None


def extent(connection: Connection, log: Table, months: tuple[int, int] | None = None) -> Span | None:
    """The dates of the first and the last entry, or of those between two months."""
    if not has_entries(connection, log):
        return None
    bounds = [log.c.month.between(*months)] if months else []
    first, last = (_extreme_date(connection, log, extreme, bounds) for extreme in (func.min, func.max))
    return (first, last) if first else None


def _extreme_date(connection: Connection, log: Table, extreme: Any, bounds: list[Any]) -> Any:
    """Asked item by item, so that the index answers and the log is not read through."""
    of_item = select(extreme(log.c.month)).where(log.c.item_id == items.c.id, *bounds).scalar_subquery()
    month = connection.scalar(select(extreme(of_item)).select_from(items))
    in_month = log.c.item_id.in_(select(items.c.id)), log.c.month == month
    return connection.scalar(select(extreme(log.c.date)).where(*in_month))


def within(log: Table, start: datetime | None, end: datetime | None) -> list[ColumnElement[bool]]:
    """Each bound tries the month first, so that most rows are settled from the index alone."""
    month, date = log.c.month, log.c.date
    bounds = []
    if start:
        bounds += [month >= _month(start), or_(month > _month(start), date >= start)]
    if end:
        bounds += [month <= _month(end), or_(month < _month(end), date < end)]
    return bounds


def in_counts(log: Table) -> ColumnElement[bool]:
    """Whether an entry falls in a span of its item's summed counts."""
    return exists().where(
        counts.c.item_id == log.c.item_id, counts.c.start <= log.c.date, log.c.date < counts.c.end
    )


def _month(moment: datetime) -> int:
    return (moment.year - 1970) * 12 + moment.month - 1
