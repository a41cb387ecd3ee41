"""One column of cells -> typed values, with the reason for each that cannot be had."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.core.callers import Option, Placeholder
from zipplan.core.message import Message
from zipplan.ingest.cells import JOINT, NO_RESULT, Cells
from zipplan.ingest.headers.mapping import Origin
from zipplan.ingest.headers.requests import map_to
from zipplan.ingest.headers.synonyms import (
    ANSWERS,
    CENSORED_HEADERS,
    CHOICES,
    FIGURES,
    FLAGS,
    NO_VALUE,
    PLACEHOLDERS,
    squeezed,
)
from zipplan.ingest.parse import blanks
from zipplan.ingest.parse.conventions import Evidence
from zipplan.ingest.parse.dates import DAY, FIRST_YEAR, LAST_YEAR, NEVER, Dates, MomentArray, read_dates
from zipplan.ingest.parse.identifiers import one_spelling_each
from zipplan.ingest.parse.measures import measure_of
from zipplan.ingest.parse.numbers import Numbers, read_numbers
from zipplan.ingest.problems import at_lines

LARGEST = {"number": 1e15, "whole": 2**31 - 1}
ROUNDINGS = {"up": np.ceil, "down": np.floor}

_SPREADSHEET_ERROR = re.compile(
    rf"#(?:N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|Н/Д|ССЫЛКА!|ЗНАЧ!|ДЕЛ/0!|ИМЯ\?|###+)|{NO_RESULT}"
)
_ROUNDED_BY_EXCEL = re.compile(r"\d[.,]\d+[Ee]\+\d\d")
_MADE_A_DATE = re.compile(
    rf"{JOINT}(20\d\d-[01]\d-[0-3]\d|[0-3]?\d[-.](?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec"
    rf"|янв|фев|мар|апр|май|июн|июл|авг|сен|окт|ноя|дек))(?={JOINT})"
)
_SAME_CURRENCY = {"USD": "$", "EUR": "€", "GBP": "£", "INR": "₹", "RS": "₹"}
_SAME_CURRENCY |= dict.fromkeys(("Р", "РУБ", "RUB", "RUR"), "₽")
# What SAP and SQL write for "no date" and for "no end".
_NO_DATE = re.compile(r"0{2,4}[-./]?00[-./]?0{2,4}(?: 00:00:00)?")
_NO_END = re.compile(r"(?:9999-?12-?31|31[-./]12[-./]9999|12/31/9999)\b.*|2958465")


# Words the fault of a cell from its text.
Wording = Callable[[str], Message]


@dataclass
class Field:
    """The work is done on the distinct texts. `faults` marks some of them, each mark with its wording."""

    origin: Origin
    cells: Cells
    lines: IntArray | None
    faults: list[tuple[BoolArray, Wording]] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)

    @cached_property
    def dates(self) -> Dates:
        return read_dates(self.cells.texts)

    @cached_property
    def numbers(self) -> Numbers:
        cells = self.cells
        if words := FIGURES.get(self.origin.column.name):
            texts = [words.get(squeezed(text), text) if text[:1].isalpha() else text for text in cells.texts]
            cells = replace(cells, texts=np.array(texts, cells.texts.dtype))
        return read_numbers(cells, measure_of(self.origin.column))

    @property
    def is_date(self) -> bool:
        return self.origin.column.type in ("moment", "end")

    @property
    def is_number(self) -> bool:
        return self.origin.column.type in LARGEST

    def evidence(self) -> Evidence:
        readings = self.dates.readings if self.is_date else self.numbers.readings
        return Evidence(self.origin.label, self.cells, readings, self.lines)

    def values(self, order: str, mark: str) -> Any:
        """A value for each row. An end is still its first moment."""
        column = self.origin.column
        if column.required and self.cells.empty.any():
            problem = blanks.empty_cell(column, self.cells, self.origin.label)
            self._refuse(self.cells.empty, lambda _: problem)
        elif doubt := blanks.maybe_named_once(column, self.cells, self.origin.label):
            self.warnings.append(doubt)
        if self.is_date:
            return self._moments(order)[self.cells.codes]
        if self.is_number:
            return self._quantities(mark)[self.cells.codes]
        if column.type == "flag":
            return self._flags()[self.cells.codes]
        if column.type == "choice":
            return self._categories(self._choices())
        if column.name not in ("name", "note", "uom", "type", "direction") and (
            column.stored or column.name != "unit"
        ):
            self._check_identifiers()
        if column.type == "identifier":
            names, warnings = one_spelling_each(self.cells)
            self.warnings += warnings
            return self._categories(names)
        texts = (
            np.where(self.cells.empty, np.nan, self.cells.texts)
            if self.cells.empty.any()
            else self.cells.texts
        )
        return pd.array(texts, "str", copy=False).take(self.cells.codes)

    def _wording(self, fault: str, **params: Any) -> Wording:
        return lambda text: Message(
            f"ingest.cell.{fault}", value=text, name=self.origin.column.name, **params
        )

    def _or_recoded(self, problem: Wording, meanings: str) -> Wording:
        """Only the user knows what the word means, so the cure leaves that open."""

        def wording(text: str) -> Message:
            cures = [Option("recode", {f"{self.origin.label}:{text}": Placeholder(meanings)})]
            return Message("ingest.recode.offer", value=text, problem=problem(text), cures=cures)

        return problem if self.lines is None else wording

    def _refuse(self, marked: BoolArray, wording: Wording) -> None:
        for earlier, _ in self.faults:
            marked = marked & ~earlier
        if marked.any():
            self.faults.append((marked, wording))

    def _marked(self, among: BoolArray, pattern: re.Pattern[str]) -> BoolArray:
        marked = among.copy()
        marked[among] = [bool(pattern.fullmatch(text)) for text in self.cells.texts[among]]
        return marked

    def _refuse_unread(self, unread: BoolArray, problem: Wording) -> None:
        def may_be_missing(text: str) -> Message:
            return self._wording("may_be_missing", problem=problem(text), cures=[Option("missing", text)])(
                text
            )

        def wrong_column(text: str) -> Message:
            return self._wording("wrong_column", problem=problem(text), cures=[map_to(column.name)])(text)

        column, unread = self.origin.column, unread & ~self.cells.empty
        self._refuse(self._marked(unread, _SPREADSHEET_ERROR), _spreadsheet_error)
        self._refuse(self._marked(unread, NO_VALUE) & (not column.required), may_be_missing)
        is_wrong = not self.origin.asked and bool((unread | self.cells.empty).all())
        # Figures that are written in a way we do not know are still the column's, and must not be left out.
        is_wrong &= not (column.is_amount and all(text[:1].isdigit() for text in self.cells.texts[unread]))
        self._refuse(unread, wrong_column if is_wrong else problem)

    def _moments(self, order: str) -> MomentArray:
        column, dates = self.origin.column, self.dates
        moments = dates.readings[order].copy()
        unread = np.isnat(moments) & ~self.cells.empty
        if not column.required:
            unread &= ~self._marked(unread, _NO_DATE)
            unread &= ~self._marked(unread & (column.type == "end"), _NO_END)
        if column.name in ("date", "failed_on"):
            unread |= dates.months > 1
        otherwise = ~(np.isnat(dates.readings["dmy"]) & np.isnat(dates.readings["mdy"])) & np.isnat(moments)
        self._refuse(otherwise, self._wording("other_order", order=Message(f"ingest.order.{order}")))
        impossible = unread & dates.formed & (dates.months == 0)
        self._refuse(impossible, self._wording("impossible_date", first=FIRST_YEAR, last=LAST_YEAR))
        self._refuse_unread(unread, self._wording("not_a_date"))
        moments[unread] = NEVER
        coarse = (dates.months > 0) & ~np.isnat(moments)
        if coarse.any() and column.name not in ("start", "end", "out_of_service"):
            text, day = self.cells.texts[coarse][0], moments[coarse][0]
            self.warnings.append(Message("ingest.column.no_day", value=text, day=day))
        if _half_converted(dates):
            self.warnings.append(Message("ingest.column.half_converted"))
        if dates.zoned.any():
            self.warnings.append(Message("ingest.column.time_zones", value=self.cells.texts[dates.zoned][0]))
        return moments

    def _quantities(self, mark: str) -> FloatArray:
        column, numbers = self.origin.column, self.numbers
        values = numbers.readings[mark]
        other = numbers.readings["," if mark == "." else "."]
        fault = "not_with_point" if mark == "." else "not_with_comma"
        self._refuse(np.isnan(values) & ~np.isnan(other), self._wording(fault))
        unread = np.isnan(values) | (np.isinf(values) & (not column.unlimited))
        self._refuse_unread(unread, self._wording("not_a_number"))
        values = self._scaled(values)
        if column.type == "whole":
            values = self._whole(values)
        most = min(column.most, LARGEST[column.type])
        fault = "too_large_share" if measure_of(column) == "share" else "too_large"
        if not column.signed:
            self._refuse(values < 0, self._wording("negative"))
            self._refuse(values < column.least, self._wording("too_small", least=column.least))
        self._refuse((np.abs(values) > most) & np.isfinite(values), self._wording(fault, most=most))
        if len({_SAME_CURRENCY.get(sign, sign) for sign in numbers.currencies}) > 1:
            self.warnings.append(Message("ingest.column.currencies", signs=sorted(numbers.currencies)))
        return values

    def _whole(self, values: FloatArray) -> FloatArray:
        """The fractions of an additive column are left until its rows have been summed."""
        column = self.origin.column
        with np.errstate(invalid="ignore"):
            broken = np.abs(values - np.rint(values)) > 1e-9
        if column.fraction == "refused":
            self._refuse(broken & (values > 0), self._wording("not_whole"))
        elif column.fraction in ROUNDINGS and not column.additive and (broken & (values > 0)).any():
            values = np.where(broken & (values > 0), ROUNDINGS[column.fraction](values), values)
            example = {"value": self.cells.texts[broken][0], "whole": values[broken][0]}
            self.warnings.append(Message(f"quantities.column.{column.fraction}", **example))
        return np.where(broken, values, np.rint(values))

    def _scaled(self, values: FloatArray) -> FloatArray:
        numbers, scale = self.numbers, self.origin.scale or 1
        is_share = measure_of(self.origin.column) == "share"
        if is_share and self.cells.typed.any() and not (values > 1).any():
            # A workbook shows 30% and stores 0.3.
            scale = 1
        with np.errstate(over="ignore"):
            scaled = values * np.where(np.isnan(numbers.hours), scale, numbers.hours)
        scaled = np.where(np.isfinite(values), np.minimum(scaled, np.finfo(float).max), values)
        return np.where(numbers.percent | (is_share and scale != 1), values / 100, scaled)

    def _flags(self) -> FloatArray:
        """1 for failed, 0 for still running, NaN for a blank."""
        words = [re.sub(r"^([01])[.,]0+$", r"\1", text) for text in self.cells.texts]
        words = [squeezed(word) if word[:1] != "-" else word for word in words]
        # F is "failed" beside S for "suspended", but "false" beside T.
        words = ["false" if word == "f" and "t" in words else word for word in words]
        flags = np.array([{"yes": 1, "no": 0}.get(FLAGS.get(word, ""), np.nan) for word in words])
        self._refuse_unread(np.isnan(flags), self._or_recoded(self._wording("not_a_flag"), "yes|no"))
        turned = np.isin(words, list(ANSWERS)) & (squeezed(self.origin.label) in CENSORED_HEADERS)
        if turned.any():
            self.warnings.append(Message("ingest.column.censored"))
        return np.where(turned, 1 - flags, flags)

    def _choices(self) -> list[str]:
        meanings = CHOICES[self.origin.column.name]
        choices = [meanings.get(squeezed(text), "") for text in self.cells.texts]
        allowed = list(dict.fromkeys(meanings.values()))
        problem = self._or_recoded(self._wording("not_a_choice", choices=allowed), "|".join(allowed))
        unread = np.array([not choice for choice in choices], bool)
        if self.origin.column.name == "criticality":
            # A, B, C is as often a class by value, so letters are never guessed at.
            ask = self._or_recoded(self._wording("letter_class"), "|".join(allowed))
            self._refuse(unread & np.array([len(text) == 1 for text in self.cells.texts], bool), ask)
        self._refuse_unread(unread, problem)
        return choices

    def _check_identifiers(self) -> None:
        joined = JOINT.join(["", *self.cells.texts.tolist(), ""])
        if f"{JOINT}#" in joined:
            self._refuse(
                self._marked(self.cells.texts.astype("U1") == "#", _SPREADSHEET_ERROR), _spreadsheet_error
            )
        if ("E+" in joined or "e+" in joined) and (rounded := _ROUNDED_BY_EXCEL.search(joined)):
            self.warnings.append(Message("ingest.column.rounded", value=rounded[0]))
        if self.origin.column.name == "item" and (date := _MADE_A_DATE.search(joined)):
            self.warnings.append(Message("ingest.column.made_a_date", value=date[1]))
        if self.lines is not None and (marks := sorted(PLACEHOLDERS.intersection(self.cells.texts))):
            lines = at_lines(self.lines[self.cells.holds(marks.__contains__)])
            cures = [Option("missing", marks)]
            self.warnings.append(
                Message("ingest.column.placeholders", values=marks, lines=lines, cures=cures)
            )

    def _categories(self, names: list[str]) -> pd.Categorical:
        codes, categories = pd.factorize(pd.array([name or None for name in names], "str"), sort=True)
        return pd.Categorical.from_codes(codes[self.cells.codes], categories, validate=False)


def _spreadsheet_error(text: str) -> Message:
    if text == NO_RESULT:
        return Message("ingest.cell.no_result")
    return Message("ingest.cell.spreadsheet_error", value=text, cures=[Option("missing", text)])


def _half_converted(dates: Dates) -> bool:
    """A spreadsheet set to the other order converts the dates that it can, wrongly, and leaves the rest."""
    if not dates.gaps:
        return False
    day_first, month_first = dates.readings["dmy"], dates.readings["mdy"]
    converted = day_first[~np.isnat(day_first) & ~dates.ordered]
    left = np.isnat(day_first[dates.ordered]) | np.isnat(month_first[dates.ordered])
    return bool(
        len(converted) > 1 and left.all() and (converted - converted.astype("M8[M]") < 12 * DAY).all()
    )
