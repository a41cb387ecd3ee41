"""Reliability control: which items fail more often than their standard allows."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from zipplan.commands.control import repeats
from zipplan.commands.control.judging import METHODS, SIGMAS, Judgement, judge
from zipplan.commands.control.standards import SOURCES
from zipplan.core.arrays import BoolArray, TextArray
from zipplan.core.errors import DataError, OptionError, counted, require_choice, require_probability, some_of
from zipplan.core.options.reliability import Control
from zipplan.core.result import Result
from zipplan.core.units import to_hours
from zipplan.fleet.history import History, read_history
from zipplan.fleet.identity import find_named
from zipplan.fleet.periods import MONTHS_IN
from zipplan.fleet.window import SECOND, Window, span_of
from zipplan.store.database import Connection, reading

__all__ = ["Judgement", "control", "for_terminal", "judge", "read_and_judge"]

_SHOWN = ("period", "failures", "expected", "limit", "p_value", "verdict")
_SCREEN_ROWS = 40


def control(options: Control) -> Result:
    within_hours = to_hours(options.repeat_within, "repeat_within")
    if not 2 <= options.repeat_removals < 2**31 or options.repeat_removals % 1:
        raise OptionError(
            "repeat_removals", f"must be a whole number of 2 or more, not {options.repeat_removals}."
        )
    with reading(options.db) as connection:
        history = read_history(connection, options.start, options.end, options.by)
        if not len(history.names) or history.window.is_empty:
            lacking = "dated failure records" if history.window.is_empty else f"{options.by}s"
            raise DataError(f"The database has no {lacking} to judge. `zipplan status` says what to load.")
        judgement, warnings = read_and_judge(
            connection,
            history,
            options.by,
            options.period,
            options.baseline,
            options.confidence,
            options.method,
            options.sigmas,
        )
        window, installed_base = history.window, history.sources.installed_base
        if options.latest:
            judgement = judgement.last(1)
            began = window.months[-1] - window.months[-1].astype(int) % MONTHS_IN[options.period]
            window = replace(window, start=max(window.start, began.astype("M8[s]")))
        serials = repeats.repeat_serials(
            connection, installed_base.items, window, options.repeat_removals, within_hours
        )
    if options.name is not None:
        judgement = judgement.only(find_named(installed_base.names(options.by), options.by, options.name))
        serials = serials[serials["item"] == judgement.names[0]] if options.by == "item" else serials
    summary = {
        **_counts(judgement),
        "repeats": len(serials),
        **window.summary(),
        "period": options.period,
        "latest_period": str(judgement.periods[-1]),
        "baseline": options.baseline or "the 12 months before",
        "method": options.method,
        "confidence": options.confidence,
    }
    return Result(
        _headline(judgement, options.by),
        summary,
        judgement.frame(options.by),
        [*history.warnings, *warnings, *doubts(judgement, history)],
        tables={"repeat_serials": serials},
        shown=[options.by, *_SHOWN, *_telling_columns(judgement)],
    )


def read_and_judge(
    connection: Connection,
    history: History,
    by: str = "item",
    period: str = "month",
    baseline: str | None = None,
    confidence: float = 0.95,
    method: str = "poisson",
    sigmas: float = SIGMAS,
) -> tuple[Judgement, list[str]]:
    """Checks the options, reads any months that the baseline needs beyond the window, and judges.

    The warnings are those about the baseline.
    """
    require_choice("period", period, MONTHS_IN)
    require_choice("method", method, METHODS)
    require_probability("confidence", confidence)
    if not 0 < sigmas < math.inf:
        raise OptionError("sigmas", f"must be a finite number above 0, not {sigmas:g}.")
    sources, window = history.sources, history.window
    spans = [s for s in (sources.log_span, sources.lives_span, sources.counts_span, window) if not s.is_empty]
    known = Window(min(s.start for s in spans), max(s.end for s in spans)) if spans else window
    record = _read(connection, replace(window, start=known.start), by) if known.start < window.start else None
    fixed, warnings = _fixed_baseline(connection, baseline, known, by) if baseline is not None else (None, [])
    judgement = judge(
        history,
        sources.installed_base.items if by == "item" else None,
        period=period,
        confidence=confidence,
        method=method,
        sigmas=sigmas,
        record=record,
        baseline=fixed,
    )
    return judgement, warnings


def for_terminal(result: Result) -> Result:
    """A long result cut down to its alerts, and all else of note in the last period; the newest first."""
    rows = result.rows
    if len(rows) <= _SCREEN_ROWS or rows.iloc[:, 0].nunique() == 1:
        return result
    last = rows["period"] == result.summary["latest_period"]
    noted = rows[rows["alert"] | (last & (rows["drift"] | rows["low"]))]
    urgent = noted[last[noted.index] | noted["significant"]] if len(noted) > _SCREEN_ROWS else noted
    urgent = urgent.sort_values(["period", "significant", "p_value"], ascending=[False, False, True])
    urgent = urgent.head(_SCREEN_ROWS)
    note = (
        f"Shown are the {len(urgent):,} most telling of {len(rows):,} rows. "
        f"`zipplan control {str(rows.columns[0]).upper()}` shows one's history; "
        "--output FILE or --format gives all."
    )
    return replace(result, rows=urgent, headline=f"{result.headline}\n{note}")


def doubts(judgement: Judgement, history: History) -> list[str]:
    """What to beware of in these verdicts."""
    judged = np.isfinite(judgement.expected)
    on_calendar = np.isin(judgement.names, history.names[history.basis == "calendar"])[:, None]
    given, _, catalogue, half = (judgement.source == code for code in range(len(SOURCES)))
    cases = (
        (
            judgement.cut,
            "summed counts reach across the edge of a period, which then gets no verdict. "
            "Pass a --period, --from and --to that hold each span whole.",
        ),
        (
            (judgement.failures > 0) & (judgement.exposure <= 0),
            "failures in a period without operating hours get no verdict. Check the service dates.",
        ),
        (
            judgement.alert & catalogue,
            "the baseline has no failures, so the alert rests on the catalogue figure.",
        ),
        (
            judgement.alert & half,
            "the baseline has no failures, so the alert rests on a standard of half a failure.",
        ),
        (judged & given & on_calendar, "no fleet is known, so standard_rate is taken as per calendar hour."),
    )
    warnings = [f"{some_of(judgement.names[hit.any(axis=1)])}: {text}" for hit, text in cases if hit.any()]
    if judgement.alert_level is not None and (plain := judged & np.isnan(judgement.alert_level))[:, -1].any():
        warnings.append(
            f"{some_of(judgement.names[plain[:, -1]])}: the baseline is too short or has no failures to give "
            "a sigma, so the Poisson limit stands in."
        )
    return warnings


def _read(connection: Connection, window: Window, by: str) -> History:
    return read_history(connection, str(window.start), str(window.end - SECOND), by)


def _fixed_baseline(connection: Connection, text: str, known: Window, by: str) -> tuple[History, list[str]]:
    first, dots, last = (part.strip() for part in str(text).partition(".."))
    if not (first and last if dots else first):
        raise OptionError("baseline", f'takes FROM..TO, such as 2025-01-01..2025-12-31, not "{text}".')
    window = Window(span_of(first, "baseline").start, span_of(last or first, "baseline").end)
    if window.is_empty:
        raise OptionError("baseline", f"ends before it begins: {text}.")
    if window.end <= known.start or window.start >= known.end:
        nothing = _read(connection, known, by)
        warning = f"The baseline, {window}, holds no records: they run from {known}."
        return replace(nothing, exposure=np.zeros_like(nothing.exposure)), [warning]
    warnings = []
    if window.months[0] < known.months[0] or window.months[-1] > known.months[-1]:
        warnings.append(
            f"The baseline, {window}, reaches beyond the records, which run from {known}. Time in service "
            "without a record counts as free of failures, so the standard rates may be too low."
        )
    return _read(connection, window, by), warnings


def _counts(judgement: Judgement) -> dict[str, Any]:
    return {
        "alerts": int(judgement.alert.sum()),
        "significant": int(judgement.significant.sum()),
        "drifting": int(judgement.drift[:, -1].sum()),
        "judged": int(np.isfinite(judgement.expected).sum()),
    }


def _telling_columns(judgement: Judgement) -> list[str]:
    wanted = {
        "drift_start": judgement.drift.any(),
        "no_fault_found": judgement.no_fault_found.any(),
        "partial": (judgement.share < 1).any(),
    }
    return [name for name, telling in wanted.items() if telling]


def _headline(judgement: Judgement, by: str) -> str:
    now = judgement.last(1)
    when = f"{now.periods[0]}{f' ({min(now.share[0], 0.99):.0%} of it)' if now.share[0] < 1 else ''}"
    judged = np.isfinite(now.expected).sum()

    def named(cells: BoolArray, names: TextArray = now.names) -> str:
        order = np.argsort(now.p_value[:, 0], kind="stable")
        return some_of(names[order][cells[order, 0]])

    if not judged:
        text = f"{when}: no verdict, for {_lack(now)}."
    elif not now.alert.any():
        text = f"{when}: no alert among {counted(judged, by)}."
    else:
        text = f"{when}: {counted(now.alert.sum(), 'alert')} among {counted(judged, by)}"
        text += (
            f", {now.significant.sum():,} significant ({named(now.significant)})."
            if now.significant.any()
            else f" ({named(now.alert)}), none significant."
        )
    if now.drift.any():
        since = now.names + " since " + now.all_periods[now.drift_began[:, 0]]
        text += f" Drifting up: {named(now.drift, since)}."
    if earlier := judgement.alert[:, :-1].sum():
        significant = judgement.significant[:, :-1].sum()
        text += f" Earlier periods: {counted(earlier, 'alert')}, {significant:,} significant."
    return text


def _lack(now: Judgement) -> str:
    if now.cut.any():
        return "the summed counts span more than this period"
    if not now.exposure.any():
        return "there are no operating hours in it"
    return "there is no baseline. Load earlier records, pass --baseline, or give items a standard_rate"
