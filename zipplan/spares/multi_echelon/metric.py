"""METRIC (Sherbrooke 1968) and VARI-METRIC (Graves 1985; Sherbrooke 1986), to any depth.

A site is a store of its own, whose lead time includes the depot's mean delay. METRIC takes its pipeline to be
Poisson at each rate. VARI-METRIC fits a negative binomial, with the variance of the depot's backorders too.
`Metric` is also the interface of every model of a network.
"""

from dataclasses import dataclass

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.numerics.columns import Columns
from zipplan.numerics.segments import offsets_of
from zipplan.spares.model.supply import Service, Supply
from zipplan.spares.multi_echelon.tree import Depots, Members, Tree
from zipplan.spares.single_site import chains
from zipplan.spares.single_site.redundancy import weighted

# With room for more spares than this, a table is better ended where its shortfall is negligible.
FEW_SPARES = 4
_NOTHING = 1e-12
_STARVED = (1, 0, np.inf, np.inf)


@dataclass(frozen=True)
class Stocks(Columns):
    """For each member, the stocks from `low` to `high` that are wanted, `step` apart.

    They may end `room` spares past the first whose shortfall is under `tolerance`, and at the first whose
    shortfall is under `negligible`.
    """

    low: IntArray
    high: IntArray
    step: IntArray
    tolerance: FloatArray
    room: FloatArray
    negligible: FloatArray

    @classmethod
    def only(cls, stock: IntArray) -> "Stocks":
        ones = np.ones(len(stock))
        return cls(stock, stock, ones.astype(int), ones / 2, 0 * ones, ones / 2)


class TooManyStocksError(Exception):
    """The stocks wanted would not fit in memory. `point` wants the most, up to `stock`."""

    LIMIT = 5_000_000

    def __init__(self, point: int, stock: int) -> None:
        self.point, self.stock = point, stock


