"""A simulated stock against its promise: the rows, the measures with their bounds, and the verdict."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.core.errors import DataError, counted
from zipplan.core.result import Result
from zipplan.fleet.item_attributes import items_where
from zipplan.fleet.stock.problem import Group
from zipplan.spares.model.measures import MEASURES, Goal, demand_shares
from zipplan.spares.model.supply import Service
from zipplan.spares.multi_echelon.network import Network
from zipplan.spares.simulation import simulator
from zipplan.spares.simulation.estimates import Estimate
from zipplan.spares.simulation.simulator import Settings, Simulated

_COMPARED = ("promised", "simulated", "lower", "upper", "verdict")
_AGREES, _BETTER, _WORSE = "agrees", "better", "worse"
_NOT_SAMPLED, _TOO_BUSY, _ENDLESS = "not in the sample", "needs more --events", "its queue grows for ever"
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Trial:
    """A stock to simulate. `points` has each point's `item` and `site`."""

    points: pd.DataFrame
    network: Network
    spares: IntArray
    promised: Service
    groups: Sequence[Group]
    warnings: Sequence[str]


def run_trial(
    trial: Trial, wanted: np.ndarray, measure: str, settings: Settings, confidence: float
) -> Result:
    goal = Goal(measure, budget=0)
    for group in trial.groups:
        goal.require_units(group.units)
    item = pd.factorize(trial.points["item"])[0]
    endless = np.isin(item, item[np.isinf(trial.promised.expected_backorders)])
    in_demand = trial.network.supply.demand_rate > 0
    seen = simulator.simulate(trial.network, trial.spares, settings, item, wanted & ~endless & in_demand)
    note = pd.Series(None, trial.points.index, "str")
    note[~seen.done] = _NOT_SAMPLED
    note[~seen.done & (seen.needed_events > settings.events / 5)] = _TOO_BUSY
    note[~seen.done & ~np.isin(seen.family, seen.family[in_demand])] = "no demand"
    note[endless] = _ENDLESS
    left_out = _left_out(trial.points[wanted], note[wanted], seen.needed_events[wanted])
    if not seen.done.any():
        raise DataError(" ".join(["Nothing could be simulated.", *(left_out or ["There is no demand."])]))

    measures = _measures(trial, seen, confidence)
    chosen = measures[measures["measure"] == measure]
    worst = chosen.iloc[
        chosen["promised"].argmax() if measure == "backorders" else chosen["promised"].argmin()
    ]
    rows = _rows(trial, seen, goal, confidence).assign(note=note)[wanted].reset_index(drop=True)
    summary = {
        "measure": measure,
        **{name: worst[name] for name in _COMPARED},
        "confidence": confidence,
        "items": len(np.unique(item[wanted])),
        "items_simulated": len(np.unique(item[seen.done])),
        "demands": int(seen.demands[in_demand].sum()),
        "deliveries": settings.deliveries,
        "borrow_hours": settings.borrow_hours,
        "seed": settings.seed,
    }
    sampled = note[wanted].dropna().ne("no demand").any() or not wanted.all()
    shown = ["item", "site", "spares", *_COMPARED, "note"]
    return Result(
        _headline(goal, summary, chosen, worst["site"], sampled),
        summary,
        rows,
        [*trial.warnings, *left_out],
        {"measures": measures.dropna(axis=1, how="all")},
        [name for name in shown if rows[name].notna().any()],
    )


def _shortfalls(promised: Service, seen: Simulated) -> dict[str, tuple[FloatArray, Estimate]]:
    """Each figure, promised and simulated, in the form in which less is better."""
    return {
        "shortage_probability": (promised.shortage_probability, seen.shortage_probability),
        "fill_rate": (1 - promised.fill_rate, seen.missed),
        "expected_backorders": (promised.expected_backorders, seen.expected_backorders),
        "mean_delay_hours": (promised.mean_delay_hours, seen.mean_delay_hours),
    }


