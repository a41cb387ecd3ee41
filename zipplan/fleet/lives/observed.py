"""Each item's observed lives, from the lives table or from the log and the fleet."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, FloatArray, TextArray
from zipplan.core.message import Message
from zipplan.core.units import HOURS_PER_MONTH
from zipplan.fleet.failure_records import Sources
from zipplan.fleet.identity import ids_of, mentioned, positions
from zipplan.fleet.installed_base import InstalledBase
from zipplan.fleet.lives.log_lives import (
    UnitClocks,
    ages_since_fitting,
    last_good_ages,
    lives_between_removals,
    place,
)
from zipplan.fleet.window import Window, hours
from zipplan.reliability.lifetimes.found_at_checks import with_checks
from zipplan.reliability.lifetimes.life_sample import LifeSample
from zipplan.reliability.lifetimes.lives_from_removals import logged_lives
from zipplan.store import life_records
from zipplan.store.database import Connection

# Keys of the catalogue's fleet.caveat, in the order in which they are told.
_CAVEATS = (
    *("failures_only", "ageless", "inferred", "pooled", "since_new"),
    *("at_odds", "age_zero", "first_seen", "by_serial", "unplaced", "off_checks"),
)

# Past this share of the items it is quicker to read the whole log than to look each one up.
_SCAN_SHARE = 0.1


@dataclass(frozen=True)
class ObservedLives:
    """By item. `source` is lives, log, "log and lives" or empty; `caveats` has a column for each."""

    sample: LifeSample
    source: TextArray
    caveats: pd.DataFrame

    def notes(self) -> TextArray:
        """Each item's caveats as one Message, or None."""
        kinds, kind = np.unique(self.caveats, axis=0, return_inverse=True)
        told = ([Message(f"fleet.caveat.{name}") for name in self.caveats.columns[on]] for on in kinds)
        return np.array([reduce(_clauses, each) if each else None for each in told], object)[kind]


def _clauses(first: Message, second: Message) -> Message:
    return Message("fleet.clauses", first=first, second=second)


@dataclass(frozen=True)
class Recorded:
    """The items that have rows in the lives table, and those that have ages in the log."""

    lives: BoolArray
    ages: BoolArray

    @classmethod
    def read(cls, connection: Connection, items: pd.DataFrame) -> "Recorded":
        queries = (life_records.items_with_lives, life_records.items_with_ages)
        return cls(*(mentioned(items, query(connection)) for query in queries))


def read_lives(
    connection: Connection,
    sources: Sources,
    wanted: BoolArray,
    recorded: Recorded,
    window: Window | None = None,
) -> ObservedLives:
    """The lives of the `wanted` items. Without a `window`, each kind of record has the span that it covers.

    An item with a failure among its lives uses those alone. Where its lives are all still running, they stand
    for the fleet beside the log's removals.
    """
    installed_base = sources.installed_base
    tabled, at_zero = _tabled(connection, sources, wanted, window or sources.lives_span)
    summed = np.isin(np.arange(len(wanted)), sources.counts["item"])
    aged = recorded.ages | recorded.lives | (one_to_a_unit(installed_base) & ~summed)
    from_log, by_serial = wanted & (tabled.failures == 0) & aged, wanted & ~aged & ~summed
    if by_serial.any():
        by_serial &= mentioned(installed_base.items, life_records.items_with_serials(connection))
    has_lives = tabled.longest > 0
    span = window or sources.log_span
    caveats = pd.DataFrame(False, range(len(wanted)), _CAVEATS)
    caveats = caveats.assign(age_zero=at_zero > 0, first_seen=_start_with_the_records(sources))
    if not (from_log | by_serial).any() or sources.log_span.is_empty:
        return _as_checked(sources, tabled, np.where(has_lives, "lives", ""), caveats)

    log = read_log(connection, installed_base, from_log | by_serial, span)
    clocks = UnitClocks(installed_base, span)
    between = lives_between_removals(installed_base, clocks, log[by_serial[log["item"]]])
    log = log[from_log[log["item"]]]
    ages, since_new = ages_since_fitting(log, len(wanted))
    last_good = (log["last_good_hours"] - (log["age_hours"] - ages).fillna(0)).clip(lower=0)
    log = log.assign(age_hours=ages, last_good_hours=last_good)
    placed = place(installed_base, clocks, log, from_log & ~has_lives)
    logged = logged_lives(placed.slots, placed.removals, len(wanted))
    removed = np.bincount(log["item"], log["quantity"], len(wanted))
    running = tabled.weighted(1 - logged.ageless / np.maximum(removed, 1))
    in_log = logged.sample.longest > 0
    caveats["age_zero"] |= np.bincount(log["item"], log["failed"] & (log["age_hours"] == 0), len(wanted)) > 0
    caveats = caveats.assign(
        failures_only=in_log & ~placed.in_fleet & ~has_lives,
        ageless=logged.ageless > 0,
        inferred=logged.inferred,
        pooled=placed.pooled,
        since_new=since_new,
        at_odds=logged.at_odds & ~placed.pooled,
        by_serial=between.longest > 0,
    )
    in_log |= between.longest > 0
    source = np.select([in_log & has_lives, in_log, has_lives], ["log and lives", "log", "lives"], "")
    sample = LifeSample.joined([running, logged.sample, between])
    caveats.loc[source == ""] = False
    return _as_checked(sources, sample, source, caveats)


