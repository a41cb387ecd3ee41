"""Never check, send away for repair, or repair on site.

Compares the three over a service life, each at its best check interval: by total cost if an hour of
downtime has a price, and by availability if not.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from zipplan.commands.policy import parameters as p
from zipplan.commands.policy.answers import finite, interval_summary, near_best
from zipplan.commands.policy.inputs import Inputs
from zipplan.commands.policy.work import read_rates, read_system
from zipplan.core.message import Message, sentences
from zipplan.core.result import Curve, Result
from zipplan.maintenance.concept_series import SeriesConcept
from zipplan.maintenance.concepts import Concept
from zipplan.maintenance.inspection import Checks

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

# A smaller gain is within the error of counting the checks, and the simpler concept is kept.
_TIE = 1e-6


def answer(given: Inputs) -> Result:
    criterion = "cost" if given.has("downtime_cost_per_hour") else "availability"
    concepts = _concepts(given)
    best = {name: concept.best_interval(criterion) for name, concept in concepts.items()}
    is_long = all(concepts[name].is_long_life(given.get("interval", best[name].at)) for name in concepts)
    if not is_long and not given.has("interval"):
        # With no checks, a unit that is sent away is the one that is never checked.
        best = {name: concepts[name].best_count(criterion, int(name == "sent_away")) for name in concepts}
    intervals = {name: given.get("interval", float(best[name].at)) for name in concepts}
    away = concepts["sent_away"]
    totals = {"never_checked": away.never_checked() if is_long else away.counted(np.inf)}
    for name, concept in concepts.items():
        totals[name] = (concept.checked if is_long else concept.counted)(intervals[name])
    rows = pd.DataFrame(
        {"concept": name, "interval": intervals.get(name), **{key: float(x) for key, x in vars(each).items()}}
        for name, each in totals.items()
    ).replace(np.inf, np.nan)
    losses = np.array([each.loss(criterion) for each in totals.values()])
    row = rows.iloc[int((losses <= losses.min() * (1 + _TIE)).argmax())]
    optimum = None if given.has("interval") else best.get(row["concept"])
    summary = {"criterion": criterion, **(interval_summary(optimum) if optimum else {}), **row}
    summary |= {"interval": finite(row["interval"]), "value": row[criterion]}
    further = near_best(optimum) if optimum and is_long else None
    if not is_long and pd.notna(row["interval"]):
        further = Message("policy.concepts.count", n=away.checks_due(row["interval"], away.service_hours))
    curve = _curve(concepts, rows, row, criterion, is_long)
    named = row["interval"] if is_long or given.has("interval") else _rounded_up(row["interval"])
    return Result(sentences(_headline(row, named), further), summary, rows, curve=curve)


def _concepts(given: Inputs) -> dict[str, Concept]:
    checks = Checks(given["false_alarm"], given["miss"], given["check_hours"])
    costs = given["check_cost"], given.get("downtime_cost_per_hour", 0.0)
    unit, work = (*read_rates(given), given["service_life"], checks, *costs), given["repair_hours"]
    parts = read_system(given)
    concept: Callable[..., Concept] = partial(SeriesConcept, parts=parts) if parts else Concept
    return {
        "sent_away": concept(*unit, work + given["away_hours"], given["away_cost"]),
        "on_site": concept(*unit, work + given["wait_hours"], given["repair_cost"], given["kit_cost"]),
    }


def _rounded_up(interval: float) -> float:
    """To the digits that are printed. Rounded down, it would bring one more check just before the end."""
    digit = np.minimum(10 ** (np.floor(np.log10(interval)) - 2), 1)
    return float(np.ceil(interval / digit - 1e-9) * digit)


def _headline(row: pd.Series, interval: float) -> Message:
    key = "kit_only" if row["concept"] == "on_site" and pd.isna(row["interval"]) else row["concept"]
    action = Message(f"policy.concepts.action.{key}", interval=interval)
    code = "policy.concepts.priced" if row["cost"] else "policy.concepts.unpriced"
    return Message(code, action=action, availability=row["availability"], cost=row["cost"])


def _curve(
    concepts: dict[str, Concept], rows: pd.DataFrame, best: pd.Series, criterion: str, is_long: bool
) -> Curve:
    unit = concepts["on_site"]
    longest = float(np.fmin(rows["interval"].max() * 8, unit.service_hours))
    intervals = np.geomspace(np.fmin(rows["interval"].min(), longest) / 5, longest, 160 if is_long else 20)
    if not is_long:
        intervals = np.unique(unit.even_intervals(np.maximum(unit.service_hours // intervals - 1, 1)))
        intervals = np.union1d(np.minimum(intervals, unit.service_hours), rows["interval"].dropna())
    points = pd.DataFrame({"time between checks, hours": intervals})
    for name, concept in concepts.items():
        totals = map(concept.checked if is_long else concept.counted, intervals)
        points[name.replace("_", " ")] = [float(getattr(each, criterion)) for each in totals]
    curve = Curve("Repair concepts over the service life", points, criterion, log_x=True)
    if pd.notna(best["interval"]):
        return replace(curve, best=(best["interval"], best[criterion]))
    return replace(curve, reference=("never checked", best[criterion]))
