"""Quantities that carry their unit of measure, as in "24.5 Mtr"."""

import re
from dataclasses import replace

from zipplan.core.kinds import Kind
from zipplan.ingest.cells import Body, Cells
from zipplan.ingest.headers.mapping import Match, Origin
from zipplan.ingest.parse.uom import is_uom, uom_key
from zipplan.ingest.reshape.amended import amended

_WITH_UNIT = re.compile(r"(.*\d) ?([^\W\d]+[23]?\.?)")


def with_units_apart(body: Body, match: Match, kind: Kind) -> tuple[Body, Match]:
    """The units go to `uom`, where an item that has two of them is noticed."""
    if "uom" not in kind.names or "uom" in match.origins or len(match.amounts) != 1 or match.sites:
        return body, match
    (at,) = match.amounts
    cells = body[at]
    found = map(_WITH_UNIT.fullmatch, cells.texts)
    parts = [
        each.groups() if each and is_uom(each[2]) else (text, "")
        for each, text in zip(found, cells.texts, strict=True)
    ]
    if all(not unit or uom_key(unit) == "ea" for _, unit in parts):
        return body, match
    figures = Cells.of([figure for figure, _ in parts], cells.typed).spread(cells.codes)
    units = Cells.of([unit for _, unit in parts]).spread(cells.codes)
    origin = Origin(kind["uom"], body.label(at), len(body.headers), asked=True)
    return amended(body, {at: figures}, ("", units)), replace(match, origins=match.origins | {"uom": origin})
