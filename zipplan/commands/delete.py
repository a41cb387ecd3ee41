"""Takes chosen records out, as a load that can be undone."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from zipplan.core.callers import Option
from zipplan.core.errors import DataError, OptionError
from zipplan.core.kinds import KINDS, STORED_KINDS, Column
from zipplan.core.message import Message
from zipplan.core.options.reading import as_texts
from zipplan.core.options.records import Delete
from zipplan.core.result import Result
from zipplan.core.units import identifier_key
from zipplan.fleet.window import span_of
from zipplan.loading.correcting import correcting, done
from zipplan.loading.naming import DECLARED
from zipplan.loading.records import exported, require_kind
from zipplan.store import corrections, names
from zipplan.store.corrections import Between
from zipplan.store.database import Connection

_LOAD = Column("load", "whole", "")
_YES = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
# A figure that was typed with this many digits finds the stored one.
_DIGITS = 1e-9


def delete(options: Delete) -> Result:
    kind, where = (
        options.kind,
        {name: as_texts("" if given is None else given) for name, given in options.where.items()},
    )
    require_kind(kind, STORED_KINDS)
    if not where:
        raise OptionError("where", Message("corrections.delete.needs_where"))
    asked = Option("where", where).spelled("command line")
    with correcting(options.db, kind, f"delete {asked}", options.dry_run) as editor:
        connection = editor.connection
        stored = corrections.matching(connection, kind, dict(_wanted(connection, kind, where)))
        if stored.empty:
            raise DataError(Message("corrections.delete.none", kind=kind, where=Option("where", where)))
        rows = exported(connection, kind, stored)
        corrections.take_out(editor, kind, stored)
        left = corrections.matching(connection, kind, {})["id"] if kind in DECLARED else ()
    kept = stored.loc[stored["id"].isin(left), DECLARED.get(kind, "id")].tolist()
    warnings = [Message("corrections.delete.still_named", names=kept)] if kept else []
    if kind == "fleet":
        warnings.append(Message("corrections.left_the_fleet"))
    what = Message("corrections.delete.what", n=len(rows), kind=kind)
    headline, summary = done("delete", what, editor, options.dry_run)
    shown = [name for name in rows if rows[name].notna().any()]
    return Result(headline, {**summary, "kind": kind, "removed": len(rows)}, rows, warnings, shown=shown)


def _wanted(
    connection: Connection, kind: str, where: dict[str, tuple[str, ...]]
) -> Iterator[tuple[str, list[Any]]]:
    columns = {column.name: column for column in (*KINDS[kind].columns, _LOAD) if column.stored}
    for name, texts in where.items():
        if (column := columns.get(name.strip().lower())) is None:
            raise OptionError(
                "where", Message("corrections.delete.no_column", name=name, columns=list(columns))
            )
        if column.type == "identifier":
            known = names.known(connection, column.noun)["id"]
            ids = [int(known.get(identifier_key(text), -1)) if text else None for text in texts]
            yield "id" if column.name == DECLARED.get(kind) else column.stored_name, ids
        else:
            values = [_value(column, text) if text else None for text in texts]
            blank_too = [None] * (column.type == "choice" and column.default in values)
            yield "load_id" if column is _LOAD else column.stored_name, values + blank_too


def _value(column: Column, text: str) -> Any:
    """A date stands for its whole day, month or year. FROM..TO is a range, with both its ends."""
    first, dots, last = text.partition("..")
    last = last if dots else first
    if column.type in ("moment", "end"):
        # An end is stored as the first moment after it.
        later = timedelta(seconds=column.type == "end")
        start, end = (
            span_of(day, "where").bounds[at] + later if day else None for at, day in enumerate((first, last))
        )
        return Between(start, end)
    try:
        if column.type in ("number", "whole"):
            low, high = (float(each) if each else None for each in (first, last))
            least = None if low is None else low - abs(low) * _DIGITS
            return Between(least, None if high is None else high + max(abs(high) * _DIGITS, 1e-300))
        return (
            _YES[text.lower()] if column.type == "flag" else text.lower() if column.type == "choice" else text
        )
    except (ValueError, KeyError):
        raise OptionError(
            "where", Message("corrections.delete.bad_value", value=text, name=column.name)
        ) from None
