"""Sizes a network with assemblies: whole units and their parts together.

A *shared* part serves several assemblies, or units too. It ties families together, so it is first sized by
each of them at that one's share of its price. It is then held at one stock while the rest is sized again.
"""

from dataclasses import dataclass, replace

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.spares.multi_echelon import proof
from zipplan.spares.multi_echelon.assemblies import Shelves, Uses, ladders_of, mere_parts
from zipplan.spares.multi_echelon.convolution import Convolution
from zipplan.spares.multi_echelon.depot_candidates import Trials
from zipplan.spares.multi_echelon.lagrangian import Explorer
from zipplan.spares.multi_echelon.problem import Problem
from zipplan.spares.optimise.kits import Kit
from zipplan.spares.optimise.knapsack import Selection

# One shared spare matters only in a small plan, where sizing everything again is quick too.
_POINTS_SIZED_AGAIN, _MOST_TRIES = 300, 16


@dataclass(frozen=True)
class _Found:
    """`wanted` has, for each use of a part, the stock that its assembly was sized with."""

    spares: IntArray
    wanted: IntArray
    selection: Selection
    curve: tuple[FloatArray, FloatArray]


def size_with_assemblies(problem: Problem) -> Kit:
    sizer = _Sizer(problem)
    uses, goal, price = sizer.uses, problem.goal, problem.price
    if not len(uses):
        return proof.cheapest_kit(problem)
    is_part = np.isin(np.arange(len(price)), uses.part)
    shared = np.bincount(uses.part, minlength=len(price)) + ~mere_parts(problem.tree) > 1
    first = sizer.sized(np.zeros(len(price), bool), problem.low)
    mean = np.bincount(uses.part, uses.share * first.wanted, len(price)) + sizer.own_share * first.spares
    np.maximum.at(most := first.spares.copy(), uses.part, first.wanted)
    best = sizer.sized(shared, most if sizer.affords(shared, most) else problem.low, most)
    tried = {(best.spares * shared).tobytes()}

    def improves(stock: IntArray) -> bool:
        """Sizes again, with the shared parts at `stock` and the others tried closely around the best."""
        nonlocal best
        allowed = np.all((problem.low <= stock) & (stock <= problem.max_stock) | ~shared)
        if not allowed or not sizer.affords(shared, stock) or stock.tobytes() in tried:
            return False
        tried.add(stock.tobytes())
        before, best = best, min(best, sizer.sized(shared, stock, best.spares), key=sizer.rank)
        return best is not before

    improves(np.rint(mean).astype(int) * shared)
    tries, size = min(_POINTS_SIZED_AGAIN // len(price), _MOST_TRIES), -1
    while size < (size := len(tried)):
        while len(tried) < tries and improves(best.spares * is_part):
            pass
        for part in np.flatnonzero(shared)[np.argsort(-price[shared], kind="stable")]:
            for step in (-1, 1):
                move = step * (np.arange(len(price)) == part)
                while len(tried) < tries and improves(best.spares * shared + move):
                    pass
    relaxed = sizer.sized(is_part, sizer.shelves.high, paid_for=problem.low)
    return Kit.of(goal, best.spares, _bounded(best.selection, relaxed.selection, goal.budget), best.curve)


class _Sizer:
    def __init__(self, problem: Problem) -> None:
        assert isinstance(problem.model, Convolution)
        tree, self._problem, self._model = problem.tree, problem, problem.model
        self.uses, self._mere = Uses.of(tree), mere_parts(tree)
        self.own_share = 1 - np.bincount(self.uses.part, self.uses.share, len(problem.price))
        high = np.clip(tree.ample_stock(problem.negligible), problem.low, problem.max_stock)
        self.shelves = Shelves(problem.price, problem.held, problem.low, high.astype(int))
        links = tree.network.indenture
        self._linked = tree.family[np.append(links.assembly, links.part)]
        self._unlinked_seeds: Trials | None = None

    def affords(self, fixed: BoolArray, stock: IntArray) -> bool:
        budget, least = self._problem.goal.budget, np.where(fixed, stock, self._problem.low)
        return budget is None or self.shelves.cost(np.arange(len(least)), least).sum() <= budget

    def rank(self, found: _Found) -> tuple[float, float]:
        goal, kit = self._problem.goal, found.selection
        return max(kit.loss, goal.limit if goal.budget is None else 0), kit.cost

    def sized(
        self,
        fixed: BoolArray,
        stock: IntArray,
        around: IntArray | None = None,
        paid_for: IntArray | None = None,
    ) -> _Found:
        """The `fixed` points hold their `stock`, and are charged for that or for the stock `paid_for`."""
        problem, tree, goal = self._problem, self._problem.tree, self._problem.goal
        paid = self.shelves.cost(
            np.flatnonzero(fixed), (stock if paid_for is None else paid_for)[fixed]
        ).sum()
        goal = goal if goal.budget is None else replace(goal, budget=max(goal.budget - paid, 0))
        low, high = (np.where(fixed, stock, limit) for limit in (problem.low, self.shelves.high))
        shelves = Shelves(problem.price * ~fixed, problem.held, low, high)
        ladders = ladders_of(self._model, self.uses, goal, shelves, around)
        # Mere parts are paid for, and stocked, through the ladders.
        explorer = Explorer(
            replace(
                problem,
                model=self._model.with_parts(ladders.parts),
                goal=goal,
                price=shelves.price * self.own_share * ~self._mere,
                low=low,
                max_stock=np.where(fixed | self._mere, low, problem.max_stock),
                ladders=ladders,
            ),
            self._unlinked_seeds,
        )
        if len(unlinked := np.flatnonzero(~np.isin(explorer.seeds.family, self._linked))):
            self._unlinked_seeds = explorer.seeds.take(unlinked)
        chosen, selection = proof.solve(explorer)
        spares, variant = explorer.problem.spares(chosen), np.zeros(len(tree.top), int)
        variant[chosen.family] = explorer.problem.tops(chosen.family, chosen.depot_stock).variant
        wanted = ladders.parts.varied[variant[tree.family[self.uses.assembly]], np.arange(len(self.uses))]
        spares[self.uses.part] = np.where(self._mere[self.uses.part], wanted, spares[self.uses.part])
        cost, loss = explorer.envelope.curve
        selection = replace(selection, cost=selection.cost + paid, lower_bound=selection.lower_bound + paid)
        return _Found(spares, wanted, selection, (cost + paid, loss))


def _bounded(found: Selection, relaxed: Selection, budget: float | None) -> Selection:
    """Not every mix of parts was tried, so only this is proved: no plan beats the `relaxed` one."""
    if budget is None:
        bound = min(relaxed.lower_bound, found.cost)
        gap = 1 - bound / found.cost if found.cost else 0.0
        found = replace(found, lower_bound=bound)
    else:
        least = min(relaxed.least_loss, found.loss)
        gap = 1 - least / found.loss if found.loss else 0.0
        found = replace(found, lower_bound=0.0, least_loss=least)
    return replace(found, optimal=gap < 1e-12, gap=gap * (gap >= 1e-12))
