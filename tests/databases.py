"""Runs a test on SQLite and, when ZIPPLAN_TEST_POSTGRES names a server, on PostgreSQL too."""

import os
import uuid
from contextlib import contextmanager

import pytest
from sqlalchemy import make_url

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
