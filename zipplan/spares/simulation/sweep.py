"""The same play as in stores.py, on whole arrays of failures at once, for networks in which it can be.

First come, first served: at a store with S spares, the nth request gets the (n - S)th part to arrive. So
failures are routed up the network, and arrivals are swept down it. A unit that is down does not fail: the
sweep is repeated without such failures until none changes, which is exact, as each depends only on the past.
"""

from dataclasses import dataclass

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.spares.simulation.family import Family
from zipplan.spares.simulation.stores import TALLIED, Point, requests_per_part

# Only a fleet that is mostly down needs more, and events then take less time.
_MOST_SWEEPS = 60
_HERE, _BOUGHT = -1, -2


def can_sweep(family: Family) -> bool:
    """Not where deliveries depend on who waits, spares fail in store, or a unit runs without a part."""

    def is_free(point: Point) -> bool:
        limits = ("channels", "emergency_hours")
        return not any(point.uses(name) and getattr(point, name) < np.inf for name in limits)

    tops = (point for point, parent in zip(family.points, family.parent, strict=True) if parent < 0)
    plain = not any(point.storage_failure_rate or point.is_tolerant for point in family.points)
    return family.is_network and all(map(is_free, tops)) and plain


@dataclass
class _Requests:
    """All that one store may be asked for, in order of time. `failure` numbers the one that caused each.

    `route` is the store that its replacement is asked of, and `slot` the request that it makes there. Once
    that is `served`, the replacement takes `hours` more. `open` are the requests of runs not yet settled.
    """

    time: FloatArray
    failure: IntArray
    own: BoolArray
    route: IntArray
    hours: FloatArray
    slot: IntArray
    served: FloatArray
    open: IntArray


