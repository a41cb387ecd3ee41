"""What the stock at a depot means for the sites that draw on it."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.numerics.segments import offsets_of, owners, runs
from zipplan.spares.model.network import Network
from zipplan.spares.model.supply import Service, Supply
from zipplan.spares.multi_echelon import depot_backorders
from zipplan.spares.multi_echelon.convolution import Pipelines, shares_of
from zipplan.spares.single_site import chains

# How much of the scatter of a depot's backorders reaches its sites: none, its variance, or its whole law.
Variance = bool | Literal["convolution"]

_ROUNDING = 1e-14


@dataclass(frozen=True)
class Members:
    """The stores of some families, each with the resupply that its depot's stock gives it.

    `family` is a position among the families asked for, and `depot` has an entry for each of those. A
    depot's own units count as a site with no stock and no transit, marked `own`. A store is `starved` if
    its depot's queue grows for ever. `pipelines` has the whole laws of the stores that are `convolved`.
    """

    point: IntArray
    family: IntArray
    supply: Supply
    rate_share: FloatArray
    own: BoolArray
    starved: BoolArray
    depot: Service
    convolved: BoolArray
    pipelines: Pipelines | None

    def tabulate(self, low: IntArray, high: IntArray, only: str | None = None) -> Service:
        """As `chains.tabulate`."""
        service = chains.tabulate(self.supply, low, high, only, self.rate_share)
        if self.pipelines:
            self._convolve(self.pipelines, service, low, high, only)
        starved, own = (np.repeat(marked, high - low + 1) for marked in (self.starved, self.own))
        if starved.any():
            for values, worst in zip(vars(service).values(), (1, 0, np.inf, np.inf), strict=True):
                values[starved] = worst
        service.fill_rate[own] = self.depot.fill_rate[self.family[self.own]]
        return service

    def ample_stock(self, tolerance: FloatArray | float, stores: IntArray | None = None) -> IntArray:
        """As `chains.ample_stock`, for all the stores or some."""
        stock = chains.ample_stock(self.supply if stores is None else self.supply.take(stores), tolerance)
        if self.pipelines:
            stores = np.arange(len(stock)) if stores is None else stores
            place, allowed = (np.cumsum(self.convolved) - 1)[stores], np.zeros(len(stock)) + tolerance
            open_ = np.flatnonzero(self.convolved[stores])
            while len(open_):
                left = self.pipelines.shortfalls(place[open_], stock[open_]).max(axis=0)
                open_ = open_[left > allowed[open_]]
                stock[open_] += 1 + stock[open_] // 4
        return stock

    def _convolve(
        self, pipelines: Pipelines, service: Service, low: IntArray, high: IntArray, only: str | None
    ) -> None:
        """Puts the convolution's figures in the place of the fitted ones.

        It knows nothing of waiting units that stop failing, nor of spares that fail on a site's shelf. The
        fit tells what those change: the first as a ratio, the second as a difference. Where the urn leaves
        out some of the sites' scatter, the poorer of the two figures stands.
        """
        stores, cases = np.flatnonzero(self.convolved), np.repeat(self.convolved, high - low + 1)
        supply, low, high = self.supply.take(stores), low[stores], high[stores]
        store = owners(high - low + 1)
        plain = replace(supply, units=np.full(len(low), np.inf), storage_failure_rate=np.zeros(len(low)))
        unlimited = _shortfalls(chains.tabulate(plain, low, high, only, self.rate_share[stores]))
        fitted = _shortfalls(service)[:, cases]
        ratio = np.minimum((fitted + _ROUNDING) / (unlimited + _ROUNDING), 1)
        whole = pipelines.shortfalls(store, runs(low, high - low + 1))
        whole = whole * ratio + np.maximum(fitted - unlimited, 0)
        p_short, backorders, missed = np.maximum(whole, fitted * pipelines.shares.capped[store])
        backorders = np.minimum(backorders, np.maximum(supply.units[store], 1))
        service.mean_delay_hours[cases] = backorders * np.divide(
            service.mean_delay_hours[cases],
            fitted[1],
            out=1 / supply.demand_rate[store],
            where=fitted[1] > 1e-100,
        )
        service.shortage_probability[cases] = np.minimum(p_short, 1)
        service.expected_backorders[cases], service.fill_rate[cases] = backorders, np.maximum(1 - missed, 0)


class Families:
    """The network as independent families: a depot with its sites, or one point that stands alone.

    `top` is each family's depot or lone point, and `depots` what it sees as a store. Families that are
    not `convolved`, though that was asked for, get the fitted law.
    """

    def __init__(self, network: Network, variance: Variance) -> None:
        supply, parent, points = network.supply, network.parent, np.arange(len(network))
        site = parent >= 0
        if np.any(parent[parent[site]] >= 0):
            raise ValueError("A depot cannot have a parent of its own.")
        mended = np.where(site, np.nan_to_num(network.local_repair_share), 0)
        fed = site & (supply.demand_rate * (1 - mended) > 0)
        head = np.where(fed, parent, points)
        self.top = np.flatnonzero(~fed)
        self.family = (np.cumsum(~fed) - 1)[head]
        self.has_sites = np.bincount(self.family) > 1
        self._is_depot = ~fed & self.has_sites[self.family]
        self._variance, self._sent = bool(variance), 1 - mended
        self._near_hours = np.where(mended > 0, mended * network.local_repair_hours, 0)
        self._near_hours += np.where(site, self._sent * np.nan_to_num(network.transit_hours), 0)
        self.stores = _one_for_one(supply, site | self._is_depot, self._near_hours)
        self.units = np.bincount(self.family, np.where(supply.demand_rate > 0, supply.units, 0))
        self.depots = _bounded(
            replace(
                supply.take(self.top),
                demand_rate=np.bincount(self.family, supply.demand_rate * self._sent).astype(float),
                units=self.units.astype(float),
            ),
            self.has_sites,
        )
        members = np.flatnonzero(~self._is_depot | (supply.demand_rate > 0))
        self._members = members[np.argsort(self.family[members], kind="stable")]
        self.sizes = np.bincount(self.family[members])
        self.convolved = np.zeros(len(self.top), bool)
        if variance == "convolution" and self.has_sites.any():
            self._shares = shares_of(self.stores, self._sent, self.family, self.depots)
            self.convolved = self.has_sites & depot_backorders.has_law(
                self.depots, self.family, self._shares.near
            )

    def __len__(self) -> int:
        return len(self.top)

    def members(self, families: IntArray, depot_stock: IntArray) -> Members:
        """A family may be asked for several times, with different stocks."""
        sizes = self.sizes[families]
        point, family = self._members[runs(offsets_of(self.sizes)[families], sizes)], owners(sizes)
        depot, spread, pull = self._depot_service(families, depot_stock)
        starved = depot.mean_delay_hours[family] == np.inf
        near = self._near_hours[point]
        far = self._sent[point] * np.where(starved, 0, depot.mean_delay_hours[family])
        supply, rate_share = self.stores.take(point), np.ones(len(point))
        waits = np.flatnonzero(far > 0)
        supply.lead_hours[waits] = near[waits] + far[waits]
        if self._variance:
            source = family[waits]
            supply.rate_shape[waits], rate_share[waits] = _pipeline_law(
                far[waits] / supply.lead_hours[waits],
                1 / supply.rate_shape[waits],
                1 / self.depots.rate_shape[families[source]],
                spread[source],
                pull[source],
            )
        convolved, pipelines = self.convolved[families[family]], None
        if convolved.any():
            shares = self._shares.take(point[convolved])
            used, source = np.unique(family[convolved], return_inverse=True)
            pipelines = Pipelines(self.depots.take(families[used]), depot_stock[used], source, shares)
        return Members(
            point, family, supply, rate_share, self._is_depot[point], starved, depot, convolved, pipelines
        )

    def _depot_service(self, families: IntArray, stock: IntArray) -> tuple[Service, FloatArray, FloatArray]:
        """Also the backorders' variance beyond Poisson, and their covariance with the rate, both relative."""
        rows = np.flatnonzero(self.has_sites[families])
        depots, stock = self.depots.take(families[rows]), stock[rows]
        values, (spread, pull) = np.zeros((4, len(families))), np.zeros((2, len(families)))
        values[:, rows] = list(vars(chains.evaluate(depots, stock)).values())
        backorders = values[2, rows]
        backordered = np.flatnonzero((backorders > 1e-100) & (backorders < np.inf) & self._variance)
        depots, stock, backorders = depots.take(backordered), stock[backordered], backorders[backordered]
        spread[rows[backordered]] = (
            chains.tabulate_sums(depots, stock, stock, ["factorial_moment"])[0] / backorders**2 - 1
        )
        busy = chains.tabulate_sums(chains.as_demands_see(depots), stock, stock, ["backorders"])[0]
        pull[rows[backordered]] = np.where(busy < np.inf, busy / backorders - 1, 0)
        return Service(*values), spread, pull


