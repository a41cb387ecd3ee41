"""What to do when rows of one file are about the same thing."""

from collections.abc import Sequence

import pandas as pd

from zipplan.core.kinds import KINDS
from zipplan.core.message import Message
from zipplan.ingest.parse.fields import LARGEST, ROUNDINGS
from zipplan.loading.batch import Batch
from zipplan.loading.pairing import groups


def add_up(batch: Batch, key: Sequence[str], amounts: Sequence[str], blank_is_zero: bool = False) -> None:
    """Makes one row of those that share the key, with their amounts summed and only then rounded."""
    _sum(batch, key, amounts, blank_is_zero)
    for name in amounts:
        if (way := KINDS[batch.kind][name].fraction) in ROUNDINGS:
            exact = batch.rows[name].astype(float).round(6)
            batch.rows[name] = whole = ROUNDINGS[way](exact)
            totals = {"exact": exact.sum(), "whole": whole.sum()}
            batch.warn_of((whole - exact).abs() > 0, f"quantities.rounded.{way}", column=name, **totals)


def _sum(batch: Batch, key: Sequence[str], amounts: Sequence[str], blank_is_zero: bool) -> None:
    same_key = pd.Series(groups(batch.rows, key))
    shared = same_key.duplicated(keep=False)
    if not shared.any():
        return
    columns = [name.removesuffix("_id") for name in key]
    batch.warn_of(shared, "load.added_up", key=columns)
    for name in amounts:
        batch.rows[name] = (
            batch.rows[name].groupby(same_key).transform("sum", min_count=1, skipna=blank_is_zero)
        )
    batch.keep(~same_key.duplicated())
    too_large = [batch.rows[name].abs() > LARGEST[KINDS[batch.kind][name].type] for name in amounts]
    batch.refuse(
        pd.concat(too_large, axis=1).any(axis=1), lambda _: Message("load.sum_too_large", key=columns)
    )


def overlapping(spans: pd.DataFrame, owner: Sequence[str]) -> pd.Series:
    """For each span that begins before an earlier one of its owner has ended, the label of that one."""
    ordered = (
        spans[["start", "end"]].assign(owner=groups(spans, owner)).sort_values(["owner", "start", "end"])
    )
    reach = ordered.groupby("owner")["end"].cummax()
    furthest = ordered.index.to_series().where(ordered["end"] == reach).ffill()
    overlaps = ordered["owner"].duplicated() & (ordered["start"] < reach.shift())
    return furthest.shift()[overlaps].astype(int)
