"""What a column that no header names may be, judged by the headers and by the values under them."""

import difflib
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from zipplan.core.callers import Option
from zipplan.core.kinds import Column, Kind
from zipplan.ingest.cells import Body, Cells
from zipplan.ingest.headers.claims import LONGEST_HEADER, claim, written_scale
from zipplan.ingest.headers.report_words import NOT_ON_HAND
from zipplan.ingest.headers.requests import in_each_unit, map_to
from zipplan.ingest.headers.stacking import Header
from zipplan.ingest.headers.synonyms import (
    DOUBTFUL_HEADERS,
    FLAGS,
    NO_VALUE,
    STRONG,
    folded,
    header_words,
    squeezed,
    words_of,
)
from zipplan.ingest.parse.dates import read_dates
from zipplan.ingest.parse.measures import CURRENCY, TIME_UNITS, measure_of
from zipplan.ingest.parse.numbers import read_numbers
from zipplan.ingest.parse.uom import is_uom

DESCRIPTIONS = ("name", "note", "uom")
HINT_OF_A_UNIT = re.compile(r"[%/\d]|per|pct|afr|annual|year|month|week|da(y|ily)|год|мес", re.IGNORECASE)

_UNHINTED = ("unit", "unit_age_hours", "direction", "quantity_in", "quantity_out")
_SAMPLE_ROWS = 400
# difflib's ratio for one wrong letter in five.
_LEAST_LIKENESS = 0.8
# The sample still has the file's totals, notes and bad cells.
_MOST_CELLS = 0.6
_FEW_VALUES = 8
# Each is searched for in a folded header.
_MONEY = re.compile(r"\b(?:price|cost|rate|value|val|lc|цена|стоимость|сумма|себестоимость)\b")
_SORT = re.compile(
    r"\b(?:type|group|class|category|status|action|reason|вид|тип|группа|класс|статус|причина)\b"
)
_FIGURE = re.compile(
    r"\b(?:qty|quantity|count|amount|hours|days|date|time|кол|количество|дата|время|наработка)\b"
)
_MACHINE = re.compile(r"\b(?:machine|equipment|vehicle|aircraft|truck|turbine|машин|техник|оборудован|борт)")
_NUMBERING = re.compile(r"\b(?:id|code|no|nr|number|ref|line|bin|row|shelf|year|код|номер|ячейка|год)\b|#")
# These make a figure something other than the column, or put it in a unit that no option gives.
_QUALIFIER = re.compile(
    r"\b(?:total|sum|extended|variance|deviation|std dev|working|business|workdays|thousands?|k|mln"
    r"|1[ ,.]?000|min|max|minimum|maximum|итого|всего|общая|раб|рабочих|тыс|млн|мин|макс)\b"
)


