"""The stretch of history that a result rests on, and the clock that its sums use."""

import re
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zipplan.core.arrays import FloatArray
from zipplan.core.callers import Caller
from zipplan.core.errors import OptionError
from zipplan.core.message import Message

Day = str | date
Moments = NDArray[np.datetime64]

SECOND = np.timedelta64(1, "s")
NEVER = np.datetime64("NaT", "s")

_ISO = re.compile(r"[12]\d{3}(-\d\d(-\d\d([T ]\d\d:\d\d(:\d\d)?)?)?)?")


@dataclass(frozen=True)
class Window:
    """From `start` up to, but without, `end`. Both are NaT when no record has a date."""

    start: np.datetime64 = NEVER
    end: np.datetime64 = NEVER

    @property
    def is_empty(self) -> bool:
        return not self.start < self.end

    @property
    def months(self) -> Moments:
        if self.is_empty:
            return np.array([], "M8[M]")
        return np.arange(self.start.astype("M8[M]"), (self.end - SECOND).astype("M8[M]") + 1)

    @property
    def last_day(self) -> np.datetime64:
        return (self.end - SECOND).astype("M8[D]")

    @property
    def bounds(self) -> tuple[datetime, datetime]:
        return self.start.astype(datetime), self.end.astype(datetime)

    def edges(self, months: Moments) -> FloatArray:
        """The hours at which these months begin and the last one ends, held inside the window."""
        if self.is_empty or not len(months):
            return np.zeros(len(months) + 1)
        return np.clip(hours(np.append(months, months[-1] + 1)), hours(self.start), hours(self.end))

    def summary(self) -> dict[str, str | None]:
        if self.is_empty:
            return {"from": None, "to": None}
        return {"from": _text(self.start, self.start), "to": _text(self.end, self.end - SECOND)}

    def reaches_beyond(self, other: "Window") -> bool:
        """Whether it has a month that the other lacks. Neither may be empty."""
        return bool(self.months[0] < other.months[0] or self.months[-1] > other.months[-1])

    def worded(self, lang: str = "en", caller: Caller | None = None) -> str:
        """So that a window can be a parameter of a Message."""
        first, last = (
            bound and Message("fleet.window.moment" if "T" in bound else "fleet.window.day", at=bound)
            for bound in self.summary().values()
        )
        code = "fleet.window.empty" if self.is_empty else "fleet.window.span"
        return Message(code, first=first, last=last).worded(lang, caller)

    __str__ = worded


def _text(bound: np.datetime64, day: np.datetime64) -> str:
    return str(day.astype("M8[D]") if bound == bound.astype("M8[D]") else bound)


def hours(moments: ArrayLike, missing: float = np.nan) -> Any:
    """Hours since 1970."""
    seconds = np.asarray(moments, "M8[s]")
    return np.where(np.isnat(seconds), missing, seconds.astype(np.int64) / 3600)


def end_of_day(moments: ArrayLike) -> Any:
    return (np.asarray(moments, "M8[s]").astype("M8[D]") + 1).astype("M8[s]")


def span_of(day: Day, option: str) -> Window:
    """All of a day, a month or a year. A time of day stands for that moment alone.

    >>> str(span_of("2024-02", "to"))
    '2024-02-01 to 2024-02-29'
    """
    text = str(day).strip()
    try:
        moment = np.datetime64(text if _ISO.fullmatch(text) else "?")
    except ValueError:
        raise OptionError(option, Message("fleet.window.not_a_date", value=day)) from None
    end = moment + 1 if len(text) <= len("YYYY-MM-DD") else moment + SECOND
    return Window(moment.astype("M8[s]"), end.astype("M8[s]"))
