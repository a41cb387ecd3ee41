"""Takes a file, shows how it would be read, and loads it."""

import re
import secrets
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import flask
import pandas as pd
from flask import g, request
from flask.typing import ResponseReturnValue

import zipplan
from zipplan.core.kinds import KINDS, STORED_KINDS
from zipplan.core.message import Message
from zipplan.core.options.reading import ReadOptions
from zipplan.ingest.glance import Glance, glance
from zipplan.web import settings
from zipplan.web.listings import as_they_are
from zipplan.web.pages.changes import started
from zipplan.web.rendering import address, page, ready, work
from zipplan.web.wording import choices_in

pages = flask.Blueprint("load", __name__)

_UNSAFE = re.compile(r'[\x00-\x1f:*?"<>|]')
_LONGEST_NAME, _MOST_UPLOADS, _MOST_LOADS_LISTED = 60, 8, 200
_OF_THE_FILE = ("sheet", "encoding", "delimiter", "header_row")


@dataclass(frozen=True)
class Trial:
    """A dry run. If the file is refused, `result` is that of one that leaves the bad rows out."""

    seen: Glance | None
    result: zipplan.Result | None
    error: Message | None


@pages.get("/load")
def load() -> ResponseReturnValue:
    loads = work().loads
    listed = [] if loads is None else loads.rows.iloc[::-1].head(_MOST_LOADS_LISTED).to_dict("records")
    return page("load", loads=listed)


@pages.post("/load")
def upload() -> ResponseReturnValue:
    file, uploads = request.files.get("file"), work().uploads
    if not file or not file.filename:
        raise zipplan.DataError(Message("web.load.no_file"))
    # Only the name's last part is kept, for the list of loads.
    name = _UNSAFE.sub("_", re.split(r"[/\\]", file.filename)[-1])[-_LONGEST_NAME:].strip(" .-")
    file.save(path := work().new_path(name or "upload"))
    uploads[key := secrets.token_hex(8)] = path
    if len(uploads) > _MOST_UPLOADS:
        uploads.pop(next(iter(uploads))).unlink(missing_ok=True)
    return flask.redirect(f"/load/{key}", 303)


@pages.get("/load/<key>")
def review(key: str) -> ResponseReturnValue:
    path, db = work().uploads.get(key) or flask.abort(404), work().db
    kind, options = request.args.get("kind") or None, settings.of_load(request.args)
    if kind not in (None, "all", *STORED_KINDS):
        flask.abort(404)
    job = work().job(("trial", key, kind, repr(options)), lambda: _tried(path, kind, options, db))
    if not ready(job):
        return page("working", job, job=job, title=path.name)
    trial: Trial = job.result
    kind, tables = trial.seen.kind if trial.seen else kind, trial.result.tables if trial.result else {}
    warnings = trial.result.warnings if trial.result and not trial.error else []
    shown = {
        name: as_they_are(name, tables[name])
        for name in ("rejected_rows", "removed_rows")
        if len(tables.get(name, ()))
    }
    preview = next((rows for name, rows in tables.items() if name.startswith("preview")), None)
    return page(
        "review",
        file=path.name,
        kind=kind,
        kinds=[*STORED_KINDS, "all"],
        trial=trial,
        error=trial.error and _with_choices(trial.error, kind),
        warnings=[_with_choices(warning, kind) for warning in warnings],
        mapping=_mapping(kind, trial),
        preview=as_they_are("preview", _as_in_the_file(trial.seen) if preview is None else preview),
        is_read=preview is not None,
        tables=shown,
        options=options,
        carried=[(name, value) for name, value in request.args.items(multi=True) if _is_carried(name)],
        confirm=address({"kind": kind}),
        not_used=settings.NOT_USED,
    )


@pages.post("/load/<key>")
def confirm(key: str) -> ResponseReturnValue:
    path, db = work().uploads.get(key) or flask.abort(404), work().db
    kind, options = request.args.get("kind", ""), settings.of_load(request.args)
    # Left to itself, a load lists its rejected rows in the current folder.
    if options.get("skip_bad"):
        options["rejected"] = path.with_name(f"{path.stem}.rejected.csv")
    return started(lambda: zipplan.load(kind, path, db=db, **options))


def _tried(path: Path, kind: str | None, options: dict[str, Any], db: str | None) -> Trial:
    seen = None
    try:
        seen = glance(
            path, ReadOptions(**{name: options[name] for name in _OF_THE_FILE if name in options}), kind
        )
        return Trial(seen, zipplan.load(seen.kind, path, db=db, dry_run=True, **options), None)
    except (zipplan.DataError, zipplan.OptionError) as error:
        try:
            lenient: dict[str, Any] = options | {"skip_bad": True, "replace": False}
            result = zipplan.load(seen.kind, path, db=db, dry_run=True, **lenient) if seen else None
        except zipplan.ZipplanError:
            result = None
        return Trial(seen, result, error.message)


def _with_choices(message: Message, kind: str | None) -> tuple[Message, list[tuple[str, str]]]:
    """With the label and the address of each choice that it offers."""
    links = [
        (each.label, address({"kind": kind, each.name: request.args.getlist(each.name) + each.values}))
        for each in choices_in(message, g.say)
        if each.name in settings.OF_A_LOAD
    ]
    return message, links


def _is_carried(name: str) -> bool:
    """What choices have set, and the form has no field for."""
    return name in settings.OF_A_LOAD and name not in ("sheet", "replace", "date_order", "decimal")


def _mapping(kind: str | None, trial: Trial) -> list[dict[str, Any]]:
    """For each column: the header found for it, and the one chosen. The required and the used come first."""
    if kind not in KINDS or trial.seen is None:
        return []
    table = trial.result.tables["mapping"] if trial.result else pd.DataFrame(columns=["column", "header"])
    found = {**trial.seen.likely, **dict(zip(table["column"], table["header"], strict=True))}
    chosen = {column.name: request.args.get(f"map.{column.name}", "") for column in KINDS[kind].columns}
    return [
        {
            "column": column,
            "found": None if chosen[column.name] else found.get(column.name),
            "chosen": chosen[column.name],
            "leading": column.required or column.name in found or bool(chosen[column.name]),
        }
        for column in KINDS[kind].columns
    ]


def _as_in_the_file(seen: Glance | None) -> pd.DataFrame:
    if seen is None:
        return pd.DataFrame()
    named = {header or f"#{at + 1}": at for at, header in enumerate(seen.headers[:30])}
    return pd.DataFrame(
        {name: ["".join(row[at : at + 1]) for row in seen.rows] for name, at in named.items()}
    )
