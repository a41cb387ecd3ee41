"""Places the log's removals on the fleet's units, so that the parts still running can be counted."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.fleet.identity import positions
from zipplan.fleet.installed_base import InstalledBase
from zipplan.fleet.window import Window, hours
from zipplan.reliability.lifetimes.life_sample import LifeSample
from zipplan.reliability.lifetimes.lives_from_removals import Removals, Slots

# Past this share of removals that fit no unit, an item's positions are pooled over the fleet.
_MOST_UNPLACED = 0.1
# So many ages that only ever rise on their serial number are taken for hours since new.
_RISING_AGES = 8
# Where fewer of the serial numbers come back, removed parts are taken to be scrapped and not refitted.
_FEWEST_RETURNS = 0.25
# Dates without a time can understate the hours between two removals by up to two days.
_DATE_SLACK_HOURS = 48


@dataclass(frozen=True)
class Placed:
    """By item: `in_fleet` has its running parts counted, `pooled` without knowing on which unit they are.

    `unit` is each slot's, or -1 for a pool.
    """

    slots: Slots
    removals: Removals
    in_fleet: BoolArray
    pooled: BoolArray
    unit: IntArray


class UnitClocks:
    """Each unit's operating hours: before the window, in it, and from its start to any moment."""

    def __init__(self, installed_base: InstalledBase, window: Window) -> None:
        self.start, self.length = hours(window.start), hours(window.end) - hours(window.start)
        spans, units = installed_base.metered.joined(installed_base.unmetered), len(installed_base.units)
        entered = installed_base.service.start
        before_all = np.min(entered, where=np.isfinite(entered), initial=self.start) - 1
        earlier, self.hours = spans.by_period(
            np.array([before_all, self.start, self.start + self.length]), units
        ).T
        self.earlier = np.where(np.isfinite(entered), earlier, np.nan)
        # The units' windows are laid end to end, so that one interpolation serves them all.
        since, until = (np.clip(edge - self.start, 0, self.length) for edge in (spans.start, spans.end))
        order = np.lexsort((since, spans.group))
        order = order[(until > since)[order]]
        edges = np.stack([since, until], axis=1)[order] + spans.group[order, None] * self.length
        run = (spans.weight * (until - since))[order]
        self._moments = np.append(0, edges)
        self._totals = np.append(0, np.cumsum(run)[:, None] - run[:, None] * [1, 0])

    def at(self, unit: IntArray, moment: FloatArray) -> FloatArray:
        began = np.interp(np.arange(len(self.hours)) * self.length, self._moments, self._totals)
        now = np.interp(unit * self.length + moment - self.start, self._moments, self._totals)
        return np.clip(now - began[unit], 0, self.hours[unit])


def ages_since_fitting(log: pd.DataFrame, items: int) -> tuple[FloatArray, BoolArray]:
    """The log's ages, and the items whose ages were hours since new and are now since the last removal.

    The serial numbers tell: ages since new rise from one removal of a part to its next.
    """
    age, item = log["age_hours"].to_numpy(), log["item"].to_numpy()
    rows = np.flatnonzero(log["serial"].notna() & np.isfinite(age))
    part = pd.factorize(log["serial"].to_numpy()[rows])[0] * items + item[rows]
    order = np.argsort(part, kind="stable")
    again = np.flatnonzero(np.diff(part[order]) == 0)
    before, after = rows[order[again]], rows[order[again + 1]]
    moment = log["moment"].to_numpy()
    pairs, fallen, impossible = (
        np.bincount(item[after], chosen, items)
        for chosen in (
            None,
            age[after] < age[before],
            age[after] > moment[after] - moment[before] + _DATE_SLACK_HOURS,
        )
    )
    since_new = (fallen == 0) & ((pairs >= _RISING_AGES) | (impossible > 0))
    since_fitting = age.copy()
    since_fitting[after] -= age[before] * since_new[item[after]]
    return since_fitting, since_new


