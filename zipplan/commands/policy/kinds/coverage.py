"""Choose a routine check, and how often to run a full one.

List the routine checks on offer by the share of hidden failures that each sees and the time that it takes,
as in --coverage 0.6,0.9 --check-hours 0.1,0.5. A full check sees every failure. With --levels 3 or more,
several routine checks may be used, each in place of every so many of the one below.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from zipplan.commands.policy import parameters as p
from zipplan.commands.policy.answers import Wording, finite, interval_result
from zipplan.commands.policy.inputs import Inputs
from zipplan.commands.policy.work import read_rates, read_system
from zipplan.core.errors import OptionError
from zipplan.core.message import Message
from zipplan.core.result import Result
from zipplan.maintenance.checked_series import CoveredSeries, Parts
from zipplan.maintenance.coverage import PartialCoverage
from zipplan.maintenance.nested_checks import NestedChecks, Ratios, best_nestings
from zipplan.maintenance.objective import Objective

PARAMETERS = (
    p.HIDDEN_RATE,
    p.REVEALED_RATE,
    p.Parameter("coverage", p.SHARE, "Share of hidden failures that each routine check sees.", many=True),
    p.Parameter("check_hours", p.SPAN, "Downtime for each routine check.", many=True),
    p.Parameter("full_check_hours", p.SPAN, "Downtime for a full check."),
    p.REPAIR_HOURS,
    p.WAIT_HOURS,
    p.INTERVAL.but(meaning="Time between checks.  [default: the best]"),
    p.Parameter("full_every", p.COUNT, "Make every Nth check a full one.  [default: the best]"),
    p.Parameter("levels", p.COUNT, "Most kinds of check to use, the full one included.  [default: 2]"),
    p.Parameter(
        "level_every",
        p.COUNT,
        "Use all the checks, by rising coverage: with 4,12 every 4th is the second and every 12th full.",
        many=True,
    ),
)

# The sets of levels to try double with each further check on offer.
_MOST_OFFERS = 8


def answer(given: Inputs) -> Result:
    rates, interval = read_rates(given), given.get("interval")
    coverages, durations = given["coverage"], given.paired("check_hours", "coverage")
    shared = (given["full_check_hours"], given["repair_hours"] + given["wait_hours"])
    parts = read_system(given)
    offers = [
        CoveredSeries(parts, *offer, *shared) if parts else PartialCoverage(*rates, *offer, *shared)
        for offer in zip(coverages, durations, strict=True)
    ]
    given.refuse_both("level_every", "levels", "full_every")
    if (levels := int(given.get("levels", 2))) < 2:
        raise OptionError("levels", Message("policy.coverage.too_few_levels"))
    results = []
    if not given.has("level_every"):
        counts = [given.get("full_every") or offer.best_full_every(interval) for offer in offers]
        results = [_result(offer, count, interval) for offer, count in zip(offers, counts, strict=True)]
    columns = ["coverage", "check_hours", "interval", "full_every", "full_interval", "utilisation"]
    if levels > 2 or given.has("level_every"):
        ladder = zip(*sorted(zip(coverages, durations, strict=True)), (1.0, shared[0]), strict=True)
        unit = parts or Parts(np.array(rates[:1]), np.array(rates[1:]), np.ones(1))
        nestings = _nestings(given, NestedChecks(unit, next(ladder), next(ladder), shared[1]), levels)
        results += [_nested_result(*each, interval) for each in nestings]
    table = pd.DataFrame([result.summary for result in results])
    rows = table[columns].astype(float).join(table.filter(["middle_checks"]).fillna(""))
    return replace(results[int(rows["utilisation"].argmax())], rows=rows)


def _nestings(given: Inputs, offered: NestedChecks, levels: int) -> list[tuple[NestedChecks, Ratios]]:
    if given.has("level_every"):
        every = np.array([1.0, *given.paired("level_every", "coverage")])
        if np.any(every[1:] % every[:-1]) or np.any(np.diff(every) <= 0):
            raise OptionError("level_every", Message("policy.coverage.not_nested"))
        return [(offered, tuple(every[1:] / every[:-1]))]
    given.refuse_both("levels", "full_every")
    if (n := len(given["coverage"])) > _MOST_OFFERS or n < 2:
        raise OptionError("coverage", Message("policy.coverage.offers", most=_MOST_OFFERS, n=n))
    return best_nestings(offered, levels, given.get("interval"))


def _nested_result(checks: NestedChecks, ratios: Ratios, interval: float | None) -> Result:
    every = np.cumprod([1.0, *ratios])
    levels = pd.DataFrame({"coverage": checks.coverages, "check_hours": checks.check_hours, "every": every})
    middle = [
        Message("policy.coverage.middle", coverage=coverage, every=count)
        for coverage, count in zip(checks.coverages[1:-1], every[1:-1], strict=True)
    ]
    full = [Message("policy.coverage.full", every=every[-1])] if every[-1] < np.inf else []
    params = {"coverage": checks.coverages[0], "higher": [*middle, *full]}
    wording = Wording("policy.coverage.", params, "nested" if full else "nested_routine_only")
    first = (checks.coverages[0], checks.check_hours[0])
    result = _judged(checks.objective(ratios), wording, interval, *first, every[-1])
    chosen = result.summary["interval"]
    levels = levels.assign(interval=every * (chosen or np.nan))[np.isfinite(every)]
    return replace(
        result,
        summary={**result.summary, "middle_checks": Message("policy.coverage.listed", checks=middle)},
        tables={"levels": levels},
    )


def _result(offer: PartialCoverage | CoveredSeries, count: float, interval: float | None) -> Result:
    every = {1: "full_only", np.inf: "routine_only"}.get(count, "both")
    wording = Wording("policy.coverage.", {"coverage": offer.coverage, "full_every": count}, every)
    return _judged(offer.objective(count), wording, interval, offer.coverage, offer.check_hours, count)


def _judged(
    objective: Objective,
    wording: Wording,
    interval: float | None,
    coverage: float,
    hours: float,
    count: float,
) -> Result:
    return interval_result(
        objective,
        wording,
        interval,
        lambda at: {
            "coverage": coverage,
            "check_hours": hours,
            "full_every": finite(count),
            "full_interval": finite(at * count) if at else None,
            "utilisation": float(objective.value_at(at)),
        },
    )
