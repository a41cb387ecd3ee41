"""Supply and orders."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

# Figures that tables of the first schema gain. None may be negative.
_FIGURES: dict[str, dict[str, type[sa.Double[float]] | type[sa.Integer]]] = {
    "items": {
        "repair_hours": sa.Double,
        "scrap_share": sa.Double,
        "repair_cost": sa.Double,
        "min_order": sa.Integer,
        "pack_size": sa.Integer,
        "order_cost": sa.Double,
        "holding_rate": sa.Double,
        "inspection_hours": sa.Double,
        "replacement_age_hours": sa.Double,
        "present_min": sa.Integer,
        "present_max": sa.Integer,
        "defer_hours": sa.Double,
        "shortage_cost": sa.Double,
        "mass": sa.Double,
        "volume": sa.Double,
    },
    "bom": {"cause_share": sa.Double, "required": sa.Integer, "standby": sa.Double},
    "failures": {"last_good_hours": sa.Double},
    "lives": {"last_good_hours": sa.Double},
    "stock": {
        "in_repair": sa.Integer,
        "backordered": sa.Integer,
    },
}


def upgrade() -> None:
    _add_figures()
    _measure_quantities()
    _create_movements_and_meters()
    _create_read_settings()
    _create_item_sites()
    _create_orders()
    _add_site_to_counts()
    _nest_bills()
    _describe_items()
    _journal_corrections()


def downgrade() -> None:
    op.drop_table("undone")
    op.drop_table("edits")
    _drop_descriptions()
    _drop_site_from_counts()
    _flatten_bills()
    op.drop_table("orders")
    op.drop_table("item_sites")
    op.drop_table("read_settings")
    op.drop_table("meters")
    op.drop_table("movements")
    _count_quantities()
    _drop_figures()


def _table(name: str, *parts: sa.schema.SchemaItem, amounts: str = "") -> None:
    """The table of a kind. No column in `amounts` may be negative."""
    op.create_table(
        name,
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("load_id", sa.Integer, sa.ForeignKey("loads.id"), nullable=False),
        *parts,
        *(sa.CheckConstraint(f"{column} >= 0", name=column) for column in amounts.split()),
    )


def _add_figures() -> None:
    for table, figures in _FIGURES.items():
        with op.batch_alter_table(table) as batch:
            for name, type_ in figures.items():
                batch.add_column(sa.Column(name, type_))
                batch.create_check_constraint(op.f(f"ck_{table}_{name}"), f"{name} >= 0")


def _drop_figures() -> None:
    for table, figures in _FIGURES.items():
        with op.batch_alter_table(table) as batch:
            for name in figures:
                batch.drop_constraint(op.f(f"ck_{table}_{name}"), type_="check")
                batch.drop_column(name)


def _journal_corrections() -> None:
    op.create_table(
        "edits",
        sa.Column("load_id", sa.Integer, sa.ForeignKey("loads.id"), primary_key=True),
        sa.Column("step", sa.Integer, primary_key=True),
        *(
            sa.Column(name, sa.Text, nullable=False)
            for name in ("table_name", "action", "column_names", "cells")
        ),
    )
    op.create_table("undone", sa.Column("load", sa.Integer, primary_key=True, autoincrement=False))


def _describe_items() -> None:
    with op.batch_alter_table("items") as items:
        items.add_column(sa.Column("criticality", sa.Text))
        items.add_column(sa.Column("replaced_by_id", sa.Integer))
        items.create_foreign_key(op.f("fk_items_replaced_by_id"), "items", ["replaced_by_id"], ["id"])


def _drop_descriptions() -> None:
    with op.batch_alter_table("items") as items:
        items.drop_constraint(op.f("fk_items_replaced_by_id"), type_="foreignkey")
        items.drop_column("replaced_by_id")
        items.drop_column("criticality")


def _nest_bills() -> None:
    with op.batch_alter_table("bom") as bom:
        bom.add_column(sa.Column("parent_id", sa.Integer))
        bom.create_foreign_key(op.f("fk_bom_parent_id"), "items", ["parent_id"], ["id"])
        bom.drop_constraint(op.f("uq_bom_model_id"), type_="unique")
        bom.create_unique_constraint(op.f("uq_bom_model_id"), ["model_id", "item_id", "parent_id"])


def _flatten_bills() -> None:
    with op.batch_alter_table("bom") as bom:
        bom.drop_constraint(op.f("uq_bom_model_id"), type_="unique")
        bom.drop_constraint(op.f("fk_bom_parent_id"), type_="foreignkey")
        bom.drop_column("parent_id")
        bom.create_unique_constraint(op.f("uq_bom_model_id"), ["model_id", "item_id"])


def _create_item_sites() -> None:
    _table(
        "item_sites",
        sa.Column("item_id", sa.Integer, sa.ForeignKey("items.id"), nullable=False),
        sa.Column("site_id", sa.Integer, sa.ForeignKey("sites.id"), nullable=False),
        sa.Column("lead_hours", sa.Double),
        sa.Column("local_repair_share", sa.Double),
        sa.Column("local_repair_hours", sa.Double),
        sa.Column("min_stock", sa.Integer),
        sa.Column("max_stock", sa.Integer),
        sa.Column("present_min", sa.Integer),
        sa.Column("present_max", sa.Integer),
        sa.UniqueConstraint("item_id", "site_id"),
        amounts="lead_hours local_repair_share local_repair_hours min_stock max_stock"
        " present_min present_max",
    )


def _create_orders() -> None:
    _table(
        "orders",
        sa.Column("item_id", sa.Integer, sa.ForeignKey("items.id"), nullable=False),
        sa.Column("quantity", sa.Integer, nullable=False),
        sa.Column("ordered", sa.DateTime, nullable=False),
        sa.Column("due", sa.DateTime),
        sa.Column("received", sa.DateTime),
        sa.Column("site_id", sa.Integer, sa.ForeignKey("sites.id")),
        sa.Column("reference", sa.Text),
        sa.Column("type", sa.Text),
        amounts="quantity",
    )
    op.create_index("ix_orders_item_id", "orders", ["item_id"])


def _measure_quantities() -> None:
    """Use may be in litres, and a month may have more returned than issued."""
    for table in ("items", "stock", "counts"):
        op.add_column(table, sa.Column("uom", sa.Text))
    with op.batch_alter_table("counts") as batch:
        batch.drop_constraint(op.f("ck_counts_failures"), type_="check")
        batch.alter_column("failures", type_=sa.Double, existing_nullable=False)


def _create_movements_and_meters() -> None:
    _table(
        "movements",
        sa.Column("date", sa.DateTime, nullable=False),
        sa.Column("item_id", sa.Integer, sa.ForeignKey("items.id"), nullable=False),
        sa.Column("quantity", sa.Double, nullable=False),
        sa.Column("type", sa.Text, nullable=False),
        sa.Column("site_id", sa.Integer, sa.ForeignKey("sites.id")),
        sa.Column("reference", sa.Text),
        sa.Column("uom", sa.Text),
        sa.Column("month", sa.Integer, nullable=False),
    )
    op.create_index("ix_movements_monthly", "movements", ["item_id", "month", "site_id", "quantity"])
    if op.get_context().dialect.name == "postgresql":
        given = sa.text("site_id IS NOT NULL")
        op.create_index("ix_movements_site_id", "movements", ["site_id"], postgresql_where=given)
    _table(
        "meters",
        sa.Column("unit_id", sa.Integer, sa.ForeignKey("units.id"), nullable=False),
        sa.Column("date", sa.DateTime, nullable=False),
        sa.Column("reading", sa.Double, nullable=False),
        amounts="reading",
    )
    op.create_index("ix_meters_unit_id", "meters", ["unit_id", "date"])


def _create_read_settings() -> None:
    op.create_table(
        "read_settings",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("load_id", sa.Integer, sa.ForeignKey("loads.id")),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("name", sa.Text, unique=True),
        sa.Column("content", sa.Text, nullable=False),
    )


def _count_quantities() -> None:
    with op.batch_alter_table("counts") as batch:
        batch.alter_column("failures", type_=sa.Integer, existing_nullable=False)
        batch.create_check_constraint(op.f("ck_counts_failures"), "failures >= 0")
    for table in ("items", "stock", "counts"):
        with op.batch_alter_table(table) as batch:
            batch.drop_column("uom")


def _add_site_to_counts() -> None:
    with op.batch_alter_table("counts") as batch:
        batch.add_column(sa.Column("site_id", sa.Integer))
        batch.create_foreign_key(op.f("fk_counts_site_id"), "sites", ["site_id"], ["id"])
        batch.drop_constraint(op.f("uq_counts_item_id"), type_="unique")
        batch.create_unique_constraint(op.f("uq_counts_item_id"), ["item_id", "start", "end", "site_id"])
    if op.get_context().dialect.name == "postgresql":
        op.create_index(
            "ix_counts_site_id", "counts", ["site_id"], postgresql_where=sa.text("site_id IS NOT NULL")
        )


def _drop_site_from_counts() -> None:
    with op.batch_alter_table("counts") as batch:
        batch.drop_constraint(op.f("uq_counts_item_id"), type_="unique")
        batch.drop_constraint(op.f("fk_counts_site_id"), type_="foreignkey")
        batch.drop_column("site_id")
        batch.create_unique_constraint(op.f("uq_counts_item_id"), ["item_id", "start", "end"])
