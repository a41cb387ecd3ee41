"""The rows under the headers that are not records: blank rows, rules, totals, repeated headers, footnotes."""

import re
from itertools import takewhile

import numpy as np

from zipplan.core.arrays import BoolArray, IntArray
from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.ingest.cells import Body
from zipplan.ingest.headers.synonyms import TOTAL
from zipplan.ingest.parse.numbers import read_numbers
from zipplan.ingest.problems import Problems, at_lines, located

# Room for the totals, notes and signatures at the foot of a printed form.
_LAST_ROWS = 12
_RULE = re.compile(r"(?:[-=_*+:~ ]{3,}|-|```\w*)?")
# How SAP labels a total.
_STARS = re.compile(r"\*{1,4}")
_FIGURE = re.compile(
    r"\W*|#.*|(?i:pcs|ea|шт|кол|кол-во|количество|qty|quantity|руб|rub|usd|eur|gbp)\.?"
    r"|\W{0,3}\d[\d\s.,':]*(?:[eE][-+]?\d+)?\W{0,3}(?:rows|records|items|pcs|шт\.?|руб\.?)?"
)
_DATE = re.compile(r"\d\d?\.\d\d?\.\d\d(\d\d)?\b.*")
_PLAIN_TOTAL = re.compile(
    rf"\W*(?:(?:grand|overall|общий|общая) )?{TOTAL.pattern}(?:\W*| (?:for|of|по|за) .*|\s*[:(].*)",
    re.IGNORECASE,
)
_FOOTNOTE = re.compile(
    r"# |\W*\d+ (?:rows?|records?)\b|\W*(?:report )?(?:generated|exported|printed|prepared|created)"
    r"(?::| \d| (?:on|by|at|from|with)\b)|\W*(?:end of (?:report|list|file|data)|page \d|source:|notes?:"
    r"|(?:отч[её]т )?сформирован|составил|исполнитель|страница \d|примечание:)",
    re.IGNORECASE,
)
# What a printed report has at the foot and the head of each page.
_PAGE_LINE = re.compile(
    r"(?:page|страница) \d+(?: (?:of|из) \d+)?|(?:balance )?(?:carried|brought) (?:forward|over)|übertrag",
    re.IGNORECASE,
)
_SIGNATURE = re.compile(
    r"(?:(?:prepared|approved|checked|signed) by|signature(?! \w)|начальник|руководитель|директор"
    r"|(?:главный|гл\.|ведущий) ?(?:инженер|механик|бухгалтер|энергетик)|кладовщик|ответственный|подпись"
    r"|зав\. ?складом|составил|проверил|утвердил|исполнитель|м\. ?п\.)(?:\W|$)",
    re.IGNORECASE,
)


def without_non_data_rows(
    body: Body, heading: range, anchor: int, problems: Problems
) -> tuple[Body, IntArray]:
    """The records, and the sheet's rows of totals.

    `anchor` is a column that every record fills. Only rows that are odd there, or last, are examined.
    """
    header_rows = [[" ".join(cell.split()) for cell in body.sheet.row(row)] for row in heading]
    suspect = _suspects(body, anchor, header_rows)
    at, some = np.flatnonzero(suspect), body.keep(suspect)
    filled = _filled_cells(some)
    kept = np.ones(len(body), bool)
    kept[at[filled == 0]] = False
    blank = ~kept
    repeats = at[_repeated_headers(some, anchor, header_rows, problems)].tolist()
    kept[repeats] = False
    pages = at[kept[at] & some[anchor].holds(_PAGE_LINE.fullmatch)]
    kept[pages] = False
    numbering = _column_numbers(body, anchor, kept)
    kept[numbering] = False
    signatures = _signatures(body, kept, blank)
    kept[signatures] = False
    is_starred = some[anchor].holds(lambda text: not text.strip("*"))
    for column in _star_columns(body, anchor):
        is_starred |= some[column].holds(_STARS.fullmatch)
    totals = _starred(body, at[is_starred], kept)
    kept[totals] = False
    labelled = np.any([cells.holds(TOTAL.search) for cells in some], axis=0)
    totals += _totals(body, anchor, at[labelled & kept[at]], kept)
    kept[totals] = False
    notes = sorted({*_footnotes(body, at[filled == 1], kept, blank), *signatures, *pages})
    kept[notes] = False
    totals += _unlabelled_total(body, anchor, kept)
    kept[totals] = False
    skipped = {"column_numbers": numbering, "headers": repeats, "totals": totals, "notes": notes}
    for what, rows in skipped.items():
        if len(rows):
            problems.warn(Message(f"ingest.skipped.{what}", lines=at_lines(np.sort(body.lines[rows]))))
    if len(named := at[kept[at] & some[anchor].holds(_PLAIN_TOTAL.fullmatch)]):
        lines = at_lines(body.lines[named])
        problems.warn(Message("ingest.row.not_a_total", value=body[anchor][named[0]], lines=lines))
    return body.keep(kept), np.sort(body.rows[totals])


