"""Lives from a log of removals, with the parts that are still running.

A slot is all the positions of one item on one unit. Every removal is followed at once by a part of age 0.
Times are the unit's operating hours since the log began to cover it.
"""

from dataclasses import dataclass

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.reliability.lifetimes.initial_ages import InitialParts, with_initial_parts
from zipplan.reliability.lifetimes.life_sample import LifeSample

# Dates without a time place a removal only to within a day.
_SLACK_HOURS = 24.0
_INSTANT_HOURS = 1e-6
# Ages that miss their fittings by more than this share of their size, beyond the slack, do not tally.
_MOST_MISS = 0.03
# Units count as having their first parts if the log's rate would have changed so few before the log began.
_MOST_CHANGED_EARLIER = 0.2


@dataclass(frozen=True)
class Slots:
    """`earlier` is the hours run before the log began: 0 for a unit that came later, and NaN if unknown."""

    item: IntArray
    positions: FloatArray
    earlier: FloatArray
    hours: FloatArray


@dataclass(frozen=True)
class Removals:
    """In order of date. `slot` is -1, and `age` NaN, where it is unknown. `last_good` is a LifeSample's."""

    item: IntArray
    slot: IntArray
    time: FloatArray
    age: FloatArray
    failed: BoolArray
    count: FloatArray
    last_good: FloatArray

    def take(self, rows: IntArray) -> "Removals":
        return Removals(*(column[rows] for column in vars(self).values()))


@dataclass(frozen=True)
class LoggedLives:
    """By item: the removals left out for want of an age, whether any running part's age is inferred, and
    whether the logged ages are at odds with the units' hours.
    """

    sample: LifeSample
    ageless: FloatArray
    inferred: BoolArray
    at_odds: BoolArray


def logged_lives(slots: Slots, removals: Removals, items: int) -> LoggedLives:
    """Every removal ends a life, and every position holds one that is censored when its unit's hours end.

    Parts that were in place before the log began enter late. Where some removals have no age, the running
    parts are thinned in the same proportion: keeping them all would make the item look better than it is.
    """
    loose = removals.take(np.flatnonzero(removals.slot < 0))
    order = np.argsort(removals.slot, kind="stable")
    placed = removals.take(order[len(loose.slot) :])
    age = _with_ages_from_hours(slots, placed)
    known = np.isfinite(age)
    match = _match(slots, placed, age)

    entry = np.maximum(age - placed.time, 0)
    initial = match.took_first & (slots.earlier[placed.slot] != 0)
    entry = np.where(initial | (entry > _SLACK_HOURS), entry, 0)
    dated = np.isfinite(loose.age)

    def by_item(rows: Removals, chosen: BoolArray) -> FloatArray:
        return np.bincount(rows.item, rows.count * chosen, items).astype(float)

    def share_known(among: BoolArray) -> FloatArray:
        total = by_item(placed, among)
        return np.divide(by_item(placed, among & known), total, out=np.ones(items), where=total > 0)

    old = slots.earlier != 0
    new_parts = [
        LifeSample.of(slots.hours, False, 0, match.first_left * ~old, slots.item, items),
        LifeSample.of(
            slots.hours[placed.slot] - placed.time,
            False,
            0,
            match.later_left,
            placed.item,
            items,
            since=placed.time,
        ),
    ]
    sure = [
        LifeSample.of(
            age,
            placed.failed,
            entry,
            placed.count * known,
            placed.item,
            items,
            placed.last_good,
            np.fmax(placed.time - age, 0),
        ),
        LifeSample.of(loose.age, loose.failed, 0, loose.count * dated, loose.item, items, loose.last_good),
        LifeSample.joined(new_parts).weighted(share_known(~initial)),
    ]
    left, fellows = match.first_left * old * share_known(initial)[slots.item], initial & known
    sample = with_initial_parts(
        LifeSample.joined(sure),
        InitialParts(slots.item, left, slots.earlier, slots.hours, placed.slot[fellows], entry[fellows]),
    )
    ageless = by_item(placed, ~known) + by_item(loose, ~dated)
    excess = known * (match.missed_by - _SLACK_HOURS - _MOST_MISS * np.nan_to_num(age))
    at_odds = (np.bincount(placed.item, excess, items) > 0) & (ageless == 0)
    return LoggedLives(sample, ageless, np.bincount(slots.item, left, items) > 0, at_odds)


def part_ages(
    slots: Slots, removals: Removals
) -> tuple[Removals, FloatArray, BoolArray, FloatArray, FloatArray]:
    """The removals that have a slot, and for each its age, whether it took one of the slot's first parts, and
    how many of the parts fitted in its place still run. Last, by slot, how many first parts do.
    """
    order = np.argsort(removals.slot, kind="stable")
    placed = removals.take(order[removals.slot[order] >= 0])
    age = _with_ages_from_hours(slots, placed)
    match = _match(slots, placed, age)
    return placed, age, match.took_first, match.later_left, match.first_left


