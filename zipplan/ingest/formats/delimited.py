"""Delimited text -> a sheet.

The cells are located with NumPy. pandas hides the line and the true width of a row, which the checks need,
and the csv module makes a string of every cell, which is several times slower.
"""

import re
from functools import reduce

import numpy as np

from zipplan.core.arrays import IntArray
from zipplan.core.message import Message
from zipplan.ingest.cells import JOINT, Cells, Sheet, text_array, tidy
from zipplan.ingest.formats import limits
from zipplan.ingest.hashing import mixed, numbered

DELIMITERS = ",;\t|"

_NEWLINE, _QUOTE = ord("\n"), ord('"')
# Takes the place of the quotes that are only syntax. It is never part of UTF-8 text.
_GONE = 0xFF
_WORD = 8
_LONGEST_HASHED = 12 * _WORD
_BLOCK = 2**14
_BLOCK_BYTES = 2**18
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
        limits.require_size(Message("ingest.limit.in_utf8", file=place), len(text), limits.MOST_FILE_BYTES)
        # A line end in front gives every cell a mark before it; the padding lets whole words be read.
        self._bytes = np.zeros(1 + len(text) + _LONGEST_HASHED, np.uint8)
        self._bytes[0], self._bytes[1 : 1 + len(text)] = _NEWLINE, np.frombuffer(text, np.uint8)
        marks = self._find(ord(delimiter), _NEWLINE)
        quotes, strays = self._quotes(text, delimiter)
        quoted = _within(marks, quotes)
        self._bounds = np.delete(marks, quoted) if len(quoted) else marks
        breaks = np.flatnonzero(self._bytes[self._bounds] == _NEWLINE).astype(np.int32)
        self._first, self.widths = breaks[:-1], np.diff(breaks)
        limits.require_columns(place, int(self.widths.max()))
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
        cells = self._first[rows].astype(np.intp)
        cells += column
        cells *= present
        starts = self._bounds.take(cells) + 1
        lengths = (self._bounds[1:].take(cells) - starts) * present
        grouped = self._group(starts, lengths)
        codes, chosen = grouped or (np.arange(len(rows)), slice(None))
        joined = self._decode(starts[chosen], lengths[chosen])
        texts = joined.split(JOINT)
        unclean = _unclean(joined).tolist()
        for at in unclean:
            texts[at] = _clean(texts[at])
        if unclean or not grouped or self._differ_in_quotes(starts[chosen], lengths[chosen]):
            return Cells.of(texts).spread(codes)
        return Cells(codes, text_array(texts), np.zeros(len(texts), bool))

    def indents(self, column: int, rows: IntArray) -> IntArray:
        cells = self._first[rows] + np.minimum(column, self.widths[rows] - 1)
        starts = self._bounds[cells] + 1
        texts = self._decode(starts, self._bounds[cells + 1] - starts).split(JOINT)[: len(rows)]
        return np.array([len(text) - len(text.lstrip()) for text in texts], int)

    def _find(self, *marks: int) -> IntArray:
        """Where these bytes stand. Blocks small enough for the cache make this twice as fast."""
        blocks, count = [], 0
        for first in range(0, len(self._bytes), _BLOCK_BYTES):
            block = self._bytes[first : first + _BLOCK_BYTES]
            found = np.flatnonzero(reduce(np.logical_or, (block == mark for mark in marks)))
            blocks.append(found.astype(np.int32) + first)
            count += len(found)
            limits.require_cells(self.place, count, limits.MOST_TEXT_CELLS)
        return np.concatenate(blocks)

    def _quotes(self, text: bytes, delimiter: str) -> tuple[IntArray, IntArray]:
        """Where the quotes that enclose cells are, and where the others are, such as inch marks."""
        none = np.empty(0, np.int32)
        if b'"' not in text:
            return none, none
        quotes = self._find(_QUOTE)
        beside = np.isin(np.arange(256), [ord(delimiter), _NEWLINE, _QUOTE])
        outside = np.concatenate([quotes[::2] - 1, quotes[1::2] + 1])
        if len(quotes) % 2 == 0 and beside[self._bytes[outside]].all():
            return quotes, none
        mark, spaces = re.escape(delimiter), "" if delimiter == " " else " *+"
        cell = re.compile(f'[{mark}\n]{spaces}"(?:[^"]++|"")*+"{spaces}(?=[{mark}\n])'.encode())
        edges = np.array([found.span() for found in cell.finditer(self._bytes.data)], np.int32).ravel()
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
            self.warnings.append(Message("ingest.row.runs_on", file=self.place, lines=joined.tolist()))

    def _drop_quotes(self, quotes: IntArray) -> None:
        opening, closing = quotes[::2], quotes[1::2]
        self._bytes[quotes] = _GONE
        self._bytes[opening[1:][opening[1:] == closing[:-1] + 1]] = _QUOTE

    def _unclosed(self, strays: IntArray) -> dict[int, Message]:
        cells, first, count = np.unique(
            np.searchsorted(self._bounds, strays) - 1, return_index=True, return_counts=True
        )
        start = self._bounds[cells] + 1
        leading = strays[first] == start + (self._bytes[start] == ord(" "))
        rows = self._row_at(start[leading & (count % 2 == 1)])
        return dict.fromkeys(rows.tolist(), Message("ingest.row.unclosed_quote"))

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
        width = -(-int(lengths.max(initial=1)) // _WORD) * _WORD
        if width > _LONGEST_HASHED:
            return None
        windows = np.ndarray(len(self._bytes) - width + 1, f"V{width}", self._bytes.data, strides=(1,))
        masks = (np.tri(width + 1, width, -1, np.uint8) * 0xFF).view(np.uint64)
        words = windows[starts].view(np.uint64).reshape(len(starts), -1)
        hashes = np.zeros(len(starts), np.uint64)
        blocks = [slice(first, first + _BLOCK) for first in range(0, len(starts), _BLOCK)]
        for block in blocks:
            words[block] &= masks.take(lengths[block], axis=0)
            hashes[block] = mixed(words[block].T)
        codes, chosen = numbered(hashes)
        if width == _WORD or len(chosen) == len(codes):
            return codes, chosen
        models = words.take(chosen, axis=0)
        exact = all(np.array_equal(models.take(codes[block], axis=0), words[block]) for block in blocks)
        return (codes, chosen) if exact else None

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
            shifts += np.arange(ends[-1])
            block = self._bytes.take(shifts)
            block[ends - 1] = ord(JOINT)
            blocks.append(block.tobytes())
        return b"".join(blocks).replace(bytes([_GONE]), b"")[:-1].decode()


def _within(positions: IntArray, edges: IntArray) -> IntArray:
    """Which of the sorted positions lie between an even edge and the next."""
    first, after = np.searchsorted(positions, edges[::2]), np.searchsorted(positions, edges[1::2])
    sizes = after - first
    return np.repeat(after - np.cumsum(sizes), sizes) + np.arange(sizes.sum())


def _unclean(joined: str) -> IntArray:
    """Which of the joined texts cleaning might change."""
    codes = np.frombuffer(f"{JOINT}{joined}{JOINT}".encode(), np.uint8)
    joints = np.flatnonzero(codes == 0)
    first, last = codes[1:].take(joints[:-1]), codes.take(joints[1:] - 1)
    marked = (first == ord(" ")) | (first == ord("'")) | (first == ord("=")) | (last == ord(" "))
    unusual = (codes > ord("~")) | ((codes < ord(" ")) & (codes > 0))
    if unusual.any():
        marked |= np.logical_or.reduceat(unusual, joints[:-1])
    return np.flatnonzero(marked)


def _clean(text: str) -> str:
    text = tidy(text)
    guarded = text.startswith(("'", "=")) and _GUARD.fullmatch(text)
    return (guarded[1] or guarded[2]).strip() if guarded else text
