"""The ages of each item's parts: of those in service, and of all that served in the months of its history."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.fleet.identity import ids_of, positions
from zipplan.fleet.lives.log_lives import UnitClocks, ages_since_fitting, place
from zipplan.fleet.lives.observed import read_log
from zipplan.fleet.projection import FleetProjection
from zipplan.fleet.window import SECOND, Window, hours
from zipplan.reliability.demand.renewals import RemovalLife, fellow_ages, unseen_ages
from zipplan.reliability.lifetimes.lives_from_removals import part_ages
from zipplan.store import life_records
from zipplan.store.database import Connection

# With fewer of an item's removals in the log, the log does not tell when its parts were fitted.
_LEAST_LOGGED = 0.8
_FEWEST_FELLOWS = 3
# So many ages stand for all where parts cannot be matched with units.
_POOLED_AGES = 24


@dataclass(frozen=True)
class _Table:
    def take(self, rows: IntArray | BoolArray) -> Self:
        return type(self)(*(getattr(self, column.name)[rows] for column in fields(self)))

    @classmethod
    def joined(cls, *tables: Self) -> Self:
        return cls(*(np.concatenate([getattr(t, column.name) for t in tables]) for column in fields(cls)))


@dataclass(frozen=True)
class Positions(_Table):
    """`count` places for a part at a site (-1: none), which hold one of that `age` when the history ends.

    They serve from `start` to `end`, in hours from then, and age by `pace` hours in each.
    """

    site: IntArray
    count: FloatArray
    age: FloatArray
    pace: FloatArray
    start: FloatArray
    end: FloatArray

    def hours(self, edges: FloatArray) -> FloatArray:
        """[positions, edges]: the hours that each has run by then."""
        return self.pace[:, None] * np.maximum(np.minimum(edges, self.end[:, None]) - self.start[:, None], 0)


@dataclass(frozen=True)
class Served(_Table):
    """Parts that have served, with their `ages` at the edges of the history's months."""

    site: IntArray
    count: FloatArray
    ages: FloatArray


@dataclass(frozen=True)
class ItemAges:
    """`served` is None where lives have no dates."""

    positions: Positions
    served: Served | None


