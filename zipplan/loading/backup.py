"""Backs the database up, and upgrades its schema."""

from pathlib import Path

import pandas as pd

from zipplan.core.errors import DatabaseError
from zipplan.core.message import Message
from zipplan.core.options.records import Backup, Upgrade
from zipplan.core.result import Result
from zipplan.store import backups
from zipplan.store.database import reading, require_database, upgrade_schema
from zipplan.store.engines import locate
from zipplan.store.versions import revisions


def backup(options: Backup) -> Result:
    location = locate(options.db)
    require_database(location)
    target = Path(options.file) if options.file else backups.unused_name(location, "backup")
    if target.exists():
        raise DatabaseError(Message("records.backup.exists", file=target))
    if location.file:
        backups.copy_file(location, target)
    else:
        with reading(options.db) as connection:
            backups.copy_tables(connection, target)
    summary = {"database": str(location), "file": str(target), "bytes": target.stat().st_size}
    return Result(Message("records.backup.copied", **summary), summary, pd.DataFrame())


def upgrade(options: Upgrade) -> Result:
    location, current = locate(options.db), revisions()[-1]
    found, copy = upgrade_schema(location)
    outcome = "created" if found is None else "current" if found == current else "kept" if copy else "done"
    summary = {"database": str(location), "was": found, "schema": current, "backup": copy and str(copy)}
    return Result(Message(f"records.upgrade.{outcome}", **summary), summary, pd.DataFrame())