def _as_checked(
    sources: Sources, sample: LifeSample, source: TextArray, caveats: pd.DataFrame
) -> ObservedLives:
    interval = sources.installed_base.items["inspection_hours"].to_numpy(float)
    checked = with_checks(sample, np.where(interval > 0, interval, np.nan), source == "log")
    caveats = caveats.assign(unplaced=checked.unplaced, off_checks=checked.off_checks)
    return ObservedLives(checked.sample, source, caveats)


def _tabled(
    connection: Connection, sources: Sources, wanted: BoolArray, window: Window
) -> tuple[LifeSample, FloatArray]:
    """The lives table, and each item's failures at age 0. A dated life is watched only inside the window."""
    items = sources.installed_base.items
    aged = life_records.aged_lives(connection, None if wanted.all() else ids_of(items, wanted))
    item = positions(items, aged["item_id"])
    by_age = LifeSample.of(
        aged["age_hours"],
        aged["failed"],
        aged["entry_hours"],
        aged["count"],
        item,
        len(items),
        last_good_ages(aged),
    )

    dated = sources.dated_lives[wanted[sources.dated_lives["item"]]]
    since, until = hours(window.start), hours(window.end)
    dated = dated[dated["end"] > since]
    by_date = LifeSample.of(
        np.minimum(dated["end"], until) - dated["start"],
        dated["failed_on"] < until,
        np.maximum(since - dated["start"], 0),
        dated["count"],
        dated["item"],
        len(items),
        last_good_ages(dated),
        np.maximum(dated["start"], since),
    )
    at_zero = np.bincount(item, aged["count"] * (aged["failed"] & (aged["age_hours"] == 0)), len(items))
    tabled = LifeSample.joined([by_age, by_date])
    # A running part counts up to when it was last seen working.
    age = np.where(tabled.failed, tabled.age, np.minimum(tabled.age, tabled.last_good))
    return replace(tabled, age=age).where(age > 0), at_zero.astype(float)


def _start_with_the_records(sources: Sources) -> BoolArray:
    """In a register of dated lives, `start` is often only the day on which a part was first seen."""
    lives, items = sources.dated_lives, len(sources.installed_base.items)
    early = lives["start"] < lives["start"].min() + HOURS_PER_MONTH
    return np.bincount(lives["item"], lives["count"] * (early - 0.5), items) > 0


def one_to_a_unit(installed_base: InstalledBase) -> BoolArray:
    """The items whose ages can be worked out from the units' hours: no unit has two of them."""
    units, bom = installed_base.units, installed_base.bom
    most, parts = np.zeros(len(installed_base.models)), np.zeros(len(installed_base.items))
    np.maximum.at(most, units["model"].to_numpy(), units["count"].to_numpy())
    np.maximum.at(parts, bom["item"].to_numpy(), bom["quantity"].to_numpy() * most[bom["model"]])
    one: BoolArray = parts == 1
    return one


def read_log(
    connection: Connection, installed_base: InstalledBase, wanted: BoolArray, span: Window
) -> pd.DataFrame:
    ids, scan = ids_of(installed_base.items, wanted), bool(wanted.mean() > _SCAN_SHARE)
    log = life_records.removals(connection, ids, *span.bounds, scan=scan)
    log = log.assign(item=positions(installed_base.items, log["item_id"]), moment=hours(log["date"]))
    return log.sort_values("moment", kind="stable", ignore_index=True)
