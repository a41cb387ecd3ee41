"""Checks across the columns of a row, and the forms that rows are handed on in."""

from collections.abc import Callable
from typing import Any

import numpy as np

from zipplan.core.arrays import BoolArray
from zipplan.core.callers import Option, Placeholder
from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.core.units import HOURS_PER_DAY
from zipplan.ingest.headers.requests import map_to
from zipplan.ingest.headers.unpivot import months_of
from zipplan.ingest.parse.dates import DAY, NEVER
from zipplan.ingest.problems import at_lines
from zipplan.ingest.validate.draft import Draft
from zipplan.ingest.validate.unit_ages import lives_between_failures

# Catalogue figures are rounded: an MTBF of 30,000 h stands beside a rate of 3.3e-5.
RATE_TOLERANCE = 0.02
# A log in real use has no pause so long, and one wrong digit in the decade makes one.
_OUTLIER_YEARS = 10


def check(draft: Draft) -> None:
    for rule in _RULES.get(draft.kind.name, ()):
        rule(draft)


def _one_rate(draft: Draft) -> None:
    """failure_rate = 1 / MTBF, as for a constant rate. A row that gives both must agree with that."""
    if "mtbf_hours" in draft:
        mtbf, rate = draft.values.pop("mtbf_hours"), draft["failure_rate"]
        draft.refuse(mtbf < 1e-9, "mtbf_hours", "ingest.rule.zero_mtbf")
        implied = 1 / np.where(mtbf >= 1e-9, mtbf, np.nan)
        draft.refuse(
            np.abs(rate - implied) > RATE_TOLERANCE * implied,
            "mtbf_hours",
            "ingest.rule.rates_differ",
            lambda row: {"implied": implied[row], "rate": rate[row], "cures": [map_to("failure_rate")]},
        )
        draft.values["failure_rate"] = np.where(np.isnan(rate), implied, rate)
    for name in ("failure_rate", "storage_failure_rate", "standard_rate"):
        if name in draft.fields:
            _warn(draft, draft[name] >= 1, "ingest.rule.high_rate", name=name)


def _stock_limits(draft: Draft) -> None:
    _require_order(draft, "max_stock", "below", "min_stock", draft["max_stock"] < draft["min_stock"])


def _turnaround(draft: Draft) -> None:
    """The hours of work in a repair go by the same names, and would leave next to no stock."""
    _warn(
        draft,
        draft["repair_hours"] < HOURS_PER_DAY,
        "ingest.rule.short_turnaround",
        cures=[map_to("repair_hours")],
    )


def _span(first: str, last: str, may_be_empty: bool = False) -> Callable[[Draft], None]:
    def rule(draft: Draft) -> None:
        if last not in draft:
            return
        _widen_months(draft, first, last)
        start, end = draft[first], draft.after[last]
        if _midnights_are_days(draft, first, last):
            end = end + DAY
        _require_order(draft, last, "before", first, (draft[last] < start) & (end <= start))
        _require_order(draft, last, "no_time", first, (end == start) & (not may_be_empty))
        draft.after[last] = end

    return rule


def _widen_months(draft: Draft, first: str, last: str) -> None:
    """One column that gives both ends may hold a month as its first day, which is how Excel keeps one."""
    origins = [draft.fields[name].origin for name in (first, last) if name in draft.fields]
    known = ~np.isnat(draft[first])
    if len(origins) < 2 or origins[0].position is None or origins[0].position != origins[1].position:
        return
    if (
        known.any()
        and not draft.fields[last].dates.months.any()
        and (spans := months_of(draft[first][known]))
    ):
        draft.values[first][known], draft.after[last][known] = spans
        draft.problems.warn(Message("ingest.column.whole_periods", column=origins[0].label))


def _midnights_are_days(draft: Draft, first: str, last: str) -> bool:
    """Databases write a date as 00:00:00. Such ends are whole days if, taken at their word, they would leave
    spans empty, or stop a day short of the month's end or of the next span."""
    known = ~np.isnat(draft[last])
    ends, starts = draft[last][known], draft[first]
    if not len(ends) or (ends != draft.after[last][known]).any() or (ends != ends.astype("M8[D]")).any():
        return False
    following = ends + DAY
    whole_days = bool(
        (ends == starts[known]).any()
        or (following == following.astype("M8[M]")).all()
        or np.isin(following, starts).sum() > 2 * np.isin(ends, starts).sum()
    )
    code = "ingest.column.midnight_is_day" if whole_days else "ingest.column.midnight_is_moment"
    draft.problems.warn(Message(code, column=draft.fields[last].origin.label))
    return whole_days


def _usage_fits(draft: Draft) -> None:
    span = (draft.after["end"] - draft["start"]) / np.timedelta64(1, "h")
    _warn(draft, draft["hours"] > span + 1, "ingest.rule.too_many_hours")


def _outlying_dates(draft: Draft) -> None:
    """One mistyped year would stretch the window of every result."""
    dates = draft["date"]
    known = dates[~np.isnat(dates)].view(np.int64)
    if not len(known) or np.ptp(known).astype("m8[s]") <= _OUTLIER_YEARS * 365 * DAY:
        return
    known = np.sort(known).view("M8[s]")
    gaps = np.flatnonzero(np.diff(known) > _OUTLIER_YEARS * 365 * DAY)
    if len(gaps):
        later = dates > known[gaps[-1]]
        fewer = later if later.mean() <= 0.5 else dates <= known[gaps[-1]]
        _warn(draft, fewer, "ingest.rule.outlying_date", years=_OUTLIER_YEARS)


