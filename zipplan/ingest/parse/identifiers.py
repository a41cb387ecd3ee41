"""The several spellings of one identifier in a column."""

import re
from collections.abc import Iterable

import numpy as np

from zipplan.core.errors import counted, some_of
from zipplan.core.units import identifier_key
from zipplan.ingest.cells import JOINT, Cells
from zipplan.ingest.problems import shown

_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
# Cyrillic letters that look Latin, and marks that are often left out.
_LOOKS = str.maketrans("авекмнорстух", "abekmhopctyx", "-‐‑–—._/,'")
_LEADING_ZEROS = re.compile(f"{JOINT}0+")


def one_spelling_each(cells: Cells) -> tuple[list[str], list[str]]:
    """For each distinct text, the commonest of those that differ from it only in case or spacing.

    Also the warnings: of spellings that were merged, and of others that look alike but were not.
    """
    texts = JOINT.join(cells.texts.tolist()).translate(_NARROW).split(JOINT)[: len(cells.texts)]
    keys = identifier_key(JOINT.join(texts)).split(JOINT)[: len(texts)]
    spelling: dict[str, str] = {}
    merged = []
    for code in np.argsort(-np.bincount(cells.codes), kind="stable").tolist():
        if keys[code] in spelling:
            merged.append(f'"{cells.texts[code]}" as {shown(spelling[keys[code]])}')
        else:
            spelling[keys[code]] = " ".join(texts[code].split())
    warnings = []
    if merged:
        spellings = counted(len(merged), "spelling that differs", "spellings that differ")
        warnings.append(f"has {spellings} from another only in case or spacing. Read {some_of(merged)}.")
    if alike := _look_alikes(spelling):
        warnings.append(f"has names that look alike, and they were kept apart: {some_of(alike, 3)}.")
    return [spelling[key] for key in keys], warnings


def looks(keys: Iterable[str]) -> list[str]:
    """For each key of an identifier, what it shares with those that are easily taken for it."""
    return _LEADING_ZEROS.sub(JOINT, JOINT.join(["", *keys]).translate(_LOOKS)).split(JOINT)[1:]


def _look_alikes(spelling: dict[str, str]) -> list[str]:
    first: dict[str, str] = {}
    return [
        f"{shown(first[look])} and {shown(name)}"
        for look, name in zip(looks(spelling), spelling.values(), strict=True)
        if look and first.setdefault(look, name) != name
    ]
