"""Hour-meter readings: how they meet the stored ones, and the hours that they give."""

import numpy as np
import pandas as pd

from zipplan.core.message import Message
from zipplan.loading.batch import Batch
from zipplan.loading.pairing import Pairing
from zipplan.reliability.meters import meter_runs
from zipplan.store import names, stored

# With more of its spans impossible than this, a meter is not counting hours.
_MOST_ESTIMATED = 0.5


def pair_meters(batch: Batch) -> Pairing:
    pairing = Pairing(
        batch.rows, stored.rows_with(batch.connection, "meters", "unit_id", batch.rows["unit_id"])
    )
    pairing.by(["unit_id", "date", "reading"])
    batch.warn_of(pairing.by(["unit_id", "date"]), "meters.corrected")
    return pairing


def describe(batch: Batch) -> None:
    """Call it once the rows are written: a meter may have been replaced between two files."""
    readings = stored.rows_with(batch.connection, "meters", "unit_id", batch.rows["unit_id"])
    readings["unit"] = readings["unit_id"].map(names.known(batch.connection, "unit").set_index("id")["name"])
    moments = readings["date"].to_numpy("M8[s]").astype(np.int64) / 3600
    runs = meter_runs(readings["unit_id"].to_numpy(), moments, readings["reading"].to_numpy())
    if len(runs.hours):
        first, last = (np.datetime64(round(at * 3600), "s") for at in (runs.start.min(), runs.end.max()))
        batch.warn(
            "meters.hours", hours=runs.hours.sum(), first=first, last=last, n=len(np.unique(runs.unit))
        )
    if len(runs.estimated) > max(1, _MOST_ESTIMATED * (len(readings) - readings["unit_id"].nunique())):
        batch.warn("meters.not_hours")
    dates = readings.groupby("unit")["date"].nunique()
    if (dates == 1).any():
        batch.warn("meters.single", units=dates.index[dates == 1].tolist())
    # A reading is judged by its neighbours, so the last of the earlier files may have a new meaning.
    fresh = readings["date"].where(readings["load_id"] == batch.load_id).groupby(readings["unit_id"])
    earlier = readings["date"].where(readings["date"] < fresh.transform("min")).groupby(readings["unit_id"])
    is_news = fresh.transform("count").gt(0) & ~(readings["date"] < earlier.transform("max"))
    for what in ("replaced", "skipped", "estimated"):
        found = readings.iloc[getattr(runs, what)]
        if len(found := found[is_news[found.index]]):
            batch.warn(f"meters.{what}", readings=_spelled(found))


def _spelled(readings: pd.DataFrame) -> list[Message]:
    return [
        Message("meters.reading", unit=row.unit, day=row.date, reading=row.reading)
        for row in readings.itertuples()
    ]
