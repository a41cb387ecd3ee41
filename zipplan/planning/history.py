"""Failures and exposure by month, from whichever records each item has."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from zipplan.arrays import BoolArray, FloatArray, TextArray
from zipplan.errors import DataError, OptionError, counted, require_choice, some_of
from zipplan.planning import doubts
from zipplan.planning.sources import Sources, counts_by_month, lives_by_month, log_by_month, read_sources
from zipplan.planning.window import Day, Moments, Window, hours, span_of
from zipplan.reliability.exposure import tally
from zipplan.store.database import Connection

GROUPINGS = ("item", "model", "site")

_LONGEST_WINDOW_YEARS = 120


@dataclass(frozen=True)
class History:
    """Tables are [groups, months]. A group is an item, a model or a site.

    `basis` says where a group's exposure comes from: fleet, lives, counts, calendar (one hour per calendar
    hour, for want of better) or none. `joined` marks a month that shares a summed count with the one before.
    Lives given by age have no month, and stand in the `undated` figures.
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
    warnings: list[str]
    sources: Sources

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
    def removals(self) -> FloatArray:
        return self.failures + self.no_fault_found + self.scheduled


def read_history(
    connection: Connection, start: Day | None = None, end: Day | None = None, by: str = "item"
) -> History:
    require_choice("by", by, GROUPINGS)
    sources = read_sources(connection)
    recorded = _recorded_span(sources)
    window = _window(recorded, start, end)
    history = _combine(connection, sources, by, window, _log_coverage(sources.log_span, recorded, window))
    warnings = [
        *doubts.beyond_the_records(window, recorded),
        *history.warnings,
        *doubts.quiet_months(history.months, history.removals, history.exposure),
        *doubts.unmetered_time(sources.roster, window),
    ]
    if by == "item":
        warnings += doubts.outside_the_fleet(connection, sources.roster, window, history.basis == "fleet")
    return replace(history, warnings=warnings)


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
            raise OptionError("from", f"{start} is after --to {end}.")
        raise DataError(f"The window holds no records: they run from {recorded}. Change --from or --to.")
    if len(window.months) > 12 * _LONGEST_WINDOW_YEARS:
        raise DataError(
            f"The window runs from {window}, more than {_LONGEST_WINDOW_YEARS} years. "
            "Look for a mistyped date, or pass --from and --to."
        )
    return Window() if window.is_empty else window


def _log_coverage(log: Window, recorded: Window, window: Window) -> Window:
    """Where no entry in the log means no failure. Only the user can vouch for time beyond all records."""
    if recorded.is_empty:
        return window
    if log.is_empty:
        return log
    return Window(
        window.start if log.start == recorded.start else max(log.start, window.start),
        window.end if log.end == recorded.end else min(log.end, window.end),
    )


def _combine(connection: Connection, sources: Sources, by: str, window: Window, coverage: Window) -> History:
    roster, names = sources.roster, sources.roster.names(by)[by].to_numpy(object)
    groups, edges, log_edges = len(names), window.edges(window.months), coverage.edges(window.months)
    log = log_by_month(connection, sources, by, window)
    fleet = roster.operating_hours(by, log_edges)
    lives = lives_by_month(sources.dated_lives, by, groups, edges)
    counts = counts_by_month(sources.counts if by == "item" else sources.counts[:0], roster, groups, edges)
    aged = sources.aged_lives
    undated = tally(aged[by].to_numpy(), np.zeros(len(aged), int), aged["hours"], (groups, 1))[:, 0]
    undated_failures = tally(aged[by].to_numpy(), aged["failed"].to_numpy(int), aged["count"], (groups, 2))[
        :, 1
    ]

    logged, in_fleet, lives_fail = log.named, fleet.any(axis=1), lives.failures.any(axis=1)
    on_lives = lives.named & ~(logged & in_fleet)
    on_ages = (undated > 0) & ~counts.named & (~logged | (on_lives & lives_fail))
    on_fleet = in_fleet & ~on_lives & ~on_ages
    from_lives = on_lives & (lives_fail | ~logged)
    # An item in a bill of materials is known not to have served, so its silence says nothing.
    listed = np.isin(np.arange(groups), roster.bom["item"]) & (by == "item") & (len(roster.units) > 0)
    known = on_lives | on_ages | on_fleet | (counts.named & ~counts.blind)
    on_calendar = counts.blind | (logged & ~on_lives & ~on_fleet & log.confirmed.any(axis=1))
    on_calendar |= ~known & (logged | (~listed & (log_edges[-1] > log_edges[0]) & ~sources.log_span.is_empty))

    failures = np.where(from_lives[:, None], lives.failures * (counts.covered == 0), log.confirmed)
    exposure = np.where(on_fleet[:, None], fleet, 0.0)
    exposure[on_calendar] = np.diff(log_edges)
    exposure[from_lives] = np.where(on_calendar[:, None], np.diff(edges), lives.exposure)[from_lives]
    exposure[from_lives] *= counts.covered[from_lives] == 0
    if (borrowed := on_lives & ~from_lives & ~on_calendar).any():
        exposure[borrowed] = lives_by_month(sources.dated_lives, by, groups, log_edges).exposure[borrowed]
    if counts.named.any():
        exposure *= _uncovered(counts.covered, np.diff(edges))
        exposure += np.where(on_calendar[:, None], counts.covered, counts.exposure)

    warnings = doubts.overlapping_records(
        names,
        log_and_counts=log.counted.any(axis=1),
        log_not_lives=(lives_fail & ~on_lives) | ((undated_failures > 0) & ~on_ages),
        lives_not_log=from_lives & log.confirmed.any(axis=1),
    )
    warnings += doubts.partial_counts(names, counts, exposure, np.diff(edges))
    if log.unplaced:
        warnings.append(f"{counted(log.unplaced, 'removal')} in the log name no {by}, and are left out.")
    if by != "item" and len(sources.counts):
        warnings.append(f"Summed counts name no {by}, and are left out.")
    if (mixed := on_calendar & logged).any() and in_fleet.any():
        warnings.append(
            f"{some_of(names[mixed])}: removals, but no operating hours in the fleet. "
            "The rate is per calendar hour; check the bill of materials and the service dates."
        )
    return History(
        window=window,
        names=names,
        basis=np.select(
            [on_calendar, counts.named, on_lives | on_ages, on_fleet],
            ["calendar", "counts", "lives", "fleet"],
            "none",
        ),
        failures=failures + counts.failures,
        no_fault_found=log.no_fault_found,
        scheduled=log.scheduled,
        exposure=exposure,
        joined=counts.joined,
        undated_failures=undated_failures * on_ages,
        undated_exposure=undated * on_ages,
        warnings=warnings,
        sources=sources,
    )


def _uncovered(covered: FloatArray, month_hours: FloatArray) -> FloatArray:
    return np.maximum(1 - covered / month_hours, 0.0)
