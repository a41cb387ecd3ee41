"""A seeded discrete-event simulation of stock points: who is simulated, for how long, and what was seen.

A family is the stores that affect each other: a depot with its sites, and neighbours that lend. At known
rates it has one long run, cut into batches. At Gamma-distributed rates each batch is a run of its own.
"""

import math
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainccinv, ndtr

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.core.choices import DEFAULT_EVENTS
from zipplan.core.errors import OptionError, require_choice
from zipplan.core.message import Message
from zipplan.spares.model.network import Network
from zipplan.spares.simulation.estimates import Estimate
from zipplan.spares.simulation.stores import TALLIED, Clock, Point, Site, Store, store_of

LEAST_EVENTS, MOST_EVENTS = 10_000, 10**10

# The method of batch means gains little from more than about 30 (Schmeiser 1982).
_BATCHES = 24
_LEAST_RUNS, _MOST_RUNS = 48, 20_000
# Lengths in relaxation times, in each of which a family forgets all but 1 / e of its state.
_WARM_UP, _BATCH_LENGTH, _RUN_LENGTH = 7, 6, 3
_LEAST_BATCH_EVENTS = 100
_SETUP_EVENTS = 10
# Past this many relaxation times the clock would lose the digits of a delivery time.
_LONGEST = 1e7
_LONGEST_QUEUE = 100
# Half of the runs draw a rate so many standard deviations high, and count for less accordingly.
_TILT = 2.0
_KNOWN_SHAPE = 1e10
_LEAST_CONCENTRATION = 0.1
_MOST_PASSED_OVER = 200


@dataclass(frozen=True)
class Settings:
    """`events` is the work for the whole simulation. `borrow_hours` is None where neighbours do not lend."""

    deliveries: str = "exponential"
    borrow_hours: float | None = None
    seed: int = 1
    events: int = DEFAULT_EVENTS

    def __post_init__(self) -> None:
        require_choice("deliveries", self.deliveries, ("exponential", "fixed"))
        if not (0 <= self.seed < math.inf and self.seed == int(self.seed)):
            raise OptionError("seed", Message("spares.not_a_seed", value=self.seed))
        if not LEAST_EVENTS <= self.events <= MOST_EVENTS:
            raise OptionError(
                "events",
                Message("spares.not_events", least=LEAST_EVENTS, most=MOST_EVENTS, value=self.events),
            )


@dataclass(frozen=True)
class Simulated:
    """One entry per point, NaN where not `done`. The figures mean what they do in a network's service.

    `missed` is one less the fill rate. `needed_events` is the least work for the point's family, where that
    was worked out.
    """

    shortage_probability: Estimate
    missed: Estimate
    expected_backorders: Estimate
    mean_delay_hours: Estimate
    demands: IntArray
    done: BoolArray
    family: IntArray
    needed_events: FloatArray


def simulate(
    network: Network,
    spares: ArrayLike,
    settings: Settings,
    item: IntArray | None = None,
    wanted: ArrayLike = True,
) -> Simulated:
    """Simulates the families of the `wanted` points; a random sample of them if the events do not go round.

    A store with demand of its own lends to those with the same `item` and the same depot, or like it none.
    """
    count = len(network)
    stock = np.zeros(count, int) + np.asarray(spares).astype(int)
    family = np.where(network.parent >= 0, network.parent, np.arange(count))
    if settings.borrow_hours is not None and item is not None:
        family = np.where(np.isin(family, network.parent), family, count + item)
    order = np.argsort(family, kind="stable")
    candidates = np.unique(family[np.broadcast_to(np.asarray(wanted, bool), count)])
    starts, ends = (np.searchsorted(family[order], candidates, side) for side in ("left", "right"))
    needed, chosen, spare_events, passed_over = np.full(count, np.nan), [], float(settings.events), 0
    for place in np.random.default_rng(int(settings.seed)).permutation(len(candidates)):
        each = _Family(network, stock, order[starts[place] : ends[place]], settings)
        needed[each.members] = each.least_events
        # One busy item must not use up the events of all the others.
        if each.least_events <= min(spare_events, 2 * settings.events / min(len(candidates), 10)):
            chosen.append(each)
            spare_events -= each.least_events
        elif (passed_over := passed_over + 1) > _MOST_PASSED_OVER:
            break
    moments = np.full((4, 3, count), np.nan)
    demands, done = np.zeros(count, int), np.zeros(count, bool)
    for each in chosen:
        estimates, demands[each.members] = each.simulate(each.least_events + spare_events / len(chosen))
        moments[:, :, each.members] = [(e.value, e.variance, e.step) for e in estimates]
        done[each.members] = True
    short, missed, backorders, delay = (Estimate(rows[0], rows[1], rows[2], _BATCHES) for rows in moments)
    return Simulated(short, missed, backorders, delay, demands, done, family, needed)


