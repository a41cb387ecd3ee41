"""Never check, send away for repair, or repair on site.

Compares the three over a service life, each at its best check interval: by total cost if an hour of
downtime has a price, and by availability if not.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from zipplan.arrays import FloatArray
from zipplan.maintenance.concepts import ServiceLife, checked, never_checked
from zipplan.maintenance.inspection import Checks
from zipplan.maintenance.search import Optimum, minimise, ties
from zipplan.planning.policy import parameters as p
from zipplan.planning.policy.answers import figure, finite, hours, interval_summary, near_best, percent
from zipplan.planning.policy.inputs import Inputs
from zipplan.planning.policy.work import read_rates
from zipplan.result import Curve, Result

PARAMETERS = (
    p.HIDDEN_RATE,
    p.REVEALED_RATE,
    p.Parameter("service_life", p.SPAN, "How long the unit is to serve."),
    p.CHECK_HOURS.but(kind=p.SPAN, default=None),
    p.FALSE_ALARM,
    p.MISS,
    p.REPAIR_HOURS,
    p.WAIT_HOURS.but(meaning="Mean wait for a spare from the site's kit."),
    p.Parameter("away_hours", p.HOURS, "Further downtime when the unit is sent away.", stored="lead_hours"),
    p.Parameter("check_cost", p.AMOUNT, "Cost of one check.", 0),
    p.Parameter("away_cost", p.AMOUNT, "Cost of one repair away.", 0, "price"),
    p.Parameter("repair_cost", p.AMOUNT, "Cost of one repair on site.", 0, "price"),
    p.Parameter(
        "kit_cost", p.AMOUNT, "This unit's share of the price of the site's kit.", 0, "whole kit_cost"
    ),
    p.DOWNTIME_COST,
    p.INTERVAL.but(meaning="Time between checks.  [default: the best for each concept]"),
)

_ACTIONS = {
    "never_checked": "Never check",
    "sent_away": "Check every {} and send failed units away",
    "on_site": "Check every {} and repair on site from a kit",
}


@dataclass(frozen=True)
class _Concept:
    given: Inputs
    repair_hours: float
    repair_cost: float
    kit_cost: float = 0.0

    def run(self, interval: float | FloatArray | None) -> ServiceLife:
        given, rates = self.given, read_rates(self.given)
        if interval is None:
            return never_checked(*rates, self.repair_hours, given["service_life"])
        checks = Checks(given["false_alarm"], given["miss"], given["check_hours"], *[self.repair_hours] * 3)
        return checked(*rates, interval, checks, given["service_life"])

    def figures(self, interval: float | FloatArray | None) -> dict[str, FloatArray]:
        life, span = self.run(interval), self.given["service_life"]
        spend = self.kit_cost + life.checks * self.given["check_cost"] + life.repairs * self.repair_cost
        cost = spend + (span - life.up_hours) * self.given.get("downtime_cost_per_hour", 0.0)
        return {
            "availability": life.up_hours / span,
            "cost": cost,
            "checks": life.checks,
            "repairs": life.repairs,
        }

    def loss(self, interval: float | FloatArray | None) -> FloatArray:
        figures = self.figures(interval)
        return figures["cost"] if self.given.has("downtime_cost_per_hour") else 1 - figures["availability"]

    def best(self) -> Optimum:
        # A first check later than half the service life is too late for long-run rates to mean anything.
        span = self.given["service_life"]
        return minimise(self.loss, span / 100, bounds=(0, span / 2))


def answer(given: Inputs) -> Result:
    away = _Concept(given, given["repair_hours"] + given["away_hours"], given["away_cost"])
    on_site = _Concept(
        given, given["repair_hours"] + given["wait_hours"], given["repair_cost"], given["kit_cost"]
    )
    best = {"sent_away": away.best(), "on_site": on_site.best()}
    choices = {"never_checked": (away, None)} | {
        name: (concept, given.get("interval", float(best[name].at)))
        for name, concept in (("sent_away", away), ("on_site", on_site))
    }
    losses = np.array([concept.loss(at) for concept, at in choices.values()])
    rows = pd.DataFrame(
        {
            "concept": name,
            "interval": at or np.nan,
            **{key: float(x) for key, x in concept.figures(at).items()},
        }
        for name, (concept, at) in choices.items()
    )
    row = rows.iloc[int(ties(losses, losses.min()).argmax())]
    criterion = "cost" if given.has("downtime_cost_per_hour") else "availability"
    optimum = None if given.has("interval") else best.get(row["concept"])
    action = _ACTIONS[row["concept"]].format(hours(row["interval"]))
    headline = f"{action}: availability {percent(row['availability'])}"
    headline += f", at a cost of {figure(row['cost'])} over the service life." if row["cost"] else "."
    summary = {"criterion": criterion, **(interval_summary(optimum) if optimum else {}), **row}
    summary |= {"interval": finite(row["interval"]), "value": row[criterion]}
    intervals = np.geomspace(
        rows["interval"].min() / 5, min(rows["interval"].max() * 8, given["service_life"]), 160
    )
    lines = {
        "sent away": away.figures(intervals)[criterion],
        "on site": on_site.figures(intervals)[criterion],
    }
    points = pd.DataFrame({"time between checks, hours": intervals, **lines})
    marked = (row["interval"], row[criterion]) if row["concept"] in best else None
    curve = Curve("Repair concepts over the service life", points, criterion, marked, log_x=True)
    return Result(
        headline + (near_best(optimum) if optimum else ""), summary, rows, _doubts(rows, given), curve=curve
    )


def _doubts(rows: pd.DataFrame, given: Inputs) -> list[str]:
    if 5 * max(rows["interval"].max(), given["away_hours"]) <= given["service_life"]:
        return []
    return [
        "The service life is under five times the check interval or the time away, so the figures for a "
        "checked unit are rough. `policy inspection --horizon` counts the checks one by one."
    ]
