"""Delimited text -> a sheet.

The cells are located with NumPy. pandas hides the line and the true width of a row, which the checks need,
and the csv module makes a string of every cell, which is several times slower.
"""

import re

import numpy as np
import pandas as pd

from zipplan.arrays import IntArray
from zipplan.errors import some_of
from zipplan.ingest import limits
from zipplan.ingest.cells import JOINT, Cells, Sheet, text_array, tidy

DELIMITERS = ",;\t|"

_NEWLINE, _QUOTE = ord("\n"), ord('"')
# Takes the place of the quotes that are only syntax. It is never part of UTF-8 text.
_GONE = 0xFF
_WORD = 8
_LONGEST_HASHED = 12 * _WORD
_MASKS = np.array([2 ** (8 * kept) - 1 for kept in range(_WORD + 1)], np.uint64)
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_BLOCK = 2**14
_SEP_LINE = re.compile(rb'"?sep=([^\w"\n])"?[,;\t]*(?=\n)', re.IGNORECASE)
# What spreadsheet-safe exports put round a text: an apostrophe before a sign, or ="...".
_GUARD = re.compile(r"""'(?='*[=+\-@\t\r])(.*)|="([^"]*)\"""", re.DOTALL)


def plain_lines(text: bytes) -> tuple[bytes, str | None]:
    r"""The text with every line ended by \n, and the delimiter that a first line "sep=" names."""
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    text = text.replace(b"\0", b"")
    if not text.endswith(b"\n"):
        text += b"\n"
    declared = _SEP_LINE.match(text)
    return (text[declared.end() :], declared[1].decode()) if declared else (text, None)


