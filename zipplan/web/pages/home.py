"""What changed, what to order and what is missing."""

import flask
from flask.typing import ResponseReturnValue

import zipplan
from zipplan.core.bundled import bundled
from zipplan.core.kinds import DEMO_KINDS
from zipplan.core.message import Message
from zipplan.web import settings
from zipplan.web.listings import listing
from zipplan.web.pages.alerts import latest_alerts
from zipplan.web.pages.changes import started
from zipplan.web.rendering import page, ready, work

pages = flask.Blueprint("home", __name__)

_MOST_ALERTS = 5


@pages.get("/")
def home() -> ResponseReturnValue:
    if work().loads is None:
        return page("welcome")
    status, control, order = (
        work().call("status"),
        work().call("control"),
        work().call("buy", **settings.of_plan()),
    )
    alerts = latest_alerts(control.result) if ready(control) else None
    suspects = None
    if ready(status) and len(rows := status.result.tables["suspects"]):
        suspects = listing("suspects", rows, {"kind": "word", "record": "text", "mend": "text"})
    ready(order)
    named = [] if alerts is None else alerts["item"].head(_MOST_ALERTS).tolist()
    return page(
        "home", status_job=status, control=control, order=order, alerts=alerts, named=named, suspects=suspects
    )


@pages.post("/demo")
def demo() -> ResponseReturnValue:
    if work().loads is not None:
        raise zipplan.DataError(Message("web.home.not_empty"))
    db, folder = work().db, bundled("data") / "demo"

    def load_all() -> zipplan.Result:
        results = [zipplan.load(kind, folder / f"{kind}.csv", db=db) for kind in DEMO_KINDS]
        return zipplan.Result(Message("web.home.demo_loaded", n=len(results)), {}, results[-1].rows)

    return started(load_all)
