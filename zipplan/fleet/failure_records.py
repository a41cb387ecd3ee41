"""The three kinds of failure record, each turned into failures and exposure by month."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, FloatArray
from zipplan.fleet.identity import positions
from zipplan.fleet.installed_base import InstalledBase, read_installed_base
from zipplan.fleet.supersession import joined_counts
from zipplan.fleet.suspects import Suspect, stray_dates
from zipplan.fleet.window import SECOND, Window, end_of_day, hours
from zipplan.reliability.exposure import Spans, tally
from zipplan.store import history as queries
from zipplan.store import suspects
from zipplan.store.database import Connection

# A summed count no longer than this (a week, or a five-week accounting month) stays whole in one month.
_SHORT_SPAN_HOURS = 35 * 24


@dataclass(frozen=True)
class Sources:
    """What is read whatever the window. Frames have `item` and `site` positions, and moments in hours.

    `counts` is `site_counts` summed over the sites. The spans leave out the far-off `strays`.
    """

    installed_base: InstalledBase
    dated_lives: pd.DataFrame
    aged_lives: pd.DataFrame
    counts: pd.DataFrame
    site_counts: pd.DataFrame
    log_span: Window
    lives_span: Window
    counts_span: Window
    strays: list[Suspect]


def read_sources(connection: Connection, for_stock: bool = False) -> Sources:
    installed_base = read_installed_base(connection, for_stock)

    def placed(rows: pd.DataFrame) -> pd.DataFrame:
        site = positions(installed_base.sites, rows["site_id"]) if "site_id" in rows else -1
        return rows.assign(item=positions(installed_base.items, rows["item_id"]), model=-1, site=site)

    lives, counts = placed(queries.dated_lives(connection)), placed(queries.summed_counts(connection))
    if sound := suspects.sound_months(connection, counts):
        last = suspects.months_of(counts["end"] - SECOND)
        counts = counts[(suspects.months_of(counts["start"]) >= sound[0]) & (last <= sound[1])]
    log = queries.log_span(connection, sound)
    counts = joined_counts(counts, installed_base.items)
    failed_on = lives["failed_on"].fillna((lives["end"] - SECOND).where(lives["failed"]))
    # A failure dated without a time ends the life with that day.
    failure_end = failed_on.where(failed_on != failed_on.dt.floor("D"), end_of_day(failed_on))
    lives_span = _span(lives["start"], pd.concat([lives["start"], lives["end"] - SECOND, failed_on]))
    site_counts = _current(counts.assign(start=hours(counts["start"]), end=hours(counts["end"])))
    return Sources(
        installed_base,
        lives.assign(
            start=hours(lives["start"]),
            end=np.minimum(hours(lives["end"], np.inf), hours(failure_end, np.inf)),
            failed_on=hours(failed_on, np.inf),
        ),
        placed(queries.aged_lives(connection)),
        _over_sites(site_counts),
        site_counts,
        _span(pd.Series(log, dtype="M8[s]"), pd.Series(log, dtype="M8[s]")),
        lives_span,
        _span(counts["start"], counts["end"] - SECOND),
        stray_dates(connection, sound),
    )


def _current(counts: pd.DataFrame) -> pd.DataFrame:
    """A span that one load gave by site and another without is counted once, as the later load has it."""
    placed = counts["site"] >= 0
    if placed.all() or not placed.any():
        return counts
    span, load = [counts["item"], counts["start"]], counts["load_id"]
    by_site, whole = (load.where(rows).groupby(span).transform("max") for rows in (placed, ~placed))
    return counts[~np.where(placed, whole > by_site, by_site > whole)]


def _over_sites(counts: pd.DataFrame) -> pd.DataFrame:
    """The sites' spans share their start, though one may be part-finished. A blank leaves its sum blank."""
    if not (counts["site"] >= 0).any():
        return counts
    spans = counts.groupby(["item", "start"])
    sums = spans[["failures", "exposure_hours", "installed"]].sum(skipna=False)
    return sums.assign(end=spans["end"].max(), model=-1, site=-1).reset_index()


def _span(starts: pd.Series, lasts: pd.Series) -> Window:
    if starts.empty:
        return Window()
    first = np.datetime64(starts.min(), "s").astype("M8[M]").astype("M8[s]")
    return Window(first, end_of_day(np.datetime64(lasts.max(), "s"))[()])


@dataclass(frozen=True)
class Monthly:
    """[groups, months] figures, and which groups the records name."""

    failures: FloatArray
    exposure: FloatArray
    named: BoolArray


def _named(group: pd.Series, groups: int) -> BoolArray:
    return np.bincount(group[group >= 0], minlength=groups) > 0


def lives_by_month(lives: pd.DataFrame, by: str, groups: int, edges: FloatArray) -> Monthly:
    group, count = lives[by].to_numpy(), lives["count"].to_numpy(float)
    month = np.searchsorted(edges, lives["failed_on"], "right") - 1
    exposure = Spans(group, lives["start"].to_numpy(), lives["end"].to_numpy(), count).by_period(
        edges, groups
    )
    return Monthly(tally(group, month, count, (groups, len(edges) - 1)), exposure, exposure.sum(axis=1) > 0)


def lives_by_age(lives: pd.DataFrame, by: str, groups: int) -> Monthly:
    """As one period, since these lives have no dates."""
    group, period = lives[by].to_numpy(), np.zeros(len(lives), int)
    exposure = tally(group, period, lives["hours"], (groups, 1))
    failures = tally(group, period, lives["count"] * lives["failed"], (groups, 1))
    return Monthly(failures, exposure, exposure[:, 0] > 0)


