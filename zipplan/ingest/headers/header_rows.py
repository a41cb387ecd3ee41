"""Which rows round a row of headers belong to it, and which are notes between it and the records."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

from zipplan.ingest.cells import Sheet, text_array
from zipplan.ingest.headers.claims import is_unit
from zipplan.ingest.headers.period_names import counted_periods, period_in_year, week_columns, year_in
from zipplan.ingest.headers.report_words import COLUMN_NOTE, DIMENSION, MONEY, QUANTITY, START_BELOW
from zipplan.ingest.headers.synonyms import NO_VALUE
from zipplan.ingest.parse.dates import read_dates

_MOST_ROWS = 6
_MOST_NOTES = 8
_SAMPLE_ROWS = 20
_FIGURE = re.compile(r"\W{0,3}\d[\d\WT]*")


class Rows:
    """A sheet's rows, each decoded once, with single spaces. Past either end they are empty."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self._row = cache(lambda row: [" ".join(cell.split()) for cell in sheet.row(row)])

    def __getitem__(self, row: int) -> list[str]:
        return self._row(row) if 0 <= row < len(self.sheet.lines) else []

    def cell(self, row: int, column: int) -> str:
        return self[row][column] if column < len(self[row]) else ""

    def filled(self, row: int) -> dict[int, str]:
        return {at: cell for at, cell in enumerate(self[row]) if cell}


