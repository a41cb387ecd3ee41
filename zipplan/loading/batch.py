"""One file's rows on their way into the database, and what there is to say about them."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from zipplan.core.errors import DataError, counted
from zipplan.ingest.problems import MOST_SHOWN, at_lines
from zipplan.store.database import Connection


@dataclass
class Batch:
    """`rows` has the file's own columns, the table's beside them (`item` and `item_id`), and `position`.

    `given` names the table's columns that the file speaks for: an update leaves the others alone.
    `siblings` are the earlier loads of the same command. `refused` is position -> line and reason.
    """

    connection: Connection
    load_id: int
    siblings: Collection[int]
    kind: str
    file: str
    rows: pd.DataFrame
    given: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    refused: dict[int, tuple[int, str]] = field(default_factory=dict)

    def warn(self, message: str) -> None:
        self.warnings.append(f"{self.file}: {message}")

    def warn_of(self, which: Any, what: str, consequence: str) -> None:
        """Says that the marked rows, if any, are `what`, and on which lines."""
        lines = self.rows.loc[np.asarray(which), "line"]
        if len(lines):
            self.warn(f"{counted(len(lines), 'row')} {what} ({on_lines(lines)}). {consequence}")

    def refuse(self, which: Any, reason: Callable[[Any], str], **details: Any) -> None:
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
        errors = [f"{self.file}, line {line}: {reason}" for line, reason in first]
        if len(self.refused) > len(first):
            errors.append(f"... and {len(self.refused) - len(first):,} more.")
        cure = "Correct the file, or pass --skip-bad to leave out the bad rows. Nothing was loaded."
        return DataError("\n".join([*errors, cure]))


def on_lines(lines: pd.Series) -> str:
    """A row of a wide table becomes many, which share its line."""
    return at_lines(np.unique(lines))


def day(moment: pd.Timestamp) -> str:
    return f"{moment:%Y-%m-%d}"


def span(start: pd.Timestamp, end: pd.Timestamp) -> str:
    """
    >>> span(pd.Timestamp("2026-01-01"), pd.Timestamp("2026-02-01"))
    '2026-01-01 to 2026-01-31'
    """
    return f"{day(start)} to {day(max(start, end - pd.Timedelta(seconds=1)))}"
