"""The exact finish of a multiple-choice knapsack: least cost with the loss within a limit.

The hull gives a bound and rules out most options. The groups still open are then decided one at a time,
dearest first. Only partial selections that no other beats on both counts, and whose own hull bound is below
the best cost so far, are carried on. When none is left, the best selection is proved.

With θ the Lagrange multiplier of the hull's last step, any selection within the limit has

    cost ≥ Σ min (cost + θ loss) - θ limit + Σ (the reduced cost of each of its options)

so an option whose reduced cost exceeds the gap is out. The search is dynamic programming with dominance and
bounds (Dyer, Riha and Walker 1995; Pisinger 1995).
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.numerics.columns import Columns
from zipplan.numerics.segments import starts_run
from zipplan.spares.optimise.marginal_analysis import BLOCK, Hull

# Work is counted in partial selections and options looked at, so the answer never depends on the clock.
WORK_LIMIT = 4_000_000
# Past the work limit, the search goes on (up to _OVERTIME times as long) only while the gap nears this.
PROMISED_GAP = 0.001
_WORK_PER_OPTION = 4
_WORK_PER_STAGE = 2_000
_OVERTIME = 50
_FIRST_WIDTH = 512
_MOST_AT_ONCE = 2_000_000
_NEAR_STEPS = 12
_FEW_GROUPS = 48
_BATCH = 512
# A hull with so many times more steps than there are options left is quicker to build again.
_STALE = 3
_ROUNDING = 1e-13


@dataclass(eq=False)
class Search:
    """After `run`, `picks` is the best selection found and `bound` a cost that none can be below.

    `options` are the efficient ones, by group and rising cost. With `whole` all costs are whole numbers.
    """

    cost: FloatArray
    loss: FloatArray
    group: IntArray
    options: IntArray
    limit: float
    whole: bool
    best: float = math.inf
    bound: float = -math.inf
    grain: float = 0
    work: int = 0

    @property
    def ceiling(self) -> float:
        """The most that a selection may cost, to count as better than the best."""
        if self.grain > 4 * _ROUNDING * self.best:
            return self.best - self.grain + _ROUNDING * self.best
        return self.best * (1 - 10 * _ROUNDING)

    @property
    def proved(self) -> bool:
        return self.bound > self.ceiling or self.bound >= self.best

    @property
    def gap(self) -> float:
        return 0.0 if self.proved else 1 - self.bound / self.best

    @property
    def out_of_work(self) -> bool:
        allowed = WORK_LIMIT + _WORK_PER_OPTION * len(self.options)
        return self.work > allowed * (1 if self.gap < PROMISED_GAP / 2 else _OVERTIME)

    def run(self, hull: Hull) -> None:
        steps = hull.steps_to_reach(self.limit)
        self.offer(hull.picks(steps))
        if steps == 0:
            self.bound = self.best
            return
        multiplier = 1 / hull.gain[steps - 1]
        self.bound = root = float(hull.cost[steps] - (self.limit - hull.loss[steps]) * multiplier)
        options = self.options
        reduced_cost = self.reduced_cost(options, self.picks, multiplier)
        if len(self.picks) > _FEW_GROUPS:
            # The few steps around the last one nearly always hold a good selection, which rules out more.
            near = slice(max(steps - _NEAR_STEPS, 0), steps + _NEAR_STEPS)
            marked = np.zeros(len(self.cost), bool)
            marked[np.concatenate([self.picks, hull.before[near], hull.after[near]])] = True
            _Sweep(self, options[marked[options]], _FIRST_WIDTH).run()
        width = _FIRST_WIDTH
        while not self.proved and not self.out_of_work:
            hopeful = reduced_cost <= self.best - root
            options, reduced_cost = options[hopeful], reduced_cost[hopeful]
            self._find_grain(options)
            if not self.proved:
                self.bound = max(self.bound, _Sweep(self, options, width).run())
            width *= 4
        self.bound = self.best if self.proved else self.bound

    def offer(self, picks: IntArray) -> None:
        cost = float(self.cost[picks].sum())
        if cost < self.best:
            self.best, self.picks = cost, picks

    def reduced_cost(self, options: IntArray, picks: IntArray, multiplier: float) -> FloatArray:
        """How far each option's cost + multiplier × loss lies above that of its group's pick."""
        reduced = np.empty(len(options))
        for start in range(0, len(options), BLOCK):
            some = options[start : start + BLOCK]
            pick = picks[self.group[some]]
            saved = self.loss[pick] - self.loss[some]
            reduced[start : start + BLOCK] = self.cost[some] - self.cost[pick] - saved * multiplier
        return reduced

    def _find_grain(self, options: IntArray) -> None:
        """Totals differ by whole multiples of this, so a bound less than one grain away is a proof."""
        if self.whole:
            differences = self.cost[options] - self.cost[self.picks[self.group[options]]]
            self.grain = float(np.gcd.reduce(differences.astype(np.int64)))


@dataclass(frozen=True)
class _Partials(Columns):
    """Partial selections: their totals, the hull steps that complete each, and the bound on each.

    `origin` numbers each among the combinations of the last stage.
    """

    spent: FloatArray
    lost: FloatArray
    steps: IntArray
    bound: FloatArray
    origin: IntArray


@dataclass(frozen=True)
class _Stage:
    """So many partial selections were combined with these menus of options; `kept` were carried on."""

    parents: int
    menus: list[IntArray]
    kept: IntArray


class _Sweep:
    """One pass through the groups, carrying on at most `width` partial selections."""

    def __init__(self, search: Search, options: IntArray, width: int) -> None:
        self._search, self._width = search, width
        self._group = search.group
        self._picks = options[starts_run(self._group[options])]
        self._options = options
        self._stages: list[_Stage] = []
        self._untried = math.inf

    def run(self) -> float:
        """Returns the least bound among the selections that had to be left untried."""
        search = self._search
        spent, lost = self._settled(np.zeros(1), np.zeros(1))
        if not len(self._options):
            if lost[0] <= search.limit:
                search.offer(self._picks)
            return math.inf
        self._hull = Hull.of(search.cost, search.loss, self._group, self._options)
        menus = self._next_menus(1, self._hull.steps_to_reach(search.limit - lost[0]))
        while True:
            parents = len(spent)
            partials = self._combined(spent, lost, menus)
            self._offer_best(partials, _Stage(parents, menus, partials.origin))
            partials = self._narrowed(self._unbeaten(partials), 0 if search.out_of_work else self._width)
            if not len(partials):
                return self._untried
            leading = partials.steps[partials.bound.argmin()]
            self._rule_out(partials, leading)
            spent, lost = self._settled(partials.spent, partials.lost)
            decided, menus = menus, self._next_menus(len(spent), leading)
            room = max(_MOST_AT_ONCE // len(menus[0]), 1) if menus else len(spent)
            partials = self._narrowed(replace(partials, spent=spent, lost=lost), room)
            self._stages.append(_Stage(parents, decided, partials.origin))
            spent, lost = partials.spent, partials.lost

    def _settled(self, spent: FloatArray, lost: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Adds in, and closes, the groups that are left with one option."""
        alone = _alone(self._group[self._options])
        taken, self._options = self._options[alone], self._options[~alone]
        self._picks[self._group[taken]] = taken
        return spent + self._search.cost[taken].sum(), lost + self._search.loss[taken].sum()

    def _next_menus(self, selections: int, steps: int) -> list[IntArray]:
        """The options of the group whose costs lie furthest apart, and of more while the product is small.

        The hull step that a bound takes only a part of counts at its full length, however many options it
        passes over: until its group is decided, the bound stays weak.
        """
        options, cost, hull = self._options, self._search.cost, self._hull
        starts = np.flatnonzero(starts_run(self._group[options]))
        sizes = np.diff(starts, append=len(options))
        stride = (cost[options[starts + sizes - 1]] - cost[options[starts]]) / (sizes - 1)
        if steps:
            split = self._group[options[starts]] == self._group[hull.after[steps - 1]]
            stride[split] = np.maximum(stride[split], hull.cost[steps] - hull.cost[steps - 1])
        # A stage passes over all the open options anyway, so it may as well try about as many selections.
        most = max(_BATCH, min(len(options) // 2, _MOST_AT_ONCE))
        menus: list[IntArray] = []
        while len(menus) < len(starts):
            widest = stride.argmax()
            selections *= int(sizes[widest])
            if menus and selections > most:
                break
            menus.append(options[starts[widest] :][: sizes[widest]])
            stride[widest] = -np.inf
        return menus

    def _combined(self, spent: FloatArray, lost: FloatArray, menus: list[IntArray]) -> _Partials:
        """Decides the menus' groups in every way that may yet beat the best."""
        search = self._search
        is_open = np.zeros(len(self._picks), bool)
        is_open[self._group[self._options]] = True
        for menu in menus:
            spent = np.add.outer(search.cost[menu], spent).ravel()
            lost = np.add.outer(search.loss[menu], lost).ravel()
            is_open[self._group[menu[0]]] = False
        self._options = self._options[is_open[self._group[self._options]]]
        if 0 < _STALE * len(self._options) < len(self._hull.gain):
            self._hull = hull = Hull.of(search.cost, search.loss, self._group, self._options)
        else:
            self._hull = hull = self._hull.within(search.cost, search.loss, is_open)
        search.work += len(spent) + len(self._options) + len(hull.gain) // 2 + _WORK_PER_STAGE
        room = search.limit - lost
        bound = spent + np.interp(room, hull.loss[::-1], hull.cost[::-1], left=np.inf)
        kept = np.flatnonzero(bound <= search.ceiling)
        return _Partials(spent[kept], lost[kept], np.searchsorted(-hull.loss, -room[kept]), bound[kept], kept)

    def _offer_best(self, partials: _Partials, last: _Stage) -> None:
        """Whole hull steps turn any partial selection into a real one."""
        finished = partials.spent + self._hull.cost[partials.steps]
        if not finished.min(initial=math.inf) < self._search.best:
            return
        position = int(finished.argmin())
        picks = self._picks.copy()
        picks[self._group[self._hull.start]] = self._hull.picks(partials.steps[position])
        for stage in [last, *reversed(self._stages)]:
            combination, position = divmod(int(stage.kept[position]), stage.parents)
            for menu in stage.menus:
                combination, place = divmod(combination, len(menu))
                picks[self._group[menu[place]]] = menu[place]
        self._search.offer(picks)

    def _unbeaten(self, partials: _Partials) -> _Partials:
        """The unfinished and still hopeful ones that no other matches on both counts, by rising cost."""
        order = np.flatnonzero((partials.bound <= self._search.ceiling) & (partials.steps > 0))
        order = order[np.argsort(partials.spent[order], kind="stable")]
        order = order[starts_run(np.minimum.accumulate(partials.lost[order]))]
        return partials.take(order[starts_run(partials.spent[order][::-1])[::-1]])

    def _narrowed(self, partials: _Partials, most: int) -> _Partials:
        if len(partials) <= most:
            return partials
        ranked = np.argsort(partials.bound, kind="stable")
        self._untried = min(self._untried, float(partials.bound[ranked[most]]))
        return partials.take(np.sort(ranked[:most]))

    def _rule_out(self, partials: _Partials, leading: int) -> None:
        """Drops the options that would take every partial selection past the ceiling.

        Each has its own multiplier, and an option's reduced cost is least at one end of their range.
        """
        search, hull = self._search, self._hull
        self._picks[self._group[hull.start]] = hull.picks(leading)
        multipliers = 1 / hull.gain[[partials.steps.min() - 1, partials.steps.max() - 1]]
        reduced_cost = np.minimum(
            *(search.reduced_cost(self._options, self._picks, multiplier) for multiplier in multipliers)
        )
        # The two ends of the leading one's split step tie, and rounding must not drop the only one left.
        tied = self._options == hull.before[leading - 1]
        self._options = self._options[tied | (reduced_cost <= search.ceiling - partials.bound.min())]


def _alone(group: IntArray) -> BoolArray:
    starts = starts_run(group)
    starts[:-1] &= starts[1:]
    return starts
