"""Signs that the records are not what the sums take them for, as warnings."""

from collections.abc import Collection
from typing import Any

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, TextArray
from zipplan.core.message import Message
from zipplan.core.units import HOURS_PER_DAY
from zipplan.fleet.failure_records import MonthlyCounts, Sources
from zipplan.fleet.identity import positions
from zipplan.fleet.installed_base import InstalledBase
from zipplan.fleet.window import Moments, Window, hours
from zipplan.store import history as queries
from zipplan.store.database import Connection

# A fifth of 15 expected removals, or fewer, comes by chance about twice in 10,000 times.
_QUIET_SHARE, QUIET_EXPECTED = 0.2, 15
# A low season leaves the same months of other years below this share.
_LOW_SEASON = 0.6
# A Weibull life's hazard rises as age to the power of its shape less 1.
_POWERS, _FEWEST_BUSY_MONTHS = np.arange(0, 5.1, 0.25), 4
# Above this duty, taking a unit to run all day overstates its hours by less than a quarter.
_NEARLY_ALL_DAY = 0.8
# A count may come a month or two late, but not a quarter.
_STOPPED_MONTHS = 3
_BY_CHANCE = 1e-4


def about(names: Collection[str], code: str, **params: Any) -> list[Message]:
    """The message about these names, or none if there are none."""
    return [Message(code, names=list(names), **params)] if len(names) else []


def stray_dates(sources: Sources) -> list[Message]:
    if not sources.strays:
        return []
    records = [record for _, record, _ in sources.strays]
    return [Message("typos.left_out", n=len(records), records=records, mend=sources.strays[0][2])]


def gone_quiet(removals: FloatArray, exposure: FloatArray, vmr: FloatArray) -> BoolArray:
    """The items whose use has stopped for so long that chance does not explain it."""
    since = np.cumsum(removals[:, ::-1], axis=1)[:, ::-1] == 0
    before, after = ((exposure * part).sum(axis=1) for part in (~since, since))
    issues = np.minimum(removals.sum(axis=1) / np.fmax(vmr, 1), 3 * np.count_nonzero(removals, axis=1))
    chance = issues * np.log(np.maximum(before, 1e-9) / np.maximum(before + after, 1e-9))
    quiet: BoolArray = (chance < np.log(_BY_CHANCE)) & (
        (since & (exposure > 0)).sum(axis=1) >= 2 * _STOPPED_MONTHS
    )
    return quiet


def beyond_the_records(window: Window, recorded: Window) -> list[Message]:
    if window.is_empty or not (recorded.is_empty or window.reaches_beyond(recorded)):
        return []
    code = "fleet.records.none" if recorded.is_empty else "fleet.records.shorter_than_window"
    return [Message(code, window=window, recorded=recorded)]


def short_log(names: TextArray, sources: Sources, coverage: Window, window: Window) -> list[Message]:
    """Other records stretch the window beyond the log, on which these groups depend."""
    log, alone = sources.log_span, sources.lives_span.is_empty and sources.counts_span.is_empty
    if alone or log.is_empty or coverage.is_empty:
        return []
    if coverage.reaches_beyond(log):
        return about(names, "fleet.records.short_log", log=log, coverage=coverage)
    code = "fleet.records.log_ends_early" if coverage.end < window.end else "fleet.records.log_starts_late"
    return [] if coverage == window else about(names, code, coverage=coverage)


def quiet_months(months: Moments, removals: FloatArray, exposure: FloatArray) -> list[Message]:
    """Months with far too few records: a gap in logging, or a stray date that stretches the window."""
    hours_run = np.where(exposure.any(axis=1), exposure.sum(axis=1), np.inf)
    expected = (removals.sum(axis=1) / hours_run) @ exposure
    seen, issues = removals.sum(axis=0), _as_issues(removals)
    issues_seen, issues_due = issues.sum(axis=0), (issues.sum(axis=1) / hours_run) @ exposure
    quiet = np.diff((seen <= _QUIET_SHARE * expected).astype(int), prepend=0, append=0)
    runs = [
        Message(
            "fleet.records.quiet_run" if end > first + 1 else "fleet.records.quiet_month",
            first=str(months[first]),
            last=str(months[end - 1]),
            seen=seen[first:end].sum(),
            expected=expected[first:end].sum(),
        )
        for first, end in zip(np.flatnonzero(quiet > 0), np.flatnonzero(quiet < 0), strict=True)
        if expected[first:end].sum() >= QUIET_EXPECTED
        and issues_seen[first:end].sum() <= issues_due[first:end].sum() / 2
        and not _explained(seen, expected, int(first), int(end))
    ]
    return about(runs, "fleet.records.quiet")


