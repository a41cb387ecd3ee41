"""A simulated stock against its promise: the rows, the measures with their bounds, and the verdict."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.core.callers import Option
from zipplan.core.choices import MEASURES
from zipplan.core.errors import DataError
from zipplan.core.message import Message, sentences
from zipplan.core.progress import report_progress
from zipplan.core.result import Result
from zipplan.fleet.item_attributes import warnings_about
from zipplan.fleet.stock.problem import Group
from zipplan.spares.model.measures import Goal, demand_shares
from zipplan.spares.model.network import Network
from zipplan.spares.model.supply import Service
from zipplan.spares.simulation import simulator
from zipplan.spares.simulation.estimates import Estimate
from zipplan.spares.simulation.family import families
from zipplan.spares.simulation.simulator import Settings, Simulated

_COMPARED = ("promised", "simulated", "lower", "upper", "verdict")
_AGREES, _BETTER, _WORSE = "agrees", "better", "worse"
_NOT_SAMPLED, _TOO_BUSY, _UNSTABLE = "not in the sample", "needs more --events", "its queue grows for ever"
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Experiment:
    """A stock to simulate. `points` has each point's `item` and `site`."""

    points: pd.DataFrame
    network: Network
    spares: IntArray
    promised: Service
    groups: Sequence[Group]
    warnings: Sequence[Message]


def run_experiment(
    experiment: Experiment, wanted: np.ndarray, measure: str, settings: Settings, confidence: float
) -> Result:
    goal = Goal(measure, budget=0)
    for group in experiment.groups:
        goal.require_units(group.units)
    item = pd.factorize(experiment.points["item"])[0]
    family = families(experiment.network)
    unstable = np.isin(item, item[np.isinf(experiment.promised.expected_backorders)])
    unstable = np.isin(family, family[unstable])
    in_demand = experiment.network.supply.demand_rate > 0
    report_progress("simulating")
    observed = simulator.simulate(
        experiment.network,
        experiment.spares,
        settings,
        item,
        wanted & ~unstable & np.isin(family, family[in_demand]),
    )
    note = pd.Series(None, experiment.points.index, "str")
    note[~observed.done] = _NOT_SAMPLED
    note[~observed.done & (observed.needed_events > settings.events / 5)] = _TOO_BUSY
    note[~observed.done & ~np.isin(observed.family, observed.family[in_demand])] = "no demand"
    note[unstable] = _UNSTABLE
    left_out = _left_out(experiment.points[wanted], note[wanted], observed.needed_events[wanted])
    if not observed.done.any():
        raise DataError(
            sentences(Message("simulate.nothing"), *(left_out or [Message("simulate.no_demand")]))
        )

    measures = _measures(experiment, observed, confidence)
    chosen = measures[measures["measure"] == measure]
    worst = chosen.iloc[
        chosen["promised"].argmax() if measure == "backorders" else chosen["promised"].argmin()
    ]
    rows = _rows(experiment, observed, goal, confidence).assign(note=note)[wanted].reset_index(drop=True)
    summary = {
        "measure": measure,
        **{name: worst[name] for name in _COMPARED},
        "confidence": confidence,
        "items": len(np.unique(item[wanted])),
        "items_simulated": len(np.unique(item[observed.done])),
        "demands": int(observed.demands[in_demand].sum()),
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
        [*experiment.warnings, *left_out],
        {"measures": measures.dropna(axis=1, how="all")},
        [name for name in shown if rows[name].notna().any()],
    )


def _shortfalls(promised: Service, observed: Simulated) -> dict[str, tuple[FloatArray, Estimate]]:
    """Each figure, promised and simulated, in the form in which less is better."""
    return {
        "shortage_probability": (promised.shortage_probability, observed.shortage_probability),
        "fill_rate": (1 - promised.fill_rate, observed.missed),
        "expected_backorders": (promised.expected_backorders, observed.expected_backorders),
        "mean_delay_hours": (promised.mean_delay_hours, observed.mean_delay_hours),
    }


