"""The one shape in which a policy answers: a sentence, the choices near the best, and a curve."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from zipplan.core.message import Message, sentences
from zipplan.core.numbers import NumberForms
from zipplan.core.result import Curve, Result
from zipplan.maintenance.objective import SHARES, Objective
from zipplan.maintenance.search import Optimum

Details = Callable[[float], Mapping[str, Any]]

_MEASURES = {
    "cost": "cost_per_hour",
    "profit": "profit_per_hour",
    "availability": "availability",
    "utilisation": "utilisation",
    "mission": "mission_readiness",
}
_CURVE_POINTS = 160


@dataclass(frozen=True)
class Wording:
    """A policy's table in the catalogue, by the `prefix` of its codes, and the `params` that fill it.

    The table says what to do at a finite interval (`every`), at an endless one (`never`) and at 0
    (`at_once`). Its `baseline` names the endless interval for a comparison, and its `axis` labels the chart.
    `measure` replaces the criterion's own. `aside` words what else goes with a finite interval.
    """

    prefix: str
    params: Mapping[str, Any] = field(default_factory=dict)
    every: str = "every"
    measure: str | None = None
    aside: Callable[[float], Message] | None = None

    def __call__(self, key: str, **params: Any) -> Message:
        return Message(self.prefix + key, **self.params, **params)


def sentence(clause: Message) -> Message:
    return Message("policy.sentence", clause=clause)


def finite(number: Any) -> float | None:
    """None stands for never."""
    return float(number) if np.isfinite(number) else None


def near_best(best: Optimum, unit: str = "hours") -> Message | None:
    """What else is within 1% of the best, in "hours", "steps" or "age". Only hours can start from 0."""
    low, high, figure = float(best.low), float(best.high), NumberForms().figure
    if figure(low) == figure(high) or (low == 0 and np.isinf(high)):
        return None
    span = "from" if np.isinf(high) else "between" if low else "up_to"
    return Message(f"policy.near_best.{unit}.{span}", low=low, high=high)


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
    warnings: Sequence[Message] = (),
    tell_range: bool = True,
) -> Result:
    """The best interval and, if one is given, that interval beside it.

    `details` gives the further figures of an interval. The summary is of the given one, else of the best.
    """
    best = objective.best()
    chosen = float(best.at) if interval is None else interval
    measure = wording.measure or _MEASURES[objective.criterion]
    label = Message(f"policy.measure.{measure}")
    title = verdict = _verdict(objective, wording, float(best.at), label)
    said = [sentence(verdict)]
    if interval is not None:
        code = "policy.verdict.given_if" if wording.aside else "policy.verdict.given"
        aside = wording.aside and wording.aside(interval)
        title = Message(
            code, interval=interval, measure=label, value=_value(objective, interval), aside=aside
        )
        said = [sentence(title), Message("policy.verdict.best_choice", clause=verdict)]
    if np.isinf(best.at):
        said.append(Message("policy.verdict.value", measure=label, value=_value(objective, np.inf)))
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
        warnings = [*warnings, Message("policy.verdict.loses_money")]
    rows = _choices(objective, wording, best, interval, measure)
    curve = _curve(objective, wording, best, interval, Message("policy.title", clause=title), label)
    return Result(
        sentences(*said, near_best(best) if tell_range else None), summary, rows, warnings, curve=curve
    )


def _curve(
    objective: Objective, wording: Wording, best: Optimum, interval: float | None, title: str, measure: str
) -> Curve:
    inside = 0 < best.at < np.inf
    centre = float(best.at) if inside else objective.scale
    ends = [centre / (4 if inside else 10), centre * 6, *([] if interval is None else [interval])]
    intervals = np.geomspace(min(ends), max(ends), _CURVE_POINTS)
    intervals = np.union1d(intervals, [centre])
    values, never = objective.value_at(intervals), float(objective.value_at(np.inf))
    shown = values[np.isfinite(values)]
    # A reference far off the curve would flatten it.
    in_view = shown.size and abs(never - np.median(shown)) <= 2 * np.ptp(shown)
    return Curve(
        title,
        pd.DataFrame({wording("axis"): intervals, measure: values}),
        measure,
        best=(centre, float(objective.value_at(centre))) if inside else None,
        near_best=(float(best.low), float(best.high)) if best.low < best.high else None,
        reference=(wording("baseline"), never) if in_view else None,
        log_x=True,
    )


def _value(objective: Objective, interval: float) -> Message:
    code = "policy.share" if objective.criterion in SHARES else "policy.amount"
    return Message(code, value=float(objective.value_at(interval)))


def _gain(objective: Objective, interval: float) -> float | None:
    """The share of the loss at "never" that the interval saves."""
    never, loss = (float(objective.loss_at(at)) for at in (np.inf, interval))
    return finite((never - loss) / abs(never)) if never else None


def _verdict(objective: Objective, wording: Wording, best: float, measure: Message) -> Message:
    if best in (0, np.inf):
        return wording("never" if best else "at_once")
    action, gain = wording(wording.every, interval=best), _gain(objective, best)
    if wording.aside:
        action = Message("policy.verdict.with_aside", action=action, aside=wording.aside(best))
    outcome = {"action": action, "measure": measure, "value": _value(objective, best)}
    if gain is None or (objective.criterion in SHARES and objective.value_at(np.inf) < 1e-9):
        return Message("policy.verdict.then", **outcome)
    code = "policy.verdict.cheaper" if objective.criterion == "cost" else "policy.verdict.against"
    return Message(code, **outcome, gain=gain, never=_value(objective, np.inf), baseline=wording("baseline"))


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
        choices[str(wording("baseline"))] = np.inf
    intervals = np.array(list(choices.values()))
    columns = {"interval": intervals, measure: objective.value_at(intervals)}
    return pd.DataFrame({"choice": list(choices), **columns}).replace(np.inf, np.nan)
