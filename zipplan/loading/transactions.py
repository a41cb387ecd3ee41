"""Kinds that record what happened: rows pile up, and two rows that look alike can both be real."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray
from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.loading import near_duplicates
from zipplan.loading.batch import Batch, on_lines
from zipplan.loading.pairing import Pairing, groups
from zipplan.store import stored

# With fewer rows than this, a changed date and item can well be a correction.
_FEWEST_REUSED_IDS = 3


def pair_log(batch: Batch) -> Pairing:
    pairing = Pairing(batch.rows, stored.entries_like(batch.connection, batch.kind, batch.rows))
    if pairing.stored.empty:
        return pairing
    for column in ("reference", "serial"):
        near_duplicates.adopt_spellings(batch, pairing.stored, column, "date")
    if "reference" in batch.given:
        pairing.by(["reference"], rows=batch.rows["reference"].notna())
        _check_ids_mean_the_same(batch, pairing)

    def own(*columns: str) -> list[str]:
        return [name for name in columns if name in pairing.stored]

    def pair_on(date: str) -> BoolArray:
        return _by_content(
            batch, pairing, always=own(date, "item_id", "quantity", "finding"), without=["date"]
        )

    matched = pair_on("date") | near_duplicates.pair_with_less_time(batch, pairing, pair_on)
    _warn_of_chance_matches(batch, pairing, matched)
    without_id = pairing.stored["reference"].isna() | ("reference" not in batch.given)
    alike = pairing.resembling(own("date", "item_id", "unit_id", "site_id", "serial"), stored=without_id)
    batch.warn_of(alike, "load.failures.may_be_doubled")
    return pairing


def pair_usage(batch: Batch) -> Pairing:
    known = stored.rows_with(batch.connection, "usage", "unit_id", batch.rows["unit_id"])
    pairing = Pairing(batch.rows, known)
    pairing.by(["unit_id", "start", "end", "hours"])
    pairing.by(["unit_id", "start", "end"])
    # The whole of a month that was stored part-finished, or the other way round.
    same_start = pairing.by(["unit_id", "start"])
    pairing.outdated = same_start & (batch.rows["end"] < pairing.theirs("end")).to_numpy()
    batch.warn_of(same_start, "load.usage.same_start")
    return pairing


def pair_lives(batch: Batch) -> Pairing:
    key = ["item_id", "serial", "start"]
    _refuse_contradictions(batch, key)
    known = stored.rows_with(batch.connection, "lives", "item_id", batch.rows["item_id"])
    pairing = Pairing(batch.rows, known)
    if known.empty:
        return pairing
    near_duplicates.adopt_spellings(batch, known, "serial", "start")
    pairing.by([*batch.given, "count"], rows=batch.rows["serial"].notna() & ("serial" in batch.given))
    # With no start to tell its lives apart, a part that has failed begins a new life.
    same_part = pairing.by(key, batch.rows["serial"].notna(), known["start"].notna() | ~known["failed"])
    pairing.outdated = same_part & _tells_less(batch, pairing)
    _by_content(batch, pairing, always=["item_id", "start", "age_hours", "count", "failed"])
    identified = batch.rows[["serial", "start"]].notna().any(axis=1)
    batch.warn_of(pairing.resembling([*key, "site_id"], rows=identified), "load.lives.may_be_doubled")
    return pairing


def _refuse_contradictions(batch: Batch, key: Sequence[str]) -> None:
    """One part cannot begin two different lives at one moment."""
    lives = batch.rows.dropna(subset=key)
    lives = lives[lives.duplicated(key, keep=False)]
    if len(lives):
        content = pd.Series(groups(lives, batch.given), lives.index)
        first = lives[["line"]].assign(content=content).groupby(groups(lives, key)).transform("first")
        other = first["line"][first["content"] != content].reindex(batch.rows.index)
        batch.refuse(
            other.notna(),
            lambda row: Message(
                "load.lives.contradicted", serial=row.serial, start=row.start, line=row.other
            ),
            other=other,
        )


def _by_content(
    batch: Batch, pairing: Pairing, always: Sequence[str], without: Sequence[str] = ()
) -> BoolArray:
    """Pairs on the columns that both files gave, so that a column more or fewer doubles nothing."""
    optional = [name for name in batch.given if name not in (*always, *without)]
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
            one_is_blank = (batch.rows[column].isna() != pairing.theirs(column).isna()).to_numpy()
            batch.warn_of(matched & one_is_blank, "load.matched.one_sided", column=name)
    return matched


def _warn_of_chance_matches(batch: Batch, pairing: Pairing, matched: BoolArray) -> None:
    """An overlapping export repeats the stored rows of its dates. Another site's log meets only a few."""
    if not matched.any() or pairing.paired.all():
        return
    known, dates = pairing.stored, batch.rows["date"]
    alongside = known["load_id"].isin(pairing.theirs("load_id")[matched])
    lacking = alongside & pairing.single_stored() & known["date"].between(dates.min(), dates.max())
    if lacking.sum() > pairing.paired.sum():
        batch.warn_of(matched, "load.matched.by_chance")


def _check_ids_mean_the_same(batch: Batch, pairing: Pairing) -> None:
    """Row numbers that start again in each export would overwrite one month with the next."""
    moved = (
        pairing.paired & (batch.rows["date"].dt.floor("D") != pairing.theirs("date").dt.floor("D")).to_numpy()
    )
    replaced = pairing.differs("date") & pairing.differs("item_id")
    if moved.sum() > max(1, pairing.paired.sum() / 2) and _are_row_numbers(batch.rows["reference"]):
        replaced |= moved
    if replaced.sum() >= max(_FEWEST_REUSED_IDS, pairing.paired.sum() / 2):
        lines = on_lines(batch.rows["line"][replaced])
        raise DataError(Message("load.failures.ids_reused", file=batch.file, n=replaced.sum(), lines=lines))
    batch.warn_of(replaced, "load.failures.overwritten")


def _are_row_numbers(ids: pd.Series) -> bool:
    numbers = pd.to_numeric(ids, errors="coerce")
    return bool(numbers.notna().all() and numbers.min() <= 1 and numbers.max() <= 2 * len(ids))


def _tells_less(batch: Batch, pairing: Pairing) -> Any:
    """Marks the running lives of an older export, which stop short of what is stored."""
    rows = batch.rows
    end, failed = pairing.theirs("end"), pairing.theirs("failed").eq(True)
    last_seen = end.fillna(pairing.theirs("failed_on") + np.timedelta64(1, "D"))
    shorter = (rows["end"] < end) | (rows["age_hours"] < pairing.theirs("age_hours"))
    reopened = rows["end"].isna() & end.notna() & ("end" in batch.given)
    revived = failed & ~(rows["end"] > last_seen) & ("failed" in batch.given)
    return (~rows["failed"] & (shorter | reopened | revived)).to_numpy()
