"""Turns the names in a file into ids, creating the items, sites, models and units that are new."""

import numpy as np
import pandas as pd

from zipplan.core.message import Message
from zipplan.core.units import identifier_key, looks
from zipplan.loading.batch import Batch
from zipplan.store import names
from zipplan.store.layout import references

# The kinds of file whose rows are themselves the named things.
DECLARED = {"items": "item", "sites": "site", "fleet": "unit"}


def resolve(batch: Batch) -> pd.DataFrame:
    """Adds `<column>_id` for each column of names. Returns the `noun`, `id` and `name` of the new ones."""
    created = [pd.DataFrame({"noun": [], "id": [], "name": []})]
    for column, noun in references(batch.kind).items():
        if column in batch.rows:
            created.append(_resolve_column(batch, column, noun))
    return pd.concat(created, ignore_index=True)


def mention(batch: Batch) -> None:
    """Records the names that the rows use, and drops the new ones that only refused rows had."""
    for noun, ids in _used(batch).items():
        names.mention(batch.connection, noun, ids, batch.load_id)
    # A bill may give its model as a parent, which is then no item.
    if batch.refused or batch.kind == "bom":
        names.drop_unmentioned(batch.connection, batch.load_id)


def warn_of_implied(batch: Batch, created: pd.DataFrame) -> None:
    """Lists the new names that the file used without describing them."""
    for noun, ids in _used(batch).items():
        described = batch.rows[f"{noun}_id"] if DECLARED.get(batch.kind) == noun else []
        new = created["noun"].eq(noun) & created["id"].isin(ids) & ~created["id"].isin(described)
        if new.any() and (batch.kind, noun) != ("bom", "model"):
            batch.warn(f"load.created.{noun}", n=new.sum(), names=created.loc[new, "name"].tolist())


def _used(batch: Batch) -> dict[str, np.ndarray]:
    used: dict[str, np.ndarray] = {}
    for column, noun in references(batch.kind).items():
        if column in batch.rows:
            ids = batch.rows[f"{column}_id"].dropna().unique()
            used[noun] = np.union1d(used.get(noun, []), ids).astype(int)
    return used


def _resolve_column(batch: Batch, column: str, noun: str) -> pd.DataFrame:
    codes, distinct = pd.factorize(batch.rows[column])
    spelled = pd.Series(distinct.tolist(), [identifier_key(name) for name in distinct.tolist()], dtype="str")
    known = names.known(batch.connection, noun)
    new = spelled[~spelled.index.duplicated() & ~spelled.index.isin(known.index)]
    if len(new):
        _warn_of_look_alikes(batch, noun, new, known["name"])
        names.create(batch.connection, noun, new, batch.load_id)
        known = names.known(batch.connection, noun)
    found = known.loc[spelled.index]
    spellings = zip(spelled, found["name"], strict=True)
    if taken := [Message("load.names.taken_as", given=a, stored=b) for a, b in spellings if a != b]:
        batch.warn("load.names.same", nouns=Message(f"load.nouns.{noun}"), pairs=taken)
    batch.rows[f"{column}_id"] = np.append(found["id"].to_numpy(float), np.nan)[codes]
    return known.loc[new.index].assign(noun=noun)


def _warn_of_look_alikes(batch: Batch, noun: str, new: pd.Series, known: pd.Series) -> None:
    """Both have names by their keys. A spreadsheet makes 417 of 00417, and the part would be split in two."""
    stored = dict(zip(looks(known.index.tolist()), known.tolist(), strict=True))
    named = zip(looks(new.index.tolist()), new.tolist(), strict=True)
    alike = [(name, stored[look]) for look, name in named if look and look in stored]
    if pairs := [Message("load.names.pair", given=a, stored=b) for a, b in alike]:
        batch.warn("load.names.look_alike", nouns=Message(f"load.nouns.{noun}"), pairs=pairs)
