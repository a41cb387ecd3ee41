"""Lives from a log of removals, with the parts that are still running.

A slot is all the positions of one item on one unit. Every removal is followed at once by a part of age 0.
Times are the unit's operating hours since the log began to cover it.
"""

from dataclasses import dataclass

import numpy as np

from zipplan.arrays import BoolArray, FloatArray, IntArray
from zipplan.reliability.inherited import Inherited, with_inherited_parts
from zipplan.reliability.life_sample import LifeSample

# Dates without a time place a removal only to within a day.
_SLACK_HOURS = 24.0


@dataclass(frozen=True)
class Slots:
    """`earlier` is the hours run before the log began: 0 for a unit that came later, and NaN if unknown."""

    item: IntArray
    positions: FloatArray
    earlier: FloatArray
    hours: FloatArray


@dataclass(frozen=True)
class Removals:
    """In order of date. `slot` is -1, and `age` NaN, where it is unknown."""

    item: IntArray
    slot: IntArray
    time: FloatArray
    age: FloatArray
    failed: BoolArray
    count: FloatArray

    def take(self, rows: IntArray) -> "Removals":
        return Removals(*(column[rows] for column in vars(self).values()))


@dataclass(frozen=True)
class LoggedLives:
    """By item: the removals left out for want of an age, and whether any running part's age is inferred."""

    sample: LifeSample
    ageless: FloatArray
    inferred: BoolArray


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
    first_part, first_left, later_left = _match(slots, placed, age)

    entry = np.maximum(age - placed.time, 0)
    inherited = first_part & (slots.earlier[placed.slot] != 0)
    entry = np.where(inherited | (entry > _SLACK_HOURS), entry, 0)
    dated = np.isfinite(loose.age)

    def by_item(rows: Removals, chosen: BoolArray) -> FloatArray:
        return np.bincount(rows.item, rows.count * chosen, items).astype(float)

    def share_known(among: BoolArray) -> FloatArray:
        total = by_item(placed, among)
        return np.divide(by_item(placed, among & known), total, out=np.ones(items), where=total > 0)

    old = slots.earlier != 0
    new_parts = [
        LifeSample.of(slots.hours, False, 0, first_left * ~old, slots.item, items),
        LifeSample.of(slots.hours[placed.slot] - placed.time, False, 0, later_left, placed.item, items),
    ]
    sure = [
        LifeSample.of(age, placed.failed, entry, placed.count * known, placed.item, items),
        LifeSample.of(loose.age, loose.failed, 0, loose.count * dated, loose.item, items),
        LifeSample.joined(new_parts).weighted(share_known(~inherited)),
    ]
    left, fellows = first_left * old * share_known(inherited)[slots.item], inherited & known
    sample = with_inherited_parts(
        LifeSample.joined(sure),
        Inherited(slots.item, left, slots.earlier, slots.hours, placed.slot[fellows], entry[fellows]),
    )
    ageless = by_item(placed, ~known) + by_item(loose, ~dated)
    return LoggedLives(sample, ageless, np.bincount(slots.item, left, items) > 0)


def _with_ages_from_hours(slots: Slots, removals: Removals) -> FloatArray:
    """Where a unit has a single position, a part's age is the hours since the removal before."""
    follows = np.diff(removals.slot, prepend=-1) == 0
    new_unit = slots.earlier[removals.slot] == 0
    fitted = np.where(follows, np.roll(removals.time, 1), np.where(new_unit, 0, np.nan))
    single = (slots.positions[removals.slot] == 1) & (removals.count == 1)
    # Two removals on one date are apart by some hours of that day.
    elapsed = np.maximum(
        removals.time - fitted, np.minimum(_SLACK_HOURS, slots.hours[removals.slot] / 1000) / 2
    )
    return np.where(np.isnan(removals.age) & single, elapsed, removals.age)


def _match(slots: Slots, removals: Removals, age: FloatArray) -> tuple[BoolArray, FloatArray, FloatArray]:
    """Pairs each removal with the fitting nearest to the time at which its part went on.

    Gives the removals that took one of a slot's first parts, how many of those are left in each slot, and how
    many are left of the parts fitted at each removal.
    """
    slot, number = removals.slot, np.arange(len(removals.slot))
    # All fittings stand in one row: each slot's first parts, then one fitting for each of its removals.
    first = np.arange(len(slots.item)) + np.searchsorted(slot, np.arange(len(slots.item)))
    own = slot + number + 1
    size, clock = np.empty((2, len(first) + len(own)))
    origin = np.cumsum(slots.hours + 1) - slots.hours - 1
    size[first], size[own] = slots.positions, removals.count
    clock[first], clock[own] = origin, origin[slot] + removals.time
    wanted: IntArray = np.searchsorted(
        (clock[1:] + clock[:-1]) / 2, origin[slot] + np.fmax(removals.time - age, 0)
    )
    if np.isnan(age).any():
        wanted = _with_borrowed_claims(removals, np.isfinite(age), wanted, first[slot], own)
    wanted = np.where(slots.positions[slot] == 1, own - 1, np.clip(wanted, first[slot], own - 1))

    # Claims on the same parts push each other on to the next fittings, but never out of their slot.
    order = np.argsort(wanted, kind="stable")
    edges, count = np.append(0, np.cumsum(size)), removals.count[order]
    ahead = np.cumsum(count) - count
    begin = np.maximum.accumulate(edges[wanted[order]] - ahead) + ahead
    taken = np.zeros(len(edges))
    if len(order):
        claim = np.maximum(np.searchsorted(begin, edges, "right") - 1, 0)
        taken = ahead[claim] + np.clip(edges - begin[claim], 0, count[claim])
    left = size - np.diff(taken)
    took_first = np.empty(len(order), bool)
    took_first[order] = begin < edges[first[slot[order]] + 1]
    return took_first, left[first], left[own]


def _with_borrowed_claims(
    removals: Removals, known: BoolArray, wanted: IntArray, first: IntArray, own: IntArray
) -> IntArray:
    """A removal without an age reaches back as far as a like one did: as late in its slot, and in time."""
    order = np.lexsort((removals.time, own - first, removals.item))
    lender = np.empty(len(order), int)
    lender[order] = order[np.maximum.accumulate(np.arange(len(order)) * known[order])]
    later_part = (removals.item[lender] == removals.item) & (wanted > first)[lender]
    return np.where(later_part, own - (own - wanted)[lender], first)
