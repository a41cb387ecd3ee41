"""One file's rows on their way into the database, and what there is to say about them."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from zipplan.core.errors import DataError
from zipplan.core.message import Message, lines
from zipplan.ingest.problems import MOST_SHOWN, at_lines
from zipplan.store.database import Connection


@dataclass
class Batch:
    """`rows` has the file's own columns, the table's beside them (`item` and `item_id`), and `position`.

    `given` names the table's columns that the file speaks for: an update leaves the others alone.
    `siblings` are the earlier loads of the same command. `refused` is position -> line and reason.
    `confirmed` are the ids of the stored rows that those loads had too.
    """

    connection: Connection
    load_id: int
    siblings: Collection[int]
    kind: str
    file: str
    rows: pd.DataFrame
    confirmed: Collection[int] = ()
    of_one_site: bool = False
    given: list[str] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    refused: dict[int, tuple[int, Message]] = field(default_factory=dict)

    def warn(self, code: str, /, **params: Any) -> None:
        self.warnings.append(Message(code, file=self.file, **params))

    def warn_of(self, which: Any, code: str, /, **params: Any) -> None:
        """Warns of the marked rows, if any. They fill the message's fields `n` and `lines`."""
        if len(marked := self.rows.loc[np.asarray(which), "line"]):
            self.warn(code, n=len(marked), lines=on_lines(marked), **params)

    def refuse(self, which: Any, reason: Callable[[Any], Message], **details: Any) -> None:
        """Takes the marked rows out. `reason` gets each as a named tuple, with `details` as more columns."""
        marked = np.asarray(which)
        for row in self.rows.assign(**details)[marked].itertuples():
            self.refused[row.position] = row.line, reason(row)
        self.keep(~marked)

    def keep(self, which: Any) -> None:
        if not np.all(which):
            self.rows = self.rows[np.asarray(which)].reset_index(drop=True)

    def refusal(self) -> DataError:
        first = sorted(self.refused.values())[:MOST_SHOWN]
        errors = [Message("load.refused.row", file=self.file, line=line, reason=why) for line, why in first]
        if more := len(self.refused) - len(first):
            errors.append(Message("load.refused.more", n=more))
        return DataError(lines(*errors, Message("load.refused.cure")))


def on_lines(numbers: pd.Series) -> Message:
    """A row of a wide table becomes many, which share its line."""
    return at_lines(np.unique(numbers))


def span(start: pd.Timestamp, end: pd.Timestamp) -> Message:
    """
    >>> span(pd.Timestamp("2026-01-01"), pd.Timestamp("2026-02-01"))
    '2026-01-01 to 2026-01-31'
    """
    return Message("load.span", first=start, last=max(start, end - pd.Timedelta(seconds=1)))
