"""Records a report as issued, so that the next can be set against it."""

from zipplan.errors import DatabaseError
from zipplan.result import Result
from zipplan.store import issued
from zipplan.store.database import Database, writing
from zipplan.units import identifier_key


def issue(db: Database, review: Result, file: str) -> list[str]:
    """Returns a warning if the database cannot be written: the report itself stands."""
    alerts = review.rows[review.rows["alert"]]
    keys = dict(zip(map(identifier_key, alerts["item"]), map(bool, alerts["significant"]), strict=True))
    try:
        with writing(db) as connection:
            issued.record(connection, review.summary["period"], file, review.summary["settings"], keys)
    except DatabaseError as error:
        return [f"The report is written but not recorded, so the next cannot be set against it. {error}"]
    return []
