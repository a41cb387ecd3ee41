"""The migrations build the schema that the code describes, and carry released databases forward."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from alembic import command
from alembic.config import Config
from alembic.script import ScriptDirectory
from sqlalchemy import inspect

import zipplan
from tests.store.snapshots import every_row, records
from zipplan.core.bundled import bundled
from zipplan.store import versions
from zipplan.store.database import reading
from zipplan.store.engines import locate, transaction
from zipplan.store.schema import metadata

ROOT = Path(__file__).parents[2]
RELEASES = sorted(Path(__file__).with_name("releases").glob("*.sql"))

NEXT_REVISION = """
import sqlalchemy as sa
from alembic import op

revision, down_revision = "9998", "{head}"

def upgrade():
    with op.batch_alter_table("items", recreate="{recreate}") as items:
        items.add_column(sa.Column("mass", sa.Double))
    {then}
"""


def _structure(connection):
    """What `alembic check` does not compare, with the rest."""
    inspector = inspect(connection)
    parts = ("check_constraints", "pk_constraint", "foreign_keys", "unique_constraints", "indexes", "columns")

    def described(part, table):
        found = getattr(inspector, f"get_{part}")(table)
        entries = found if isinstance(found, list) else [found]
        return sorted(str({**entry, "type": str(entry.get("type"))}) for entry in entries)

    return {(table, part): described(part, table) for table in metadata.tables for part in parts}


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


def _restore(dump):
    with closing(sqlite3.connect("zipplan.db")) as connection:
        connection.executescript(dump.read_text(encoding="utf-8"))
        return {
            table: connection.execute(f'SELECT count(*) FROM "{table}"').fetchone()[0]
            for (table,) in connection.execute(
                "SELECT name FROM sqlite_master WHERE type = 'table'"
            ).fetchall()
            if table != "alembic_version"
        }


@pytest.mark.parametrize("dump", RELEASES, ids=lambda dump: dump.stem)
def test_the_database_of_each_release_opens_whole(user, dump):
    sizes = _restore(dump)
    now = every_row()
    assert {table: len(now[table]) for table in sizes} == sizes and all(sizes.values())
    assert ("00417", 1300) in records("items", "item", "price")
    assert ("2025-02-03 14:05:09", 2, "no-fault-found") in records("failures", "date", "quantity", "finding")
    zipplan.undo(10)
    assert ("00417", 1250.5) in records("items", "item", "price")


@pytest.fixture
def newer_program(tmp_path_factory, monkeypatch):
    """Call it to give zipplan one more migration, which ends with the statement `then`."""

    def install(then="pass", recreate="auto"):
        folder = shutil.copytree(bundled("migrations"), tmp_path_factory.mktemp("next") / "migrations")
        script = NEXT_REVISION.format(head=versions.revisions()[-1], then=then, recreate=recreate)
        (folder / "versions" / "9998_next.py").write_text(script)
        monkeypatch.setattr(versions, "bundled", lambda _: folder)

    return install


def _has_mass():
    with transaction(locate(None), "read") as connection:
        return "mass" in {column["name"] for column in inspect(connection).get_columns("items")}


def test_an_older_file_is_backed_up_and_then_upgraded_by_any_command(user, newer_program, caplog):
    _restore(RELEASES[-1])
    before = every_row()
    newer_program(recreate="always")
    assert every_row() == before and _has_mass()
    (backup,) = user.folder.glob("zipplan-schema-*.db")
    assert backup.name in caplog.text
    assert zipplan.upgrade(db=backup).summary["was"] == versions.revisions()[-2]
    assert every_row(backup) == before


def test_a_server_is_upgraded_only_when_asked(user, postgres, newer_program, monkeypatch):
    monkeypatch.setenv("ZIPPLAN_DB", postgres)
    user.load("items", "item\nA")
    newer_program()
    assert "zipplan db upgrade" in user.run("status", status=1).stderr
    assert "Upgraded" in user.run("db", "upgrade").stdout and _has_mass()
    assert "up to date" in user.run("db", "upgrade").stdout


def test_a_migration_that_fails_changes_nothing(user, any_database, newer_program):
    zipplan.upgrade()
    newer_program(then='op.execute("SELECT * FROM absent")')
    assert "Nothing was changed" in user.run("db", "upgrade", status=1).stderr
    assert not _has_mass()