@dataclass
class Hints:
    kind: Kind
    body: Body
    headers: list[Header]

    @cached_property
    def sample(self) -> Body:
        rows = self.body.rows
        return Body(self.body.sheet, self.body.headers, rows[:: len(rows) // _SAMPLE_ROWS + 1])

    def likeness(self, column: Column, at: int) -> int:
        """0 unless the header is like one of the column's, and neither it nor the values say otherwise."""
        header = self.headers[at][:LONGEST_HEADER]
        if column.name in DESCRIPTIONS or not header or (not column.stored and column.name in _UNHINTED):
            return 0
        known, words, whole = header_words(self.kind.name, column.name), words_of(header), squeezed(header)
        if whole in known or claim(self.kind.name, column, header):
            return LONGEST_HEADER * self.fits(column, at)
        runs = {"".join(words[start:end]) for end in range(len(words) + 1) for start in range(end)}
        strong = [word for word, strength in known.items() if strength == STRONG and len(word) > 2]
        telling = {*strong, squeezed(column.name), *DOUBTFUL_HEADERS.get(column.name, ())} - {"id"}
        like = runs & telling or difflib.get_close_matches(whole, telling, 1, _LEAST_LIKENESS)
        return max(map(len, like)) if like and not self._denies(column, at) and self.fits(column, at) else 0

    def fits(self, column: Column, at: int) -> bool:
        """Whether the values could be the column's. Those of an empty column could."""
        cells = self.values(at)
        if not len(cells.codes) or column.name in DESCRIPTIONS:
            return True
        if column.type in ("moment", "end"):
            return self._are_dates(cells, numbers_too=True)
        if column.type in ("number", "whole"):
            found = read_numbers(cells, measure_of(column)).readings
            figures = np.fmin(found["."], found[","])[cells.codes]
            most = 100 if measure_of(column) == "share" else column.most
            return bool((figures <= most).mean() >= _MOST_CELLS)
        if column.type == "flag":
            return len(cells.texts) <= _FEW_VALUES or any(squeezed(text) in FLAGS for text in cells.texts)
        if column.type == "choice":
            return len(cells.texts) <= 3 * _FEW_VALUES
        if column.name == "id" and 2 * len(cells.texts) < len(cells.codes):
            return False
        is_measure = cells.holds(is_uom).mean() >= _MOST_CELLS and any(len(text) > 1 for text in cells.texts)
        return not is_measure and not self._are_dates(cells, numbers_too=False)

    def by_values(self, column: Column, among: list[int]) -> list[int]:
        """The columns that hold what this one should, whatever their headers, unless those deny it."""
        found = []
        for at in among:
            cells = self.values(at)
            if not len(cells.codes) or self._denies(column, at) or not self.fits(column, at):
                continue
            if column.type in ("moment", "end"):
                is_telling = self._are_dates(cells, numbers_too=False)
            elif column.type == "identifier":
                is_list = column.name == "item" and self.kind.name in ("items", "stock", "counts", "kit")
                is_telling = is_list and len(cells.texts) >= _MOST_CELLS * len(cells.codes)
                is_telling = is_telling and all(any(map(str.isalpha, text)) for text in cells.texts)
            else:
                is_telling = column.name == "on_hand" and not self.headers[at].period[:1].isdigit()
            if is_telling:
                found.append(at)
        return found

    def cures(self, column: Column, at: int) -> list[Option]:
        """The options that take the column from there. None if the figures would come out wrong."""
        header, name = self.headers[at], self.body.option_name(at)
        text, measure = f"{header} ({header.unit})" if header.unit else header, measure_of(column)
        if measure == "other" or claim(self.kind.name, column, text):
            is_doubtful = False
        else:
            own = {*header_words(self.kind.name, column.name), column.name}
            qualifiers = [
                word for word in _QUALIFIER.findall(folded(header)) if not any(word in o for o in own)
            ]
            is_doubtful = bool(qualifiers) and not (measure == "count" and qualifiers in (["total"], ["sum"]))
            is_doubtful |= (
                measure == "rate" and bool(HINT_OF_A_UNIT.search(text)) and not written_scale(column, text)
            )
        if is_doubtful:
            return []
        if measure == "time" and not written_scale(column, text):
            is_own = np.isfinite(read_numbers(self.values(at), "time").hours)
            if not (len(is_own) and is_own.all()):
                return in_each_unit(column.name, name)
        return [map_to(column.name, name)]

    def values(self, at: int) -> Cells:
        cells = self.sample[at]
        return cells.take(~cells.holds(NO_VALUE.fullmatch))

    def _denies(self, column: Column, at: int) -> bool:
        """Whether a word of the header makes it something else, as in Order Type or Stock Value."""
        header, measure = " ".join(words_of(self.headers[at])), measure_of(column)
        if column.type in ("identifier", "text"):
            is_of_a_machine = column.name in ("serial", "item") and _MACHINE.search(header)
            is_a_sort = column.name != "model" and _SORT.search(header)
            return bool(is_of_a_machine or is_a_sort or _FIGURE.search(header) or _MONEY.search(header))
        if measure != "count":
            return measure == "time" and bool(_MONEY.search(header))
        is_money = _MONEY.search(header) or any(map(CURRENCY.fullmatch, header.split()))
        is_time = column.name != "hours_per_day" and any(
            len(word) > 3 and word in TIME_UNITS for word in header.split()[-1:]
        )
        is_other_stock = column.name == "on_hand" and (
            NOT_ON_HAND.search(header) or _NUMBERING.search(header)
        )
        return bool(is_money or is_time or is_other_stock)

    def _are_dates(self, cells: Cells, numbers_too: bool) -> bool:
        """A spreadsheet's day number, or 20260131, is as likely a code."""
        dates = read_dates(cells.texts)
        valid = ~(np.isnat(dates.readings["dmy"]) & np.isnat(dates.readings["mdy"]))
        if not numbers_too:
            valid &= (
                dates.formed & (dates.months == 0) & ~np.array([text.isdecimal() for text in cells.texts])
            )
        return bool(valid[cells.codes].mean() >= _MOST_CELLS)
