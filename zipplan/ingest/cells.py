"""A file as columns of text. A column holds each distinct text once, so that each is parsed once."""

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from zipplan.core.arrays import BoolArray, IntArray, TextArray
from zipplan.core.message import Message

# Texts are joined with this, to be searched or changed in one call. No cell contains it.
JOINT = "\0"
# Stands for a formula that was saved without its result.
NO_RESULT = "#FORMULA!"

# The row and column of the first cell of a merged range, and those of its last.
Merged = tuple[tuple[int, int], tuple[int, int]]

_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\0-\x08\x0b\x0c\x0e-\x1f\x7f\xad\u200b\u200e\u200f\u2060\ufeff]")
_ODD_SPACE = re.compile("[\xa0\u2007\u2009\u202f\u3000]")
_PLAIN_MARKS = str.maketrans("０１２３４５６７８９．，－：／−–‑’", "0123456789.,-:/---'")
_LONGEST_VALUE = 60
_DIGITS_AS_NINES = bytes.maketrans(b"012345678", b"9" * 9)


def tidy(text: str) -> str:
    r"""Text without stray spaces, invisible characters or split accents.

    >>> tidy("\ufeff PSU\xa0100 ")
    'PSU 100'
    """
    if text.isascii() and text.isprintable():
        return text.strip()
    return unicodedata.normalize("NFC", _ODD_SPACE.sub(" ", _INVISIBLE.sub("", text))).strip()


def text_array(texts: Collection[str]) -> TextArray:
    return np.fromiter(texts, object, len(texts))


@dataclass(frozen=True)
class Cells:
    """Row i holds `texts[codes[i]]`. `typed` marks the texts that the source stored as numbers."""

    codes: IntArray
    texts: TextArray
    typed: BoolArray

    @classmethod
    def of(cls, texts: Sequence[str], typed: BoolArray | None = None) -> Self:
        codes, distinct = pd.factorize(text_array(texts))
        marks = np.zeros(len(distinct), bool)
        if typed is not None:
            marks[codes[typed]] = True
        return cls(codes, distinct, marks)

    def __getitem__(self, row: int) -> str:
        return str(self.texts[self.codes[row]])

    @cached_property
    def empty(self) -> BoolArray:
        """For each distinct text, whether it is empty."""
        return ~self.texts.astype(bool)

    @property
    def blank(self) -> BoolArray:
        """For each row, whether its cell is empty."""
        return self.empty.take(self.codes) if self.empty.any() else np.zeros(len(self.codes), bool)

    def holds(self, test: Callable[[str], object]) -> BoolArray:
        """For each row, whether its text passes the test."""
        return np.fromiter(map(bool, map(test, self.texts)), bool, len(self.texts))[self.codes]

    def take(self, rows: IntArray | BoolArray) -> Self:
        codes, kept = pd.factorize(self.codes[rows], size_hint=min(len(self.texts), len(rows)))
        return type(self)(codes, self.texts[kept], self.typed[kept])

    def spread(self, codes: IntArray) -> Self:
        """These cells, picked out by position, every one of them at least once."""
        return replace(self, codes=self.codes[codes])

    def without(self, marks: Collection[str]) -> Self:
        """The same cells, with the marks for a missing value made empty."""
        marked = pd.Index(self.texts, dtype=object).isin(marks) if marks else np.False_
        if not marked.any():
            return self
        return self.of(np.where(marked, "", self.texts).tolist(), self.typed & ~marked).spread(self.codes)


@dataclass(frozen=True)
class Shape:
    """Texts that differ only in their digits. `pattern` is any of them in lower case, with 9 for a digit.

    A regular expression is run once on the pattern; the digits are then cut from all the texts together.
    """

    pattern: str
    members: IntArray
    _characters: IntArray

    def characters(self, positions: Sequence[int]) -> IntArray:
        """Code points, with a row for each text and a column for each position."""
        return self._characters.take(positions, axis=1)

    def integers(self, span: tuple[int, int]) -> IntArray:
        """The digits of each text in a span of at most nine, as a number. An empty span gives 0."""
        numbers = np.zeros(len(self.members), np.int32)
        for position in range(*span):
            numbers *= 10
            numbers += (self._characters[:, position] - ord("0")).astype(np.uint8, copy=False)
        return numbers


