"""Sums over the failure log, the lives and the summed counts."""

from datetime import datetime
from typing import Any

import pandas as pd
from sqlalchemy import ColumnElement, Connection, case, exists, func, or_, select

from zipplan.store.frames import frame
from zipplan.store.net_use import whole_use
from zipplan.store.schema import counts, failures, items, lives, units

Span = tuple[datetime, datetime]

CONFIRMED, NO_FAULT_FOUND, SCHEDULED = range(3)

_REMOVALS = func.sum(failures.c.quantity).label("quantity")
IS_CONFIRMED = or_(failures.c.finding.is_(None), failures.c.finding == "confirmed")
_SITE = func.coalesce(failures.c.site_id, units.c.site_id)
_WITH_UNITS = failures.outerjoin(units, failures.c.unit_id == units.c.id)


def log_span(connection: Connection) -> Span | None:
    """The dates of the first and the last failure in the log."""
    first, last = _extreme_date(connection, func.min), _extreme_date(connection, func.max)
    return None if first is None else (first, last)


def _extreme_date(connection: Connection, extreme: Any) -> Any:
    """Asked item by item, so that the index answers and the log is not read through."""
    of_item = select(extreme(failures.c.month)).where(failures.c.item_id == items.c.id).scalar_subquery()
    month = connection.scalar(select(extreme(of_item)).select_from(items))
    in_month = failures.c.item_id.in_(select(items.c.id)), failures.c.month == month
    return connection.scalar(select(extreme(failures.c.date)).where(*in_month))


def _within(start: datetime | None, end: datetime | None) -> list[ColumnElement[bool]]:
    """Each bound tries the month first, so that most rows are settled from the index alone."""
    month, date = failures.c.month, failures.c.date
    bounds = []
    if start:
        bounds += [month >= _month(start), or_(month > _month(start), date >= start)]
    if end:
        bounds += [month <= _month(end), or_(month < _month(end), date < end)]
    return bounds


def _month(moment: datetime) -> int:
    return (moment.year - 1970) * 12 + moment.month - 1


def _also_counted() -> ColumnElement[bool]:
    return IS_CONFIRMED & exists().where(
        counts.c.item_id == failures.c.item_id,
        counts.c.start <= failures.c.date,
        failures.c.date < counts.c.end,
    )


def monthly_removals(
    connection: Connection,
    by: str,
    start: datetime | None,
    end: datetime | None,
    *,
    only_counted: bool = False,
) -> pd.DataFrame:
    """`quantity` by `group_id` (of an item, model or site), `month` and `finding_code`.

    `only_counted` keeps the confirmed failures that fall in a span of their item's summed counts.
    """
    groups: dict[str, Any] = {"item": failures.c.item_id, "model": units.c.model_id, "site": _SITE}
    keys = (groups[by].label("group_id"), failures.c.month, failures.c.finding)
    code = case(
        {"no-fault-found": NO_FAULT_FOUND, "scheduled": SCHEDULED}, value=failures.c.finding, else_=CONFIRMED
    )
    query = select(*keys[:2], code.label("finding_code"), _REMOVALS).select_from(
        failures if by == "item" else _WITH_UNITS
    )
    if only_counted:
        query = query.where(_also_counted())
    return frame(connection, query.where(*_within(start, end)).group_by(*keys))


def removals_by_site(connection: Connection, start: datetime, end: datetime) -> pd.DataFrame:
    keys = (failures.c.item_id, _SITE.label("site_id"))
    query = select(*keys, _REMOVALS).select_from(_WITH_UNITS)
    return frame(connection, query.where(*_within(start, end)).group_by(*keys))


def dated_removals(connection: Connection, start: datetime, end: datetime) -> pd.DataFrame:
    """The log's rows, but for those that the summed counts stand for."""
    keys = failures.c.item_id, _SITE.label("site_id"), failures.c.date, failures.c.quantity
    query = select(*keys, case((IS_CONFIRMED, 1), else_=0).label("confirmed")).select_from(_WITH_UNITS)
    return frame(connection, query.where(*_within(start, end), ~_also_counted()).order_by(failures.c.id))


def removals_outside_fleet(connection: Connection, start: datetime, end: datetime) -> pd.DataFrame:
    """`quantity` by `item_id`, on units that have no model and so no operating hours."""
    strangers = select(units.c.id).where(units.c.model_id.is_(None))
    query = select(failures.c.item_id, _REMOVALS).group_by(failures.c.item_id)
    if connection.execute(strangers.limit(1)).first() is None:
        return frame(connection, query.limit(0))
    return frame(connection, query.where(failures.c.unit_id.in_(strangers), *_within(start, end)))


def dated_lives(connection: Connection) -> pd.DataFrame:
    keys = (
        lives.c.item_id,
        lives.c.site_id,
        lives.c.start,
        lives.c.end,
        lives.c.failed_on,
        lives.c.failed,
        lives.c.last_good_hours,
    )
    query = select(*keys, func.sum(lives.c.count).label("count")).where(lives.c.start.is_not(None))
    return frame(connection, query.group_by(*keys))


def aged_lives(connection: Connection) -> pd.DataFrame:
    keys = (lives.c.item_id, lives.c.site_id, lives.c.failed)
    hours = (lives.c.age_hours - func.coalesce(lives.c.entry_hours, 0)) * lives.c.count
    query = select(*keys, func.sum(lives.c.count).label("count"), func.sum(hours).label("hours"))
    return frame(connection, query.where(lives.c.start.is_(None)).group_by(*keys))


def summed_counts(connection: Connection) -> pd.DataFrame:
    rows = frame(connection, select(*(c for c in counts.c if c.name not in ("id", "load_id", "uom"))))
    return rows.assign(failures=whole_use(rows, "failures", "start"))