def _suspects(body: Body, anchor: int, header_rows: list[list[str]]) -> BoolArray:
    headers = {cell for row in header_rows for cell in row if cell}
    suspect = body[anchor].holds(
        lambda text: _RULE.fullmatch(text) or text[0] == "*" or text in headers or TOTAL.search(text)
    )
    suspect |= body[anchor].holds(_PAGE_LINE.fullmatch)
    suspect |= body.sheet.widths[body.rows] < len(set(filter(None, body.headers)))
    for column in _star_columns(body, anchor):
        suspect |= body[column].holds(_STARS.fullmatch)
    suspect[np.flatnonzero(~suspect)[-_LAST_ROWS:]] = True
    return suspect


def _star_columns(body: Body, anchor: int) -> list[int]:
    """SAP marks a subtotal in a column with no header, and may name its item. Its list ends with one."""
    unheaded = takewhile(lambda column: not body.headers[column], range(anchor))
    last = body.rows[-_LAST_ROWS:]
    return [column for column in unheaded if body.sheet.cells(column, last).holds(_STARS.fullmatch).any()]


def _filled_cells(body: Body) -> IntArray:
    filled = np.sum([~cells.holds(_RULE.fullmatch) for cells in body], axis=0)
    for row in np.flatnonzero((filled == 0) & (body.sheet.widths[body.rows] > len(body.headers))):
        filled[row] = not all(map(_RULE.fullmatch, body.sheet.row(body.rows[row])))
    return filled


def _repeated_headers(some: Body, anchor: int, header_rows: list[list[str]], problems: Problems) -> list[int]:
    written = [list(filter(None, row)) for row in header_rows]
    headers = {cell for row in written for cell in row}
    is_header = some[anchor].holds(headers.__contains__)
    # The other rows of a header leave the anchor blank, and stand beside the one that fills it.
    beside = np.isin(some.rows, some.rows[is_header, None] + np.arange(1 - len(written), len(written)))
    repeats = []
    for row in np.flatnonzero(beside):
        cells = [" ".join(cell.split()) for cell in some.sheet.row(some.rows[row]) if cell]
        if cells in written:
            repeats.append(int(row))
        elif is_header[row] and len(set(cells) & headers) >= max(2, len(cells) * 0.75):
            raise DataError(located(problems.place, Message("ingest.row.second_table"), some.lines[row]))
    return repeats


def _column_numbers(body: Body, anchor: int, kept: BoolArray) -> list[int]:
    """Forms put 1, 2, 3 under their headers. It is a record if the next row has so short a name too."""
    rows = np.flatnonzero(kept)[:2]
    if len(rows) < 2:
        return []
    first, next_name = list(filter(None, body.sheet.row(body.rows[rows[0]]))), body[anchor][rows[1]]
    counts_up = len(first) > 2 and first == [str(number + 1) for number in range(len(first))]
    return [int(rows[0])] if counts_up and not re.fullmatch(r"\d\d?", next_name) else []


