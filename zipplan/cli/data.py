"""The commands that fill the database, look into it and look after it."""

from pathlib import Path
from typing import Any

import click

import zipplan
from zipplan import OptionError, Result
from zipplan.cli.options import database, format_option, prints_result, show
from zipplan.cli.progress import showing_progress
from zipplan.cli.reading import reading_options
from zipplan.core.kinds import KINDS, STORED_KINDS

_FILE = click.Path(dir_okay=False, path_type=Path)


def _kind_argument(*kinds: str) -> Any:
    return click.argument("kind", metavar="KIND", type=click.Choice(kinds, case_sensitive=False))


def _kinds_help(*kinds: str) -> str:
    meanings = {kind: KINDS[kind].meaning for kind in kinds} | {"all": "A workbook with a sheet per kind"}
    return "\b\nKinds:\n" + "\n".join(f"  {kind:10}{meaning}" for kind, meaning in meanings.items())


@click.command(epilog=_kinds_help(*STORED_KINDS))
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
@_kind_argument(*STORED_KINDS, "all")
@prints_result
def export(kind: str) -> Result:
    """Give the stored rows of a kind, in a form that loads back."""
    _require_workbook(kind)
    return zipplan.export(kind, db=database())


@click.command(epilog=_kinds_help(*KINDS))
@_kind_argument(*KINDS, "all")
@format_option
@click.option("--output", type=_FILE, help="Write a .csv file, or an .xlsx file that explains each column.")
def template(kind: str, style: str | None, output: Path | None) -> None:
    """Write a file to fill in: the columns, and an example row.

    Without options it prints CSV. --format table says what each column means.
    """
    _require_workbook(kind)
    show(zipplan.template(kind), style or (None if output and output.suffix else "csv"), output)


@click.command()
@prints_result
def status() -> Result:
    """Show what is stored, and what is missing for a plan."""
    return zipplan.status(db=database())


@click.group()
def db() -> None:
    """Back up the database, or upgrade its schema."""


@db.command()
@click.argument("file", type=_FILE, required=False)
@prints_result
def backup(file: Path | None) -> Result:
    """Copy the database to a new SQLite file.

    Without FILE the copy is named by date and time. To use it, pass it to --db.
    """
    return zipplan.backup(file, db=database())


@db.command()
@prints_result
def upgrade() -> Result:
    """Bring the schema up to date, or create an empty database.

    An SQLite file is backed up first.
    """
    return zipplan.upgrade(db=database())


def _require_workbook(kind: str) -> None:
    """A CSV file holds one table, and would silently lose the rest."""
    asked = click.get_current_context().params
    ending = asked["output"].suffix.lower() if asked["output"] else f".{asked['style']}"
    if kind == "all" and ending not in (".xlsx", ".json"):
        raise OptionError("output", "must name an .xlsx file for the kind all, which has a sheet per kind.")
