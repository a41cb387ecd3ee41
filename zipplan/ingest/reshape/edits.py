"""The changes to cells that a user asks for, with --fill-down and --recode, or a file with ditto marks."""

from collections.abc import Callable, Mapping

import numpy as np

from zipplan.core.arrays import BoolArray
from zipplan.core.errors import OptionError
from zipplan.core.message import Message
from zipplan.core.options.reading import ReadOptions
from zipplan.core.units import identifier_key
from zipplan.ingest.cells import Body, Cells, tidy
from zipplan.ingest.headers.mapping import Match
from zipplan.ingest.headers.requests import find_column, headers_like
from zipplan.ingest.headers.synonyms import DITTOS
from zipplan.ingest.problems import Problems, quoted
from zipplan.ingest.reshape.amended import amended


def edited(body: Body, match: Match, options: ReadOptions, problems: Problems) -> Body:
    columns: dict[int, Cells] = {}
    for name, at in match.positions.items():
        is_name = match.origins[name].column.type in ("identifier", "moment")
        if is_name and not DITTOS.isdisjoint(body[at].texts):
            marks = body[at].holds(DITTOS.__contains__)
            columns[at] = _from_above(body[at], marks)
            problems.warn(Message("ingest.fill_down.dittos", column=body.label(at), n=marks.sum()))
    for name in options.fill_down:
        at = find_column(problems.place, body.headers, match.positions, name, "fill_down")
        if at in match.amounts:
            raise OptionError("fill_down", Message("ingest.fill_down.amount", column=body.label(at)))
        columns[at] = _filled_down(columns.get(at, body[at]), body.label(at), problems)
    for name, (positions, codes) in _recodings(body, match, options.recode, problems).items():
        held = {identifier_key(text) for at in positions for text in body[at].texts}
        if absent := [old for old in codes if identifier_key(tidy(old)) not in held]:
            problems.warn(Message("ingest.recode.absent", values=quoted(absent), column=name))
        columns |= {at: _recoded(columns.get(at, body[at]), codes) for at in positions}
    return amended(body, columns) if columns else body


def split_recoding(key: str, known: Callable[[str], object]) -> tuple[str, str]:
    """A header may have a colon of its own, and so may a value.

    >>> split_recoding("Time: start:12:00", {"Time: start"}.__contains__)
    ('Time: start', '12:00')
    """
    splits = [(key[:at].strip(), key[at + 1 :].strip()) for at, mark in enumerate(key) if mark == ":"]
    return next((split for split in splits if known(split[0])), splits[0])


def _from_above(cells: Cells, marked: BoolArray) -> Cells:
    return cells.take(np.maximum.accumulate(np.where(marked, 0, np.arange(len(cells.codes)))))


def _filled_down(cells: Cells, label: str, problems: Problems) -> Cells:
    filled = _from_above(cells, cells.blank)
    problems.warn(Message("ingest.fill_down.done", column=label, n=cells.blank.sum() - filled.blank.sum()))
    return filled


def _recodings(
    body: Body, match: Match, given: Mapping[str, object], problems: Problems
) -> dict[str, tuple[list[int], dict[str, str]]]:
    """For each name that the option gives, its columns and their new values."""
    recodings: dict[str, tuple[list[int], dict[str, str]]] = {}
    for key, new in given.items():
        name, old = split_recoding(
            key, lambda name: name in match.positions or headers_like(body.headers, name)
        )
        if name in ("failures", "on_hand") and (match.periods or match.sites):
            columns = match.amounts
        else:
            columns = [find_column(problems.place, body.headers, match.positions, name, "recode")]
        recodings.setdefault(name, (columns, {}))[1][old] = str(new)
    return recodings


def _recoded(cells: Cells, codes: dict[str, str]) -> Cells:
    """Old values are compared without case and spacing, as for --where."""
    new = {identifier_key(tidy(old)): tidy(value) for old, value in codes.items()}
    keys = [identifier_key(text) for text in cells.texts]
    changed = np.array([key in new for key in keys], bool)
    texts = [new.get(key, text) for key, text in zip(keys, cells.texts, strict=True)]
    return Cells.of(texts, cells.typed & ~changed).spread(cells.codes)
