"""How often to check for hidden failures.

A revealed failure starts a repair at once; a hidden one waits for a check. Every repair renews the unit,
or with --model the one part that failed. Give each kind of failure as a constant rate, or as a life by its
shape and scale. Errors that change are lists, as in --miss 0.3,0.2,0.1: the first is for the first check
after a renewal, and the last holds from then on.
"""

from dataclasses import fields, replace

import numpy as np
import pandas as pd

from zipplan.commands.policy import parameters as p
from zipplan.commands.policy.answers import Wording, interval_result
from zipplan.commands.policy.inputs import Inputs
from zipplan.commands.policy.lives import life_from_options
from zipplan.commands.policy.work import read_rates, read_system
from zipplan.core.errors import OptionError
from zipplan.core.message import Message, sentences
from zipplan.core.result import Result
from zipplan.maintenance.check_errors import ChangingSeries
from zipplan.maintenance.checked_series import CheckedSeries
from zipplan.maintenance.inspection import Checks, ConstantRateUnit, Cycle, ErrorsByCheck
from zipplan.maintenance.inspection_lives import MOST_MISS, CheckedUnit
from zipplan.maintenance.random_checks import RandomlyCheckedSeries, RandomlyCheckedUnit
from zipplan.maintenance.search import minimise
from zipplan.reliability.lifetimes.distributions import Exponential, Life

PARAMETERS = (
    p.HIDDEN_RATE,
    p.REVEALED_RATE,
    p.INTERVAL,
    p.FALSE_ALARM.but(many=True),
    p.MISS.but(many=True),
    p.CHECK_HOURS,
    p.Parameter("false_repair_hours", p.HOURS, "Downtime after a false alarm.", 0, "false_repair_hours"),
    p.Parameter("revealed_repair_hours", p.HOURS, "Downtime after a revealed failure.", 0, "revealed_hours"),
    p.Parameter(
        "hidden_repair_hours", p.HOURS, "Downtime once a hidden failure is found.", 0, "hidden_hours"
    ),
    *p.life_parameters("hidden_", "the time to a hidden failure"),
    *p.life_parameters("revealed_", "the time to a revealed failure"),
    p.Parameter("horizon", p.SPAN, "Age at which the unit is renewed, whatever its state."),
    p.PLANNED_HOURS.but(meaning="Downtime for that renewal.", default=0),
    p.Parameter("check_times", p.SPAN, "Judge checks at these ages, up to --horizon.", many=True),
    p.Parameter("compare_with", p.one_of("random"), "Also judge checks at random times, as many on average."),
)

_TIMES = ("up", "hidden", "checking", "false_repair", "revealed_repair", "hidden_repair", "planned_renewal")
_WORDING = Wording("policy.inspection.")
_ERRORS = ("false_alarm", "miss")
# The work grows as the cube of their number.
_MOST_ERRORS = 30

Unit = ConstantRateUnit | CheckedUnit | CheckedSeries


def answer(given: Inputs) -> Result:
    errors = _errors(given)
    hours = {field.name: given[field.name] for field in fields(Checks) if field.name not in _ERRORS}
    unit = _unit(given, Checks(float(errors.false_alarms[-1]), float(errors.misses[-1]), **hours), errors)
    result = interval_result(
        unit.objective(), _WORDING, given.get("interval"), lambda t: _measures(unit.every(t))
    )
    interval = np.inf if result.summary["interval"] is None else result.summary["interval"]
    if not isinstance(unit, ConstantRateUnit) and given.has("check_times"):
        result, interval = _listed(given, unit, result), np.diff([0, *given["check_times"]]).mean()
    is_noisy = unit.checks.false_alarm > interval * unit.failure_rate
    if len(errors) > 1:
        is_noisy = result.summary["false_removal_share"] > 0.5
    warnings = [_false_alarms(result)] if is_noisy else []
    if given.get("compare_with"):
        result = _beside_random(given, unit, errors, result)
    if isinstance(unit, CheckedUnit) and given.has_subject and given.stored.is_system:
        warnings.append(Message("policy.stored.model_as_part"))
    times = pd.DataFrame({"state": _TIMES, "hours": [result.summary[name] for name in _TIMES]})
    times = times[times["hours"] > 0].assign(share=lambda table: table["hours"] / table["hours"].sum())
    return replace(result, warnings=warnings, tables={"time_per_cycle": times})


def _errors(given: Inputs) -> ErrorsByCheck:
    lists = []
    for name in _ERRORS:
        lists.append(chances := given.one_or_many(name))
        if len(chances) > _MOST_ERRORS:
            raise OptionError(
                name, Message("policy.inspection.too_many_errors", most=_MOST_ERRORS, n=len(chances))
            )
    table = np.array([np.pad(each, (0, max(map(len, lists)) - len(each)), "edge") for each in lists])
    changes = np.flatnonzero(np.diff(table).any(axis=0))
    return ErrorsByCheck(*table[:, : changes.max(initial=-1) + 2])