class _Family:
    def __init__(self, network: Network, spares: IntArray, members: IntArray, settings: Settings) -> None:
        self.members, self._settings = members, settings
        self._generator = np.random.default_rng([int(settings.seed), int(members[0])])
        columns = {**vars(network), **vars(network.supply), "spares": spares}
        self._points = [Point(*(columns[f.name][at].item() for f in fields(Point))) for at in members]
        self._supply = network.supply.take(members)
        self._is_site = network.parent[members] >= 0
        self._has_depot = bool(self._is_site.any())
        self._local_share = np.where(self._is_site, np.nan_to_num(network.local_repair_share[members]), 0)
        self._uncertain = (self._supply.rate_shape < _KNOWN_SHAPE) & (self._supply.demand_rate > 0)
        self.least_events = float(self._costs(self._draw(_LEAST_RUNS)[0]).sum())

    def simulate(self, events: float) -> tuple[list[Estimate], IntArray]:
        if not self._supply.demand_rate.any():
            zeros = np.zeros(len(self.members))
            return [Estimate(zeros, zeros, zeros, _BATCHES)] * 4, zeros.astype(int)
        rates, weights = self._draw(2 * int(min(_LEAST_RUNS * events / self.least_events, _MOST_RUNS) / 2))
        warm_up, length = self._lengths(rates, events / self._costs(rates).sum())
        clock = Clock(self._generator, self._settings.deliveries == "fixed")
        tallies = []
        for run in range(len(rates)):
            stores = self._opened(clock, rates[run])
            for hours in [warm_up[run], *[length[run]] * self._batches]:
                clock.run(hours)
                tallies.append([store.take_tally() for store in stores])
        seen = np.array(tallies).reshape(len(rates), -1, len(self.members), len(TALLIED))[:, 1:]
        tally = dict(zip(TALLIED, np.moveaxis(np.concatenate(seen), 2, 0), strict=True))
        weights, per_hour = (np.repeat(w, self._batches)[:, None] for w in (weights, weights / length))
        return self._estimates(tally, weights, per_hour), tally["demands"].sum(axis=0).astype(int)

    @property
    def _batches(self) -> int:
        return 1 if self._uncertain.any() else _BATCHES

    def _draw(self, runs: int) -> tuple[FloatArray, FloatArray]:
        """[run, store] rates, and the weight of each run. Known rates need one run only.

        An item's rate is high or low at all its stores together. Under a depot, the total follows the
        depot's Gamma, and the sites' variance beyond that is in a Dirichlet split of the total.

        The rate's normal score z is drawn from an even mixture of N(0, 1) and N(t, 1), so a run's importance
        weight is 2 / (1 + exp(t z - t² / 2)), which is never above 2 (Hesterberg 1995).
        """
        supply = self._supply
        if not self._uncertain.any():
            return supply.demand_rate[None], np.ones(1)
        shape = np.minimum(supply.rate_shape, _KNOWN_SHAPE)
        shared = np.maximum(shape, shape[~self._is_site][0]) if self._has_depot else shape
        score = self._generator.standard_normal(runs) + _TILT * (np.arange(runs) % 2)
        rates = supply.demand_rate * gammainccinv(shared, ndtr(-score)[:, None]) / shared
        excess_scv = (1 / shape - 1 / shared) / (1 + 1 / shared)
        sites = np.flatnonzero((excess_scv > 0) & (supply.demand_rate > 0))
        if len(sites) > 1:
            share = supply.demand_rate[sites] / supply.demand_rate[sites].sum()
            concentration = max(
                share @ (1 - share) / (share**2 @ excess_scv[sites]) - 1, _LEAST_CONCENTRATION
            )
            rates[:, sites] *= self._generator.dirichlet(concentration * share, runs) / share
        return rates, 2 / (1 + np.exp(_TILT * score - _TILT**2 / 2))

    def _seen(self, rates: FloatArray) -> FloatArray:
        """[run, store] rates at which parts go missing, with the sites' orders at their depot."""
        seen = rates + [point.spares * point.storage_failure_rate for point in self._points]
        if self._has_depot:
            seen[:, ~self._is_site] += (seen * (1 - self._local_share))[:, self._is_site].sum(axis=1)[:, None]
        return seen

    def _relaxation_hours(self, rates: FloatArray) -> FloatArray:
        units = sum(point.units + point.spares for point in self._points if point.demand_rate)
        times = [
            _in_transit_hours(point) + np.zeros(len(rates))
            if is_site
            else _store_relaxation_hours(point, seen, units)
            for point, is_site, seen in zip(self._points, self._is_site, self._seen(rates).T, strict=True)
        ]
        slowest = [np.array(times)[among].max(axis=0, initial=0) for among in (self._is_site, ~self._is_site)]
        return slowest[0] + slowest[1] + (self._settings.borrow_hours or 0)

    def _lengths(self, rates: FloatArray, stretch: float = 1) -> tuple[FloatArray, FloatArray]:
        """The hours of each run's warm-up, and of each of its batches."""
        relaxation, pace = self._relaxation_hours(rates), self._pace(rates)
        least = relaxation * (_RUN_LENGTH if self._batches == 1 else _BATCH_LENGTH)
        length = np.maximum(least, _LEAST_BATCH_EVENTS / np.maximum(pace, 1e-100)) * max(stretch, 1)
        length = np.minimum(length, _LONGEST * np.where(relaxation > 0, relaxation, length))
        tops = [point for point, is_site in zip(self._points, self._is_site, strict=True) if not is_site]
        period = max(point.period_hours if point.uses("period_hours") else 0 for point in tops)
        return _WARM_UP * relaxation, np.ceil(length / period) * period if period else length

    def _pace(self, rates: FloatArray) -> FloatArray:
        """Events an hour: each missing part is a failure or an order, and a delivery."""
        return 2 * self._seen(rates).sum(axis=1)

    def _costs(self, rates: FloatArray) -> FloatArray:
        warm_up, length = self._lengths(rates)
        return self._pace(rates) * (warm_up + self._batches * length) + _SETUP_EVENTS * len(self.members)

    def _opened(self, clock: Clock, rates: FloatArray) -> list[Store]:
        clock.reset()
        stores = [
            (Site if is_site else store_of(point.strategy))(clock, replace(point, demand_rate=rate))
            for point, is_site, rate in zip(self._points, self._is_site, rates.tolist(), strict=True)
        ]
        peers = [store for store in stores if isinstance(store, Site) == self._has_depot]
        for store in peers:
            if isinstance(store, Site):
                store.depot = stores[int(self._is_site.argmin())]
            if self._settings.borrow_hours is not None:
                store.neighbours = [
                    other for other in peers if other is not store and other.point.demand_rate
                ]
                store.borrow_hours = self._settings.borrow_hours
        return stores

    def _estimates(
        self, tally: dict[str, FloatArray], weights: FloatArray, per_hour: FloatArray
    ) -> list[Estimate]:
        """Until spells are seen, one is taken to last a relaxation time and to catch a crowd of demands."""
        rates = self._supply.demand_rate[None]
        wait = self._relaxation_hours(rates)[0]
        seen, own = self._seen(rates)[0], rates[0] > 0
        crowd = np.where(seen > 0, 1 + np.sqrt(seen * wait), 0)

        def estimate(name: str, base: FloatArray, spells: str, unseen_size: FloatArray) -> Estimate:
            amount, count = tally[name] * per_hour, tally[spells].sum(axis=0)
            # Spells vary in size, and it is the large ones that a short run misses.
            step = (2 * amount.sum(axis=0) + unseen_size * np.median(per_hour)) / (count + 1)
            return Estimate.of_ratio(amount, base, step)

        time, demands = weights * np.ones(len(own)), tally["demands"] * per_hour
        return [
            estimate("short_hours", time, "short_spells", wait * own),
            estimate("misses", demands, "spells", crowd),
            estimate("down_hours", time, "short_spells", wait * crowd * own),
            estimate("waited_hours", demands, "spells", wait * crowd),
        ]


def _in_transit_hours(site: Point) -> float:
    return max(site.transit_hours, site.local_repair_hours if site.local_repair_share else 0)


def _store_relaxation_hours(point: Point, rate: FloatArray, units: float) -> FloatArray:
    """Roughly how long a store's state lasts, at each of these rates of demand.

    For a queue of c channels at utilisation u it is lead time / (c (1 - √u)²) (Morse 1955).
    """
    if point.uses("period_hours"):
        return np.full(len(rate), point.period_hours)
    lead = point.lead_hours
    if point.uses("order_quantity"):
        cycle = (point.order_quantity - 1) / np.maximum(rate, 1e-100)
        return lead + np.minimum(cycle, _LONGEST * lead)
    # A queue settles slowly near the capacity of its channels, and above it must first drain the shelf.
    utilisation, room = rate * lead / point.channels, point.spares + min(units, _LONGEST_QUEUE)
    settling = 1 / np.maximum((1 - np.sqrt(utilisation)) ** 2, 1e-100)
    draining = np.where(utilisation > 1, room / np.maximum(utilisation - 1, 1e-100), 0)
    return lead * np.maximum(np.minimum(settling + draining, room**2 / 4) / point.channels, 1)
