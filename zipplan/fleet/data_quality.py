"""Signs that the records are not what the sums take them for, as warnings."""

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, TextArray
from zipplan.core.errors import counted, some_of
from zipplan.fleet.failure_records import Counted, Sources
from zipplan.fleet.identity import positions
from zipplan.fleet.installed_base import InstalledBase
from zipplan.fleet.window import Moments, Window, hours
from zipplan.store import history as queries
from zipplan.store.database import Connection

_QUIET_SHARE = 0.2
_QUIET_EXPECTED = 15


def beyond_the_records(window: Window, recorded: Window) -> list[str]:
    if recorded.is_empty:
        return [] if window.is_empty else [f"No failure is on record: {window} counts as free of them."]
    months = window.months
    if len(months) and (months[0] < recorded.months[0] or months[-1] > recorded.months[-1]):
        return [
            f"The records run from {recorded}, and the window from {window}. "
            "Time in service without a record counts as free of failures."
        ]
    return []


def short_log(names: TextArray, sources: Sources, coverage: Window, window: Window) -> list[str]:
    """Other records stretch the window beyond the log, on which these groups depend."""
    log, alone = sources.log_span, sources.lives_span.is_empty and sources.counts_span.is_empty
    if not len(names) or alone or log.is_empty or coverage.is_empty:
        return []
    if coverage.months[0] < log.months[0] or coverage.months[-1] > log.months[-1]:
        return [
            f"{some_of(names)}: the log runs from {log}. The rest of {coverage} counts as free of failures."
        ]
    if coverage == window:
        return []
    cure = " If nothing failed after that, say so with --to." if coverage.end < window.end else ""
    return [f"{some_of(names)}: exposure is for {coverage} alone, the months that the log covers.{cure}"]


def quiet_months(months: Moments, removals: FloatArray, exposure: FloatArray) -> list[str]:
    """Months with far too few records: a gap in logging, or a stray date that stretches the window."""
    total = exposure.sum(axis=1)
    expected = (removals.sum(axis=1) / np.where(total > 0, total, np.inf)) @ exposure
    seen = removals.sum(axis=0)
    quiet = np.diff((seen <= _QUIET_SHARE * expected).astype(int), prepend=0, append=0)
    runs = [
        f"{months[first]}{f' to {months[end - 1]}' if end > first + 1 else ''} "
        f"({seen[first:end].sum():,.0f} against {expected[first:end].sum():,.0f} expected)"
        for first, end in zip(np.flatnonzero(quiet > 0), np.flatnonzero(quiet < 0), strict=True)
        if expected[first:end].sum() >= _QUIET_EXPECTED
    ]
    if not runs:
        return []
    return [
        f"Few removals are on record for {some_of(runs, 3)}. If logging had stopped or a date is mistyped, "
        "the rates are too low: choose the window with --from and --to."
    ]


def unmetered_time(installed_base: InstalledBase, window: Window) -> list[str]:
    """Units that fall back on 24 hours a day, though their readings or their model's show far less."""
    if window.is_empty:
        return []
    edges = np.array([hours(window.start), hours(window.end)])
    filled = installed_base.unmetered.by_period(edges, len(installed_base.units))[:, 0]
    metered = installed_base.like_units(installed_base.metered_duty())
    suspect = (filled > 0) & installed_base.units["hours_per_day"].isna() & (metered < 0.8)
    if not suspect.any():
        return []
    return [
        f"{some_of(installed_base.units['unit'][suspect])}: {counted(filled[suspect].sum() / 24, 'day')} "
        "without a usage reading count as 24 operating hours each. Load the missing usage, or give "
        "hours_per_day in the fleet."
    ]


def outside_the_fleet(
    connection: Connection, installed_base: InstalledBase, window: Window, on_fleet: BoolArray
) -> list[str]:
    if not on_fleet.any():
        return []
    rows = queries.removals_outside_fleet(connection, *window.bounds)
    rows = rows[on_fleet[positions(installed_base.items, rows["item_id"])]]
    if rows.empty:
        return []
    return [
        f"{counted(rows['quantity'].sum(), 'removal')} on units that are not in the fleet count against the "
        "fleet's hours alone, so those rates are too high. Add the units to the fleet."
    ]


def overlapping_records(
    names: TextArray, log_and_counts: BoolArray, lives_left_out: BoolArray, log_left_out: BoolArray
) -> list[str]:
    cases = (
        (log_and_counts, "the log and the summed counts. Where the counts cover a date, only they are used"),
        (lives_left_out, "lives and other records. The rate leaves out the lives"),
        (log_left_out, "lives and the log. The rate uses the lives"),
    )
    return [f"{some_of(names[found])}: failures come as both {text}." for found, text in cases if found.any()]


def partial_counts(names: TextArray, counts: Counted, exposure: FloatArray) -> list[str]:
    warnings = []
    if counts.cut.any():
        warnings.append(
            f"{some_of(names[counts.cut])}: the window cuts through a summed count, "
            "which is shared out in proportion to time."
        )
    covered = counts.covered > 0
    between = (
        np.maximum.accumulate(covered, axis=1) & np.maximum.accumulate(covered[:, ::-1], axis=1)[:, ::-1]
    )
    gaps = (between & ~covered & (exposure == 0)).any(axis=1)
    if gaps.any():
        warnings.append(
            f"{some_of(names[gaps])}: the summed counts skip some months, which are left out of the rate. "
            "If nothing failed in them, add rows with 0 failures."
        )
    return warnings


def ungrouped(by: str, removals: float, summed_counts: int) -> list[str]:
    warnings = (
        [f"Left out for want of a {by}: {counted(removals, 'removal')} in the log."] if removals else []
    )
    if summed_counts and by != "item":
        warnings.append(f"Summed counts name no {by}, and are left out.")
    return warnings


def without_hours(names: TextArray) -> list[str]:
    if not len(names):
        return []
    return [
        f"{some_of(names)}: removals, but no operating hours in the fleet. The rate is per calendar hour; "
        "check the bill of materials and the service dates."
    ]
