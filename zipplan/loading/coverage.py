"""What a file covers, and the stored records there that it does not have."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from zipplan.core.kinds import LOGS
from zipplan.core.message import Message
from zipplan.loading.batch import Batch
from zipplan.loading.naming import DECLARED
from zipplan.loading.pairing import Pairing, groups
from zipplan.store import corrections
from zipplan.store.corrections import Between

_DAY, _SECOND = pd.Timedelta(days=1), pd.Timedelta(seconds=1)
# A file speaks for the sites, models, units or items that it names.
_SPEAKS_FOR = {
    "stock": "site_id",
    "item-sites": "site_id",
    "bom": "model_id",
    "usage": "unit_id",
    "meters": "unit_id",
    "lives": "item_id",
}
# Rows that are in the way would be refused before they could be replaced, so these go by their key.
_KEYS = {"counts": ["item_id", "site_id", "start", "end"], "bom": ["model_id", "parent_id", "item_id"]}
# What is said of the rows that a file leaves standing, or adds its own beside.
MOOT_WHEN_REPLACING = (
    "load.absent.",
    "load.failures.may_be_doubled",
    "load.lives.may_be_doubled",
    "load.matched.by_chance",
    "load.read_otherwise",
    "orders.left_open",
)


def covered(batch: Batch) -> pd.DataFrame:
    """The stored rows, of earlier commands, for which the file is the whole truth."""
    rows, kind = batch.rows, batch.kind
    wanted: dict[str, Collection[Any]] = {}
    own_sites = kind == "counts" or batch.of_one_site
    for column in filter(
        None, [_SPEAKS_FOR.get(kind), "site_id" if own_sites and "site_id" in rows else None]
    ):
        wanted[column] = [
            None if np.isnan(each) else int(each) for each in rows[column].astype(float).unique()
        ]
    if kind in (*LOGS, "meters"):
        wanted["date"] = [_days(rows["date"])]
    elif kind in ("counts", "usage"):
        wanted["start"] = [Between(None, rows["end"].max().to_pydatetime())]
        wanted["end"] = [Between((rows["start"].min() + _SECOND).to_pydatetime(), None)]
    if kind == "lives":
        stored = corrections.matching(batch.connection, kind, {})
        stored = stored[stored["item_id"].isin(rows["item_id"])]
    else:
        stored = corrections.matching(batch.connection, kind, wanted)
    if kind == "orders":
        in_span = stored["ordered"].between(*_days(rows["ordered"]), inclusive="left")
        # A list of received orders says nothing of those still open, nor the other way round.
        of_its_sort = stored["received"].isna().isin(rows["received"].isna())
        stored = stored[of_its_sort & (stored["received"].isna() | in_span)]
    return stored[
        ~stored["load_id"].isin([batch.load_id, *batch.siblings]) & ~stored["id"].isin(batch.confirmed)
    ]


def _days(moments: pd.Series) -> Between:
    return Between(
        moments.min().floor("D").to_pydatetime(), (moments.max().floor("D") + _DAY).to_pydatetime()
    )


def in_the_way(batch: Batch) -> pd.DataFrame | None:
    """The covered rows whose key the file lacks, for the kinds that must lose those before pairing."""
    if batch.kind not in _KEYS:
        return None
    stored, key = covered(batch), _KEYS[batch.kind]
    mine, theirs = np.split(groups(pd.concat([batch.rows[key], stored[key]]), key), [len(batch.rows)])
    return stored[~np.isin(theirs, mine)]


def absent(batch: Batch, pairing: Pairing) -> pd.DataFrame:
    stored = covered(batch)
    named = [
        batch.rows[f"{link}_id"]
        for link in ("parent", "replaced_by")
        if batch.kind in DECLARED and link in batch.rows
    ]
    return stored[~stored["id"].isin(pd.concat([pairing.theirs("id"), *named]))]


def say_what_is_absent(batch: Batch, pairing: Pairing) -> None:
    """The logs are paired against all the rows of their dates, so those need not be read again."""
    if batch.kind in LOGS:
        stored = pairing.stored[pairing.single_stored()]
        stored = stored[stored["date"].between(*_days(batch.rows["date"]), inclusive="left")]
        stored = stored[~stored["load_id"].isin(batch.siblings) & ~stored["id"].isin(batch.confirmed)]
    elif batch.kind in ("fleet", "counts", "usage", "meters"):
        stored = absent(batch, pairing)
    else:
        return
    if len(stored):
        code = "fleet" if batch.kind == "fleet" else "dated"
        batch.warnings.append(Message(f"corrections.absent.{code}", file=batch.file, n=len(stored)))