def shapes(texts: TextArray) -> Iterator[Shape]:
    """The shapes of those texts that are short enough to be a number or a date.

    >>> [(s.pattern, s.members.tolist()) for s in shapes(text_array(["3 May", "12", "4 May"]))]
    [('9 may', [0, 2]), ('99', [1])]
    """
    if not len(texts):
        return
    joined = JOINT.join(texts.tolist())
    if joined.isascii():
        characters = np.frombuffer(joined.encode(), np.uint8)
    else:
        joined = joined.translate(_PLAIN_MARKS)
        characters = np.frombuffer(joined.encode("utf-32-le"), np.uint32)
    starts = np.concatenate([[0], np.flatnonzero(characters == 0) + 1])
    masked = joined.encode().translate(_DIGITS_AS_NINES) + b"\0"
    for written, members in _alike(masked, len(texts)):
        pattern = written.decode().replace("İ", "i").lower()
        if 0 < len(pattern) <= _LONGEST_VALUE:
            yield Shape(pattern, members, sliding_window_view(characters, len(pattern))[starts[members]])


def _alike(masked: bytes, count: int) -> Iterator[tuple[bytes, IntArray]]:
    first = masked[: masked.index(0) + 1]
    if len(first) * count == len(masked) and masked == first * count:
        yield first[:-1], np.arange(count)
        return
    codes, patterns = pd.factorize(np.fromiter(masked.split(b"\0"), object, count))
    order = np.argsort(codes.astype(np.min_scalar_type(len(patterns))), kind="stable")
    yield from zip(patterns, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=True)


class Sheet(ABC):
    """The rows of a text file, a worksheet or a DataFrame, before anything is known of their meaning.

    `lines` has the line on which each row starts, and `widths` its number of cells. `damaged` has the
    rows that could not be split into cells with certainty, and why. `levels` has each row's outline level,
    if any row has one. `from_1904` is set for a workbook that counts its days from that year.
    """

    place: str
    lines: IntArray
    widths: IntArray
    damaged: Mapping[int, Message]
    warnings: list[Message]
    delimiter: str | None = None
    merged: Sequence[Merged] = ()
    levels: IntArray | None = None
    from_1904 = False

    @abstractmethod
    def row(self, row: int) -> list[str]: ...

    @abstractmethod
    def cells(self, column: int, rows: IntArray) -> Cells: ...

    def indents(self, column: int, rows: IntArray) -> IntArray:
        """How far the text of each cell is set in, in any measure."""
        return np.zeros(len(rows), int)


@dataclass(frozen=True)
class Body:
    """Some rows of a sheet, under their headers. A column is only decoded when it is first asked for."""

    sheet: Sheet
    headers: Sequence[str]
    rows: IntArray
    _columns: dict[int, Cells] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, column: int) -> Cells:
        if column not in self._columns:
            self._columns[column] = self.sheet.cells(column, self.rows)
        return self._columns[column]

    def __iter__(self) -> Iterator[Cells]:
        return (self[column] for column in range(len(self.headers)))

    @property
    def lines(self) -> IntArray:
        return self.sheet.lines[self.rows]

    def keep(self, kept: BoolArray) -> Self:
        if kept.all():
            return self
        rows = np.flatnonzero(kept)
        columns = {column: cells.take(rows) for column, cells in self._columns.items()}
        return replace(self, rows=self.rows[rows], _columns=columns)

    def option_name(self, column: int) -> str:
        """What an option must call a column: its number, unless its header is its alone."""
        header = self.label(column)
        return header if self.headers.count(header) == 1 else f"#{column + 1}"

    def label(self, column: int) -> str:
        """The header of a column, or its number where it has none."""
        return str(self.headers[column] if column < len(self.headers) else "") or f"#{column + 1}"
