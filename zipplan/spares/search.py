"""The exact finish of a multiple-choice knapsack: least cost with the loss within a limit.

The hull gives a bound and rules out most options. The groups still open are then decided one at a time,
dearest first. Only partial selections that no other beats on both counts, and whose own hull bound is below
the best cost so far, are carried on. When none is left, the best selection is proved.
"""

import math
from dataclasses import dataclass

import numpy as np

from zipplan.arrays import BoolArray, FloatArray, IntArray
from zipplan.spares.hull import Hull, starts_run

# Work is counted in partial selections and options looked at, so the answer never depends on the clock.
WORK_LIMIT = 4_000_000
PROMISED_GAP = 0.001
_OVERTIME = 50
_STAGE_WORK = 2_000
_FIRST_WIDTH = 1_024
_MOST_WIDTH = 2_000_000
_NEAR_STEPS = 12
_FEW_GROUPS = 48
_BATCH = 512
_ROUNDING = 1e-13


@dataclass(frozen=True)
class _Stage:
    """The options of the groups decided together, and which of the combinations were carried on."""

    parents: int
    menus: list[IntArray]
    kept: IntArray


class Search:
    """`picks` is the best selection found, and `bound` a cost that none can be below.

    `options` are the efficient ones, by group and rising cost. With `whole` all costs are whole numbers.
    """

    def __init__(
        self,
        cost: FloatArray,
        loss: FloatArray,
        group: IntArray,
        options: IntArray,
        limit: float,
        whole: bool,
    ) -> None:
        self.cost, self.loss, self.group = cost, loss, group
        self.options, self.limit, self.whole = options, limit, whole
        self.picks = options[:0]
        self.best = math.inf
        self.bound = -math.inf
        self.grain = 0.0
        self.work = 0

    @property
    def ceiling(self) -> float:
        """The most that a selection may cost, to count as better than the best."""
        if self.grain > 4 * _ROUNDING * self.best:
            return self.best - self.grain + _ROUNDING * self.best
        return self.best * (1 - 10 * _ROUNDING)

    @property
    def proved(self) -> bool:
        return self.bound > self.ceiling or self.bound >= self.best

    def run(self, hull: Hull) -> None:
        steps = hull.steps_to_reach(self.limit)
        self._offer(hull.picks(steps))
        if steps == 0:
            self.bound = self.best
            return
        loss_price = 1 / hull.gain[steps - 1]
        root = hull.cost[steps - 1] + (hull.loss[steps - 1] - self.limit) * loss_price
        self.bound = float(root)
        anchor = self.picks[self.group[self.options]]
        extra = self._extra(self.options, anchor, loss_price)
        if len(self.picks) > _FEW_GROUPS:
            near = slice(max(steps - _NEAR_STEPS, 0), steps + _NEAR_STEPS)
            self._sweep(self._only(self.picks, hull.before[near], hull.after[near]), _FIRST_WIDTH)
        width = _FIRST_WIDTH
        while not self.proved and not self._out_of_work():
            hopeful = (extra <= self.best - root) | (self.options == anchor)
            self.options, extra, anchor = self.options[hopeful], extra[hopeful], anchor[hopeful]
            self._find_grain()
            if not self.proved:
                self.bound = max(self.bound, self._sweep(self.options, width))
            width = min(4 * width, _MOST_WIDTH)
        self.bound = self.best if self.proved else self.bound

    def _out_of_work(self) -> bool:
        close = self.best - self.bound < PROMISED_GAP * self.bound
        return self.work > WORK_LIMIT * (1 if close else _OVERTIME)

    def _only(self, *chosen: IntArray) -> IntArray:
        marked = np.zeros(len(self.cost), bool)
        marked[np.concatenate(chosen)] = True
        return self.options[marked[self.options]]

    def _offer(self, picks: IntArray) -> None:
        cost = float(self.cost[picks].sum())
        if cost < self.best:
            self.best, self.picks = cost, picks

    def _extra(self, options: IntArray, anchor: IntArray, loss_price: float) -> FloatArray:
        """How much dearer each option is than its anchor, when loss is charged at this price."""
        return self.cost[options] - self.cost[anchor] + (self.loss[options] - self.loss[anchor]) * loss_price

    def _find_grain(self) -> None:
        """Totals differ by whole multiples of this, so a bound less than one grain away is a proof."""
        if self.whole:
            differences = self.cost[self.options] - self.cost[self.picks[self.group[self.options]]]
            self.grain = float(np.gcd.reduce(differences.astype(np.int64)))

    def _sweep(self, options: IntArray, width: int) -> float:
        """Tries the selections of these options, about `width` at a time.

        Returns the least bound among those that it had to leave untried.
        """
        cost, loss, group = self.cost, self.loss, self.group
        picks = options[starts_run(group[options])]
        alone = _alone(group[options])
        spent, lost = cost[options[alone]].sum(keepdims=True), loss[options[alone]].sum(keepdims=True)
        options = options[~alone]
        if not len(options):
            return math.inf
        hull = Hull.of(cost, loss, group, options)
        stages: list[_Stage] = []
        untried = math.inf
        while True:
            menus = self._next_menus(options, len(spent))
            parents = len(spent)
            for menu in menus:
                spent, lost = np.add.outer(cost[menu], spent).ravel(), np.add.outer(loss[menu], lost).ravel()
            is_open = np.zeros(len(picks), bool)
            is_open[group[options]] = True
            is_open[[group[menu[0]] for menu in menus]] = False
            options = options[is_open[group[options]]]
            hull = hull.within(cost, loss, is_open)
            self.work += len(spent) + len(options) + _STAGE_WORK

            kept, steps, bound = self._bounded(hull, spent, lost)
            if not len(kept):
                return untried
            finished = spent[kept] + hull.cost[steps]
            first = int(finished.argmin())
            if finished[first] < self.best:
                picks[group[hull.start]] = hull.picks(steps[first])
                self._offer(self._traced(picks, [*stages, _Stage(parents, menus, kept)], first))

            hopeful = np.flatnonzero((bound <= self.ceiling) & (steps > 0))
            hopeful = hopeful[_unbeaten(spent[kept[hopeful]], lost[kept[hopeful]])]
            if not len(hopeful):
                return untried
            if self._out_of_work():
                return min(untried, float(bound[hopeful].min()))
            if len(hopeful) > width // 2:
                cut = np.argpartition(bound[hopeful], width // 2)
                untried = min(untried, float(bound[hopeful[cut[width // 2]]]))
                hopeful = hopeful[np.sort(cut[: width // 2])]
            kept, steps, bound = kept[hopeful], steps[hopeful], bound[hopeful]
            stages.append(_Stage(parents, menus, kept))

            picks[group[hull.start]] = hull.picks(steps[bound.argmin()])
            anchor = picks[group[options]]
            extra = [self._extra(options, anchor, 1 / hull.gain[k - 1]) for k in (steps.min(), steps.max())]
            options = options[np.minimum(*extra) <= self.ceiling - bound.min()]
            alone = _alone(group[options])
            spent, lost = spent[kept] + cost[options[alone]].sum(), lost[kept] + loss[options[alone]].sum()
            options = options[~alone]

    def _next_menus(self, options: IntArray, selections: int) -> list[IntArray]:
        """The options of the group whose costs lie furthest apart, and of more while the product is small."""
        if not len(options):
            return []
        starts = np.flatnonzero(starts_run(self.group[options]))
        ends = np.append(starts[1:], len(options))
        stride = (self.cost[options[ends - 1]] - self.cost[options[starts]]) / (ends - starts - 1)
        menus: list[IntArray] = []
        while len(menus) < len(starts):
            widest = stride.argmax()
            selections *= ends[widest] - starts[widest]
            if menus and selections > _BATCH:
                break
            menus.append(options[starts[widest] : ends[widest]])
            stride[widest] = -1
        return menus

    def _bounded(
        self, hull: Hull, spent: FloatArray, lost: FloatArray
    ) -> tuple[IntArray, IntArray, FloatArray]:
        """The partial selections that may yet beat the best, the hull steps each needs, and its bound."""
        room = self.limit - lost
        kept = np.flatnonzero(room >= hull.loss[-1])
        bound = spent[kept] + np.interp(room[kept], hull.loss[::-1], hull.cost[::-1])
        hopeful = bound <= self.ceiling
        kept = kept[hopeful]
        return kept, np.searchsorted(-hull.loss, -room[kept]), bound[hopeful]

    def _traced(self, picks: IntArray, stages: list[_Stage], position: int) -> IntArray:
        picks = picks.copy()
        for stage in reversed(stages):
            combination, position = divmod(int(stage.kept[position]), stage.parents)
            for menu in stage.menus:
                combination, place = divmod(combination, len(menu))
                picks[self.group[menu[place]]] = menu[place]
        return picks


def _alone(group: IntArray) -> BoolArray:
    starts = starts_run(group)
    starts[:-1] &= starts[1:]
    return starts


def _unbeaten(cost: FloatArray, loss: FloatArray) -> IntArray:
    """Positions, by rising cost, of the selections that no other matches on both counts."""
    order = np.argsort(cost, kind="stable")
    order = order[starts_run(np.minimum.accumulate(loss[order]))]
    return order[starts_run(cost[order][::-1])[::-1]]
