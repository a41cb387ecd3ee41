"""Sums over the failure log, the lives and the summed counts. Stock movements count as confirmed failures."""

from datetime import datetime
from typing import Any

import pandas as pd
from sqlalchemy import Connection, case, exists, func, or_, select

from zipplan.store.frames import frame
from zipplan.store.issues import net_issues
from zipplan.store.logs import REMOVAL_SITE, WITH_UNITS, Span, extent, has_entries, in_counts, within
from zipplan.store.net_use import whole_use
from zipplan.store.schema import counts, failures, items, lives, movements, units

CONFIRMED, NO_FAULT_FOUND, SCHEDULED = range(3)

_REMOVALS = func.sum(failures.c.quantity).label("quantity")
IS_CONFIRMED = or_(failures.c.finding.is_(None), failures.c.finding == "confirmed")


def log_span(connection: Connection, months: tuple[int, int] | None = None) -> Span | None:
    """The dates of the first and the last entry in the failure log or the movements."""
    dates = [date for log in (failures, movements) for date in extent(connection, log, months) or ()]
    return (min(dates), max(dates)) if dates else None


def both_logs(connection: Connection) -> list[tuple[Span, list[int]]]:
    """The span and the items of the failure log, and those of the movements. Empty without both."""
    if not (moved := extent(connection, movements)) or not (logged := extent(connection, failures)):
        return []
    named = (
        select(items.c.id).where(exists().where(log.c.item_id == items.c.id)) for log in (failures, movements)
    )
    return [
        (span, list(connection.scalars(query))) for span, query in zip((logged, moved), named, strict=True)
    ]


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
    groups: dict[str, Any] = {"item": failures.c.item_id, "model": units.c.model_id, "site": REMOVAL_SITE}
    keys = (groups[by].label("group_id"), failures.c.month, failures.c.finding)
    code = case(
        {"no-fault-found": NO_FAULT_FOUND, "scheduled": SCHEDULED}, value=failures.c.finding, else_=CONFIRMED
    )
    query = select(*keys[:2], code.label("finding_code"), _REMOVALS).select_from(
        failures if by == "item" else WITH_UNITS
    )
    if only_counted:
        query = query.where(IS_CONFIRMED & in_counts(failures))
    rows = frame(connection, query.where(*within(failures, start, end)).group_by(*keys))
    if not has_entries(connection, movements):
        return rows
    issues = net_issues(connection, start, end)
    if only_counted:
        others = net_issues(connection, start, end, uncounted=True)
        issues = pd.concat([issues, others.assign(quantity=-others["quantity"])])
    issues = issues.assign(group_id=issues.get(f"{by}_id", float("nan")), finding_code=CONFIRMED)
    return pd.concat([rows, issues[rows.columns]], ignore_index=True)


def removals_by_site(connection: Connection, start: datetime, end: datetime) -> pd.DataFrame:
    keys = (failures.c.item_id, REMOVAL_SITE.label("site_id"))
    query = select(*keys, _REMOVALS).select_from(WITH_UNITS)
    rows = frame(connection, query.where(*within(failures, start, end)).group_by(*keys))
    if has_entries(connection, movements):
        rows = pd.concat([rows, net_issues(connection, start, end)])
        return rows.groupby(["item_id", "site_id"], dropna=False)["quantity"].sum().reset_index()
    return rows


def dated_removals(connection: Connection, start: datetime, end: datetime) -> pd.DataFrame:
    """The log's rows, but for those that the summed counts stand for."""
    keys = failures.c.item_id, REMOVAL_SITE.label("site_id"), failures.c.date, failures.c.quantity
    query = select(*keys, case((IS_CONFIRMED, 1), else_=0).label("confirmed")).select_from(WITH_UNITS)
    wanted = *within(failures, start, end), ~(IS_CONFIRMED & in_counts(failures))
    rows = frame(connection, query.where(*wanted).order_by(failures.c.id))
    if has_entries(connection, movements):
        issues = net_issues(connection, start, end, by="date", uncounted=True)
        return pd.concat([rows, issues.astype({"quantity": int}).assign(confirmed=1)], ignore_index=True)
    return rows


def monthly_removals_at_sites(connection: Connection, start: datetime, end: datetime) -> pd.DataFrame:
    """Each removal's `item_id`, `site_id`, `month` and `quantity`. Its unit's site goes before its own.

    That is where the unit's hours count. Most such cells hold one removal, so they are not summed.
    """
    site = func.coalesce(units.c.site_id, failures.c.site_id, 0).label("site_id")
    query = select(failures.c.item_id, site, failures.c.month, failures.c.quantity).select_from(WITH_UNITS)
    rows = frame(connection, query.where(*within(failures, start, end)))
    if has_entries(connection, movements):
        return pd.concat([rows, net_issues(connection, start, end)[rows.columns]], ignore_index=True)
    return rows


def removals_outside_fleet(connection: Connection, start: datetime, end: datetime) -> pd.DataFrame:
    """`quantity` by `item_id`, on units that have no model and so no operating hours."""
    strangers = select(units.c.id).where(units.c.model_id.is_(None))
    query = select(failures.c.item_id, _REMOVALS).group_by(failures.c.item_id)
    if connection.execute(strangers.limit(1)).first() is None:
        return frame(connection, query.limit(0))
    return frame(connection, query.where(failures.c.unit_id.in_(strangers), *within(failures, start, end)))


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
    rows = frame(connection, select(*(c for c in counts.c if c.name not in ("id", "uom"))))
    return rows.assign(failures=whole_use(rows, "failures", "start"))
