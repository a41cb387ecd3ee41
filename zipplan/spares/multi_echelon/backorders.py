"""The distribution of a stock point's backorders B = (X - S)+, by one recursion over the network.

    X = in transit or repair + share of B at the parent + Σ share of B of each part       (Simon 1971)

Given the family's rate the terms are independent, so each is found at a few nodes of that rate, and the
nodes are mixed last. With requests for one part, fixed times and first come, first served, this is exact.
Requests for several parts have logarithmic sizes, so a count over a time is negative binomial, and a site's
share of it is beta-binomial. Backorders are taken to be the demand of the last B / (S + B) of that time.
"""

from dataclasses import dataclass, replace

import numpy as np

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.numerics import tails
from zipplan.numerics.gamma_quadrature import EvenNodes
from zipplan.numerics.segments import label_rows
from zipplan.spares.model.supply import Supply
from zipplan.spares.multi_echelon import top_store
from zipplan.spares.multi_echelon.tree import Depots, Tree, parts_per_demand
from zipplan.spares.single_site import chains

# The chance that a distribution may leave out. Counting in lots is coarse anyway, so it may leave more.
_LEFT_OUT, _LEFT_OUT_IN_LOTS = 1e-12, 1e-9
# A wide distribution loses little by being counted in lots, so it is given fewer places.
_WIDE_SCV, _PLACES_IF_WIDE = 0.25, 512
_LENGTHS = np.sort(np.outer(16 << np.arange(7), [1, 1.5]), axis=None).astype(int)[:-1]
_TINY = 1e-100


@dataclass(frozen=True)
class Mixture:
    """[rows, nodes]: the `factor` on the top's demand, that on the demand in transit, and the weights."""

    factor: FloatArray
    transit_factor: FloatArray
    weight: FloatArray

    def take(self, rows: IntArray) -> "Mixture":
        return Mixture(self.factor[rows], self.transit_factor[rows], self.weight[rows])

    def mean(self, values: FloatArray) -> FloatArray:
        return np.einsum("rn,rn->r", self.weight, values)


@dataclass(frozen=True)
class Backorders:
    """[rows, nodes, k] tails, and the hours of demand that the backorders of each row typically span."""

    tail: FloatArray
    hours: FloatArray
    mixture: Mixture


@dataclass(frozen=True)
class Due:
    """What a depot owes plus what is on its way, in one of two cases: the depot is short, or it is not."""

    tail: FloatArray
    contagion: FloatArray


@dataclass(frozen=True)
class PartStocks:
    """The stock of each point as a part of assemblies. It is `fixed`, except in the repairs of a top
    `assembly` that is listed with that `part`. `varied` is then [variants, listed]. The list is sorted.
    """

    fixed: IntArray
    assembly: IntArray
    part: IntArray
    varied: IntArray

    @classmethod
    def only(cls, stock: IntArray) -> "PartStocks":
        return cls(stock, stock[:0], stock[:0], stock[None, :0])

    def at(self, assembly: IntArray, variant: IntArray, part: IntArray) -> IntArray:
        listed, wanted = self.assembly * len(self.fixed) + self.part, assembly * len(self.fixed) + part
        stock, column = self.fixed[part], np.searchsorted(listed, wanted)
        found = np.append(listed, -1)[column] == wanted
        stock[found] = self.varied[variant[found], column[found]]
        return stock


