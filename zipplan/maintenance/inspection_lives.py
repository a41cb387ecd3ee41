"""Inspection of a unit with any two lives, any check times and a forced renewal, by summing over periods."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from zipplan.core.arrays import FloatArray
from zipplan.maintenance.inspection import Checks, Cycle, ErrorsByCheck
from zipplan.maintenance.life_integrals import NODES, WEIGHTS, knots, landmarks
from zipplan.maintenance.objective import Objective
from zipplan.maintenance.search import ENDLESS
from zipplan.reliability.lifetimes.distributions import Life

# The work grows with the longest run of misses that matters.
MOST_MISS = 0.9

# Later periods differ so little from their neighbours that a sample of them serves.
_EXACT_PERIODS = 1024
# A chance near the rounding error of the sums.
_NEGLIGIBLE = 1e-13
# A check more often than this many powers of ten below the mean life stands for "at once".
_DECADES = 8


@dataclass(frozen=True)
class _Periods:
    """Spans between checks, each standing for `weight` like it.

    The unit enters a span with no false alarm so far with chance `passed`, and with a failure that the
    checks have missed with chance `missed`. Both leave revealed failures aside.
    """

    start: FloatArray
    end: FloatArray
    weight: FloatArray
    passed: FloatArray
    missed: FloatArray


@dataclass(frozen=True)
class CheckedUnit:
    """At `horizon` the unit is renewed in `renewal_hours`, whatever its state.

    Period k, from t_k, is entered with no false alarm with chance (1 - α)^k, and with a missed failure with
    chance Σ (1 - α)^j (F(t_j+1) - F(t_j)) β^(k-j) over j < k, where F is of the hidden life. The mean times
    of a cycle are integrals over the periods, weighted by these and by the survival of the revealed life.
    If the errors are `changing`, the powers become products, and `checks` holds the last of them.
    """

    hidden: Life
    revealed: Life | None
    checks: Checks
    horizon: float = np.inf
    renewal_hours: float = 0.0
    changing: ErrorsByCheck | None = None

    @property
    def failure_rate(self) -> float:
        """As if each life were exponential with its own mean."""
        return sum(1 / float(life.mean) for life in (self.hidden, self.revealed) if life)

    def at_times(self, times: FloatArray) -> Cycle:
        """With checks at these rising ages, up to a finite horizon."""
        return self._cycle(self._listed(np.r_[0.0, times, self.horizon]), renewed=True)

    def every(self, interval: float) -> Cycle:
        """With a check every `interval` before the horizon."""
        mean = float(self.hidden.mean)
        interval = min(max(interval, mean / 10.0**_DECADES), ENDLESS * mean)
        to_horizon = max(np.ceil(self.horizon / interval - 1e-9), 1)
        count = min(to_horizon, self._periods_that_matter(interval))
        exact = int(min(count, _EXACT_PERIODS + self._memory + len(self._errors)))
        edges = np.minimum(np.arange(exact + 1) * interval, self.horizon)
        periods = self._listed(edges)
        if count > exact:
            later = self._sampled(interval, exact, count)
            periods = _Periods(
                *map(np.concatenate, zip(vars(periods).values(), vars(later).values(), strict=True))
            )
        return self._cycle(periods, renewed=count == to_horizon)

    def objective(self) -> Objective:
        # The loss dips where a check falls just after a sharp life, and where checks divide the horizon.
        trial_points = np.r_[landmarks(self.hidden)[-12:], self.hidden.mean * np.geomspace(0.03, 3, 100)]
        trial_points = np.r_[trial_points, self.horizon / np.arange(1, 101)]
        loss = np.vectorize(lambda interval: self.every(interval).lost_share, otypes=[float])
        return Objective(
            "utilisation", loss, min(float(self.hidden.mean), self.horizon), trial_points, _DECADES
        )

    @cached_property
    def _errors(self) -> ErrorsByCheck:
        return self.changing or ErrorsByCheck(
            *np.array([[self.checks.false_alarm], [self.checks.miss]], float)
        )

    @cached_property
    def _knots(self) -> FloatArray:
        return knots(*filter(None, (self.hidden, self.revealed)))

    @cached_property
    def _memory(self) -> int:
        """The most checks in a row that miss, but for a negligible chance."""
        return int(np.log(_NEGLIGIBLE) / np.log(self.checks.miss)) + 1 if self.checks.miss else 0

    @cached_property
    def _last_ages(self) -> tuple[float, float]:
        return knots(self.hidden)[-1], knots(self.revealed)[-1] if self.revealed else np.inf

    def _periods_that_matter(self, interval: float) -> float:
        hidden, revealed = self._last_ages
        alarm = float(self.checks.false_alarm)
        good = min(hidden / interval, np.log(_NEGLIGIBLE) / np.log1p(-alarm) if alarm else np.inf)
        return float(np.ceil(min(good + self._memory + len(self._errors) - 1, revealed / interval)) + 1)

    def _passed(self, checks: FloatArray) -> FloatArray:
        kept = np.log1p(-self._errors.false_alarms)
        early = np.minimum(checks, len(kept) - 1).astype(int)
        return np.exp(np.r_[0.0, np.cumsum(kept)][early] + (checks - early) * kept[-1])

    def _fails(self, start: FloatArray, end: FloatArray) -> FloatArray:
        before, after = (np.minimum(self.hidden.cumulative_hazard(t), 1e3) for t in (start, end))
        return np.exp(-before) * -np.expm1(before - after)

    def _miss_runs(self) -> FloatArray:
        return self.checks.miss ** np.arange(1.0, self._memory + 1)

    def _listed(self, edges: FloatArray) -> _Periods:
        start, end = edges[:-1], edges[1:]
        passed = self._passed(np.arange(len(start), dtype=float))
        fails, early = passed * self._fails(start, end), np.zeros(len(start))
        # A failure that the early checks miss is carried to the first check that has the last errors.
        for number, miss in enumerate(self._errors.misses[:-1][: len(start) - 1]):
            early[number + 1] = miss * (early[number] + fails[number])
        settled = min(len(self._errors), len(start)) - 1
        fails = np.where(np.arange(len(start)) < settled, 0.0, fails + early)
        missed = np.convolve(fails, np.r_[0.0, self._miss_runs()[: len(start)]])[: len(start)]
        return _Periods(start, end, np.ones(len(start)), passed, early + missed)

    def _sampled(self, interval: float, first: int, count: float) -> _Periods:
        """Late periods differ little from their neighbours, so their sum is an integral over their number."""
        low, high = first - 0.5, count - 1.5
        mesh = np.unique(np.clip(np.r_[np.geomspace(low, high, 24), self._knots[::2] / interval], low, high))
        number = np.r_[(mesh[:-1, None] + np.diff(mesh)[:, None] * NODES).ravel(), count - 1]
        weight = np.r_[np.outer(np.diff(mesh), WEIGHTS).ravel(), 1.0]
        earlier = number[:, None] - np.arange(1, self._memory + 1)
        failed = self._passed(earlier) * self._fails(earlier * interval, (earlier + 1) * interval)
        end = np.minimum((number + 1) * interval, self.horizon)
        return _Periods(number * interval, end, weight, self._passed(number), failed @ self._miss_runs())

    def _unrevealed(self, age: FloatArray) -> FloatArray:
        return self.revealed.survival(age) if self.revealed else np.ones_like(age)

    def _running_hours(self, periods: _Periods) -> tuple[FloatArray, FloatArray]:
        """Mean hours up and hidden, with each period cut at the knots inside it."""
        first = np.searchsorted(self._knots, periods.start, "right")
        pieces = np.maximum(np.searchsorted(self._knots, periods.end) - first, 0) + 1
        owner = np.repeat(np.arange(len(pieces)), pieces)
        knot = first[owner] + np.arange(len(owner)) - (np.cumsum(pieces) - pieces)[owner]
        padded, start = np.r_[self._knots, np.inf], periods.start[owner]
        left, right = np.maximum(padded[knot - 1], start), np.minimum(padded[knot], periods.end[owner])
        ages = left[:, None] + (right - left)[:, None] * NODES
        running = self._unrevealed(ages) * np.outer(periods.weight[owner] * (right - left), WEIGHTS)
        passed, missed = periods.passed[owner, None], periods.missed[owner, None]
        up = passed * self.hidden.survival(ages)
        return (running * up).sum(), (running * (missed + passed * self._fails(start[:, None], ages))).sum()

    def _cycle(self, periods: _Periods, renewed: bool) -> Cycle:
        """If `renewed`, the last period ends in the forced renewal and not in a check."""
        checks = self.checks
        good = periods.weight * periods.passed * self.hidden.survival(periods.end)
        failed = periods.weight * (periods.missed + periods.passed * self._fails(periods.start, periods.end))
        reaches_end = self._unrevealed(periods.end)
        checked = slice(-1 if renewed else None)
        good_checks, failed_checks = ((state * reaches_end)[checked] for state in (good, failed))
        # The sampled periods come after all those whose errors differ.
        alarms, misses = self._errors.at(np.arange(len(good_checks)))
        rejected, found = good_checks @ alarms, failed_checks @ (1 - misses)
        count = good_checks.sum() + failed_checks.sum()
        revealed = (good + failed) @ (self._unrevealed(periods.start) - reaches_end)
        up, hidden = self._running_hours(periods)
        return Cycle(
            up=up,
            hidden=hidden,
            checking=checks.check_hours * count,
            false_repair=checks.false_repair_hours * rejected,
            revealed_repair=checks.revealed_repair_hours * revealed,
            hidden_repair=checks.hidden_repair_hours * found,
            planned_renewal=self.renewal_hours * renewed * (good[-1] + failed[-1]) * reaches_end[-1],
            checks=count,
            false_alarms=rejected,
        )
