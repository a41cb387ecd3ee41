"""The time ahead: its dates, its periods, and the exposure in each."""

import math
from itertools import pairwise

import numpy as np

from zipplan.core.arrays import FloatArray, TextArray
from zipplan.core.choices import MONTHS_IN
from zipplan.core.errors import DataError, OptionError
from zipplan.core.message import Message
from zipplan.core.units import HOURS_PER_MONTH, HOURS_PER_YEAR, Duration, to_hours
from zipplan.fleet.periods import Periods
from zipplan.fleet.projection import FleetProjection
from zipplan.fleet.window import SECOND, Moments, Window, hours

_LONGEST_YEARS = 100
_MOST_SLICES = 60
_MOST_ROWS = 2_000_000
# A month of 730.5 hours never ends on a month's last day. A sliver of a period joins its neighbour.
_SLIVER = np.timedelta64(4, "D")


def horizon_hours(horizon: Duration) -> float:
    length = to_hours(horizon, "horizon")
    if not 1 <= length <= _LONGEST_YEARS * HOURS_PER_YEAR:
        raise OptionError("horizon", Message("forecast.bad_horizon", years=_LONGEST_YEARS, value=horizon))
    return length


def window_ahead(projection: FleetProjection, length: float) -> Window:
    """The horizon's dates; empty when no record has a date to count from."""
    start = projection.origin
    return Window(start, start + round(length * 3600) * SECOND)


def whole_days(ahead: Window) -> Window:
    """The whole days that the horizon touches."""
    return Window(ahead.start.astype("M8[D]"), (ahead.end - SECOND).astype("M8[D]") + 1)


def stretches(
    projection: FleetProjection, ahead: Window, length: float, period: str | None
) -> tuple[TextArray, FloatArray, FloatArray]:
    """The periods' labels, their edges in hours from the start, and the exposure [items, periods]."""
    if ahead.is_empty:
        if period:
            raise DataError(Message("forecast.no_dates"))
        installed = projection.installed(projection.today)
        hourly = np.bincount(installed["item"], installed["exposure_rate"], len(projection.history.names))
        return np.array([]), np.array([0, length]), length * hourly[:, None]
    labels, edges = _periods(ahead, period) if period else (np.array([]), np.array([ahead.start, ahead.end]))
    if (rows := len(labels) * len(projection.history.names)) > _MOST_ROWS:
        raise OptionError(
            "period", Message("forecast.too_many_rows", period=period, rows=rows, most=_MOST_ROWS)
        )
    exposure = np.column_stack([projection.exposure(*pair) for pair in pairwise(edges)])
    return labels, hours(edges) - hours(ahead.start), exposure


def slices(projection: FleetProjection, ahead: Window, edges: FloatArray) -> tuple[FloatArray, FloatArray]:
    """These edges with more between them, about a month apart, and the exposure up to each but the first."""
    count = min(math.ceil(edges[-1] / HOURS_PER_MONTH), _MOST_SLICES)
    fine = np.union1d(edges, np.linspace(0, edges[-1], count + 1))
    if ahead.is_empty:
        return fine, stretches(projection, ahead, 1, None)[2] * fine[1:]
    ends = ahead.start + np.rint(fine[1:] * 3600).astype(int) * SECOND
    return fine, np.column_stack([projection.exposure(ahead.start, end) for end in ends])


def _periods(ahead: Window, period: str) -> tuple[TextArray, Moments]:
    months = MONTHS_IN[period]
    margin = min(_SLIVER, (ahead.end - ahead.start) // 4)
    inner = Window(ahead.start + margin, ahead.end - margin)
    periods = Periods(np.unique(inner.months.astype(int) // months * months), months)
    between = periods.first[1:].astype("M8[M]").astype("M8[s]")
    return periods.labels, np.concatenate([[ahead.start], between, [ahead.end]])
