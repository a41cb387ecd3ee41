"""The sections on rates, the worst items and the fleet's availability."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from zipplan.core.result import Result
from zipplan.output.report.alerts import control_charts
from zipplan.output.report.document import Chart, Section, Series, sentences, tables_of
from zipplan.output.report.language import Language

_LISTED_PERIODS = 13


def period_row(review: Result, back: int = 0) -> Mapping[str, Any] | None:
    """The fleet's figures in the report's period, or so many periods before it."""
    periods = review.tables.get("periods")
    if periods is None:
        return None
    at = periods["period"].tolist().index(review.summary["period"]) - back
    return dict(periods.iloc[at]) if at >= 0 else None


def rates_section(review: Result, say: Language) -> Section:
    summary, rows = review.summary, review.tables["rates"]
    dated, on_calendar = summary["period"] is not None, rows["basis"] == "calendar"
    span = "12" if dated else "all"
    quiet = rows["item"][(rows[f"failures_{span}"] == 0) & (rows[f"hours_{span}"] > 0)]
    columns = {"item": "text", "name": "text"}
    if dated:
        columns |= {"failures_3": "count", "rate_3": "number", "failures_12": "count", "hours_12": "whole"}
        columns |= {"rate_12": "number", "upper_12": "number", "rate_all": "number", "verdict": "badge"}
    else:
        columns |= {"failures_all": "count", "hours_all": "whole", "rate_all": "number"}
    if on_calendar.any() and not on_calendar.all():
        columns["basis"] = "word"
    lead = sentences(
        say("rates.dated" if dated else "rates.undated", **summary),
        say("rates.short", **summary) if dated and summary["months"] < 12 else None,
        say("rates.calendar", n=on_calendar.sum()) if on_calendar.any() else None,
        say("rates.quiet", n=len(quiet), names=quiet) if len(quiet) else None,
    )
    return Section(
        "rates",
        say("sections.rates"),
        [lead],
        tables_of(say, "rates", rows, columns),
        notes=[say("rates.note", **summary["settings"])] * dated,
    )


def worst_section(review: Result, say: Language) -> Section:
    rows, months = review.tables["worst"], review.summary["months"]
    columns = {"item": "text", "name": "text", "failures": "count", "failure_share": "bar"}
    columns |= {"failure_cost": "money", "downtime_hours": "whole"}
    leaders = [
        say(f"worst.{name}", **rows.loc[rows[name].idxmax()])
        for name in ("failures", "failure_cost", "downtime_hours")
        if (rows[name] > 0).any()
    ]
    lead = sentences(say("worst.span", n=months) if months else None, *leaders or [say("worst.none")])
    drawn_above = rows["item"].isin(review.rows["item"][review.rows["alert"]])
    charts = control_charts(review, rows["item"][~drawn_above], say)
    return Section("worst", say("sections.worst"), [lead], tables_of(say, "worst", rows, columns), charts)


def fleet_section(review: Result, say: Language) -> Section:
    now, title = period_row(review), say("sections.fleet")
    if now is None:
        return Section("fleet", title, [say("fleet.no_dates")])
    rows = review.tables["periods"]
    shown = {"failures": ("bars", False), "availability": ("line", True)}
    charts = [
        Chart(
            say(f"charts.{name}"),
            say("columns.period"),
            rows["period"].tolist(),
            [Series(say(f"columns.{name}"), rows[name].to_numpy(float), style)],
            is_share,
            (rows["share"] < 1).to_numpy() if style == "bars" else None,
            say("charts.partial"),
        )
        for name, (style, is_share) in shown.items()
        if rows[name].notna().any()
    ]
    columns = {"period": "text", "failures": "count", "alerts": "count", "removals": "count"}
    if rows["downtime_hours"].notna().any():
        columns |= {"untimed": "count", "downtime_hours": "whole"}
    if rows["availability"].notna().any():
        columns |= {"unit_hours": "whole", "availability": "fine"}
    if (rows["share"] < 1).any():
        columns["share"] = "rough"
    notes = [say("fleet.note")] * ("availability" in columns)
    table = tables_of(say, "periods", rows[::-1][:_LISTED_PERIODS], columns)
    return Section("fleet", title, [_availability(now, say)], table, charts, notes=notes)


def _availability(now: Mapping[str, Any], say: Language) -> str:
    if pd.isna(now["downtime_hours"]):
        return say("fleet.no_downtime" if now["removals"] else "fleet.no_removals", **now)
    return sentences(
        say("fleet.no_fleet" if pd.isna(now["availability"]) else "fleet.available", **now),
        say("fleet.untimed" if now["untimed"] else "fleet.all_timed", **now) if now["removals"] else None,
    )
