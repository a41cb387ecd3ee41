"""Checks across the columns of a row, and the forms that rows are handed on in."""

from collections.abc import Callable

import numpy as np

from zipplan.core.arrays import BoolArray
from zipplan.core.errors import DataError
from zipplan.ingest.headers.unpivot import months_of
from zipplan.ingest.parse.dates import DAY, NEVER
from zipplan.ingest.problems import at_lines, shown
from zipplan.ingest.validate.draft import Draft

# Catalogue figures are rounded: an MTBF of 30,000 h stands beside a rate of 3.3e-5.
RATE_TOLERANCE = 0.02
_LONELY_YEARS = 10


def check(draft: Draft) -> None:
    for rule in _RULES.get(draft.kind.name, ()):
        rule(draft)


def _one_rate(draft: Draft) -> None:
    if "mtbf_hours" in draft:
        mtbf, rate = draft.values.pop("mtbf_hours"), draft["failure_rate"]
        draft.refuse(
            mtbf < 1e-9,
            "mtbf_hours",
            lambda row: f"{draft.text('mtbf_hours', row)} is no MTBF. If unknown, leave it empty.",
        )
        implied = 1 / np.where(mtbf >= 1e-9, mtbf, np.nan)
        draft.refuse(
            np.abs(rate - implied) > RATE_TOLERANCE * implied,
            "mtbf_hours",
            lambda row: (
                f"{draft.text('mtbf_hours', row)} means {implied[row]:.4g} failures an hour, but "
                f"failure_rate is {rate[row]:.4g}. Correct one, or pass --map failure_rate= to ignore it."
            ),
        )
        draft.values["failure_rate"] = np.where(np.isnan(rate), implied, rate)
    for name in ("failure_rate", "storage_failure_rate", "standard_rate"):
        if name in draft.fields:
            cure = 'If it is not per hour, put the unit in the header, as in "(per million hours)".'
            _warn(draft, draft[name] >= 1, f"{name} is 1 or more an hour", cure)


def _stock_limits(draft: Draft) -> None:
    _require_order(draft, "max_stock", "is below", "min_stock", draft["max_stock"] < draft["min_stock"])


def _span(first: str, last: str, may_be_empty: bool = False) -> Callable[[Draft], None]:
    def rule(draft: Draft) -> None:
        if last not in draft:
            return
        _widen_months(draft, first, last)
        start, end = draft[first], draft.after[last]
        if _midnights_are_days(draft, first, last):
            end = end + DAY
        _require_order(draft, last, "is before", first, (draft[last] < start) & (end <= start))
        _require_order(draft, last, "leaves no time after", first, (end == start) & (not may_be_empty))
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
        draft.problems.warn(
            f"each date in {shown(origins[0].label)} was taken to stand for its whole period."
        )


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
    draft.problems.warn(
        f"every time in {shown(draft.fields[last].origin.label)} is 00:00. "
        + ("Each was taken to cover its day." if whole_days else "To include that day, leave the time off.")
    )
    return whole_days


def _usage_fits(draft: Draft) -> None:
    span = (draft.after["end"] - draft["start"]) / np.timedelta64(1, "h")
    cure = "The column must hold the hours run in each span, not readings of the meter."
    _warn(draft, draft["hours"] > span + 1, "more operating hours than the span has hours", cure)


def _lonely_dates(draft: Draft) -> None:
    """One mistyped year would stretch the window of every result."""
    dates = draft["date"]
    known = dates[~np.isnat(dates)].view(np.int64)
    if not len(known) or np.ptp(known).astype("m8[s]") <= _LONELY_YEARS * 365 * DAY:
        return
    known = np.sort(known).view("M8[s]")
    gaps = np.flatnonzero(np.diff(known) > _LONELY_YEARS * 365 * DAY)
    if len(gaps):
        later = dates > known[gaps[-1]]
        fewer = later if later.mean() <= 0.5 else dates <= known[gaps[-1]]
        _warn(draft, fewer, f"a date more than {_LONELY_YEARS} years from the others", "Check the year.")


