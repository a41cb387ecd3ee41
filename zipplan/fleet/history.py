"""Failures and exposure by month, from whichever records each item has."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, FloatArray, TextArray
from zipplan.core.callers import Option
from zipplan.core.choices import GROUPINGS
from zipplan.core.errors import DataError, OptionError, require_choice
from zipplan.core.message import Message
from zipplan.fleet import data_quality
from zipplan.fleet.data_quality import about
from zipplan.fleet.failure_records import (
    Monthly,
    MonthlyCounts,
    MonthlyLog,
    Sources,
    counts_by_month,
    lives_by_age,
    lives_by_month,
    log_by_month,
    read_sources,
)
from zipplan.fleet.log_coverage import unrecorded_months
from zipplan.fleet.window import Day, Moments, Window, hours, span_of
from zipplan.store.database import Connection

# No fleet's records are this long: a date is mistyped, and the monthly tables would be huge.
_LONGEST_WINDOW_YEARS = 120


@dataclass(frozen=True)
class History:
    """Tables are [groups, months]. A group is an item, a model or a site.

    `basis` says where a group's exposure comes from: fleet, lives, counts, calendar (one hour per calendar
    hour, for want of better) or none. `joined` marks a month that shares a summed count with the one before.
    Lives given by age have no month, and stand in the `undated` figures. `unit_duty` is the share of the
    time to come that each unit of the fleet operates, on the same clock as `exposure`. `window_chosen`
    says that the user gave a first or a last day.
    """

    window: Window
    names: TextArray
    basis: TextArray
    failures: FloatArray
    no_fault_found: FloatArray
    scheduled: FloatArray
    exposure: FloatArray
    joined: BoolArray
    undated_failures: FloatArray
    undated_exposure: FloatArray
    unit_duty: FloatArray
    warnings: list[Message]
    sources: Sources
    window_chosen: bool = False

    @property
    def items(self) -> pd.DataFrame:
        return self.sources.installed_base.items

    @property
    def months(self) -> Moments:
        return self.window.months

    @property
    def month_hours(self) -> FloatArray:
        """The hours of each month that lie inside the window."""
        return np.diff(self.window.edges(self.months))

    @property
    def month_share(self) -> FloatArray:
        share: FloatArray = self.month_hours / (hours(self.months + 1) - hours(self.months))
        return share

    @cached_property
    def total_failures(self) -> FloatArray:
        return self.failures.sum(axis=1) + self.undated_failures

    @cached_property
    def total_exposure(self) -> FloatArray:
        return self.exposure.sum(axis=1) + self.undated_exposure

    @cached_property
    def removals(self) -> FloatArray:
        return self.failures + self.no_fault_found + self.scheduled


def read_history(
    connection: Connection,
    start: Day | None = None,
    end: Day | None = None,
    by: str = "item",
    for_stock: bool = False,
) -> History:
    """`for_stock` takes a part and the numbers that it superseded as one item."""
    require_choice("by", by, GROUPINGS)
    sources = read_sources(connection, for_stock)
    recorded = _recorded_span(sources)
    window = _window(recorded, start, end)
    coverage = _log_coverage(sources.log_span, recorded, window, vouched=end is not None)
    history = _combine(connection, sources, by, window, coverage)
    warnings = [
        *data_quality.stray_dates(sources),
        *data_quality.beyond_the_records(window, recorded),
        *history.warnings,
        *data_quality.quiet_months(history.months, history.removals, history.exposure),
        *data_quality.unmetered_time(sources.installed_base, window),
    ]
    if by == "item":
        warnings += data_quality.outside_the_fleet(
            connection, sources.installed_base, window, history.basis == "fleet"
        )
    return replace(history, warnings=warnings, window_chosen=start is not None or end is not None)


def _recorded_span(sources: Sources) -> Window:
    spans = [
        span for span in (sources.log_span, sources.lives_span, sources.counts_span) if not span.is_empty
    ]
    return Window(min(span.start for span in spans), max(span.end for span in spans)) if spans else Window()


def _window(recorded: Window, start: Day | None, end: Day | None) -> Window:
    window = Window(
        recorded.start if start is None else span_of(start, "from").start,
        recorded.end if end is None else span_of(end, "to").end,
    )
    if window.start >= window.end:
        if start is not None and end is not None:
            raise OptionError("from", Message("fleet.window.reversed", start=start, end=Option("end", end)))
        raise DataError(Message("fleet.window.no_records", recorded=recorded))
    if len(window.months) > 12 * _LONGEST_WINDOW_YEARS:
        raise DataError(Message("fleet.window.too_long", window=window, n=_LONGEST_WINDOW_YEARS))
    return Window() if window.is_empty else window


def _log_coverage(log: Window, recorded: Window, window: Window, vouched: bool) -> Window:
    """Where no entry in the log means no failure: its own months, and out to dates that the user chose."""
    if recorded.is_empty:
        return window
    if log.is_empty:
        return log
    return Window(
        log.start if window.start == recorded.start else window.start,
        window.end if vouched else min((log.months[-1] + 1).astype("M8[s]"), window.end),
    )


@dataclass(frozen=True)
class _Basis:
    """Which records stand for each group. Summed counts go before them all, on the dates that they cover."""

    lives: BoolArray
    lives_with_log: BoolArray
    ages: BoolArray
    fleet: BoolArray
    calendar: BoolArray

    @property
    def by_log(self) -> BoolArray:
        return self.fleet | self.lives_with_log | self.calendar


def _choose_basis(
    log: MonthlyLog,
    lives: Monthly,
    aged: Monthly,
    counts: MonthlyCounts,
    in_fleet: BoolArray,
    unseen: BoolArray,
) -> _Basis:
    """The log with the fleet, else lives, else the calendar. `unseen` groups could not have been logged."""
    logged = log.named
    dated = lives.named & ~(logged & in_fleet)
    on_lives = dated & (lives.failures.any(axis=1) | ~logged)
    on_ages = aged.named & ~counts.named & (on_lives | ~logged)
    on_fleet = in_fleet & ~dated & ~on_ages
    measured = dated | on_ages | on_fleet
    # One failure without exposure is enough: hours on two clocks cannot be added.
    on_calendar = counts.no_exposure | (
        ~measured & np.where(counts.named, log.confirmed.any(axis=1), logged | ~unseen)
    )
    return _Basis(on_lives, dated & ~on_lives, on_ages, on_fleet, on_calendar)


def _combine(connection: Connection, sources: Sources, by: str, window: Window, coverage: Window) -> History:
    installed_base, names = sources.installed_base, sources.installed_base.names(by)[by].to_numpy(object)
    groups, edges, log_edges = len(names), window.edges(window.months), coverage.edges(window.months)
    log = log_by_month(connection, sources, by, window)
    fleet = installed_base.operating_hours(by, log_edges)
    lives = lives_by_month(sources.dated_lives, by, groups, edges)
    aged = lives_by_age(sources.aged_lives, by, groups)
    duty = installed_base.planned_duty((edges if coverage.is_empty else log_edges)[[0, -1]])
    summed = sources.counts if by == "item" else sources.counts[:0]
    counts = counts_by_month(summed, installed_base, duty, groups, edges)
    unseen = installed_base.carried if by == "item" else np.zeros(groups, bool)
    on = _choose_basis(
        log,
        lives,
        aged,
        counts,
        fleet.sum(axis=1) > 0,
        unseen | sources.log_span.is_empty | coverage.is_empty,
    )

    exposure = fleet * on.fleet[:, None]
    if on.lives_with_log.any():
        exposure += (
            lives_by_month(sources.dated_lives, by, groups, log_edges).exposure * on.lives_with_log[:, None]
        )
    exposure[on.calendar] = np.diff(log_edges)
    unrecorded = unrecorded_months(connection, installed_base, by, window.months) & on.by_log[:, None]
    exposure[unrecorded] = 0
    exposure *= np.maximum(1 - counts.covered / np.diff(edges), 0.0)
    failures, uncounted = log.confirmed.copy(), counts.covered[on.lives] == 0
    failures[on.lives] = lives.failures[on.lives] * uncounted
    exposure[on.lives] = (
        np.where(on.calendar[on.lives, None], np.diff(edges), lives.exposure[on.lives]) * uncounted
    )
    exposure += np.where(on.calendar[:, None], counts.covered, counts.exposure)

    lives_left_out = (lives.failures.any(axis=1) & ~on.lives) | (aged.failures.any(axis=1) & ~on.ages)
    warnings = [
        *about(names[log.counted.sum(axis=1) > 0], "fleet.records.log_and_counts"),
        *about(names[lives_left_out], "fleet.records.lives_left_out"),
        *about(names[on.lives & log.confirmed.any(axis=1)], "fleet.records.log_left_out"),
        *data_quality.short_log(names[on.by_log & ~counts.named], sources, coverage, window),
        *about(names[unrecorded.any(axis=1)], "movements.own_months"),
        *data_quality.partial_counts(names, counts, exposure),
        *data_quality.ungrouped(by, log.unplaced, len(sources.counts)),
        *about(names[on.calendar & log.named & fleet.any()], "fleet.records.no_operating_hours"),
    ]
    return History(
        window=window,
        names=names,
        basis=np.select(
            [on.calendar, counts.named, on.lives | on.lives_with_log | on.ages, on.fleet],
            ["calendar", "counts", "lives", "fleet"],
            "none",
        ),
        failures=failures + counts.failures,
        no_fault_found=log.no_fault_found,
        scheduled=log.scheduled,
        exposure=exposure,
        joined=counts.joined,
        undated_failures=aged.failures[:, 0] * on.ages,
        undated_exposure=aged.exposure[:, 0] * on.ages,
        unit_duty=duty,
        warnings=warnings,
        sources=sources,
    )