def _as_issues(removals: FloatArray) -> FloatArray:
    """A slow mover's month counts once, whatever its quantity: a month without a large pack is no gap."""
    slow = 2 * np.count_nonzero(removals, axis=1) < np.count_nonzero(removals.any(axis=0))
    return np.where(slow[:, None], np.minimum(removals, 1), removals)


def _explained(seen: FloatArray, expected: FloatArray, first: int, end: int) -> bool:
    """Whether a quiet run is the low season, or the start of a steady rise, as in a young fleet."""
    months, usual = np.arange(len(seen)), np.minimum(expected, _rising(seen, expected))
    run = (months >= first) & (months < end)
    due, same_months = usual[run].sum(), np.isin(months % 12, months[run] % 12) & ~run
    if end - first < 12 and expected[same_months].sum() >= expected[run].sum() / 2:
        share = seen[same_months].sum() / usual[same_months].sum()
        due *= share if share <= _LOW_SEASON else 1
    return bool(due < QUIET_EXPECTED or seen[run].sum() > _QUIET_SHARE * due)


def _rising(seen: FloatArray, expected: FloatArray) -> FloatArray:
    """Each month's removals at a rate that is a power of the time in service, fitted to the busy months."""
    time = np.maximum(np.arange(len(seen)) - np.argmax(expected > 0) + 0.5, 0.5)
    busy = seen > _QUIET_SHARE * expected
    if np.count_nonzero(busy & (expected > 0)) < _FEWEST_BUSY_MONTHS:
        return expected
    curves = expected * (time / time[-1]) ** _POWERS[:, None] + 1e-300
    curves *= seen[busy].sum() / curves[:, busy].sum(axis=1, keepdims=True)
    return np.asarray(curves[np.argmax(np.log(curves[:, busy]) @ seen[busy])])


def unmetered_time(installed_base: InstalledBase, window: Window) -> list[Message]:
    """Units that fall back on 24 hours a day, though their readings or their model's show far less."""
    if window.is_empty:
        return []
    edges = np.array([hours(window.start), hours(window.end)])
    filled = installed_base.unmetered.by_period(edges, len(installed_base.units))[:, 0]
    metered = installed_base.filled_by_model(installed_base.metered_duty())
    suspect = (filled > 0) & installed_base.units["hours_per_day"].isna() & (metered < _NEARLY_ALL_DAY)
    days = round(filled[suspect].sum() / HOURS_PER_DAY)
    return about(installed_base.units["unit"][suspect], "fleet.records.unmetered", n=days)


def outside_the_fleet(
    connection: Connection, installed_base: InstalledBase, window: Window, on_fleet: BoolArray
) -> list[Message]:
    if not on_fleet.any():
        return []
    rows = queries.removals_outside_fleet(connection, *window.bounds)
    rows = rows[on_fleet[positions(installed_base.items, rows["item_id"])]]
    return [Message("fleet.records.outside_fleet", n=rows["quantity"].sum())] if len(rows) else []


def partial_counts(names: TextArray, counts: MonthlyCounts, exposure: FloatArray) -> list[Message]:
    covered = counts.covered > 0
    between = (
        np.maximum.accumulate(covered, axis=1) & np.maximum.accumulate(covered[:, ::-1], axis=1)[:, ::-1]
    )
    gaps = (between & ~covered & (exposure == 0)).any(axis=1)
    recent = (covered | (exposure > 0))[:, -_STOPPED_MONTHS:].any(axis=1)
    stopped = covered.any(axis=1) & ~recent & covered[:, -1:].any()
    return [
        *about(names[counts.cut], "fleet.records.count_cut"),
        *about(names[gaps], "fleet.records.count_gaps"),
        *about(names[stopped], "fleet.records.counts_stop"),
    ]


def ungrouped(by: str, removals: float, summed_counts: int) -> list[Message]:
    cases = {"removals": removals, "counts": summed_counts and by != "item"}
    return [Message(f"fleet.ungrouped.{by}.{kind}", n=removals) for kind, found in cases.items() if found]
