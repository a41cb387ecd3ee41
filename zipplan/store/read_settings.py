"""The options that files were read with: kept for their headers, or under a name."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from sqlalchemy import Connection, delete, select

from zipplan.core.units import identifier_key
from zipplan.store.schema import read_settings


@dataclass(frozen=True)
class Settings:
    """`options` has those that were given. `withheld` names others, whose values are not kept."""

    kind: str
    file: str
    options: Mapping[str, Any]
    headers: tuple[str, ...] = ()
    withheld: tuple[str, ...] = ()
    name: str | None = None


def remembered(connection: Connection, kind: str) -> list[Settings]:
    """The latest for each set of headers, the latest first."""
    found = _read(connection, read_settings.c.kind == kind, read_settings.c.name.is_(None))
    return list(reversed({frozenset(each.headers): each for each in found}.values()))


def named(connection: Connection) -> dict[str, Settings]:
    """By the key of each name."""
    return {
        identifier_key(str(each.name)): each for each in _read(connection, read_settings.c.name.is_not(None))
    }


def keep(connection: Connection, settings: Settings, load_id: int | None = None) -> None:
    """What is kept with a load goes when that load is undone."""
    if settings.name and (earlier := named(connection).get(identifier_key(settings.name))):
        connection.execute(delete(read_settings).where(read_settings.c.name == earlier.name))
    content = {name: getattr(settings, name) for name in ("file", "options", "headers", "withheld")}
    row = {"kind": settings.kind, "name": settings.name, "content": json.dumps(content, default=_plain)}
    connection.execute(read_settings.insert().values(**row, load_id=load_id))


def _plain(value: object) -> object:
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    return list(value) if isinstance(value, Iterable) else str(value)


def _read(connection: Connection, *conditions: Any) -> list[Settings]:
    rows = connection.execute(select(read_settings).where(*conditions).order_by(read_settings.c.id))
    contents = ((row, json.loads(row.content)) for row in rows)
    return [
        Settings(
            row.kind, held["file"], held["options"], tuple(held["headers"]), tuple(held["withheld"]), row.name
        )
        for row, held in contents
    ]
