"""Runs the migrations on zipplan's connection or, under the `alembic` command, on the default database."""

import warnings

from alembic import context
from sqlalchemy.schema import SchemaItem

from zipplan.store.alterations import PostgresAlterations, SqliteAlterations
from zipplan.store.autogenerate import add_changed_checks
from zipplan.store.engines import Connection, locate, transaction
from zipplan.store.schema import metadata


def migrate(connection: Connection) -> None:
    def belongs_here(part: SchemaItem, *_: object) -> bool:
        return part.info.get("dialect") in (None, connection.dialect.name)

    context.configure(
        connection,
        target_metadata=metadata,
        include_object=belongs_here,
        process_revision_directives=add_changed_checks,
        render_as_batch=True,
        transactional_ddl=True,
    )
    # For this run alone: to register them would change the migrations of a program that imports zipplan.
    migration = context.get_context()
    alterations = SqliteAlterations if connection.dialect.name == "sqlite" else PostgresAlterations
    migration.impl = alterations(connection.dialect, connection, False, True, None, migration.opts)
    with warnings.catch_warnings():
        # SqliteAlterations keeps such an index.
        warnings.filterwarnings("ignore", "Skipped unsupported reflection of expression-based index")
        context.run_migrations()


if "connection" in context.config.attributes:
    migrate(context.config.attributes["connection"])
else:
    with transaction(locate(context.config.get_main_option("sqlalchemy.url")), "migrate") as opened:
        migrate(opened)