def _shortfalls(service: Service) -> FloatArray:
    return np.array([service.shortage_probability, service.expected_backorders, 1 - service.fill_rate])


def _one_for_one(supply: Supply, marked: BoolArray, lead_hours: FloatArray) -> Supply:
    return replace(
        supply,
        strategy=np.where(marked, "continuous", supply.strategy),
        lead_hours=np.where(marked, lead_hours, supply.lead_hours),
        emergency_hours=np.where(marked, np.inf, supply.emergency_hours),
        channels=np.where(marked, np.inf, supply.channels),
    )


def _bounded(depots: Supply, has_sites: BoolArray) -> Supply:
    """Orders keep coming while a depot is short, since the sites hold stock, so its units are unlimited.

    Only where that would let the queue at its channels grow for ever does the size of the fleet bound it.
    """
    unlimited = replace(depots, units=np.full(len(depots), np.inf))
    queued = np.flatnonzero(has_sites & (depots.channels < np.inf))
    endless = queued[chains.floor(unlimited.take(queued)).expected_backorders == np.inf]
    unlimited.units[endless] = depots.units[endless]
    return unlimited


def _pipeline_law(
    far: FloatArray, site_doubt: FloatArray, depot_doubt: FloatArray, spread: FloatArray, pull: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The shape of the Gamma with the variance of a site's pipeline, and its `rate_share`.

    `far` is the share of the pipeline that the depot owes. A doubt is a rate's variance over its square; the
    site and the depot share the lesser of theirs, so a high rate at one comes with a shortage at the other.
    """
    near, shared = 1 - far, np.minimum(site_doubt, depot_doubt)
    pull = pull * np.divide(shared, depot_doubt, out=np.zeros(len(far)), where=depot_doubt > 0)
    # A site's own scatter multiplies its whole pipeline, its part of the depot's backorders too.
    apart = (site_doubt - shared) / (1 + shared)
    variance = apart + (1 + apart) * (shared * near**2 + 2 * near * far * pull + spread * far**2)
    variance = np.maximum(variance, 1e-100)
    return 1 / variance, np.clip((apart + (1 + apart) * (shared * near + far * pull)) / variance, 0, 1)