class Metric:
    """`step` is the distance between the stocks that are worth telling apart at each point.

    By family, `fitted` marks where sites get a fitted distribution, and `cautious` where they get a bound.
    """

    def __init__(self, tree: Tree, variance: bool) -> None:
        self.tree, self._variance = tree, variance
        self.step = np.ones(len(tree.parent), int)
        self.fitted, self.cautious = tree.is_depot[tree.top], np.zeros(len(tree.top), bool)

    def of_units(self, members: Members, stocks: Stocks, only: str | None = None) -> tuple[IntArray, Service]:
        """As `tabulate`, with units down in place of backorders where the two differ."""
        counts, service = self.tabulate(members, stocks, only)
        supply, point = self.tree.network.supply, members.point
        if only == "fill_rate" or not (supply.tolerant & self.tree.in_family).any():
            return counts, service
        down = service.shortage_probability, service.expected_backorders
        # Counted in lots, redundancy is left out, which errs on the safe side.
        at = (supply.redundant & self.tree.in_family & (supply.demand_rate > 0))[point] & (stocks.step == 1)
        if at.any():
            some = stocks.take(at)
            high, tiny = some.low + counts[at] + weighted.MOST_HOLES, np.full(len(some), _NOTHING)
            further = Stocks(some.low, high, some.step, tiny, tiny + np.inf, tiny)
            known, tail = self._tails(members.take(at), further)
            found = weighted.units_down(supply.take(point[at]), counts[at], tail, known)
            for values, of_units in zip(down, found, strict=True):
                values[np.repeat(at, counts)] = np.where(
                    np.isinf(values[np.repeat(at, counts)]), np.inf, of_units
                )
        for values in down:
            values[np.repeat(supply.non_critical[point], counts)] = 0
        return counts, service

    def _tails(self, members: Members, stocks: Stocks) -> tuple[IntArray, FloatArray]:
        """P(B > k) is the chance of a shortage with k more spares. A starved site is always short."""
        known, service = self.tabulate(members, stocks, "shortage_probability")
        starved = (known == 1) & (service.shortage_probability[offsets_of(known)[:-1]] == 1)
        copies = np.repeat(np.where(starved, weighted.MOST_HOLES + 1, 1), known)
        return known + starved * weighted.MOST_HOLES, np.repeat(service.shortage_probability, copies)

    def tabulate(self, members: Members, stocks: Stocks, only: str | None = None) -> tuple[IntArray, Service]:
        """The number of stocks taken for each member, and the service at each, as in `chains.tabulate`."""
        supply, rate_share, starved = self._resupplied(members)
        low, high = stocks.low, np.where(starved, stocks.low, stocks.high)
        if len(some := np.flatnonzero(high > low)):
            wanted, stores = stocks.take(some), supply.take(some)
            enough = np.maximum(chains.ample_stock(stores, wanted.tolerance), wanted.low) + 1 + wanted.room
            far = wanted.room > FEW_SPARES
            enough[far] = np.minimum(
                enough[far], chains.ample_stock(stores.take(far), wanted.negligible[far])
            )
            high[some] = np.clip(enough, wanted.low, wanted.high)
        counts = high - low + 1
        if counts.sum() - len(counts) > TooManyStocksError.LIMIT:
            raise TooManyStocksError(members.point[np.argmax(high)], high.max())
        service = chains.tabulate(supply, low, high, only, rate_share)
        for values, worst in zip(vars(service).values(), _STARVED, strict=True):
            values[np.repeat(starved, counts)] = worst
        return counts, service

    def at_depots(self, depots: Depots) -> Service:
        """The service that depots give to all the orders that they get."""
        return self._moments(depots, np.ones(len(depots.point), bool), variance=False)[0]

    def _resupplied(self, members: Members) -> tuple[Supply, FloatArray, BoolArray]:
        """Each member as a store, and its `rate_share`. It is starved if a queue above it grows for ever."""
        tree, depots, row = self.tree, members.depots, members.row
        depot, scv, pull = self._moments(depots, tree.is_depot[depots.point], self._variance)
        starved = depot.mean_delay_hours[row] == np.inf
        sent = np.where(members.own, 1, tree.sent[members.point])
        delay = sent * np.where(starved, 0, depot.mean_delay_hours[row])
        supply, rate_share, waits = tree.stores(members), np.ones(len(row)), np.flatnonzero(delay > 0)
        supply.lead_hours[waits] += delay[waits]
        if self._variance:
            source = row[waits]
            supply.rate_shape[waits], rate_share[waits] = _pipeline_shape(
                delay[waits] / supply.lead_hours[waits],
                1 / supply.rate_shape[waits],
                1 / tree.seen.rate_shape[depots.point[source]],
                scv[source],
                pull[source],
            )
        return supply, rate_share, starved

    def _moments(
        self, depots: Depots, wanted: BoolArray, variance: bool
    ) -> tuple[Service, FloatArray, FloatArray]:
        """Also the backorders' variance beyond Poisson, and their covariance with the rate, both relative."""
        rows, count = np.flatnonzero(wanted), len(wanted)
        depots = depots.take(rows)
        rate_share: FloatArray = np.ones(len(rows))
        supply, starved = self.tree.seen.take(depots.point), rows < 0
        if depots.above:
            supply, rate_share, starved = self._resupplied(Members.of_regions(depots))
        values, (scv, pull), stock = np.zeros((4, count)), np.zeros((2, count)), depots.stock
        values[:, rows] = list(vars(chains.tabulate(supply, stock, stock, None, rate_share)).values())
        values[:, rows[starved]] = np.array(_STARVED)[:, None]
        backorders = values[2, rows]
        short = np.flatnonzero((backorders > 1e-100) & (backorders < np.inf) & variance)
        supply, stock, backorders = supply.take(short), stock[short], backorders[short]
        scv[rows[short]] = (
            chains.tabulate_sums(supply, stock, stock, ["factorial_moment"])[0] / backorders**2 - 1
        )
        busy = chains.tabulate_sums(chains.as_demands_see(supply), stock, stock, ["backorders"])[0]
        pull[rows[short]] = np.where(busy < np.inf, busy / backorders - 1, 0) * rate_share[short]
        return Service(*values), scv, pull


def _pipeline_shape(
    delayed: FloatArray, site_scv: FloatArray, depot_scv: FloatArray, scv: FloatArray, pull: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The shape of the Gamma with the variance of a site's pipeline, and its `rate_share`.

    `delayed` is the share of the pipeline that the depot owes. The site and the depot share the lesser of
    their rates' SCVs, so a high rate at one comes with a shortage at the other.
    """
    near, shared = 1 - delayed, np.minimum(site_scv, depot_scv)
    pull = pull * np.divide(shared, depot_scv, out=np.zeros(len(near)), where=depot_scv > 0)
    # A site's own scatter multiplies its whole pipeline, its part of the depot's backorders too.
    apart = (site_scv - shared) / (1 + shared)
    variance = apart + (1 + apart) * (shared * near**2 + 2 * near * delayed * pull + scv * delayed**2)
    variance = np.maximum(variance, 1e-100)
    return 1 / variance, np.clip((apart + (1 + apart) * (shared * near + delayed * pull)) / variance, 0, 1)
