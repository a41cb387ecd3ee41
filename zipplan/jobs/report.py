"""The periodic reliability report: gather it, write it, record it."""

import os
from pathlib import Path
from typing import Any

import zipplan
from zipplan.reports.files import file_format, replacing
from zipplan.result import Result
from zipplan.store.database import Database


def report(
    output: str | os.PathLike[str] = "report.html",
    *,
    db: Database = None,
    period: str = "month",
    lang: str = "en",
    baseline: str | None = None,
    draft: bool = False,
    **options: Any,
) -> Result:
    """Writes the last period's alerts and the buy list to an HTML file."""
    path, window = Path(output), {name: options.get(name) for name in ("start", "end")}
    file_format(path, "output", ["html"])
    control = zipplan.control(db=db, period=period, baseline=baseline, latest=True, **window)
    alerts, plan = control.rows[control.rows["alert"]], zipplan.plan(db=db, **options)
    with replacing(path) as file:
        page = f"<!doctype html><meta charset=utf-8>{alerts.to_html()}{plan.tables['buy_list'].to_html()}"
        file.write(page.encode())
    return Result(control.headline, control.summary, alerts, plan.warnings, shown=control.shown)
