"""The periodic reliability report: gather it, write it, record it."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from zipplan.commands.report.gather import review
from zipplan.commands.report.issue import issue
from zipplan.core.errors import require_choice
from zipplan.core.language import LANGUAGES
from zipplan.core.result import Result
from zipplan.fleet.stock.plan_inputs import PlanOptions
from zipplan.output import report as periodic
from zipplan.output.files import file_format
from zipplan.store.database import Database


def report(
    output: str | os.PathLike[str] = "report.html",
    *,
    db: Database = None,
    period: str = "month",
    lang: str = "en",
    baseline: str | None = None,
    subtitle: str | None = None,
    draft: bool = False,
    **options: Any,
) -> Result:
    """Writes the report to an .html or .xlsx file and, unless it is a `draft`, records it as issued.

    `options` are those of `plan`. The rows are the alerts, ranked, and then those that have cleared.
    """
    path = Path(output)
    style = file_format(path, "output", periodic.FORMATS)
    require_choice("lang", lang, LANGUAGES)
    found = review(db, period, baseline, PlanOptions(**options))
    periodic.write_report(found, path, style, lang, subtitle or "", draft)
    recordable = not draft and found.summary["period"] is not None
    refusals = issue(db, found, str(path)) if recordable else []
    summary = {**found.summary, "file": str(path), "recorded": recordable and not refusals}
    return replace(found, summary=summary, warnings=[*found.warnings, *refusals])
