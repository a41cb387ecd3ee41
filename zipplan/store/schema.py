"""The tables, with the columns of core/kinds.py. Alembic creates them; a test holds the migrations to this.

Times carry no zone. Every span is half-open: `end` and `out_of_service` hold the first moment after it.
`key` is the identifier without case and spacing. A NULL figure was not given.
`load_id` is the load that last wrote a row.
"""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import (
    Boolean,
    CheckConstraint,
    Column,
    DateTime,
    Double,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    text,
)
from sqlalchemy.dialects import sqlite
from sqlalchemy.schema import SchemaItem

from zipplan.core.kinds import KINDS

metadata = MetaData(
    naming_convention={
        "ix": "ix_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "pk": "pk_%(table_name)s",
    }
)

Moment = DateTime().with_variant(
    sqlite.DATETIME(storage_format="%(year)04d-%(month)02d-%(day)02d %(hour)02d:%(minute)02d:%(second)02d"),
    "sqlite",
)
_TYPES: dict[str, Any] = {
    "text": Text,
    "choice": Text,
    "flag": Boolean,
    "number": Double,
    "whole": Integer,
    "moment": Moment,
    "end": Moment,
}


def _id() -> Column[int]:
    return Column("id", Integer, primary_key=True)


def _link(name: str, table: str, *, required: bool = False) -> Column[int]:
    return Column(name, ForeignKey(f"{table}.id"), nullable=not required)


def _loaded(name: str, *parts: SchemaItem, kind: str = "") -> Table:
    link = _link("load_id", "loads", required=True)
    return Table(name, metadata, _id(), link, *parts, info={"kind": kind})


def _name(noun: str) -> tuple[Column[str], Column[str]]:
    return Column(noun, Text, nullable=False), Column("key", Text, nullable=False, unique=True)


def _table_of(kind: str, *parts: SchemaItem, noun: str = "", filled: str = "") -> Table:
    """The table of a kind. With `noun` each row is the item, site or unit that it names.

    A load always gives a value to the `filled` columns, though a file need not.
    """
    return _loaded(
        f"{noun}s" if noun else kind.replace("-", "_"), *_columns(kind, noun, filled), *parts, kind=kind
    )


def _columns(kind: str, noun: str, filled: str) -> Iterator[SchemaItem]:
    for column in KINDS[kind].columns:
        # Another kind of file can bring a named row into being with nothing but its name.
        name, required = column.stored_name, column.name in filled.split() or (column.required and not noun)
        if column.name == noun:
            yield from _name(noun)
        elif column.type == "identifier":
            yield _link(name, f"{column.noun}s", required=required)
        elif column.stored and column.fraction == "kept":
            yield Column(name, Double, nullable=not required)
        elif column.stored:
            yield Column(name, _TYPES[column.type], nullable=not required)
            if column.type in ("number", "whole") and column.least >= 0:
                yield CheckConstraint(f"{name} >= 0", name=name)


def _lookup(table: str, column: str) -> Index:
    """Spares PostgreSQL a scan of the table for each unit or site that an undo deletes.

    In SQLite it would double the time of a load, and an undo there checks all its keys in one pass.
    """
    given, only = text(f"{column} IS NOT NULL"), {"dialect": "postgresql"}
    return Index(f"ix_{table}_{column}", column, postgresql_where=given, info=only).ddl_if("postgresql")


def _in_order() -> CheckConstraint:
    return CheckConstraint('"end" >= start', name="span")


loads = Table(
    "loads",
    metadata,
    _id(),
    Column("kind", Text, nullable=False),
    Column("file", Text, nullable=False),
    Column("loaded_at", Moment, nullable=False),
    *(Column(name, Integer, nullable=False, server_default="0") for name in ("rows", "added", "updated")),
)

# What an update overwrote: `before` is a JSON object of the columns that it changed.
changes = Table(
    "changes",
    metadata,
    Column("load_id", ForeignKey("loads.id"), primary_key=True),
    Column("row_id", Integer, primary_key=True),
    _link("earlier_load_id", "loads", required=True),
    Column("before", Text, nullable=False),
)

