"""Checks whose errors change from one to the next, for a system of parts that are each mended alone."""

from dataclasses import dataclass

import numpy as np

from zipplan.core.arrays import FloatArray
from zipplan.maintenance.checked_series import CheckedSeries
from zipplan.maintenance.inspection import Cycle, ErrorsByCheck
from zipplan.maintenance.search import ENDLESS

# Before a horizon, so many periods are followed one by one. By then the chances have all but settled.
_FOLLOWED = 200
_SETTLED = 1e-9


@dataclass(frozen=True, kw_only=True)
class ChangingSeries(CheckedSeries):
    """A part's errors go by the number of checks since its own renewal.

    So from check to check each part is a Markov chain: good or failed, by that number. Its chances are a row
    that holds the good states, and then the failed ones.
    """

    errors: ErrorsByCheck

    def every(self, interval: float) -> Cycle:
        interval = min(max(interval, 1e-8 / self.failure_rate), ENDLESS / self.failure_rate)
        step = self._running(interval) @ self._checking()
        if np.isinf(self.horizon):
            # The chances sum to 1, in place of the balance of the first state.
            balance = np.swapaxes(step, 1, 2) - np.eye(step.shape[1])
            balance[:, 0] = 1
            return self._followed([interval], [np.linalg.solve(balance, self._new()[..., None])[..., 0]], [1])
        checks, chances = max(np.ceil(self.horizon / interval - 1e-9), 1) - 1, [self._new()]
        for _ in range(int(min(checks, _FOLLOWED))):
            chances.append(_after(chances[-1], step))
            if np.all(np.abs(chances[-1] - chances[-2]) <= _SETTLED * chances[-1]):
                break
        weights = [1.0] * (len(chances) - 1) + [checks - len(chances) + 1]
        last = self.horizon - checks * interval, chances[-1]
        return self._followed([interval], chances, weights, last)

    def at_times(self, times: FloatArray) -> Cycle:
        periods, chances = np.diff(times, prepend=0.0).tolist(), [self._new()]
        for period in periods:
            chances.append(_after(chances[-1], self._running(period) @ self._checking()))
        return self._followed(
            periods, chances[:-1], [1.0] * len(periods), (self.horizon - times[-1], chances[-1])
        )

    def _followed(
        self,
        periods: list[float],
        chances: list[FloatArray],
        weights: list[float],
        last: tuple[float, FloatArray] | None = None,
    ) -> Cycle:
        """From the chances at the start of each period. One length stands for all the periods."""
        begun, weight = np.array(chances), np.array(weights)
        hours, removed = np.zeros(2), np.zeros(2 * len(self.errors))
        for period, rows in zip(periods, np.array_split(np.arange(len(begun)), len(periods)), strict=True):
            hours += self._hours(period, begun[rows]) @ weight[rows]
            checked = _after(np.tensordot(weight[rows], begun[rows], 1), self._running(period))
            removed += self.parts.quantity @ checked * self._removal()
        if last:
            hours += self._hours(last[0], last[1][None])[:, 0]
        rejected, found = removed.reshape(2, -1).sum(axis=1)
        return self._totals(hours[0], hours[1], weight.sum(), rejected, found, float(last is not None))

    def _hours(self, period: float, begun: FloatArray) -> FloatArray:
        failed = begun[:, self.parts.hidden_rate > 0, len(self.errors) :].sum(axis=2)
        return np.array(self.parts.hiding.running_hours(period, failed))

    def _new(self) -> FloatArray:
        return np.tile(np.eye(1, 2 * len(self.errors)), (len(self.parts.quantity), 1))

    def _removal(self) -> FloatArray:
        """The chance that a check removes a part in each state."""
        alarms = -np.expm1(np.log1p(-self.errors.false_alarms) / self.parts.quantity.sum())
        return np.r_[alarms, 1 - self.errors.misses]

    def _checking(self) -> FloatArray:
        size, removal = len(self.errors), self._removal()
        counted = np.eye(size)[np.minimum(np.arange(size) + 1, size - 1)]
        moves = np.kron(np.eye(2), counted) * (1 - removal)[:, None]
        moves[:, 0] += removal
        return moves

    def _running(self, period: float) -> FloatArray:
        """A revealed failure starts the count again, and the new part may fail unseen before the check."""
        size, parts = len(self.errors), self.parts
        kept, sound = np.exp(-parts.revealed_rate * period), np.exp(-parts.hidden_rate * period)
        fails = -np.expm1(-parts.hidden_rate * period)
        alone = kept[:, None, None] * np.stack(np.broadcast_arrays(sound, fails, 0.0, 1.0), axis=1).reshape(
            -1, 2, 2
        )
        moves = np.kron(alone, np.eye(size))
        new_and_failed = np.maximum(parts.failed(period) - kept * fails, 0)
        moves[:, :, size] += new_and_failed[:, None]
        moves[:, :, 0] += (-np.expm1(-parts.revealed_rate * period) - new_and_failed)[:, None]
        return moves


def _after(chances: FloatArray, moves: FloatArray) -> FloatArray:
    return np.einsum("pi,pij->pj", chances, moves)
