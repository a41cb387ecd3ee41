"""The efficient ways to stock an assembly and its parts at the top store, as one ladder of rising cost.

Marginal analysis on the parts' own backorders gives a path of part stocks (Sherbrooke 2004, ch. 5). That
path alone can cost a few percent too much, so mixes with a part more or fewer are tried too. Each such
*variant* is set beside every stock of the assembly, and those that no other beats on cost and shortage
become the steps of that depot. So the sizer treats an assembly as it does any other depot.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.numerics.columns import Columns
from zipplan.numerics.segments import offsets_of, owners, runs
from zipplan.spares.model.measures import Goal
from zipplan.spares.multi_echelon.backorders import PartStocks
from zipplan.spares.multi_echelon.convolution import Convolution
from zipplan.spares.multi_echelon.metric import Stocks
from zipplan.spares.multi_echelon.tree import Depots, Tree, parts_per_demand
from zipplan.spares.optimise.marginal_analysis import efficient
from zipplan.spares.single_site import chains

# Each variant is a convolution over all the parts, so a plan with many parts gets fewer of them.
_PARTS_TRIED, _FEWEST_VARIANTS, _MOST_VARIANTS = 2_000, 16, 200
# Up to so many parts, two are also changed at once.
_FEW_PARTS = 8
# The path ends where a part's backorders are this rare.
_RARE = 1e-6
_TINY = 1e-100


@dataclass(frozen=True)
class Uses(Columns):
    """An entry for each `part`, at any level, of each `assembly` that is fitted to units; in their order.

    `share` is that of the part's demand which begins with the units' failures of that assembly.
    """

    assembly: IntArray
    part: IntArray
    share: FloatArray

    @classmethod
    def of(cls, tree: Tree) -> Self:
        from scipy import sparse

        links, seen, count = tree.network.indenture, tree.seen.demand_rate, len(tree.parent)
        needs = sparse.csr_array(
            (parts_per_demand(tree.network), (links.assembly, links.part)), (count, count)
        )
        fitted = np.maximum(seen - seen @ needs, 0) * ~mere_parts(tree)
        flow = passed = sparse.diags_array(fitted) @ needs
        while (passed := passed @ needs).nnz:
            flow = flow + passed
        flow.sort_indices()
        found = flow.tocoo()
        return cls(found.row.astype(int), found.col.astype(int), found.data / seen[found.col])


def mere_parts(tree: Tree) -> BoolArray:
    """The points whose only demand is that of the repairs of assemblies."""
    points = np.arange(len(tree.parent))
    mere: BoolArray = np.isin(points, tree.network.indenture.part) & ~np.isin(points, tree.parent)
    return mere & (tree.network.supply.demand_rate == 0)


@dataclass(frozen=True)
class Ladders:
    """Family f has the steps `offsets[f]:offsets[f + 1]`, which are none unless its top is an assembly.

    A step is a `stock` of the assembly and a `variant` of `parts`. `cost` is of both.
    """

    offsets: IntArray
    cost: FloatArray
    stock: IntArray
    variant: IntArray
    parts: PartStocks

    @property
    def sizes(self) -> IntArray:
        return np.diff(self.offsets)


@dataclass(frozen=True)
class Shelves:
    """By point: what a spare costs, those that are paid for, and the least and greatest sensible stock."""

    price: FloatArray
    held: FloatArray
    low: IntArray
    high: IntArray

    def cost(self, point: IntArray, stock: IntArray) -> FloatArray:
        return self.price[point] * np.maximum(stock - self.held[point], 0)


def ladders_of(
    model: Convolution, uses: Uses, goal: Goal, shelves: Shelves, around: IntArray | None
) -> Ladders:
    """An assembly bears its `share` of each part's price. Mixes near `around` are tried closely."""
    tree = model.tree
    assemblies, sizes = np.unique(uses.assembly, return_counts=True)
    columns = np.split(np.arange(len(uses)), sizes.cumsum()[:-1])
    room = int(np.clip(_PARTS_TRIED // len(uses), _FEWEST_VARIANTS, _MOST_VARIANTS))
    path = _path(tree, np.unique(uses.part), shelves)
    mixes = [_variants(uses.part[own], path, shelves, around, room) for own in columns]
    counts = np.array([len(rows) for rows in mixes])
    varied, spent = np.zeros((counts.max(), len(uses)), int), []
    for own, rows in zip(columns, mixes, strict=True):
        varied[: len(rows), own] = rows
        spent.append(shelves.cost(uses.part[own], rows) @ uses.share[own])
    parts = PartStocks(shelves.low, uses.assembly, uses.part, varied)

    point, variant = np.repeat(assemblies, counts), runs(0 * counts, counts)
    model, rare = model.with_parts(parts), np.full(len(point), _RARE**2)
    low, high, step = shelves.low[point], shelves.high[point], model.step[point]
    stocks = Stocks(low, high, step, rare, np.full(len(point), np.inf), rare)
    tried, service = model.at_assemblies(Depots.tops(point, 0 * point, variant), stocks)
    row = owners(tried)
    point, stock = point[row], np.minimum(low[row] + runs(0 * tried, tried) * step[row], high[row])
    own_share = 1 - np.bincount(uses.part, uses.share, len(tree.parent))
    cost = np.concatenate(spent)[row] + shelves.cost(point, stock) * own_share[point]
    # What harms a depot's sites is its backorders. With no sites, the goal's own loss is known already.
    alone = ~np.isin(point, tree.parent) & (goal.measure != "availability")
    loss = np.where(alone, goal.loss(service, np.ones(len(row)), np.inf), service.expected_backorders)
    kept = efficient(cost, loss, tree.family[point])
    offsets = offsets_of(np.bincount(tree.family[point[kept]], minlength=len(tree.top)))
    return Ladders(offsets, cost[kept], stock[kept], variant[row[kept]], parts)


def _path(tree: Tree, parts: IntArray, shelves: Shelves) -> IntArray:
    """The part that each further spare should go to. A spare removes P(X > S) backorders.

    Inside another part, a part stops where those would be cheaper to cover with spares of the outer one.
    What is left of them lengthens that one's repair.
    """
    links, price = tree.network.indenture, np.maximum(shelves.price, _TINY)
    low, supply, outer = shelves.low[parts], tree.seen.take(parts), np.zeros(len(price))
    np.maximum.at(outer, links.part, np.where(np.isin(links.assembly, parts), price[links.assembly], np.inf))
    # A backorder at a well stocked part passes on about twice as often as a further spare there is used.
    least_gain, lengthened = np.clip(price / np.maximum(2 * outer, _TINY), _RARE, 0.5)[parts], supply
    least_gain[shelves.price[parts] == 0] = _RARE
    while True:
        high = np.clip(chains.ample_stock(lengthened, least_gain), low, shelves.high[parts])
        service, row = chains.tabulate(lengthened, low, high), owners(high - low + 1)
        gain = service.shortage_probability
        steps = np.flatnonzero((runs(low, high - low + 1) < high[row]) & (gain > least_gain[row]))
        if lengthened is not supply or not np.isin(links.assembly, parts).any():
            return parts[row[steps[np.argsort(-gain[steps] / price[parts[row[steps]]], kind="stable")]]]
        delay, last = np.zeros(len(price)), offsets_of(high - low + 1)[:-1]
        delay[parts] = service.mean_delay_hours[last + np.bincount(row[steps], minlength=len(parts))]
        by_link = np.nan_to_num(delay, posinf=0)[links.part] * links.cause_share
        waits = np.bincount(links.assembly, by_link, len(price))[parts]
        lengthened = replace(supply, repair_hours=supply.repair_hours + waits * np.isinf(supply.channels))


def _variants(
    parts: IntArray, path: IntArray, shelves: Shelves, around: IntArray | None, room: int
) -> IntArray:
    """[variants, parts] stocks: about `room` on the path and as many beside it, and every shelf full."""
    low, high = shelves.low[parts], shelves.high[parts]
    path = np.searchsorted(parts, path[np.isin(path, parts)])

    def after(steps: IntArray) -> IntArray:
        return low + np.array([np.bincount(path[:end], minlength=len(parts)) for end in steps])

    open_ = np.flatnonzero(high > low)
    dearest = open_[np.argsort(-shelves.price[parts[open_]], kind="stable")][: room // 2]
    one = (np.arange(len(parts)) == dearest[:, None]).astype(int)
    moves = np.vstack([0 * low, one, -one])
    # A plan is likelier to stop among the early steps.
    along = after(np.unique(np.rint(np.linspace(0, 1, room) ** 1.5 * len(path)).astype(int)))
    beside = (along[:, None] + moves).reshape(-1, len(parts))
    found = [beside if len(beside) <= 2 * room else along, high]
    if around is not None:
        here = np.clip(around[parts], low, high)
        at, reach = int((here - low).sum()), np.geomspace(1, max(2 * len(path) / room, 1), room // 4)
        near = after(np.unique(np.clip(at + np.rint(np.r_[0, reach, -reach]), 0, len(path)).astype(int)))
        if len(open_) <= _FEW_PARTS and len(moves) ** 2 <= 2 * room:
            moves = (moves[:, None] + moves).reshape(-1, len(parts))
        found = [*(found if room > _FEWEST_VARIANTS else [along[::2], high]), near, here + moves]
    variants: IntArray = np.unique(np.clip(np.vstack(found), low, high), axis=0)
    return variants
