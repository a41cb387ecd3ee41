"""Fixtures for tests that drive the command line or need the real data files."""

import gc
import json
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from zipplan.cli import main
from zipplan.core.callers import speaking_to

pytest_plugins = ["tests.databases"]

REAL_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def pytest_collection_finish():
    """Each full collection would walk the imported libraries and every collected test again."""
    gc.freeze()


class User:
    """A user at a terminal, in an empty folder."""

    def __init__(self, folder):
        self.folder = folder

    def run(self, *arguments, status=0, stdin=None):
        result = CliRunner().invoke(main, [str(a) for a in arguments], input=stdin, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    def json(self, *arguments, status=0):
        return json.loads(self.run(*arguments, "--format", "json", status=status).stdout)

    def file(self, name, text):
        """Writes a file from an indented block of text."""
        path = self.folder / name
        path.write_text("".join(line.strip() + "\n" for line in text.strip().splitlines()), encoding="utf-8")
        return path

    def load(self, kind, text, *options):
        return self.json("load", kind, self.file(f"{kind}.csv", text), *options)


@pytest.fixture(autouse=True, scope="session")
def _command_line_wording():
    """Tests read options as a terminal shows them, whichever way they call."""
    with speaking_to("command line"):
        yield


@pytest.fixture
def user(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("ZIPPLAN_DB", raising=False)
    return User(tmp_path)


@pytest.fixture(scope="session")
def real_data():
    if not REAL_DATA.is_dir():
        pytest.skip("the folder of real data files is absent")
    return REAL_DATA


@pytest.fixture(scope="session")
def demo_folder(tmp_path_factory):
    """The demo's files and database. Copy it before changing anything."""
    from zipplan.commands.demo import build_database

    return build_database(tmp_path_factory.mktemp("demo")).parent


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not shutil.which("chromium"):
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=shutil.which("chromium"))
