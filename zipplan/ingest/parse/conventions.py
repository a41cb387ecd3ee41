"""The date order and the decimal mark, each decided once for a file from all that it shows."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zipplan.core.arrays import BoolArray, IntArray
from zipplan.core.callers import Option
from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.ingest.cells import Body, Cells
from zipplan.ingest.headers.claims import pictured_order
from zipplan.ingest.parse.dates import Dates, read_dates
from zipplan.ingest.parse.numbers import MARKS, Numbers, read_numbers
from zipplan.ingest.problems import Problems

_MARK_CURES = (Option("decimal", "point"), Option("decimal", "comma"))
# A column of dates or numbers may still hold a few remarks.
_LEAST_VALID_SHARE = 0.9
_USUAL_MARKS = {",": ".", ";": ","}


@dataclass(frozen=True)
class Evidence:
    """A column, with what each of its distinct texts would mean under each convention."""

    label: str
    cells: Cells
    readings: Mapping[str, NDArray[Any]]
    lines: IntArray | None = None

    def valid(self, choice: str) -> BoolArray:
        return ~np.isnan(self.readings[choice])

    def first(self, marked: BoolArray) -> "Example":
        return Example(self, int(np.argmax(marked[self.cells.codes])))


@dataclass(frozen=True)
class Example:
    evidence: Evidence
    row: int

    @property
    def params(self) -> dict[str, Any]:
        line = None if self.evidence.lines is None else int(self.evidence.lines[self.row])
        return {"line": line, "column": self.evidence.label, "value": self.evidence.cells[self.row]}

    @property
    def cell(self) -> Message:
        code = "ingest.quoted" if self.evidence.lines is None else "ingest.convention.in_cell"
        return Message(code, **self.params)

    def message(self, code: str, **params: Any) -> Message:
        return Message(code, example=self.cell, **self.params, **params)

    def meaning(self, choice: str) -> Any:
        return self.evidence.readings[choice][self.evidence.cells.codes[self.row]]


def date_order(columns: Sequence[tuple[Evidence, Dates]], whole_file: Body | None, problems: Problems) -> str:
    sources = [evidence for evidence, _ in columns]
    orders = ["dmy", "mdy", *(["ymd"] if _year_may_lead(sources) else [])]
    ruled_out = _counterexamples(sources, orders)
    possible = [order for order in orders if order not in ruled_out]
    if not possible:
        cells = {"day_first": ruled_out["mdy"].cell, "month_first": ruled_out["dmy"].cell}
        cures = _ordering("dmy", "mdy")
        raise DataError(Message("ingest.convention.mixed_orders", file=problems.place, **cells, cures=cures))
    ambiguous = _first_ambiguous(sources, possible)
    if not ambiguous:
        return possible[0]
    pictured = [order for order in possible if any(pictured_order(w.label) == order for w in sources)]
    others = _whole_columns(whole_file, lambda cells: read_dates(cells.texts).readings)
    possible = pictured if len(pictured) == 1 else _narrowed(others, possible)
    if len(possible) == 1:
        return possible[0]
    if possible == ["dmy", "mdy"] and {gap for _, dates in columns for gap in dates.gaps} == {"."}:
        day = _spoken(ambiguous.meaning("dmy"))
        problems.warn(ambiguous.message("ingest.convention.dotted_dates", day=day, cures=_ordering("mdy")))
        return "dmy"
    days, cures = (
        list(dict.fromkeys(_spoken(ambiguous.meaning(order)) for order in possible)),
        _ordering(*possible),
    )
    raise DataError(
        ambiguous.message("ingest.convention.open_order", file=problems.place, meanings=days, cures=cures)
    )


def decimal_mark(
    columns: Sequence[tuple[Evidence, Numbers, bool]], whole_file: Body | None, problems: Problems
) -> str:
    """Each column comes with whether it must hold whole numbers."""
    sources = [evidence for evidence, _, _ in columns]
    ruled_out = _counterexamples(sources, MARKS)
    if len(ruled_out) == len(MARKS):
        cells = {"comma": ruled_out["."].cell, "point": ruled_out[","].cell}
        raise DataError(
            Message("ingest.convention.mixed_marks", file=problems.place, **cells, cures=_MARK_CURES)
        )
    possible = [mark for mark in MARKS if mark not in ruled_out]
    ambiguous = _first_ambiguous(sources, possible)
    if not ambiguous:
        return possible[0]
    delimiter = whole_file.sheet.delimiter if whole_file is not None else ","
    open_texts = "".join(text for found in sources for text in found.cells.texts[_differs(found, MARKS)])
    for_counts = {mark for found, _, is_whole in columns if is_whole for mark in _marks_for_counts(found)}
    if delimiter == "," and "," not in open_texts and not for_counts:
        return "."
    possible = _narrowed(
        _whole_columns(whole_file, lambda cells: read_numbers(cells, "money").readings), possible
    )
    if len(possible) == 1:
        return possible[0]
    if for_counts == {_USUAL_MARKS.get(delimiter or "")}:
        return for_counts.pop()
    if any(_is_english_money(found, numbers) for found, numbers, _ in columns):
        return "."
    values = {"point": ambiguous.meaning("."), "comma": ambiguous.meaning(",")}
    raise DataError(
        ambiguous.message("ingest.convention.open_mark", file=problems.place, **values, cures=_MARK_CURES)
    )


def _marks_for_counts(evidence: Evidence) -> list[str]:
    """Among counts such as 12, the mark under which 1,250 or 1.250 is a thousand and more.

    A 0 shows nothing: SAP writes it bare beside 5.000 for five.
    """
    point, comma = np.abs(evidence.readings["."]), np.abs(evidence.readings[","])
    if not ((point == comma) & (point != 0)).any():
        return []
    return [mark for mark, larger in ((".", point > comma), (",", comma > point)) if larger.any()]


def _is_english_money(evidence: Evidence, numbers: Numbers) -> bool:
    point, comma = evidence.readings["."], evidence.readings[","]
    return numbers.currencies in ({"$"}, {"£"}) and bool((point > comma).any() and not (comma > point).any())


def _counterexamples(sources: Sequence[Evidence], choices: Sequence[str]) -> dict[str, Example]:
    """For each choice, a text that makes sense under another but not under it."""
    ruled_out: dict[str, Example] = {}
    for evidence in sources:
        valid = {choice: evidence.valid(choice) for choice in choices}
        meaningful = np.any(list(valid.values()), axis=0)
        for choice in choices:
            if choice not in ruled_out and (against := meaningful & ~valid[choice]).any():
                ruled_out[choice] = evidence.first(against)
    return ruled_out


def _differs(evidence: Evidence, choices: Sequence[str]) -> BoolArray:
    first, *others = (evidence.readings[choice] for choice in choices)
    return evidence.valid(choices[0]) & np.any([first != other for other in others], axis=0)


def _first_ambiguous(sources: Sequence[Evidence], choices: Sequence[str]) -> Example | None:
    differing = ((evidence, _differs(evidence, choices)) for evidence in sources)
    return next((evidence.first(differs) for evidence, differs in differing if differs.any()), None)


def _narrowed(sources: Iterator[Evidence], choices: list[str]) -> list[str]:
    ruled_out = _counterexamples(list(sources), choices)
    return [choice for choice in choices if choice not in ruled_out] or choices


def _whole_columns(body: Body | None, read: Callable[[Cells], Mapping[str, Any]]) -> Iterator[Evidence]:
    """Any column of the file, used or not, that holds next to nothing but values of this type."""
    for cells in body or ():
        evidence = Evidence("", cells, read(cells))
        valid = np.any([evidence.valid(choice) for choice in evidence.readings], axis=0)
        if (valid | cells.empty)[cells.codes].mean() >= _LEAST_VALID_SHARE:
            yield evidence


def _year_may_lead(sources: Sequence[Evidence]) -> bool:
    """25/01/13 and 25/02/14 lead with the year if read so they fall in fewer years than read otherwise.

    The first or last days of months do not.
    """
    leading, trailing = set(), set()
    for evidence in sources:
        for text in evidence.cells.texts[_differs(evidence, ("ymd", "dmy"))]:
            leading.add(text[:2])
            trailing.add(text[6:8])
    month_edges = leading == {"01"} or leading <= {"28", "29", "30", "31"}
    return len(leading) < len(trailing) and not month_edges


def _ordering(*orders: str) -> list[Option]:
    return [Option("date_order", order) for order in orders]


def _spoken(moment: Any) -> Message:
    day = moment.item()
    return Message(
        "ingest.convention.day", day=day.day, month=Message(f"ingest.month.{day.month}"), year=day.year
    )