@dataclass(frozen=True)
class MonthlyCounts(Monthly):
    """`covered` is the calendar hours that an item's rows span. `cut` marks a count that the window cuts."""

    covered: FloatArray
    no_exposure: BoolArray
    joined: BoolArray
    cut: BoolArray


def counts_by_month(
    counts: pd.DataFrame, installed_base: InstalledBase, unit_duty: FloatArray, groups: int, edges: FloatArray
) -> MonthlyCounts:
    counts = counts[(counts["end"] > edges[0]) & (counts["start"] < edges[-1])]
    item, start, end = (counts[name].to_numpy() for name in ("item", "start", "end"))
    shape = (groups, len(edges) - 1)
    inside = (np.minimum(end, edges[-1]) - np.maximum(start, edges[0])) / (end - start)
    short = (end - start <= _SHORT_SPAN_HOURS) & (inside == 1)
    middle = np.searchsorted(edges, (start + end) / 2, "right") - 1

    def apportion(amount: FloatArray) -> FloatArray:
        long = Spans(item, start, end, amount / (end - start)).where(~short)
        return tally(item, middle, amount * short, shape) + long.by_period(edges, groups)

    exposure = counts_exposure(counts, installed_base, unit_duty)
    failures, known = counts["failures"].to_numpy(float), np.isfinite(exposure)
    no_exposure = _named(counts["item"][~known & (failures > 0)], groups) | ~_named(
        counts["item"][known], groups
    )
    named = _named(counts["item"], groups)
    # What is left of each span after its first month.
    crossing = Spans(
        item, edges[np.searchsorted(edges, start, "right").clip(max=shape[1])], end, np.ones(len(item))
    )
    return MonthlyCounts(
        failures=apportion(failures),
        exposure=apportion(np.where(known, exposure, 0.0)),
        named=named,
        covered=apportion(end - start),
        no_exposure=no_exposure & named,
        joined=crossing.where(~short).by_period(edges, groups) > 0,
        cut=_named(counts["item"][(inside < 1) & (failures > 0)], groups),
    )


def own_exposure(counts: pd.DataFrame, installed_base: InstalledBase, unit_duty: FloatArray) -> FloatArray:
    """Each row's own exposure; else its installed parts over its span; else NaN."""
    parts, operating = installed_base.over_parts(1.0), installed_base.over_parts(unit_duty)
    duty = np.divide(operating, parts, out=np.ones(len(parts)), where=parts > 0)[counts["item"].to_numpy()]
    installed = counts["installed"] * duty * (counts["end"] - counts["start"])
    exposure: FloatArray = counts["exposure_hours"].fillna(installed).to_numpy(copy=True)
    return exposure


def counts_exposure(counts: pd.DataFrame, installed_base: InstalledBase, unit_duty: FloatArray) -> FloatArray:
    """Each row's own exposure; else the fleet's; else NaN."""
    item, start, end = (counts[name].to_numpy() for name in ("item", "start", "end"))
    exposure = own_exposure(counts, installed_base, unit_duty)
    wanted = np.isnan(exposure) & installed_base.carried[item]
    if wanted.any():
        edges, at = np.unique([start[wanted], end[wanted]], return_inverse=True)
        since_first = np.pad(installed_base.operating_hours("item", edges).cumsum(axis=1), ((0, 0), (1, 0)))
        first, last = since_first[item[wanted], at.reshape(2, -1)]
        exposure[wanted] = np.where(last > first, last - first, np.nan)
    return exposure


@dataclass(frozen=True)
class MonthlyLog:
    """[groups, months] removals. `unplaced` belong to no group; `counted` are in the summed counts too."""

    confirmed: FloatArray
    no_fault_found: FloatArray
    scheduled: FloatArray
    unplaced: float
    counted: FloatArray

    @property
    def named(self) -> BoolArray:
        return (self.confirmed + self.no_fault_found + self.scheduled).sum(axis=1) > 0


def log_by_month(connection: Connection, sources: Sources, by: str, window: Window) -> MonthlyLog:
    names, months, span = sources.installed_base.names(by), window.months, sources.log_span
    shape = (len(names), len(months))
    if window.is_empty or span.is_empty:
        nothing = np.zeros(shape)
        return MonthlyLog(nothing, nothing, nothing, 0.0, nothing)
    start = window.bounds[0] if window.start > span.start or sources.strays else None
    end = window.bounds[1] if window.end < span.end or sources.strays else None

    def table(rows: pd.DataFrame) -> FloatArray:
        month = rows["month"].to_numpy() - months[0].astype(int)
        return tally(positions(names, rows["group_id"]), month, rows["quantity"].to_numpy(), shape)

    rows = queries.monthly_removals(connection, by, start, end)
    twice = rows[:0]
    if by == "item" and len(sources.counts):
        twice = queries.monthly_removals(connection, by, start, end, only_counted=True)
    counted, finding = table(twice), rows["finding_code"]
    return MonthlyLog(
        table(rows[finding == queries.CONFIRMED]) - counted,
        table(rows[finding == queries.NO_FAULT_FOUND]),
        table(rows[finding == queries.SCHEDULED]),
        rows["quantity"][rows["group_id"].isna()].sum(),
        counted,
    )
