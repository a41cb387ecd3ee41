"""Choose a routine check, and how often to run a full one.

List the routine checks on offer by the share of hidden failures that each sees and the time that it takes,
as in --coverage 0.6,0.9 --check-hours 0.1,0.5. A full check sees every failure.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from zipplan.commands.policy import parameters as p
from zipplan.commands.policy.answers import Wording, finite, interval_result
from zipplan.commands.policy.inputs import Inputs
from zipplan.commands.policy.work import read_rates, read_system
from zipplan.core.result import Result
from zipplan.maintenance.checked_series import CoveredSeries
from zipplan.maintenance.coverage import PartialCoverage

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
)


def answer(given: Inputs) -> Result:
    rates, interval = read_rates(given), given.get("interval")
    coverages, durations = given["coverage"], given.paired("check_hours", "coverage")
    shared = (given["full_check_hours"], given["repair_hours"] + given["wait_hours"])
    parts = read_system(given)
    offers = [
        CoveredSeries(parts, *offer, *shared) if parts else PartialCoverage(*rates, *offer, *shared)
        for offer in zip(coverages, durations, strict=True)
    ]
    counts = [given.get("full_every") or offer.best_full_every(interval) for offer in offers]
    results = [_result(offer, count, interval) for offer, count in zip(offers, counts, strict=True)]
    columns = ["coverage", "check_hours", "interval", "full_every", "full_interval", "utilisation"]
    rows = pd.DataFrame([result.summary for result in results])[columns].astype(float)
    return replace(results[int(rows["utilisation"].argmax())], rows=rows)


def _result(offer: PartialCoverage | CoveredSeries, count: float, interval: float | None) -> Result:
    every = {1: "full_only", np.inf: "routine_only"}.get(count, "both")
    wording = Wording("policy.coverage.", {"coverage": offer.coverage, "full_every": count}, every)
    objective = offer.objective(count)
    return interval_result(
        objective,
        wording,
        interval,
        lambda at: {
            "coverage": offer.coverage,
            "check_hours": offer.check_hours,
            "full_every": finite(count),
            "full_interval": finite(at * count) if at else None,
            "utilisation": float(objective.value_at(at)),
        },
    )
