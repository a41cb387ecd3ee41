"""What to do when rows of one file are about the same thing."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from zipplan.planning.intake.batch import Batch
from zipplan.planning.intake.pairing import groups


def refuse_conflicts(batch: Batch, key: Sequence[str], what: str, cure: str, among: Any = True) -> None:
    """Refuses the marked rows that share the key of an earlier row and differ from it."""
    rows = batch.rows
    same_key = pd.Series(groups(rows, key))
    shared = rows[same_key.duplicated(keep=False).to_numpy() & np.asarray(among)]
    if len(shared):
        first = shared.assign(content=groups(shared, batch.given or key)).groupby(same_key)
        content, line = first["content"], first["line"].transform("first")
        conflicts = shared.index[content.transform("first") != content.obj]
        batch.refuse(
            rows.index.isin(conflicts),
            lambda row: f"{what.format_map(row)} is also on line {line[row.name]}, with other values. {cure}",
        )


def keep_first(batch: Batch, key: Sequence[str], among: Any = True) -> None:
    batch.keep(~(pd.Series(groups(batch.rows, key)).duplicated().to_numpy() & np.asarray(among)))


def add_up(batch: Batch, key: Sequence[str], amounts: Sequence[str], what: str, blank_is_zero: bool) -> None:
    """Makes one row of those that share the key, with their amounts summed."""
    same_key = pd.Series(groups(batch.rows, key))
    shared = same_key.duplicated(keep=False)
    if shared.any():
        batch.warn_of(shared, f"with the same {what} as another", "Their figures were added up.")
        for name in batch.rows.columns.intersection(amounts):
            values = batch.rows[name].groupby(same_key)
            batch.rows[name] = values.transform("sum", min_count=1, skipna=blank_is_zero)
        batch.keep(~same_key.duplicated())


def overlapping(spans: pd.DataFrame, owner: str) -> pd.Series:
    """For each span that begins before an earlier one of its owner has ended, the label of that one."""
    ordered = spans.sort_values([owner, "start", "end"], kind="stable")
    reach = ordered.groupby(owner)["end"].cummax()
    furthest = ordered.index.to_series().where(ordered["end"] == reach).ffill()
    overlaps = ordered[owner].eq(ordered[owner].shift()) & (ordered["start"] < reach.shift())
    return furthest.shift()[overlaps].astype(int)
