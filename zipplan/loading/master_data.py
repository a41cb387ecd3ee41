"""Kinds that describe how things stand: a row has a key, and a later file replaces its values."""

from typing import Any

import numpy as np
import pandas as pd

from zipplan.core.kinds import KINDS
from zipplan.core.message import Message
from zipplan.loading import quantities, repeats
from zipplan.loading.batch import Batch, span
from zipplan.loading.hierarchy import cycles
from zipplan.loading.naming import DECLARED
from zipplan.loading.pairing import Pairing, groups
from zipplan.store import stored


def pair_named(batch: Batch) -> Pairing:
    """Items, sites and units. Every one is stored by now, if only by name."""
    batch.rows["id"] = batch.rows[f"{DECLARED[batch.kind]}_id"]
    known = stored.all_rows(batch.connection, batch.kind)
    if batch.kind == "sites" and "parent_id" in batch.given:
        _refuse_cycles(batch, known, "site", "parent")
    if "replaced_by_id" in batch.given:
        # Exports name a current number as its own successor.
        batch.rows.loc[batch.rows["replaced_by_id"] == batch.rows["id"], "replaced_by_id"] = np.nan
        _refuse_cycles(batch, known, "item", "replaced_by")
    return _by_key(batch, known, ["id"])


def pair_item_sites(batch: Batch) -> Pairing:
    key = ["item_id", "site_id"]
    batch.keep(~pd.Series(groups(batch.rows, batch.given)).duplicated())
    first = batch.rows["line"].groupby(groups(batch.rows, key)).transform("first")
    batch.refuse(
        pd.Series(groups(batch.rows, key)).duplicated(),
        lambda row: Message("load.item_sites.twice", item=row.item, site=row.site, line=row.first),
        first=first,
    )
    return _by_key(batch, stored.all_rows(batch.connection, "item-sites"), key)


def pair_stock(batch: Batch) -> Pairing:
    key = ["item_id", "site_id"]
    latest = batch.rows["date"].groupby(groups(batch.rows, key)).transform("max")
    older = batch.rows["date"] < latest
    batch.warn_of(older, "load.stock.later_count")
    batch.keep(~older)
    repeats.add_up(batch, key, KINDS["stock"].additive, blank_is_zero=True)
    pairing = _by_key(batch, stored.all_rows(batch.connection, "stock"), key)
    pairing.outdated = (batch.rows["date"] < pairing.theirs("date")).to_numpy()
    quantities.owe_negative_stock(batch, pairing)
    if "date" not in batch.given:
        # The date of the last count is not the date of a different figure.
        batch.rows["date"] = pairing.theirs("date").mask(pairing.differs("on_hand"))
        batch.given.append("date")
    warn_of_absent(batch, pairing, "site", "on_hand")
    _warn_of_stock_with_and_without_site(batch, pairing)
    return pairing


def pair_counts(batch: Batch) -> Pairing:
    site = ["site_id"] * ("site_id" in batch.given)
    repeats.add_up(batch, ["item_id", *site, "start", "end"], KINDS["counts"].additive)
    _refuse_overlaps_in_file(batch)
    quantities.describe_use(batch, batch.rows["failures"])
    known = stored.rows_with(batch.connection, "counts", "item_id", batch.rows["item_id"])
    _refuse_overlaps_with(batch, known)
    pairing = _by_key(batch, known, ["item_id", "site_id", "start"])
    _warn_of_counts_with_and_without_site(batch, known)
    lengthened = pairing.differs("end")
    batch.warn_of(lengthened, "load.counts.lengthened")
    if lengthened.any():
        # The hours of the shorter span are not those of the longer one.
        for name in {"exposure_hours", "installed"} - set(batch.given):
            batch.rows[name] = pairing.theirs(name).mask(lengthened)
            batch.given.append(name)
    return pairing


def _by_key(batch: Batch, known: pd.DataFrame, key: list[str]) -> Pairing:
    pairing = Pairing(batch.rows, known)
    pairing.by(key)
    return pairing


