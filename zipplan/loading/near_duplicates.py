"""Records that come again in another form, as they do once a spreadsheet has opened and saved the export."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray
from zipplan.core.units import identifier_key
from zipplan.loading.batch import Batch
from zipplan.loading.pairing import Pairing


def adopt_spellings(batch: Batch, known: pd.DataFrame, column: str, moment: str) -> None:
    """Gives an id or a serial its stored spelling, if on that day and item it differs only in case, spacing
    or leading zeros."""
    rows = batch.rows
    if column not in batch.given:
        return
    mine = rows[rows[column].notna() & ~rows[column].isin(known[column])]
    theirs = known[known[column].notna() & known[moment].dt.floor("D").isin(mine[moment].dt.floor("D"))]
    theirs = theirs[~theirs[column].isin(rows[column])]
    if mine.empty or theirs.empty:
        return
    keys = ["item_id", "day", "loose"]
    spellings = _loosely(theirs, column, moment).drop_duplicates(keys)
    found = _loosely(mine, column, moment)[keys].merge(spellings, how="left", on=keys)[column]
    found = found.set_axis(mine.index).dropna()
    if len(found):
        name, first = "id" if column == "reference" else column, found.index[0]
        spelling = {"given": rows.at[first, column], "stored": found[first]}
        batch.warn_of(rows.index.isin(found.index), "load.matched.respelled", column=name, **spelling)
        rows.loc[found.index, column] = found


def pair_with_less_time(batch: Batch, pairing: Pairing, pair_on: Callable[[str], BoolArray]) -> BoolArray:
    """Pairs on dates cut to the minute and then to the day, where just one of two files gives no more.

    `pair_on` takes the column that stands for the date. The finer date is kept.
    """
    rows, known = batch.rows, pairing.stored
    matched = np.zeros(len(rows), bool)
    dates = rows["date"]
    for unit in ("min", "D"):
        if pairing.paired.all() or not pairing.single_stored().any():
            break
        mine, theirs = dates.dt.floor(unit), known["date"].dt.floor(unit)
        is_coarse = mine.eq(dates).all()
        unlike = theirs.eq(known["date"]).groupby(known["load_id"]).transform("all") != is_coarse
        if unlike.any():
            rows["cut_date"], known["cut_date"] = mine, theirs.where(unlike)
            found = pair_on("cut_date")
            rows["date"] = rows["date"].mask(found & is_coarse, pairing.theirs("date"))
            matched |= found
    batch.warn_of(matched, "load.matched.coarser_time")
    return matched


def _loosely(rows: pd.DataFrame, column: str, moment: str) -> pd.DataFrame:
    loose = [identifier_key(text).lstrip("0") for text in rows[column].tolist()]
    return rows[[column]].assign(
        item_id=rows["item_id"].astype(int), day=rows[moment].to_numpy("M8[D]").view(np.int64), loose=loose
    )
