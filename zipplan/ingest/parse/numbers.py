"""Texts -> numbers, under either decimal mark."""

import re
from dataclasses import dataclass
from functools import cache

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray
from zipplan.ingest.cells import Cells, Shape, shapes
from zipplan.ingest.parse.measures import COUNTED_IN, CURRENCY, TIME_UNITS, Measure

MARKS = (".", ",")

_NUMBER = re.compile(
    r"(?P<bracket>\()?(?P<sign>[-+])? ?(?P<before>[^9.,()+-]+|(?:руб|р|rs|rp|kr)\.)? ?(?P<inner_sign>-)?"
    r"(?P<digits>9[9.,' ]*9|[.,]9+|9)[.,]?(?P<exponent>e[-+]?9+)?"
    r" ?(?P<after>[^9()-]*?)(?P<last_sign>-)?(?(bracket)\))"
)
_CLOCK = re.compile(r"(9{1,6}):(99)(?::(99))?")
_UNLIMITED = re.compile(r"\+?inf(inity|inite)?|∞|unlimited|no limit|без ограничений")


@cache
def _grammar(mark: str) -> re.Pattern[str]:
    group = "[, ']" if mark == "." else "[. ']"
    indian = "|99?(,99)+,999" if mark == "." else ""
    return re.compile(f"(9*|9{{1,3}}(?P<group>{group})999((?P=group)999)*{indian})({re.escape(mark)}9+)?")


@dataclass(frozen=True)
class Numbers:
    """For each distinct text: its value under each mark, NaN where it is then no number.

    `hours` is the hours in the time unit that the text itself names, or NaN. `percent` is set where it has
    a per cent sign. `currencies` holds the signs that were met.
    """

    readings: dict[str, FloatArray]
    hours: FloatArray
    percent: BoolArray
    currencies: set[str]


def read_numbers(cells: Cells, measure: Measure) -> Numbers:
    """
    >>> numbers = read_numbers(Cells.of(["1.234,5", "1,234", "0,125", "$12"]), "money")
    >>> numbers.readings["."].tolist(), numbers.readings[","].tolist()
    ([nan, 1234.0, nan, 12.0], [1234.5, 1.234, 0.125, 12.0])
    """
    size = len(cells.texts)
    readings = {mark: np.full(size, np.nan) for mark in MARKS}
    numbers = Numbers(readings, np.full(size, np.nan), np.zeros(size, bool), set())
    for shape in shapes(cells.texts):
        _read_shape(shape, measure, numbers)
    readings[","][cells.typed] = readings["."][cells.typed]
    return numbers


def _read_shape(shape: Shape, measure: Measure, numbers: Numbers) -> None:
    same: FloatArray | float | None = None
    if _UNLIMITED.fullmatch(shape.pattern):
        same = np.inf
    elif measure == "count" and shape.pattern == "nil":
        same = 0.0
    elif measure == "time" and (clock := _CLOCK.fullmatch(shape.pattern)):
        hours, minutes, seconds = (shape.integers(clock.span(part)) for part in (1, 2, 3))
        same = np.where((minutes < 60) & (seconds < 60), hours + minutes / 60 + seconds / 3600, np.nan)
        numbers.hours[shape.members] = 1
    elif (parts := _NUMBER.fullmatch(shape.pattern)) and _note_unit(shape, parts, measure, numbers):
        if parts["digits"].strip("9"):
            for mark in MARKS:
                numbers.readings[mark][shape.members] = _values(shape, parts, mark)
        else:
            same = _values(shape, parts, ".")
    if same is not None:
        for values in numbers.readings.values():
            values[shape.members] = same


def _note_unit(shape: Shape, parts: re.Match[str], measure: Measure, numbers: Numbers) -> bool:
    """Records the unit that stands beside the digits. False if it does not suit the column."""
    before, after = (parts["before"] or "").strip(" ."), parts["after"].strip(" .")
    unit = before or after
    if not unit:
        return not (parts["before"] or parts["after"])
    if measure == "money" and not (before and after) and CURRENCY.fullmatch(unit):
        numbers.currencies.add(unit.upper())
    elif measure == "time" and not before and unit in TIME_UNITS:
        numbers.hours[shape.members] = TIME_UNITS[unit]
    elif measure == "share" and not before and unit == "%":
        numbers.percent[shape.members] = True
    else:
        return measure == "count" and not before and unit in COUNTED_IN
    return True


def _values(shape: Shape, parts: re.Match[str], mark: str) -> FloatArray | float:
    form = _grammar(mark).fullmatch(parts["digits"])
    if not form:
        return np.nan
    kept = [at for at in range(*parts.span("digits")) if shape.pattern[at] in ("9", mark)]
    characters = shape.characters([*kept, *range(*parts.span("exponent"))]).astype(np.uint8)
    characters[characters == ord(",")] = ord(".")
    with np.errstate(over="ignore"):
        values = characters.view(f"S{characters.shape[1]}")[:, 0].astype(float)
    values[np.isinf(values)] = np.nan
    if form["group"]:
        # Thousands are never grouped after a leading zero or before an exponent.
        values[(characters[:, 0] == ord("0")) | bool(parts["exponent"])] = np.nan
    negative = parts["bracket"] or "-" in (parts["sign"], parts["inner_sign"], parts["last_sign"])
    return 0 - values if negative else values
