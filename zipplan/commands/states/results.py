"""A solved state model as rows, figures, sentences and curves."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from zipplan.core.errors import OptionError, some_of
from zipplan.core.result import Curve, Result
from zipplan.maintenance.markov.graph import Graph
from zipplan.maintenance.markov.mission import Pair, mission_chances
from zipplan.maintenance.markov.model import suggestion
from zipplan.maintenance.markov.solver import course, long_run, passage, transient
from zipplan.maintenance.markov.tuning import Best, Tuning

# By criterion: the aim, the loss, its name in the summary, and its label on a chart.
_WORDS = {
    "availability": ("highest availability", "downtime", "unavailability", "Share of time not up"),
    "cost": ("least cost", "cost", "cost_per_hour", "Cost per hour"),
}
_CURVE_POINTS = 61


def long_run_result(graph: Graph) -> Result:
    run, first_failure = long_run(graph), passage(graph, graph.failed)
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
    warnings = [f'There is no way out of "{name}", so the long run is spent there.' for name in dead_ends]
    return Result(_long_run_headline(summary), summary, rows, warnings)


def _long_run_headline(summary: dict[str, float]) -> str:
    to_failure, to_restore = summary["mean_time_to_failure"], summary["mean_time_to_restore"]
    clauses = [f"Up {_percent(summary['availability'])} of the time."]
    if math.isfinite(to_failure):
        restoring = f", and restoring takes {_number(to_restore)} h" if math.isfinite(to_restore) else ""
        clauses.append(f"On average it first fails after {_number(to_failure)} h up{restoring}.")
    else:
        clauses.append("It may never fail.")
    if summary["cost_per_hour"]:
        clauses.append(f"It costs {_number(summary['cost_per_hour'])} an hour.")
    return " ".join(clauses)


def with_passage(result: Result, graph: Graph, until: Sequence[str]) -> Result:
    """Counts the visits, and the time, until one of those states is entered."""
    for name in until:
        if name not in graph.names:
            raise OptionError("until", f'names no state: "{name}". {suggestion(name, graph.names, "state")}')
    found = passage(graph, np.isin(graph.names, until))
    hours = float(found.hours[graph.initial])
    when = f"after {_number(hours)} h on average" if math.isfinite(hours) else "late or never"
    return replace(
        result,
        headline=f"{result.headline} It reaches {some_of(until)} {when}.",
        summary={**result.summary, "mean_time_until": hours},
        rows=result.rows.assign(visits=found.visits, hours_until=found.hours),
    )


def with_transient(result: Result, graph: Graph, times: Sequence[float]) -> Result:
    if timed := [arrow.place for arrow in graph.arrows if arrow.timer]:
        raise OptionError("at", f"needs a model of rates alone, but {timed[0]} has a timer.")
    found = transient(graph, np.array(times))
    figures = ("availability", "mean_availability", "reliability", "unreliability")
    table = pd.DataFrame({"hours": times, **{name: getattr(found, name) for name in figures}})
    chances = {f"at_{time:.12g}h": row for time, row in zip(times, found.chances, strict=True)}
    grid = np.linspace(0, times[-1], _CURVE_POINTS)
    availability, reliability = course(graph, grid[1], _CURVE_POINTS - 1)
    points = {"Hours": grid, "Up at that time": availability, "No failure so far": reliability}
    up, unfailed = _percent(found.availability[-1]), _percent(found.reliability[-1])
    return replace(
        result,
        headline=f"{result.headline} At {_number(times[-1])} h the chance that it is up is "
        f"{up}, and that it has not yet failed {unfailed}.",
        rows=result.rows.assign(**chances),
        tables={"transient": table},
        curve=Curve(f'From the state "{graph.names[graph.initial]}"', pd.DataFrame(points), "Chance"),
    )


def with_optimum(result: Result, tuning: Tuning, best: Best) -> Result:
    name, curve = tuning.parameter, _optimum_curve(result, tuning, best)
    warnings = list(result.warnings)
    if best.at != best.solvable:
        warnings.append(
            f"The model has no answer at that limit: the figures are for {name} = {best.solvable:g}."
        )
    elif best.at in tuning.bounds and 0 < best.at < math.inf:
        warnings.append(f"The best {name} is at the edge of --between: a value beyond it may be better.")
    optimum = {"parameter": name, "optimum": best.at, "near_best_low": best.low, "near_best_high": best.high}
    return replace(
        result,
        headline=f"{_advice(tuning, best)} {result.headline}",
        summary={**result.summary, **optimum, "criterion": tuning.criterion},
        warnings=warnings,
        curve=curve,
    )


def _advice(tuning: Tuning, best: Best) -> str:
    aim, loss, _, _ = _WORDS[tuning.criterion]
    name = tuning.parameter
    if (best.low, best.high) == tuning.bounds:
        return f"No value of {name} changes the {loss} by as much as 1%; here it is {_number(best.at)}."
    # A time can be endless. A rate cannot, and "never" would say the opposite of what is meant.
    if best.at == math.inf != best.solvable:
        return f"For the {aim}, raise {name} as far as it will go."
    advice = f"For the {aim}, set {name} to {_number(best.at)}"
    if best.at == math.inf:
        return f"{advice}: no finite value does better."
    if best.low == best.high:
        return f"{advice}."
    end = "up" if best.high == math.inf else f"to {_number(best.high)}"
    return f"{advice} (from {_number(best.low)} {end}, the {loss} is within 1% of its least)."


def _optimum_curve(result: Result, tuning: Tuning, best: Best) -> Curve:
    _, _, figure, label = _WORDS[tuning.criterion]
    centre = next((x for x in (best.at, best.low, best.high) if 0 < x < math.inf), tuning.scale)
    low, high = np.clip([centre / 10, centre * 10], *tuning.bounds)
    values = np.geomspace(low, high, _CURVE_POINTS)
    losses, never = tuning.losses(values), tuning.loss(math.inf)
    return Curve(
        tuning.setting.model.title or f"{label} by {tuning.parameter}",
        pd.DataFrame({tuning.parameter: values, label: losses}),
        label,
        best=(best.at, result.summary[figure]) if 0 < best.at < math.inf else None,
        near_best=(best.low, best.high),
        reference=("never", never) if never <= 2 * np.fmax.reduce(np.abs(losses)) else None,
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
        f"The chance that at least one half works throughout {_number(hours)} h is {_percent(reliability)}.",
        {"mission_hours": hours, "mission_reliability": reliability, "mission_unreliability": unreliability},
        rows[np.isin(grid, times)].reset_index(drop=True),
        [f"The renewal at {_number(time)} h changes nothing: the mission is over by then." for time in late],
        curve=Curve("Mission reliability", pd.DataFrame({"Hours": grid, "Chance": chances[:, 0]}), "Chance"),
    )


def _number(value: float) -> str:
    if value == math.inf:
        return "never"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.4g}"


def _percent(share: float) -> str:
    """With three digits of what is missing from 100%.

    >>> _percent(0.5), _percent(0.99999876)
    ('50%', '99.999876%')
    """
    digits = min(14, 3 - math.floor(math.log10(1 - share))) - 1 if 0.9 < share < 1 else 3
    return f"{100 * share:.{digits}g}%"
