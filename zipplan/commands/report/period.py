"""Which period a report is about."""

import re
from dataclasses import dataclass

import numpy as np

from zipplan.commands.control.judging import Judgement
from zipplan.core.arrays import BoolArray
from zipplan.core.choices import MONTHS_IN
from zipplan.core.errors import DataError, OptionError
from zipplan.core.message import Message
from zipplan.core.options.stock import PlanOptions
from zipplan.fleet.history import History, read_history
from zipplan.fleet.periods import Periods
from zipplan.fleet.window import Window
from zipplan.store.database import Connection

_LABELS = {
    "month": re.compile(r"([12]\d{3})-(0[1-9]|1[0-2])"),
    "quarter": re.compile(r"([12]\d{3})-Q([1-4])"),
    "year": re.compile(r"([12]\d{3})()"),
}
# A period with less than this share on record has only just begun.
_YOUNG = 0.25
_MOST_SHOWN = {"month": 24, "quarter": 16, "year": 12}


@dataclass(frozen=True)
class Asked:
    """A kind of period, with the `span` of one that was asked for by name."""

    kind: str
    span: Window | None = None

    @classmethod
    def of(cls, text: str) -> "Asked":
        """
        >>> Asked.of("2026-q3").kind, str(Asked.of("2026-q3").span)
        ('quarter', '2026-07-01 to 2026-09-30')
        """
        text = str(text).strip()
        if text in MONTHS_IN:
            return cls(text)
        for kind, label in _LABELS.items():
            if named := label.fullmatch(text.upper()):
                first = np.datetime64(named[1], "M") + (int(named[2] or 1) - 1) * MONTHS_IN[kind]
                return cls(kind, Window(first.astype("M8[s]"), (first + MONTHS_IN[kind]).astype("M8[s]")))
        raise OptionError("period", Message("report.problems.not_a_period", value=text))

    def narrow(self, connection: Connection, options: PlanOptions) -> PlanOptions:
        """The options, with a window that ends in the named period."""
        if self.span is None:
            return options
        window = read_history(connection, options.start, options.end).window
        if not (self.span.start < window.end and window.start < self.span.end):
            raise DataError(Message("report.problems.outside_window", span=self.span, window=window))
        return options.but(end=str(self.span.last_day)) if self.span.end < window.end else options


@dataclass(frozen=True)
class Focus:
    """The report is about column `now` of the judgement. A column after it is a period just begun."""

    kind: str
    judgement: Judgement
    now: int
    inside: BoolArray  # [months, periods]

    @classmethod
    def of(cls, asked: Asked, judgement: Judgement, history: History) -> "Focus":
        last = len(judgement.periods) - 1
        too_young = asked.span is None and last > 0 and judgement.share[last] < _YOUNG
        return cls(asked.kind, judgement, last - too_young, Periods.of(history, asked.kind).inside(history))

    @property
    def label(self) -> str:
        return str(self.judgement.periods[self.now])

    @property
    def begun(self) -> str | None:
        return str(self.judgement.periods[-1]) if self.now < len(self.judgement.periods) - 1 else None

    @property
    def shown(self) -> slice:
        """The periods that the charts draw."""
        return slice(max(self.now + 1 - _MOST_SHOWN[self.kind], 0), None)

    def last_months(self, count: int) -> slice:
        """The history's months that end with the period."""
        end = int(np.flatnonzero(self.inside[:, self.now])[-1]) + 1
        return slice(max(end - count, 0), end)

    def latest_earlier(self, labels: list[str]) -> str | None:
        alike = (label for label in labels if _LABELS[self.kind].fullmatch(label))
        return max((label for label in alike if label < self.label), default=None)
