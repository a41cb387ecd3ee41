"""Stores, parts and deliveries, one event at a time. Nothing here is shared with the chains."""

from __future__ import annotations

import math
from collections import OrderedDict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from heapq import heappop, heappush
from itertools import count
from typing import Any

import numpy as np

from zipplan.core.strategies import STRATEGIES
from zipplan.spares.simulation.holes import Holes

# "Short" and "down" are about a store's own units; the rest also count the orders from its sites.
TALLIED = ("short_hours", "down_hours", "waited_hours", "demands", "misses", "spells", "short_spells")

_DRAWS = 2048
_INSTANT = 1e-100


def _stream(draw: Callable[[int], Any]) -> Iterator[float]:
    while True:
        yield from draw(_DRAWS).tolist()


def requests_per_part(vmr: float) -> float:
    """Requests of logarithmic size give the demand this variance-to-mean ratio (Quenouille 1949)."""
    return math.log(vmr) / (vmr - 1) if vmr > 1 else 1.0


class Clock:
    """The calendar of coming events, and the source of chance. An event is a call with one argument."""

    def __init__(self, generator: np.random.Generator, fixed: bool) -> None:
        self.fixed = fixed
        self.exponential = _stream(generator.standard_exponential).__next__
        self.uniform = _stream(generator.random).__next__
        self.ticket = count().__next__
        self.lumps = cache(lambda vmr: _stream(partial(generator.logseries, 1 - 1 / vmr)).__next__)
        self.reset()

    def reset(self) -> None:
        self.now = 0.0
        self._events: list[tuple[float, int, Callable[[Any], None], Any]] = []

    def at(self, time: float, event: Callable[[Any], None], argument: Any = None) -> None:
        heappush(self._events, (time, self.ticket(), event, argument))

    def deliver(self, mean_hours: float, event: Callable[[Any], None], argument: Any = None) -> None:
        hours = mean_hours if self.fixed else mean_hours * self.exponential()
        heappush(self._events, (self.now + hours, self.ticket(), event, argument))

    def run(self, hours: float) -> None:
        events, end = self._events, self.now + hours
        while events and events[0][0] <= end:
            self.now, _, event, argument = heappop(events)
            event(argument)
        self.now = end


class LumpyClock(Clock):
    """Parts that set out the same way at one instant arrive together, as the parts of one request do."""

    def reset(self) -> None:
        super().reset()
        self._instant, self._scatter = -1.0, dict[Callable[[Any], None], float]()

    def deliver(self, mean_hours: float, event: Callable[[Any], None], argument: Any = None) -> None:
        if self._instant != self.now:
            self._instant, self._scatter = self.now, {}
        scatter = 1 if self.fixed else self._scatter.setdefault(event, self.exponential())
        self.at(self.now + mean_hours * scatter, event, argument)


@dataclass(frozen=True)
class Point:
    """One item in one store. `demand_rate` is that of its own units, not of the sites it supplies."""

    spares: int
    demand_rate: float
    units: float
    strategy: str
    lead_hours: float
    period_hours: float
    emergency_hours: float
    channels: float
    order_quantity: float
    storage_failure_rate: float
    transit_hours: float
    local_repair_share: float
    local_repair_hours: float
    repair_hours: float
    scrap_share: float
    vmr: float
    defer_hours: float
    fitted: float
    required: float
    standby: float

    def uses(self, attribute: str) -> bool:
        return STRATEGIES[self.strategy].uses(attribute)

    @property
    def is_tolerant(self) -> bool:
        """Whether a unit may go on working with a part missing."""
        return self.defer_hours > 0 or self.required < self.fitted

    @property
    def is_repaired(self) -> bool:
        return self.strategy == "continuous" and not math.isnan(self.repair_hours)

    @property
    def lot(self) -> int:
        """The parts that are bought at once. A reorder point is never below -1."""
        if self.is_repaired:
            return int(self.order_quantity)
        return min(int(self.order_quantity), self.spares + 1) if self.uses("order_quantity") else 1


