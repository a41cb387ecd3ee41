"""A bill of materials against the stored one. A line is known by its model, its parent and its item."""

import numpy as np
import pandas as pd

from zipplan.core.kinds import KINDS
from zipplan.core.message import Message
from zipplan.core.units import identifier_key
from zipplan.loading import repeats
from zipplan.loading.batch import Batch
from zipplan.loading.master_data import warn_of_absent
from zipplan.loading.pairing import Pairing, groups
from zipplan.store import stored
from zipplan.store.bills import Bills

_KEY = ["model_id", "parent_id", "item_id"]
# Shares are rounded: three of 0.34 make a whole.
_MOST_SHARES = 1.025


def pair_bom(batch: Batch) -> Pairing:
    known, names_parents = stored.all_rows(batch.connection, "bom"), "parent_id" in batch.given
    if names_parents:
        _lift_to_the_top(batch, known)
        _keep_one_listing(batch)
    repeats.add_up(batch, _KEY if names_parents else ["model_id", "item_id"], KINDS["bom"].additive)
    if batch.rows["quantity"].ne(1).any() and "quantity" not in batch.given:
        batch.given.append("quantity")
    if "quantity" in batch.given:
        too_many = (batch.rows["required"] > batch.rows["quantity"]) & (batch.rows["quantity"] > 0)
        batch.refuse(too_many, lambda row: Message("load.bom.required", k=row.required, n=row.quantity))
    pairing = _paired(batch, known, names_parents)
    while (closing := _closing_a_loop(batch, pairing)) is not None:
        batch.refuse(
            batch.rows.index == closing[0],
            lambda row: Message("load.bom.loop", loop=row.loop),
            loop=closing[1],
        )
        pairing = _paired(batch, known, names_parents)
    shares = _after(batch, pairing).query("quantity > 0")
    total = shares["cause_share"].groupby(groups(shares, _KEY[:2])).transform("sum").reindex(batch.rows.index)
    if (excess := (total > _MOST_SHARES) & batch.rows["cause_share"].notna()).any():
        batch.refuse(excess, lambda row: Message("load.bom.shares", total=row.total), total=total)
        pairing = _paired(batch, known, names_parents)
    moved = pairing.differs("parent_id")
    batch.warn_of(
        moved if names_parents else moved & pairing.differs("quantity"),
        f"load.bom.{'moved' if names_parents else 'flat'}",
    )
    warn_of_absent(batch, pairing, "model", "quantity")
    return pairing


def _lift_to_the_top(batch: Batch, known: pd.DataFrame) -> None:
    """A parent that is the model itself is none, unless the model lists an assembly of its own name."""
    rows = batch.rows
    parent, model = (
        rows[name].astype(object).map(identifier_key, na_action="ignore") for name in ("parent", "model")
    )
    listed = pd.MultiIndex.from_frame(pd.concat([known, rows])[["model_id", "item_id"]].astype(float))
    is_part = pd.MultiIndex.from_frame(rows[["model_id", "parent_id"]].astype(float)).isin(listed)
    lifted = (parent == model) & (~is_part | (rows["parent_id"] == rows["item_id"]))
    rows.loc[lifted, "parent_id"] = np.nan


def _keep_one_listing(batch: Batch) -> None:
    """An exploded bill lists an assembly's parts again wherever the assembly is used."""
    rows = batch.rows
    uses = rows.groupby(["model_id", "item_id"]).size()
    listings = uses.reindex(pd.MultiIndex.from_frame(rows[_KEY[:2]])).fillna(1).to_numpy(int)
    alike = rows.groupby(groups(rows, [*_KEY, "quantity", "cause_share"]))
    copies = alike["line"].transform("size").to_numpy()
    even = pd.Series(copies % listings == 0).groupby(groups(rows, _KEY[:2])).transform("all").to_numpy()
    again = even & (alike.cumcount().to_numpy() >= copies // listings)
    batch.warn_of(again, "load.bom.listed_again")
    batch.keep(~again)


def _paired(batch: Batch, known: pd.DataFrame, names_parents: bool) -> Pairing:
    """A bill that was flat may come again with its parents, and the other way round."""
    pairing = Pairing(batch.rows, known)
    pairing.by(_KEY)
    if names_parents:
        restated = known["model_id"].isin(batch.rows.loc[batch.rows["parent_id"].isna(), "model_id"])
        was_flat = ~known["model_id"].isin(known.loc[known["parent_id"].notna(), "model_id"])
        pairing.by(["model_id", "item_id"], stored=restated | was_flat)
    else:
        pairing.by(["model_id", "item_id"])
    return pairing


def _after(batch: Batch, pairing: Pairing) -> pd.DataFrame:
    """All the lines as they would stand. The file's keep their labels, and the others' are negative."""
    columns = [*_KEY, "quantity", "cause_share"]
    rows = batch.rows[columns].copy()
    for name in set(columns) - set(batch.given):
        rows[name] = rows[name].mask(pairing.paired, pairing.theirs(name))
    others = pairing.stored.loc[pairing.single_stored(), columns]
    return pd.concat([others.set_axis(-1 - np.arange(len(others))), rows]).astype(float)


def _closing_a_loop(batch: Batch, pairing: Pairing) -> tuple[int, str] | None:
    """The last row of the file that is part of a loop, and the loop."""
    bills = Bills(batch.connection, _after(batch, pairing))
    if bills.is_flat or not (loop := bills.loop()):
        return None
    last = int(bills.rows.index[bills.rows_of(loop)].max())
    return (last, bills.spelled(loop)) if last >= 0 else None
