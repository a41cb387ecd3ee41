"""Columns that suggest that a file's rows are not all to be read as they stand."""

import re

import numpy as np

from zipplan.core.callers import Option, Placeholder
from zipplan.core.kinds import Kind
from zipplan.core.message import Message
from zipplan.core.options.reading import ReadOptions
from zipplan.ingest.cells import Body, Cells
from zipplan.ingest.headers.mapping import Match
from zipplan.ingest.headers.requests import headers_like
from zipplan.ingest.headers.synonyms import CURRENCY_HEADERS, NO_VALUE, squeezed, words_of
from zipplan.ingest.parse.uom import is_uom
from zipplan.ingest.problems import Problems

_SAMPLE_ROWS = 1000
_FEW = 8
# A column of a few words may have a tail of rare ones.
_MOST_ROWS = 0.9
_MOST_REPORTED = 3
# Searched for in the words of a header.
_SORTS = re.compile(
    r"\b(?:action|activity|event|operation|(?:work|order|wo|pm|job|maint\w*|stock|record) ?type|worktype"
    r"|status|state|condition|disposition|outcome|result|действие|операция|событие|статус|состояние"
    r"|вид (?:работ|ремонта|операции|запаса)|тип (?:работ|ремонта|заказа)|результат|качество)\b"
    r"|^(?:type|тип|вид)$"
)
_TAKES_A_PART = re.compile(r"replac|swap|chang|renew|замен", re.IGNORECASE)


def report_few_words(body: Body, match: Match, kind: Kind, options: ReadOptions, problems: Problems) -> None:
    """Such as Action, where a reset stands beside a replacement. In a log any such column may matter."""
    if kind.name not in ("failures", "stock", "counts"):
        return
    chosen = {at for name in options.where for at in headers_like(body.headers, name.removesuffix("!"))}
    sample = Body(body.sheet, body.headers, body.rows[:: len(body) // _SAMPLE_ROWS + 1])
    found = []
    for at in (at for at in match.unused if body.headers[at] and at not in chosen):
        is_named = bool(_SORTS.search(" ".join(words_of(body.headers[at]))))
        if (is_named or kind.name == "failures") and squeezed(body.headers[at]) not in CURRENCY_HEADERS:
            counts = _few_words(sample[at], is_named)
            is_telling = is_named or any(map(_TAKES_A_PART.search, counts))
            if counts and (is_telling or not options.where):
                found.append((not any(map(_TAKES_A_PART.search, counts)), not is_telling, at))
    is_telling = any(not vague for _, vague, _ in found)
    for *_, at in sorted(each for each in found if not (is_telling and each[1]))[:_MOST_REPORTED]:
        counts, name = _counts(body[at]), body.option_name(at)
        held = [
            Message("ingest.sorts.counted", value=text, n=n) for text, n in list(counts.items())[: _FEW + 1]
        ]
        likely = [text for text in counts if _TAKES_A_PART.search(text)][:_FEW] * (kind.name == "failures")
        cures = [Option("where", {name: likely if 0 < len(likely) < len(counts) else Placeholder("VALUE")})]
        more = len(counts) - len(held)
        listed = (
            Message("core.and_more", names=Message("ingest.sorts.listed", held=held), n=more)
            if more
            else None
        )
        said = {"column": body.label(at), "values": list(counts), "kind": kind.name, "cures": cures}
        problems.warn(Message("ingest.sorts.few_words", **said, held=[listed] if listed else held))


def _few_words(cells: Cells, is_named: bool) -> dict[str, int]:
    counts = _counts(cells)
    rows, commonest = sum(counts.values()), list(counts)[:_FEW]
    is_few = sum(counts[text] for text in commonest) >= (0.5 if is_named else _MOST_ROWS) * rows
    is_repeated = rows >= (1 if is_named else 2.5) * len(commonest)
    are_words = all(any(map(str.isalpha, text)) and not is_uom(text) for text in commonest)
    return counts if len(counts) > 1 and is_few and is_repeated and (are_words or is_named) else {}


def _counts(cells: Cells) -> dict[str, int]:
    rows = np.bincount(cells.codes, minlength=len(cells.texts))
    order = np.argsort(-rows, kind="stable")
    return {cells.texts[at]: int(rows[at]) for at in order if not NO_VALUE.fullmatch(cells.texts[at])}
