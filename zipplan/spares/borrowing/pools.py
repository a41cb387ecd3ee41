"""The service of sites that lend to each other (lateral transshipment).

A demand that finds its shelf empty is met by a neighbour in w hours, unless the whole pool is empty. Then it
waits for the next part that reaches its own site. So, for a site with demand λ and a share p of the pool's,

    EBO = λ (m - h) w + p EBO_pool (S + B) b / ((s + b) B)

m is the chance that a demand finds the site empty, and h the pool. h and EBO_pool are those of one store with
all the pool's demand and stock S. The last factor is the longer wait at a site: the S + B orders that are
out in a shortage of B come in evenly, and a site with stock s and b waiting gets only its own s + b of them.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.numerics.segments import label_rows
from zipplan.spares.model.network import Network
from zipplan.spares.model.supply import Service
from zipplan.spares.multi_echelon.network import NetworkService, evaluate_network

_TINY = 1e-300


def pools_of(network: Network, item: IntArray) -> tuple[IntArray, BoolArray]:
    """Each point's pool, or -1; and the points that have neighbours but are outside the model.

    A pool is the stores that use an item, supply no other, and have the same parent or none. Those with none
    add up to one store only if they order one for one, with no queue and no emergency source.
    """
    supply, links, top = network.supply, network.indenture, network.parent < 0
    drawn_on = np.isin(np.arange(len(network)), np.r_[network.parent, links.assembly, links.part])
    plain = (supply.strategy == "continuous") & np.isinf(supply.channels) & ~supply.has_emergency
    plain &= supply.scrap_lot == 1
    label = label_rows(item, network.parent)

    def in_company(marked: BoolArray) -> BoolArray:
        return marked & (np.bincount(label, marked)[label] > 1)

    users = (supply.demand_rate > 0) & ~np.isin(np.arange(len(network)), network.parent)
    pooled = in_company(users & ~drawn_on & (plain | ~top) & ~supply.tolerant)
    return np.where(pooled, label, -1), in_company(users) & ~pooled


class Pools:
    """`sites` are the points that are in a pool, `pool` is that of each, and `share` its share of demand.

    `place` is each point's position in the network that has one store for each pool.
    """

    def __init__(self, network: Network) -> None:
        assert network.lending
        self._network, label = replace(network, lending=None), network.lending.pool
        self.sites = np.flatnonzero(label >= 0)
        _, first, self.pool = np.unique(label[self.sites], return_index=True, return_inverse=True)
        stand_in = np.arange(len(network))
        stand_in[self.sites] = self.sites[first][self.pool]
        self._kept, self.place = np.unique(stand_in, return_inverse=True)
        self._stores = self.place[self.sites[first]]
        self.share = self.shares(network.supply.demand_rate[self.sites])

    def total(self, values: FloatArray | IntArray) -> FloatArray:
        """For each site, the sum over its pool."""
        return np.bincount(self.pool, values).astype(float)[self.pool]

    def shares(self, values: FloatArray) -> FloatArray:
        return values / np.maximum(self.total(values), _TINY)

    def as_stores(self, orders: FloatArray) -> Network:
        """Each pool as one store, whose times are its sites' in proportion to these shares of its orders."""
        whole, merged = self._network, self._network.take(self._kept)

        def pooled(values: FloatArray, weight: FloatArray) -> FloatArray:
            return np.bincount(self.pool, values[self.sites] * weight).astype(float)

        def put(values: FloatArray, of_pools: FloatArray) -> FloatArray:
            values = values.copy()
            values[self._stores] = of_pools
            return values

        each = np.ones(len(orders))
        summed = {"demand_rate": each, "units": each, "lead_hours": orders, "repair_hours": orders}
        supply = {
            n: put(getattr(merged.supply, n), pooled(getattr(whole.supply, n), summed[n])) for n in summed
        }
        # The sites' rates are high or low together, so their standard deviations add.
        scv = pooled(whole.supply.rate_shape**-0.5, self.share) ** 2
        shape = np.divide(1, scv, out=np.full(len(scv), np.inf), where=scv > 0)
        local = whole.local_repair_share
        mended = pooled(local, orders)
        transit = pooled((1 - local) * whole.transit_hours, orders) / np.maximum(1 - mended, _TINY)
        repair = pooled(np.where(local > 0, local * whole.local_repair_hours, 0), orders)
        return replace(
            merged,
            supply=replace(merged.supply, rate_shape=put(merged.supply.rate_shape, shape), **supply),
            transit_hours=put(merged.transit_hours, transit),
            local_repair_share=put(merged.local_repair_share, mended),
            local_repair_hours=put(merged.local_repair_hours, repair / np.maximum(mended, _TINY)),
        )


