"""A seeded simulation of stock points: who is simulated, for how long, and what was seen.

At known rates a family has one long run, cut into batches. At Gamma-distributed rates each batch is a run
of its own, and so it is wherever a network is swept and not played event by event.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainccinv, ndtr

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.core.choices import DEFAULT_EVENTS
from zipplan.core.errors import OptionError, require_choice
from zipplan.core.message import Message
from zipplan.spares.model.network import Network
from zipplan.spares.simulation.estimates import FOLDS, Estimate
from zipplan.spares.simulation.family import LONGEST, Family, families, neighbourhoods
from zipplan.spares.simulation.stores import TALLIED, Clock, LumpyClock, RepairShop, Site, Store, store_of
from zipplan.spares.simulation.sweep import Sweep, can_sweep

LEAST_EVENTS, MOST_EVENTS = 10_000, 10**10

# The method of batch means gains little from more than about 30 (Schmeiser 1982).
_BATCHES = FOLDS
_LEAST_RUNS, _MOST_RUNS = 48, 20_000
# Lengths in relaxation times, in each of which a family forgets all but 1 / e of its state.
_WARM_UP, _BATCH_LENGTH, _RUN_LENGTH = 7, 6, 3
_LEAST_BATCH_EVENTS = 100
_SETUP_EVENTS = 10
# A swept event takes about this share of the time, and counts for as much work.
_SWEPT_WORK = 0.1
# A sweep is quickest when its arrays fit the processor's cache.
_SWEPT_AT_ONCE = 400_000
# Half of the runs draw a rate so many standard deviations high, and count for less accordingly.
_TILT = 2.0
_KNOWN_SHAPE = 1e10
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

    A store with demand of its own lends to those with the same `item` and the same parent, or like it none.
    """
    count = len(network)
    stock = np.zeros(count, int) + np.asarray(spares).astype(int)
    neighbourhood = None if settings.borrow_hours is None else neighbourhoods(network, item)
    family = families(network, neighbourhood)
    order = np.argsort(family, kind="stable")
    candidates = np.unique(family[np.broadcast_to(np.asarray(wanted, bool), count)])
    starts, ends = (np.searchsorted(family[order], candidates, side) for side in ("left", "right"))
    needed, chosen, spare_events, passed_over = np.full(count, np.nan), [], float(settings.events), 0
    for place in np.random.default_rng(int(settings.seed)).permutation(len(candidates)):
        each = _Runs(Family(network, stock, order[starts[place] : ends[place]]), neighbourhood, settings)
        needed[each.members] = each.least_events
        # One busy item must not use up the events of all the others.
        if each.least_events <= min(spare_events, 2 * settings.events / min(len(candidates), 10)):
            chosen.append(each)
            spare_events -= each.least_events
        elif (passed_over := passed_over + 1) > _MOST_PASSED_OVER:
            break
    moments, residuals = np.full((4, 3, count), np.nan), np.zeros((4, count, FOLDS))
    demands, done = np.zeros(count, int), np.zeros(count, bool)
    for each in chosen:
        estimates, demands[each.members] = each.simulate(each.least_events + spare_events / len(chosen))
        moments[:, :, each.members] = [(e.value, e.variance, e.step) for e in estimates]
        residuals[:, each.members] = [e.residuals for e in estimates]
        done[each.members] = True
    short, missed, backorders, delay = (
        Estimate(rows[0], rows[1], rows[2], _BATCHES, each)
        for rows, each in zip(moments, residuals, strict=True)
    )
    return Simulated(short, missed, backorders, delay, demands, done, family, needed)


