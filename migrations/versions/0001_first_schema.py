"""The first schema."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    _create_journal()
    _create_fleet()
    _create_records()
    _create_reports()


def downgrade() -> None:
    for table in (
        *("report_alerts", "reports", "stock", "counts", "lives", "failures", "usage", "units", "bom"),
        *("models", "sites", "items", "mentions", "dependencies", "changes", "loads"),
    ):
        op.drop_table(table)


def _table(name: str, *parts: sa.schema.SchemaItem, amounts: str = "") -> None:
    """No column in `amounts` may be negative. Constraints are named by the schema's convention."""
    checks = [sa.CheckConstraint(f"{column} >= 0", name=column) for column in amounts.split()]
    op.create_table(name, *parts, *checks)


def _index_on_server(table: str, column: str) -> None:
    if op.get_context().dialect.name == "postgresql":
        given = sa.text(f"{column} IS NOT NULL")
        op.create_index(f"ix_{table}_{column}", table, [column], postgresql_where=given)


def _create_journal() -> None:
    _table(
        "loads",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("file", sa.Text, nullable=False),
        sa.Column("loaded_at", sa.DateTime, nullable=False),
        sa.Column("rows", sa.Integer, nullable=False, server_default="0"),
        sa.Column("added", sa.Integer, nullable=False, server_default="0"),
        sa.Column("updated", sa.Integer, nullable=False, server_default="0"),
    )
    _table(
        "changes",
        sa.Column("load_id", sa.Integer, sa.ForeignKey("loads.id"), primary_key=True),
        sa.Column("row_id", sa.Integer, primary_key=True),
        sa.Column("earlier_load_id", sa.Integer, sa.ForeignKey("loads.id"), nullable=False),
        sa.Column("before", sa.Text, nullable=False),
    )
    _table(
        "dependencies",
        sa.Column("load_id", sa.Integer, sa.ForeignKey("loads.id"), primary_key=True),
        sa.Column("earlier_load_id", sa.Integer, sa.ForeignKey("loads.id"), primary_key=True),
    )
    _table(
        "mentions",
        sa.Column("table_name", sa.Text, primary_key=True),
        sa.Column("row_id", sa.Integer, primary_key=True),
        sa.Column("load_id", sa.Integer, sa.ForeignKey("loads.id"), primary_key=True),
    )


