"""The periodic reliability report: gather it, write it, record it."""

from dataclasses import replace
from pathlib import Path

from zipplan.commands.report.gather import review
from zipplan.commands.report.issue import issue
from zipplan.core.options.reliability import Report
from zipplan.core.result import Result
from zipplan.output import report as periodic
from zipplan.output.files import file_format


def report(options: Report) -> Result:
    path = Path(options.output)
    style = file_format(path, "output", periodic.FORMATS)
    found = review(options.db, options.period, options.baseline, options)
    periodic.write_report(found, path, style, options.lang, options.subtitle or "", options.draft)
    recordable = not options.draft and found.summary["period"] is not None
    refusals = issue(options.db, found, str(path)) if recordable else []
    summary = {**found.summary, "file": str(path), "recorded": recordable and not refusals}
    return replace(found, summary=summary, warnings=[*found.warnings, *refusals])
