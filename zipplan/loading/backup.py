"""Backs the database up, copies it, and upgrades its schema."""

import os
from pathlib import Path

import pandas as pd

from zipplan.core.errors import DatabaseError
from zipplan.core.message import Message
from zipplan.core.options.records import Backup, Copy, Upgrade
from zipplan.core.result import Result
from zipplan.store import backups
from zipplan.store.copying import copy_rows
from zipplan.store.database import exists, reading, require_database, upgrade_schema
from zipplan.store.engines import locate, require_sound, transaction
from zipplan.store.issued import issued_periods
from zipplan.store.journal import read_loads
from zipplan.store.versions import revisions


def backup(options: Backup) -> Result:
    location = locate(options.db)
    require_database(location)
    target = Path(options.file) if options.file else backups.unused_name(location, "backup")
    if os.path.lexists(target):
        raise DatabaseError(Message("records.backup.exists", file=target))
    if location.file:
        backups.copy_file(location, target)
    else:
        with reading(options.db) as connection:
            backups.copy_tables(connection, target)
    summary = {"database": str(location), "file": str(target), "bytes": target.stat().st_size}
    return Result(Message("records.backup.copied", **summary), summary, pd.DataFrame())


def copy(options: Copy) -> Result:
    source, target = locate(options.db), locate(options.target)
    if exists(options.target):
        with reading(options.target) as connection:
            if len(read_loads(connection)) or issued_periods(connection) or source == target:
                raise DatabaseError(Message("records.copy.not_empty", target=str(target)))
    with reading(options.db) as connection:
        require_sound(connection, source)
        with transaction(target, "migrate") as copied:
            sizes = copy_rows(connection, copied)
    rows = pd.DataFrame([each for each in sizes.items() if each[1]], columns=["table", "rows"])
    summary = {
        "database": str(source),
        "target": str(target),
        "loads": sizes["loads"],
        "reports": sizes["reports"],
    }
    return Result(Message("records.copy.done", **summary), summary, rows)


def upgrade(options: Upgrade) -> Result:
    location, current = locate(options.db), revisions()[-1]
    found, copy = upgrade_schema(location)
    outcome = "created" if found is None else "current" if found == current else "kept" if copy else "done"
    summary = {"database": str(location), "was": found, "schema": current, "backup": copy and str(copy)}
    return Result(Message(f"records.upgrade.{outcome}", **summary), summary, pd.DataFrame())
