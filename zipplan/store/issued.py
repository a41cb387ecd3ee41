"""The reports that were issued, and the alerts that each listed."""

import json
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, func, select

from zipplan.store.schema import report_alerts, reports


def issued_periods(connection: Connection) -> dict[str, int]:
    """The id of the last report issued for each period."""
    latest = select(reports.c.period, func.max(reports.c.id).label("id")).group_by(reports.c.period)
    return {row.period: row.id for row in connection.execute(latest)}


def alerted_keys(connection: Connection, report_id: int) -> list[str]:
    listed = select(report_alerts.c.item_key).where(report_alerts.c.report_id == report_id)
    return list(connection.scalars(listed))


def record(
    connection: Connection, period: str, file: str, settings: Mapping[str, Any], alerts: Mapping[str, bool]
) -> None:
    """`alerts` says of each alerted item's key whether it was significant."""
    # Writers take turns, so this is safe, and it needs no sequence to be kept in step after a restore.
    report_id = (connection.scalar(select(func.max(reports.c.id))) or 0) + 1
    connection.execute(
        reports.insert().values(
            id=report_id,
            issued_at=datetime.now().replace(microsecond=0),
            period=period,
            file=file.encode(errors="replace").decode(),
            settings=json.dumps(dict(settings), default=str),
        )
    )
    if alerts:
        rows = [
            {"report_id": report_id, "item_key": key, "significant": sure} for key, sure in alerts.items()
        ]
        connection.execute(report_alerts.insert(), rows)