class Store:
    """A shelf and a queue of those who wait for it. A subclass says how a missing part is replaced.

    The queue maps a ticket to the store that asked, or to None for one of the store's own units.
    """

    def __init__(self, clock: Clock, point: Point) -> None:
        self.clock, self.point = clock, point
        self.shelf = point.spares
        self.queue: OrderedDict[int, Store | None] = OrderedDict()
        self.neighbours: list[Store] = []
        self.borrow_hours = math.inf
        self.units_down = self.backorders = 0
        self._holes = Holes(clock, point, partial(self._count_backorders, 0)) if point.is_tolerant else None
        self._since = clock.now
        self._clear_tally()
        # Thinning (Lewis and Shedler 1979): failures come at the top rate, and absent parts' are passed over.
        self._request_rate = point.demand_rate * requests_per_part(point.vmr)
        self._top_rate = self._request_rate + point.spares * point.storage_failure_rate
        if self._top_rate:
            clock.at(clock.now + clock.exponential() / self._top_rate, self._failure)

    def reorder(self) -> None:
        raise NotImplementedError

    def ship(self) -> None:
        """The store that this one asked for a part has found it."""
        raise NotImplementedError

    def expedite(self, ticket: int) -> None:
        """Someone has joined the queue."""

    def take_tally(self) -> list[float]:
        """The figures of `TALLIED` since they were last taken."""
        self._count_backorders(0, 0)
        tally = [getattr(self, name) for name in TALLIED]
        self._clear_tally()
        return tally

    def _clear_tally(self) -> None:
        self.short_hours = self.down_hours = self.waited_hours = 0.0
        self.demands = self.misses = self.spells = self.short_spells = 0

    def _count_backorders(self, more: int, more_units: int) -> None:
        now = self.clock.now
        self.waited_hours += (now - self._since) * self.backorders
        self.spells += more > self.backorders
        if self.units_down:
            self.short_hours += now - self._since
            self.down_hours += (now - self._since) * self.units_down
        else:
            self.short_spells += more_units
        self._since = now
        self.backorders += more
        self.units_down += more_units

    def _failure(self, _: None) -> None:
        clock, point = self.clock, self.point
        clock.at(clock.now + clock.exponential() / self._top_rate, self._failure)
        draw = clock.uniform() * self._top_rate
        if self._holes and draw < self._request_rate:
            for _part in range(int(clock.lumps(point.vmr)()) if point.vmr > 1 else 1):
                if self._holes.befalls():
                    self.demand(None)
        elif point.vmr > 1 and draw < self._request_rate:
            for _part in range(int(clock.lumps(point.vmr)())):
                if clock.uniform() * point.units >= self.units_down:
                    self.demand(None)
        elif draw < self._request_rate * (1 - self.units_down / point.units):
            self.demand(None)
        elif self._top_rate - draw <= self.shelf * point.storage_failure_rate:
            self.shelf -= 1
            self.reorder()

    def demand(self, site: Store | None) -> None:
        self.demands += 1
        if self.shelf:
            self.shelf -= 1
            if site:
                site.ship()
        else:
            self.misses += 1
            self._count_backorders(1, site is None and not self._holes)
            if site is None and self._holes:
                self._holes.open()
            if site is None and self._borrowed():
                return
            ticket = self.clock.ticket()
            self.queue[ticket] = site
            self.expedite(ticket)
        self.reorder()

    def receive(self, _: None = None) -> None:
        """A good part goes to whoever has waited longest, else on the shelf."""
        if self.queue:
            self._serve(self.queue.popitem(last=False)[1])
        else:
            self.shelf += 1

    def _serve(self, site: Store | None) -> None:
        self._count_backorders(-1, -(site is None and not self._holes))
        if site:
            site.ship()
        elif self._holes:
            self._holes.fill()

    def _borrowed(self) -> bool:
        """The best-stocked neighbour lends a spare, and it is the neighbour that replaces it."""
        lender = max(self.neighbours, key=lambda store: store.shelf, default=None)
        if lender is None or not lender.shelf:
            return False
        lender.shelf -= 1
        lender.reorder()
        self.clock.deliver(self.borrow_hours, self._serve)
        return True


class Site(Store):
    """Mends a share of the parts that it is handed, and orders the rest from its parent, one for one."""

    depot: Store

    def reorder(self) -> None:
        if self.clock.uniform() < self.point.local_repair_share:
            self.clock.deliver(self.point.local_repair_hours, self.receive)
        else:
            self.depot.demand(self)

    def ship(self) -> None:
        self.clock.deliver(self.point.transit_hours, self.receive)


class WithEmergency(Store):
    """A store that sends for an emergency delivery for each one who waits, if it has such a source."""

    def expedite(self, ticket: int) -> None:
        if self.point.emergency_hours < math.inf:
            self.clock.deliver(self.point.emergency_hours, self._emergency, ticket)

    def _emergency(self, ticket: int) -> None:
        if ticket in self.queue:
            self._serve(self.queue.pop(ticket))


class Continuous(WithEmergency):
    """Each missing part is repaired or bought at once, as far as the channels allow."""

    def __init__(self, clock: Clock, point: Point) -> None:
        super().__init__(clock, point)
        self._in_work: dict[int, None] = {}
        self._backlog = 0
        self._hours = point.repair_hours if point.is_repaired else point.lead_hours

    def reorder(self) -> None:
        self._begin()

    def _begin(self) -> None:
        if len(self._in_work) < self.point.channels:
            job = self.clock.ticket()
            self._in_work[job] = None
            self.clock.deliver(self._hours, self._finished, job)
        else:
            self._backlog += 1

    def _finished(self, job: int) -> None:
        if job in self._in_work:
            del self._in_work[job]
            self.receive()
            if self._backlog:
                self._backlog -= 1
                self._begin()

    def _emergency(self, ticket: int) -> None:
        if ticket not in self.queue:
            return
        # Parts come at the faster of the two paces, not at their sum: emergencies only top up.
        if (
            not self.clock.fixed
            and self.clock.uniform() * len(self.queue) < self._pace() * self.point.emergency_hours
        ):
            self.expedite(ticket)
        else:
            self._cancel_one()
            super()._emergency(ticket)

    def _pace(self) -> float:
        return len(self._in_work) / max(self._hours, _INSTANT)

    def _cancel_one(self) -> None:
        if self._backlog:
            self._backlog -= 1
        else:
            self._in_work.popitem()


