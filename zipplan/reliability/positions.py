"""Lives from a log of removals, with the parts that are still running.

A slot is all the positions of one item on one unit. Every removal is followed at once by a part of age 0.
Times are the unit's operating hours since the log began to cover it.
"""

from dataclasses import dataclass

import numpy as np

from zipplan.arrays import BoolArray, FloatArray, IntArray
from zipplan.reliability.life_sample import LifeSample

# Dates without a time place a removal only to within a day.
_SLACK_HOURS = 24.0
_QUANTILES = np.array([0.125, 0.375, 0.625, 0.875])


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
    """By item: the removals left out for want of an age, and the running parts whose age was inferred."""

    sample: LifeSample
    ageless: FloatArray
    inferred: FloatArray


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
    assumed = _with_borrowed_ages(placed, age)
    first_part, first_left, later_left = _match(
        slots, placed, np.where(np.isnan(assumed), 0, placed.time - assumed)
    )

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
    evidence = np.flatnonzero(inherited & known)
    old_parts = _inherited_parts(slots, first_left * old, placed.take(evidence), entry[evidence], items)
    new_parts = [
        LifeSample.of(slots.hours, False, 0, first_left * ~old, slots.item, items),
        LifeSample.of(slots.hours[placed.slot] - placed.time, False, 0, later_left, placed.item, items),
    ]
    old_parts = old_parts.weighted(share_known(inherited))
    parts = [
        LifeSample.of(age, placed.failed, entry, placed.count * known, placed.item, items),
        LifeSample.of(loose.age, loose.failed, 0, loose.count * dated, loose.item, items),
        old_parts,
        LifeSample.joined(new_parts).weighted(share_known(~inherited)),
    ]
    return LoggedLives(
        LifeSample.joined(parts), by_item(placed, ~known) + by_item(loose, ~dated), old_parts.censored
    )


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


def _with_borrowed_ages(removals: Removals, age: FloatArray) -> FloatArray:
    """Fills gaps with the age of the item's removal just before, only to say which part came off."""
    if np.isfinite(age).all():
        return age
    order = np.lexsort((removals.time, removals.item))
    lender = order[np.maximum.accumulate(np.where(np.isfinite(age[order]), np.arange(len(age)), 0))]
    borrowed = np.empty(len(age))
    borrowed[order] = np.where(removals.item[lender] == removals.item[order], age[lender], np.nan)
    return borrowed


def _match(slots: Slots, removals: Removals, fitted: FloatArray) -> tuple[BoolArray, FloatArray, FloatArray]:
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
    wanted = np.searchsorted((clock[1:] + clock[:-1]) / 2, origin[slot] + np.maximum(fitted, 0))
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


def _inherited_parts(
    slots: Slots, left: FloatArray, removed: Removals, entry: FloatArray, items: int
) -> LifeSample:
    """The parts that were in place when the log began, and still are.

    They are given the ages, on that day, of their fellows that have since come off: as shares of the unit's
    own hours where those are known. That is exact when all are as old as their unit, or the rate is constant;
    otherwise it leans toward a constant rate. With no fellows to go by, they are as old as their unit.
    """
    dated = np.isfinite(slots.earlier)
    kind, unit_hours = 2 * slots.item + dated, np.where(dated, slots.earlier, 1.0)
    share = np.minimum(entry / unit_hours[removed.slot], np.where(dated[removed.slot], 1, np.inf))
    ranked = share[np.lexsort((share, kind[removed.slot]))]
    fellows = np.bincount(kind[removed.slot], minlength=2 * items)
    some = np.flatnonzero(fellows)
    shares = np.tile([[0.0], [1.0]], (items, len(_QUANTILES)))
    shares[some] = ranked[
        ((np.cumsum(fellows) - fellows)[some, None] + fellows[some, None] * _QUANTILES).astype(int)
    ]

    held = np.flatnonzero(left > 0)
    alike = shares[:, :1] == shares[:, -1:]
    weights = np.where(alike, _QUANTILES[0] == _QUANTILES, 1 / len(_QUANTILES))[kind[held]]
    entered = shares[kind[held]] * unit_hours[held, None]
    age, count = entered + slots.hours[held, None], left[held, None] * weights
    return LifeSample.of(age, False, entered, count, slots.item[held, None], items)