def _life_options(prefix: str) -> list[str]:
    return [parameter.name for parameter in p.life_parameters(prefix)]


def _life(given: Inputs, prefix: str) -> Life | None:
    if not given.has(*_life_options(prefix)):
        return Exponential(1 / given[f"{prefix}rate"]) if given[f"{prefix}rate"] else None
    given.refuse_both(f"{prefix}rate", *_life_options(prefix))
    return life_from_options(given, prefix)


def _unit(given: Inputs, checks: Checks, errors: ErrorsByCheck) -> Unit:
    is_renewed, changing = given.has("horizon", "check_times"), errors if len(errors) > 1 else None
    renewal: tuple[float, float] = (given["horizon"], given["planned_hours"]) if is_renewed else (np.inf, 0.0)
    if not given.has(*_life_options("hidden_"), *_life_options("revealed_")):
        if parts := read_system(given):
            series = (parts, checks, *renewal)
            return ChangingSeries(*series, errors=errors) if changing else CheckedSeries(*series)
        if not is_renewed and not changing:
            return ConstantRateUnit(*read_rates(given), checks)
    hidden = _life(given, "hidden_")
    if hidden is None:
        raise OptionError("hidden_rate", Message("policy.inspection.nothing_hidden"))
    if checks.miss > MOST_MISS:
        raise OptionError(
            "miss", Message("policy.inspection.miss_too_high", most=MOST_MISS, value=checks.miss)
        )
    return CheckedUnit(hidden, _life(given, "revealed_"), checks, *renewal, changing)


def _beside_random(given: Inputs, unit: Unit, errors: ErrorsByCheck, fixed: Result) -> Result:
    """At the mean gap of the fixed interval, and at its own best one."""
    given.refuse_both("compare_with", "check_times")
    random: RandomlyCheckedSeries | RandomlyCheckedUnit
    if isinstance(unit, CheckedSeries):
        if len(errors) > 1 or given.has("horizon"):
            raise OptionError("compare_with", Message("policy.inspection.random_of_a_model"))
        random = RandomlyCheckedSeries(unit.parts, unit.checks)
    else:
        renewal = (unit.horizon, unit.renewal_hours) if isinstance(unit, CheckedUnit) else ()
        random = RandomlyCheckedUnit(
            _life(given, "hidden_"), _life(given, "revealed_"), unit.checks, errors, *renewal
        )
    if not (gap := fixed.summary["interval"]):
        return replace(fixed, headline=sentences(fixed.headline, Message("policy.inspection.no_random")))
    loss = np.vectorize(lambda mean: random.every(mean).lost_share, otypes=[float])
    gaps = {"random": gap}
    if 0 < (best := float(minimise(loss, fixed.summary.get("best_interval") or gap, decades=2).at)) < np.inf:
        gaps["best_random"] = best
    rows = pd.DataFrame(
        {"choice": name.replace("_", " "), "interval": mean, "utilisation": 1 - float(loss(mean))}
        for name, mean in gaps.items()
    )
    summary, said = dict(fixed.summary), [fixed.headline]
    for name, (_, mean, value) in zip(gaps, rows.itertuples(index=False), strict=True):
        summary |= {f"{name}_interval": mean, f"{name}_utilisation": value}
        said.append(Message(f"policy.inspection.{name}", interval=mean, value=value))
    return replace(
        fixed,
        headline=sentences(*said),
        summary=summary,
        rows=pd.concat([fixed.rows, rows], ignore_index=True),
    )


def _listed(given: Inputs, unit: CheckedUnit | CheckedSeries, periodic: Result) -> Result:
    times = np.array(given["check_times"])
    given.refuse_both("interval", "check_times")
    if np.any(np.diff(times) <= 0) or times[-1] > unit.horizon:
        raise OptionError(
            "check_times", Message("policy.inspection.times_out_of_order", horizon=unit.horizon)
        )
    measures = _measures(unit.at_times(times))
    value = measures["utilisation"]
    summary = {name: entry for name, entry in periodic.summary.items() if name != "gain"}
    summary |= {"best_interval": summary["interval"], "best_value": summary["value"], **measures}
    headline = Message("policy.inspection.listed", value=value, periodic=periodic.headline)
    row = pd.DataFrame({"choice": ["given check times"], "interval": np.nan, "utilisation": value})
    rows = pd.concat([row, periodic.rows], ignore_index=True)
    return replace(
        periodic, headline=headline, summary=summary | {"interval": None, "value": value}, rows=rows
    )


def _measures(cycle: Cycle) -> dict[str, float]:
    names = (*_TIMES, "availability", "utilisation", "removal_rate")
    measures = {name: float(getattr(cycle, name)) for name in names}
    return {**measures, "cycle": float(cycle.length), "false_removal_share": float(cycle.false_alarms)}


def _false_alarms(result: Result) -> Message:
    share, rate = result.summary["false_removal_share"], result.summary["removal_rate"]
    return Message("policy.inspection.false_alarms", share=share, per_thousand=1000 * rate)
