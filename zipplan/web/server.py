"""Makes the application, and serves it on 127.0.0.1."""

import secrets
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import flask
import jinja2
import waitress
from werkzeug.routing import PathConverter

import zipplan
from zipplan.core.message import Message
from zipplan.ingest.formats import limits
from zipplan.store.database import exists, is_current
from zipplan.web import guards, rendering
from zipplan.web.pages import alerts, buy, changes, home, item, load, report
from zipplan.web.work import Work

HOST, USUAL_PORT = "127.0.0.1", 8765
_THREADS, _FORM_BYTES = 8, 2**16


class _AnyText(PathConverter):
    """An item's name may begin with a slash."""

    regex = ".+"
    part_isolating = False


def application(work: Work, port: int, token: str) -> flask.Flask:
    app = flask.Flask(__package__)
    app.config.update(MAX_CONTENT_LENGTH=limits.MOST_FILE_BYTES + _FORM_BYTES)
    app.extensions["work"] = work
    app.url_map.converters["text"], app.url_map.merge_slashes = _AnyText, False
    app.jinja_options = {"undefined": jinja2.StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    guards.install(app, port, token, work.read_only)
    rendering.install(app)
    for pages in (home, load, buy, item, alerts, report, changes):
        app.register_blueprint(pages.pages)
    return app


@contextmanager
def listening(db: str | None, port: int | None, read_only: bool = False) -> Iterator[tuple[Any, str]]:
    """A server that is yet to `run`, and its address. Without a port, the usual one or any that is free."""
    # An old SQLite file would be upgraded by the first page that reads it.
    if exists(db) and not is_current(db):
        if read_only:
            raise zipplan.DatabaseError(Message("web.needs_upgrade"))
        zipplan.loads(db=db)
    with (
        _bound(port) as listener,
        TemporaryDirectory(prefix="zipplan-", ignore_cleanup_errors=True) as folder,
    ):
        port, token = listener.getsockname()[1], secrets.token_urlsafe(32)
        app = application(Work(db, Path(folder), read_only), port, token)
        most = app.config["MAX_CONTENT_LENGTH"]
        server = waitress.create_server(
            app, sockets=[listener], threads=_THREADS, max_request_body_size=2 * most
        )
        yield server, f"http://{HOST}:{port}/?token={token}"


def _bound(port: int | None) -> socket.socket:
    try:
        return socket.create_server((HOST, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _bound(0)
        raise zipplan.OptionError(
            "port", Message("web.port_taken", port=port, reason=error.strerror)
        ) from None
