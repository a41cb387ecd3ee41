"""Sets of options kept in the database: --save-as and --like."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from zipplan.core.callers import Option
from zipplan.core.errors import OptionError
from zipplan.core.kinds import KINDS
from zipplan.core.message import Message
from zipplan.core.options.records import Load
from zipplan.core.units import identifier_key
from zipplan.ingest.headers.requests import column_named
from zipplan.store import read_settings
from zipplan.store.database import Connection, exists, reading
from zipplan.store.read_settings import Settings

_NOT_SAVED = ("kind", "files", "db", "progress", "dry_run", "rejected", "save_as", "like")


def with_saved(options: Load) -> Load:
    """The options that --like names, under those that are given beside it."""
    if options.like is None:
        return options
    saved = from_database(options, read_settings.named, {})
    if not (found := saved.get(identifier_key(options.like))):
        names = [each.name for each in saved.values()]
        raise OptionError(
            "like",
            Message("memory.unknown" if names else "memory.none_saved", name=options.like, names=names),
        )
    if found.kind != options.kind:
        raise OptionError("like", Message("memory.other_kind", name=found.name, kind=found.kind))
    return laid_under(options, found.options, options.kind)


def save(connection: Connection, options: Load, given: Load, file: str) -> list[Message]:
    """Does what --save-as asks, and says what --like did. `given` are the options before --like."""
    kept = non_defaults(options, [name for name in Load.declared if name not in _NOT_SAVED])
    said = []
    if added := as_options({name: value for name, value in kept.items() if value != getattr(given, name)}):
        said.append(Message("memory.like", name=options.like, options=added))
    if options.save_as is not None and not options.dry_run:
        read_settings.keep(connection, Settings(options.kind, file, kept, name=options.save_as))
        like = Option("like", options.save_as)
        said.append(
            Message("memory.saved" if kept else "memory.saved_nothing", options=as_options(kept), like=like)
        )
    return said


def from_database(options: Load, read: Callable[[Connection], Any], otherwise: Any) -> Any:
    if not exists(options.db):
        return otherwise
    with reading(options.db) as connection:
        return read(connection)


def non_defaults(options: Load, names: Sequence[str]) -> dict[str, Any]:
    return {name: getattr(options, name) for name in options.changed(names)}


def as_options(values: Mapping[str, Any]) -> list[Option]:
    return [Option(name, value) for name, value in values.items()]


def laid_under(given: Load, stored: Mapping[str, Any], kind: str) -> Load:
    """What is given stands, and a column that it speaks of takes nothing from what is stored."""

    def column(name: str) -> str:
        found = column_named(KINDS[kind], name) if kind in KINDS else None
        return found[0] if found else name

    spoken = set(map(column, (*given.map, *given.set)))
    merged: dict[str, Any] = {}
    for name, value in stored.items():
        if isinstance(value, Mapping):
            own = {
                key: each
                for key, each in value.items()
                if name not in ("map", "set") or column(key) not in spoken
            }
            merged[name] = own | dict(getattr(given, name))
        elif name in Load.declared and not given.changed([name]):
            merged[name] = value
    return given.but(**merged)
