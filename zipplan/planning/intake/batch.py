"""One file's rows on their way into the database, and what there is to say about them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from zipplan.errors import DataError, counted, some_of
from zipplan.store.database import Connection

MOST_ERRORS = 20


@dataclass
class Batch:
    """`rows` has the file's own columns, and beside them the table's (`item` and `item_id`).

    `given` names the table's columns that the file speaks for: an update leaves the others alone.
    """

    connection: Connection
    load_id: int
    kind: str
    file: str
    rows: pd.DataFrame
    given: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    refused: dict[int, str] = field(default_factory=dict)

    def warn(self, message: str) -> None:
        self.warnings.append(f"{self.file}: {message}")

    def warn_of(self, which: Any, what: str, consequence: str = "") -> None:
        """Says that the marked rows, if any, are `what`, and on which lines."""
        lines = self.rows.loc[np.asarray(which), "line"]
        if len(lines):
            self.warn(f"{counted(len(lines), 'row')} {what} ({on_lines(lines)}). {consequence}".strip())

    def refuse(self, which: Any, reason: Callable[[pd.Series], str]) -> None:
        """Takes the marked rows out. They stop the load unless bad rows are to be skipped."""
        marked = np.asarray(which)
        for _, row in self.rows[marked].iterrows():
            self.refused.setdefault(int(row["line"]), reason(row))
        self.keep(~marked)

    def keep(self, which: Any) -> None:
        if not np.all(which):
            self.rows = self.rows[np.asarray(which)].reset_index(drop=True)

    def refusal(self) -> DataError:
        errors = [f"{self.file}, line {line}: {reason}" for line, reason in sorted(self.refused.items())]
        more = [f"... and {len(errors) - MOST_ERRORS:,} more."] if len(errors) > MOST_ERRORS else []
        cure = f"Mend {counted(len(errors), 'row')}, or pass --skip-bad to load the rest. Nothing was loaded."
        return DataError("\n".join([*errors[:MOST_ERRORS], *more, cure]))


def on_lines(lines: Sequence[int] | pd.Series) -> str:
    """
    >>> on_lines([7, 7]), on_lines([9, 4])
    ('line 7', 'lines 4, 9')
    """
    distinct = np.unique(lines)
    return f"line{'s' if len(distinct) > 1 else ''} {some_of(distinct)}"


def day(moment: pd.Timestamp) -> str:
    return f"{moment:%Y-%m-%d}"


def span(start: pd.Timestamp, end: pd.Timestamp) -> str:
    """
    >>> span(pd.Timestamp("2026-01-01"), pd.Timestamp("2026-02-01"))
    '2026-01-01 to 2026-01-31'
    """
    return f"{day(start)} to {day(max(start, end - pd.Timedelta(seconds=1)))}"