def _refuse_cycles(batch: Batch, known: pd.DataFrame, noun: str, link: str) -> None:
    # Refusing a row brings its stored link back, which can close another cycle.
    while (
        (cycle := batch.rows["id"].map(cycles(pd.concat([known, batch.rows]), noun, f"{link}_id")))
        .notna()
        .any()
    ):
        batch.refuse(
            cycle.notna(),
            lambda row: Message(f"load.{noun}s.cycle", parent=getattr(row, link), cycle=row.cycle),
            cycle=cycle,
        )


def _refuse_overlaps_in_file(batch: Batch) -> None:
    """An item's sites share their spans, so that they can be added up."""
    spans = batch.rows.drop_duplicates(["item_id", "start", "end"])
    other = repeats.overlapping(spans, ["item_id"]).map(batch.rows["line"])
    other = (
        other.reindex(batch.rows.index)
        .groupby(groups(batch.rows, ["item_id", "start", "end"]))
        .transform("max")
    )
    batch.refuse(
        other.notna(), lambda row: _overlap("load.counts.overlaps_line", row, line=row.other), other=other
    )


def _refuse_overlaps_with(batch: Batch, known: pd.DataFrame) -> None:
    """A row may replace a stored span that it equals or lengthens, such as a part-finished month."""
    rows = batch.rows[["item_id", "start", "end"]].astype({"item_id": int}).sort_values("end")
    own = Pairing(batch.rows, known)
    own.by(["item_id", "site_id", "start"])
    spans = known[["item_id", "start", "end", "load_id"]].rename(columns={"start": "since", "end": "until"})
    # Stored spans do not overlap each other, so the last to begin before a row's end decides.
    last = pd.merge_asof(
        rows,
        spans.sort_values(["since", "until"]),
        left_on="end",
        right_on="since",
        by="item_id",
        allow_exact_matches=False,
    )
    last = last.set_axis(rows.index).sort_index()
    replaces = (last["since"] == last["start"]) & ~(own.theirs("end") > last["end"])
    batch.refuse(
        (last["until"] > last["start"]) & ~replaces,
        lambda row: _overlap(
            "load.counts.overlaps_load", row, other=span(row.since, row.until), load=row.load_id
        ),
        **last[["since", "until", "load_id"]],
    )


def _warn_of_counts_with_and_without_site(batch: Batch, known: pd.DataFrame) -> None:
    if batch.rows["site_id"].isna().all() and known["site_id"].isna().all():
        return
    rows, key = batch.rows.assign(placed=batch.rows["site_id"].notna()), ["item_id", "start", "placed"]
    both = pd.concat(
        [
            rows[key],
            known.assign(placed=known["site_id"].isna())[key],
            rows.assign(placed=~rows["placed"])[key],
        ]
    )
    mine, stored_other, own_other = np.split(groups(both, key), [len(rows), len(rows) + len(known)])
    batch.warn_of(
        np.isin(mine, stored_other) & ~np.isin(mine, own_other), "load.counts.with_and_without_site"
    )


def _overlap(code: str, row: Any, **params: Any) -> Message:
    return Message(code, span=span(row.start, row.end), item=row.item, **params)


def warn_of_absent(batch: Batch, pairing: Pairing, noun: str, amount: str) -> None:
    """A fresh export leaves out what has gone, and its author may take that to remove it."""
    known = pairing.stored
    covered = known[f"{noun}_id"].astype(float).isin(batch.rows.loc[pairing.paired, f"{noun}_id"])
    absent = known.loc[pairing.single_stored() & covered & known[amount].gt(0), "item_id"].unique()
    if len(absent):
        items = stored.all_rows(batch.connection, "items").set_index("id").loc[absent, "item"]
        batch.warn(f"load.absent.{batch.kind}", n=len(items), items=items.tolist())


def _warn_of_stock_with_and_without_site(batch: Batch, pairing: Pairing) -> None:
    held = pd.concat([pairing.stored[pairing.single_stored()], batch.rows]).query("on_hand > 0")
    unplaced = held["site_id"].isna()
    both = np.intersect1d(held.loc[unplaced, "item_id"], held.loc[~unplaced, "item_id"])
    batch.warn_of(batch.rows["item_id"].isin(both) & ~pairing.paired, "load.stock.with_and_without_site")