class RepairShop(Continuous):
    """Scraps a share of the failed parts, and buys those in lots. The others queue for repair.

    A repair that needs one of `parts` first draws it from that part's store, and waits for it if it must.
    A lot of several takes exactly its lead time, as a plan assumes: lots do not overtake each other.
    """

    def __init__(self, clock: Clock, point: Point) -> None:
        super().__init__(clock, point)
        self.parts: list[tuple[Store, float]] = []
        self._on_order: dict[int, int] = {}
        self._unwanted = 0
        self._unordered = min(int(clock.uniform() * point.lot), self.shelf) if point.scrap_share else 0
        self.shelf -= self._unordered

    def reorder(self) -> None:
        if self.clock.uniform() < self.point.scrap_share:
            self._scrap()
            return
        cause = self.clock.uniform()
        for store, share in self.parts:
            if (cause := cause - share) < 0:
                store.demand(self)
                return
        self._begin()

    def ship(self) -> None:
        if self._unwanted:
            self._unwanted -= 1
        else:
            self._begin()

    def _scrap(self) -> None:
        self._unordered += 1
        if self._unordered == self.point.lot:
            order = self.clock.ticket()
            self._on_order[order], self._unordered = self._unordered, 0
            if self.point.lot > 1:
                self.clock.at(self.clock.now + self.point.lead_hours, self._arrived, order)
            else:
                self.clock.deliver(self.point.lead_hours, self._arrived, order)

    def _arrived(self, order: int) -> None:
        for _part in range(self._on_order.pop(order, 0)):
            self.receive()

    def _pace(self) -> float:
        bought = sum(self._on_order.values())
        return super()._pace() + (bought / max(self.point.lead_hours, _INSTANT) if bought else 0)

    def _cancel_one(self) -> None:
        """An emergency delivery takes the place of the replacement that was begun last."""
        order, job = (next(reversed(each), -1) for each in (self._on_order, self._in_work))
        if self._backlog or job > order:
            super()._cancel_one()
        elif order >= 0:
            self._on_order[order] -= 1
            if not self._on_order[order]:
                del self._on_order[order]
        elif self._unordered:
            self._unordered -= 1
        else:
            self._unwanted += 1


class MinLevel(Store):
    """A batch is ordered each time that so many more parts are missing."""

    def __init__(self, clock: Clock, point: Point) -> None:
        super().__init__(clock, point)
        self._batch = point.lot
        # Anywhere in the order cycle, so that short runs do not all see the same part of it.
        self._unordered = int(clock.uniform() * self._batch)
        self.shelf -= self._unordered

    def reorder(self) -> None:
        self._unordered += 1
        if self._unordered == self._batch:
            self._unordered = 0
            self._order()

    def _order(self) -> None:
        self.clock.deliver(self.point.lead_hours, self._arrived)

    def _arrived(self, _: None) -> None:
        for _part in range(self._batch):
            self.receive()


class FixedLot(MinLevel):
    """A lot takes exactly its lead time, as a plan assumes: lots do not overtake each other."""

    def _order(self) -> None:
        self.clock.at(self.clock.now + self.point.lead_hours, self._arrived)


class Periodic(Store):
    """The kit is made whole at every multiple of the period."""

    _refill_due = False

    def reorder(self) -> None:
        if not self._refill_due:
            self._refill_due = True
            period, now = self.point.period_hours, self.clock.now
            self.clock.at((now // period + 1) * period if period else now, self._period_over)

    def _period_over(self, _: None) -> None:
        self._refill_due = False
        self._make_whole()

    def _make_whole(self) -> None:
        while self.queue:
            self.receive()
        self.shelf = self.point.spares


class PeriodicRestore(Periodic, WithEmergency):
    """An emergency delivery mends the unit, and leaves the shelf empty."""


class PeriodicRefill(Periodic, WithEmergency):
    """One emergency delivery mends every unit and fills the shelf."""

    def expedite(self, ticket: int) -> None:
        if len(self.queue) == 1:
            super().expedite(ticket)

    def _emergency(self, ticket: int) -> None:
        if ticket in self.queue:
            self._make_whole()


def store_of(point: Point) -> type[Store]:
    """For a point with no parent."""
    return RepairShop if point.is_repaired else globals()[STRATEGIES[point.strategy].store]
