"""Tables of counts with one column per month, quarter, year or week."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, FloatArray, TextArray
from zipplan.core.callers import Option
from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.ingest.cells import text_array
from zipplan.ingest.headers.period_names import week_columns
from zipplan.ingest.parse.dates import DAY, MomentArray, read_dates
from zipplan.ingest.problems import Problems, located

Spans = tuple[MomentArray, MomentArray]


@dataclass(frozen=True)
class Periods:
    positions: list[int]
    starts: MomentArray
    ends: MomentArray


def period_columns(headers: Sequence[str], date_order: str | None, problems: Problems) -> Periods | None:
    """The columns whose headers are periods. Longer periods among shorter ones are taken to be totals."""
    names = text_array(headers)
    found = week_columns(headers) or _dated_columns(names, date_order, problems)
    if not found:
        return None
    chosen, starts, ends = np.array(found[0]), found[1], found[2]
    repeated = chosen[pd.Index(starts).duplicated(keep=False)]
    if len(repeated):
        is_year = names[repeated[0]].isdecimal() and len(names[repeated[0]]) == 4
        code = "ingest.periods.years_alone" if is_year else "ingest.periods.repeated"
        raise DataError(located(problems.place, Message(code, headers=list(names[repeated]))))
    order = np.argsort(starts)
    return Periods(chosen[order].tolist(), starts[order], ends[order])


def _dated_columns(
    names: TextArray, date_order: str | None, problems: Problems
) -> tuple[list[int], MomentArray, MomentArray] | None:
    dates = read_dates(names)
    dated = ~(np.isnat(dates.readings["dmy"]) & np.isnat(dates.readings["mdy"]))
    if not dated.any():
        return None
    length = np.maximum(dates.months, 1)
    chosen = np.flatnonzero(dated & (length == length[dated].min()))
    if dates.months[chosen].all():
        found = [(dates.readings["dmy"][chosen], dates.after("dmy")[chosen])]
    else:
        readings = (
            dates.readings[order][chosen] for order in ([date_order] if date_order else ["dmy", "mdy"])
        )
        found = [spans for days in readings if (spans := months_of(days) or _even_steps(days))]
    if not found:
        problem = Message("ingest.periods.uneven", headers=list(names[chosen]), cures=[Option("date_order")])
        raise DataError(located(problems.place, problem))
    # 01/02/2026 and 01/03/2026 are two months sooner than two days.
    return chosen.tolist(), *max(found, key=lambda spans: spans[1][0] - spans[0][0])


def months_of(days: MomentArray) -> Spans | None:
    """The periods that dates stand for, if all are the first of a month or all the last.

    Three or more that lie a quarter or a year apart stand for quarters or years.
    """
    months = days.astype("M8[M]")
    numbers = np.unique(months).astype(int)
    steps = set(np.diff(numbers).tolist())
    length = np.timedelta64(steps.pop() if len(numbers) > 2 and steps in ({3}, {12}) else 1, "M")
    if (days == months).all():
        return days, (months + length).astype("M8[s]")
    after = days + DAY
    if (after == after.astype("M8[M]")).all():
        return (after.astype("M8[M]") - length).astype("M8[s]"), after
    return None


def _even_steps(days: MomentArray) -> Spans | None:
    steps = np.unique(np.diff(np.sort(days)))
    return (days, days + steps[0]) if len(steps) == 1 and steps[0] in (DAY, 7 * DAY) else None


def unpivot(
    rows: pd.DataFrame,
    periods: Periods,
    counts: FloatArray,
    written: BoolArray,
    blank_as_zero: bool,
    problems: Problems,
) -> pd.DataFrame:
    """One row per item and period. `counts` is NaN for a blank, a dash, and a `written` mark or error."""
    blank = np.isnan(counts) & ~written
    if marked := (np.isnan(counts) & written).sum():
        problems.warn(Message("ingest.periods.marked_missing", n=marked))
    if blank.any():
        if blank_as_zero:
            if len(unfilled := periods.starts[~_within_records(periods, counts)]):
                problems.warn(Message("quantities.empty_periods", n=len(unfilled), first=unfilled[0]))
            counts = np.where(blank, 0, counts)
            problems.warn(Message("quantities.blank_periods", n=blank.sum()))
        elif (counts == 0).any():
            cures = [Option("blank_as_zero", True)]
            problems.warn(Message("ingest.periods.blank_is_unknown", n=blank.sum(), cures=cures))
        else:
            counts = np.where(blank & _within_records(periods, counts), 0, counts)
            problems.warn(Message("ingest.periods.blank_is_zero", n=blank.sum()))
    row, period = np.nonzero(~np.isnan(counts))
    long = rows.take(row).reset_index(drop=True)
    return long.assign(start=periods.starts[period], end=periods.ends[period], failures=counts[row, period])


def _within_records(periods: Periods, counts: FloatArray) -> BoolArray:
    filled = periods.starts[~np.isnan(counts).all(axis=0)]
    if not len(filled):
        return np.zeros(len(periods.starts), bool)
    return (periods.starts >= filled.min()) & (periods.starts <= filled.max())
