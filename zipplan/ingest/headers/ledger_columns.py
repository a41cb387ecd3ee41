"""The columns of a stock ledger that a header alone does not settle."""

from typing import TYPE_CHECKING

from zipplan.ingest.cells import Body, Cells
from zipplan.ingest.headers.store_words import DOCUMENTS
from zipplan.ingest.headers.synonyms import squeezed
from zipplan.ingest.parse.movement_types import direction_of, meaning_of, type_name

if TYPE_CHECKING:
    from zipplan.ingest.headers.mapping import Origin

_DOCUMENTS = set(map(squeezed, DOCUMENTS.split(",")))
_SAP_DOCUMENTS = {"matdoc", "materialdoc", "materialdocument", "mblnr"}
_ENTRY_UNITS = ("unitofentry", "eun", "erfme", "erfassungsme", "erfassme", "eme", "еиввода", "еив")
_OF_ENTRY = ("entry", "une", "erfmg", "erfassme", "erfassungsme", "eme", "ввода", "еив")
# Enough distinct texts to judge a column by.
_SAMPLE = 200


def plausible(name: str, claimed: list[int], body: Body) -> list[int]:
    """Those of the columns whose header names this column of movements, and whose values bear it out."""
    if name == "direction":
        return [at for at in claimed if _gives_direction(body[at])]
    if name == "type":
        return [at for at in claimed if _gives_type(body.headers[at], body[at])]
    if name == "item":
        # SAP's Item is the line of a document.
        items = [at for at in claimed if not _numbers_lines(body.headers[at], body[at])]
        return items if items or _SAP_DOCUMENTS.intersection(map(squeezed, body.headers)) else claimed
    if name == "uom":
        # A quantity in the unit of entry is not in the base unit.
        as_entered = [squeezed(header).endswith(_OF_ENTRY) for header in body.headers if _is_quantity(header)]
        entry = [at for at in claimed if squeezed(body.headers[at]) in _ENTRY_UNITS]
        return entry if as_entered and all(as_entered) else claimed
    return claimed


def one_quantity(origins: dict[str, "Origin"], body: Body) -> dict[str, "Origin"]:
    """Where a file has both, what an option names stands; then In and Out; then the single quantity."""
    if "quantity" not in origins:
        return origins
    out = origins.get("quantity_out")
    is_filled = out and (out.position is None or not body[out.position].empty.all())
    by_flows = (
        out and not origins["quantity"].asked and (out.asked or (is_filled and "quantity_in" in origins))
    )
    dropped = ("quantity",) if by_flows else ("quantity_in", "quantity_out")
    return {name: origin for name, origin in origins.items() if name not in dropped}


def _written(cells: Cells) -> list[str]:
    return [text for text in cells.texts[:_SAMPLE] if text]


def _gives_direction(cells: Cells) -> bool:
    """A stray text may be a totals row or a repeated header."""
    known = cells.holds(direction_of).sum() if len(cells.texts) < _SAMPLE else 0
    return bool(known > 0.9 * (~cells.blank).sum())


def _gives_type(header: str, cells: Cells) -> bool:
    if squeezed(header) in _DOCUMENTS:
        return any(
            not text[0].isdigit() and meaning_of(type_name(text)) != "unknown" for text in _written(cells)
        )
    return bool(_written(cells)) and not _gives_direction(cells)


def _numbers_lines(header: str, cells: Cells) -> bool:
    return squeezed(header) == "item" and all(text.isdecimal() and len(text) <= 4 for text in _written(cells))


def _is_quantity(header: str) -> bool:
    return squeezed(header).startswith(("qty", "quantity", "menge", "erfmg", "кол"))
