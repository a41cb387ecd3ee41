"""The cost curve of a network: the best of all that has been tried, at a series of Lagrange multipliers."""

import numpy as np

from zipplan.core.arrays import FloatArray
from zipplan.numerics.segments import first_least, offsets_of, owners
from zipplan.spares.multi_echelon.depot_candidates import Trials

_CELLS = 200_000
_FEWEST_RUNGS, _MOST_RUNGS = 64, 1_000


class Envelope:
    """Every point on it is a real kit, though far from the goal a slightly cheaper one may exist."""

    def __init__(self, families: int, least_multiplier: float, most_multiplier: float) -> None:
        rungs = min(max(_CELLS // families, _FEWEST_RUNGS), _MOST_RUNGS)
        self.multipliers = np.geomspace(least_multiplier, most_multiplier, rungs)
        self._cost = np.full((families, rungs), np.inf)
        self._loss = np.zeros((families, rungs))

    @property
    def totals(self) -> tuple[FloatArray, FloatArray]:
        """The total cost and loss at each multiplier."""
        return self._cost.sum(axis=0), self._loss.sum(axis=0)

    @property
    def curve(self) -> tuple[FloatArray, FloatArray]:
        """The totals that cost more and lose less than all before them."""
        cost, loss = self.totals
        dearer, better = (
            cost[1:] > np.maximum.accumulate(cost)[:-1],
            loss[1:] < np.minimum.accumulate(loss)[:-1],
        )
        kept = np.append(True, dearer & better)
        return cost[kept], loss[kept]

    def ceiling(self, multiplier: float) -> FloatArray:
        """A value that each family can reach at this multiplier, and so at any lower one."""
        rung = min(int(np.searchsorted(self.multipliers, multiplier)), len(self.multipliers) - 1)
        return self._cost[:, rung] + multiplier * self._loss[:, rung]

    def include(self, trials: Trials) -> None:
        """The trials must come in the order of their families."""
        cost, loss = self._curves(trials)
        count, rungs = cost.shape
        place = np.arange(rungs)[:, None] * len(self._cost) + trials.family
        best = first_least((cost + self.multipliers * loss).T.ravel(), place.ravel())
        rung, trial = np.divmod(best, count)
        family, cost, loss = trials.family[trial], cost[trial, rung], loss[trial, rung]
        gain = self._cost[family, rung] - cost + self.multipliers[rung] * (self._loss[family, rung] - loss)
        better = family[gain > 0], rung[gain > 0]
        self._cost[better], self._loss[better] = cost[gain > 0], loss[gain > 0]

    def _curves(self, trials: Trials) -> tuple[FloatArray, FloatArray]:
        """[trials, multipliers]. A store takes its next spare once that pays, or any later one does."""
        offsets, rungs = offsets_of(trials.options), len(self.multipliers)
        spent, saved = np.append(np.diff(trials.cost), 0), np.append(-np.diff(trials.loss), 0)
        spent[offsets[1:] - 1] = saved[offsets[1:] - 1] = 0
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            pays_at = np.log(spent / np.maximum(saved, 0) / self.multipliers[0]) / np.log(
                self.multipliers[1] / self.multipliers[0]
            )
        rung = np.ceil(np.maximum(np.fmin(pays_at, rungs), 0)).astype(int)
        shift = owners(trials.options) * (rungs + 1)
        rung = np.minimum.accumulate((rung + shift)[::-1])[::-1] - shift
        cell = rung + np.repeat(owners(trials.stores) * (rungs + 1), trials.options)
        shape = len(trials.family), rungs + 1
        spending, saving = (
            np.bincount(cell, part, shape[0] * shape[1]).reshape(shape) for part in (spent, saved)
        )
        start = trials.depot_cost + trials.total(trials.cost[offsets[:-1]])
        end = trials.total(trials.loss[offsets[1:] - 1])
        still_to_save = saving[:, ::-1].cumsum(axis=1)[:, -2::-1]
        return start[:, None] + spending.cumsum(axis=1)[:, :-1], end[:, None] + still_to_save
