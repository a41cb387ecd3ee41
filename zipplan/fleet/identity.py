"""Which item a name or a stored id stands for.

An item is known by its position in the table of items. Go between that position, a name and the ids in the
records only through this module, for an item has several of each once it supersedes others. Sites, models and
units are found in the same way.
"""

import difflib

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from zipplan.core.arrays import BoolArray, IntArray
from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.core.units import identifier_key


def with_keys(items: pd.DataFrame) -> pd.DataFrame:
    """For exported items, which lack them."""
    return items.assign(key=items["item"].map(identifier_key))


def find_item(items: pd.DataFrame, name: str) -> int:
    return find_named(items, "item", name)


def find_named(table: pd.DataFrame, column: str, name: str) -> int:
    """The position of the row with this identifier, whatever its case and spacing."""
    key = identifier_key(str(name))
    found = np.flatnonzero(table["key"] == key).tolist()
    found += [place for place, (_, old) in _earlier(table) if old == key]
    if len(found):
        return int(found[0])
    names = dict(zip(table["key"], table[column], strict=True))
    like = [known for known in names if key in known] or difflib.get_close_matches(key, names)
    cure = "did_you_mean" if like else "it_has" if names else "it_has_none"
    hint = Message(f"fleet.unknown.{cure}", names=[names[known] for known in like or names])
    raise DataError(Message(f"fleet.unknown.{column}", name=name, hint=hint))


def positions(table: pd.DataFrame, ids: ArrayLike) -> IntArray:
    """Where each id stands in `table`; -1 for a missing one."""
    earlier = _earlier(table)
    known = pd.Index(np.append(table["id"].to_numpy(float), [old for _, (old, _) in earlier]))
    found: IntArray = known.get_indexer(np.asarray(ids, float))
    return (
        np.r_[np.arange(len(table)), [place for place, _ in earlier], -1].astype(int)[found]
        if earlier
        else found
    )


def _earlier(table: pd.DataFrame) -> list[tuple[int, tuple[int, str]]]:
    """The position, and the id and key, of each number that a row has superseded."""
    if "earlier" not in table:
        return []
    return [
        (int(at), old) for at in np.flatnonzero(table["earlier"].notna()) for old in table["earlier"].iat[at]
    ]


def mentioned(table: pd.DataFrame, ids: ArrayLike) -> BoolArray:
    """The rows that any of these ids stands for."""
    return np.isin(np.arange(len(table)), positions(table, ids))


def ids_of(table: pd.DataFrame, wanted: BoolArray) -> list[int]:
    """The ids under which the records of the `wanted` rows are stored."""
    ids: list[int] = table["id"][wanted].tolist()
    return ids + [int(old) for place, (old, _) in _earlier(table) if wanted[place]]
