"""The date order and the decimal mark, each decided once for a file from all that it shows."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zipplan.core.arrays import BoolArray, IntArray
from zipplan.core.errors import DataError
from zipplan.ingest.cells import Body, Cells
from zipplan.ingest.headers.claims import pictured_order
from zipplan.ingest.parse.dates import Dates, read_dates
from zipplan.ingest.parse.numbers import MARKS, Numbers, read_numbers
from zipplan.ingest.problems import Problems, shown

ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
MARK_NAMES = {".": "a decimal point", ",": "a decimal comma"}
_USUAL_MARKS = {",": ".", ";": ","}


@dataclass(frozen=True)
class Witness:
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
    witness: Witness
    row: int

    def __str__(self) -> str:
        lines, label, text = self.witness.lines, self.witness.label, shown(self.witness.cells[self.row])
        return (
            f"{label}: {text}" if lines is None else f"line {lines[self.row]}, column {shown(label)}: {text}"
        )

    def meaning(self, choice: str) -> Any:
        return self.witness.readings[choice][self.witness.cells.codes[self.row]]


def date_order(columns: Sequence[tuple[Witness, Dates]], whole_file: Body | None, problems: Problems) -> str:
    witnesses = [witness for witness, _ in columns]
    orders = ["dmy", "mdy", *(["ymd"] if _year_may_lead(witnesses) else [])]
    objections = _objections(witnesses, orders)
    possible = [order for order in orders if order not in objections]
    if not possible:
        raise DataError(
            f"{problems.place} mixes two orders of date. At {objections['mdy']} cannot be month first; at "
            f"{objections['dmy']} cannot be day first. Correct one, or pass --date-order dmy or mdy."
        )
    tie = _first_tie(witnesses, possible)
    if not tie:
        return possible[0]
    pictured = [order for order in possible if any(pictured_order(w.label) == order for w in witnesses)]
    others = _whole_columns(whole_file, lambda cells: read_dates(cells.texts).readings)
    possible = pictured if len(pictured) == 1 else _narrowed(others, possible)
    if len(possible) == 1:
        return possible[0]
    if possible == ["dmy", "mdy"] and {gap for _, dates in columns for gap in dates.gaps} == {"."}:
        problems.warn(
            f"dates with dots were read day first ({tie} is {_spoken(tie.meaning('dmy'))}). "
            "If that is wrong, pass --date-order mdy."
        )
        return "dmy"
    meanings = " or ".join(dict.fromkeys(_spoken(tie.meaning(order)) for order in possible))
    raise DataError(
        f"{problems.place}, {tie} could be {meanings}, and no date in the file settles it. "
        f"Pass --date-order {' or '.join(possible)}."
    )


def decimal_mark(
    columns: Sequence[tuple[Witness, Numbers, bool]], whole_file: Body | None, problems: Problems
) -> str:
    """Each column comes with whether it must hold whole numbers."""
    witnesses = [witness for witness, _, _ in columns]
    objections = _objections(witnesses, MARKS)
    if len(objections) == len(MARKS):
        raise DataError(
            f"{problems.place} mixes two decimal marks. At {objections['.']} needs a decimal comma; at "
            f'{objections[","]} needs a decimal point. Correct one, or pass --decimal "." or --decimal ",".'
        )
    possible = [mark for mark in MARKS if mark not in objections]
    tie = _first_tie(witnesses, possible)
    if not tie:
        return possible[0]
    delimiter = whole_file.sheet.delimiter if whole_file is not None else ","
    open_texts = "".join(text for found in witnesses for text in found.cells.texts[_differs(found, MARKS)])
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
    raise DataError(
        f"{problems.place}, {tie} could be {tie.meaning('.'):.10g} or {tie.meaning(','):.10g}, and no number "
        'in the file settles it. Pass --decimal "." for the first or --decimal "," for the second.'
    )


def _marks_for_counts(witness: Witness) -> list[str]:
    """Among counts such as 12, the mark under which 1,250 or 1.250 is a thousand and more.

    A 0 shows nothing: SAP writes it bare beside 5.000 for five.
    """
    point, comma = witness.readings["."], witness.readings[","]
    if not ((point == comma) & (point != 0)).any():
        return []
    return [mark for mark, larger in ((".", point > comma), (",", comma > point)) if larger.any()]


def _is_english_money(witness: Witness, numbers: Numbers) -> bool:
    point, comma = witness.readings["."], witness.readings[","]
    return numbers.currencies in ({"$"}, {"£"}) and bool((point > comma).any() and not (comma > point).any())


def _objections(witnesses: Sequence[Witness], choices: Sequence[str]) -> dict[str, Example]:
    """For each choice, a text that makes sense under another but not under it."""
    objections: dict[str, Example] = {}
    for witness in witnesses:
        valid = {choice: witness.valid(choice) for choice in choices}
        meaningful = np.any(list(valid.values()), axis=0)
        for choice in choices:
            if choice not in objections and (against := meaningful & ~valid[choice]).any():
                objections[choice] = witness.first(against)
    return objections


def _differs(witness: Witness, choices: Sequence[str]) -> BoolArray:
    first, *others = (witness.readings[choice] for choice in choices)
    return witness.valid(choices[0]) & np.any([first != other for other in others], axis=0)


def _first_tie(witnesses: Sequence[Witness], choices: Sequence[str]) -> Example | None:
    ties = ((witness, _differs(witness, choices)) for witness in witnesses)
    return next((witness.first(differs) for witness, differs in ties if differs.any()), None)


def _narrowed(witnesses: Iterator[Witness], choices: list[str]) -> list[str]:
    objections = _objections(list(witnesses), choices)
    return [choice for choice in choices if choice not in objections] or choices


def _whole_columns(body: Body | None, read: Callable[[Cells], Mapping[str, Any]]) -> Iterator[Witness]:
    """Any column of the file, used or not, that holds next to nothing but values of this type."""
    for cells in body or ():
        witness = Witness("", cells, read(cells))
        valid = np.any([witness.valid(choice) for choice in witness.readings], axis=0)
        if (valid | cells.empty)[cells.codes].mean() >= 0.9:
            yield witness


def _year_may_lead(witnesses: Sequence[Witness]) -> bool:
    """25/01/13 and 25/02/14 lead with the year if read so they fall in fewer years than read otherwise.

    The first or last days of months do not.
    """
    leading, trailing = set(), set()
    for witness in witnesses:
        for text in witness.cells.texts[_differs(witness, ("ymd", "dmy"))]:
            leading.add(text[:2])
            trailing.add(text[6:8])
    month_edges = leading == {"01"} or leading <= {"28", "29", "30", "31"}
    return len(leading) < len(trailing) and not month_edges


def _spoken(moment: Any) -> str:
    day = moment.item()
    return f"{day.day} {day:%B %Y}"
