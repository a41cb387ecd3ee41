"""Reliability control: which items fail more often than their standard allows."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from zipplan.commands.control import repeats
from zipplan.commands.control.judging import SIGMAS, Judgement, judge
from zipplan.commands.control.standards import SOURCES
from zipplan.core.arrays import BoolArray
from zipplan.core.callers import Command, Placeholder
from zipplan.core.choices import MONTHS_IN
from zipplan.core.errors import DataError, OptionError
from zipplan.core.message import Message, lines, sentences
from zipplan.core.options.reliability import Control
from zipplan.core.progress import report_progress
from zipplan.core.result import Result
from zipplan.core.units import to_hours
from zipplan.fleet.history import History, read_history
from zipplan.fleet.identity import find_named
from zipplan.fleet.window import SECOND, Window, span_of
from zipplan.store.database import Connection, reading

__all__ = ["Judgement", "control", "for_terminal", "judge", "read_and_judge"]

_SHOWN = ("period", "failures", "expected", "limit", "p_value", "verdict")
_SCREEN_ROWS = 40


def control(options: Control) -> Result:
    within_hours = to_hours(options.repeat_within, "repeat_within")
    if not 2 <= options.repeat_removals < 2**31 or options.repeat_removals % 1:
        raise OptionError("repeat_removals", Message("control.bad_removals", value=options.repeat_removals))
    with reading(options.db) as connection:
        history = read_history(connection, options.start, options.end, options.by)
        if not len(history.names) or history.window.is_empty:
            raise DataError(Message(f"control.none.{'dates' if history.window.is_empty else options.by}"))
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
) -> tuple[Judgement, list[Message]]:
    """Reads any months that the baseline needs beyond the window, and judges.

    The warnings are those about the baseline.
    """
    if not 0 < sigmas < math.inf:
        raise OptionError("sigmas", Message("control.bad_sigmas", value=sigmas))
    sources, window = history.sources, history.window
    spans = [s for s in (sources.log_span, sources.lives_span, sources.counts_span, window) if not s.is_empty]
    known = Window(min(s.start for s in spans), max(s.end for s in spans)) if spans else window
    record = _read(connection, replace(window, start=known.start), by) if known.start < window.start else None
    fixed, warnings = _fixed_baseline(connection, baseline, known, by) if baseline is not None else (None, [])
    report_progress("judging")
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
    one = Command("control", Placeholder(str(rows.columns[0]).upper()))
    note = Message("control.shortened", shown=len(urgent), rows=len(rows), command=one)
    return replace(result, rows=urgent, headline=lines(result.headline, note))


def doubts(judgement: Judgement, history: History) -> list[Message]:
    """What to beware of in these verdicts."""
    judged = np.isfinite(judgement.expected)
    on_calendar = np.isin(judgement.names, history.names[history.basis == "calendar"])[:, None]
    given, _, catalogue, half = (judgement.source == code for code in range(len(SOURCES)))
    cases = {
        "cut": judgement.cut,
        "no_hours": (judgement.failures > 0) & (judgement.exposure <= 0),
        "catalogue": judgement.alert & catalogue,
        "half_a_failure": judgement.alert & half,
        "calendar": judged & given & on_calendar,
    }
    if judgement.alert_level is not None:
        cases["no_sigma"] = (judged & np.isnan(judgement.alert_level))[:, -1:]
    return [
        Message(f"control.doubt.{name}", names=judgement.names[hit.any(axis=1)].tolist())
        for name, hit in cases.items()
        if hit.any()
    ]


def _read(connection: Connection, window: Window, by: str) -> History:
    return read_history(connection, str(window.start), str(window.end - SECOND), by)


def _fixed_baseline(
    connection: Connection, text: str, known: Window, by: str
) -> tuple[History, list[Message]]:
    first, dots, last = (part.strip() for part in str(text).partition(".."))
    if not (first and last if dots else first):
        raise OptionError("baseline", Message("control.baseline.form", value=text))
    window = Window(span_of(first, "baseline").start, span_of(last or first, "baseline").end)
    if window.is_empty:
        raise OptionError("baseline", Message("control.baseline.reversed", value=text))
    if window.end <= known.start or window.start >= known.end:
        nothing = _read(connection, known, by)
        warning = Message("control.baseline.empty", window=window, known=known)
        return replace(nothing, exposure=np.zeros_like(nothing.exposure)), [warning]
    warnings = []
    if window.months[0] < known.months[0] or window.months[-1] > known.months[-1]:
        warnings.append(Message("control.baseline.beyond", window=window, known=known))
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
        "season": (judgement.season != 1).any(),
        "drift_start": judgement.drift.any(),
        "no_fault_found": judgement.no_fault_found.any(),
        "partial": (judgement.share < 1).any(),
    }
    return [name for name, telling in wanted.items() if telling]


def _headline(judgement: Judgement, by: str) -> Message:
    now = judgement.last(1)
    order = np.argsort(now.p_value[:, 0], kind="stable")

    def ranked(cells: BoolArray) -> list[int]:
        return list(order[cells[order, 0]])

    when = Message(
        "control.part_of" if now.share[0] < 1 else "control.whole",
        period=now.periods[0],
        share=min(round(now.share[0], 2), 0.99),
    )
    judged, significant = np.isfinite(now.expected).sum(), now.significant.sum()
    found = (
        "no_verdict"
        if not judged
        else "significant"
        if significant
        else "alerts"
        if now.alert.any()
        else "no_alert"
    )
    drifting = [
        Message("control.since", name=now.names[at], period=now.all_periods[now.drift_began[at, 0]])
        for at in ranked(now.drift)
    ]
    lack = "cut" if now.cut.any() else "no_baseline" if now.exposure.any() else "no_hours"
    earlier = judgement.alert[:, :-1].sum()
    return sentences(
        Message(
            f"control.headline.{found}",
            when=when,
            among=Message(f"control.among.{by}", n=judged),
            alerts=now.alert.sum(),
            significant=significant,
            names=now.names[ranked(now.significant if significant else now.alert)].tolist(),
            why=Message(f"control.why.{lack}"),
        ),
        Message("control.drifting", names=drifting) if drifting else None,
        Message("control.earlier", n=earlier, significant=judgement.significant[:, :-1].sum())
        if earlier
        else None,
    )