@dataclass
class HeaderRows:
    """`named` gives the columns that a text names, and `identifiers` are those whose values are names."""

    rows: Rows
    main: int
    named: Callable[[str], list[str]]
    identifiers: set[str]

    @cached_property
    def span(self) -> range:
        first, last = self.main, self.main
        while self.main - first < _MOST_ROWS and self._heads(first - 1):
            first -= 1
        while last - self.main < _MOST_ROWS and self._goes_on(last + 1):
            last += 1
        return range(first, last + 1)

    @cached_property
    def notes(self) -> range:
        """Up to the last row that is surely a note, unless a record may stand before it."""
        first = after = self.span.stop
        for row in range(first, first + _MOST_NOTES):
            cells, name = self.rows.filled(row), self.rows.cell(row, self._anchor)
            figures = any(map(_FIGURE.fullmatch, cells.values()))
            if cells and not figures and self._is_note(cells, name):
                after = row + 1
            elif name or (figures and 2 * len(cells) > len(self._figure_columns)):
                break
        return range(first, after)

    @cached_property
    def _anchor(self) -> int:
        """A column that every record fills."""
        cells = self.rows.filled(self.main)
        names = {at: set(self.named(cell)) for at, cell in cells.items()}
        return min(cells, key=lambda at: ("item" not in names[at], not names[at] & self.identifiers))

    @cached_property
    def _figure_columns(self) -> set[int]:
        """Those that hold figures from some row on, with never a word among them after that."""
        found: dict[int, bool] = {}
        for row in range(self.main + 1, self.main + _SAMPLE_ROWS):
            if self.rows.cell(row, self._anchor):
                cells = self.rows.filled(row).items()
                found |= {
                    at: bool(_FIGURE.fullmatch(cell)) for at, cell in cells if not NO_VALUE.fullmatch(cell)
                }
        return {at for at, is_figure in found.items() if is_figure}

    def _heads(self, row: int) -> bool:
        """Whether the row says what the one under it cannot. A title does not."""
        cells, below = self.rows.filled(row), self.rows[row + 1]
        if not cells or any(cell.endswith(":") for cell in cells.values()):
            return False
        if any(map(year_in, cells.values())) and (any(map(period_in_year, below)) or counted_periods(below)):
            return True
        own = {at: cell for at, cell in cells.items() if at != self._anchor}
        over_repeats = [at for at in own if (lower := self.rows.cell(row + 1, at)) and below.count(lower) > 1]
        if any(map(_FIGURE.fullmatch, cells.values())):
            return len(over_repeats) > 1 and _are_periods(own)
        over_gaps = [
            at
            for at in cells
            if not any(self.rows.cell(under, at) for under in range(row + 1, self.main + 1))
        ]
        return bool(
            (over_repeats and (len(set(own.values())) > 1 or min(cells) > 0))
            or any(len(cells) > 1 or self.named(cells[at]) for at in over_gaps)
            or any(cell == self.rows.cell(row + 1, at) for at, cell in cells.items())
            or (DIMENSION.fullmatch(cells[min(cells)]) and DIMENSION.fullmatch(next(filter(None, below))))
        )

    def _goes_on(self, row: int) -> bool:
        """Whether the row holds more of the headers, and no record."""
        own = {at: cell for at, cell in self.rows.filled(row).items() if cell != self.rows.cell(row - 1, at)}
        if not own:
            return any(self.rows[row])
        if all(map(is_unit, own.values())):
            # An item can be called "D" or "PC", so an identifier with no brackets round it is data.
            return any(cell.strip("-") for cell in own.values()) and not any(
                cell[0].isalpha() and (at == 0 or self.identifiers.intersection(self.named(self._above(at))))
                for at, cell in own.items()
            )
        has_figures = any(map(_FIGURE.fullmatch, own.values()))
        if self._anchor in own:
            is_listed = DIMENSION.fullmatch(own[self._anchor]) and DIMENSION.fullmatch(
                next(iter(own.values()))
            )
            is_listed = is_listed and DIMENSION.fullmatch(next(filter(None, self.rows[row - 1])))
            return bool(is_listed and not has_figures and self._figure_columns - {self._anchor})
        if has_figures:
            return self._dates_the_columns(row, own)
        return any(
            self._is_word_among_figures(at, cell)
            or (self.named(cell) and self._figure_columns)
            or any(pattern.fullmatch(cell) for pattern in (DIMENSION, QUANTITY, MONEY))
            or period_in_year(cell)
            for at, cell in own.items()
        )

    def _dates_the_columns(self, row: int, own: dict[int, str]) -> bool:
        above = self.rows[row - 1]
        if all(map(year_in, own.values())):
            return all(period_in_year(self.rows.cell(row - 1, at)) for at in own)
        if any(map(year_in, above)) and counted_periods(self.rows[row]):
            return True
        captions = [self.rows.cell(row - 1, at) for at, cell in own.items() if _FIGURE.fullmatch(cell)]
        return len(captions) > 1 and (not all(captions) or len(set(captions)) == 1) and _are_periods(own)

    def _is_note(self, cells: dict[int, str], name: str) -> bool:
        words = sum(self._is_word_among_figures(at, cell) for at, cell in cells.items())
        if len(cells) == 1 and START_BELOW.fullmatch(cells[min(cells)]):
            return True
        if not name:
            return words > 0 and 2 * len(cells) <= len(self._figure_columns)
        repeats = [set(self.named(cell)) & set(self.named(self._above(at))) for at, cell in cells.items()]
        described = [COLUMN_NOTE.fullmatch(cell) or is_unit(cell) for cell in cells.values()]
        is_template = bool(
            COLUMN_NOTE.fullmatch(name) or set(self.named(name)) & set(self.named(self._above(self._anchor)))
        )
        is_labelled = min(cells) == 0 and cells[0].endswith(":") and bool(COLUMN_NOTE.fullmatch(cells[0]))
        # Each column may have a sentence that explains it.
        is_prose = words > 0 and all(len(cell.split()) > 2 for cell in cells.values())
        agree = sum(bool(same or note) for same, note in zip(repeats, described, strict=True))
        return is_labelled or is_prose or (is_template and (words > 0 or agree > 1))

    def _is_word_among_figures(self, at: int, cell: str) -> bool:
        return at in self._figure_columns and at != self._anchor and not NO_VALUE.fullmatch(cell)

    def _above(self, at: int) -> str:
        return self.rows.cell(self.main, at)


def _are_periods(cells: dict[int, str]) -> bool:
    """Whether the figures among the cells are dates that all differ, in order."""
    figures = [cell for cell in cells.values() if _FIGURE.fullmatch(cell)]
    if (weeks := week_columns(figures)) and len(weeks[0]) == len(figures):
        return True
    dates = read_dates(text_array(figures))
    return bool(dates.formed.all()) and len(set(figures)) > 1
