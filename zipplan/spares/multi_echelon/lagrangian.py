"""Finds the depot stocks that can matter, and the Lagrange multiplier at which the goal is just met.

At a given multiplier the families are independent (Lagrangian relaxation). More stock at a depot never harms
its sites, so their value at one depot stock bounds that at all smaller ones, and most need never be tried.
"""

from dataclasses import replace

import numpy as np

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.numerics.segments import batches, label_rows, owners, runs, starts_run
from zipplan.spares.multi_echelon.depot_candidates import Scope, Trials
from zipplan.spares.multi_echelon.envelope import Envelope
from zipplan.spares.multi_echelon.problem import Problem
from zipplan.spares.single_site import chains

_SEED_STORES = 3_000
_MOST_SEEDS = 64
_BATCH_STORES = 20_000
# The multiplier may move by this factor either way before the options have to be worked out again.
_LEEWAY = 3.0
_LONG_GAP = 16
_LIKELY_SHORTAGE = 0.5
_ROUNDING = 1e-13


class Explorer:
    """`trials` covers the `scope`. `work` counts the options whose loss has been worked out.

    `known` has the `seeds` of families that were the same in an earlier problem.
    """

    def __init__(self, problem: Problem, known: Trials | None = None) -> None:
        self.problem, self.work = problem, 0
        prices = problem.price[problem.price > 0] if problem.price.any() else np.ones(1)
        self.least_multiplier, self.most_multiplier = prices.min() / 1e3, prices.max() / problem.negligible
        self.envelope = Envelope(len(problem.tree.top), self.least_multiplier, self.most_multiplier)
        self._low, self._high = problem.depot_range()
        # The fullest depots go first: they are quick to try, and put a ceiling on the rest.
        new, parts = np.ones(len(self._high), bool), []
        if known is not None:
            new[known.family] = False
            self.envelope.include(known.take(np.argsort(known.family, kind="stable")))
            parts.append(known)
        parts.append(self._tried(np.flatnonzero(new), self._high[new], None))
        family, stock = self._seed_stocks()
        if (rest := (stock < self._high[family]) & new[family]).any():
            parts.append(self._tried(family[rest], stock[rest], None))
        self.seeds = self.trials = Trials.joined(parts)
        self.scope = Scope(self.least_multiplier, self.most_multiplier, np.inf)

    def is_past(self, cost: FloatArray | float, loss: FloatArray | float) -> FloatArray:
        """Whether a kit meets the target, or overruns the budget."""
        goal = self.problem.goal
        return np.asarray(loss <= goal.limit if goal.budget is None else cost > goal.budget)

    def estimate(self) -> tuple[float, float]:
        """A rough multiplier and cost for the goal, read off the curve."""
        cost, loss = self.envelope.totals
        past = self.is_past(cost, loss)
        rung = int(np.argmax(past)) if past.any() else len(past) - 1
        return float(np.sqrt(self.envelope.multipliers[[max(rung - 1, 0), rung]].prod())), float(cost[rung])

    def settle(self, multiplier: float, slack: float, scope_slack: float) -> float:
        """The multiplier at which the goal is just met. Every depot stock within `slack` is then tried."""
        too_low, too_high = 0.0, np.inf
        while True:
            if not self.scope.least < multiplier < self.scope.most or not slack <= self.scope.slack < np.inf:
                self._focus(Scope(multiplier / _LEEWAY, multiplier * _LEEWAY, scope_slack))
            self.explore(multiplier, slack)
            balanced = self._balance(multiplier)
            if self.scope.least < balanced < self.scope.most:
                if not self.explore(balanced, slack):
                    return balanced
            else:
                too_low, too_high = (multiplier, too_high) if balanced > multiplier else (too_low, multiplier)
                balanced = (max if balanced > multiplier else min)(balanced, self.estimate()[0])
                if not too_low < balanced < too_high:
                    balanced = np.sqrt(too_low * too_high)
                balanced = float(np.clip(balanced, self.least_multiplier, self.most_multiplier))
                if balanced == multiplier:
                    return multiplier
            multiplier = balanced

    def explore(self, multiplier: float, slack: float) -> bool:
        """Tries depot stocks until no other can be within `slack` of its family's best. False if none was."""
        parts = [self.trials]
        family, stock, value = self.trials.family, self.trials.depot_stock, self.trials.values(multiplier)
        while len((wanted := self._open_stocks(family, stock, value, multiplier, slack))[0]):
            parts.append(self._tried(*wanted, self.scope))
            family, stock = np.append(family, parts[-1].family), np.append(stock, parts[-1].depot_stock)
            value = np.append(value, parts[-1].values(multiplier))
        if len(parts) > 1:
            self.trials = Trials.joined(parts)
        return len(parts) > 1

    def _seed_stocks(self) -> tuple[IntArray, IntArray]:
        """A likely stock; in a small network, a spread of others too, or all."""
        low, high, tree = self._low, self._high, self.problem.tree
        depots = tree.seen.take(tree.top)
        spread = min(_SEED_STORES // int(self.problem.sizes.sum()), _MOST_SEEDS)
        unhindered = replace(depots, channels=np.full(len(low), np.inf))
        likely = np.clip(self.problem.steps_to(chains.ample_stock(unhindered, _LIKELY_SHORTAGE)), low, high)
        counts = np.minimum(high - low, spread)
        family = owners(counts)
        step = runs(np.zeros(len(low), int), counts)
        others = low[family] + step + (high - low - counts)[family] * (step / max(spread, 1)) ** 3
        return _distinct(np.append(np.arange(len(low)), family), np.append(likely, others))

    def _tried(self, family: IntArray, stock: IntArray, scope: Scope | None) -> Trials:
        parts = []
        ceiling = (
            self.envelope.ceiling(scope.most) + scope.slack
            if scope
            else self.envelope.ceiling(self.most_multiplier)
        )
        # Families of like size share more of their quadrature.
        order = np.argsort(self._high[family], kind="stable")
        for batch in batches(
            self.problem.sizes[family[order]] + len(self.envelope.multipliers) // 16, _BATCH_STORES
        ):
            rows = np.sort(order[batch])
            for trials in self.problem.tried(family[rows], stock[rows], scope, ceiling):
                self.work += len(trials.loss)
                self.envelope.include(trials)
                parts.append(scope.trim(trials) if scope else trials)
        return Trials.joined(parts)

    def _focus(self, scope: Scope) -> None:
        self.scope, self.trials = scope, scope.trim(self.seeds)

    def _open_stocks(
        self, family: IntArray, stock: IntArray, value: FloatArray, multiplier: float, slack: float
    ) -> tuple[IntArray, IntArray]:
        """In each run of untried stocks, the greatest that is not ruled out, and the middle of a long run."""
        order = np.lexsort((stock, family))
        family, stock, value = family[order], stock[order], value[order]
        lowest = starts_run(family)
        best = np.minimum.reduceat(value, np.flatnonzero(lowest))[family]
        at_sites = value - self.problem.depot_cost(family, stock)
        below = np.where(lowest, np.inf, np.roll(at_sites, 1))
        first = np.where(lowest, self._low[family], np.roll(stock, 1) + 1)
        # Fitted pipelines can break the rule far out in their tails; then the best of all bounds a run.
        fewest = np.minimum.reduceat(at_sites, np.flatnonzero(lowest))[family]
        room = (
            best
            + slack
            - np.where(below < at_sites, fewest, at_sites)
            - self.problem.depot_cost(family, first)
        )
        price = self.problem.step_price[family]
        steps = np.divide(room, price, out=np.where(room < 0, -1.0, np.inf), where=price > 0)
        last = np.minimum(first + np.floor(steps), stock - 1)
        idle = np.abs(below - at_sites) <= multiplier * self.problem.negligible
        open_ = (last >= first) & ~idle
        long = open_ & (last - first >= _LONG_GAP)
        return _distinct(
            np.append(family[open_], family[long]), np.append(last[open_], (first + last)[long] // 2)
        )

    def _balance(self, multiplier: float) -> float:
        """Balances the leading trials alone, which is quick, until no others lead at the result."""
        known = np.empty(0, int)
        while len(new := np.setdiff1d(self.trials.leaders(multiplier), known)):
            known = np.append(known, new)
            multiplier = self._crossing(self.trials.take(known))
        return multiplier

    def _crossing(self, trials: Trials) -> float:
        """Where the values of two best kits, one on each side of the goal, meet; else an end of the scope."""
        under, past = (trials.best(multiplier) for multiplier in (self.scope.least, self.scope.most))
        if self.is_past(*under):
            return self.scope.least
        if not self.is_past(*past):
            return self.scope.most
        while True:
            multiplier = (past[0] - under[0]) / (under[1] - past[1])
            cost, loss = trials.best(multiplier)
            if cost + multiplier * loss >= (under[0] + multiplier * under[1]) * (1 - _ROUNDING):
                return multiplier
            if self.is_past(cost, loss):
                past = cost, loss
            else:
                under = cost, loss


def _distinct(family: IntArray, stock: FloatArray) -> tuple[IntArray, IntArray]:
    """The distinct pairs, in the order of their families."""
    stock = np.rint(stock)
    _, first = np.unique(label_rows(family, stock), return_index=True)
    return family[first], stock[first].astype(int)