def _with_ages_from_hours(slots: Slots, removals: Removals) -> FloatArray:
    """Where a unit has a single position, a part's age is the hours since the removal before.

    A young fleet's log begins with its first failure, some time after the units were new.
    """
    follows = np.diff(removals.slot, prepend=-1) == 0
    earlier = slots.earlier[removals.slot]
    first_part = (earlier == 0) | _young(slots, removals)[removals.item]
    fitted = np.where(follows, np.roll(removals.time, 1), np.where(first_part, -earlier, np.nan))
    single = (slots.positions[removals.slot] == 1) & (removals.count == 1)
    # Two removals on one date are apart by some hours of that day.
    elapsed = np.maximum(
        removals.time - fitted, np.minimum(_SLACK_HOURS, slots.hours[removals.slot] / 1000) / 2
    )
    return np.where(np.isnan(removals.age) & single, elapsed, removals.age)


def _young(slots: Slots, removals: Removals) -> BoolArray:
    """By item: even its oldest unit had run too little before the log to have had many parts changed."""
    hours = np.bincount(slots.item, slots.positions * slots.hours)
    oldest = np.zeros(len(hours))
    np.maximum.at(oldest, slots.item, np.nan_to_num(slots.earlier, nan=np.inf))
    removed = np.maximum(np.bincount(removals.item, removals.count, len(hours)), 1)
    return np.asarray(oldest * removed <= _MOST_CHANGED_EARLIER * hours)


@dataclass(frozen=True)
class _Matched:
    """By removal: whether it took one of its slot's first parts, how many are left of the parts fitted in its
    place, and by how many hours its age misses its fitting. By slot: how many first parts are left.
    """

    took_first: BoolArray
    later_left: FloatArray
    missed_by: FloatArray
    first_left: FloatArray


def _match(slots: Slots, removals: Removals, age: FloatArray) -> _Matched:
    """Pairs the removals with the fittings, so that their ages point as nearly as can be to those times."""
    slot, known = removals.slot, np.isfinite(age)
    # All fittings stand in one row: each slot's first parts, then one fitting for each of its removals.
    first = np.arange(len(slots.item)) + np.searchsorted(slot, np.arange(len(slots.item)))
    own = slot + np.arange(len(slot)) + 1
    size, clock = np.empty((2, len(first) + len(own)))
    origin = np.cumsum(slots.hours + 1) - slots.hours - 1
    size[first], size[own] = slots.positions, removals.count
    clock[first], clock[own] = origin, origin[slot] + removals.time
    stated = claim = origin[slot] + np.fmax(removals.time - age, 0)
    if not known.all():
        nearest = np.searchsorted((clock[1:] + clock[:-1]) / 2, stated)
        borrowed = _with_borrowed_claims(removals, known, nearest, first[slot], own)
        claim = np.where(known, stated, clock[np.clip(borrowed, first[slot], own - 1)])
    claim = np.where(slots.positions[slot] == 1, clock[own - 1], claim)
    left = _unclaimed(slots, removals, first, size, clock, claim)

    order = np.argsort(claim, kind="stable")
    ahead = np.cumsum(removals.count[order]) - removals.count[order]
    fitting = np.empty(len(slot), int)
    fitting[order] = np.searchsorted(np.cumsum(size - left), ahead, "right")
    return _Matched(fitting == first[slot], left[own], known * np.abs(clock[fitting] - stated), left[first])


def _unclaimed(
    slots: Slots, removals: Removals, first: IntArray, size: FloatArray, clock: FloatArray, claim: FloatArray
) -> FloatArray:
    """How many parts of each fitting are still running.

    With exact ages, a slot's fittings so far less the claims on them rise from 0 to its positions, by a step
    for each such part. Rounded dates and ages add noise, so the nearest rising curve is taken. Pairing the
    claims one by one would now and then pass a fitting over, and leave a part that seems to last for ever.
    """
    if not len(claim):
        return size
    if (size == 1).all():
        # Each slot holds one part, and it is the last that was fitted.
        return np.isin(np.arange(1, len(size) + 1), [*first, len(size)]).astype(float)
    from scipy.optimize import isotonic_regression

    moments = np.append(clock, claim)
    order = np.argsort(moments, kind="stable")
    slot = np.append(np.repeat(np.arange(len(first)), np.diff(first, append=len(size))), removals.slot)[order]
    # Each slot's curve is lifted clear of the one before.
    lift = np.cumsum(np.bincount(removals.slot, removals.count, len(first)))[slot]
    balance = np.cumsum(np.append(size, -removals.count)[order]) + lift
    lasts = np.diff(moments[order], append=moments.max() + 1) + _INSTANT_HOURS
    rising = np.floor(isotonic_regression(balance, weights=lasts).x - lift + 0.5)
    full = np.cumsum(slots.positions)
    steps = np.diff(np.clip(rising, (full - slots.positions)[slot], full[slot]), prepend=0)
    return steps[order < len(size)]


def _with_borrowed_claims(
    removals: Removals, known: BoolArray, wanted: IntArray, first: IntArray, own: IntArray
) -> IntArray:
    """A removal without an age reaches back as far as a like one did: as late in its slot, and in time."""
    order = np.lexsort((removals.time, own - first, removals.item))
    lender = np.empty(len(order), int)
    lender[order] = order[np.maximum.accumulate(np.arange(len(order)) * known[order])]
    later_part = (removals.item[lender] == removals.item) & (wanted > first)[lender]
    return np.where(later_part, own - (own - wanted)[lender], first)
