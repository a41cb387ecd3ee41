"""How often to check for hidden failures.

A revealed failure starts a repair at once; a hidden one waits for a check. Every repair renews the unit,
or with --model the one part that failed. Give each kind of failure as a constant rate, or as a life by its
shape and scale.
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
from zipplan.core.message import Message
from zipplan.core.result import Result
from zipplan.maintenance.checked_series import CheckedSeries
from zipplan.maintenance.inspection import Checks, ConstantRateUnit, Cycle
from zipplan.maintenance.inspection_lives import MOST_MISS, CheckedUnit
from zipplan.reliability.lifetimes.distributions import Exponential, Life

PARAMETERS = (
    p.HIDDEN_RATE,
    p.REVEALED_RATE,
    p.INTERVAL,
    p.FALSE_ALARM,
    p.MISS,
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
)

_TIMES = ("up", "hidden", "checking", "false_repair", "revealed_repair", "hidden_repair", "planned_renewal")
_WORDING = Wording("policy.inspection.")


def answer(given: Inputs) -> Result:
    checks = Checks(**{field.name: given[field.name] for field in fields(Checks)})
    unit = _unit(given, checks)
    result = interval_result(
        unit.objective(), _WORDING, given.get("interval"), lambda t: _measures(unit.every(t))
    )
    interval = np.inf if result.summary["interval"] is None else result.summary["interval"]
    if not isinstance(unit, ConstantRateUnit) and given.has("check_times"):
        result, interval = _listed(given, unit, result), np.diff([0, *given["check_times"]]).mean()
    warnings = [_false_alarms(result)] if checks.false_alarm > interval * unit.failure_rate else []
    if isinstance(unit, CheckedUnit) and given.has_subject and given.stored.is_system:
        warnings.append(Message("policy.stored.model_as_part"))
    times = pd.DataFrame({"state": _TIMES, "hours": [result.summary[name] for name in _TIMES]})
    times = times[times["hours"] > 0].assign(share=lambda table: table["hours"] / table["hours"].sum())
    return replace(result, warnings=warnings, tables={"time_per_cycle": times})


def _life_options(prefix: str) -> list[str]:
    return [parameter.name for parameter in p.life_parameters(prefix)]


def _life(given: Inputs, prefix: str) -> Life | None:
    if not given.has(*_life_options(prefix)):
        return Exponential(1 / given[f"{prefix}rate"]) if given[f"{prefix}rate"] else None
    given.refuse_both(f"{prefix}rate", *_life_options(prefix))
    return life_from_options(given, prefix)


def _unit(given: Inputs, checks: Checks) -> ConstantRateUnit | CheckedUnit | CheckedSeries:
    renewal = (given["horizon"], given["planned_hours"]) if given.has("horizon", "check_times") else ()
    if not given.has(*_life_options("hidden_"), *_life_options("revealed_")):
        if parts := read_system(given):
            return CheckedSeries(parts, checks, *renewal)
        if not renewal:
            return ConstantRateUnit(*read_rates(given), checks)
    hidden = _life(given, "hidden_")
    if hidden is None:
        raise OptionError("hidden_rate", Message("policy.inspection.nothing_hidden"))
    if checks.miss > MOST_MISS:
        raise OptionError(
            "miss", Message("policy.inspection.miss_too_high", most=MOST_MISS, value=checks.miss)
        )
    return CheckedUnit(hidden, _life(given, "revealed_"), checks, *renewal)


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
