"""The stored items, and finding a row by its name or its id."""

import difflib

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from zipplan.core.arrays import IntArray
from zipplan.core.errors import DataError, some_of
from zipplan.core.units import identifier_key
from zipplan.store.catalogue import items as read_items

__all__ = ["find_item", "find_named", "positions", "read_items"]


def find_item(items: pd.DataFrame, name: str) -> int:
    return find_named(items, "item", name)


def find_named(table: pd.DataFrame, column: str, name: str) -> int:
    """The position of the row with this identifier, whatever its case and spacing."""
    key = identifier_key(str(name))
    found = np.flatnonzero(table["key"] == key)
    if len(found):
        return int(found[0])
    names = dict(zip(table["key"], table[column], strict=True))
    like = [known for known in names if key in known] or difflib.get_close_matches(key, names)
    if like:
        cure = f"Did you mean {some_of([names[known] for known in like])}?"
    else:
        cure = f"It has {some_of(names.values())}." if names else "It has none yet."
    raise DataError(f'The database has no {column} "{name}". {cure}')


def positions(table: pd.DataFrame, ids: ArrayLike) -> IntArray:
    """Where each id stands in `table`; -1 for a missing one."""
    found: IntArray = pd.Index(table["id"].to_numpy(float)).get_indexer(np.asarray(ids, float))
    return found
