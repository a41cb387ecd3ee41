"""What is wrong with a file, gathered so that it can all be said at once.

A problem's Message has, of these parameters, those that apply: `file`, `line`, `column` (the header), `value`
(the cell's text) and `cures` (Options, any one of which lets the reading go on). The error for bad rows has
the first of them in `problems`.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, IntArray
from zipplan.core.callers import Option
from zipplan.core.errors import DataError
from zipplan.core.message import Message, sentences
from zipplan.ingest.cells import Body

MOST_SHOWN = 20
# One fault is no slip of the pen if it is in so many rows and such a share of the file.
_PATTERNS = ((3, 1 / 3), (5, 0.05), (100, 0.0))
# Nor if so many cells hold the same text, or if it recurs and an option would read it.
_SAME_TEXT = 5


class SheetError(DataError):
    """A sheet was refused after its headers had been found."""

    def __init__(self, message: Message, file: str = "", headers: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.file, self.headers = file, headers


def located(file: str, problem: Message, line: int | None = None, column: str | None = None) -> Message:
    """The problem after its place. The problem's own parameters are handed on."""
    code = "ingest.in_cell" if column else "ingest.on_line" if line else "ingest.in_file"
    place = {"file": file, "line": line and int(line), "column": column or problem.params.get("column")}
    return Message(code, **{"value": None, "cures": [], **problem.params, **place, "problem": problem})


def quoted(texts: Iterable[str]) -> list[Message]:
    return [Message("ingest.quoted", value=text) for text in texts]


def at_lines(lines: IntArray) -> Message:
    """
    >>> at_lines(np.array([4])), at_lines(np.array([4, 9]))
    ('line 4', 'lines 4, 9')
    """
    return Message("ingest.lines" if len(lines) > 1 else "ingest.line", lines=lines.tolist())


@dataclass(frozen=True)
class _Fault:
    """`describe` takes a position in `rows`. Messages are only spelled out when they are shown."""

    rows: IntArray
    header: str | None
    describe: Callable[[int], Message]
    cell_alone: bool = False

    def without(self, rows: IntArray) -> "_Fault":
        kept = np.flatnonzero(~np.isin(self.rows, rows))
        return replace(self, rows=self.rows[kept], describe=lambda at: self.describe(int(kept[at])))

    def is_systematic(self, among: int) -> bool:
        n = len(self.rows)
        if n < 2:
            return False
        if any(n >= least and n >= share * among for least, share in _PATTERNS):
            return True
        said = [self.describe(at).params for at in range(n)]
        texts = Counter(each["value"] for each in said if each.get("value"))
        return bool(said[0].get("cures")) or max(texts.values(), default=0) >= _SAME_TEXT


@dataclass
class Problems:
    """`conventions` has the date order and the decimal mark, if the file's own cells depended on them."""

    place: str
    warnings: list[Message] = field(default_factory=list)
    conventions: dict[str, str] = field(default_factory=dict)
    _faults: list[_Fault] = field(default_factory=list)
    _left_out: list[IntArray] = field(default_factory=list)

    def warn(self, problem: Message) -> None:
        self.warnings.append(located(self.place, problem))

    def refuse(
        self,
        body: Body,
        bad: BoolArray,
        header: str | None,
        describe: Callable[[int], Message],
        cell_alone: bool = False,
    ) -> None:
        """Marks rows, or just a cell of each, as bad. `describe` takes the position of one in the body."""
        if bad.any():
            found = np.flatnonzero(bad)
            self._faults.append(
                _Fault(body.rows[found], header, lambda at: describe(int(found[at])), cell_alone)
            )

    def leave_out(self, body: Body, unwanted: BoolArray) -> None:
        """Marks rows as no records of this kind. What is wrong with them then does not matter."""
        self._left_out.append(body.rows[unwanted])
        faults = (fault.without(body.rows[unwanted]) for fault in self._faults)
        self._faults = [fault for fault in faults if len(fault.rows)]

    def sound(self, body: Body) -> BoolArray:
        if not self._faults and not self._left_out:
            return np.ones(len(body), bool)
        bad = np.zeros(len(body.sheet.lines), bool)
        for rows in self._left_out:
            bad[rows] = True
        for fault in self._faults:
            bad[fault.rows] |= not fault.cell_alone
        return ~bad[body.rows]

    @property
    def only_cells(self) -> bool:
        return all(fault.cell_alone for fault in self._faults)

    def __bool__(self) -> bool:
        return bool(self._faults)

    def are_systematic(self, body: Body) -> bool:
        """Whether the bad rows are a sort of record, which leaving them out would lose."""
        return any(fault.is_systematic(len(body)) for fault in self._faults)

    def error(self, body: Body, offer_to_skip: bool) -> DataError:
        is_pattern = offer_to_skip and self.are_systematic(body)
        first = sorted(
            (int(row), order, position, fault)
            for order, fault in enumerate(self._faults)
            for position, row in enumerate(fault.rows[:MOST_SHOWN])
        )[:MOST_SHOWN]
        problems = [
            located(self.place, fault.describe(position), body.sheet.lines[row], fault.header)
            for row, _, position, fault in first
        ]
        text, cures = [*problems], [Option("skip_bad", True)] * (offer_to_skip and not is_pattern)
        rows = np.concatenate([fault.rows for fault in self._faults])
        if len(rows) > 1:
            count = Message("ingest.errors", file=self.place, n=len(rows), rows=len(np.unique(rows)))
            cut = Message("ingest.first_errors", n=MOST_SHOWN) if len(rows) > MOST_SHOWN else None
            text.insert(0, sentences(count, cut))
        if cures:
            text.append(
                Message("quantities.skip_cells" if self.only_cells else "ingest.skip_bad", cures=cures)
            )
        elif is_pattern:
            text.append(Message("ingest.systematic"))
        return DataError(
            Message("ingest.bad_rows", text=text, file=self.place, problems=problems, cures=cures)
        )

    def rejected(self, body: Body) -> pd.DataFrame:
        """The bad rows as the file has them, with `line` and `reason`."""
        reasons: dict[int, list[Message]] = {}
        in_column = cache(partial(Message, "ingest.in_column"))
        for fault in self._faults:
            for position, row in enumerate(fault.rows.tolist()):
                problem = fault.describe(position)
                reason = in_column(column=fault.header, problem=problem) if fault.header else problem
                reasons.setdefault(row, []).append(reason)
        rows = np.array(sorted(reasons), int)
        table = {
            "line": body.sheet.lines[rows],
            "reason": [sentences(*reasons[row]) for row in rows.tolist()],
        }
        for column in range(body.sheet.widths[rows].max(initial=len(body.headers))):
            header = body.label(column)
            cells = body.sheet.cells(column, rows)
            table[f"{header} #{column + 1}" if header in table else header] = cells.texts[cells.codes]
        return pd.DataFrame(table)[[*list(table)[2:], "line", "reason"]]