def _compared(promised: FloatArray, estimate: Estimate, confidence: float, shown_as: Any) -> dict[str, Any]:
    """`shown_as` turns a shortfall into the figure that people know."""
    low, high = estimate.bounds(confidence)
    verdict = np.select(
        [np.isnan(estimate.value), promised < low - _ROUNDING, promised > high + _ROUNDING],
        [np.array(None), _WORSE, _BETTER],
        _AGREES,
    )
    ends = shown_as(low), shown_as(high)
    columns = shown_as(promised), shown_as(estimate.value), np.minimum(*ends), np.maximum(*ends), verdict
    return dict(zip(_COMPARED, columns, strict=True))


def _rows(trial: Trial, seen: Simulated, goal: Goal, confidence: float) -> pd.DataFrame:
    """The plain columns are the point's own readiness, fill rate or backorders, as the measure needs."""

    def rest(share: FloatArray) -> FloatArray:
        return 1 - np.minimum(share, 1)

    shortfalls = _shortfalls(trial.promised, seen)
    forms = {"shortage_probability": lambda share: np.minimum(share, 1), "fill_rate": rest}
    figure = shortfalls[goal.figure]
    columns = _compared(*figure, confidence, rest if goal.figure in forms else np.asarray)
    for name, pair in shortfalls.items():
        compared = _compared(*pair, confidence, forms.get(name, np.asarray))
        columns |= {f"{name}_{part}": compared[part] for part in _COMPARED[:-1]}
    return trial.points[["item", "site"]].assign(spares=trial.spares, **columns, demands=seen.demands)


def _measures(trial: Trial, seen: Simulated, confidence: float) -> pd.DataFrame:
    """Each measure of each group, over the points that were simulated."""
    lines = []
    for group in trial.groups:
        at = group.points[seen.done[group.points]]
        for measure in MEASURES if len(at) else ():
            if measure != "availability" or 0 < group.units < np.inf:
                compared = _measure(trial, seen, Goal(measure, budget=0), at, group.units, confidence)
                lines.append(pd.DataFrame({"site": group.name, "measure": measure, **compared}))
    return pd.concat(lines, ignore_index=True)


def _measure(
    trial: Trial, seen: Simulated, goal: Goal, at: IntArray, units: float, confidence: float
) -> dict[str, Any]:
    share = demand_shares(trial.network.supply.demand_rate[at])

    def loss(shortfall: FloatArray) -> FloatArray:
        return goal.loss(Service(shortfall, 1 - shortfall, shortfall, shortfall), share, units)

    promised, estimate = _shortfalls(trial.promised, seen)[goal.figure]
    total = estimate.take(at).total(loss, seen.family[at])
    return _compared(
        loss(promised[at]).sum(keepdims=True), total, confidence, lambda x: np.maximum(goal.value(x), 0)
    )


def _headline(
    goal: Goal, summary: dict[str, Any], groups: pd.DataFrame, site: str | None, sampled: bool
) -> str:
    promised, simulated, lower, upper = (goal.spell(summary[name]) for name in _COMPARED[:-1])
    scope = f" at {site}" if len(groups) > 1 else ""
    if sampled:
        scope += f" over the {counted(summary['items_simulated'], 'item')} simulated"
    verdict = {
        _AGREES: "The promise lies within the bounds.",
        _BETTER: "The stock does better than promised.",
        _WORSE: "The stock does worse than promised.",
    }[summary["verdict"]]
    if len(groups) > 1:
        worse = (groups["verdict"] == _WORSE).sum()
        verdict += f" Of the {len(groups)} sites, {worse or 'none'} fell short of the promise."
    return (
        f"Promised {goal.label}{scope}: {promised}. Simulated: {simulated}, between {lower} and {upper} with "
        f"{100 * summary['confidence']:g}% confidence. {verdict}"
    )


def _left_out(points: pd.DataFrame, note: pd.Series, needed_events: FloatArray) -> list[str]:
    most = math.ceil(needed_events[(note == _TOO_BUSY).to_numpy()].max(initial=0))
    cases = {
        _NOT_SAMPLED: "The events do not go round, so a random sample leaves out {}. "
        "Raise --events, or choose with --item.",
        _TOO_BUSY: "There is too much demand for {}. "
        f"One item alone, chosen with --item, takes up to --events {most}.",
        _ENDLESS: "The queue for repair grows for ever for {}, so there is no steady state to simulate.",
    }
    marks = {text: (note == reason).to_numpy() for reason, text in cases.items()}
    return [text.format(items_where(points, marked)) for text, marked in marks.items() if marked.any()]