class Delimited(Sheet):
    def __init__(self, place: str, text: bytes, delimiter: str) -> None:
        self.place, self.delimiter, self.warnings = place, delimiter, []
        # A line end in front gives every cell a mark before it; the padding lets whole words be read.
        self._bytes = np.frombuffer(bytearray().join([b"\n", text, bytes(_LONGEST_HASHED)]), np.uint8)
        self._words = np.ndarray(len(self._bytes) - _WORD + 1, "<u8", self._bytes.data, strides=(1,))
        marks = self._marks(delimiter)
        quotes, strays = self._quotes(text, delimiter)
        quoted = _within(marks, quotes)
        self._bounds = np.delete(marks, quoted) if len(quoted) else marks
        breaks = np.flatnonzero(self._bytes[self._bounds] == _NEWLINE)
        self._first, self.widths = breaks[:-1], np.diff(breaks)
        limits.require_area(place, 0, int(self.widths.max()))
        self.lines = np.arange(1, len(breaks))
        self._count_quoted_lines(marks, marks[quoted])
        self._drop_quotes(quotes)
        self.damaged = self._unclosed(strays)
        self._require_short_cells()

    def row(self, row: int) -> list[str]:
        cells = self._first[row] + np.arange(self.widths[row])
        starts = self._bounds[cells] + 1
        return [*map(_clean, self._decode(starts, self._bounds[cells + 1] - starts).split(JOINT))]

    def cells(self, column: int, rows: IntArray) -> Cells:
        if not len(rows):
            return Cells.of([])
        present = self.widths[rows] > column
        cells = (self._first[rows] + column) * present
        starts = self._bounds[cells] + 1
        lengths = (self._bounds[cells + 1] - starts) * present
        grouped = self._group(starts, lengths)
        codes, chosen = grouped or (np.arange(len(rows)), slice(None))
        joined = self._decode(starts[chosen], lengths[chosen])
        texts = joined.split(JOINT)
        if not _is_clean(joined):
            return Cells.of([*map(_clean, texts)]).spread(codes)
        if not grouped or self._differ_in_quotes(starts[chosen], lengths[chosen]):
            return Cells.of(texts).spread(codes)
        return Cells(codes, text_array(texts), np.zeros(len(texts), bool))

    def _marks(self, delimiter: str) -> IntArray:
        found = self._bytes == ord(delimiter)
        found |= self._bytes == _NEWLINE
        limits.require_area(self.place, int(np.count_nonzero(found)))
        return np.flatnonzero(found)

    def _quotes(self, text: bytes, delimiter: str) -> tuple[IntArray, IntArray]:
        """Where the quotes that enclose cells are, and where the others are, such as inch marks."""
        none = np.empty(0, int)
        if b'"' not in text:
            return none, none
        quotes = np.flatnonzero(self._bytes == _QUOTE)
        beside = np.isin(np.arange(256), [ord(delimiter), _NEWLINE, _QUOTE])
        outside = np.concatenate([quotes[::2] - 1, quotes[1::2] + 1])
        if len(quotes) % 2 == 0 and beside[self._bytes[outside]].all():
            return quotes, none
        mark, spaces = re.escape(delimiter), "" if delimiter == " " else " *+"
        cell = re.compile(f'[{mark}\n]{spaces}"(?:[^"]++|"")*+"{spaces}(?=[{mark}\n])'.encode())
        edges = np.array([found.span() for found in cell.finditer(self._bytes.data)], int).ravel()
        enclosing = _within(quotes, edges)
        return quotes[enclosing], np.delete(quotes, enclosing)

    def _count_quoted_lines(self, marks: IntArray, quoted: IntArray) -> None:
        newlines = quoted[self._bytes[quoted] == _NEWLINE]
        if not len(newlines):
            return
        rows = self._row_at(newlines)
        extra = np.bincount(rows, minlength=len(self.lines))
        self.lines = self.lines + np.cumsum(extra) - extra
        # Two stray quotes, such as ditto marks, join whole rows into one cell of a row that looks sound.
        line_widths = np.diff(np.flatnonzero(self._bytes[marks] == _NEWLINE))
        first, last = line_widths[self.lines - 1], line_widths[self.lines - 1 + extra]
        joined = self.lines[(extra > 0) & (first == self.widths) & (last == self.widths) & (first > 1)]
        if len(joined):
            self.warnings.append(
                f"{self.place}, line {some_of(joined)}: a quoted cell runs on over lines that look like rows "
                "of their own, and they were read as its text. If they are rows, remove the quotes."
            )

    def _drop_quotes(self, quotes: IntArray) -> None:
        opening, closing = quotes[::2], quotes[1::2]
        self._bytes[quotes] = _GONE
        self._bytes[opening[1:][opening[1:] == closing[:-1] + 1]] = _QUOTE

    def _unclosed(self, strays: IntArray) -> dict[int, str]:
        cells, first, count = np.unique(
            np.searchsorted(self._bounds, strays) - 1, return_index=True, return_counts=True
        )
        start = self._bounds[cells] + 1
        leading = strays[first] == start + (self._bytes[start] == ord(" "))
        rows = self._row_at(start[leading & (count % 2 == 1)])
        return dict.fromkeys(rows.tolist(), 'a cell opens with a quote (") that is not closed. Close it.')

    def _row_at(self, positions: IntArray) -> IntArray:
        return np.searchsorted(self._bounds[self._first], positions) - 1

    def _require_short_cells(self) -> None:
        row_bytes = np.diff(self._bounds[self._first], append=self._bounds[-1])
        for row in np.flatnonzero(row_bytes > limits.MOST_CELL_CHARACTERS):
            bounds = self._bounds[self._first[row] :][: self.widths[row] + 1]
            for column in np.flatnonzero(np.diff(bounds) > limits.MOST_CELL_CHARACTERS):
                cell = self._bytes[bounds[column] + 1 : bounds[column + 1]].tobytes().decode(errors="ignore")
                limits.require_length(self.place, self.lines[row], int(column), cell)

    def _group(self, starts: IntArray, lengths: IntArray) -> tuple[IntArray, IntArray] | None:
        """A code for each cell, and one cell for each code. None where hashing is slow or not exact."""
        shortest, longest = int(lengths.min()), int(lengths.max())
        if longest > _LONGEST_HASHED:
            return None
        words = []
        hashes = np.zeros(len(starts), np.uint64)
        for offset in range(0, longest, _WORD):
            word = self._words[offset:][starts]
            if shortest < offset + _WORD:
                word &= _MASKS[np.clip(lengths - offset, 0, _WORD)]
            words.append(word)
            hashes = (hashes ^ (hashes >> np.uint64(29))) * _MIXER + word
        codes, distinct = pd.factorize(hashes)
        chosen = np.empty(len(distinct), int)
        chosen[codes] = np.arange(len(codes))
        exact = len(words) < 2 or len(distinct) == len(codes)
        return (codes, chosen) if exact or all((w[chosen][codes] == w).all() for w in words) else None

    def _differ_in_quotes(self, starts: IntArray, lengths: IntArray) -> bool:
        """Whether the same text may stand both with quotes and without."""
        quoted = (self._bytes[starts] == _GONE) & (lengths > 0)
        return bool(quoted.any() and not quoted.all())

    def _decode(self, starts: IntArray, lengths: IntArray) -> str:
        blocks = []
        for first in range(0, len(starts), _BLOCK):
            sizes = lengths[first : first + _BLOCK] + 1
            ends = np.cumsum(sizes)
            shifts = np.repeat(starts[first : first + _BLOCK] - (ends - sizes), sizes)
            block = self._bytes[shifts + np.arange(ends[-1])]
            block[ends - 1] = ord(JOINT)
            blocks.append(block.tobytes())
        return b"".join(blocks).replace(bytes([_GONE]), b"")[:-1].decode()


def _within(positions: IntArray, edges: IntArray) -> IntArray:
    """Which of the sorted positions lie between an even edge and the next."""
    first, after = np.searchsorted(positions, edges[::2]), np.searchsorted(positions, edges[1::2])
    sizes = after - first
    return np.repeat(after - np.cumsum(sizes), sizes) + np.arange(sizes.sum())


def _is_clean(joined: str) -> bool:
    """Whether cleaning would leave every one of the joined texts as it is."""
    if not joined.isascii():
        return False
    codes = np.frombuffer(f"{JOINT}{joined}{JOINT}".encode(), np.uint8)
    joints = np.flatnonzero(codes == 0)
    if np.count_nonzero((codes < ord(" ")) | (codes > ord("~"))) > len(joints):
        return False
    first, last = codes[joints[:-1] + 1].tobytes(), codes[joints[1:] - 1].tobytes()
    return not (b" " in first or b"'" in first or b"=" in first or b" " in last)


def _clean(text: str) -> str:
    text = tidy(text)
    guarded = text.startswith(("'", "=")) and _GUARD.fullmatch(text)
    return (guarded[1] or guarded[2]).strip() if guarded else text