def _signatures(body: Body, kept: BoolArray, blank: BoolArray) -> IntArray:
    """The last few rows, if they stand apart, open with the title of one who signs, and hold no figure."""
    last = np.flatnonzero(kept)[-_LAST_ROWS:]
    for at in np.flatnonzero(blank[last - 1] & (last > 0)):
        cells = [cell for row in last[at:] for cell in body.sheet.row(body.rows[row]) if cell]
        if _SIGNATURE.match(cells[0]) and not any(cell[0].isdigit() and _is_figure(cell) for cell in cells):
            return last[at:]
    return last[:0]


def _starred(body: Body, unnamed: IntArray, kept: BoolArray) -> list[int]:
    """Those of the rows that open with stars."""
    rows = unnamed[kept[unnamed]].tolist()
    return [row for row in rows if _STARS.fullmatch(next(filter(None, body.sheet.row(body.rows[row]))))]


def _is_figure(text: str) -> bool:
    return bool(_FIGURE.fullmatch(text)) and not _DATE.fullmatch(text)


def _totals(body: Body, anchor: int, labelled: IntArray, kept: BoolArray) -> list[int]:
    """Rows that open with "Total" and hold only figures. One that could be a record must also add up."""
    if not len(labelled):
        return []
    totals: list[int] = []
    records = kept.copy()
    foot = np.setdiff1d(np.flatnonzero(kept), labelled, assume_unique=True).max(initial=0)
    top = kept.argmax()
    for row in labelled.tolist():
        cells = list(filter(None, body.sheet.row(body.rows[row])))
        label, *others = [cell for cell in cells if not _is_figure(cell)] or [""]
        if not TOTAL.search(label) or (label != cells[0] and body[anchor][row] not in ("", label)):
            continue
        is_plain, at_foot = bool(_PLAIN_TOTAL.fullmatch(label)), row >= foot
        is_certain = is_plain and not others and label == cells[0]
        is_certain &= (
            at_foot
            or (row == top and foot > top + 1)
            or len(cells) < len(body.headers)
            or not label.isalpha()
        )
        may_be = is_plain or (not others and (at_foot or TOTAL.match(label.split()[-1])))
        starts = {totals[-1] + 1 if totals else 0, *([0] if at_foot else [])}
        groups = (start + np.flatnonzero(records[start:row]) for start in starts)
        if is_certain or (may_be and any(_adds_up(body, row, group) for group in groups)):
            totals.append(row)
            records[row] = False
    return totals


def _unlabelled_total(body: Body, anchor: int, kept: BoolArray) -> list[int]:
    rows = np.flatnonzero(kept)
    if len(rows) < 3 or body[anchor][rows[-1]]:
        return []
    only_figures = all(map(_is_figure, body.sheet.row(body.rows[rows[-1]])))
    return [int(rows[-1])] if only_figures and _adds_up(body, rows[-1], rows[:-1]) else []


def _adds_up(body: Body, row: int, parts: IntArray) -> bool:
    """Whether a figure of the row is the sum of its column over the other rows."""
    for column, text in enumerate(body.sheet.row(body.rows[row])[: len(body.headers)]):
        if any(map(str.isdigit, text)) and _is_figure(text):
            cells = body[column].take(np.append(parts, row))
            for values in read_numbers(cells, "money").readings.values():
                *figures, total = values[cells.codes]
                if total > 0 and np.isclose(np.nansum(figures), total, rtol=1e-4):
                    return True
    return False


def _footnotes(body: Body, single: IntArray, kept: BoolArray, blank: BoolArray) -> IntArray:
    """Rows of one cell: comments anywhere, and at the foot anything that reads as a note."""
    if not len(single) or not len(records := np.setdiff1d(np.flatnonzero(kept), single, assume_unique=True)):
        return single[:0]
    foot = records[-1] + 1
    notes = []
    is_alone = body.sheet.widths[body.rows[single]] == 1
    for row in single[kept[single] & ((single >= foot) | is_alone)]:
        text = next(filter(None, body.sheet.row(body.rows[row])))
        set_apart = len(text.split()) > 3 and blank[foot:row].any()
        if set_apart or _FOOTNOTE.match(text):
            notes.append(row)
    return np.array(notes, int)