class PartAges:
    """Reads the records of the `wanted` items once, and then works out one item's ages at a time."""

    def __init__(self, connection: Connection, projection: FleetProjection, wanted: BoolArray) -> None:
        history, base = projection.history, projection.installed_base
        self.projection, self.edges = projection, history.window.edges(history.months)
        origin = projection.origin
        self.now = float(hours(origin, 0.0))
        self._on_log = (
            wanted & projection.in_fleet & np.isin(history.basis, ("fleet", "none")) & ~np.isnat(origin)
        )
        carriers = base.units[["model", "count"]].assign(unit=np.arange(len(base.units)))
        lines = base.bom.loc[wanted[base.bom["item"]], ["model", "item", "quantity"]].merge(carriers)
        self._lines = _by_item(lines["item"], lines["unit"], lines["quantity"] * lines["count"])
        self._site = base.units["site"].to_numpy()
        on_lives = wanted & (history.basis == "lives")
        aged = life_records.running_lives(connection, ids_of(base.items, on_lives))
        self._aged = _by_item(
            positions(base.items, aged["item_id"]),
            positions(base.sites, aged["site_id"]),
            aged["count"],
            aged["age_hours"],
        )
        dated = history.sources.dated_lives
        dated = dated[on_lives[dated["item"]] & (dated["start"] < self.now)]
        self._dated = _by_item(
            *(dated[name] for name in ("item", "site", "count", "start", "end", "failed_on"))
        )
        self._ended: dict[int, tuple[np.ndarray, ...]] = {}
        if self._on_log.any():
            self._read_log(
                connection, Window(np.fmin(history.sources.log_span.start, origin - SECOND), origin)
            )

    def _read_log(self, connection: Connection, span: Window) -> None:
        history, base = self.projection.history, self.projection.installed_base
        log = read_log(connection, base, self._on_log, span)
        logged = np.bincount(log["item"], log["quantity"], len(base.items))
        self._on_log &= logged >= _LEAST_LOGGED * history.removals.sum(axis=1)
        log["age_hours"] = ages_since_fitting(log, len(base.items))[0]
        self._clocks = clocks = UnitClocks(base, span)
        placed = place(base, clocks, log, self._on_log)
        self._slots, self._unit, removals = placed.slots, placed.unit, placed.removals
        removals, age, first, later_left, self._first_left = part_ages(self._slots, removals)
        self._ended = _by_item(
            removals.item,
            removals.slot,
            removals.time,
            removals.count,
            removals.failed,
            age,
            first,
            later_left,
        )
        self._slots_of = _by_item(self._slots.item, np.arange(len(self._unit)))
        # The share of its hours in the log that each unit had run at each edge. A pool runs at an even pace.
        units, edges = np.arange(len(base.units))[:, None], np.clip(self.edges, clocks.start, self.now)
        run = clocks.at(units, edges) / np.maximum(clocks.hours, 1e-300)[:, None]
        self._run = np.vstack([run, (edges - clocks.start) / clocks.length])

    def other_removals(self, item: int) -> tuple[FloatArray, FloatArray]:
        """The ages and counts of the logged removals that were not failures, where the age is known."""
        if item not in self._ended:
            return np.zeros(0), np.zeros(0)
        _, _, count, failed, age, *_ = self._ended[item]
        other = ~failed & np.isfinite(age)
        return age[other], count[other]

    def of(self, item: int, life: RemovalLife) -> ItemAges | None:
        """None where the ages are not known. `life` helps with parts that were fitted before the log."""
        found = self._from_log(item, life) if self._on_log[item] else self._from_lives(item)
        return found if found and found.positions.count.sum() > 0 else None

    def _from_log(self, item: int, life: RemovalLife) -> ItemAges | None:
        slots, clocks, none = self._slots, self._clocks, np.zeros(0, int)
        own = self._slots_of.get(item, (none,))[0]
        empty = (none, none, none, none, none, none > 0, none)
        slot, time, count, _, age, first, later_left = self._ended.get(item, empty)
        known, old = np.isfinite(age), own[self._first_left[own] > 0]
        entry = np.maximum(age - time, 0)[first & known]
        unknown = self._first_left[old] @ np.isnan(slots.earlier[old])
        if not known.any() and unknown > slots.positions[own].sum() / 2:
            return None
        first_ages = _first_ages(life, slots.earlier[old], slots.hours[old], entry)
        shares = first_ages.shape[1]
        in_slot = np.append(slot, np.repeat(old, shares))
        left = np.append(later_left, np.repeat(self._first_left[old] / shares, shares))
        today = np.append(slots.hours[slot] - time, first_ages)
        in_slot, left, today = in_slot[left > 0], left[left > 0], today[left > 0]

        every = np.append(in_slot, slot[known])
        final, ended = np.append(today, age[known]), np.append(slots.hours[in_slot], time[known])
        still = ended[:, None] - self._run[self._unit[every]] * slots.hours[every, None]
        served = Served(
            np.append(self._site, -1)[self._unit[every]],
            np.append(left, count[known]),
            np.clip(final[:, None] - still, 0, final[:, None]),
        )
        units, parts = self._lines[item]
        ran = clocks.hours[units] > 0
        if (self._unit[own] < 0).any():
            running = self._spread(units[ran], parts[ran], today, left)
        else:
            running = self._on_units(self._unit[in_slot], left, today)
        # Units that stood idle throughout the log, or are yet to serve.
        idle, earlier = units[~ran], clocks.earlier[units[~ran]]
        if not own.size and parts[~ran] @ np.isnan(earlier) > parts.sum() / 2:
            return None
        ages = _first_ages(life, earlier, np.zeros(len(idle)), entry[:0])
        shares = ages.shape[1]
        waiting = self._on_units(
            np.repeat(idle, shares), np.repeat(parts[~ran] / shares, shares), ages.ravel()
        )
        return ItemAges(Positions.joined(running, waiting), served)

    def _from_lives(self, item: int) -> ItemAges | None:
        history, served = self.projection.history, None
        if history.undated_exposure[item] > 0 and item in self._aged:
            site, count, age = self._aged[item]
        elif item in self._dated:
            site, count, start, end, failed_on = self._dated[item]
            served = Served(site, count, np.clip(self.edges - start[:, None], 0, (end - start)[:, None]))
            last = min(self.now, hours(history.sources.lives_span.end))
            running = (end > last - 24) & (failed_on >= last)
            site, count, age = site[running], count[running], self.now - start[running]
        else:
            return None
        if not self.projection.in_fleet[item] or not count.sum():
            start = np.zeros(len(age))
            return ItemAges(
                Positions(site, count.astype(float), age, start + 1, start, start + np.inf), served
            )
        units, parts = self._lines[item]
        entered = self.projection.installed_base.service.start[units] < self.now
        tables = [self._on_units(units[~entered], parts[~entered], np.zeros(np.sum(~entered)))]
        for at in np.unique(self._site[units[entered]]):
            here, like = entered & (self._site[units] == at), (site == at) | ~np.any(site == at)
            tables.append(self._spread(units[here], parts[here], age[like], count[like]))
        fleet = Positions.joined(*tables)
        if served:
            # Dated lives count every hour in service.
            fleet.pace[:] = 1
        return ItemAges(fleet, served)

    def _on_units(self, unit: IntArray, count: FloatArray, age: FloatArray) -> Positions:
        service, duty = self.projection.installed_base.service, self.projection.history.unit_duty
        start, end = np.maximum(service.start[unit] - self.now, 0), service.end[unit] - self.now
        return Positions(self._site[unit], count.astype(float), age, duty[unit], start, end).take(end > start)

    def _spread(self, unit: IntArray, parts: FloatArray, age: FloatArray, count: FloatArray) -> Positions:
        """Gives each unit's parts the same mix of ages."""
        band = (age / max(age.max(initial=0), 1e-300) * (_POOLED_AGES - 1)).round().astype(int)
        size, total = np.bincount(band, count), np.bincount(band, count * age)
        ages, share = total[size > 0] / size[size > 0], size[size > 0] / size.sum()
        return self._on_units(
            np.repeat(unit, len(ages)), np.outer(parts, share).ravel(), np.tile(ages, len(unit))
        )


def _first_ages(life: RemovalLife, earlier: FloatArray, run: FloatArray, entry: FloatArray) -> FloatArray:
    """[slots, equal shares]: today's ages of parts that have been in place since before the log."""
    if not earlier.any():
        return run[:, None]
    kinds, kind = np.unique(np.nan_to_num(earlier, nan=-1) + 1j * run, return_inverse=True)
    undated = kinds.real < 0
    ages = unseen_ages(life, np.where(undated, np.nan, kinds.real), kinds.imag)
    if undated.any() and len(entry) >= _FEWEST_FELLOWS:
        sample = np.sort(entry)[:: max(len(entry) // 200, 1)]
        ages[undated] = fellow_ages(life, sample, kinds.imag[undated])
    return ages[kind]


def _by_item(
    item: "pd.Series | IntArray", *columns: "pd.Series | np.ndarray"
) -> dict[int, tuple[np.ndarray, ...]]:
    order = np.argsort(np.asarray(item), kind="stable")
    items, starts = np.unique(np.asarray(item)[order], return_index=True)
    parts: Iterator[list[np.ndarray]] = (
        np.split(np.asarray(column)[order], starts[1:]) for column in columns
    )
    return dict(zip(items.tolist(), zip(*parts, strict=True), strict=False))