def _downtime_until_restored(draft: Draft) -> None:
    """A downtime that is given stands."""
    if "restored" not in draft:
        return
    failed, restored = draft["date"], draft.values.pop("restored")
    found = {"column": draft.fields["restored"].origin.label}
    wanted = ~np.isnat(restored) & ~draft.given("downtime_hours")
    in_days = (draft.after["restored"] > restored) | (draft.after["date"] > failed)
    # Against a date without a time, a time of day would count from a midnight at which nothing happened.
    elapsed = np.where(in_days, restored.astype("M8[D]") - failed.astype("M8[D]"), restored - failed)
    hours = elapsed / np.timedelta64(1, "h")
    _warn(draft, wanted & (hours < 0), "meters.restored.early", **found)
    _warn(draft, wanted & (hours >= 0) & in_days, "meters.restored.in_days", **found)
    if wanted.any():
        draft.values["downtime_hours"] = np.where(wanted & (hours >= 0), hours, draft["downtime_hours"])


def _dated_or_aged(draft: Draft) -> None:
    dated, aged = draft.given("start"), draft.given("age_hours")
    draft.refuse(~dated & ~aged, "start" if "start" in draft else "age_hours", "ingest.rule.no_start_or_age")
    both = dated & aged
    if not both.any():
        return
    by_dates = "end" in draft or "failed_on" in draft
    dropped = ("age_hours", "entry_hours") if by_dates else ("start",)
    for name in filter(draft.__contains__, dropped):
        draft.values[name] = np.where(both, np.nan if by_dates else NEVER, draft[name])
    code, cures = ("ingest.rule.dates_used", [map_to("start")]) if by_dates else ("ingest.rule.ages_used", [])
    _warn(draft, both, code, cures=cures)


def _outcome_is_known(draft: Draft) -> None:
    aged, flags = np.isnat(draft["start"]) & draft.given("age_hours"), draft["failed"]
    if "failed" not in draft:
        if aged.any() and "failed_on" not in draft:
            cures = [map_to("failed", Placeholder("HEADER")), Option("set", {"failed": "yes"})]
            raise DataError(Message("ingest.rule.no_outcomes", file=draft.problems.place, cures=cures))
        return
    silent = np.isnan(flags) & np.isnat(draft["failed_on"]) & (aged | ("failed_on" not in draft))
    # A column that only ever marks the failures leaves the others blank.
    if (flags == 1).any() and not (flags == 0).any():
        _warn(draft, silent, "ingest.rule.taken_as_running")
    else:
        draft.refuse(silent, "failed", "ingest.rule.no_outcome")


def _outcomes(draft: Draft) -> None:
    """A dated life that failed gets `failed_on`, and an aged one `failed` alone."""
    dated, flags, has_date = ~np.isnat(draft["start"]), draft["failed"], ~np.isnat(draft["failed_on"])
    _require_order(draft, "failed", "contradicts", "failed_on", (flags == 0) & has_date)
    undated = dated & (flags == 1) & ~has_date
    draft.refuse(undated & np.isnat(draft["end"]), "failed", "ingest.rule.undated_failure")
    if "failed_on" in draft:
        early = (draft["failed_on"] < draft["start"]) & (draft.after["failed_on"] <= draft["start"])
        _require_order(draft, "failed_on", "before", "start", early)
        late = draft["failed_on"] > draft.after.get("end", NEVER)
        _warn(draft, late, "ingest.rule.late_failure")
    if "failed_on" in draft or undated.any():
        failed_on = np.where(undated, draft["end"], draft["failed_on"])
        draft.values["failed_on"] = np.where(dated, np.maximum(failed_on, draft["start"]), NEVER)
    if "end" in draft:
        draft.after["end"] = np.where(dated, draft.after["end"], NEVER)
    if "failed" in draft or not dated.all():
        draft.values["failed"] = (flags == 1) | has_date


def _ages(draft: Draft) -> None:
    for name in filter(draft.__contains__, ("entry_hours", "last_good_hours")):
        _require_order(draft, "age_hours", "below", name, draft["age_hours"] < draft[name])


def _received_in_order(draft: Draft) -> None:
    if "received" in draft:
        early = draft["received"].astype("M8[D]") < draft["ordered"].astype("M8[D]")
        _require_order(draft, "received", "before", "ordered", early)


def _require_order(draft: Draft, name: str, relation: str, other: str, bad: BoolArray) -> None:
    draft.refuse(
        bad, name, f"ingest.rule.{relation}", lambda row: {"name": other, "other": draft.text(other, row)}
    )


def _warn(draft: Draft, marked: BoolArray, code: str, **params: Any) -> None:
    marked = marked & draft.problems.sound(draft.body)
    if marked.any():
        draft.problems.warn(Message(code, lines=at_lines(draft.body.lines[marked]), **params))


_RULES: dict[str, tuple[Callable[[Draft], None], ...]] = {
    "items": (_one_rate, _stock_limits, _turnaround),
    "kit": (_one_rate, _stock_limits, _turnaround),
    "item-sites": (_stock_limits,),
    "fleet": (_span("in_service", "out_of_service", may_be_empty=True),),
    "usage": (_span("start", "end"), _usage_fits),
    "meters": (_outlying_dates,),
    "failures": (_outlying_dates, _downtime_until_restored, _ages),
    "movements": (_outlying_dates,),
    "lives": (
        lives_between_failures,
        _dated_or_aged,
        _span("start", "end", may_be_empty=True),
        _outcome_is_known,
        _outcomes,
        _ages,
    ),
    "orders": (_received_in_order,),
    "counts": (_span("start", "end"),),
}
