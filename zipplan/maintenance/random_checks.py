"""Checks at random times: a Poisson process in running time, whose gaps are exponential with a given mean."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from zipplan.core.arrays import FloatArray
from zipplan.maintenance.checked_series import SETTLED, CheckedSeries
from zipplan.maintenance.inspection import Checks, Cycle, ErrorsByCheck
from zipplan.maintenance.life_integrals import knots, widening_rule
from zipplan.maintenance.markov.chains import evolve
from zipplan.reliability.lifetimes.distributions import Exponential, Life

# With this much hazard in a span, nothing survives it.
_FATAL = 1e3
_HISTORIES, _LONGEST_HISTORY = 128, 100


@dataclass(frozen=True)
class RandomlyCheckedUnit:
    """A Markov chain in the unit's age: good or failed, by the number of checks so far, until it is removed.

    The hazards are held at their means over short spans of age, and constant ones need only one span.
    """

    hidden: Life | None
    revealed: Life | None
    checks: Checks
    errors: ErrorsByCheck
    horizon: float = np.inf
    renewal_hours: float = 0.0

    def every(self, mean_gap: float) -> Cycle:
        size, errors, checks = len(self.errors), self.errors, self.checks
        spans, hidden, revealed = self._hazards
        removal = np.r_[errors.false_alarms, 1 - errors.misses]
        counted = np.kron(np.eye(2), np.eye(size)[np.minimum(np.arange(size) + 1, size - 1)])
        # The last state stands for the end of the cycle.
        rates = np.zeros((len(spans), 2 * size + 1, 2 * size + 1))
        rates[:, :-1, :-1] = counted * (1 - removal)[:, None] / mean_gap + np.multiply.outer(
            hidden, np.eye(2 * size, k=size)
        )
        rates[:, :-1, -1] = removal / mean_gap + revealed[:, None]
        chances, hours = np.eye(1, 2 * size + 1)[0], np.zeros((len(spans), 2 * size))
        ending = np.isfinite(spans)
        if ending.any():
            passing, means = evolve(rates[ending] * spans[ending, None, None])
            for span, (end, mean) in enumerate(zip(passing, means, strict=True)):
                hours[span], chances = spans[span] * (chances @ mean)[:-1], chances @ end
        if not ending[-1]:
            moves = rates[-1, :-1] * (1 - np.eye(2 * size, 2 * size + 1))
            hours[-1] = np.linalg.solve((np.diag(moves.sum(axis=1)) - moves[:, :-1]).T, chances[:-1])
        up, unseen = hours.sum(axis=0).reshape(2, -1).sum(axis=1)
        rejected, found = (hours.sum(axis=0) * removal / mean_gap).reshape(2, -1).sum(axis=1)
        return Cycle(
            up=up,
            hidden=unseen,
            checking=checks.check_hours * (up + unseen) / mean_gap,
            false_repair=checks.false_repair_hours * rejected,
            revealed_repair=checks.revealed_repair_hours * (revealed @ hours.sum(axis=1)),
            hidden_repair=checks.hidden_repair_hours * found,
            planned_renewal=self.renewal_hours * chances[:-1].sum() * ending[-1],
            checks=(up + unseen) / mean_gap,
            false_alarms=rejected,
        )

    @cached_property
    def _hazards(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The lengths of the spans, the last perhaps endless, and the two hazards in each."""
        lives = self.hidden, self.revealed
        ages = knots(*(life for life in lives if life and not isinstance(life, Exponential)))
        ages = np.union1d(ages, (ages[1:] + ages[:-1]) / 2)
        edges = np.r_[ages[ages < self.horizon], self.horizon]
        # An endless span keeps the hazard that it starts with.
        ends = np.where(np.isinf(edges[1:]), 1.01 * edges[:-1] + (edges[:-1] == 0), edges[1:])

        def mean_hazard(life: Life | None) -> FloatArray:
            if life is None or isinstance(life, Exponential):
                return np.full(len(ends), 1 / life.scale if life else 0.0)
            with np.errstate(invalid="ignore"):
                gathered = life.cumulative_hazard(ends) - life.cumulative_hazard(edges[:-1])
            return np.fmin(gathered, _FATAL) / (ends - edges[:-1])

        return np.diff(edges), mean_hazard(self.hidden), mean_hazard(self.revealed)


@dataclass(frozen=True)
class RandomlyCheckedSeries(CheckedSeries):
    """With no horizon. A long gap leaves more of every part failed, so after a miss they are not independent.

    The mean chance that a check finds a part failed is λ_h / (λ + (1 - β) / T). Only the spread of the missed
    failures about that mean is taken from a fixed, stratified sample of the earlier gaps.
    """

    def every(self, interval: float) -> Cycle:
        hiding, miss = self.parts.hiding, float(self.checks.miss)
        failed = hiding.hidden_rate / (hiding.rate + (1 - miss) / interval)
        missed: FloatArray = np.zeros((1, len(failed)))
        for gaps in self._gaps:
            missed = miss * hiding.failed(interval * gaps[:, None], missed)
        if miss:
            missed *= miss * failed / missed.mean(axis=0)
        quickest = hiding.hidden_rate @ hiding.quantity + hiding.rate.max(initial=0) + 1 / interval
        times, weights = widening_rule(0.0, 1 / quickest, SETTLED * interval, SETTLED * interval)
        log_good = hiding.log_good(hiding.failed(times[:, None], missed[:, None, :]))
        hidden = -np.expm1(log_good).mean(axis=0) @ (weights * np.exp(-times / interval))
        return self._with_errors(interval - hidden, hidden, 1.0, float(failed @ hiding.quantity), 0.0)

    @cached_property
    def _gaps(self) -> FloatArray:
        """Gaps of mean 1, with a row for each check that a missed failure may go back."""
        miss = float(self.checks.miss)
        checks = min(int(np.log(1e-4) / np.log(miss)) + 1, _LONGEST_HISTORY) if miss else 0
        strata = -np.log((np.arange(_HISTORIES) + 0.5) / _HISTORIES)
        return np.random.default_rng(0).permuted(np.tile(strata, (checks, 1)), axis=1)
