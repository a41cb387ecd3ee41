"""Adds the check constraints, which Alembic does not compare by their text, to a revision that it writes."""

from collections.abc import Iterator
from typing import Any

from alembic.migration import MigrationContext
from alembic.operations import ops
from sqlalchemy import CheckConstraint, Connection, Table, inspect
from sqlalchemy.exc import DBAPIError
from sqlalchemy.schema import conv


def add_changed_checks(context: MigrationContext, _: Any, scripts: list[ops.MigrationScript]) -> None:
    """For Alembic's `process_revision_directives`, which `alembic check` calls too."""
    connection, upgrade, downgrade = context.connection, scripts[0].upgrade_ops, scripts[0].downgrade_ops
    assert connection and upgrade and downgrade
    altered = {step.table_name: step for step in upgrade.ops if isinstance(step, ops.ModifyTableOps)}
    for table in context.opts["target_metadata"].sorted_tables:
        if inspect(connection).has_table(table.name):
            drops, adds = _differences(connection, table)
            if (drops or adds) and table.name not in altered:
                upgrade.ops.append(altered.setdefault(table.name, ops.ModifyTableOps(table.name, [])))
            if table.name in altered:
                altered[table.name].ops = [*drops, *altered[table.name].ops, *adds]
    upgrade.reverse_into(downgrade)


def _differences(connection: Connection, table: Table) -> tuple[list[Any], list[Any]]:
    stored = _stored_checks(connection, table)
    wanted = {str(c.name): str(c.sqltext) for c in table.constraints if isinstance(c, CheckConstraint)}
    same = {
        name
        for name in stored.keys() & wanted.keys()
        if stored[name] == _as_stored(connection, table, wanted[name])
    }

    def creating(checks: dict[str, str]) -> Iterator[ops.CreateCheckConstraintOp]:
        for name in sorted(checks.keys() - same):
            yield ops.CreateCheckConstraintOp(conv(name), table.name, checks[name])

    return [step.reverse() for step in creating(stored)], list(creating(wanted))


def _stored_checks(connection: Connection, table: Table) -> dict[str, str]:
    return {
        str(check["name"]): check["sqltext"]
        for check in inspect(connection).get_check_constraints(table.name)
    }


def _as_stored(connection: Connection, table: Table, condition: str) -> str | None:
    """SQLite keeps a condition as written. PostgreSQL rewrites it, so it is given this one on trial."""
    if connection.dialect.name == "sqlite":
        return condition
    trial = connection.begin_nested()
    try:
        connection.exec_driver_sql(
            f'ALTER TABLE "{table.name}" ADD CONSTRAINT trial CHECK ({condition}) NOT VALID'.replace(
                "%", "%%"
            )
        )
        return _stored_checks(connection, table)["trial"]
    except DBAPIError:
        # It names a column that the revision has yet to add.
        return None
    finally:
        trial.rollback()
