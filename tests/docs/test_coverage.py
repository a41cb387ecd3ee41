"""Whatever a user can call is in the manual."""

import re
from pathlib import Path

import click
import pytest

import zipplan
from zipplan.cli import main

ROOT = Path(__file__).resolve().parents[2]
PAGES = {page.name: page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md")}


def commands(group, path=()):
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        if isinstance(command, click.Group):
            yield from commands(command, (*path, name))
        else:
            yield " ".join((*path, name)), command


COMMANDS = dict(commands(main))


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_is_documented(name):
    page, entry = (
        ("policies.md", f"zipplan {name} ?")
        if name.startswith("policy")
        else ("commands.md", f"\\| `{name}\\b")
    )
    assert re.search(entry, PAGES[page])


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_has_help(name):
    options = [parameter for parameter in COMMANDS[name].params if isinstance(parameter, click.Option)]
    assert [option.name for option in options if not option.help] == []


def test_every_option_outside_the_policies_is_in_the_manual():
    named = set(re.findall(r"--[\w-]+", " ".join(PAGES.values())))
    options = {
        parameter.opts[0]
        for name, command in COMMANDS.items()
        for parameter in command.params
        if isinstance(parameter, click.Option) and not name.startswith("policy")
    }
    assert options - named == set()


@pytest.mark.parametrize("name", zipplan.__all__)
def test_every_public_name_exists_and_is_documented(name):
    assert getattr(zipplan, name).__doc__
    assert re.search(f"`{name}[(`]", PAGES["python-api.md"])


def test_the_readme_links_to_every_page():
    assert set(re.findall(r"\(docs/([\w-]+\.md)", (ROOT / "README.md").read_text(encoding="utf-8"))) == set(
        PAGES
    )
