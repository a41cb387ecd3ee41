"""Loads files into the database: all of them, or none."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path

import pandas as pd

from zipplan.commands.load import memory, saved
from zipplan.commands.load.outcome import describe, rejected_rows
from zipplan.core.errors import DataError, OptionError
from zipplan.core.kinds import STORED_KINDS
from zipplan.core.message import Message
from zipplan.core.options.declaring import Source
from zipplan.core.options.reading import MovementOptions, ReadOptions
from zipplan.core.options.records import Load
from zipplan.core.result import Result
from zipplan.ingest.formats.sources import Fetched, fetch
from zipplan.ingest.reader import Table, read, read_all
from zipplan.loading.merge import merge_all
from zipplan.loading.records import require_kind
from zipplan.output import files as outputs
from zipplan.store import bulk
from zipplan.store.database import rehearsing, writing


def load(given: Load) -> Result:
    kind, files = given.kind, given.files
    require_kind(kind, (*STORED_KINDS, "all"))
    if not files:
        raise DataError(Message("load.no_files"))
    options = saved.with_saved(given)
    if kind not in ("movements", "all"):
        options.refuse(MovementOptions.declared, Message("movements.only"))
    if options.rejected:
        _check_rejected(Path(options.rejected), files, options)
    tables = _read(files, kind, options)
    tables.sort(key=lambda table: STORED_KINDS.index(table.kind))
    is_large = sum(len(table.rows) for table in tables) >= bulk.MANY_ROWS
    with (
        rehearsing(options.db)
        if options.dry_run
        else writing(options.db, create=True, bulk=is_large) as connection
    ):
        outcomes = merge_all(connection, tables, options)
        said = saved.save(connection, options, given, tables[0].file)
        for table, outcome in zip(tables, outcomes, strict=True):
            said += memory.remember(connection, table, outcome.load)
        left_out = rejected_rows(tables, outcomes)
        # Before the commit: rows that can be neither loaded nor listed stop the load.
        kept_in = (
            None
            if options.dry_run or left_out.empty
            else _write_rejected(left_out, options.rejected, files[0])
        )
    result = describe(tables, outcomes, left_out, kept_in, options.dry_run)
    return replace(result, warnings=[*said, *result.warnings])


def _read(files: Sequence[Source], kind: str, options: ReadOptions) -> list[Table]:
    """The errors of all the files come at once."""
    tables, errors = [], []
    for file in files:
        try:
            tables += _read_file(file, kind, options)
        except DataError as error:
            errors.append(error.message)
    if errors:
        raise DataError(Message("load.unreadable", errors=errors))
    # A workbook made from the template has sheets that nobody filled in.
    return [table for table in tables if kind != "all" or len(table.rows)] or tables


def _read_file(file: Source, kind: str, options: ReadOptions) -> list[Table]:
    source = file if isinstance(file, pd.DataFrame) else Fetched(*fetch(file))
    recall = memory.Recall(source.data if isinstance(source, Fetched) else b"")
    if kind == "all":
        return read_all(source, options, recall)
    return [recall(kind, options, partial(read, source, kind))]


def _check_rejected(path: Path, files: Sequence[Source], options: ReadOptions) -> None:
    if not options.skip_bad:
        raise OptionError("rejected", Message("load.rejected.needs_skip_bad"))
    outputs.file_format(path, "rejected", outputs.FILE_FORMATS)
    if path.resolve() in (Path(file).resolve() for file in files if isinstance(file, str | os.PathLike)):
        raise OptionError("rejected", Message("load.rejected.overwrites", file=path))


def _write_rejected(rows: pd.DataFrame, named: str | os.PathLike[str] | None, source: Source) -> Path:
    stem = Path(source).stem if isinstance(source, str | os.PathLike) and source != "-" else "input"
    # An earlier list may be half mended by now, so it is never overwritten unasked.
    names = (Path(f"{stem}.rejected{f'-{n}' if n > 1 else ''}.csv") for n in count(1))
    path = Path(named) if named else next(name for name in names if not name.exists())
    outputs.write(Result(Message("load.rejected.left_out", n=len(rows)), {}, rows), path)
    return path
