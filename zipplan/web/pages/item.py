"""One item: its history, forecast, life, stock and reasons, and the figures that can be changed."""

from typing import Any

import flask
import numpy as np
import pandas as pd
from flask import g, request
from flask.typing import ResponseReturnValue

import zipplan
from zipplan.core.message import Message
from zipplan.core.units import HOURS_PER_DAY
from zipplan.fleet.identity import find_item, with_keys
from zipplan.output.report.document import Chart, Series
from zipplan.web import settings
from zipplan.web.listings import listing
from zipplan.web.pages.alerts import chart_of
from zipplan.web.pages.buy import levels_settings, order_job
from zipplan.web.pages.changes import started
from zipplan.web.rendering import item_address, page, ready, work

pages = flask.Blueprint("item", __name__)

_CRITICALITIES = ("critical", "deferrable", "non-critical")
_SITES = {"site": "text", "units": "count", "spares": "count", "on_hand": "count", "on_order": "count"}
_COMING = {"period": "period", "expected": "number", "enough": "count", "spend": "whole"}
_EDITED = "edited in the browser.csv"


@pages.get("/items")
def find() -> ResponseReturnValue:
    name = request.args.get("item", "").strip()
    return flask.redirect(item_address(name) if name else "/", 303)


@pages.get("/items/<text:name>")
def item(name: str) -> ResponseReturnValue:
    stored = _stored(name)
    name, order = stored["item"], order_job()
    control, fit = work().call("control"), work().call("fit")
    forecast = work().call("forecast", horizon="1y", period="quarter")
    why = work().call("explain", name, **levels_settings(order.result)) if ready(order) else order
    values: dict[str, Any] = dict.fromkeys(("sites", "coming", "history", "life", "survival", "ordered"))
    if why is not order and ready(why):
        sites = why.result.tables["sites"]
        values["sites"] = listing(
            "sites", sites, _SITES | {n: "count" for n in ("in_repair", "backordered") if sites[n].any()}
        )
        values["ordered"] = order.result.rows[order.result.rows["item"] == why.result.summary["item"]]
    if ready(forecast):
        planned = why.result.summary["item"] if values["sites"] else name
        rows = forecast.result.rows[forecast.result.rows["item"] == planned]
        values["coming"] = listing("coming", rows.rename(columns={"quantity": "enough"}), _COMING)
    if ready(control):
        values["history"] = chart_of(control.result, name)
    if ready(fit) and len(rows := fit.result.rows[fit.result.rows["item"] == name]):
        values["life"], values["survival"] = rows.iloc[0], _survival(rows.iloc[0])
    jobs: dict[str, Any] = {"why": why, "control": control, "fit": fit, "forecast": forecast}
    return page(
        "item", stored=stored, typed=_as_typed(stored), criticalities=_CRITICALITIES, **jobs, **values
    )


@pages.post("/items/<text:name>")
def edit(name: str) -> ResponseReturnValue:
    """Only the figures that were changed are loaded, so the others keep all their digits."""
    stored = _stored(name)
    changed: dict[str, Any] = {
        column: text
        for column, was in _as_typed(stored).items()
        if (text := request.form.get(column, was).strip()) != was
    }
    if not changed:
        raise zipplan.DataError(Message("web.item.unchanged"))
    changed |= {
        column: settings.number(column, text)
        for column, text in changed.items()
        if text and column != "criticality"
    }
    path, db = work().new_path(_EDITED), work().db
    row = pd.DataFrame([{"item": stored["item"], **changed}])
    zipplan.write(zipplan.Result(Message("web.item.edit"), {}, row), path)
    return started(lambda: zipplan.load("items", path, db=db, decimal=".", delimiter=",", header_row=1))


def _stored(name: str) -> pd.Series:
    db = work().db
    job = work().job(("items",), lambda: with_keys(zipplan.export("items", db=db).rows)).waited(None)
    if job.error:
        raise job.error
    try:
        return job.result.iloc[find_item(job.result, name)]
    except zipplan.DataError as error:
        flask.abort(flask.make_response(page("refused", status=404, reason=error.message)))


def _as_typed(stored: pd.Series) -> dict[str, str]:
    figures = {
        "price": stored["price"],
        **{f"{n}_days": stored[f"{n}_hours"] / HOURS_PER_DAY for n in ("lead", "defer")},
    }
    typed = {name: "" if pd.isna(value) else f"{value:.10g}" for name, value in figures.items()}
    return typed | {"criticality": "" if pd.isna(stored["criticality"]) else stored["criticality"]}


def _survival(life: pd.Series) -> Chart | None:
    if life["distribution"] != "weibull" or life["verdict"] == "not-estimable":
        return None
    ages = np.linspace(0, life["scale"] * min(3 ** (1 / life["shape"]), 3), 60)
    working = Series(g.say("item.working"), np.exp(-((ages / life["scale"]) ** life["shape"])), "line")
    return Chart(g.say("item.life"), g.say("item.age"), ages, [working], is_share=True)
