"""Part numbers that replace others. Stock is planned under the last number of each chain."""

import numpy as np
import pandas as pd

from zipplan.core.arrays import IntArray
from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.fleet.identity import positions

_OWN = ["id", "item", "key", "replaced_by_id"]


def merged(items: pd.DataFrame) -> pd.DataFrame:
    """A row for each last number. `covers` names the numbers before it, and `earlier` has their ids and keys.

    A figure that the last number lacks is taken from the nearest number before it that has one.
    """
    last, steps = _last_numbers(items)
    if not steps.any():
        return items
    nearest_first = np.argsort(steps, kind="stable")
    chains = items.take(nearest_first).groupby(last[nearest_first])
    rows, old = chains.first(), items.take(nearest_first)[steps[nearest_first] > 0]
    rows[_OWN] = items.loc[rows.index, _OWN]
    rows["covers"] = old["item"].groupby(last[old.index]).agg(", ".join)
    earlier = pd.Series(list(zip(old["id"], old["key"], strict=True)), dtype=object).groupby(last[old.index])
    rows["earlier"] = earlier.agg(tuple)
    return rows.astype(items.dtypes.to_dict()).reset_index(drop=True)


def _last_numbers(items: pd.DataFrame) -> tuple[IntArray, IntArray]:
    """The position at which each item's chain ends, and the steps to it."""
    place: IntArray = np.arange(len(items))
    after = positions(items, items["replaced_by_id"])
    after, last, steps = np.where(after < 0, place, after), place, 0 * place
    while (moving := after[last] != last).any():
        if steps.max() > np.count_nonzero(after != place):
            loop = [int(last[moving][0])]
            while after[loop[-1]] != loop[0]:
                loop.append(int(after[loop[-1]]))
            raise DataError(
                Message("items.superseded.loop", loop=" -> ".join(items["item"].take([*loop, loop[0]])))
            )
        last, steps = after[last], steps + moving
    return last, steps


def covered_numbers(items: pd.DataFrame) -> pd.Series:
    return items["covers"].astype("str") if "covers" in items else pd.Series(None, items.index, "str")


def under_last_numbers(rows: pd.DataFrame, items: pd.DataFrame) -> pd.DataFrame:
    """Stored rows with the `item_id` of the last number, those that had it already coming first."""
    if "earlier" not in items:
        return rows
    ids = items["id"].to_numpy()[positions(items, rows["item_id"])]
    return (
        rows.assign(item_id=ids)
        .take(np.argsort(ids != rows["item_id"], kind="stable"))
        .reset_index(drop=True)
    )


def joined_counts(counts: pd.DataFrame, items: pd.DataFrame) -> pd.DataFrame:
    """Summed counts of one chain that overlap in time become one, so that the time counts once."""
    if "earlier" not in items or not (chained := items["earlier"].notna().to_numpy()[counts["item"]]).any():
        return counts
    rows = counts[chained].sort_values(["item", "site", "start"], kind="stable")
    place = [rows["item"], rows["site"]]
    reached = rows["end"].groupby(place).cummax().groupby(place).shift()
    spans = rows.groupby((~(rows["start"] < reached)).cumsum())
    sums = spans[["failures", "exposure_hours", "installed"]].sum(min_count=1)
    whole = spans.first().assign(end=spans["end"].max(), load_id=spans["load_id"].max(), **sums)
    return pd.concat([counts[~chained], whole], ignore_index=True)