class Sweep:
    """Runs at these [run, store] rates, one after another. Each begins with full shelves."""

    def __init__(
        self,
        family: Family,
        rates: FloatArray,
        warm_up: FloatArray,
        length: FloatArray,
        generator: np.random.Generator,
        fixed: bool,
    ) -> None:
        self._family, self._generator, self._fixed = family, generator, fixed
        # A warm-up of uneven length starts the watch anywhere in an order cycle.
        whole = warm_up * generator.uniform(1, 1.2, len(length)) + length
        self._end = whole.cumsum()
        self._start, self._watched = self._end - whole, self._end - length
        failures = [self._failures(rates[:, at] * whole, point) for at, point in enumerate(family.points)]
        self._run = np.concatenate([run for _, run in failures])
        self._first = np.cumsum([0, *(len(time) for time, _ in failures)])
        self._chance = generator.random(len(self._run))
        self._happens = np.ones(len(self._run), bool)
        self._stores = self._routed([time for time, _ in failures])

    def tallies(self) -> FloatArray | None:
        """[run, store, TALLIED]. None if the sweeps do not settle."""
        tallies = np.zeros((len(self._end), len(self._stores), len(TALLIED)))
        unsettled = np.ones(len(self._end), bool)
        for _ in range(_MOST_SWEEPS):
            happens = self._happens.copy()
            for at in reversed(self._family.order):
                tallies[unsettled, at] = self._serve(at, happens)[unsettled]
            unsettled = np.bincount(self._run[happens != self._happens], minlength=len(unsettled)) > 0
            if not unsettled.any():
                return tallies
            self._happens = happens
            for store in self._stores.values():
                store.open = store.open[unsettled[self._run[store.failure[store.open]]]]
        return None

    def _failures(self, expected: FloatArray, point: Point) -> tuple[FloatArray, IntArray]:
        """The times of the failures if no unit were ever down, and their runs."""
        generator = self._generator
        run = np.repeat(np.arange(len(expected)), generator.poisson(expected * requests_per_part(point.vmr)))
        time = np.sort(self._start[run] + (self._end - self._start)[run] * generator.random(len(run)))
        sizes = generator.logseries(1 - 1 / point.vmr, len(run)) if point.vmr > 1 else 1
        return time.repeat(sizes), run.repeat(sizes)

    def _routed(self, failures: list[FloatArray]) -> dict[int, _Requests]:
        stores: dict[int, _Requests] = {}
        asking: list[list[tuple[_Requests, IntArray]]] = [[] for _ in failures]
        for at in self._family.order:
            time = np.concatenate([failures[at], *(other.time[rows] for other, rows in asking[at])])
            own = np.arange(self._first[at], self._first[at + 1])
            failure = np.concatenate([own, *(other.failure[rows] for other, rows in asking[at])])
            order = np.argsort(time, kind="stable")
            place, taken = np.empty(len(time), int), len(own)
            place[order] = np.arange(len(time))
            for other, rows in asking[at]:
                other.slot[rows] = place[taken : taken + len(rows)]
                taken += len(rows)
            time = time[order]
            route, hours = self._routes(at, time)
            every = np.arange(len(time))
            stores[at] = _Requests(
                time, failure[order], order < len(own), route, hours, every.copy(), time.copy(), every
            )
            for source, _ in self._family.passed[at]:
                asking[source].append((stores[at], np.flatnonzero(route == source)))
        return stores

    def _routes(self, at: int, time: FloatArray) -> tuple[IntArray, FloatArray]:
        point, parent, parts = self._family.points[at], self._family.parent[at], self._family.parts[at]
        if parent >= 0:
            ways = [
                (point.local_repair_share, _HERE, point.local_repair_hours),
                (1, parent, point.transit_hours),
            ]
        elif point.is_repaired:
            ways = [(point.scrap_share, _BOUGHT, point.lead_hours)]
            ways += [(share * (1 - point.scrap_share), part, point.repair_hours) for part, share in parts]
            ways.append((1, _HERE, point.repair_hours))
        else:
            ways = [(1, _BOUGHT, point.lead_hours)]
        share, route, hours = (np.array(column) for column in zip(*ways, strict=True))
        count = len(time)
        way = np.searchsorted(share.cumsum(), self._generator.random(count), "right")
        scatter = np.ones(count) if self._fixed else self._generator.standard_exponential(count)
        if self._family.vmr.max() > 1:
            # The parts of one request travel together.
            scatter = scatter[np.searchsorted(time, time)]
        if point.lot > 1 and point.strategy != "min-level":
            scatter[route[way] == _BOUGHT] = 1
        return route[way], hours[way] * scatter

    def _serve(self, at: int, happens: BoolArray) -> FloatArray:
        """Settles when each request is served, and marks in `happens` the failures that could then come."""
        store, point = self._stores[at], self._family.points[at]
        rows = store.open[self._happens[store.failure[store.open]]]
        time, run = store.time[rows], self._run[store.failure[rows]]
        arrivals = np.sort(np.minimum(self._replaced(at, rows, time, run), self._end[run]))
        # The requests that find the shelf empty, and the parts that they get.
        waits = np.flatnonzero(arrivals[: max(len(rows) - point.spares, 0)] >= time[point.spares :])
        until, waits = arrivals[waits], waits + point.spares
        store.served[rows] = time
        store.served[rows[waits]] = until
        own = store.own[rows[waits]]
        if point.units < np.inf:
            asked = store.open[store.own[store.open]]
            down = np.searchsorted(rows[waits][own], asked) - np.searchsorted(
                until[own], store.time[asked], "right"
            )
            happens[store.failure[asked]] = self._chance[store.failure[asked]] * point.units >= down
        return self._tally(time, run, waits, until, own)

    def _replaced(self, at: int, rows: IntArray, time: FloatArray, run: IntArray) -> FloatArray:
        """When the part that replaces each one reaches the store."""
        store, point = self._stores[at], self._family.points[at]
        route, begun = store.route[rows], time.copy()
        for source, _ in self._family.passed[at]:
            asked = np.flatnonzero(route == source)
            begun[asked] = self._stores[source].served[store.slot[rows[asked]]]
        ready = begun + store.hours[rows]
        if self._family.parent[at] >= 0:
            return ready
        if point.uses("period_hours"):
            period = point.period_hours
            return (time // period + 1) * period if period else time
        if point.lot > 1:
            # A lot is ordered with its last part. One that its run does not fill is never ordered.
            bought = np.flatnonzero(route == _BOUGHT)
            first, beyond = (np.searchsorted(run[bought], run[bought], side) for side in ("left", "right"))
            last = first + ((np.arange(len(bought)) - first) // point.lot + 1) * point.lot - 1
            ready[bought] = np.where(last < beyond, ready[bought[np.minimum(last, beyond - 1)]], np.inf)
        return ready

    def _tally(
        self, time: FloatArray, run: IntArray, waits: IntArray, until: FloatArray, own: BoolArray
    ) -> FloatArray:
        runs, since, within = len(self._end), time[waits], run[waits]
        watched = self._watched[within]

        def of(among: BoolArray) -> tuple[FloatArray, ...]:
            """The hours that they wait, the hours that any of them waits, and the spells."""
            first, last, at = since[among], until[among], within[among]
            before, start = np.append(-np.inf, last)[:-1], np.maximum(first, watched[among])
            amounts = (
                last - start,
                last - np.maximum(start, before),
                1.0 * (first > before) * (first == start),
            )
            return tuple(np.bincount(at, np.maximum(amount, 0), runs).astype(float) for amount in amounts)

        (waited, _, spells), (down, short, short_spells) = of(np.ones(len(waits), bool)), of(own)
        demands = np.searchsorted(time, self._end) - np.searchsorted(time, self._watched)
        misses = np.bincount(within[since >= watched], minlength=runs)
        return np.column_stack([short, down, waited, demands, misses, spells, short_spells])
