"""Turns trials into whole options for a family: a depot stock, and a way to share spares among its sites."""

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.numerics.segments import offsets_of, owners, runs, sums_to_end
from zipplan.spares.multi_echelon.depot_candidates import Trials
from zipplan.spares.optimise.marginal_analysis import Choices, efficient


class TooManyOptionsError(Exception):
    """The menu would take more work than was allowed."""


class Menu:
    """`choices` has a group for each family, with every efficient option within the trials' `room`.

    The trials come in the order of their families, and `room` is how far above its own least value an
    option of each may lie. Stores where each further spare buys less, at one price, are merged by taking
    their best steps first, which is exact. Any others are then combined with the rest one at a time.
    """

    def __init__(self, trials: Trials, multiplier: float, room: FloatArray, most_work: float) -> None:
        self._trial = owners(trials.stores)
        trials = trials.keeping(trials.regrets(multiplier) <= np.repeat(room[self._trial], trials.options))
        self._trials, self._offsets = trials, offsets_of(trials.options)
        self._stages: list[tuple[IntArray, IntArray]] = []
        self.work = len(trials.cost)
        regular = self._regular()
        trial, cost, loss = self._merge(regular)
        odd = np.flatnonzero(~regular)
        rank = np.arange(len(odd)) - np.searchsorted(self._trial[odd], self._trial[odd])
        for turn in range(rank.max(initial=-1) + 1):
            trial, cost, loss = self._combine(
                trial, cost, loss, odd[rank == turn], multiplier, room, most_work
            )
        self._chosen_trial = trial
        self.choices = Choices(cost, loss, offsets_of(np.bincount(trials.family[trial])))

    def chosen(self, picks: IntArray) -> Trials:
        """The trial of each of these choices, one in each group, with one option left to each store."""
        trials, trial = self._trials, self._chosen_trial[picks]
        option = self._offsets[:-1].copy()
        for parent, added in reversed(self._stages):
            taken = added[picks][added[picks] >= 0]
            option[np.searchsorted(self._offsets, taken, side="right") - 1] = taken
            picks = parent[picks]
        first = self._first_step[trial]
        option += np.bincount(self._stepping[runs(first, picks - trial - first)], minlength=len(option))
        return trials.keeping(np.isin(np.arange(len(trials.cost)), option)).take(trial)

    def _regular(self) -> BoolArray:
        trials = self._trials
        store = owners(trials.options)
        steps = np.flatnonzero(store[1:] == store[:-1])
        store, trial = store[steps], self._trial[store[steps]]
        spent, saved = np.diff(trials.cost)[steps], -np.diff(trials.loss)[steps]
        price = spent[np.searchsorted(trial, trial)]
        odd = (np.abs(spent - price) > 1e-9 * price) | (saved < 0)
        odd[1:] |= (store[1:] == store[:-1]) & (saved[1:] > saved[:-1])
        return np.bincount(store[odd], minlength=len(trials.options)) == 0

    def _merge(self, regular: BoolArray) -> tuple[IntArray, FloatArray, FloatArray]:
        """The trial, cost and loss after each number of steps at the regular stores."""
        trials, firsts = self._trials, self._offsets[:-1]
        counts = (trials.options - 1) * regular
        steps, store = runs(firsts, counts), owners(counts)
        saved = trials.loss[steps] - trials.loss[steps + 1]
        order = np.lexsort((-saved, self._trial[store]))
        self._stepping, steps = store[order], steps[order]
        per_trial = np.bincount(self._trial[store], minlength=len(trials.family))
        self._first_step = offsets_of(per_trial)[:-1]
        trial = owners(per_trial + 1)
        before = np.arange(len(steps)) + self._trial[self._stepping]
        lasts = offsets_of(per_trial + 1)[1:] - 1
        cost, loss = np.empty((2, len(trial)))
        loss[before], loss[lasts] = saved[order], trials.total(trials.loss[firsts + counts] * regular)
        cost[before + 1] = trials.cost[steps + 1] - trials.cost[steps]
        cost[lasts - per_trial] = trials.depot_cost + trials.total(trials.cost[firsts] * regular)
        return trial, sums_to_end(cost[::-1], trial[::-1])[::-1], sums_to_end(loss, trial)

    def _combine(
        self,
        trial: IntArray,
        cost: FloatArray,
        loss: FloatArray,
        stores: IntArray,
        multiplier: float,
        room: FloatArray,
        most_work: float,
    ) -> tuple[IntArray, FloatArray, FloatArray]:
        """Pairs each partial option with every option of its trial's next store, and keeps the efficient."""
        first, count = np.full(len(room), -1), np.ones(len(room), int)
        first[self._trial[stores]], count[self._trial[stores]] = (
            self._offsets[stores],
            self._trials.options[stores],
        )
        self.work += int(count[trial].sum())
        if self.work > most_work:
            raise TooManyOptionsError
        parent, added = owners(count[trial]), runs(first[trial], count[trial])
        trial = trial[parent]
        cost = cost[parent] + np.where(added >= 0, self._trials.cost[added], 0)
        loss = loss[parent] + np.where(added >= 0, self._trials.loss[added], 0)
        value = cost + multiplier * loss
        least = np.minimum.reduceat(value, offsets_of(np.bincount(trial))[:-1])
        kept = np.flatnonzero(value <= (least + room)[trial])
        kept = kept[efficient(cost[kept], loss[kept], trial[kept])]
        self._stages.append((parent[kept], added[kept]))
        return trial[kept], cost[kept], loss[kept]
