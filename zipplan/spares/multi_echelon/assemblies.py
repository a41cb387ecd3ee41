"""The efficient ways to stock an assembly and its parts at the top store, as one ladder of rising cost.

Marginal analysis on the parts' own backorders gives a path of part stocks. That path alone can cost a few
percent too much, so its neighbours, with one part more or fewer, are tried too. Each such *variant* is set
beside every stock of the assembly, and those that no other beats on cost and shortage become the steps of
that depot. So the sizer treats an assembly as it does any other depot.
"""

from dataclasses import dataclass

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.numerics.segments import offsets_of, owners, runs
from zipplan.spares.model.measures import Goal
from zipplan.spares.multi_echelon.convolution import Convolution
from zipplan.spares.multi_echelon.metric import Stocks
from zipplan.spares.multi_echelon.tree import Depots, Tree
from zipplan.spares.optimise.marginal_analysis import efficient
from zipplan.spares.single_site import chains

# Each variant is a convolution over all the parts, so an assembly of many parts gets fewer of them.
_PARTS_TRIED, _FEWEST_VARIANTS = 1_000, 32
# The path ends where a part's backorders are this rare.
_RARE = 1e-6


@dataclass(frozen=True)
class Ladders:
    """Family f has the steps `offsets[f]:offsets[f + 1]`, which are none unless its top is an assembly.

    A step is a `stock` of the assembly and a `variant`, which is a row of `part_stock`. `cost` is of both.
    """

    offsets: IntArray
    cost: FloatArray
    stock: IntArray
    variant: IntArray
    part_stock: IntArray
    parts: dict[int, IntArray]

    @property
    def sizes(self) -> IntArray:
        return np.diff(self.offsets)


def mere_parts(tree: Tree) -> BoolArray:
    """The points that only mend assemblies. A part that is also fitted to units is sized for those alone."""
    points = np.arange(len(tree.parent))
    mere: BoolArray = np.isin(points, tree.network.indenture.part) & ~np.isin(points, tree.parent)
    return mere & (tree.network.supply.demand_rate == 0)


def parts_below(tree: Tree) -> dict[int, IntArray]:
    """For each assembly that is fitted to units, its mere parts, at every level."""
    links, mere, found = tree.network.indenture, mere_parts(tree), {}
    for assembly in np.unique(links.assembly[~mere[links.assembly]]).tolist():
        parts, level = np.empty(0, int), np.array([assembly])
        while len(level := links.part[np.isin(links.assembly, level) & mere[links.part]]):
            parts = np.union1d(parts, level)
        found[assembly] = parts
    return found


def ladders_of(
    tree: Tree, goal: Goal, price: FloatArray, held: FloatArray, low: IntArray, high: IntArray
) -> Ladders:
    """`high` is the greatest sensible stock. Every assembly is charged the whole `price` of its parts."""
    parts = parts_below(tree)
    variants = {assembly: _variants(tree, own, price, low, high) for assembly, own in parts.items()}
    counts = np.array([len(rows) for rows in variants.values()], int)
    # Row 0 stays at the least stocks. Assemblies that share a part need rows of their own.
    part_stock = np.tile(low, (1, 1))
    first, used, spent = {}, np.ones(len(low), int), []
    for assembly, rows in variants.items():
        own = parts[assembly]
        first[assembly] = start = int(used[own].max(initial=1))
        used[own] = start + len(rows)
        part_stock = np.vstack([part_stock, np.tile(low, (max(start + len(rows) - len(part_stock), 0), 1))])
        part_stock[start : start + len(rows), own] = rows
        spent.append(np.maximum(rows - held[own], 0) @ price[own])
    point, variant = np.repeat(list(parts), counts), runs(np.array(list(first.values())), counts)

    model, rare = Convolution(tree, part_stock), np.full(len(point), _RARE**2)
    stocks = Stocks(low[point], high[point], model.step[point], rare, np.full(len(point), np.inf), rare)
    sizes, service = model.at_assemblies(Depots.tops(point, 0 * point, variant), stocks)
    row = owners(sizes)
    point, variant = point[row], variant[row]
    stock = np.minimum(low[point] + runs(0 * sizes, sizes) * model.step[point], high[point])
    cost = np.concatenate(spent)[row] + price[point] * np.maximum(stock - held[point], 0)
    # What harms a depot's sites is its backorders. With no sites, the goal's own loss is known already.
    own_loss = goal.loss(service, np.ones(len(row)), float(tree.units.max()) or 1)
    alone = ~np.isin(point, tree.parent) & (goal.measure != "availability")
    kept = efficient(cost, np.where(alone, own_loss, service.expected_backorders), tree.family[point])
    offsets = offsets_of(np.bincount(tree.family[point[kept]], minlength=len(tree.top)))
    return Ladders(offsets, cost[kept], stock[kept], variant[kept], part_stock, parts)


def _variants(tree: Tree, parts: IntArray, price: FloatArray, low: IntArray, high: IntArray) -> IntArray:
    """[variants, parts] stocks. The last step of the path fills every part's shelf."""
    supply, low, high = tree.seen.take(parts), low[parts], high[parts]
    if not np.any(high > low):
        return low[None]
    enough = np.clip(chains.ample_stock(supply, _RARE), low, high)
    gain = chains.tabulate(supply, low, enough, "shortage_probability").shortage_probability
    part = owners(enough - low + 1)
    steps = np.flatnonzero(runs(low, enough - low + 1) < enough[part])
    ranked = part[
        steps[np.argsort(-gain[steps] / np.maximum(price[parts][part[steps]], 1e-100), kind="stable")]
    ]
    room = max(_PARTS_TRIED // len(parts), _FEWEST_VARIANTS)
    ends = np.unique(np.linspace(0, len(ranked), room).astype(int))
    path = low + np.array([np.bincount(ranked[:end], minlength=len(parts)) for end in ends])
    moves = np.vstack([np.eye(len(parts), dtype=int), -np.eye(len(parts), dtype=int)])
    around = np.unique(np.clip(path[:, None] + moves, low, high).reshape(-1, len(parts)), axis=0)
    around = around[:: -(-len(around) // room)]
    found: IntArray = np.unique(np.vstack([path, around, high]), axis=0)
    return found