def _dated_or_aged(draft: Draft) -> None:
    dated, aged = draft.given("start"), draft.given("age_hours")
    draft.refuse(
        ~dated & ~aged,
        "start" if "start" in draft else "age_hours",
        lambda _: "the cell is empty, and a life needs a start date or an age.",
    )
    both = dated & aged
    if not both.any():
        return
    by_dates = "end" in draft or "failed_on" in draft
    dropped = ("age_hours", "entry_hours") if by_dates else ("start",)
    for name in filter(draft.__contains__, dropped):
        draft.values[name] = np.where(both, np.nan if by_dates else NEVER, draft[name])
    cure = "The dates were used; for the ages, pass --map start=." if by_dates else "The ages were used."
    _warn(draft, both, "both a start date and an age", cure)


def _outcome_is_known(draft: Draft) -> None:
    aged, flags = np.isnat(draft["start"]) & draft.given("age_hours"), draft["failed"]
    if "failed" not in draft:
        if aged.any() and "failed_on" not in draft:
            raise DataError(
                f"{draft.problems.place} gives ages, but not which parts failed and which still ran. "
                "Pass --map failed=HEADER or, if every one failed, --set failed=yes."
            )
        return
    silent = np.isnan(flags) & np.isnat(draft["failed_on"]) & (aged | ("failed_on" not in draft))
    # A column that only ever marks the failures leaves the others blank.
    if (flags == 1).any() and not (flags == 0).any():
        _warn(draft, silent, "no word on whether the part failed", "It was taken to be still running.")
    else:
        draft.refuse(
            silent, "failed", lambda _: "the cell is empty. Write yes, or no if it was still running."
        )


def _outcomes(draft: Draft) -> None:
    """A dated life that failed gets `failed_on`, and an aged one `failed` alone."""
    dated, flags, has_date = ~np.isnat(draft["start"]), draft["failed"], ~np.isnat(draft["failed_on"])
    _require_order(draft, "failed", "contradicts", "failed_on", (flags == 0) & has_date)
    undated = dated & (flags == 1) & ~has_date
    draft.refuse(
        undated & np.isnat(draft["end"]),
        "failed",
        lambda _: "the part failed, but neither failed_on nor end says when.",
    )
    if "failed_on" in draft:
        early = (draft["failed_on"] < draft["start"]) & (draft.after["failed_on"] <= draft["start"])
        _require_order(draft, "failed_on", "is before", "start", early)
        late = draft["failed_on"] > draft.after.get("end", NEVER)
        _warn(draft, late, "a failure after the end of its life", "Time in service stops at the end.")
    if "failed_on" in draft or undated.any():
        failed_on = np.where(undated, draft["end"], draft["failed_on"])
        draft.values["failed_on"] = np.where(dated, np.maximum(failed_on, draft["start"]), NEVER)
    if "end" in draft:
        draft.after["end"] = np.where(dated, draft.after["end"], NEVER)
    if "failed" in draft or not dated.all():
        draft.values["failed"] = (flags == 1) | has_date


def _ages(draft: Draft) -> None:
    _require_order(draft, "age_hours", "is below", "entry_hours", draft["age_hours"] < draft["entry_hours"])


def _require_order(draft: Draft, name: str, relation: str, other: str, bad: BoolArray) -> None:
    def describe(row: int) -> str:
        return f"{draft.text(name, row)} {relation} {other} {draft.text(other, row)}. Correct one of them."

    draft.refuse(bad, name, describe)


def _warn(draft: Draft, marked: BoolArray, what: str, cure: str) -> None:
    marked = marked & draft.problems.sound(draft.body)
    if marked.any():
        draft.problems.warn(f"{what} on {at_lines(draft.body.lines[marked])}. {cure}")


_RULES: dict[str, tuple[Callable[[Draft], None], ...]] = {
    "items": (_one_rate, _stock_limits),
    "kit": (_one_rate, _stock_limits),
    "fleet": (_span("in_service", "out_of_service", may_be_empty=True),),
    "usage": (_span("start", "end"), _usage_fits),
    "failures": (_lonely_dates,),
    "lives": (_dated_or_aged, _span("start", "end", may_be_empty=True), _outcome_is_known, _outcomes, _ages),
    "counts": (_span("start", "end"),),
}
