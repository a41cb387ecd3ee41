"""One column of cells -> typed values, with the reason for each that cannot be had."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.core.errors import some_of
from zipplan.ingest.cells import JOINT, NO_RESULT, Cells
from zipplan.ingest.headers.mapping import Origin
from zipplan.ingest.headers.synonyms import (
    ANSWERS,
    CENSORED_HEADERS,
    CHOICES,
    FLAGS,
    NO_VALUE,
    PLACEHOLDERS,
    squeezed,
)
from zipplan.ingest.parse.conventions import MARK_NAMES, ORDER_NAMES, Witness
from zipplan.ingest.parse.dates import DAY, FIRST_YEAR, LAST_YEAR, NEVER, Dates, MomentArray, read_dates
from zipplan.ingest.parse.identifiers import one_spelling_each
from zipplan.ingest.parse.measures import measure_of
from zipplan.ingest.parse.numbers import Numbers, read_numbers
from zipplan.ingest.problems import at_lines, shown

LARGEST = {"number": 1e15, "whole": 2**31 - 1}

_SPREADSHEET_ERROR = re.compile(
    rf"#(?:N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|Н/Д|ССЫЛКА!|ЗНАЧ!|ДЕЛ/0!|ИМЯ\?|###+)|{NO_RESULT}"
)
_ROUNDED_BY_EXCEL = re.compile(r"\d[.,]\d+[Ee]\+\d\d")
_MADE_A_DATE = re.compile(
    rf"{JOINT}(20\d\d-[01]\d-[0-3]\d|[0-3]?\d[-.](?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec"
    rf"|янв|фев|мар|апр|май|июн|июл|авг|сен|окт|ноя|дек))(?={JOINT})"
)
_SAME_CURRENCY = {"USD": "$", "EUR": "€", "GBP": "£"} | dict.fromkeys(("Р", "РУБ", "RUB", "RUR"), "₽")
# What SAP and SQL write for "no date" and for "no end".
_NO_DATE = re.compile(r"0{2,4}[-./]?00[-./]?0{2,4}(?: 00:00:00)?")
_NO_END = re.compile(r"(?:9999-?12-?31|31[-./]12[-./]9999|12/31/9999)\b.*|2958465")


@dataclass
class Field:
    """The work is done on the distinct texts. `faults` marks some of them, each mark with its wording."""

    origin: Origin
    cells: Cells
    lines: IntArray | None
    faults: list[tuple[BoolArray, Callable[[str], str]]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def dates(self) -> Dates:
        return read_dates(self.cells.texts)

    @cached_property
    def numbers(self) -> Numbers:
        return read_numbers(self.cells, measure_of(self.origin.column))

    @property
    def is_date(self) -> bool:
        return self.origin.column.type in ("moment", "end")

    @property
    def is_number(self) -> bool:
        return self.origin.column.type in LARGEST

    def witness(self) -> Witness:
        readings = self.dates.readings if self.is_date else self.numbers.readings
        return Witness(self.origin.label, self.cells, readings, self.lines)

    def values(self, order: str, mark: str) -> Any:
        """A value for each row. An end is still its first moment."""
        column = self.origin.column
        if column.required:
            self._refuse(
                self.cells.empty, lambda _: f"the cell is empty, and every row needs its {column.name}."
            )
        if self.is_date:
            return self._moments(order)[self.cells.codes]
        if self.is_number:
            return self._figures(mark)[self.cells.codes]
        if column.type == "flag":
            return self._flags()[self.cells.codes]
        if column.type == "choice":
            return self._categories(self._choices())
        if column.name not in ("name", "note"):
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

    def _refuse(self, marked: BoolArray, wording: Callable[[str], str]) -> None:
        for earlier, _ in self.faults:
            marked = marked & ~earlier
        if marked.any():
            self.faults.append((marked, wording))

    def _marked(self, among: BoolArray, pattern: re.Pattern[str]) -> BoolArray:
        marked = among.copy()
        marked[among] = [bool(pattern.fullmatch(text)) for text in self.cells.texts[among]]
        return marked

    def _refuse_unread(self, unread: BoolArray, problem: str) -> None:
        unread = unread & ~self.cells.empty
        self._refuse_spreadsheet_errors(unread)
        self._refuse(
            self._marked(unread, NO_VALUE) & (not self.origin.column.required),
            lambda text: f"{shown(text)} {problem}. If it marks an empty cell, pass --missing {shown(text)}.",
        )
        name = self.origin.column.name
        wrong_column = not self.origin.asked and unread.any() and (unread | self.cells.empty).all()
        cure = f" If this column is not {name}, pass --map {name}= or name the right one." * bool(
            wrong_column
        )
        self._refuse(unread, lambda text: f"{shown(text)} {problem}.{cure}")

    def _refuse_spreadsheet_errors(self, among: BoolArray) -> None:
        def wording(text: str) -> str:
            if text == NO_RESULT:
                return "holds a formula with no result. Open the workbook in a spreadsheet and save it again."
            return f"{shown(text)} is a spreadsheet error. Correct it, or pass --missing {shown(text)}."

        self._refuse(self._marked(among, _SPREADSHEET_ERROR), wording)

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
        self._refuse(otherwise, lambda text: f"{shown(text)} is no date when read {ORDER_NAMES[order]}.")
        self._refuse(
            unread & dates.formed & (dates.months == 0),
            lambda text: f"{shown(text)} is not a possible date between {FIRST_YEAR} and {LAST_YEAR}.",
        )
        self._refuse_unread(unread, "is not a date such as 2026-01-31")
        moments[unread] = NEVER
        coarse = (dates.months > 0) & ~np.isnat(moments)
        if coarse.any() and column.name not in ("start", "end", "out_of_service"):
            text, day = self.cells.texts[coarse][0], moments[coarse][0].astype("M8[D]")
            self.warnings.append(f"has dates without a day: {shown(text)} was read as {day}.")
        if _half_converted(dates):
            self.warnings.append(
                "has dates such as 25/03/2026 beside others such as 2026-04-03, with no day above 12. A "
                "spreadsheet may have swapped their day and month: check them against the source."
            )
        if dates.zoned.any():
            text = self.cells.texts[dates.zoned][0]
            self.warnings.append(f"has time zones, as in {shown(text)}. Times were kept as the clock showed.")
        return moments

    def _figures(self, mark: str) -> FloatArray:
        column, numbers = self.origin.column, self.numbers
        values = numbers.readings[mark]
        other = numbers.readings["," if mark == "." else "."]
        self._refuse(
            np.isnan(values) & ~np.isnan(other),
            lambda text: f"{shown(text)} is no number with {MARK_NAMES[mark]}.",
        )
        self._refuse_unread(np.isnan(values) | (np.isinf(values) & (not column.unlimited)), "is not a number")
        values = self._scaled(values)
        if column.type == "whole":
            with np.errstate(invalid="ignore"):
                broken = np.abs(values - np.rint(values)) > 1e-9
            self._refuse(broken & (values > 0), lambda text: f"{shown(text)} is not a whole number.")
            values = np.where(broken, values, np.rint(values))
        most = min(column.most, LARGEST[column.type])
        hint = " Write 30% as 0.3, or with its sign." * (measure_of(column) == "share")
        self._refuse(values < 0, lambda text: f"{shown(text)} is negative, which {column.name} cannot be.")
        self._refuse(values < column.least, lambda text: f"{shown(text)} is below {column.least:g}.")
        self._refuse(
            (values > most) & np.isfinite(values),
            lambda text: f"{shown(text)} is above {most:,.0f}, the most that {column.name} can be.{hint}",
        )
        if len({_SAME_CURRENCY.get(sign, sign) for sign in numbers.currencies}) > 1:
            signs = some_of(sorted(numbers.currencies))
            self.warnings.append(f"has several currencies ({signs}). The figures were not converted.")
        return values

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
        self._refuse_unread(np.isnan(flags), "does not say whether the part failed. Write yes or no")
        turned = np.isin(words, list(ANSWERS)) & (squeezed(self.origin.label) in CENSORED_HEADERS)
        if turned.any():
            self.warnings.append(
                "marks the parts that had not failed, so 1 or yes was read as still running."
            )
        return np.where(turned, 1 - flags, flags)

    def _choices(self) -> list[str]:
        meanings = CHOICES[self.origin.column.name]
        choices = [meanings.get(squeezed(text), "") for text in self.cells.texts]
        allowed = ", ".join(dict.fromkeys(meanings.values()))
        self._refuse_unread(np.array([not choice for choice in choices], bool), f"is not one of {allowed}")
        return choices

    def _check_identifiers(self) -> None:
        joined = JOINT.join(["", *self.cells.texts.tolist(), ""])
        if f"{JOINT}#" in joined:
            self._refuse_spreadsheet_errors(self.cells.texts.astype("U1") == "#")
        if ("E+" in joined or "e+" in joined) and (rounded := _ROUNDED_BY_EXCEL.search(joined)):
            self.warnings.append(
                f"has {shown(rounded[0])}, which looks like a long number that a spreadsheet has rounded. "
                "Different numbers may have become the same: export that column again as text."
            )
        if self.origin.column.name == "item" and (date := _MADE_A_DATE.search(joined)):
            self.warnings.append(
                f"has {shown(date[1])}, which looks like a part number that a spreadsheet has turned into a "
                "date. If so, export that column again as text."
            )
        if self.lines is not None and (marks := PLACEHOLDERS.intersection(self.cells.texts)):
            lines = at_lines(self.lines[self.cells.holds(marks.__contains__)])
            cure = " ".join(f"--missing {shown(mark)}" for mark in sorted(marks))
            self.warnings.append(
                f"has {some_of([*map(shown, sorted(marks))])} on {lines}, which was read as a name. If it "
                f"marks an empty cell, pass {cure}."
            )

    def _categories(self, names: list[str]) -> pd.Categorical:
        codes, categories = pd.factorize(pd.array([name or None for name in names], "str"), sort=True)
        return pd.Categorical.from_codes(codes[self.cells.codes], categories, validate=False)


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
