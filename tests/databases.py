"""Databases for tests: SQLite, PostgreSQL when ZIPPLAN_TEST_POSTGRES names a server, and trial revisions."""

import os
import shutil
import textwrap
import uuid
from contextlib import contextmanager
from functools import cache

import pytest
from sqlalchemy import inspect, make_url

from zipplan.core.bundled import bundled
from zipplan.store import database, versions
from zipplan.store.engines import Location, locate, transaction

SERVER = os.environ.get("ZIPPLAN_TEST_POSTGRES")


@contextmanager
def private_schema():
    """The URL of a new, empty schema on the test server."""
    name = f"zipplan_test_{uuid.uuid4().hex}"
    _on_server(f"CREATE SCHEMA {name}")
    try:
        url = make_url(SERVER).update_query_dict({"options": f"-csearch_path={name}"})
        yield url.render_as_string(hide_password=False)
    finally:
        _on_server(f"DROP SCHEMA {name} CASCADE")


def _on_server(statement):
    with transaction(locate(SERVER), "write") as connection:
        connection.exec_driver_sql(statement)


@pytest.fixture
def postgres():
    if not SERVER:
        pytest.skip("ZIPPLAN_TEST_POSTGRES is not set")
    with private_schema() as url:
        yield url


@pytest.fixture(params=["sqlite", "postgres"] if SERVER else ["sqlite"])
def any_database(request, user, monkeypatch):
    """Points ZIPPLAN_DB at a database that does not exist yet, and returns its path or URL."""
    on_server = request.param == "postgres"
    db = request.getfixturevalue("postgres") if on_server else str(user.folder / "zipplan.db")
    monkeypatch.setenv("ZIPPLAN_DB", db)
    return db


@pytest.fixture
def migrations(tmp_path_factory, monkeypatch):
    """A copy of the migrations, which zipplan uses in their place."""
    folder = shutil.copytree(bundled("migrations"), tmp_path_factory.mktemp("trial") / "migrations")
    monkeypatch.setattr(versions, "bundled", lambda _: folder)
    return folder


@pytest.fixture
def revise(migrations):
    """Each call gives zipplan one more revision, with these statements."""

    def add(statements):
        head = versions.revisions()[-1]
        revision = f"{int(head) + 1:04d}"
        (migrations / "versions" / f"{revision}_trial.py").write_text(
            "import sqlalchemy as sa\nfrom alembic import op\n"
            f"revision, down_revision = {revision!r}, {head!r}\n"
            f"def upgrade():\n{textwrap.indent(textwrap.dedent(statements), '    ')}"
        )

    return add


@cache
def _empty_sqlite():
    with transaction(Location(), "write") as connection:
        versions.migrate(connection)
        dump = connection.connection.driver_connection.iterdump()
        return [line for line in dump if line not in ("BEGIN TRANSACTION;", "COMMIT;")]


@pytest.fixture(autouse=True)
def _migrate_once(request, monkeypatch):
    """Migrating takes longer than most tests, so a new SQLite file replays what it made the first time.

    The tests of the store itself, of trial revisions and of the releases migrate in earnest.
    """

    def migrate(connection):
        if connection.dialect.name != "sqlite" or inspect(connection).get_table_names():
            versions.migrate(connection)
        else:
            for statement in _empty_sqlite():
                connection.exec_driver_sql(statement)

    if request.path.parent.name not in ("store", "released") and "migrations" not in request.fixturenames:
        monkeypatch.setattr(database, "migrate", migrate)
