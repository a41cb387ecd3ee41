"""A correction is one transaction with a load number, like a file's."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from zipplan.core.callers import Command
from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.loading.hierarchy import cycles
from zipplan.store import catalogue, journal, stored
from zipplan.store.bills import read_bills
from zipplan.store.database import Connection, Database, writing
from zipplan.store.edits import Editor


@contextmanager
def correcting(db: Database, kind: str, title: str, dry_run: bool) -> Iterator[Editor]:
    """`title` stands for the file in the list of loads."""
    with writing(db) as connection:
        yield Editor(connection, journal.begin(connection, kind, title))
        if dry_run:
            connection.rollback()


def done(verb: str, what: Message, editor: Editor, dry_run: bool) -> tuple[Message, dict[str, Any]]:
    """The headline, and the start of the summary."""
    load = editor.load_id
    code = f"corrections.{verb}.{'would' if dry_run else 'did'}"
    headline = Message(code, what=what, load=load, undo=Command("undo", load))
    return headline, {"load": None if dry_run else load, "dry_run": dry_run or None}


def require_no_loop(connection: Connection, code: str, **params: Any) -> None:
    """Among the sites' parents, the numbers that replace one another, and the bills."""
    found = [
        *cycles(stored.all_rows(connection, "sites")).values(),
        *cycles(catalogue.successions(connection), "item", "replaced_by_id").values(),
    ]
    if loop := (bills := read_bills(connection)).loop():
        found.append(bills.spelled(loop))
    if found:
        raise DataError(Message(code, loop=found[0], **params))
