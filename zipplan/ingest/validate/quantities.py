"""Quantities as stores keep them: a blank or a dash for none, and a unit of measure."""

import numpy as np

from zipplan.core.callers import Option
from zipplan.core.message import Message
from zipplan.core.options.reading import ReadOptions
from zipplan.ingest.cells import Body, Cells
from zipplan.ingest.headers.synonyms import DASHES, LAST_RESORT, header_words, squeezed
from zipplan.ingest.parse.fields import Field
from zipplan.ingest.parse.uom import is_uom
from zipplan.ingest.problems import Problems, at_lines

BLANK_AS_ZERO = Option("blank_as_zero", True)


def read_blanks(fields: dict[str, Field], body: Body, options: ReadOptions, problems: Problems) -> None:
    """Turns into 0 the blanks that stand for none. A --missing mark never does: it says "not known"."""
    amounts = {
        name: field
        for name, field in fields.items()
        if field.origin.column.is_amount and field.origin.position is not None
    }
    if options.blank_as_zero and not amounts:
        problems.warn(Message("quantities.nothing_to_zero"))
    for name, field in amounts.items():
        # The period columns of a wide table are judged together, when it is unpivoted.
        if name.isdecimal() or not field.cells.empty.any():
            continue
        blank = body[field.origin.position or 0].blank
        if blank.any() and (options.blank_as_zero or (name == "on_hand" and _never_writes_zero(field.cells))):
            cells = field.cells
            codes = np.where(blank, len(cells.texts), cells.codes)
            field.cells = Cells.of([*cells.texts, "0"], np.append(cells.typed, False)).take(codes)
            found = {"column": field.origin.label, "n": blank.sum(), "lines": at_lines(body.lines[blank])}
            problems.warn(Message("quantities.blanks", **found))


def _never_writes_zero(cells: Cells) -> bool:
    """Beside a written 0, a blank may be a bin that was not counted."""
    written = cells.texts[~cells.empty]
    return len(written) > 0 and all(text.strip("0.,") and text not in DASHES for text in written)


def drop_false_uom(fields: dict[str, Field]) -> None:
    """A column headed Unit as often names a machine."""
    field = fields.get("uom")
    if field and not field.origin.asked:
        is_vague = header_words("items", "uom").get(squeezed(field.origin.label)) == LAST_RESORT
        if is_vague and not any(map(is_uom, field.cells.texts)):
            del fields["uom"]
