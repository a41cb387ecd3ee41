"""The items whose failures rose in the last period."""

import flask
import pandas as pd
from flask import g
from flask.typing import ResponseReturnValue

import zipplan
from zipplan.output.report.alerts import control_chart
from zipplan.output.report.document import Chart
from zipplan.web.listings import listing
from zipplan.web.rendering import page, ready, work

pages = flask.Blueprint("alerts", __name__)

_CHARTED_ITEMS, _CHARTED_PERIODS = 6, 24
_COLUMNS = {"item": "item", "evidence": "badge", "failures": "count", "expected": "number", "limit": "count"}
_COLUMNS |= {"p_value": "chance", "drift_start": "period"}


def latest_alerts(control: zipplan.Result) -> pd.DataFrame:
    """The surest first."""
    rows = control.rows[control.rows["alert"] | control.rows["drift"]]
    rows = rows[rows["period"] == control.summary["latest_period"]]
    evidence = (
        pd.Series("drift", rows.index).mask(rows["alert"], "alert").mask(rows["significant"], "significant")
    )
    rows = rows.assign(evidence=evidence, drift_start=rows["drift_start"].astype(object))
    return rows.sort_values(["significant", "drift", "p_value"], ascending=[False, False, True])


def chart_of(control: zipplan.Result, item: str) -> Chart | None:
    periods = control.rows[control.rows["item"] == item].tail(_CHARTED_PERIODS)
    periods = periods.astype({"period": str, "limit": float})
    return control_chart(item, periods, g.say) if len(periods) else None


@pages.get("/alerts")
def alerts() -> ResponseReturnValue:
    if work().loads is None:
        return page("welcome")
    job = work().call("control")
    if not ready(job):
        return page("working", job, job=job, title=g.say("pages.alerts"))
    rows, repeats = latest_alerts(job.result), job.result.tables.get("repeat_serials", pd.DataFrame())
    repeated = {"item": "item", "serial": "text", "removals": "count", "first": "day", "last": "day"}
    return page(
        "alerts",
        control=job.result,
        lines=listing("alerts", rows, _COLUMNS),
        charts=[chart_of(job.result, item) for item in rows["item"].head(_CHARTED_ITEMS)],
        repeats=listing("repeats", repeats, repeated),
    )
