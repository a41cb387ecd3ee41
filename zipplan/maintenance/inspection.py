"""A unit with hidden and revealed failures at constant rates, checked at a fixed interval."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel, gammainc

from zipplan.core.arrays import FloatArray
from zipplan.maintenance.objective import Objective
from zipplan.maintenance.search import Optimum, minimise

Values = float | FloatArray

# Intervals of 0 and infinity are taken as this many mean lives, or its inverse.
_ENDLESS = 1e100


@dataclass(frozen=True)
class Checks:
    """How often a check errs, and how long each kind of work takes."""

    false_alarm: Values = 0.0
    miss: Values = 0.0
    check_hours: Values = 0.0
    false_repair_hours: Values = 0.0
    revealed_repair_hours: Values = 0.0
    hidden_repair_hours: Values = 0.0

    def with_repairs(self, hours: Values) -> "Checks":
        """Every repair takes as long, whatever led to it."""
        return Checks(self.false_alarm, self.miss, self.check_hours, hours, hours, hours)


@dataclass(frozen=True)
class ErrorsByCheck:
    """The chances at the first, second, ... check since a renewal. The last pair holds from then on."""

    false_alarms: FloatArray
    misses: FloatArray

    def __len__(self) -> int:
        return len(self.misses)

    def at(self, earlier_checks: ArrayLike) -> tuple[FloatArray, FloatArray]:
        number = np.minimum(earlier_checks, len(self) - 1).astype(int)
        return self.false_alarms[number], self.misses[number]


@dataclass(frozen=True)
class Cycle:
    """Mean hours in each state between two renewals, and the mean number of checks and false alarms."""

    up: FloatArray
    hidden: FloatArray
    checking: FloatArray
    false_repair: FloatArray
    revealed_repair: FloatArray
    hidden_repair: FloatArray
    planned_renewal: Values
    checks: FloatArray
    false_alarms: FloatArray

    @property
    def down(self) -> FloatArray:
        """Hours failed or under repair. Checking is not among them."""
        repairs = self.false_repair + self.revealed_repair + self.hidden_repair
        return self.hidden + repairs + self.planned_renewal

    @property
    def length(self) -> FloatArray:
        return self.up + self.down + self.checking

    @property
    def availability(self) -> FloatArray:
        return self.up / (self.up + self.down)

    @property
    def utilisation(self) -> FloatArray:
        return self.up / self.length

    @property
    def lost_share(self) -> FloatArray:
        """1 - utilisation, at full precision."""
        return (self.down + self.checking) / self.length

    @property
    def removal_rate(self) -> FloatArray:
        """Removals per hour in service: each cycle ends with one."""
        return 1 / self.length


def inspection_cycle(
    hidden_rate: Values, revealed_rate: Values, interval: ArrayLike, checks: Checks
) -> Cycle:
    """The closed form. The unit does not age while it is checked, and every repair renews it.

    With interval T, rates λ = λ_h + λ_r, and chances α of a false alarm and β of a miss, a cycle has
    G = 1 / (1 - (1 - α) exp(-λT)) periods begun good, so it is up for G (1 - exp(-λT)) / λ. The failed unit
    is checked G exp(-λ_r T) (1 - exp(-λ_h T)) / (1 - β exp(-λ_r T)) times. Both are geometric sums.

    >>> round(float(inspection_cycle(0.001, 0.0, 1.0, Checks()).hidden), 6)
    0.500083
    """
    rate = hidden_rate + revealed_rate
    period = np.clip(np.asarray(interval, float), 1 / (_ENDLESS * rate), _ENDLESS / rate)
    hidden, revealed = hidden_rate * period, revealed_rate * period
    stays_good, is_revealed = np.exp(-hidden - revealed), -np.expm1(-revealed)
    good_periods = 1 / (-np.expm1(-hidden - revealed) + checks.false_alarm * stays_good)
    failed_checks = good_periods * np.exp(-revealed) * -np.expm1(-hidden)
    failed_checks = failed_checks / (1 - checks.miss + checks.miss * is_revealed)
    failed_periods = failed_checks * checks.miss
    good_checks = good_periods * stays_good
    hidden_periods = good_periods * _hidden_share(hidden, revealed) + failed_periods * exprel(-revealed)
    return Cycle(
        up=good_periods * period * exprel(-hidden - revealed),
        hidden=hidden_periods * period,
        checking=checks.check_hours * (good_checks + failed_checks),
        false_repair=checks.false_repair_hours * checks.false_alarm * good_checks,
        revealed_repair=checks.revealed_repair_hours * is_revealed * (good_periods + failed_periods),
        hidden_repair=checks.hidden_repair_hours * (1 - checks.miss) * failed_checks,
        planned_renewal=0.0,
        checks=good_checks + failed_checks,
        false_alarms=checks.false_alarm * good_checks,
    )


@dataclass(frozen=True)
class ConstantRateUnit:
    """One unit with constant failure rates."""

    hidden_rate: float
    revealed_rate: float
    checks: Checks

    @property
    def failure_rate(self) -> float:
        return self.hidden_rate + self.revealed_rate

    def every(self, interval: ArrayLike) -> Cycle:
        return inspection_cycle(self.hidden_rate, self.revealed_rate, interval, self.checks)

    def objective(self) -> Objective:
        return Objective(
            "utilisation", lambda interval: self.every(interval).lost_share, 1 / self.failure_rate
        )


def best_inspection(hidden_rate: Values, revealed_rate: Values, checks: Checks) -> Optimum:
    """The interval of greatest utilisation. The loss is the share of time lost."""
    shapes = [np.shape(getattr(checks, field.name)) for field in fields(checks)]
    mean_life = 1 / np.asarray(hidden_rate + revealed_rate)
    scale = np.broadcast_to(mean_life, np.broadcast_shapes(mean_life.shape, *shapes))
    return minimise(lambda t: inspection_cycle(hidden_rate, revealed_rate, t, checks).lost_share, scale)


def _hidden_share(hidden: FloatArray, revealed: FloatArray) -> FloatArray:
    """The share of a period, begun good, that is spent failed unseen; the arguments are rate × period.

    It equals exprel(-revealed) - exprel(-hidden - revealed), arranged so that nothing cancels.
    """

    def moment(x: FloatArray) -> FloatArray:
        return gammainc(2, x) / np.where(x > 0, x, 1)

    unseen = moment(revealed) + np.exp(-revealed) * (-np.expm1(-hidden) - moment(hidden))
    return hidden / (hidden + revealed) * unseen
