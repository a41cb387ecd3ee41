"""A solved state model as rows, figures, sentences and curves."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from zipplan.core.arrays import FloatArray
from zipplan.core.callers import Option
from zipplan.core.errors import OptionError
from zipplan.core.message import Message, sentences
from zipplan.core.result import Curve, Result
from zipplan.maintenance.markov.graph import Graph
from zipplan.maintenance.markov.mission import Pair, mission_chances
from zipplan.maintenance.markov.model import suggestion
from zipplan.maintenance.markov.solver import first_passage, long_run, transient, transient_curve
from zipplan.maintenance.markov.timed_transient import MOST_STATES, timed_transient
from zipplan.maintenance.markov.tuning import Best, Tuning

_LOSS_FIELDS = {"availability": "unavailability", "cost": "cost_per_hour"}
_CURVE_POINTS = 61
# An error that would show in a percentage with two decimals.
_ROUGH = 1e-4


def long_run_result(graph: Graph) -> Result:
    run, first_failure = long_run(graph), first_passage(graph, graph.failed)
    rows = pd.DataFrame(
        {
            "state": graph.names,
            "status": graph.statuses,
            "share": run.shares,
            "mean_stay_hours": run.mean_stays,
            "visits": first_failure.visits,
            "visits_per_hour": run.visits_per_hour,
            "hours_to_failure": first_failure.up_hours,
        }
    )
    unplanned = run.share("up", "down", "unseen")
    summary = {
        "availability": run.availability,
        "unavailability": run.unavailability,
        "availability_without_planned": run.availability / unplanned if unplanned else math.nan,
        "mean_time_to_failure": float(first_failure.up_hours[graph.initial]),
        "mean_time_between_failures": run.per_restoration("up"),
        "mean_time_to_restore": run.per_restoration("down"),
        "cost_per_hour": run.cost_per_hour,
    }
    dead_ends = rows["state"][np.isinf(run.mean_stays) & (run.shares > 0)]
    warnings = [Message("states.warning.dead_end", name=name) for name in dead_ends]
    return Result(_long_run_headline(summary), summary, rows, warnings)


def _long_run_headline(summary: dict[str, float]) -> Message:
    hours, restore = summary["mean_time_to_failure"], summary["mean_time_to_restore"]
    fails = "fails_and_restored" if math.isfinite(restore) else "fails"
    return sentences(
        Message("states.headline.up", availability=summary["availability"]),
        Message(
            f"states.headline.{fails if hours < math.inf else 'never_fails'}", hours=hours, restore=restore
        ),
        Message("states.headline.cost", cost=summary["cost_per_hour"]) if summary["cost_per_hour"] else None,
    )


def with_passage(result: Result, graph: Graph, until: Sequence[str]) -> Result:
    """Counts the visits, and the time, until one of those states is entered."""
    for name in until:
        if name not in graph.names:
            hint = suggestion(name, graph.names, "state")
            raise OptionError("until", Message("states.option.not_a_state", name=name, hint=hint))
    found = first_passage(graph, np.isin(graph.names, until))
    hours = float(found.hours[graph.initial])
    code = "states.headline.reaches" if math.isfinite(hours) else "states.headline.may_not_reach"
    return replace(
        result,
        headline=sentences(result.headline, Message(code, states=list(until), hours=hours)),
        summary={**result.summary, "mean_time_until": hours},
        rows=result.rows.assign(visits=found.visits, hours_until=found.hours),
    )


def with_transient(result: Result, graph: Graph, times: Sequence[float]) -> Result:
    if not graph.has_timers:
        found, grid = transient(graph, np.array(times)), np.linspace(0, times[-1], _CURVE_POINTS)
        availability, reliability = transient_curve(graph, grid[1], _CURVE_POINTS - 1)
    elif len(graph) > MOST_STATES:
        raise OptionError(
            "at", Message("states.option.too_large_with_timers", most=MOST_STATES, n=len(graph))
        )
    else:
        found, (grid, availability, reliability) = timed_transient(graph, np.array(times))
    rough = [Message("states.warning.rough", error=found.error)] if found.error > _ROUGH else []
    columns = ("availability", "mean_availability", "reliability", "unreliability")
    table = pd.DataFrame({"hours": times, **{name: getattr(found, name) for name in columns}})
    chances = {f"at_{time:.12g}h": row for time, row in zip(times, found.chances, strict=True)}
    title = Message("states.curve.from_state", name=graph.names[graph.initial])
    up, unfailed = found.availability[-1], found.reliability[-1]
    at_last = Message("states.headline.transient", hours=times[-1], up=up, unfailed=unfailed)
    return replace(
        result,
        headline=sentences(result.headline, at_last),
        rows=result.rows.assign(**chances),
        warnings=[*result.warnings, *rough],
        tables={"transient": table},
        curve=_chance_curve(title, hours=grid, up=availability, unfailed=reliability),
    )


def with_optimum(result: Result, found: Sequence[tuple[Tuning, Best]]) -> Result:
    """The curve is over the first parameter."""
    warnings, summary = list(result.warnings), dict(result.summary)
    for prefix, (tuning, best) in zip(("", "second_"), found, strict=False):
        name = tuning.parameter
        if best.at != best.solvable:
            warnings.append(Message("states.warning.no_answer_at_limit", name=name, value=best.solvable))
        elif best.at in tuning.bounds and 0 < best.at < math.inf:
            warnings.append(Message("states.warning.at_edge", name=name, option=Option(f"{prefix}between")))
        own = {"parameter": name, "optimum": best.at, "near_best_low": best.low, "near_best_high": best.high}
        summary |= {prefix + key: value for key, value in own.items()}
    together = Message("states.advice.together") if found[1:] else None
    return replace(
        result,
        headline=sentences(*(_advice(*each) for each in found), together, result.headline),
        summary={**summary, "criterion": found[0][0].criterion},
        warnings=warnings,
        curve=_optimum_curve(result, *found[0]),
    )


def _advice(tuning: Tuning, best: Best) -> Message:
    if (best.low, best.high) == tuning.bounds:
        case = "indifferent" if best.at < math.inf else "indifferent_never"
    elif best.at == math.inf:
        # A time can be endless. A rate cannot, and "never" would say the opposite of what is meant.
        case = "never" if best.solvable == math.inf else "raise"
    else:
        case = "exact" if best.low == best.high else "from" if best.high == math.inf else "range"
    aim, loss = Message(f"states.aim.{tuning.criterion}"), Message(f"states.loss.{tuning.criterion}")
    return Message(f"states.advice.{case}", name=tuning.parameter, aim=aim, loss=loss, **vars(best))


def _optimum_curve(result: Result, tuning: Tuning, best: Best) -> Curve:
    field, label = _LOSS_FIELDS[tuning.criterion], Message(f"states.curve.{tuning.criterion}")
    centre = next((x for x in (best.at, best.low, best.high) if 0 < x < math.inf), tuning.scale)
    low, high = np.clip([centre / 10, centre * 10], *tuning.bounds)
    values = np.geomspace(low, high, _CURVE_POINTS)
    losses, never = tuning.losses(values), tuning.loss(math.inf)
    never_fits = never <= 2 * np.fmax.reduce(np.abs(losses))
    return Curve(
        tuning.setting.model.title or Message("states.curve.by", label=label, name=tuning.parameter),
        pd.DataFrame({tuning.parameter: values, label: losses}),
        label,
        best=(best.at, result.summary[field]) if 0 < best.at < math.inf else None,
        near_best=(best.low, best.high),
        reference=(Message("states.curve.never"), never) if never_fits else None,
        log_x=True,
    )


def mission_result(pair: Pair, hours: float, at: Sequence[float], renewals: Sequence[set[float]]) -> Result:
    times = np.unique([hours, *at, *(time for own in renewals for time in own if time < hours)])
    grid = np.union1d(times, np.linspace(0, hours, _CURVE_POINTS))
    chances = mission_chances(pair, grid, renewals)
    rows = pd.DataFrame({"hours": grid, "reliability": chances[:, 0], "unreliability": chances[:, 1]})
    reliability, unreliability = map(float, chances[grid == hours][0])
    late = sorted({time for own in renewals for time in own if time >= grid[-1]})
    return Result(
        Message("states.headline.mission", hours=hours, chance=reliability),
        {"mission_hours": hours, "mission_reliability": reliability, "mission_unreliability": unreliability},
        rows[np.isin(grid, times)].reset_index(drop=True),
        [Message("states.warning.late_renewal", hours=time) for time in late],
        curve=_chance_curve(Message("states.curve.mission"), hours=grid, chance=chances[:, 0]),
    )


def _chance_curve(title: Message, **columns: FloatArray) -> Curve:
    points = pd.DataFrame({Message(f"states.curve.{name}"): values for name, values in columns.items()})
    return Curve(title, points, Message("states.curve.chance"))
