"""The periodic report: to view as a draft, to issue and to download."""

from pathlib import Path
from typing import Any

import flask
from flask import g, request
from flask.typing import ResponseReturnValue

import zipplan
from zipplan.web import settings
from zipplan.web.pages.changes import started
from zipplan.web.rendering import page, ready, work
from zipplan.web.work import Job

pages = flask.Blueprint("report", __name__)

# The report brings its own script and style, and runs apart from the pages and their cookie.
_ALONE = (
    "sandbox allow-scripts allow-modals; default-src 'none'; script-src 'unsafe-inline'; "
    "style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'"
)


def _options() -> dict[str, Any]:
    """On these pages a budget is one for new spending."""
    options = {name: value for name, value in settings.of_plan().items() if name not in settings.OF_A_HORIZON}
    period = request.args.get("for", "").strip() or "month"
    return options | {"keep_stock": "budget" in options, "period": period, "lang": g.say.code}


def _draft(ending: str) -> Job:
    options, files = _options(), work()
    return files.job(
        ("report", ending, repr(options)),
        lambda: zipplan.report(files.new_path(f"report.{ending}"), db=files.db, draft=True, **options),
    )


@pages.get("/report")
def report() -> ResponseReturnValue:
    if work().loads is None:
        return page("welcome")
    job = _draft("html")
    return page("report", job, job=job, is_ready=ready(job))


@pages.get("/report/draft.<any(html, xlsx):ending>")
def draft(ending: str) -> ResponseReturnValue:
    return _sent(_draft(ending).waited(None))


@pages.post("/report")
def issue() -> ResponseReturnValue:
    options, files = _options(), work()

    def issued() -> zipplan.Result:
        result = zipplan.report(files.new_path("report.html"), db=files.db, **options)
        # The next draft marks its alerts against this report.
        files.forget("report")
        return result

    return started(issued)


@pages.get("/report/issued/<key>")
def issued(key: str) -> ResponseReturnValue:
    job = work().changes.get(key)
    if not (job and job.result and "recorded" in job.result.summary):
        flask.abort(404)
    return _sent(job)


def _sent(job: Job) -> flask.Response:
    if job.error:
        raise job.error
    response = flask.send_file(Path(job.result.summary["file"]), as_attachment="view" not in request.args)
    response.headers["Content-Security-Policy"] = _ALONE
    return response
