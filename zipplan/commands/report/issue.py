"""Records a report as issued, so that the next can be set against it."""

from zipplan.core.errors import DatabaseError
from zipplan.core.message import Message
from zipplan.core.result import Result
from zipplan.core.units import identifier_key
from zipplan.store import issued
from zipplan.store.database import Database, writing


def issue(db: Database, review: Result, file: str) -> list[Message]:
    """Returns a warning if the database cannot be written: the report itself stands."""
    alerts = review.rows[review.rows["alert"]]
    keys = dict(zip(map(identifier_key, alerts["item"]), map(bool, alerts["significant"]), strict=True))
    try:
        with writing(db) as connection:
            issued.record(connection, review.summary["period"], file, review.summary["settings"], keys)
    except DatabaseError as error:
        return [Message("report.problems.not_recorded", reason=error.message)]
    return []
