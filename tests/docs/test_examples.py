"""Runs the examples of every page, in order, in a fresh copy of the demo's folder."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from zipplan.cli import main

pytestmark = pytest.mark.slow

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: title=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)


def squeezed(text):
    return " ".join(text.split())


def run_console(block):
    for example in block.replace("\\\n", " ").split("$ ")[1:]:
        command, _, shown = example.partition("\n")
        program, *arguments = shlex.split(command, comments=True)
        assert program == "zipplan", command
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        allowed = {1, 2} if "Error:" in shown else {0, 3} if "--fail-on-alert" in arguments else {0}
        assert result.exit_code in allowed, f"{command}\n{result.output}"
        for line in shown.splitlines():
            for piece in line.split("..."):
                assert squeezed(piece) in squeezed(result.output), f"{command}\n{result.output}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_print_what_the_page_shows(page, demo_folder, user):
    shutil.copytree(demo_folder, user.folder, dirs_exist_ok=True)
    names = {}
    for language, title, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            Path(title).write_text(block, encoding="utf-8")
        elif language == "console":
            run_console(block)
        elif language == "python":
            exec(block, names)


@pytest.mark.parametrize("page", [*PAGES, ROOT / "data" / "README.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target
