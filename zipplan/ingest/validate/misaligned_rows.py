"""Rows whose cells may not stand under the right headers."""

import re

import numpy as np

from zipplan.core.arrays import BoolArray
from zipplan.core.message import Message
from zipplan.ingest.cells import Body
from zipplan.ingest.headers.mapping import Match
from zipplan.ingest.headers.synonyms import NO_VALUE
from zipplan.ingest.problems import Problems, at_lines

_NUMBER = re.compile(r"-?\d[\d.,]*")
_SAMPLE_ROWS = 200
# In fewer rows, a word among numbers is too weak a sign that a row has slipped.
_LEAST_ROWS_FOR_A_PATTERN = 20
# A row may stop short of a column that at least this share of the other rows leaves empty.
_OFTEN_EMPTY = 0.05


def without_misaligned_rows(body: Body, match: Match, problems: Problems) -> Body:
    if not len(body):
        return body
    damaged = body.sheet.damaged
    is_damaged = np.isin(body.rows, list(damaged))
    problems.refuse(body, is_damaged, None, lambda at: damaged[body.rows[at]])
    named = max(at for at, header in enumerate(body.headers, start=1) if header or at == 1)
    named = max([named, *(at + 1 for at in match.positions.values())])
    widths, delimiter = body.sheet.widths[body.rows], body.sheet.delimiter

    def uneven(at: int) -> Message:
        code = "ingest.row.too_long" if widths[at] > named else "ingest.row.too_short"
        return Message(code, n=widths[at], headers=named, delimiter=delimiter)

    is_uneven = _too_long(body, named) | _too_short(body, named, match, problems)
    problems.refuse(body, is_uneven & ~is_damaged, None, uneven)
    even = body.keep(problems.sound(body))
    _warn_of_overhang(even, named, problems)
    for column in match.unused:
        _refuse_shifted(even, column, problems)
    return even.keep(problems.sound(even))


def _too_long(body: Body, named: int) -> BoolArray:
    """Empty cells past the headers are harmless where most rows have them."""
    widths = body.sheet.widths[body.rows]
    usual = int(np.bincount(widths).argmax())
    long = widths > max(usual, named)
    for column in range(len(body.headers), usual):
        long |= ~body[column].blank
    return long


def _too_short(body: Body, named: int, match: Match, problems: Problems) -> BoolArray:
    """Some programs and people leave off the empty cells at the end of a row; a lost cell looks the same."""
    widths = body.sheet.widths[body.rows]
    short = widths < named
    if not short.any():
        return short
    bad = np.zeros(len(body), bool)
    for column in range(widths.min(), named):
        others_empty = np.count_nonzero(body[column].blank) - 1
        if column != match.positions.get("note") and others_empty < _OFTEN_EMPTY * (len(body) - 1):
            bad |= widths <= column
    if (short & ~bad).any():
        problems.warn(Message("ingest.row.padded", lines=at_lines(body.lines[short & ~bad])))
    return bad


def _warn_of_overhang(body: Body, named: int, problems: Problems) -> None:
    filled = np.zeros(len(body), bool)
    for column in range(named, len(body.headers)):
        filled |= ~body[column].blank
    if 0 < filled.sum() <= len(body) / 2:
        problems.warn(Message("ingest.row.overhang", lines=at_lines(body.lines[filled])))


def _refuse_shifted(body: Body, column: int, problems: Problems) -> None:
    """A row can slip sideways and keep its width. A column of numbers that we do not use shows it: the row
    has a word there that belongs one column over, and its number stands on the other side."""
    if len(body) < _LEAST_ROWS_FOR_A_PATTERN or not 0 < column < len(body.headers) - 1:
        return
    sample = body.sheet.cells(column, body.rows[:_SAMPLE_ROWS])
    if sample.holds(_NUMBER.fullmatch).mean() < 0.9:
        return
    cells = body[column]
    odd = cells.holds(lambda text: not _NUMBER.fullmatch(text) and not NO_VALUE.fullmatch(text))
    if not 0 < odd.sum() <= max(1, len(body) / 100):
        return
    belongs = np.full(len(body), -1)
    for source, target in ((column + 1, column - 1), (column - 1, column + 1)):
        is_usual = set(body[source].texts[np.bincount(body[source].codes) > 2]).__contains__
        moved = odd & cells.holds(is_usual) & ~body[source].holds(is_usual)
        belongs[moved & body[target].holds(_NUMBER.fullmatch)] = source
    problems.refuse(
        body,
        belongs >= 0,
        body.label(column),
        lambda at: Message("ingest.row.shifted", value=cells[at], header=body.label(belongs[at])),
    )
