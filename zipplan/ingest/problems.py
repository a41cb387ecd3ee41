"""What is wrong with a file, gathered so that it can all be said at once."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, IntArray
from zipplan.core.errors import DataError, counted, some_of
from zipplan.ingest.cells import Body

MOST_SHOWN = 20
_LONGEST_SHOWN = 60


def shown(text: str) -> str:
    r"""A cell as a message quotes it.

    >>> print(shown("two\nlines"))
    "two lines"
    """
    text = " ".join(text.split())
    return f'"{text}"' if len(text) <= _LONGEST_SHOWN else f'"{text[:_LONGEST_SHOWN]}..."'


def at_lines(lines: IntArray) -> str:
    """
    >>> at_lines(np.array([4])), at_lines(np.array([4, 9]))
    ('line 4', 'lines 4, 9')
    """
    return f"line{'s' * (len(lines) > 1)} {some_of(lines)}"


@dataclass(frozen=True)
class _Fault:
    """`describe` takes a position in `rows`. Messages are only spelled out when they are shown."""

    rows: IntArray
    header: str | None
    describe: Callable[[int], str]

    def message(self, position: int) -> str:
        return (f"column {shown(self.header)}: " if self.header else "") + self.describe(position)


@dataclass
class Problems:
    place: str
    warnings: list[str] = field(default_factory=list)
    _faults: list[_Fault] = field(default_factory=list)

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.place}: {text}")

    def refuse(self, body: Body, bad: BoolArray, header: str | None, describe: Callable[[int], str]) -> None:
        """Marks rows of the body as bad. `describe` takes the position of one in the body."""
        if bad.any():
            found = np.flatnonzero(bad)
            self._faults.append(_Fault(body.rows[found], header, lambda at: describe(int(found[at]))))

    def sound(self, body: Body) -> BoolArray:
        if not self._faults:
            return np.ones(len(body), bool)
        bad = np.zeros(len(body.sheet.lines), bool)
        for fault in self._faults:
            bad[fault.rows] = True
        return ~bad[body.rows]

    def __bool__(self) -> bool:
        return bool(self._faults)

    def error(self, body: Body, offer_to_skip: bool) -> DataError:
        first = sorted(
            (int(row), order, partial(fault.message, position), ", " if fault.header else ": ")
            for order, fault in enumerate(self._faults)
            for position, row in enumerate(fault.rows[:MOST_SHOWN])
        )[:MOST_SHOWN]
        lines = [
            f"{self.place}, line {body.sheet.lines[row]}{joint}{text()}" for row, _, text, joint in first
        ]
        count = sum(len(fault.rows) for fault in self._faults)
        if count > 1:
            rows = len(np.unique(np.concatenate([fault.rows for fault in self._faults])))
            cut = f" The first {MOST_SHOWN}:" if count > MOST_SHOWN else ""
            lines.insert(0, f"{self.place} has {counted(count, 'error')} in {counted(rows, 'row')}.{cut}")
        if offer_to_skip:
            lines.append("Correct the file, or pass --skip-bad to leave out the bad rows and use the rest.")
        return DataError("\n".join(lines))

    def rejected(self, body: Body) -> pd.DataFrame:
        """The bad rows as the file has them, with `line` and `reason`."""
        reasons: dict[int, list[str]] = {}
        for fault in self._faults:
            for position, row in enumerate(fault.rows.tolist()):
                reasons.setdefault(row, []).append(fault.message(position))
        rows = np.array(sorted(reasons), int)
        table = {"line": body.sheet.lines[rows], "reason": [" ".join(reasons[row]) for row in rows.tolist()]}
        for column in range(body.sheet.widths[rows].max(initial=len(body.headers))):
            header = body.label(column)
            cells = body.sheet.cells(column, rows)
            table[f"{header} #{column + 1}" if header in table else header] = cells.texts[cells.codes]
        return pd.DataFrame(table)[[*list(table)[2:], "line", "reason"]]