# The steps of a correction. `cells` is JSON: the rows as they were, in the columns of `column_names`.
edits = Table(
    "edits",
    metadata,
    Column("load_id", ForeignKey("loads.id"), primary_key=True),
    Column("step", Integer, primary_key=True),
    *(Column(name, Text, nullable=False) for name in ("table_name", "action", "column_names", "cells")),
)

# The numbers of the loads that were undone, which are never used again.
undone = Table("undone", metadata, Column("load", Integer, primary_key=True, autoincrement=False))

# A load that found some of its rows stored already depends on the loads that wrote them.
dependencies = Table(
    "dependencies",
    metadata,
    Column("load_id", ForeignKey("loads.id"), primary_key=True),
    Column("earlier_load_id", ForeignKey("loads.id"), primary_key=True),
)

# The items, sites, models and units that each load named. One that no load names is deleted.
mentions = Table(
    "mentions",
    metadata,
    Column("table_name", Text, primary_key=True),
    Column("row_id", Integer, primary_key=True),
    Column("load_id", ForeignKey("loads.id"), primary_key=True),
)

# `content` is JSON: how a file was read. A row has the `name` that the user gave it, or goes with its load.
read_settings = Table(
    "read_settings",
    metadata,
    _id(),
    _link("load_id", "loads"),
    Column("kind", Text, nullable=False),
    Column("name", Text, unique=True),
    Column("content", Text, nullable=False),
)

items = _table_of("items", noun="item")
sites = _table_of("sites", noun="site")
item_sites = _table_of("item-sites", UniqueConstraint("item_id", "site_id"))
models = _loaded("models", *_name("model"))
bom = _table_of(
    "bom", UniqueConstraint("model_id", "item_id", "parent_id"), Index(None, "item_id"), filled="quantity"
)
# A unit without a model is known only from a failure or usage record, and is not part of the fleet.
units = _table_of("fleet", noun="unit", filled="count")
usage = _table_of("usage", _in_order(), Index(None, "unit_id", "start"))
failures = _table_of(
    "failures",
    # Months since January 1970: lets monthly sums run down an index, on either database.
    Column("month", Integer, nullable=False),
    Index("ix_failures_monthly", "item_id", "month", "finding", "quantity"),
    _lookup("failures", "unit_id"),
    _lookup("failures", "site_id"),
    filled="quantity",
)
# Issues are below zero, and returns above it.
movements = _table_of(
    "movements",
    Column("month", Integer, nullable=False),
    Index("ix_movements_monthly", "item_id", "month", "site_id", "quantity"),
    _lookup("movements", "site_id"),
    filled="type",
)
meters = _table_of("meters", Index(None, "unit_id", "date"))
# Either dated (`start` is set, `end` is NULL while it runs) or aged (`age_hours` is set).
lives = _table_of(
    "lives", _in_order(), Index(None, "item_id"), _lookup("lives", "site_id"), filled="count failed"
)
counts = _table_of(
    "counts",
    _in_order(),
    UniqueConstraint("item_id", "start", "end", "site_id"),
    _lookup("counts", "site_id"),
)
stock = _table_of("stock", UniqueConstraint("item_id", "site_id"))
orders = _table_of("orders", Index(None, "item_id"))

reports = Table(
    "reports",
    metadata,
    _id(),
    Column("issued_at", Moment, nullable=False),
    Column("period", Text, nullable=False),
    Column("file", Text, nullable=False),
    Column("settings", Text, nullable=False),
)

report_alerts = Table(
    "report_alerts",
    metadata,
    Column("report_id", ForeignKey("reports.id"), primary_key=True),
    # The item's key and not its id, so that a report never stands in the way of an undo.
    Column("item_key", Text, primary_key=True),
    Column("significant", Boolean, nullable=False),
)