def evaluate(network: Network, spares: ArrayLike, pipeline: str = "convolution") -> NetworkService:
    """As `evaluate_network`, with what lending does. A borrowed part is not one from the shelf."""
    stock = np.zeros(len(network), int) + np.asarray(spares).astype(int)
    alone = evaluate_network(replace(network, lending=None), stock, pipeline)
    if network.lending is None or (network.lending.pool < 0).all():
        return alone
    pools, hours = Pools(network), network.lending.hours
    at, share = pools.sites, pools.share
    rate, own = network.supply.demand_rate[at], stock[at]
    # It is the lender that replaces a part, so the orders go where the stock is.
    stores = pools.as_stores(pools.shares(own + share))
    whole = evaluate_network(stores, np.bincount(pools.place, stock), pipeline).service.take(pools.place[at])

    pool_empty = 1 - whole.fill_rate
    missed = _missed(pools, alone.service.take(at), rate * alone.resupply_hours[at], own, pool_empty)
    borrowed = rate * (missed - pool_empty) * hours
    # At a store with no depot, requests for several parts are part of the spread of its rate.
    vmr = np.where(network.parent[at] >= 0, network.vmr[at], 1)
    endless = np.isinf(whole.expected_backorders)
    in_pool = np.fmax(
        np.where(endless, 1, whole.expected_backorders / (whole.shortage_probability + _TINY)), 1
    )
    here = share * in_pool + (1 - share) * np.minimum(vmr, in_pool)
    waiting = (
        share * whole.expected_backorders * (pools.total(own) + in_pool) * here / ((own + here) * in_pool)
    )
    # The parts of one request are borrowed together, so they stop the site only once. Their mean number rises
    # from that of a whole request toward vmr, as more stock leaves only the larger requests unmet.
    request = np.divide(vmr - 1, np.log(vmr), out=np.ones(len(at)), where=vmr > 1)
    request += (vmr - request) * own / (own + 2 * vmr)
    short = -np.expm1(-borrowed / request - waiting / here)

    values = np.array(list(vars(alone.service).values()))
    values[:, at] = short, 1 - missed, borrowed + waiting, (borrowed + waiting) / rate
    owed = alone.total_backorders.copy()
    owed[at] = borrowed + waiting
    return replace(alone, service=Service(*values), total_backorders=owed)


def _missed(
    pools: Pools, alone: Service, pipeline: FloatArray, stock: IntArray, pool_empty: FloatArray
) -> FloatArray:
    """m: a site's own chance of an empty shelf, raised by what it lends.

    Lending lengthens its pipeline in proportion to its shelf. That costs it a demand when it is on its last
    spare, which for a Poisson pipeline of mean μ is s / μ times as likely as being empty, or less.
    """
    pipeline = np.minimum(pipeline, 1e12)
    missed = np.maximum(1 - alone.fill_rate, pool_empty)
    shelf = np.clip(stock - pipeline + np.minimum(alone.expected_backorders, 1e12), 0, stock)
    lent = pools.total(pipeline * (missed - pool_empty)) * pools.shares(shelf)
    on_last = np.minimum(missed * stock / np.maximum(pipeline, _TINY), 1 - missed)
    raised: FloatArray = missed + np.minimum(lent * on_last, 1 - missed)
    return raised
