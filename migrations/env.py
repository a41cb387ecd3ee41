"""Runs the migrations on zipplan's connection or, under the `alembic` command, on the default database."""

from alembic import context
from sqlalchemy.schema import SchemaItem

from zipplan.store.engines import Connection, locate, transaction
from zipplan.store.schema import metadata


def migrate(connection: Connection) -> None:
    def belongs_here(part: SchemaItem, *_: object) -> bool:
        return part.info.get("dialect") in (None, connection.dialect.name)

    context.configure(
        connection,
        target_metadata=metadata,
        include_object=belongs_here,
        render_as_batch=True,
        transactional_ddl=True,
    )
    context.run_migrations()


if "connection" in context.config.attributes:
    migrate(context.config.attributes["connection"])
else:
    with transaction(locate(context.config.get_main_option("sqlalchemy.url")), "migrate") as opened:
        migrate(opened)
