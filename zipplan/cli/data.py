"""The commands that fill the database, look into it and look after it."""

from pathlib import Path
from typing import Any

import click

import zipplan
from zipplan import Result
from zipplan.cli.options import database, prints_result
from zipplan.cli.progress import showing_progress
from zipplan.cli.reading import reading_options
from zipplan.ingest.kinds import KINDS, STORED_KINDS

_FILE = click.Path(dir_okay=False, path_type=Path)


def _kind_argument(*kinds: str) -> Any:
    return click.argument("kind", metavar="KIND", type=click.Choice(kinds, case_sensitive=False))


def _kinds_help(*kinds: str) -> str:
    return "\b\nKinds:\n" + "\n".join(f"  {kind:10}{KINDS[kind].meaning}" for kind in kinds)


@click.command(
    epilog=f"{_kinds_help(*STORED_KINDS)}\n  {'all':10}A workbook with a sheet named for each kind"
)
@_kind_argument(*STORED_KINDS, "all")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@reading_options
@click.option("--rejected", type=_FILE, help="Where --skip-bad lists its rows.  [default: NAME.rejected.csv]")
@click.option("--dry-run", is_flag=True, help="Show the mapping, a preview and the outcome; change nothing.")
@prints_result
def load(kind: str, files: tuple[str, ...], **options: Any) -> Result:
    """Load CSV files or workbooks into the database.

    All the files are loaded, or none. What is stored already is not stored again, so exports may overlap.
    A FILE of - is standard input. `zipplan template KIND` shows the columns.
    """
    with showing_progress() as progress:
        return zipplan.load(kind, *files, db=database(), progress=progress, **options)


@click.command()
@prints_result
def loads() -> Result:
    """List the loads, with the numbers that `undo` takes."""
    return zipplan.loads(db=database())


@click.command()
@click.argument("number", metavar="LOAD", type=int)
@prints_result
def undo(number: int) -> Result:
    """Reverse a load, its updates included.

    If a later load depends on it, that load is named and nothing changes.
    """
    return zipplan.undo(number, db=database())


@click.command(epilog=_kinds_help(*STORED_KINDS))
@_kind_argument(*STORED_KINDS)
@prints_result
def export(kind: str) -> Result:
    """Give the stored rows of a kind, in a form that loads back."""
    return zipplan.export(kind, db=database())
