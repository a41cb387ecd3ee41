"""The migrations build the schema that the code describes, and carry released databases forward."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from alembic import command
from alembic.config import Config
from alembic.script import ScriptDirectory
from sqlalchemy import inspect

import zipplan
from tests.store.snapshots import records
from tests.store.trials import ADD_COLUMN, REBUILD_ITEMS, RELEASES, columns, query, restore, stored_rows
from zipplan.core.bundled import bundled
from zipplan.store import versions
from zipplan.store.database import reading
from zipplan.store.engines import locate, transaction
from zipplan.store.schema import metadata

ROOT = Path(__file__).parents[2]


def _structure(connection):
    """What `alembic check` does not compare, with the rest."""
    inspector = inspect(connection)
    parts = ("check_constraints", "pk_constraint", "foreign_keys", "unique_constraints", "indexes", "columns")

    def described(part, table):
        found = getattr(inspector, f"get_{part}")(table)
        entries = found if isinstance(found, list) else [found]
        return sorted(str({**entry, "type": str(entry.get("type"))}) for entry in entries)

    structure = {(table, part): described(part, table) for table in metadata.tables for part in parts}
    if connection.dialect.name == "sqlite":
        counting = "SELECT name FROM sqlite_master WHERE sql LIKE '%AUTOINCREMENT%' ORDER BY name"
        structure["autoincrement"] = connection.exec_driver_sql(counting).all()
    return structure


def test_migrations_and_models_agree(any_database):
    config = Config(ROOT / "alembic.ini")
    command.upgrade(config, "head")
    command.check(config)
    with reading(None) as connection:
        migrated = _structure(connection)
    command.downgrade(config, "base")
    with transaction(locate(None), "migrate") as connection:
        assert inspect(connection).get_table_names() == ["alembic_version"]
        metadata.create_all(connection)
        assert _structure(connection) == migrated


def test_file_names_give_the_revisions_in_alembics_order():
    scripts = ScriptDirectory(bundled("migrations")).walk_revisions()
    assert versions.revisions() == [script.revision for script in scripts][::-1]


def test_a_current_database_opens_without_alembic(user):
    zipplan.upgrade()
    code = "import sys, zipplan; zipplan.loads(db=sys.argv[1]); print('alembic' in sys.modules)"
    run = subprocess.run(
        [sys.executable, "-c", code, user.folder / "zipplan.db"], cwd=ROOT, capture_output=True
    )
    assert run.stdout.strip() == b"False"


@pytest.mark.parametrize("dump", RELEASES, ids=lambda dump: dump.stem)
def test_the_database_of_each_release_opens_whole(user, dump):
    restore(dump)
    before = stored_rows()
    zipplan.loads()
    assert stored_rows(like=before) == before and all(rows for _, rows in before.values())
    assert ("00417", 1300) in records("items", "item", "price")
    assert ("2025-02-03 14:05:09", 2, "no-fault-found") in records("failures", "date", "quantity", "finding")
    zipplan.undo(10)
    assert ("00417", 1250.5) in records("items", "item", "price")


@pytest.mark.parametrize("pending", [1, 2])
def test_an_older_file_is_backed_up_once_and_then_upgraded_by_any_command(user, revise, caplog, pending):
    restore(RELEASES[-1])
    before, was = stored_rows(), query("SELECT * FROM alembic_version")
    revise(REBUILD_ITEMS)
    for _ in range(1, pending):
        revise("pass")
    zipplan.loads()
    assert "trial" in columns("items") and query("SELECT * FROM alembic_version") == [
        (versions.revisions()[-1],)
    ]
    assert stored_rows(like=before) == before
    (backup,) = user.folder.glob("zipplan-schema-*.db")
    assert backup.name in caplog.text
    assert stored_rows(backup) == before and query("SELECT * FROM alembic_version", db=backup) == was


def test_a_server_is_upgraded_only_when_asked(user, postgres, revise, monkeypatch):
    monkeypatch.setenv("ZIPPLAN_DB", postgres)
    user.load("items", "item\nA")
    revise(ADD_COLUMN)
    assert "zipplan db upgrade" in user.run("loads", status=1).stderr
    assert "Upgraded" in user.run("db", "upgrade").stdout and "trial" in columns("items")
    assert "up to date" in user.run("db", "upgrade").stdout


def test_a_migration_that_fails_changes_nothing_and_leaves_no_backup(user, any_database, revise):
    zipplan.upgrade()
    files = set(user.folder.iterdir())
    revise(ADD_COLUMN + 'op.execute("SELECT * FROM absent")')
    assert "Nothing was changed" in user.run("db", "upgrade", status=1).stderr
    assert "trial" not in columns("items") and set(user.folder.iterdir()) == files


@pytest.mark.skipif(os.name != "posix", reason="modes of files")
@pytest.mark.parametrize("mode", [0o600, 0o640])
def test_a_backup_can_be_read_by_those_who_can_read_the_database(user, revise, mode):
    zipplan.upgrade()
    Path("zipplan.db").chmod(mode)
    revise("pass")
    for copy in (zipplan.upgrade().summary["backup"], zipplan.backup().summary["file"]):
        assert Path(copy).stat().st_mode & 0o777 == mode


@pytest.mark.skipif(os.name != "posix", reason="modes of files")
def test_the_backup_of_a_server_is_private(user, postgres):
    zipplan.upgrade(db=postgres)
    assert Path(zipplan.backup(db=postgres).summary["file"]).stat().st_mode & 0o777 == 0o600
