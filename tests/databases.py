"""Databases for tests: SQLite, PostgreSQL when ZIPPLAN_TEST_POSTGRES names a server, and trial revisions."""

import os
import shutil
import textwrap
import uuid
from contextlib import contextmanager

import pytest
from sqlalchemy import make_url

from zipplan.core.bundled import bundled
from zipplan.store import versions
from zipplan.store.engines import locate, transaction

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
