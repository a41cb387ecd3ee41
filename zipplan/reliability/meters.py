"""The hours run between the readings of an hour meter, which may be mistyped or replaced."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.numerics.segments import starts_run

# Two readings dated without a time can lie nearly a day further apart than their dates.
_SLACK_HOURS = 24
# A new meter that shows more than this many times the unit's usual pace did not start from zero.
_MOST_PACE = 3


@dataclass(frozen=True)
class MeterRuns:
    """The spans between readings. `replaced`, `skipped` and `estimated` are positions of readings."""

    unit: IntArray
    start: FloatArray
    end: FloatArray
    hours: FloatArray
    replaced: list[int]
    skipped: list[int]
    estimated: list[int]


def meter_runs(unit: IntArray, moment: FloatArray, reading: FloatArray) -> MeterRuns:
    """Hours run = the rise from one reading to the next. Moments are in hours.

    After a fall the meter is new, and its reading is what it has run. If it cannot have run so much, a
    reading that is out of line with both neighbours is skipped; failing that the span goes at the unit's
    usual pace, as does one with a rise of more hours than it has.

    >>> meter_runs(np.zeros(4, int), 1000.0 * np.arange(4), np.array([900.0, 1100, 30, 230])).hours
    array([200.,  30., 200.])
    """
    order = np.lexsort((reading, moment, unit))
    unit, moment, reading = unit[order], moment[order], reading[order]
    follows = ~starts_run(unit)
    rise, elapsed = np.diff(reading, prepend=0), np.diff(moment, prepend=0)
    odd = follows & ((rise < 0) | (elapsed == 0) | (rise > elapsed + _SLACK_HOURS))
    plain = np.flatnonzero(follows & ~np.isin(unit, unit[odd]))
    spans = [np.column_stack([unit[plain], moment[plain - 1], moment[plain], rise[plain]])]
    marks: dict[str, list[int]] = {"replaced": [], "skipped": [], "estimated": []}
    for each in np.unique(unit[odd]):
        own = slice(*np.searchsorted(unit, [each, each + 1]))
        runs = _one_meter(_visits(moment[own], reading[own], order[own]), marks)
        spans.append(np.array([(each, *run) for run in runs]).reshape(-1, 4))
    units, start, end, hours = np.concatenate(spans).T
    return MeterRuns(units.astype(int), start, end, hours, **marks)


@dataclass(frozen=True)
class _Visit:
    """What the meter showed when one moment began, and when it ended."""

    moment: float
    found: float
    left: float
    position: int


def _visits(moment: FloatArray, reading: FloatArray, position: IntArray) -> list[_Visit]:
    """Two readings at one moment are the old meter's last and the new one's first, if they break the rise."""
    first = np.flatnonzero(starts_run(moment))
    last = np.append(first[1:], len(moment)) - 1
    visits: list[_Visit] = []
    for low, high in zip(first.tolist(), last.tolist(), strict=True):
        is_swap = reading[high] - reading[low] > _SLACK_HOURS and (
            reading[low] < visits[-1].left if visits else reading[high + 1 :][:1].sum() < reading[high]
        )
        visits.append(
            _Visit(moment[low], reading[high], reading[low if is_swap else high], int(position[low]))
        )
    return visits


def _is_sound(before: _Visit, after: _Visit) -> bool:
    return 0 <= after.found - before.left <= after.moment - before.moment + _SLACK_HOURS


def _pace(before: _Visit, after: _Visit) -> float:
    return (after.found - before.left) / (after.moment - before.moment)


def _one_meter(visits: list[_Visit], marks: dict[str, list[int]]) -> list[tuple[float, float, float]]:
    sound = [pair for pair in pairwise(visits) if _is_sound(*pair)]
    paces = [_pace(*pair) for pair in sound]
    pace = float(np.median(paces)) if paces else np.nan

    def is_new(before: _Visit, after: _Visit) -> bool:
        most = (after.moment - before.moment) * np.fmin(1, _MOST_PACE * pace) + _SLACK_HOURS
        return after.found < before.left and after.found <= most

    def is_slip(at: int) -> bool:
        """Whether the reading breaks a rise that is sound without it, and no new meter explains that."""
        before, this, after = kept[-1], visits[at], visits[at + 1]
        if not _is_sound(before, after) or (_is_sound(before, this) and _is_sound(this, after)):
            return False
        if this.found < before.left:
            run = after.found - this.left
            return not is_new(before, this) or run > (after.moment - this.moment) * np.fmin(1, 2 * pace)
        # A reading too high is the slip, unless the next one is too low for the one after it.
        goes_on = at + 2 < len(visits) and _is_sound(before, this) and _is_sound(this, visits[at + 2])
        goes_on &= abs(_pace(before, this) - pace) <= abs(_pace(before, after) - pace)
        return not goes_on and not (_is_sound(before, this) and is_new(this, after))

    kept = visits[:1]
    for at in range(1, len(visits)):
        if at + 1 < len(visits) and is_slip(at):
            marks["skipped"].append(visits[at].position)
        else:
            kept.append(visits[at])
    marks["replaced"] += [visit.position for visit in kept if visit.left < visit.found]
    runs = []
    for before, after in pairwise(kept):
        hours = after.found - before.left
        if is_new(before, after):
            hours = after.found
            marks["replaced"].append(after.position)
        elif not _is_sound(before, after):
            hours = pace * (after.moment - before.moment)
            marks["estimated"].append(after.position)
        if np.isfinite(hours):
            runs.append((before.moment, after.moment, hours))
    return runs
