"""The two answers of the tolerance policy: for a parameter that drifts, and for one that scatters."""

import numpy as np
import pandas as pd

from zipplan.commands.policy.answers import figure, hours
from zipplan.commands.policy.inputs import Inputs
from zipplan.core.arrays import FloatArray
from zipplan.core.errors import OptionError
from zipplan.core.result import Curve, Result
from zipplan.maintenance.tolerance import Drift, Scatter

_FEW_CHANGES, _FEW_READINGS = 10, 30


def drift_result(given: Inputs) -> Result:
    limit, risk = given["limit"], given["risk"]
    signed, warnings = _drift(given)
    sign, drift = np.sign(signed.rate), Drift(abs(signed.rate), signed.variance)
    if not given.has("interval", "warning_level"):
        raise OptionError("interval", "or --warning-level is needed: give one, and the answer is the other.")
    interval, level = given.get("interval"), given.get("warning_level")
    if level is None:
        level = limit - sign * float(drift.margin(interval, risk))
    elif sign * (limit - level) <= 0:
        side = "below" if sign > 0 else "above"
        raise OptionError(
            "warning_level", f"must be {side} --limit ({limit:g}) for this drift, not {level:g}."
        )
    elif interval is None:
        interval = drift.longest_interval(sign * (limit - level), risk)
    else:
        risk = float(drift.risk(sign * (limit - level), interval))
    if given.has("readings") and sign * (given["readings"][np.argmin(given["reading_hours"])] - level) >= 0:
        warnings.append(
            "The first reading is already past the warning level. Check more often, or check --limit."
        )
    beyond = "more" if sign > 0 else "less"
    headline = (
        f"Check every {hours(interval)} and act on a reading of {level:.5g} or {beyond}: "
        f"the risk of passing {limit:g} before the next check is then at most {figure(100 * risk)}%"
    )
    summary = {"interval": interval, "value": level, "warning_level": level, "risk": risk}
    summary |= {"drift_per_hour": signed.rate, "drift_variance_per_hour": signed.variance}

    def levels(intervals: FloatArray) -> pd.DataFrame:
        return pd.DataFrame(
            {"interval": intervals, "warning_level": limit - sign * drift.margin(intervals, risk)}
        )

    points = levels(interval * np.linspace(0.02, 3, 150)).rename(
        columns={"interval": "time between checks, hours"}
    )
    curve = Curve(
        headline.split(":")[0], points, "warning level", (interval, level), reference=("limit", limit)
    )
    return Result(
        f"{headline}.", summary, levels(interval * np.array([0.25, 0.5, 1, 2, 4])), warnings, curve=curve
    )


def scatter_result(given: Inputs) -> Result:
    lower, upper = given.get("lower_limit", -np.inf), given.get("upper_limit", np.inf)
    if lower >= upper:
        raise OptionError("lower_limit", f"must be below --upper-limit ({upper:g}), not {lower:g}.")
    scatter, warnings = _scatter(given)
    chance, speed = scatter.outside(lower, upper), _speed(given)
    if scatter.goes_negative():
        warnings.append("The Gram-Charlier density goes negative for these moments, so the chance is rough.")
    normal = Scatter(scatter.mean, scatter.deviation)
    summary = {"interval": None, "value": chance, "out_of_tolerance": chance, **vars(scatter)}
    headline = f"The parameter is out of tolerance {figure(100 * chance)}% of the time"
    if speed is not None:
        summary["crossings"] = crossings = scatter.exit_rate(lower, upper, speed) * given["horizon"]
        headline += f", and leaves it {figure(crossings)} times in {hours(given['horizon'])}"
    sides = {"lower": (lower, np.inf), "upper": (-np.inf, upper)}
    rows = pd.DataFrame(
        [
            (side, limits[side == "upper"], scatter.outside(*limits), normal.outside(*limits))
            for side, limits in sides.items()
        ],
        columns=["side", "limit", "chance_beyond", "if_normal"],
    )
    values = scatter.mean + scatter.deviation * np.linspace(-5, 5, 300)
    points = pd.DataFrame(
        {"reading": values, "four moments": scatter.density(values), "normal": normal.density(values)}
    )
    rows = rows[np.isfinite(rows["limit"])]
    return Result(f"{headline}.", summary, rows, warnings, curve=Curve(headline, points, "density"))


def _changes(given: Inputs) -> tuple[FloatArray, FloatArray]:
    """The hours and the change from each reading to the next of the same unit."""
    readings, ages = given["readings"], given.paired("reading_hours", "readings")
    same_unit = np.diff(ages) > 0
    if same_unit.sum() < 2:
        raise OptionError("reading_hours", "must rise at least twice: fewer changes show no spread.")
    return np.diff(ages)[same_unit], np.diff(readings)[same_unit]


def _drift(given: Inputs) -> tuple[Drift, list[str]]:
    if not given.has("readings"):
        if not given["drift_per_hour"]:
            raise OptionError("drift_per_hour", "must not be 0. For a steady parameter pass --upper-limit.")
        return Drift(given["drift_per_hour"], given["drift_variance_per_hour"]), []
    spans, changes = _changes(given)
    drift = Drift.fit(spans, changes)
    if drift.rate == 0 or drift.variance <= 1e-20 * drift.rate**2 * spans.mean():
        raise OptionError("readings", "show no drift, or no scatter about it, so no gamma process fits them.")
    warnings = []
    if backwards := int((changes * drift.rate < 0).sum()):
        warnings.append(
            f"{backwards} of the changes run against the drift, which a gamma process never does."
        )
    if len(changes) < _FEW_CHANGES:
        warnings.append(
            f"The drift is fitted to only {len(changes)} changes, so the true risk may be well above this."
        )
    return drift, warnings


def _scatter(given: Inputs) -> tuple[Scatter, list[str]]:
    if not given.has("readings"):
        return Scatter(given["mean"], given["deviation"], given["skewness"], given["excess_kurtosis"]), []
    readings = np.array(given["readings"])
    if len(readings) < 4 or np.ptp(readings) == 0:
        raise OptionError("readings", "must be four or more values, not all equal, to give four moments.")
    few = [f"Four moments of only {len(readings)} readings say little about the tails."]
    return Scatter.fit(readings), few if len(readings) < _FEW_READINGS else []


def _speed(given: Inputs) -> float | None:
    if given.has("speed_deviation") or not given.has("reading_hours"):
        speed: float | None = given.get("speed_deviation")
        return speed
    spans, changes = _changes(given)
    return float(given.note("speed_deviation", np.sqrt(np.mean((changes / spans) ** 2)), "from the readings"))