class _Runs:
    """The runs of one family. `least_events` is the least work that gives it bounds."""

    def __init__(self, family: Family, neighbourhood: IntArray | None, settings: Settings) -> None:
        self.members, self._family, self._settings = family.members, family, settings
        self._neighbourhood = None if neighbourhood is None else neighbourhood[family.members]
        self._generator = np.random.default_rng([int(settings.seed), int(family.members[0])])
        self._shape = np.minimum(family.rate_shape(), _KNOWN_SHAPE)
        self._uncertain = bool(((self._shape < _KNOWN_SHAPE) & (family.supply.demand_rate > 0)).any())
        self._swept = neighbourhood is None and can_sweep(family)
        self.least_events = self._least_events()

    def _least_events(self) -> float:
        return float(self._costs(self._draw(_LEAST_RUNS)[0]).sum())

    def simulate(self, events: float) -> tuple[list[Estimate], IntArray]:
        if not self._family.supply.demand_rate.any():
            zeros = np.zeros(len(self.members))
            return [Estimate(zeros, zeros, zeros, _BATCHES, np.zeros((len(zeros), FOLDS)))] * 4, zeros.astype(
                int
            )
        rates, weights = self._draw(self._runs(events))
        warm_up, length = self._lengths(rates, self._stretch(rates, events))
        seen = self._sweep(rates, warm_up, length) if self._swept else self._play(rates, warm_up, length)
        if seen is None:
            self._swept = False
            self.least_events = self._least_events()
            return self.simulate(max(events, self.least_events))
        tally = dict(zip(TALLIED, np.moveaxis(seen, 2, 0), strict=True))
        weights, per_hour = (np.repeat(w, self._batches)[:, None] for w in (weights, weights / length))
        return self._estimates(tally, weights, per_hour), tally["demands"].sum(axis=0).astype(int)

    def _runs(self, events: float) -> int:
        """Shortage in a network is rare in any one run, so more work goes mostly into longer runs."""
        more = events / self.least_events
        # A failure that is taken back moves every later lot of its run, so long runs would never settle.
        in_lots = self._swept and any(point.lot > 1 for point in self._family.points)
        if self._family.is_network and not in_lots:
            more = more**0.5 if self._uncertain else 1
        runs = min(_LEAST_RUNS * more, _MOST_RUNS)
        return 2 * int(max(runs, events / _SWEPT_WORK / _SWEPT_AT_ONCE * self._swept) / 2)

    def _stretch(self, rates: FloatArray, events: float) -> float:
        """How many times its least length each batch may be. In a network, warm-ups stay as they are."""
        least = self._costs(rates).sum()
        if not self._family.is_network:
            return float(events / least)
        return float(1 + (events - least) / (self._costs(rates, 2).sum() - least or math.inf))

    def _sweep(self, rates: FloatArray, warm_up: FloatArray, length: FloatArray) -> FloatArray | None:
        fixed, tallies = self._settings.deliveries == "fixed", []
        turn = (self._pace(rates) * (warm_up + length)).cumsum() // _SWEPT_AT_ONCE
        for runs in np.split(np.arange(len(rates)), np.flatnonzero(np.diff(turn)) + 1):
            sweep = Sweep(self._family, rates[runs], warm_up[runs], length[runs], self._generator, fixed)
            if (tally := sweep.tallies()) is None:
                return None
            tallies.append(tally)
        return np.concatenate(tallies)

    def _play(self, rates: FloatArray, warm_up: FloatArray, length: FloatArray) -> FloatArray:
        clock = (LumpyClock if (self._family.vmr > 1).any() else Clock)(
            self._generator, self._settings.deliveries == "fixed"
        )
        tallies = []
        for run in range(len(rates)):
            stores = self._opened(clock, rates[run])
            for hours in [warm_up[run], *[length[run]] * self._batches]:
                clock.run(hours)
                tallies.append([store.take_tally() for store in stores])
        return np.concatenate(
            np.array(tallies).reshape(len(rates), -1, len(self.members), len(TALLIED))[:, 1:]
        )

    @property
    def _batches(self) -> int:
        return 1 if self._uncertain or self._swept else _BATCHES

    def _draw(self, runs: int) -> tuple[FloatArray, FloatArray]:
        """[run, store] rates, and the weight of each run. A family's rates are high or low all together.

        The rate's normal score z is drawn from an even mixture of N(0, 1) and N(t, 1), so a run's importance
        weight is 2 / (1 + exp(t z - t² / 2)), which is never above 2 (Hesterberg 1995).
        """
        mean = self._family.supply.demand_rate
        if not self._uncertain:
            runs = runs if self._swept else 1
            return np.tile(mean, (runs, 1)), np.ones(runs)
        score = self._generator.standard_normal(runs) + _TILT * (np.arange(runs) % 2)
        shapes, which = np.unique(self._shape, return_inverse=True)
        rates = mean * gammainccinv(shapes, ndtr(-score)[:, None])[:, which] / self._shape
        return rates, 2 / (1 + np.exp(_TILT * score - _TILT**2 / 2))

    def _relaxation_hours(self, rates: FloatArray) -> FloatArray:
        return self._family.relaxation_hours(rates) + (self._settings.borrow_hours or 0)

    def _lengths(self, rates: FloatArray, stretch: float = 1) -> tuple[FloatArray, FloatArray]:
        """The hours of each run's warm-up, and of each of its batches."""
        relaxation, pace = self._relaxation_hours(rates), self._pace(rates)
        least = relaxation * (_RUN_LENGTH if self._batches == 1 else _BATCH_LENGTH)
        length = np.maximum(least, _LEAST_BATCH_EVENTS / np.maximum(pace, 1e-100)) * max(stretch, 1)
        length = np.minimum(length, LONGEST * np.where(relaxation > 0, relaxation, length))
        tops = [
            point
            for point, parent in zip(self._family.points, self._family.parent, strict=True)
            if parent < 0
        ]
        period = max(point.period_hours if point.uses("period_hours") else 0 for point in tops)
        return _WARM_UP * relaxation, np.ceil(length / period) * period if period else length

    def _pace(self, rates: FloatArray) -> FloatArray:
        """Events an hour: each missing part is a failure or an order, and a delivery."""
        return 2 * self._family.seen(rates).sum(axis=1)

    def _costs(self, rates: FloatArray, stretch: float = 1) -> FloatArray:
        warm_up, length = self._lengths(rates, stretch)
        events = self._pace(rates) * (warm_up + self._batches * length) + _SETUP_EVENTS * len(self.members)
        return events * (_SWEPT_WORK if self._swept else 1)

    def _opened(self, clock: Clock, rates: FloatArray) -> list[Store]:
        clock.reset()
        family = self._family
        stores = [
            (Site if parent >= 0 else store_of(point))(clock, replace(point, demand_rate=rate))
            for point, parent, rate in zip(family.points, family.parent, rates.tolist(), strict=True)
        ]
        for at, store in enumerate(stores):
            if isinstance(store, Site):
                store.depot = stores[family.parent[at]]
            elif isinstance(store, RepairShop):
                store.parts = [(stores[part], share) for part, share in family.parts[at]]
            if self._neighbourhood is not None:
                near = np.flatnonzero((self._neighbourhood == self._neighbourhood[at]) & (rates > 0))
                store.neighbours = [stores[other] for other in near.tolist() if other != at]
                store.borrow_hours = self._settings.borrow_hours or 0
        return stores

    def _estimates(
        self, tally: dict[str, FloatArray], weights: FloatArray, per_hour: FloatArray
    ) -> list[Estimate]:
        """Until spells are seen, one is taken to last a relaxation time and to catch a crowd of demands."""
        rates = self._family.supply.demand_rate[None]
        wait = self._relaxation_hours(rates)[0]
        seen, own = self._family.seen(rates)[0], rates[0] > 0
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
