"""Kinds that describe how things stand: a row has a key, and a later file replaces its values."""

import numpy as np
import pandas as pd

from zipplan.errors import counted, some_of
from zipplan.planning.intake import repeats
from zipplan.planning.intake.batch import Batch, span
from zipplan.planning.intake.naming import DECLARED
from zipplan.planning.intake.pairing import Pairing, groups
from zipplan.store import stored


def pair_named(batch: Batch) -> Pairing:
    """Items, sites and units. Every one is stored by now, if only by name."""
    noun = DECLARED[batch.kind]
    batch.rows["id"] = batch.rows[f"{noun}_id"]
    repeats.refuse_conflicts(batch, ["id"], f'{noun} "{{{noun}}}"', "Keep one of them.")
    repeats.keep_first(batch, ["id"])
    known = stored.all_rows(batch.connection, batch.kind)
    if "parent_id" in batch.given:
        _refuse_circles(batch, known)
    return _by_key(batch, known, ["id"])


def pair_bom(batch: Batch) -> Pairing:
    key = ["model_id", "item_id"]
    repeats.add_up(batch, key, ["quantity"], "model and item", blank_is_zero=False)
    if batch.rows["quantity"].ne(1).any():
        batch.given = [*key, "quantity"]
    pairing = _by_key(batch, stored.all_rows(batch.connection, "bom"), key)
    _warn_of_absent(batch, pairing, "model", "quantity")
    return pairing


def pair_stock(batch: Batch) -> Pairing:
    key = ["item_id", "site_id"]
    latest = batch.rows["date"].groupby(groups(batch.rows, key)).transform("max")
    older = batch.rows["date"] < latest
    batch.warn_of(older, "with a later count of the same item and site in the file", "The latest is kept.")
    batch.keep(~older)
    repeats.add_up(batch, key, ["on_hand", "on_order"], "item and site", blank_is_zero=True)
    pairing = _by_key(batch, stored.all_rows(batch.connection, "stock"), key)
    pairing.outdated = (batch.rows["date"] < pairing.theirs("date")).to_numpy()
    if "date" not in batch.given:
        # The date of the last count is not the date of a different figure.
        batch.rows["date"] = pairing.theirs("date").mask(pairing.differs("on_hand"))
        batch.given.append("date")
    _warn_of_absent(batch, pairing, "site", "on_hand")
    _warn_of_stock_with_and_without_site(batch, pairing)
    return pairing


def pair_counts(batch: Batch) -> Pairing:
    amounts = ["failures", "exposure_hours", "installed"]
    repeats.add_up(batch, ["item_id", "start", "end"], amounts, "item and span", blank_is_zero=False)
    _refuse_overlaps_in_file(batch)
    known = stored.rows_with(batch.connection, "counts", "item_id", batch.rows["item_id"])
    _refuse_overlaps_with(batch, known)
    pairing = _by_key(batch, known, ["item_id", "start"])
    for name in {"exposure_hours", "installed"} - set(batch.given):
        lengthened = pairing.differs("end") & pairing.theirs(name).notna()
        batch.warn_of(lengthened, f"with a longer span than before, but no {name} for it", "Load that too.")
    return pairing


def _by_key(batch: Batch, known: pd.DataFrame, key: list[str]) -> Pairing:
    pairing = Pairing(batch.rows, known)
    pairing.by(key)
    return pairing


def _refuse_circles(batch: Batch, sites: pd.DataFrame) -> None:
    name = dict(zip(sites["id"], sites["site"], strict=True))
    while True:
        links = pd.concat([sites, batch.rows])
        parent = dict(zip(links["id"], links["parent_id"], strict=True))
        circles = {site: _circle(parent, site) for site in batch.rows["id"]}
        chains = {site: " -> ".join(name[link] for link in path) for site, path in circles.items() if path}
        if not chains:
            return
        # Refusing a row brings its stored parent back, which can close another circle.
        batch.refuse(
            batch.rows["id"].isin(list(chains)),
            lambda row, chains=chains: (  # type: ignore[misc]
                f'the parent "{row["parent"]}" makes a circle: {chains[row["id"]]}. A depot has no parent.'
            ),
        )


def _circle(parent: dict[float, float], site: float) -> list[float]:
    """The way from a site back to itself through its parents, if there is one."""
    path = {site: None}
    above = parent[site]
    while above in parent and above not in path:
        path[above] = None
        above = parent[above]
    return [*path, site] if above == site else []


def _refuse_overlaps_in_file(batch: Batch) -> None:
    rows, other = batch.rows, repeats.overlapping(batch.rows, "item_id")
    batch.refuse(
        rows.index.isin(other.index),
        lambda row: _overlap(row, f"line {rows.at[other[row.name], 'line']}", "Keep one of them."),
    )


def _refuse_overlaps_with(batch: Batch, known: pd.DataFrame) -> None:
    """A row may replace a stored span that it equals or lengthens, such as a part-finished month."""
    if known.empty or batch.rows.empty:
        return
    earlier = known[["item_id", "start", "end", "load_id"]].astype({"item_id": float}).add_prefix("stored_")
    # Stored spans do not overlap each other, so the last to begin before a row's end decides.
    last = (
        pd.merge_asof(
            batch.rows[["item_id", "start", "end"]].reset_index().sort_values("end"),
            earlier.sort_values("stored_start"),
            left_on="end",
            right_on="stored_start",
            left_by="item_id",
            right_by="stored_item_id",
            allow_exact_matches=False,
        )
        .set_index("index")
        .sort_index()
    )
    replaces = (last["stored_start"] == last["start"]) & (last["stored_end"] <= last["end"])

    def reason(row: pd.Series) -> str:
        start, end, load = last.loc[row.name, ["stored_start", "stored_end", "stored_load_id"]]
        return _overlap(
            row, f"{span(start, end)} of load {load:.0f}", "Use the same spans, or undo that load."
        )

    batch.refuse((last["stored_end"] > last["start"]) & ~replaces, reason)


def _overlap(row: pd.Series, other: str, cure: str) -> str:
    where = f'the span {span(row["start"], row["end"])} of "{row["item"]}"'
    return f"{where} overlaps {other}, so its failures would count twice. {cure}"


def _warn_of_absent(batch: Batch, pairing: Pairing, noun: str, amount: str) -> None:
    """A fresh export leaves out what has gone, and its author may take that to remove it."""
    known = pairing.stored
    covered = known[f"{noun}_id"].astype(float).isin(batch.rows.loc[pairing.paired, f"{noun}_id"])
    absent = known.loc[pairing.single_stored() & covered & known[amount].gt(0), "item_id"].unique()
    if len(absent):
        items = stored.all_rows(batch.connection, "items").set_index("id").loc[absent, "item"]
        batch.warn(
            f"does not list {counted(len(absent), 'item')} stored for the same {noun}: {some_of(items)}. "
            f"The stored {amount} stands; to clear it, load 0."
        )


def _warn_of_stock_with_and_without_site(batch: Batch, pairing: Pairing) -> None:
    held = pd.concat([pairing.stored[pairing.single_stored()], batch.rows]).query("on_hand > 0")
    unplaced = held["site_id"].isna()
    both = np.intersect1d(held.loc[unplaced, "item_id"], held.loc[~unplaced, "item_id"])
    batch.warn_of(
        batch.rows["item_id"].isin(both) & ~pairing.paired,
        "of an item that now has stock both at a site and at none",
        "Both count; if they are the same parts, load 0 for one of them.",
    )