def lives_between_removals(
    installed_base: InstalledBase, clocks: UnitClocks, log: pd.DataFrame
) -> LifeSample:
    """For a log without ages: each removal begins a life that ends with that serial number's next.

    The hours are those of the unit from which the part next comes off, and where that is unknown they run
    at the average pace of the others. With no fleet they are calendar hours.
    """
    items = len(installed_base.items)
    log = log[log["serial"].notna()]
    following = log.groupby(["item", "serial"])[
        ["moment", "unit_id", "failed", "last_good_hours", "hidden"]
    ].shift(-1)
    item, began, returns = log["item"].to_numpy(), log["moment"].to_numpy(), following["moment"].notna()
    ended = following["moment"].fillna(clocks.start + clocks.length).to_numpy()
    unit = positions(installed_base.units, following["unit_id"])
    known = np.append(clocks.hours > 0, False)[unit]
    calendar, run = ended - began, np.zeros(len(log))
    run[known] = clocks.at(unit[known], ended[known]) - clocks.at(unit[known], began[known])
    worked, passed = (np.bincount(item, figure, items).astype(float) for figure in (run, calendar * known))
    pace = np.divide(worked, passed, out=np.ones(items), where=worked > 0)
    came_back = np.bincount(item, returns & ~log.duplicated(["item", "serial"]), items)
    refitted = came_back >= _FEWEST_RETURNS * np.bincount(item, ~returns, items)
    age = np.where(known, run, calendar * pace[item])
    return LifeSample.of(
        age, following["failed"].eq(True), 0, refitted[item], item, items, last_good_ages(following), began
    )


def last_good_ages(rows: pd.DataFrame) -> FloatArray:
    """A LifeSample's `last_good`, from the column last_good_hours and any that marks a failure as hidden."""
    given = rows["last_good_hours"].to_numpy(float)
    hidden = rows["hidden"].eq(True).to_numpy() if "hidden" in rows else np.False_
    return np.where(np.isnan(given) & ~hidden, np.inf, given)


def place(installed_base: InstalledBase, clocks: UnitClocks, log: pd.DataFrame, wanted: BoolArray) -> Placed:
    """`log` is in order of date. Only the `wanted` items get slots."""
    items, units = len(installed_base.items), len(installed_base.units)
    serving = installed_base.units[["model", "count"]].assign(unit=np.arange(units))
    serving = serving[(clocks.hours > 0) & (serving["count"] > 0)]
    fitted = installed_base.bom.loc[wanted[installed_base.bom["item"]], ["model", "item", "quantity"]].merge(
        serving, on="model"
    )
    item, unit = fitted["item"].to_numpy(), fitted["unit"].to_numpy()
    parts = (fitted["quantity"] * fitted["count"]).to_numpy(float)
    slots = Slots(item, parts, clocks.earlier[unit], clocks.hours[unit])

    log_item, log_unit = log["item"].to_numpy(), positions(installed_base.units, log["unit_id"])
    slot = pd.Index(item * (units + 1) + unit + 1).get_indexer(log_item * (units + 1) + log_unit + 1)
    moment, found = log["moment"].to_numpy(), slot >= 0
    time = np.zeros(len(log))
    time[found] = clocks.at(log_unit[found], moment[found])
    columns = (log["age_hours"].to_numpy(), log["failed"].to_numpy(), log["quantity"].to_numpy(float))
    removals = Removals(log_item, slot, time, *columns, last_good_ages(log))

    in_fleet = np.bincount(item, minlength=items) > 0
    unplaced = np.bincount(log_item, ~found, items) > _MOST_UNPLACED * np.bincount(log_item, minlength=items)
    pooled = in_fleet & unplaced
    if pooled.any():
        slots, removals = _pooled(slots, removals, pooled, (moment - clocks.start) / clocks.length)
    unit = np.append(unit[~pooled[item]], np.full(pooled.sum(), -1))
    return Placed(slots, removals, in_fleet, pooled & (np.bincount(item, minlength=items) > 1), unit)


def _pooled(
    slots: Slots, removals: Removals, pooled: BoolArray, elapsed: FloatArray
) -> tuple[Slots, Removals]:
    """Each pooled item's slots become one, on a unit that runs the average hours at an even pace."""
    joining = pooled[slots.item]
    item, parts, earlier, run = (column[joining] for column in vars(slots).values())
    pools, at = np.unique(item, return_inverse=True)
    total = np.bincount(at, parts)
    mean_earlier = np.bincount(at, parts * earlier) / total
    unlike = np.bincount(at, ~np.isclose(earlier, mean_earlier[at])) > 0
    added = (pools, total, np.where(unlike, np.nan, mean_earlier), np.bincount(at, parts * run) / total)
    kept = Slots(
        *(np.append(old[~joining], new) for old, new in zip(vars(slots).values(), added, strict=True))
    )

    moved = pooled[removals.item]
    slot = np.where(removals.slot >= 0, np.cumsum(~joining)[removals.slot] - 1, -1)
    slot[moved] = (~joining).sum() + np.searchsorted(pools, removals.item[moved])
    return kept, replace(removals, slot=slot, time=np.where(moved, elapsed * kept.hours[slot], removals.time))
