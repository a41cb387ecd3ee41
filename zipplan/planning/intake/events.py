"""Kinds that record what happened: rows pile up, and two rows that look alike can both be real."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from zipplan.errors import DataError, counted
from zipplan.planning.intake import repeats
from zipplan.planning.intake.batch import Batch, on_lines
from zipplan.planning.intake.pairing import Pairing
from zipplan.store import stored

# With fewer rows than this, a changed date and item can well be a correction.
_FEWEST_REUSED_IDS = 3
_MAY_BE_DOUBLED = "They were added beside them. If they are corrections, undo this load and the earlier one"


def pair_failures(batch: Batch) -> Pairing:
    if "reference" in batch.given and not batch.rows["reference"].dropna().is_unique:
        cure = "Give each row its own id, or pass --map id= to load without ids."
        repeats.refuse_conflicts(batch, ["reference"], 'id "{reference}"', cure, _has_id(batch))
        repeats.keep_first(batch, ["reference"], _has_id(batch))
    pairing = Pairing(batch.rows, stored.failures_like(batch.connection, batch.rows))
    if pairing.stored.empty:
        return pairing
    if "reference" in batch.given:
        pairing.by(["reference"], rows=_has_id(batch))
        _check_ids_mean_the_same(batch, pairing)
    _by_content(batch, pairing, always=["date", "item_id", "quantity", "finding"])
    batch.warn_of(
        pairing.resembling(
            ["date", "item_id", "unit_id", "site_id", "serial"],
            stored=pairing.stored["reference"].isna() | ("reference" not in batch.given),
        ),
        "like stored failures in date, item and place, but not in the rest",
        f"{_MAY_BE_DOUBLED}, and load this file again; an id column makes that needless.",
    )
    return pairing


def pair_usage(batch: Batch) -> Pairing:
    known = stored.rows_with(batch.connection, "usage", "unit_id", batch.rows["unit_id"])
    pairing = Pairing(batch.rows, known)
    pairing.by(["unit_id", "start", "end", "hours"])
    pairing.by(["unit_id", "start", "end"])
    # The rest of a part-finished month, or the older export of it.
    pairing.outdated = (
        pairing.by(["unit_id", "start"]) & (batch.rows["end"] < pairing.theirs("end")).to_numpy()
    )
    return pairing


def pair_lives(batch: Batch) -> Pairing:
    key = ["item_id", "serial", "start"]
    cure = "Keep one of them; if that is no real serial number, name it with --missing."
    repeats.refuse_conflicts(batch, key, 'the life of "{serial}" from {start}', cure, _is_keyed(batch.rows))
    known = stored.rows_with(batch.connection, "lives", "item_id", batch.rows["item_id"])
    pairing = Pairing(batch.rows, known)
    if known.empty:
        return pairing
    pairing.by([*batch.given, "count"], rows=batch.rows["serial"].notna() & ("serial" in batch.given))
    # With no start to tell its lives apart, a part that has failed begins a new life.
    same_part = pairing.by(key, batch.rows["serial"].notna(), known["start"].notna() | ~known["failed"])
    pairing.outdated = same_part & _tells_less(batch, pairing)
    _by_content(batch, pairing, always=["item_id", "start", "age_hours", "count", "failed"])
    batch.warn_of(
        pairing.resembling([*key, "site_id"], rows=batch.rows[["serial", "start"]].notna().any(axis=1)),
        "like stored lives in item, serial and start, but not in the rest",
        f"{_MAY_BE_DOUBLED}, and load this file again; a serial and a start make that needless.",
    )
    return pairing


def _has_id(batch: Batch) -> pd.Series:
    return batch.rows["reference"].notna()


def _is_keyed(lives: pd.DataFrame) -> pd.Series:
    return lives["serial"].notna() & lives["start"].notna()


def _by_content(batch: Batch, pairing: Pairing, always: Sequence[str]) -> None:
    """Pairs on the columns that both files gave, so that a column more or fewer doubles nothing."""
    optional = [name for name in batch.given if name not in always]
    matched = pairing.by([*always, *optional])
    known = pairing.stored
    if not pairing.paired.all():
        gave = known[optional].notna().groupby(known["load_id"]).any()
        for pattern in gave[~gave.all(axis=1)].drop_duplicates().to_numpy():
            loads = gave.index[(gave == pattern).all(axis=1)]
            matched |= pairing.by([*always, *gave.columns[pattern]], stored=known["load_id"].isin(loads))
    for name in ("unit", "site", "serial"):
        column = name if name == "serial" else f"{name}_id"
        if column in known and matched.any():
            unsure = matched & _one_is_blank(pairing, column)
            what = f"taken to be stored already, though only one of the two files gives the {name}"
            batch.warn_of(
                unsure, what, f"If they are other records, undo this load and give the {name} in both."
            )


def _one_is_blank(pairing: Pairing, column: str) -> Any:
    return (pairing.rows[column].isna() != pairing.theirs(column).isna()).to_numpy()


def _check_ids_mean_the_same(batch: Batch, pairing: Pairing) -> None:
    """Row numbers that start again in each export would overwrite one month with the next."""
    replaced = pairing.differs("date") & pairing.differs("item_id")
    if replaced.sum() >= max(_FEWEST_REUSED_IDS, pairing.paired.sum() / 2):
        raise DataError(
            f"{batch.file}: {counted(replaced.sum(), 'row')} have the id of a stored failure with another "
            f"date and item ({on_lines(batch.rows['line'][replaced])}), and would overwrite it. If the ids "
            "start again in each file, pass --map id= to load without them; if the stored rows are wrong, "
            "undo their load first. Nothing was loaded."
        )
    batch.warn_of(
        replaced,
        "with the id of a stored failure that had another date and item",
        "It was overwritten. If it was another record, undo this load and pass --map id=.",
    )


def _tells_less(batch: Batch, pairing: Pairing) -> Any:
    """Marks the running lives of an older export, which stop short of what is stored."""
    rows = batch.rows
    end, failed = pairing.theirs("end"), pairing.theirs("failed").eq(True)
    last_seen = end.fillna(pairing.theirs("failed_on") + np.timedelta64(1, "D"))
    shorter = (rows["end"] < end) | (rows["age_hours"] < pairing.theirs("age_hours"))
    reopened = rows["end"].isna() & end.notna() & ("end" in batch.given)
    revived = failed & ~(rows["end"] > last_seen) & ("failed" in batch.given)
    return (~rows["failed"] & (shorter | reopened | revived)).to_numpy()
