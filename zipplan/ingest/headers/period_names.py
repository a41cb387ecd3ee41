"""Headers that name a month, week or quarter, with its year in another row."""

import datetime
import re
from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from zipplan.ingest.parse.dates import DAY, MONTHS, MomentArray

_WEEK_WORD = r"(?:week|wk|w|[ck]w|woche|неделя|нед|н)\.?"
_WEEK = rf"(?:{_WEEK_WORD}[ _-]?(?:no\.? ?|[#№] ?)?(?P<week>\d\d?)|(?P<first>\d\d?)(?:-?я)? ?{_WEEK_WORD})"
_YEAR = r"(?P<year>(?:19|20)\d\d)(?: ?(?:г\.?|года?))?"
_GAP = r"[-/ ._,']*"
_DATED_WEEKS = [re.compile(form, re.IGNORECASE) for form in (_WEEK + _GAP + _YEAR, _YEAR + _GAP + _WEEK)]
_NUMBERED = [re.compile(form) for form in (rf"(?P<week>\d\d?)[./]{_YEAR}", rf"{_YEAR}[-/.]?(?P<week>\d\d)")]
_QUARTER = re.compile(r"q(?:tr|uarter)? ?([1-4])|([1-4]|i{1,3}|iv) ?кв(?:артал|\.)?", re.IGNORECASE)
# A financial year is left out, as it may begin in any month.
_YEAR_CELL = re.compile(rf"(?!f[iy])(?:[^\W\d]+,? )*{_YEAR}(?: [^\W\d]+)*", re.IGNORECASE)
_LAST_WEEK = 53


def year_in(cell: str) -> int | None:
    found = _YEAR_CELL.fullmatch(cell)
    return int(found["year"]) if found else None


def period_in_year(cell: str) -> tuple[str, int] | None:
    """
    >>> period_in_year("Week 7"), period_in_year("окт."), period_in_year("III кв.")
    (('week', 7), ('month', 10), ('quarter', 3))
    """
    if month := MONTHS.get(cell.lower().rstrip(".")):
        return "month", month
    if week := re.fullmatch(_WEEK, cell, re.IGNORECASE):
        return "week", int(week["week"] or week["first"])
    if quarter := _QUARTER.fullmatch(cell):
        number = (quarter[1] or quarter[2]).lower()
        return "quarter", int(number) if number.isdecimal() else ["i", "ii", "iii", "iv"].index(number) + 1
    return None


def counted_periods(cells: Sequence[str]) -> dict[int, tuple[str, int]]:
    """Bare numbers that count up are months if they run to 12, and weeks if they run past it."""
    numbers = {at: int(cell) for at, cell in enumerate(cells) if re.fullmatch(r"\d\d?", cell)}
    values = list(numbers.values())
    steps = pairwise(values)
    if len(values) < 3 or not 12 <= max(values) <= _LAST_WEEK:
        return {}
    if not all(after == before + 1 or (after == 1 and before in (12, 52, 53)) for before, after in steps):
        return {}
    return {at: ("month" if max(values) == 12 else "week", number) for at, number in numbers.items()}


def with_years(cells: Sequence[str], years: Sequence[str]) -> dict[int, str]:
    """The periods among the cells, each with its year. A year stands over one of them, or before them.

    Where the count starts again and no year is written, it is the next year.

    >>> with_years(["Part", "Nov", "Dec", "Jan"], ["", "", "2024", ""])
    {1: 'Nov 2024', 2: 'Dec 2024', 3: 'Jan 2025'}
    """
    periods = {at: found for at, cell in enumerate(cells) if (found := period_in_year(cell))}
    counted = {} if periods else counted_periods(cells)
    written = {at: year for at, cell in enumerate(years) if (year := year_in(cell))}
    dated = {}
    for length, group in groupby(
        sorted((length, at, n) for at, (length, n) in (periods | counted).items()), lambda p: p[0]
    ):
        columns, numbers = np.array([period[1:] for period in group]).T
        for at, year in _years(columns.tolist(), numbers, written).items():
            name = f"W{cells[at]}" if length == "week" else f"{cells[at]:0>2}."
            if length == "quarter":
                dated[at] = f"Q{periods[at][1]} {year}"
            else:
                dated[at] = f"{name}{' ' * (length == 'week')}{year}" if counted else f"{cells[at]} {year}"
    return dated


def _years(columns: list[int], numbers: np.ndarray, written: dict[int, int]) -> dict[int, int]:
    steps = np.diff(numbers)
    # The latest period may stand first.
    way = -1 if (steps == -1).sum() > (steps == 1).sum() else 1
    laps = way * np.concatenate([[0], np.cumsum(way * steps < 0)])
    # A year belongs to the period under it, or else to the next to its right.
    marks = {
        int(np.searchsorted(columns, at)): year for at, year in sorted(written.items()) if at <= columns[-1]
    }
    if not marks:
        return {}
    years = {}
    for place, at in enumerate(columns):
        same_lap = [mark for mark in marks if laps[mark] == laps[place]] or list(marks)
        mark = max((mark for mark in same_lap if mark <= place), default=same_lap[0])
        years[at] = marks[mark] + int(laps[place] - laps[mark])
    return years


def week_columns(headers: Sequence[str]) -> tuple[list[int], MomentArray, MomentArray] | None:
    """The headers that are weeks of a year, and where each week starts and ends.

    They are ISO 8601 weeks. Where a year has a week 53 that ISO does not give it, they are numbered as a
    spreadsheet does: week 1 starts on 1 January, and each later one on a Monday.
    """
    weeks = _weeks(headers, _DATED_WEEKS)
    if not weeks:
        # SAP writes a week as it does a month.
        weeks = _weeks(headers, _NUMBERED)
        if sum(week > 12 for _, week in weeks.values()) < 2:
            return None
    try:
        starts = np.array([datetime.date.fromisocalendar(*week, 1) for week in weeks.values()], "M8[s]")
    except ValueError:
        years, numbers = np.array(list(weeks.values())).T
        first, after = ((years - 1970 + later).astype("M8[Y]").astype("M8[D]") for later in (0, 1))
        starts = (np.busday_offset(first, 0, "backward", "Mon") + 7 * (numbers - 1)).astype("M8[s]")
        ends = np.where(numbers == _LAST_WEEK, after, starts + 7 * DAY)
        return list(weeks), np.maximum(starts, first), ends
    return list(weeks), starts, starts + 7 * DAY


def _weeks(headers: Sequence[str], forms: list[re.Pattern[str]]) -> dict[int, tuple[int, int]]:
    found = ((at, form.fullmatch(header)) for at, header in enumerate(headers) for form in forms)
    weeks = {at: (int(week["year"]), int(week["week"] or week["first"])) for at, week in found if week}
    return {at: week for at, week in weeks.items() if 1 <= week[1] <= _LAST_WEEK}
