"""A killed load, two loads at once, and databases that must be left alone."""

import socket
import sqlite3
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import func, make_url, select
from sqlalchemy.exc import IntegrityError

import zipplan
from tests.store.samples import load_samples
from tests.store.snapshots import every_row, records
from zipplan.store import bulk, engines, schema
from zipplan.store.database import reading, writing

LOG = "date,item\n2026-01-05,A"

# The second file is written, and in SQLite spilled to the database file, when the load stops for good.
STALLING_LOAD = """
import sys, zipplan
from zipplan.store import engines
engines._CACHE_KIBIBYTES = 16

def stall(stage, done, total):
    if stage == "Storing" and done > 1000:
        print("stalled", flush=True)
        sys.stdin.read()

zipplan.load("failures", "first.csv", "second.csv", progress=stall)
"""


def test_a_killed_load_leaves_the_old_state(user, any_database, monkeypatch):
    user.load("failures", "id,date,item\nW,2026-01-05,A")
    before = every_row()
    user.file("first.csv", "id,date,item\nW,2026-01-06,A")
    user.file("second.csv", "date,item\n" + "\n".join(f"2026-02-01,P{n}" for n in range(3000)))
    monkeypatch.setenv("PYTHONPATH", str(Path(zipplan.__file__).parents[1]))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", STALLING_LOAD], **pipes) as process:
        assert process.stdout.readline() == "stalled\n"
        process.kill()
    assert every_row() == before
    assert zipplan.load("failures", "first.csv").summary["updated"] == 1


def test_loads_at_once_take_turns_even_to_create_the_database(user, any_database):
    files = [user.file(f"{n}.csv", f"{LOG}\n2026-02-0{n},B") for n in (1, 2, 3)]
    together = threading.Barrier(len(files))

    def load(file):
        def wait_for_the_others(stage, done, total):
            if (stage, done) == ("Reading", 0):
                together.wait(60)

        return zipplan.load("failures", file, progress=wait_for_the_others).summary["added"]

    with ThreadPoolExecutor(len(files)) as pool:
        assert sorted(pool.map(load, files)) == [1, 1, 2]
    assert records("failures", "item") == [("A",), ("B",), ("B",), ("B",)]


def test_a_load_that_cannot_get_its_turn_says_busy(user, any_database, monkeypatch):
    monkeypatch.setattr(engines, "BUSY_SECONDS", 0.05)
    with writing(None, create=True):
        assert "is busy" in user.run("load", "failures", user.file("log.csv", LOG), status=1).stderr


def test_a_reader_on_the_server_keeps_its_snapshot_and_does_not_hold_up_a_large_load(
    user, postgres, monkeypatch
):
    monkeypatch.setattr(bulk, "MANY_ROWS", 1)
    zipplan.upgrade(db=postgres)
    stored = select(func.count()).select_from(schema.failures)
    with reading(postgres) as connection:
        assert connection.scalar(stored) == 0
        assert zipplan.load("failures", user.file("log.csv", LOG), db=postgres).summary["added"] == 1
        assert connection.scalar(stored) == 0


@pytest.mark.parametrize(
    "change", [{"item_id": 999}, {"on_hand": -1}], ids=["unknown item", "negative quantity"]
)
def test_the_database_itself_refuses_nonsense(user, any_database, monkeypatch, change):
    monkeypatch.setattr(bulk, "MANY_ROWS", 1)
    user.load("stock", "item,on_hand\nA,1")
    with writing(None) as connection, pytest.raises(IntegrityError), connection.begin_nested():
        connection.execute(schema.stock.update().values(change))


def test_a_reader_can_neither_create_nor_write(user, any_database):
    for command in (["status"], ["loads"], ["export", "items"], ["undo", 1], ["db", "backup"]):
        assert "There is no database" in user.run(*command, status=1).stderr
    assert not list(user.folder.iterdir())
    user.load("failures", LOG)
    with pytest.raises(zipplan.DatabaseError), reading(None) as connection:
        connection.execute(schema.failures.delete())


def _execute(db, *statements):
    with engines.transaction(engines.locate(db), "migrate") as connection:
        return [connection.exec_driver_sql(statement) for statement in statements]


def _assert_refused_untouched(user, words):
    log = user.file("log.csv", LOG)
    before = {path: path.read_bytes() for path in user.folder.iterdir()}
    for command in (["load", "failures", log], ["status"], ["db", "upgrade"], ["db", "backup"]):
        assert words in user.run(*command, status=1).stderr
    assert {path: path.read_bytes() for path in user.folder.iterdir()} == before


def test_a_newer_database_is_refused_untouched(user, any_database):
    zipplan.upgrade()
    _execute(any_database, "UPDATE alembic_version SET version_num = '9999'")
    _assert_refused_untouched(user, "newer zipplan")


@pytest.mark.parametrize("uses_alembic", [False, True])
def test_the_database_of_another_program_is_refused_untouched(user, any_database, uses_alembic):
    _execute(any_database, "CREATE TABLE items (id INTEGER)")
    if uses_alembic:
        _execute(any_database, "CREATE TABLE alembic_version AS SELECT '0001' AS version_num")
    _assert_refused_untouched(user, "not a zipplan database")


@pytest.mark.parametrize("text", ["x", "item,price\nA,1"])
def test_a_file_that_is_no_database_is_refused_untouched(user, text):
    (user.folder / "zipplan.db").write_text(text)
    _assert_refused_untouched(user, "not a zipplan database")


def test_a_damaged_or_misplaced_database_gets_a_plain_error(user):
    user.load("failures", LOG)
    file = user.folder / "zipplan.db"
    file.write_bytes(file.read_bytes()[:5000])
    assert "damaged" in user.run("status", status=1).stderr
    assert "folder" in user.run("--db", "absent/x.db", "load", "failures", "failures.csv", status=1).stderr
    assert "not a zipplan" in user.run("--db", user.folder, "status", status=1).stderr


def test_a_file_name_may_hold_what_a_url_may_not(user):
    zipplan.load("failures", user.file("log.csv", LOG), db="флот #1 100%.db")
    assert (user.folder / "флот #1 100%.db").is_file()


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://ann:hunter2@{address}/fleet",
        "postgresql://ann@{address}/fleet?password=hunter2",
        "postgresql://ann:x@hunter2@{address}/fleet",
        "postgresql:/ann:hunter2@{address}/fleet",
        "mysql://ann:hunter2@{address}/fleet",
    ],
)
def test_no_error_shows_a_password(user, url):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(zipplan.ZipplanError) as error:
            zipplan.status(db=url.format(address=f"127.0.0.1:{deaf.getsockname()[1]}"))
    assert "hunter2" not in str(error.value)


def test_no_result_shows_a_password(user, postgres):
    url = make_url(postgres)
    url = url.set(username=url.username or "", password=url.password or "hunter2")
    for command in (["db", "upgrade"], ["status"], ["db", "backup"]):
        output = user.run("--db", url.render_as_string(hide_password=False), *command).output
        assert ":***@" in output and f":{url.password}@" not in output


def test_a_backup_holds_every_row_and_overwrites_nothing(user, any_database):
    load_samples(user)
    copy = user.json("db", "backup")["summary"]["file"]
    assert every_row(copy) == every_row()
    with closing(sqlite3.connect(copy)) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    assert "exists already" in user.run("db", "backup", copy, status=1).stderr
    assert "Cannot write" in user.run("db", "backup", "absent/copy.db", status=1).stderr
