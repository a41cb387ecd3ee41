"""Texts -> moments, under each order of day, month and year."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zipplan.core.arrays import BoolArray, IntArray, TextArray
from zipplan.core.options.reading import DATE_ORDERS
from zipplan.ingest.cells import Shape, shapes

MomentArray = NDArray[np.datetime64]

FIRST_YEAR, LAST_YEAR = 1901, 2200
DAY = np.timedelta64(86_400, "s")
NEVER = np.datetime64("NaT", "s")

_MONTH_NAMES = (
    "january januar janvier январь января",
    "february februar février февраль февраля",
    "march märz mrz mars март марта",
    "april avril апрель апреля",
    "may mai май мая",
    "june juni juin июнь июня",
    "july juli juillet июль июля",
    "august août август августа",
    "september septembre сентябрь сентября",
    "october oktober octobre октябрь октября",
    "november novembre ноябрь ноября нояб",
    "december dezember décembre декабрь декабря",
)
MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}

_NAME = r"(?P<name>[^\W\d_]{3,9})\.?"
_DAY = r"(?P<day>99?)(?:st|nd|rd|th)?"
_GAP = r"(?:[-/ ]|\. ?)"
_YEAR_WORD = r"(?: ?(?:г\.?|года?))?"
_TIME = (
    r"(?:(?:t|_|:|,? +(?:at |в |- )?)(?P<hour>99?)"
    r"(?:[:.](?P<minute>99)(?:[:.](?P<second>99)(?:[.,]9+)?)?|(?= ?[ap]\.?m))(?: ?(?P<half>[ap])\.?m\.?)?)?"
)
_PACKED_TIME = r"(?:[t _]?(?P<hour>99)(?P<minute>99)(?P<second>99)?)?"
_ZONE = r"(?(hour) ?(?:z|utc|gmt|(?P<zone>(?:utc|gmt)?[+-]99?(?::?99)?|[a-z]{1,3}t|msk|мск))?|z?)"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |(?:пн|вт|ср|чт|пт|сб|вс),? )?"
_DAYS = (
    rf"(?P<year>9999){_GAP}(?P<month>99?){_GAP}(?P<day>99?)\.?",
    rf"(?P<first>99?)(?P<gap>{_GAP})(?P<middle>99?)(?P=gap)(?P<last>9999|99)",
    rf"{_DAY}{_GAP}?(?:of )?{_NAME},?{_GAP}?'?(?P<year>9999|99)",
    rf"{_NAME}{_GAP}?{_DAY}(?:, ?|{_GAP})(?P<year>9999|99)",
    rf"(?P<year>9999){_GAP}?{_NAME}{_GAP}?{_DAY}",
    r"(?P<year>9999)(?P<month>99)(?P<day>99)",
)
_PERIODS = (
    r"(?P<year>9999)(?:[-/m]|(?:-m|[._ ])?(?=99))(?P<month>99?)",
    r"(?P<month>99?)[-/.](?P<year>9999)",
    rf"{_NAME}[-/ _,]*'?(?P<year>9999|99)",
    rf"(?P<year>9999)[-/ _.]?{_NAME}",
    r"(?P<year>9999)[-/ ]?q(?P<quarter>9)",
    r"(?:q|(?=9 ?(?:q|кв)))(?P<quarter>9)(?: ?q| ?кв(?:артал|\.)?)?[-/ ]?(?P<year>9999|99)",
    r"(?P<year>9999)",
)
_FORMS = [
    re.compile(form)
    for form in (
        *(f"{_WEEKDAY}{day}{_YEAR_WORD}{_TIME}{_ZONE}" for day in _DAYS),
        f"{_DAYS[-1]}{_PACKED_TIME}{_ZONE}",
        *(period + _YEAR_WORD for period in _PERIODS),
    )
]
_SERIAL = re.compile(r"(9{5})(?:[.,](9+))?")
_SERIAL_ZERO = np.datetime64("1899-12-30", "s")


@dataclass(frozen=True)
class Dates:
    """For each distinct text: its first moment under each order, NaT where it is then no date.

    `months` is the length of a text that names a month, quarter or year, and otherwise 0. `timed` and
    `zoned` are set where a time of day or a zone is written, `formed` where the text looks like a date
    whether or not there is such a day. `ordered` is set for texts like 03/04/2026, and `gaps` holds the
    marks between their numbers.
    """

    readings: dict[str, MomentArray]
    months: IntArray
    timed: BoolArray
    zoned: BoolArray
    formed: BoolArray
    ordered: BoolArray
    gaps: set[str]

    def after(self, order: str) -> MomentArray:
        """The first moment after each text: a date without a time covers its whole day."""
        first = self.readings[order]
        after = np.where(self.timed, first, first + DAY)
        long = np.flatnonzero(self.months)
        after[long] = first[long].astype("M8[M]") + self.months[long].astype("m8[M]")
        return after


def read_dates(texts: TextArray) -> Dates:
    """
    >>> dates = read_dates(np.array(["03/04/2026", "13.04.2026 2:30 PM", "46115"], object))
    >>> dates.readings["mdy"].astype(str).tolist()
    ['2026-03-04T00:00:00', 'NaT', '2026-04-03T00:00:00']
    """
    size = len(texts)
    readings: dict[str, MomentArray] = {order: np.full(size, NEVER) for order in DATE_ORDERS}
    timed, zoned, formed, ordered = np.zeros((4, size), bool)
    dates = Dates(readings, np.zeros(size, np.int8), timed, zoned, formed, ordered, set())
    for shape in shapes(texts):
        if "9" not in shape.pattern:
            continue
        if serial := _SERIAL.fullmatch(shape.pattern):
            _read_serials(shape, serial, dates)
        elif form := next(filter(None, (form.fullmatch(shape.pattern) for form in _FORMS)), None):
            _read_form(shape, form, dates)
    return dates


def from_1904(text: str) -> str:
    """A day's number in a workbook that counts from 1904, as the usual count has it. Other text stays.

    >>> from_1904("44596.5"), from_1904("2026")
    ('46058.5', '2026')
    """
    return re.sub(r"^[1-8]\d{4}(?=$|[.,]\d+$)", lambda days: str(int(days[0]) + 1462), text)


def _read_serials(shape: Shape, serial: re.Match[str], dates: Dates) -> None:
    start, end = serial.span(2)
    digits = min(end - start, 9)
    seconds = np.rint(shape.integers((start, start + digits)) / 10**digits * 86_400).astype(int)
    days = shape.integers(serial.span(1))
    moments = np.where(days >= 10_000, _SERIAL_ZERO + days * DAY + seconds.astype("m8[s]"), NEVER)
    dates.timed[shape.members] = seconds % 86_400 > 0
    for reading in dates.readings.values():
        reading[shape.members] = moments


def _read_form(shape: Shape, form: re.Match[str], dates: Dates) -> None:
    written = {name: text for name, text in form.groupdict().items() if text}
    if "name" in written and written["name"] not in MONTHS:
        return
    parts: dict[str, Any] = {
        name: shape.integers(form.span(name)) for name, text in written.items() if text.isdigit()
    }

    def year(name: str) -> IntArray:
        return parts[name] + (len(written[name]) < 4) * np.where(parts[name] < 69, 2000, 1900)

    if "first" in parts:
        days = {
            "dmy": _days(year("last"), parts["middle"], parts["first"]),
            "mdy": _days(year("last"), parts["first"], parts["middle"]),
        }
        if len(written["first"]) == len(written["last"]):
            days["ymd"] = _days(year("first"), parts["middle"], parts["last"])
        dates.ordered[shape.members] = True
        dates.gaps.add(written["gap"].strip())
    else:
        month = MONTHS.get(written.get("name", ""), parts.get("month", 3 * parts.get("quarter", 1) - 2))
        days = dict.fromkeys(DATE_ORDERS, _days(year("year"), month, parts.get("day", 1)))
        if "day" not in parts:
            is_month = "name" in written or "month" in parts
            dates.months[shape.members] = 1 if is_month else 3 if "quarter" in parts else 12
    time = _time_of_day(parts, written.get("half")) if "hour" in parts else np.timedelta64(0, "s")
    for order, day in days.items():
        dates.readings[order][shape.members] = day + time
    dates.formed[shape.members] = True
    dates.timed[shape.members] = "hour" in parts
    if "zone" in written:
        digits = [at for at in range(*form.span("zone")) if shape.pattern[at] == "9"]
        dates.zoned[shape.members] = (shape.characters(digits) != ord("0")).any(axis=1) if digits else True


_MONTH_STARTS = np.arange(f"{FIRST_YEAR}-01", f"{LAST_YEAR + 1}-02", dtype="M8[M]").astype("M8[s]")


def _days(year: IntArray, month: IntArray | int, day: IntArray | int) -> MomentArray:
    real = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1)
    index = ((year - FIRST_YEAR) * 12 + month - 1) * real
    days = _MONTH_STARTS[index] + (day - 1) * DAY
    return np.where(real & (days < _MONTH_STARTS[index + 1]), days, NEVER)


def _time_of_day(parts: dict[str, Any], half: str | None) -> NDArray[np.timedelta64]:
    hour, minute, second = parts["hour"], parts.get("minute", 0), parts.get("second", 0)
    real = (minute < 60) & (second <= 60)
    if half:
        real = real & ((hour <= 12) | ((half == "p") & (hour < 24)))
        hour = hour % 12 + 12 * (half == "p")
    seconds = hour * 3600 + minute * 60 + second
    return np.where(real & (seconds <= 86_400), seconds.astype("m8[s]"), np.timedelta64("NaT", "s"))
