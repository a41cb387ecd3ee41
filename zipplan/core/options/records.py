"""The options of the commands that fill the database, look into it and look after it."""

from collections.abc import Iterable, Mapping
from types import MappingProxyType

from zipplan.core.errors import OptionError
from zipplan.core.kinds import KINDS, STORED_KINDS
from zipplan.core.message import Message
from zipplan.core.options.common import DatabaseOptions, ProgressOptions
from zipplan.core.options.declaring import REQUIRED, FilePath, Options, Source, argument, option
from zipplan.core.options.reading import MovementOptions, ReadOptions


def _kind(kinds: tuple[str, ...]) -> str:
    return argument(REQUIRED, f"One of {', '.join(kinds)}; or all, for a sheet per kind.", "KIND")


def _require_name(option: str, name: str) -> None:
    if not isinstance(name, str) or not name.strip() or not name.isprintable():
        raise OptionError(option, Message("memory.not_a_name"))


class Demo(ProgressOptions):
    """Run the whole job on a synthetic fleet.

    Puts the example files, their database, a buy list and a report in a folder, zipplan-demo by default.
    """

    folder: FilePath = argument("zipplan-demo", "Where to put the files.", "[DIR]")


class Template(Options):
    """Write a file to fill in: the columns, and an example row."""

    kind: str = _kind(tuple(KINDS))


class Load(ReadOptions, MovementOptions, DatabaseOptions, ProgressOptions):
    """Load CSV files or workbooks into the database.

    All the files are loaded, or none. What is stored already is not stored again, so exports may overlap.
    A file named - is standard input. `zipplan template KIND` shows the columns.
    """

    kind: str = _kind(STORED_KINDS)
    files: tuple[Source, ...] = argument((), "Files, or DataFrames.", "FILE...")
    rejected: FilePath | None = option(
        None, "Where --skip-bad lists its rows.", "FILE", unset="NAME.rejected.csv"
    )
    dry_run: bool = option(False, "Show the mapping, a preview and the outcome; change nothing.")
    replace: bool = option(
        False,
        "Take the file as the whole truth for the dates, sites or models that it covers: remove the rest.",
    )
    allow_future: bool = option(False, "Accept a date in the future that is months from all other records.")
    save_as: str | None = option(
        None, "Keep all these options in the database, under a name.", "NAME", check=_require_name
    )
    like: str | None = option(
        None,
        "Use the options kept under this name. Those given beside it stand.",
        "NAME",
        check=_require_name,
    )


class Status(DatabaseOptions):
    """Show what is stored, and what is missing for a plan."""


class Loads(DatabaseOptions):
    """List the loads, with the numbers that `undo` takes."""


class Undo(DatabaseOptions):
    """Reverse a load, its updates included.

    If a later load depends on it, that load is named and nothing changes.
    """

    load: int = argument(REQUIRED, "The load's number.", "LOAD")


class Correction(DatabaseOptions):
    dry_run: bool = option(False, "Show what would be done; change nothing.")


class Delete(Correction):
    """Remove chosen records. It gets a load number, and can be undone.

    A date stands for its whole day, month or year, and FROM..TO for a range. An empty value finds blanks,
    and load=N the rows that a load wrote last.
    """

    kind: str = argument(REQUIRED, f"One of {', '.join(STORED_KINDS)}.", "KIND")
    where: Mapping[str, object | Iterable[object]] = option(
        MappingProxyType({}), "The records to remove have this value, or one of these.", "COLUMN=VALUE"
    )


class Rename(Correction):
    """Rename an item, site or unit in every record, or merge two.

    If the new name exists, the two become one. It gets a load number, and can be undone.
    """

    noun: str = argument(REQUIRED, "What has the name.", choices=("item", "site", "unit"))
    old: str = argument(REQUIRED, "The name as it is stored.")
    new: str = argument(REQUIRED, "The name to give it.")


class Export(DatabaseOptions):
    """Give the stored rows of a kind, in a form that loads back."""

    kind: str = _kind(STORED_KINDS)


class Backup(DatabaseOptions):
    """Copy the database to a new SQLite file.

    Without a name the copy is named by date and time. To use it, pass it to --db.
    """

    file: FilePath | None = argument(None, "The new file.")


class Copy(DatabaseOptions, ProgressOptions):
    """Copy the database to another, with its loads and reports.

    Either may be an SQLite file or a postgresql:// URL. The target must be new or empty.
    """

    target: FilePath = argument(REQUIRED, "The database to fill.", "PATH_OR_URL")


class Upgrade(DatabaseOptions):
    """Bring the schema up to date, or create an empty database.

    An SQLite file is backed up first.
    """


CALLS = (Demo, Template, Load, Status, Loads, Undo, Delete, Rename, Export, Backup, Copy, Upgrade)
