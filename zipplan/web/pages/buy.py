"""The order, its cost curve and settings, and the present policy beside ours."""

from typing import Any, NamedTuple

import flask
import numpy as np
import pandas as pd
from flask import g, request
from flask.typing import ResponseReturnValue

import zipplan
from zipplan.core.choices import MEASURES, MONTHS_IN
from zipplan.output.report.charts import places
from zipplan.output.report.document import Chart, Series
from zipplan.web import settings
from zipplan.web.listings import listing, searched
from zipplan.web.rendering import address, page, ready, work
from zipplan.web.work import Job

pages = flask.Blueprint("buy", __name__)

_NAMED = {"item": "item", "name": "text"}
_ORDER = {**_NAMED, "site": "text", "period": "text", "buy": "count", "uom": "text", "price": "money"}
_ORDER |= {"purchase_cost": "money", "order_by": "day", "cumulative_cost": "money"}
_MOVES = {**_NAMED, "from": "text", "to": "text", "quantity": "count"}
_AWAITED = {"item": "item", "site": "text", "id": "text", "quantity": "count", "due": "day"}
_FURTHER = {
    "periods": {"period": "period", "buy": "count", "purchase_cost": "money"},
    "run_outs": {**_AWAITED, "on_hand": "count"},
    "late_orders": {**_AWAITED, "days_late": "count"},
    "transfers": _MOVES,
    "onward": _MOVES,
}
_PRESENT = {
    **_NAMED,
    "site": "text",
    **dict.fromkeys(("present_min", "present_max", "reorder_point", "spares"), "count"),
}
_PRESENT |= {"present_fill_rate": "percent", "fill_rate": "percent", "excess_value": "money"}


class Band(NamedTuple):
    """The strip of the chart that is nearest to one point of the curve."""

    left: float
    width: float
    label: str
    link: str


def levels_settings(order: zipplan.Result) -> dict[str, Any]:
    """Those of the plan behind an order. For a budget it is the plan for what that reaches."""
    given = {name: value for name, value in settings.of_plan().items() if name not in settings.OF_A_HORIZON}
    given["measure"] = order.summary["measure"]
    if given.pop("budget", None) is not None:
        reached = order.summary[_field(order)]
        given["target"] = (
            max(reached, 1e-6)
            if given["measure"] == "backorders"
            else float(np.clip(reached, 1e-6, 1 - 1e-6))
        )
    return given


def order_job() -> Job:
    return work().call("buy", **settings.of_plan())


@pages.get("/buy")
def buy() -> ResponseReturnValue:
    if work().loads is None:
        return page("welcome")
    form: dict[str, Any] = {"typed": settings.as_typed(), "measures": MEASURES, "periods": list(MONTHS_IN)}
    try:
        job = order_job()
    except zipplan.OptionError as error:
        return page("buy", status=400, job=None, error=error.message, order=None, **form)
    if not ready(job):
        return page("buy", job, job=job, error=job.error and job.error.message, order=None, **form)
    order: zipplan.Result = job.result
    levels, field = work().call("plan", **levels_settings(order)), _field(order)
    kind = "number" if field == "expected_backorders" else "percent"
    rows = searched(order.rows, request.args.get("q", ""), ("item", "name", "site", "covers"))
    rows = rows.assign(
        period=rows["period"].where(rows["period"] != "now"), reaches=rows.get(f"cumulative_{field}")
    )
    further = {
        name: listing(name, order.tables[name].rename(columns={field: "reaches"}), {**kinds, "reaches": kind})
        for name, kinds in _FURTHER.items()
        if len(order.tables.get(name, ()))
    }
    present = levels.result.tables.get("present_policy") if ready(levels) else None
    if present is not None:
        present = present.assign(reorder_point=present["reorder_point"].where(present["reorder_point"] >= 0))
    chart, bands = _curve(order)
    return page(
        "buy",
        job=job,
        error=None,
        order=order,
        figures={name: order.summary[key] for name, key in (("now", f"{field}_now"), ("after", field))},
        spell=g.say.number if kind == "number" else g.say.level,
        lines=listing("order", rows, {**_ORDER, "reaches": kind}),
        further=further,
        levels=levels,
        present=None if present is None else listing("present", present, _PRESENT),
        chart=chart,
        bands=bands,
        **form,
    )


@pages.get("/buy/order.xlsx")
def workbook() -> ResponseReturnValue:
    job = order_job().waited(None)
    if job.error:
        raise job.error
    zipplan.write(job.result, path := work().new_path("order.xlsx"))
    return flask.send_file(path, as_attachment=True)


def _field(order: zipplan.Result) -> str:
    return {"fill-rate": "fill_rate", "backorders": "expected_backorders"}.get(
        order.summary["measure"], order.summary["measure"]
    )


def _curve(order: zipplan.Result) -> tuple[Chart | None, list[Band]]:
    """A horizon has many orders, and so no one curve."""
    if (
        order.curve is None
        or order.curve.best is None
        or len(order.curve.points) < 2
        or "periods" in order.tables
    ):
        return None, []
    say, is_share = g.say, order.summary["measure"] != "backorders"
    cost, value = (values.to_numpy(float) for _, values in order.curve.points.items())
    label = say.capital(say(f"measures.{order.summary['measure']}"))
    chosen = np.arange(len(cost)) == np.abs(cost - order.curve.best[0]).argmin()
    chart = Chart(
        say("charts.curve"),
        say("charts.spending"),
        cost,
        [Series(label, value, "line")],
        is_share,
        chosen,
        say("charts.chosen"),
    )
    # Round figures, for the sake of the address and of those who step through them by key.
    points = pd.DataFrame(
        {"x": places(chart, say), "cost": cost, "target": [_rounded(each, is_share) for each in value]}
    )
    points = points[points["target"] > 0].drop_duplicates("target")
    points = points.groupby(points["x"] // 18).first()
    x = points["x"].to_numpy()
    edges, by_budget = (
        np.r_[x[:1] - 6, (x[1:] + x[:-1]) / 2, x[-1:] + 6],
        request.args.get("click") == "budget",
    )
    bands = []
    for left, right, point in zip(edges, edges[1:], points.itertuples(), strict=False):
        goal = (
            {"target": None, "budget": f"{np.ceil(point.cost):.0f}"}
            if by_budget
            else {"target": f"{point.target:g}", "budget": None}
        )
        spelled = say.exact(point.target) if is_share else say.number(point.target)
        tip = say("buy.point", measure=label, value=spelled, cost=np.ceil(point.cost))
        bands.append(Band(left, right - left, tip, address({**goal, "order.page": None})))
    return chart, bands


def _rounded(value: float, is_share: bool) -> float:
    """To two digits of the shortfall."""
    return round(1 - float(f"{max(1 - value, 1e-5):.2g}"), 6) if is_share else float(f"{value:.2g}")
