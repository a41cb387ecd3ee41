"""Dates in the future and absurd figures, as a file brings them. Only here does zipplan look at the clock."""

from datetime import datetime

import numpy as np
import pandas as pd

from zipplan.core.message import Message
from zipplan.loading.batch import Batch, on_lines
from zipplan.loading.pairing import Pairing
from zipplan.reliability.outliers import LEAST_ABSURD
from zipplan.store import suspects

_DATED = {"failures": "date", "movements": "date", "stock": "date", "counts": "start"}
_DAY = np.timedelta64(1, "D")
# A date stands apart after a gap of this many usual ones, held between about three months and ten.
_GAPS, _SHORTEST_GAP_DAYS, _LONGEST_GAP_DAYS = 4, 92, 300
_NEW_PRICE_TIMES = 50


def check_dates(batch: Batch, allow_future: bool) -> None:
    """A count may run on to the end of its year."""
    if batch.kind not in _DATED:
        return
    rows, tomorrow = batch.rows, np.datetime64(datetime.now(), "D") + 1
    dates = rows[_DATED[batch.kind]]
    if batch.kind == "counts":
        dates = dates.mask(rows["end"] > np.maximum(dates, tomorrow) + 370 * _DAY, rows["end"] - _DAY)
    # Tomorrow has begun somewhere.
    if not (future := dates >= tomorrow + 1).any():
        return
    stored = suspects.dates_since(batch.connection, tomorrow.astype("M8[s]").astype(datetime))
    spans = [rows["start"], rows["end"][dates == rows["start"]]] if batch.kind == "counts" else []
    days = np.unique(
        np.concatenate([np.asarray(each, "M8[s]") for each in (dates.dropna(), stored, *spans)]).astype(
            "M8[D]"
        )
    )
    reach = _last_in_step(days, tomorrow, rows if batch.kind == "counts" else None)
    apart = future & (dates >= reach + 1) & (not allow_future)
    if not allow_future and (late := future & ~apart).any():
        batch.warn_of(late, "typos.future", day=dates[late].max())
    batch.refuse(apart, lambda row: Message("typos.far_future", day=row.day, last=reach), day=dates)


def _last_in_step(days: np.ndarray, today: np.datetime64, counts: pd.DataFrame | None) -> np.datetime64:
    """The last of the days that follow one another, from the present on, with no long gap."""
    gaps = np.diff(days) / _DAY
    longest = np.clip(_GAPS * np.median(gaps), _SHORTEST_GAP_DAYS, _LONGEST_GAP_DAYS) if len(gaps) else 0
    if counts is not None:
        longest = max(longest, min(((counts["end"] - counts["start"]) / _DAY).median(), 366))
    broken = (gaps > longest) & (days[1:] > today)
    last: np.datetime64 = days[broken.argmax() if broken.any() else -1]
    return last


def name_absurd(batch: Batch, pairing: Pairing) -> None:
    """Call it once the rows are written."""
    column = suspects.FIGURES.get(batch.kind)
    if column not in batch.given:
        return
    rows, name = batch.rows, "unit" if batch.kind == "fleet" else "item"
    found = pd.DataFrame(columns=["line", name, column, "others"])
    if (rows[column].abs() >= LEAST_ABSURD).any() and len(
        stored := suspects.absurd_rows(batch.connection, batch.kind)
    ):
        stored = stored.assign(**{f"{name}_id": stored.get(f"{name}_id", stored["id"])})
        found = rows.merge(stored[[f"{name}_id", column, "others"]].astype(float).drop_duplicates())
    if batch.kind in ("items", "fleet"):
        before = pairing.theirs(column).mask(pairing.theirs("load_id") == batch.load_id)
        jumped = (np.maximum(rows[column] / before, before / rows[column]) >= _NEW_PRICE_TIMES) & (
            rows[column] * before > 0
        )
        found = pd.concat([found, rows.assign(others=before)[jumped]]).drop_duplicates("line")
    if len(found):
        cases = [
            Message("typos.beside", name=row[name], value=abs(row[column]), others=row["others"])
            for row in found.to_dict("records")
        ]
        batch.warn("typos.absurd", column=column, lines=on_lines(found["line"].astype(int)), cases=cases)