def _compared(promised: FloatArray, estimate: Estimate, confidence: float, shown_as: Any) -> dict[str, Any]:
    """A promise agrees if it lies within the confidence interval of the simulated shortfall.

    `shown_as` turns a shortfall into the figure that people know.
    """
    low, high = estimate.bounds(confidence)
    verdict = np.select(
        [np.isnan(estimate.value), promised < low - _ROUNDING, promised > high + _ROUNDING],
        [np.array(None), _WORSE, _BETTER],
        _AGREES,
    )
    ends = shown_as(low), shown_as(high)
    columns = shown_as(promised), shown_as(estimate.value), np.minimum(*ends), np.maximum(*ends), verdict
    return dict(zip(_COMPARED, columns, strict=True))


def _rows(experiment: Experiment, observed: Simulated, goal: Goal, confidence: float) -> pd.DataFrame:
    """The plain columns are the point's own readiness, fill rate or backorders, as the measure needs."""

    def complement(share: FloatArray) -> FloatArray:
        return 1 - np.minimum(share, 1)

    shortfalls = _shortfalls(experiment.promised, observed)
    forms = {"shortage_probability": lambda share: np.minimum(share, 1), "fill_rate": complement}
    figure = shortfalls[goal.service_field]
    columns = _compared(*figure, confidence, complement if goal.service_field in forms else np.asarray)
    for name, pair in shortfalls.items():
        compared = _compared(*pair, confidence, forms.get(name, np.asarray))
        columns |= {f"{name}_{part}": compared[part] for part in _COMPARED[:-1]}
    return experiment.points[["item", "site"]].assign(
        spares=experiment.spares, **columns, demands=observed.demands
    )


def _measures(experiment: Experiment, observed: Simulated, confidence: float) -> pd.DataFrame:
    """Each measure of each group, over the points that were simulated."""
    lines = []
    for group in experiment.groups:
        at = group.points[observed.done[group.points]]
        for measure in MEASURES if len(at) else ():
            if measure != "availability" or 0 < group.units < np.inf:
                compared = _measure(
                    experiment, observed, Goal(measure, budget=0), at, group.units, confidence
                )
                lines.append(pd.DataFrame({"site": group.name, "measure": measure, **compared}))
    return pd.concat(lines, ignore_index=True)


def _measure(
    experiment: Experiment, observed: Simulated, goal: Goal, at: IntArray, units: float, confidence: float
) -> dict[str, Any]:
    share = demand_shares(experiment.network.supply.demand_rate[at])

    def loss(shortfall: FloatArray) -> FloatArray:
        return goal.loss(Service(shortfall, 1 - shortfall, shortfall, shortfall), share, units)

    promised, estimate = _shortfalls(experiment.promised, observed)[goal.service_field]
    total = estimate.take(at).total(loss, observed.family[at])
    return _compared(
        loss(promised[at]).sum(keepdims=True), total, confidence, lambda x: np.maximum(goal.value(x), 0)
    )


def _headline(
    goal: Goal, summary: dict[str, Any], groups: pd.DataFrame, site: str | None, sampled: bool
) -> Message:
    scope = goal.label
    if len(groups) > 1:
        scope = Message("simulate.at_site", measure=scope, site=site)
    if sampled:
        scope = Message("simulate.over_sample", measure=scope, n=summary["items_simulated"])
    values = {name: goal.spell(summary[name]) for name in _COMPARED[:-1]}
    worse = (groups["verdict"] == _WORSE).sum()
    of_sites = Message("simulate.some_short" if worse else "simulate.none_short", sites=len(groups), n=worse)
    return sentences(
        Message("simulate.headline", measure=scope, confidence=summary["confidence"], **values),
        Message(f"simulate.verdict.{summary['verdict']}"),
        of_sites if len(groups) > 1 else None,
    )


def _left_out(points: pd.DataFrame, note: pd.Series, needed_events: FloatArray) -> list[Message]:
    most = math.ceil(needed_events[(note == _TOO_BUSY).to_numpy()].max(initial=0))
    notes = {"not_sampled": _NOT_SAMPLED, "too_busy": _TOO_BUSY, "unstable": _UNSTABLE}
    cases = {f"simulate.left_out.{case}": (note == text).to_numpy() for case, text in notes.items()}
    return warnings_about(points, cases, events=Option("events", most))
