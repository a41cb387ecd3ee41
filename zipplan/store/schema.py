"""The tables. Alembic creates them; a test holds the migrations to this file.

Times carry no zone. Every span is half-open: `end` and `out_of_service` hold the first moment after it.
`key` is the identifier without case and spacing. A NULL figure was not given.
`load_id` is the load that last wrote a row.
"""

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


def _id() -> Column[int]:
    return Column("id", Integer, primary_key=True)


def _link(name: str, table: str, *, required: bool = False) -> Column[int]:
    return Column(name, ForeignKey(f"{table}.id"), nullable=not required)


def _loaded(name: str, *parts: Any) -> Table:
    return Table(name, metadata, _id(), _link("load_id", "loads", required=True), *parts)


def _named(name: str, identifier: str, *parts: Any) -> Table:
    return _loaded(
        name,
        Column(identifier, Text, nullable=False),
        Column("key", Text, nullable=False, unique=True),
        *parts,
    )


def _lookup(table: str, column: str) -> Index:
    """Spares PostgreSQL a scan of the table for each unit or site that an undo deletes.

    In SQLite it would double the time of a load, and an undo there checks all its keys in one pass.
    """
    given, only = text(f"{column} IS NOT NULL"), {"dialect": "postgresql"}
    return Index(f"ix_{table}_{column}", column, postgresql_where=given, info=only).ddl_if("postgresql")


def _in_order() -> CheckConstraint:
    return CheckConstraint('"end" >= start', name="span")


def _amount(name: str, kind: Any = Double, *, required: bool = False) -> Column[Any]:
    return Column(name, kind, CheckConstraint(f"{name} >= 0", name=name), nullable=not required)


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

items = _named(
    "items",
    "item",
    Column("name", Text),
    _amount("price"),
    _amount("failure_rate"),
    _amount("storage_failure_rate"),
    _amount("standard_rate"),
    Column("strategy", Text),
    _amount("lead_hours"),
    _amount("period_hours"),
    _amount("emergency_hours"),
    _amount("channels", Integer),
    _amount("order_quantity", Integer),
    _amount("min_stock", Integer),
    _amount("max_stock", Integer),
    _amount("diagnose_hours"),
    _amount("replace_hours"),
    _amount("local_repair_share"),
    _amount("local_repair_hours"),
)

sites = _named("sites", "site", _link("parent_id", "sites"), _amount("transit_hours"))

models = _named("models", "model")

bom = _loaded(
    "bom",
    _link("model_id", "models", required=True),
    _link("item_id", "items", required=True),
    _amount("quantity", Integer, required=True),
    UniqueConstraint("model_id", "item_id"),
    Index(None, "item_id"),
)

# A unit without a model is known only from a failure or usage record, and is not part of the fleet.
units = _named(
    "units",
    "unit",
    _link("model_id", "models"),
    _link("site_id", "sites"),
    _amount("count", Integer, required=True),
    Column("in_service", Moment),
    Column("out_of_service", Moment),
    _amount("hours_per_day"),
)

usage = _loaded(
    "usage",
    _link("unit_id", "units", required=True),
    Column("start", Moment, nullable=False),
    Column("end", Moment, nullable=False),
    _amount("hours", required=True),
    _in_order(),
    Index(None, "unit_id", "start"),
)

failures = _loaded(
    "failures",
    Column("reference", Text),
    Column("date", Moment, nullable=False),
    # Months since January 1970: lets monthly sums run down an index, on either database.
    Column("month", Integer, nullable=False),
    _link("item_id", "items", required=True),
    _link("unit_id", "units"),
    _link("site_id", "sites"),
    _amount("quantity", Integer, required=True),
    Column("serial", Text),
    _amount("age_hours"),
    Column("finding", Text),
    Column("detection", Text),
    _amount("downtime_hours"),
    Column("note", Text),
    Index("ix_failures_monthly", "item_id", "month", "finding", "quantity"),
    _lookup("failures", "unit_id"),
    _lookup("failures", "site_id"),
)

# Either dated (`start` is set, `end` is NULL while it runs) or aged (`age_hours` is set).
lives = _loaded(
    "lives",
    _link("item_id", "items", required=True),
    Column("serial", Text),
    _link("site_id", "sites"),
    _amount("count", Integer, required=True),
    Column("start", Moment),
    Column("end", Moment),
    Column("failed_on", Moment),
    _amount("age_hours"),
    _amount("entry_hours"),
    Column("failed", Boolean, nullable=False),
    _in_order(),
    Index(None, "item_id"),
    _lookup("lives", "site_id"),
)

counts = _loaded(
    "counts",
    _link("item_id", "items", required=True),
    Column("start", Moment, nullable=False),
    Column("end", Moment, nullable=False),
    _amount("failures", Integer, required=True),
    _amount("exposure_hours"),
    _amount("installed"),
    _in_order(),
    UniqueConstraint("item_id", "start", "end"),
)

stock = _loaded(
    "stock",
    _link("item_id", "items", required=True),
    _link("site_id", "sites"),
    _amount("on_hand", Integer, required=True),
    _amount("on_order", Integer),
    Column("date", Moment),
    UniqueConstraint("item_id", "site_id"),
)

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
