"""A change to the database: its progress, its outcome, and its undoing."""

from collections.abc import Callable

import flask
from flask.typing import ResponseReturnValue

import zipplan
from zipplan.web.listings import as_they_are
from zipplan.web.rendering import page, ready, work

pages = flask.Blueprint("changes", __name__)


def started(change: Callable[[], zipplan.Result]) -> ResponseReturnValue:
    key = work().change(change)
    # A quick change is over before the answer, so that the next request sees it.
    ready(work().changes[key])
    return flask.redirect(f"/done/{key}", 303)


@pages.get("/done/<key>")
def done(key: str) -> ResponseReturnValue:
    job = work().changes.get(key) or flask.abort(404)
    summary, removed = job.result.summary if ready(job) else {}, None
    if job.result and "removed_rows" in job.result.tables:
        removed = as_they_are("removed", job.result.tables["removed_rows"])
    loads = work().loads
    stands = loads is not None and "added" in summary and summary["load"] in loads.rows["load"].tolist()
    return page("done", job, job=job, key=key, load=summary["load"] if stands else None, removed=removed)


@pages.post("/undo/<int:load>")
def undo(load: int) -> ResponseReturnValue:
    db = work().db
    return started(lambda: zipplan.undo(load, db=db))
