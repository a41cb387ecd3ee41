"""The two answers of the tolerance policy: for a parameter that drifts, and for a stationary one."""

import numpy as np
import pandas as pd

from zipplan.commands.policy.answers import sentence
from zipplan.commands.policy.inputs import Inputs
from zipplan.core.arrays import FloatArray
from zipplan.core.errors import OptionError
from zipplan.core.message import Message
from zipplan.core.result import Curve, Result
from zipplan.maintenance.tolerance import GammaProcess, StationaryProcess

# Rules of thumb: with fewer, a variance, or a fourth moment, is little more than a guess.
_FEW_CHANGES, _FEW_READINGS = 10, 30
# Past this share, the skew moves the length of an exceedance by more than its user would overlook.
_FAR_FROM_NORMAL = 0.25


def drift_result(given: Inputs) -> Result:
    limit, risk = given["limit"], given["risk"]
    signed, warnings = _drift(given)
    sign, drift = np.sign(signed.rate), GammaProcess(abs(signed.rate), signed.variance)
    if not given.has("interval", "warning_level"):
        raise OptionError("interval", Message("policy.tolerance.interval_or_level"))
    interval, level = given.get("interval"), given.get("warning_level")
    if level is None:
        level = limit - sign * float(drift.margin(interval, risk))
    elif sign * (limit - level) <= 0:
        code = "policy.tolerance.level_too_high" if sign > 0 else "policy.tolerance.level_too_low"
        raise OptionError("warning_level", Message(code, limit=limit, level=level))
    elif interval is None:
        interval = drift.longest_interval(sign * (limit - level), risk)
    else:
        risk = float(drift.risk(sign * (limit - level), interval))
    if given.has("readings") and sign * (given["readings"][np.argmin(given["reading_hours"])] - level) >= 0:
        warnings.append(Message("policy.tolerance.already_past"))
    code = "policy.tolerance.rising" if sign > 0 else "policy.tolerance.falling"
    action = Message(code, interval=interval, level=float(level))
    headline = Message("policy.tolerance.risk", action=action, limit=limit, risk=risk)
    summary = {"interval": interval, "value": level, "warning_level": level, "risk": risk}
    summary |= {"drift_per_hour": signed.rate, "drift_variance_per_hour": signed.variance}

    def levels(intervals: FloatArray) -> pd.DataFrame:
        return pd.DataFrame(
            {"interval": intervals, "warning_level": limit - sign * drift.margin(intervals, risk)}
        )

    points = levels(interval * np.linspace(0.02, 3, 150)).rename(
        columns={"interval": "time between checks, hours"}
    )
    curve = Curve(action, points, "warning level", (interval, level), reference=("limit", limit))
    return Result(headline, summary, levels(interval * np.array([0.25, 0.5, 1, 2, 4])), warnings, curve=curve)


def stationary_result(given: Inputs) -> Result:
    lower, upper = given.get("lower_limit", -np.inf), given.get("upper_limit", np.inf)
    if lower >= upper:
        raise OptionError("lower_limit", Message("policy.tolerance.limits_crossed", upper=upper, lower=lower))
    process, warnings = _stationary(given)
    chance, speed = process.outside(lower, upper), _speed(given)
    if process.goes_negative():
        warnings.append(Message("policy.tolerance.negative_density"))
    normal = StationaryProcess(process.mean, process.deviation)
    summary = {"interval": None, "value": chance, "out_of_tolerance": chance, **vars(process)}
    headline = Message("policy.tolerance.outside", chance=chance)
    if speed is not None:
        rate = process.exit_rate(lower, upper, speed)
        summary["crossings"] = crossings = rate * given["horizon"]
        summary["mean_exceedance_hours"] = hours = _mean_exceedance(chance, rate)
        code = "policy.tolerance.exits_for" if hours else "policy.tolerance.exits"
        headline = Message(code, outside=headline, crossings=crossings, horizon=given["horizon"], hours=hours)
        if_normal = _mean_exceedance(normal.outside(lower, upper), rate)
        if hours and if_normal and abs(hours / if_normal - 1) > _FAR_FROM_NORMAL:
            warnings.append(Message("policy.tolerance.not_normal", hours=if_normal))
    sides = {"lower": (lower, np.inf), "upper": (-np.inf, upper)}
    rows = pd.DataFrame(
        [
            (side, limits[side == "upper"], process.outside(*limits), normal.outside(*limits))
            for side, limits in sides.items()
        ],
        columns=["side", "limit", "chance_beyond", "if_normal"],
    )
    values = process.mean + process.deviation * np.linspace(-5, 5, 300)
    points = pd.DataFrame(
        {"reading": values, "four moments": process.density(values), "normal": normal.density(values)}
    )
    rows = rows[np.isfinite(rows["limit"])]
    return Result(sentence(headline), summary, rows, warnings, curve=Curve(headline, points, "density"))


def _mean_exceedance(chance: float, exit_rate: float) -> float | None:
    """Time outside over the number of exits. None where either is too small to tell."""
    return chance / exit_rate if chance > 0 and exit_rate > 0 else None


def _changes(given: Inputs) -> tuple[FloatArray, FloatArray]:
    """The hours and the change from each reading to the next of the same unit."""
    readings, ages = given["readings"], given.paired("reading_hours", "readings")
    same_unit = np.diff(ages) > 0
    if same_unit.sum() < 2:
        raise OptionError("reading_hours", Message("policy.tolerance.too_few_changes"))
    return np.diff(ages)[same_unit], np.diff(readings)[same_unit]


def _drift(given: Inputs) -> tuple[GammaProcess, list[Message]]:
    if not given.has("readings"):
        if not given["drift_per_hour"]:
            raise OptionError("drift_per_hour", Message("policy.tolerance.zero_drift"))
        return GammaProcess(given["drift_per_hour"], given["drift_variance_per_hour"]), []
    spans, changes = _changes(given)
    drift = GammaProcess.fit(spans, changes)
    if drift.rate == 0 or drift.variance <= 1e-20 * drift.rate**2 * spans.mean():
        raise OptionError("readings", Message("policy.tolerance.no_drift"))
    warnings = []
    if backwards := int((changes * drift.rate < 0).sum()):
        warnings.append(Message("policy.tolerance.backwards", n=backwards))
    if len(changes) < _FEW_CHANGES:
        warnings.append(Message("policy.tolerance.few_changes", n=len(changes)))
    return drift, warnings


def _stationary(given: Inputs) -> tuple[StationaryProcess, list[Message]]:
    if not given.has("readings"):
        return StationaryProcess(
            given["mean"], given["deviation"], given["skewness"], given["excess_kurtosis"]
        ), []
    readings = np.array(given["readings"])
    if len(readings) < 4 or np.ptp(readings) == 0:
        raise OptionError("readings", Message("policy.tolerance.too_few_readings"))
    few = [Message("policy.tolerance.few_readings", n=len(readings))]
    return StationaryProcess.fit(readings), few if len(readings) < _FEW_READINGS else []


def _speed(given: Inputs) -> float | None:
    if given.has("speed_deviation") or not given.has("reading_hours"):
        speed: float | None = given.get("speed_deviation")
        return speed
    spans, changes = _changes(given)
    speed = np.sqrt(np.mean((changes / spans) ** 2))
    return float(given.note("speed_deviation", speed, Message("policy.source.readings")))
