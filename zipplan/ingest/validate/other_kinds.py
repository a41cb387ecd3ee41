"""Signs that a file is of another kind than it was loaded as."""

import numpy as np

from zipplan.core.callers import Command, Placeholder
from zipplan.core.kinds import KINDS, Kind
from zipplan.core.message import Message
from zipplan.core.options.reading import ReadOptions
from zipplan.ingest.cells import Body
from zipplan.ingest.headers.claims import LONGEST_HEADER, claim
from zipplan.ingest.headers.requests import headers_like
from zipplan.ingest.headers.synonyms import STRONG, squeezed, words_of
from zipplan.ingest.parse.movement_types import meaning_of, type_name
from zipplan.ingest.parse.numbers import read_numbers

_METER_WORDS = {"meter", "hourmeter", "reading", "smr", "smu", "zählerstand", "показание", "показания"}
_MOST_TYPES = 200


def pointer(kind: Kind, body: Body, options: ReadOptions) -> Message | None:
    """Says which kind would read the file rightly, if another would."""
    if kind.name == "failures" and (sign := _of_a_ledger(body, options)):
        return Message(
            "movements.pointer", sign=sign, command=Command("load", "movements", Placeholder("FILE"))
        )
    if kind.name == "usage" and (header := _of_a_meter(body, options)):
        return Message(
            "meters.pointer", column=header, command=Command("load", "meters", Placeholder("FILE"))
        )
    return None


def _claimed(kind: str, name: str, body: Body) -> list[int]:
    column = KINDS[kind][name]
    return [at for at, text in enumerate(body.headers) if claim(kind, column, text[:LONGEST_HEADER])]


def _asked(name: str, body: Body, options: ReadOptions) -> list[int]:
    return headers_like(body.headers, options.map.get(name) or "") if options.map.get(name) else []


def _of_a_ledger(body: Body, options: ReadOptions) -> Message | None:
    for at in _claimed("movements", "type", body):
        if any(at in headers_like(body.headers, header.removesuffix("!")) for header in options.where):
            # The user has picked the types.
            return None
        names = sorted({type_name(text) for text in body[at].texts[:_MOST_TYPES] if text})
        meanings = set(map(meaning_of, names))
        found = claim("movements", KINDS["movements"]["type"], body.headers[at])
        is_named = found and found.strength == STRONG and squeezed(body.headers[at]) not in _ALSO_OF_FAULTS
        if (is_named and len(names) > 1) or (
            {"issue", "mixed"} & meanings and {"return", "other"} & meanings
        ):
            return Message("movements.has_types", column=body.label(at), types=names)
    for at in _asked("quantity", body, options) or _claimed("movements", "quantity", body):
        readings = read_numbers(body[at], "count").readings
        if below := (np.fmin(*readings.values()) < 0)[body[at].codes].sum():
            return Message("movements.has_signs", column=body.label(at), n=below)
    flows = [_claimed("movements", name, body) for name in ("quantity_in", "quantity_out")]
    if all(flows):
        return Message("movements.has_flows", columns=[body.label(found[0]) for found in flows])
    return None


_ALSO_OF_FAULTS = ("type", "issuetype", "видоперации", "типоперации")


def _of_a_meter(body: Body, options: ReadOptions) -> str | None:
    """A file of usage may give the meter beside the hours run."""
    hours = _asked("hours", body, options) or _claimed("usage", "hours", body)
    headers = [body.headers[at] for at in hours] or body.headers
    return next((header for header in headers if _METER_WORDS.intersection(words_of(header))), None)
