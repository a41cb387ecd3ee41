"""What a load has to say of fractions, returns and units of measure."""

import numpy as np
import pandas as pd

from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.ingest.parse.uom import uom_key
from zipplan.loading.batch import Batch
from zipplan.loading.pairing import Pairing
from zipplan.store import stored

# A file of late corrections may hold nothing but so many returns.
_FEW_RETURNS = 2


def owe_negative_stock(batch: Batch, pairing: Pairing) -> None:
    """A bin below zero has promised parts that it lacks. They are owed until a count finds stock in it."""
    rows = batch.rows
    owed = -rows["on_hand"].where(rows["on_hand"] < 0)
    if "backordered" not in batch.given:
        before = pairing.theirs("backordered")
        met = before.gt(0) & pairing.theirs("on_hand").eq(0) & rows["on_hand"].gt(0)
        if not met.any() and owed.isna().all():
            return
        batch.warn_of(met, "quantities.backorders_met")
        rows["backordered"] = owed.fillna(before.mask(met, 0))
        batch.given.append("backordered")
    rows["backordered"] = np.fmax(rows["backordered"], owed)
    rows["on_hand"] = rows["on_hand"].clip(lower=0)
    batch.warn_of(owed.notna(), "quantities.negative_bin", items=rows["item"][owed.notna()].unique().tolist())


def describe_use(batch: Batch, use: pd.Series) -> None:
    """`use` is negative for a return."""
    if batch.kind == "counts" and (use < 0).sum() > max((use > 0).sum(), _FEW_RETURNS):
        raise DataError(Message("quantities.mostly_negative", file=batch.file))
    broken, items = use != np.rint(use), batch.rows["item"]
    if broken.any():
        batch.warn("quantities.fractions_kept", items=items[broken].unique().tolist(), total=use.sum())
    if (use < 0).any():
        if batch.kind == "counts":
            batch.warn_of(use < 0, "quantities.returns", total=-use[use < 0].sum())
        net = use.groupby(items, observed=True).sum().round(6)
        if (net < 0).any():
            batch.warn("quantities.more_returned", items=net.index[net < 0].tolist())


def warn_of_two_units(batch: Batch) -> None:
    """In the file, or between it and the records of any kind that it does not replace."""
    if "uom" not in batch.given:
        return
    own = batch.rows[["item_id", "item", "uom"]].dropna().drop_duplicates()
    known = stored.units_of_measure(
        batch.connection, but=batch.kind if batch.kind in ("items", "stock") else ""
    )
    both = pd.concat([own, known.merge(own[["item_id", "item"]].drop_duplicates(), on="item_id")])
    keys = {text: uom_key(text) for text in both["uom"].unique()}
    both = both.assign(key=both["uom"].map(keys)).query("key != ''").drop_duplicates(["item_id", "key"])
    clashing = both[both.duplicated("item_id", keep=False)].groupby("item", observed=True)["uom"].agg(list)
    if len(clashing):
        found = [Message("quantities.item_in", item=item, units=units) for item, units in clashing.items()]
        batch.warn("quantities.two_units", n=len(found), items=found)
