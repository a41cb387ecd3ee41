"""What every page shares: its language, its addresses, and how it shows work and errors."""

from collections.abc import Mapping
from importlib.resources import files
from typing import Any
from urllib.parse import quote, urlencode

import flask
from flask import g, request
from werkzeug.exceptions import HTTPException

import zipplan
from zipplan.core.language import LANGUAGES
from zipplan.ingest.formats import limits
from zipplan.output.report.charts import svg
from zipplan.web import settings
from zipplan.web.wording import Words
from zipplan.web.work import Job, Work

# A page waits this long for its work, and then shows the progress instead.
_PATIENCE_SECONDS = 1.0
_REFUSALS = ("foreign", "no_token", "read_only")


def work() -> Work:
    found: Work = flask.current_app.extensions["work"]
    return found


def page(template: str, *jobs: Job, status: int = 200, **values: Any) -> tuple[str, int]:
    """While one of the jobs runs, the page asks to be fetched again."""
    waiting = g.get("waiting", False) or not all(job.done for job in jobs)
    return flask.render_template(f"{template}.html", waiting=waiting, **values), status


def ready(*jobs: Job) -> bool:
    """Whether they all have their results, after a short wait. One that ends later is shown next time."""
    ended = [job.waited(_PATIENCE_SECONDS / len(jobs)).done for job in jobs]
    g.waiting = g.get("waiting", False) or not all(ended)
    return all(ended) and not any(job.error for job in jobs)


def address(changes: Mapping[str, Any], anchor: str = "", path: str = "") -> str:
    """This page's, with some settings changed. None takes one out, and a list repeats it."""
    kept = [
        (name, value) for name, value in request.args.items(multi=True) if name not in (*changes, "token")
    ]
    given = [(name, value) for name, value in changes.items() if value is not None]
    query = urlencode([pair for pair in kept + given if pair[1] != ""], doseq=True)
    return (path or quote(request.path)) + f"?{query}" * bool(query) + f"#{anchor}" * bool(anchor)


def with_settings(path: str) -> str:
    """Another page, for the same plan."""
    query = urlencode(settings.as_typed())
    return f"{path}?{query}" if query else path


def item_address(name: str) -> str:
    return with_settings(f"/items/{quote(str(name), safe='')}")


def install(app: flask.Flask) -> None:
    @app.before_request
    def look_at_the_data() -> None:
        if request.endpoint not in ("static", "report_style"):
            g.say = _words()
            work().refresh()

    @app.after_request
    def remember_the_language(response: flask.Response) -> flask.Response:
        if g.get("admitted") and request.args.get("lang") in LANGUAGES:
            response.set_cookie("zipplan-lang", request.args["lang"], samesite="Lax")
        return response

    @app.context_processor
    def helpers() -> dict[str, Any]:
        say = g.setdefault("say", _words())
        links = {"address": address, "with_settings": with_settings, "item_address": item_address}
        return {"say": say, "svg": lambda chart: svg(chart, say), "read_only": work().read_only, **links}

    @app.get("/report.css")
    def report_style() -> flask.Response:
        style = files("zipplan.output.report") / "templates" / "style.css"
        return flask.Response(style.read_bytes(), mimetype="text/css")

    @app.errorhandler(zipplan.ZipplanError)
    def cannot(error: zipplan.ZipplanError) -> tuple[str, int]:
        return page("refused", status=400, reason=error.message)

    @app.errorhandler(HTTPException)
    def refused(error: HTTPException) -> tuple[str, int] | flask.Response:
        case = error.description if error.description in _REFUSALS else str(error.code)
        say = g.setdefault("say", _words())
        code = f"refused.{case}" if say.has(f"web.refused.{case}") else "fault"
        reason = say(code, megabytes=limits.MOST_FILE_BYTES / 2**20)
        if not g.get("admitted"):
            return flask.Response(reason, error.code, mimetype="text/plain")
        return page("refused", status=error.code or 500, reason=reason)


def _words() -> Words:
    wishes = (
        request.args.get("lang"),
        request.cookies.get("zipplan-lang"),
        request.accept_languages.best_match(LANGUAGES),
    )
    return Words(next((code for code in wishes if code in LANGUAGES), "en"))
