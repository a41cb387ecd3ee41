"""The one shape in which a policy answers: a sentence, the choices near the best, and a curve."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from zipplan.core.result import Curve, Result
from zipplan.maintenance.objective import SHARES, Objective
from zipplan.maintenance.search import Optimum

Details = Callable[[float], Mapping[str, Any]]

_MEASURES = {
    "cost": "cost per hour",
    "profit": "profit per hour",
    "availability": "availability",
    "utilisation": "utilisation",
    "mission": "mission readiness",
}
_CURVE_POINTS = 160


@dataclass(frozen=True)
class Wording:
    """What to do at a finite interval (with {} for it), at an endless one and at 0.

    `baseline` names the endless interval for a comparison; `measure` replaces the criterion's own name.
    `aside` words what else goes with a finite interval.
    """

    every: str
    never: str
    at_once: str
    baseline: str
    axis: str = "interval"
    measure: str | None = None
    aside: Callable[[float], str] | None = None


def figure(number: float) -> str:
    """
    >>> [figure(x) for x in (493.047, 0.0034620, 12363.2, 2.0, 999.7)]
    ['493', '0.00346', '12,363', '2', '1,000']
    """
    return f"{number:,.0f}" if 100 <= abs(number) < 1e12 else f"{number:.3g}"


def hours(number: float) -> str:
    return f"{figure(number)} h"


def percent(share: float) -> str:
    """Near 100%, with enough digits to show what is missing.

    >>> [percent(x) for x in (0.98355, 0.9998499, 0.5, 1.0)]
    ['98.36%', '99.985%', '50.00%', '100%']
    """
    if share > 1 - 1e-11:
        return "100%"
    return f"{share:.{max(2, int(-np.log10(1 - share)))}%}"


def change(share: float) -> str:
    return f"{share:.0%}" if share >= 0.095 else f"{share:.1%}" if share >= 0.001 else "under 0.1%"


def finite(number: Any) -> float | None:
    """None stands for never."""
    return float(number) if np.isfinite(number) else None


def near_best(best: Optimum, spell: Callable[[float], str] = hours) -> str:
    """The sentence on what else is within 1% of the best, with a space before it."""
    low, high = float(best.low), float(best.high)
    if spell(low) == spell(high) or (low == 0 and np.isinf(high)):
        return ""
    if np.isinf(high):
        return f" Anything from {spell(low)} up is within 1% of the best."
    span = f"from {spell(low)} to" if low else "up to"
    return f" Anything {span} {spell(high)} is within 1% of the best."


def interval_summary(best: Optimum) -> dict[str, float | None]:
    return {
        "interval": finite(best.at),
        "near_best_from": finite(best.low),
        "near_best_to": finite(best.high),
    }


def interval_result(
    objective: Objective,
    wording: Wording,
    interval: float | None = None,
    details: Details = lambda interval: {},
    *,
    best: Optimum | None = None,
    warnings: Sequence[str] = (),
) -> Result:
    """The best interval and, if one is given, that interval beside it.

    `details` gives the further figures of an interval. The summary is of the given one, else of the best.
    """
    best = best or objective.best()
    chosen = float(best.at) if interval is None else interval
    measure = wording.measure or _MEASURES[objective.criterion]
    headline = _verdict(objective, wording, best, measure) + near_best(best)
    if interval is not None:
        value = _spelled(objective, objective.value_at(interval))
        value += f", if you {wording.aside(interval)}" if wording.aside else ""
        headline = f"At {hours(interval)} the {measure} is {value}. The best choice: {_lower(headline)}"
    summary = {
        "criterion": objective.criterion,
        **interval_summary(best),
        "interval": finite(chosen),
        "value": finite(objective.value_at(chosen)),
        **({} if interval is None else {"best_interval": finite(best.at)}),
        **({} if interval is None else {"best_value": finite(objective.value_at(best.at))}),
        "never_value": finite(objective.value_at(np.inf)),
        "gain": _gain(objective, chosen),
        **details(chosen),
    }
    if objective.criterion == "profit" and best.loss > 0:
        warnings = [*warnings, "The unit loses money at every interval. Check --income-per-hour."]
    rows = _choices(objective, wording, best, interval, measure)
    return Result(
        headline, summary, rows, warnings, curve=curve(objective, wording, best, headline, interval)
    )


def curve(
    objective: Objective, wording: Wording, best: Optimum, headline: str, interval: float | None = None
) -> Curve:
    inside = 0 < best.at < np.inf
    centre = float(best.at) if inside else objective.scale
    ends = [centre / (4 if inside else 10), centre * 6, *([] if interval is None else [interval])]
    intervals = np.geomspace(min(ends), max(ends), _CURVE_POINTS)
    intervals = np.union1d(intervals, [centre])
    values, never = objective.value_at(intervals), float(objective.value_at(np.inf))
    measure = wording.measure or _MEASURES[objective.criterion]
    shown = values[np.isfinite(values)]
    # A reference far off the curve would flatten it.
    in_view = shown.size and abs(never - np.median(shown)) <= 2 * np.ptp(shown)
    return Curve(
        headline.split(". ")[0].removesuffix("."),
        pd.DataFrame({f"{wording.axis}, hours": intervals, measure: values}),
        measure,
        best=(centre, float(objective.value_at(centre))) if inside else None,
        near_best=(float(best.low), float(best.high)) if best.low < best.high else None,
        reference=(wording.baseline, never) if in_view else None,
        log_x=True,
    )


def _lower(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:]


def _spelled(objective: Objective, value: Any) -> str:
    return percent(float(value)) if objective.criterion in SHARES else figure(float(value))


def _gain(objective: Objective, interval: float) -> float | None:
    """The share of the loss at "never" that the interval saves."""
    never, loss = (float(objective.loss_at(at)) for at in (np.inf, interval))
    return finite((never - loss) / abs(never)) if never else None


def _verdict(objective: Objective, wording: Wording, best: Optimum, measure: str) -> str:
    value, never = (_spelled(objective, objective.value_at(at)) for at in (best.at, np.inf))
    if np.isinf(best.at):
        return f"{wording.never}. The {measure} is {value}."
    if best.at == 0:
        return f"{wording.at_once}."
    action, gain = wording.every.format(hours(float(best.at))), _gain(objective, float(best.at))
    if wording.aside:
        action += f", and {wording.aside(float(best.at))}"
    if gain is None or (objective.criterion in SHARES and objective.value_at(np.inf) < 1e-9):
        return f"{action}: the {measure} is then {value}."
    if objective.criterion == "cost":
        return f"{action}: {change(gain)} cheaper than {wording.baseline}."
    return f"{action}: {measure} {value}, against {never} for {wording.baseline}."


def _choices(
    objective: Objective, wording: Wording, best: Optimum, interval: float | None, measure: str
) -> pd.DataFrame:
    choices = {"best": float(best.at)}
    for name, edge in (("shortest within 1%", best.low), ("longest within 1%", best.high)):
        if 0 < edge < np.inf:
            choices[name] = float(edge)
    if interval is not None:
        choices["given"] = interval
    if np.isfinite(best.at):
        choices[wording.baseline] = np.inf
    intervals = np.array(list(choices.values()))
    columns = {"interval": intervals, measure.replace(" ", "_"): objective.value_at(intervals)}
    return pd.DataFrame({"choice": list(choices), **columns}).replace(np.inf, np.nan)
