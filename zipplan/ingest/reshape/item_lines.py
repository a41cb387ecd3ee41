"""Ledgers that name an item on a line of its own, and list its movements under it."""

import re
from dataclasses import replace

import numpy as np

from zipplan.core.arrays import BoolArray, IntArray
from zipplan.core.kinds import Kind
from zipplan.core.message import Message
from zipplan.ingest.cells import Body, Cells
from zipplan.ingest.headers.claims import LONGEST_HEADER, claim
from zipplan.ingest.headers.layout import Heading
from zipplan.ingest.headers.report_words import DOCUMENT
from zipplan.ingest.headers.stacking import Header
from zipplan.ingest.headers.synonyms import TOTAL, squeezed
from zipplan.ingest.parse.dates import read_dates
from zipplan.ingest.problems import Problems
from zipplan.ingest.reshape.amended import widened
from zipplan.ingest.reshape.figures import head

_DATE_IN_TITLE = re.compile(r"\bот (\d\d\.\d\d\.\d{2,4}(?: \d\d?:\d\d(?::\d\d)?)?)")


def with_item_lines(body: Body, heading: Heading, kind: Kind, problems: Problems) -> tuple[Body, Heading]:
    """Each movement with what its item's line says, in columns of their own."""
    if kind.name != "movements" or not len(body):
        return body, heading
    found = _under_two_headers(body, heading, kind) or _under_titles(body, heading, kind)
    if found:
        problems.warn(Message("ingest.groups.item_lines"))
    return found or (body, heading)


def _claimed(kind: Kind, name: str, headers: list[str]) -> list[int]:
    return [at for at, text in enumerate(headers) if claim(kind.name, kind[name], text[:LONGEST_HEADER])]


def _latest(is_line: BoolArray) -> IntArray:
    return np.maximum.accumulate(np.where(is_line, np.arange(len(is_line)), 0))


def _only(cells: Cells, rows: BoolArray) -> Cells:
    return Cells.of([*cells.texts, ""], np.append(cells.typed, False)).take(
        np.where(rows, cells.codes, len(cells.texts))
    )


def _under_two_headers(body: Body, heading: Heading, kind: Kind) -> tuple[Body, Heading] | None:
    """SAP's list has one row of headers for the item's line, and under it another for the movements."""
    if not heading.row:
        return None
    upper, lower = body.sheet.row(heading.row - 1), body.sheet.row(heading.row)
    items, dates = _claimed(kind, "item", upper), _claimed(kind, "date", lower)
    # SAP's Item is the line of a document.
    if not items or not dates or any(squeezed(lower[at]) != "item" for at in _claimed(kind, "item", lower)):
        return None
    body = Body(body.sheet, lower, np.arange(heading.row + 1, len(body.sheet.lines)))
    names, days = body[items[0]], body[dates[0]]
    filled = np.sum([~body[at].blank for at in range(max(len(upper), len(lower)))], axis=0)
    is_total = names.holds(lambda text: text.startswith("*") or TOTAL.match(text))
    is_header = names.holds(upper[items[0]].__eq__) | days.holds(lower[dates[0]].__eq__)
    is_dated = read_dates(days.texts).formed[days.codes] & ~days.holds(lambda text: len(text) < 5)
    is_line = ~is_dated & ~names.blank & ~is_total & ~is_header & (filled <= sum(map(bool, upper)))
    is_movement = ~is_line & ~is_total & ~is_header & (filled > 1)
    if not is_line.any() or not is_movement.any() or is_movement.argmax() < is_line.argmax():
        return None
    added = [
        (Header.plain(text), _only(body[at].take(_latest(is_line)), is_movement))
        for at, text in enumerate(upper)
        if text
    ]
    headers = [*map(Header.plain, lower), *(header for header, _ in added)]
    span, notes = range(heading.row - 1, heading.row + 1), range(heading.row + 1, heading.row + 1)
    flat = replace(widened(body, {}, *added), headers=headers).keep(~is_line & ~is_header)
    return flat, replace(heading, headers=headers, span=span, notes=notes, dimensions=[])


def _under_titles(body: Body, heading: Heading, kind: Kind) -> tuple[Body, Heading] | None:
    """1C lists documents in the column of their item. A title gives the type and the date."""
    meanings = [header.meaning for header in heading.headers]
    items = _claimed(kind, "item", meanings)
    if _claimed(kind, "date", meanings) or not items:
        return None
    first = head(body)
    column = next((at for at in range(items[-1] + 1) if first[at].holds(DOCUMENT.search).any()), None)
    if column is None:
        return None
    titles = body[column]
    is_title = titles.holds(DOCUMENT.search)
    is_total = titles.holds(TOTAL.match)
    is_line = ~is_title & ~is_total & np.any([~body[at].blank for at in (column, *items)], axis=0)
    if not is_line[: is_title.argmax()].any():
        return None
    source = np.where(is_title, _latest(is_line), np.arange(len(body)))
    columns = {at: body[at].take(source) for at in {column, *items, *_claimed(kind, "uom", meanings)}}
    days = [found[1] if (found := _DATE_IN_TITLE.search(text)) else "" for text in titles.texts]
    added = [
        (Header.plain("Регистратор"), _only(titles, is_title)),
        (Header.plain("Дата документа"), Cells.of(days).spread(titles.codes)),
    ]
    headers = [*heading.headers, *(header for header, _ in added)]
    return widened(body, columns, *added).keep(~is_line), replace(heading, headers=headers, dimensions=[])
