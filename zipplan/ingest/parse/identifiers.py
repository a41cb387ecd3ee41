"""The several spellings of one identifier in a column."""

import numpy as np

from zipplan.core.message import Message
from zipplan.core.units import identifier_key, looks
from zipplan.ingest.cells import JOINT, Cells

_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}


def one_spelling_each(cells: Cells) -> tuple[list[str], list[Message]]:
    """For each distinct text, the commonest of those that differ from it only in case or spacing.

    Also the warnings: of spellings that were merged, and of others that look alike but were not.
    """
    texts = JOINT.join(cells.texts.tolist()).translate(_NARROW).split(JOINT)[: len(cells.texts)]
    keys = identifier_key(JOINT.join(texts)).split(JOINT)[: len(texts)]
    spelling: dict[str, str] = {}
    merged = []
    for code in np.argsort(-np.bincount(cells.codes), kind="stable").tolist():
        if keys[code] in spelling:
            merged.append(
                Message("ingest.column.read_as", value=cells.texts[code], name=spelling[keys[code]])
            )
        else:
            spelling[keys[code]] = " ".join(texts[code].split())
    warnings = []
    if merged:
        warnings.append(Message("ingest.column.merged", n=len(merged), readings=merged))
    if alike := _look_alikes(spelling):
        warnings.append(Message("ingest.column.look_alike", pairs=alike))
    return [spelling[key] for key in keys], warnings


def _look_alikes(spelling: dict[str, str]) -> list[Message]:
    first: dict[str, str] = {}
    return [
        Message("ingest.column.pair", first=first[look], second=name)
        for look, name in zip(looks(spelling), spelling.values(), strict=True)
        if look and first.setdefault(look, name) != name
    ]