class Recursion:
    """All counts are in lots, of `lot` parts in each family: 1, unless the pipeline is too long for that.

    A count in lots is Poisson at the rate over the lot. That adds scatter, so it errs on the safe side.
    """

    def __init__(self, tree: Tree, parts: PartStocks) -> None:
        self._tree, self.parts = tree, parts
        tops, vmr = tree.seen.take(tree.top), tree.network.vmr[tree.top]
        pipeline = np.maximum(tops.demand_rate * np.nan_to_num(tops.cycle_hours), _TINY)
        rate_scv = np.maximum(1 / tops.rate_shape - (vmr - 1) / pipeline, 0)
        # Only a plain store takes requests of several parts. For any other they widen the rate's Gamma.
        self._plain = top_store.is_plain(tops) & ~np.isin(tree.top, tree.network.indenture.assembly)
        node_scv = np.where(self._plain, rate_scv, 1 / tops.rate_shape)
        self._rate_share = np.divide(rate_scv, node_scv, out=np.ones(len(vmr)), where=node_scv > 0)
        self._rate_scv = rate_scv

        self.share = np.ones(len(tree.parent))
        fed = np.flatnonzero(tree.parent >= 0)
        self.share[fed] = (tree.seen.demand_rate * tree.sent)[fed] / tree.seen.demand_rate[tree.parent[fed]]
        # The parts on their way to a point are its share of so many, at the demand of its whole depot.
        near = np.where(tree.parent >= 0, tree.seen.demand_rate * tree.near_hours / self.share, 0)
        self.near, on_the_way = near, np.zeros(len(vmr))
        for depth in range(1, tree.depth.max() + 1):
            most = np.zeros(len(vmr))
            np.maximum.at(most, tree.family[tree.depth == depth], near[tree.depth == depth])
            on_the_way += most
        in_parts, part_vmr = self._in_parts(tree.top)
        total = pipeline + on_the_way + in_parts
        extra = np.where(tops.repairable | tops.uses("order_quantity"), tops.order_quantity - 1, 0)

        def reach(mean: FloatArray, lot: IntArray, left_out: FloatArray | float) -> IntArray:
            scv = np.maximum(rate_scv + (np.maximum(vmr, part_vmr) - 1) / np.maximum(mean, _TINY), _TINY)
            # However rare a request is, the whole of it must fit.
            mean, scv = np.where(scv > 1e6, mean * scv / 1e6, mean), np.minimum(scv, 1e6)
            count = Supply.of(mean / lot, rate_shape=1 / scv, lead_hours=1, units=np.inf)
            return chains.ample_stock(count, left_out)

        ones = np.ones(len(vmr), int)
        places = np.where(rate_scv + (vmr - 1) / total > _WIDE_SCV, _PLACES_IF_WIDE, tails.LONGEST)
        self.lot = -(-(reach(total, ones, _LEFT_OUT_IN_LOTS) + extra.astype(int)) // places).clip(max=-1)
        self.lot[~tree.is_depot[tree.top]] = 1
        left_out = np.where(self.lot > 1, _LEFT_OUT_IN_LOTS, _LEFT_OUT)
        self._tops = top_store.in_lots(tops, self.lot)
        self._vmr = 1 + (vmr - 1) / self.lot
        self._transit_reach = reach(on_the_way, self.lot, left_out)
        self._reach = reach(total, self.lot, left_out)
        # Batches and queues lengthen the pipeline, and a queue can outlast any stock.
        self._queued = self._tops.where_used("channels", np.inf) < np.inf
        odd = np.flatnonzero(~self._plain & tree.is_depot[tree.top])
        by_chain = chains.ample_stock(self._tops.take(odd), left_out[odd]) + self._transit_reach[odd]
        self._reach[odd] = np.maximum(self._reach[odd], by_chain)
        self._reach[odd] += np.where(self._tops.units < np.inf, self._tops.units, 0)[odd].astype(int)
        smoothing = self.lot * np.where(self._plain, self._vmr, 1)
        self._nodes = EvenNodes.of(total / smoothing, 1 / np.maximum(node_scv, _TINY))

    def sizes(self, depots: Depots) -> tuple[IntArray, IntArray]:
        """The places and the nodes that each depot needs. The places are rounded up, for many to share."""
        if depots.above:
            length, nodes = self.sizes(depots.above)
            return length[depots.row], nodes[depots.row]
        family = self._tree.family[depots.point]
        left = self._reach[family] - depots.stock // self.lot[family] * ~self._queued[family]
        length = np.maximum(left, self._transit_reach[family]) + 2
        return _LENGTHS[np.searchsorted(_LENGTHS[:-1], length)], self._nodes.count[family]

    def backorders(self, depots: Depots, length: int, by_demand: bool) -> Backorders:
        """For depots with one number of nodes. `by_demand` weights the nodes as a demand meets them."""
        tree, point = self._tree, depots.point
        family = tree.family[point]
        stock = depots.stock / self.lot[family]
        if depots.above is None:
            mixture = self._mixture(family, by_demand)
            tail = self._at_top(point, family, depots.variant, stock, mixture.factor, length)
            hours = self._tops.cycle_hours[family]
        else:
            above = self.backorders(depots.above, length, by_demand)
            _, first, same = np.unique(label_rows(depots.row, point), return_index=True, return_inverse=True)
            row, region = depots.row[first], point[first]
            cases = self.due(above, row, tree.parent[region], self.near[region], mixed=False)
            stocked, short = (
                tails.Urn(due.contagion, length).thinned_cases(due.tail, self.share[region]) for due in cases
            )
            tail, mixture = (
                tails.excess_over((stocked + short)[same], stock, length),
                above.mixture.take(depots.row),
            )
            delayed = mixture.mean(tails.excess_over(short[same], stock, 1)[..., 0])
            delayed /= np.maximum(mixture.mean(tail[..., 0]), _TINY)
            hours = tree.near_hours[point] / tree.sent[point] + delayed * above.hours[depots.row]
        mixed = (mixture.weight[:, None] @ tail)[:, 0] + _TINY
        typical = mixed @ (2 * np.arange(length) + 1.0) / mixed.sum(axis=1)
        return Backorders(tail, hours * typical / (stock + typical), mixture)

    def due(
        self, owed: Backorders, row: IntArray, depot: IntArray, near: FloatArray, mixed: bool = True
    ) -> tuple[Due, Due]:
        """Each `row` of backorders plus a count of mean `near`; `mixed` over the nodes, or at each."""
        family, length = self._tree.family[depot], owed.tail.shape[2]
        mixture, tail, lot = owed.mixture.take(row), owed.tail[row], self.lot[family]
        factor, p_short, excess = mixture.transit_factor, tail[..., 0], self._vmr[family] - 1
        terms = min(int(self._transit_reach[family].max()) + 2, length)
        # The variance of the rate that the nodes do not carry goes to the size of the requests.
        vmr = 1 + excess + near / lot * (self._rate_scv * (1 - self._rate_share))[family]
        _, first, same = np.unique(label_rows(family, near), return_index=True, return_inverse=True)
        chance = tails.negative_binomial(((near / lot)[:, None] * factor)[first], vmr[first, None], terms)
        beyond, chance = tails.tail_of(chance)[same], chance[same]
        # What is on its way past the last term counts as beyond any stock.
        if mixed:
            short = tails.mixed_sum(tail, p_short, chance * mixture.weight[..., None])
            short += mixture.mean(p_short * beyond[..., -1])[:, None]
            stocked: FloatArray = ((mixture.weight * (1 - p_short))[:, None] @ beyond)[:, 0]
        else:
            flat = tail.reshape(-1, 1, length), p_short.reshape(-1, 1), chance.reshape(-1, 1, terms)
            short = tails.mixed_sum(*flat).reshape(tail.shape) + p_short[..., None] * beyond[..., -1:]
            stocked = tails.excess_over((1 - p_short[..., None]) * beyond, np.zeros(len(row)), length)

        def contagion(mean: FloatArray, emphasis: FloatArray) -> FloatArray:
            """Of a negative binomial count with this mean, at the rates that make the case matter."""
            mean = mean / lot * (mixture.mean(emphasis * factor) + _TINY) / (mixture.mean(emphasis) + _TINY)
            return np.minimum(excess / np.maximum(mean, _TINY), 1e9)

        delayed = self._tree.seen.demand_rate[depot] * owed.hours[row]
        return (
            Due(stocked, contagion(near, (1 - p_short) * factor**2)),
            Due(short, contagion(near + delayed, tail.sum(axis=2))),
        )

    def request_ahead(self, depot: IntArray, length: int) -> FloatArray:
        """The distribution of the parts that come before a given one in its own request: geometric."""
        vmr = self._vmr[self._tree.family[depot], None]
        return (1 - 1 / vmr) ** np.arange(length) / vmr

    def _mixture(self, family: IntArray, by_demand: bool) -> Mixture:
        factor, weights = self._nodes.take(family).rule()
        weight, share = weights[:, 0], self._rate_share[family, None]
        # The time at rates too small to bring any demand goes to the lowest node.
        weight[:, 0] += np.maximum(1 - weight.sum(axis=1), 0)
        if by_demand:
            weight = weight + share * (weights[:, 1] - weight)
        return Mixture(factor, 1 + share * (factor - 1), weight)

    def _at_top(
        self,
        point: IntArray,
        family: IntArray,
        variant: IntArray,
        stock: FloatArray,
        factor: FloatArray,
        length: int,
    ) -> FloatArray:
        """`family` is that whose lots and rate are used: for a part, its assembly's."""
        tree, links = self._tree, self._tree.network.indenture
        supply = top_store.in_lots(tree.seen.take(point), self.lot[family])
        # The variance of a part's rate beyond its assembly's is its own, and goes to the size of requests.
        shared = 1 / tree.seen.rate_shape[tree.top[family]]
        apart = np.maximum(1 / supply.rate_shape - shared, 0) * supply.demand_rate * supply.cycle_hours
        vmr = np.where(self._plain[family], self._vmr[family], 1 + apart)
        tail, whole = np.empty((*factor.shape, length)), np.isin(point, links.assembly)
        if not whole.all():
            rest = ~whole
            tail[rest] = top_store.backorder_tails(
                supply.take(rest), stock[rest], vmr[rest], factor[rest], length
            )
        if whole.any():
            of_whole = (
                supply.take(whole),
                point[whole],
                family[whole],
                variant[whole],
                stock[whole],
                factor[whole],
            )
            tail[whole] = self._of_assemblies(*of_whole, length)
        return tail

    def _of_assemblies(
        self,
        supply: Supply,
        point: IntArray,
        family: IntArray,
        variant: IntArray,
        stock: FloatArray,
        factor: FloatArray,
        length: int,
    ) -> FloatArray:
        """An assembly's pipeline is its own, plus its share of the backorders of each of its parts."""
        tree, links = self._tree, self._tree.network.indenture
        # An assembly's pipeline must not depend on its stock: no emergencies, and a full shelf that ages.
        supply = replace(
            supply,
            demand_rate=supply.demand_rate + stock * supply.storage_failure_rate,
            storage_failure_rate=np.zeros(len(point)),
            emergency_hours=np.full(len(point), np.inf),
        )
        places = min(length + int(stock.max()) + 1, tails.LONGEST)
        pipeline = top_store.backorder_tails(supply, 0 * stock, np.ones(len(point)), factor, places)
        order = np.argsort(links.assembly, kind="stable")
        first, end = (np.searchsorted(links.assembly[order], point, side) for side in ("left", "right"))
        flow = parts_per_demand(tree.network) * tree.seen.demand_rate[links.assembly]
        for turn in range((end - first).max()):
            rows = np.flatnonzero(first + turn < end)
            link = order[first[rows] + turn]
            part, lot = links.part[link], self.lot[family[rows]]
            held = self.parts.at(tree.top[family[rows]], variant[rows], part) / lot
            owed = self._at_top(part, family[rows], variant[rows], held, factor[rows], places)
            share = np.minimum(flow[link] / np.maximum(tree.seen.demand_rate[part], _TINY), 1)
            if np.any(share < 1):
                owed = tails.Urn(np.zeros(len(rows)), places).thinned_cases(owed, share)
            owed = owed.reshape(-1, 1, places)
            summed = tails.mixed_sum(
                pipeline[rows].reshape(owed.shape), np.ones((len(owed), 1)), tails.chances_of(owed)
            )
            pipeline[rows] = (summed + owed[..., -1]).reshape(len(rows), -1, places)
        return tails.excess_over(pipeline, stock, length)

    def _in_parts(self, point: IntArray) -> tuple[FloatArray, FloatArray]:
        """The mean pipelines of these points' parts, at all levels together, and their greatest `vmr`."""
        seen, links = self._tree.seen, self._tree.network.indenture
        mean = seen.demand_rate * np.nan_to_num(seen.cycle_hours)
        total, vmr = np.zeros((2, len(seen)))
        apart = np.maximum(1 / seen.rate_shape[links.part] - 1 / seen.rate_shape[links.assembly], 0)
        lots = np.where(seen.repairable | seen.uses("order_quantity"), seen.order_quantity - 1, 0)
        passed = mean + lots
        while (passed := np.bincount(links.assembly, passed[links.part], len(seen)).astype(float)).any():
            total += passed
            np.maximum.at(vmr, links.assembly, np.maximum(1 + apart * mean[links.part], vmr[links.part]))
        return total[point], vmr[point]
