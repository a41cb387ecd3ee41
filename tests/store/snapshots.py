"""What a database holds, in forms that two states can be compared in."""

import zipplan
from zipplan.core.kinds import STORED_KINDS
from zipplan.store.database import reading
from zipplan.store.schema import metadata


def every_row(db=None):
    """Every table as it stands, ids and journal included, but for the numbers that were used up."""
    with reading(db) as connection:
        return {
            table.name: connection.execute(table.select().order_by(*table.primary_key)).all()
            for table in metadata.sorted_tables
            if table.name != "undone"
        }


def records(kind, *columns, db=None):
    """The exported rows in sorted order, with None for a blank."""
    rows = zipplan.export(kind, db=db).rows
    rows = rows[list(columns)] if columns else rows
    return sorted(rows.astype(object).where(rows.notna(), None).itertuples(index=False, name=None), key=str)


def all_records(db=None):
    return {kind: records(kind, db=db) for kind in STORED_KINDS}


def tally(answer):
    """Added, updated and unchanged, from a load's JSON."""
    return tuple(answer["summary"][name] for name in ("added", "updated", "unchanged"))


def warned(answer, *words):
    return any(all(word in warning for word in words) for warning in answer["warnings"])