def _create_fleet() -> None:
    _table(
        "items",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("load_id", sa.Integer, sa.ForeignKey("loads.id"), nullable=False),
        sa.Column("item", sa.Text, nullable=False),
        sa.Column("key", sa.Text, nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("price", sa.Double),
        sa.Column("failure_rate", sa.Double),
        sa.Column("storage_failure_rate", sa.Double),
        sa.Column("standard_rate", sa.Double),
        sa.Column("strategy", sa.Text),
        sa.Column("lead_hours", sa.Double),
        sa.Column("period_hours", sa.Double),
        sa.Column("emergency_hours", sa.Double),
        sa.Column("channels", sa.Integer),
        sa.Column("order_quantity", sa.Integer),
        sa.Column("min_stock", sa.Integer),
        sa.Column("max_stock", sa.Integer),
        sa.Column("diagnose_hours", sa.Double),
        sa.Column("replace_hours", sa.Double),
        sa.Column("local_repair_share", sa.Double),
        sa.Column("local_repair_hours", sa.Double),
        sa.UniqueConstraint("key"),
        amounts="price failure_rate storage_failure_rate standard_rate lead_hours period_hours "
        "emergency_hours channels order_quantity min_stock max_stock diagnose_hours replace_hours"
        " local_repair_share local_repair_hours",
    )
    _table(
        "sites",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("load_id", sa.Integer, sa.ForeignKey("loads.id"), nullable=False),
        sa.Column("site", sa.Text, nullable=False),
        sa.Column("key", sa.Text, nullable=False),
        sa.Column("parent_id", sa.Integer, sa.ForeignKey("sites.id")),
        sa.Column("transit_hours", sa.Double),
        sa.UniqueConstraint("key"),
        amounts="transit_hours",
    )
    _table(
        "models",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("load_id", sa.Integer, sa.ForeignKey("loads.id"), nullable=False),
        sa.Column("model", sa.Text, nullable=False),
        sa.Column("key", sa.Text, nullable=False),
        sa.UniqueConstraint("key"),
    )
    _table(
        "bom",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("load_id", sa.Integer, sa.ForeignKey("loads.id"), nullable=False),
        sa.Column("model_id", sa.Integer, sa.ForeignKey("models.id"), nullable=False),
        sa.Column("item_id", sa.Integer, sa.ForeignKey("items.id"), nullable=False),
        sa.Column("quantity", sa.Integer, nullable=False),
        sa.UniqueConstraint("model_id", "item_id"),
        amounts="quantity",
    )
    op.create_index("ix_bom_item_id", "bom", ["item_id"])
    _table(
        "units",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("load_id", sa.Integer, sa.ForeignKey("loads.id"), nullable=False),
        sa.Column("unit", sa.Text, nullable=False),
        sa.Column("key", sa.Text, nullable=False),
        sa.Column("model_id", sa.Integer, sa.ForeignKey("models.id")),
        sa.Column("site_id", sa.Integer, sa.ForeignKey("sites.id")),
        sa.Column("count", sa.Integer, nullable=False),
        sa.Column("in_service", sa.DateTime),
        sa.Column("out_of_service", sa.DateTime),
        sa.Column("hours_per_day", sa.Double),
        sa.UniqueConstraint("key"),
        amounts="count hours_per_day",
    )


def _create_records() -> None:
    _table(
        "usage",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("load_id", sa.Integer, sa.ForeignKey("loads.id"), nullable=False),
        sa.Column("unit_id", sa.Integer, sa.ForeignKey("units.id"), nullable=False),
        sa.Column("start", sa.DateTime, nullable=False),
        sa.Column("end", sa.DateTime, nullable=False),
        sa.Column("hours", sa.Double, nullable=False),
        sa.CheckConstraint('"end" >= start', name="span"),
        amounts="hours",
    )
    op.create_index("ix_usage_unit_id", "usage", ["unit_id", "start"])
    _table(
        "failures",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("load_id", sa.Integer, sa.ForeignKey("loads.id"), nullable=False),
        sa.Column("reference", sa.Text),
        sa.Column("date", sa.DateTime, nullable=False),
        sa.Column("month", sa.Integer, nullable=False),
        sa.Column("item_id", sa.Integer, sa.ForeignKey("items.id"), nullable=False),
        sa.Column("unit_id", sa.Integer, sa.ForeignKey("units.id")),
        sa.Column("site_id", sa.Integer, sa.ForeignKey("sites.id")),
        sa.Column("quantity", sa.Integer, nullable=False),
        sa.Column("serial", sa.Text),
        sa.Column("age_hours", sa.Double),
        sa.Column("finding", sa.Text),
        sa.Column("detection", sa.Text),
        sa.Column("downtime_hours", sa.Double),
        sa.Column("note", sa.Text),
        amounts="quantity age_hours downtime_hours",
    )
    op.create_index("ix_failures_monthly", "failures", ["item_id", "month", "finding", "quantity"])
    _index_on_server("failures", "site_id")
    _index_on_server("failures", "unit_id")
    _table(
        "lives",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("load_id", sa.Integer, sa.ForeignKey("loads.id"), nullable=False),
        sa.Column("item_id", sa.Integer, sa.ForeignKey("items.id"), nullable=False),
        sa.Column("serial", sa.Text),
        sa.Column("site_id", sa.Integer, sa.ForeignKey("sites.id")),
        sa.Column("count", sa.Integer, nullable=False),
        sa.Column("start", sa.DateTime),
        sa.Column("end", sa.DateTime),
        sa.Column("failed_on", sa.DateTime),
        sa.Column("age_hours", sa.Double),
        sa.Column("entry_hours", sa.Double),
        sa.Column("failed", sa.Boolean, nullable=False),
        sa.CheckConstraint('"end" >= start', name="span"),
        amounts="count age_hours entry_hours",
    )
    op.create_index("ix_lives_item_id", "lives", ["item_id"])
    _index_on_server("lives", "site_id")
    _table(
        "counts",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("load_id", sa.Integer, sa.ForeignKey("loads.id"), nullable=False),
        sa.Column("item_id", sa.Integer, sa.ForeignKey("items.id"), nullable=False),
        sa.Column("start", sa.DateTime, nullable=False),
        sa.Column("end", sa.DateTime, nullable=False),
        sa.Column("failures", sa.Integer, nullable=False),
        sa.Column("exposure_hours", sa.Double),
        sa.Column("installed", sa.Double),
        sa.CheckConstraint('"end" >= start', name="span"),
        sa.UniqueConstraint("item_id", "start", "end"),
        amounts="failures exposure_hours installed",
    )
    _table(
        "stock",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("load_id", sa.Integer, sa.ForeignKey("loads.id"), nullable=False),
        sa.Column("item_id", sa.Integer, sa.ForeignKey("items.id"), nullable=False),
        sa.Column("site_id", sa.Integer, sa.ForeignKey("sites.id")),
        sa.Column("on_hand", sa.Integer, nullable=False),
        sa.Column("on_order", sa.Integer),
        sa.Column("date", sa.DateTime),
        sa.UniqueConstraint("item_id", "site_id"),
        amounts="on_hand on_order",
    )


def _create_reports() -> None:
    _table(
        "reports",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("issued_at", sa.DateTime, nullable=False),
        sa.Column("period", sa.Text, nullable=False),
        sa.Column("file", sa.Text, nullable=False),
        sa.Column("settings", sa.Text, nullable=False),
    )
    _table(
        "report_alerts",
        sa.Column("report_id", sa.Integer, sa.ForeignKey("reports.id"), primary_key=True),
        sa.Column("item_key", sa.Text, primary_key=True),
        sa.Column("significant", sa.Boolean, nullable=False),
    )
