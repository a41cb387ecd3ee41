"""Stores, parts and deliveries, one event at a time. Nothing here is shared with the chains."""

from __future__ import annotations

import math
from collections import OrderedDict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count
from typing import Any

import numpy as np

from zipplan.core.strategies import STRATEGIES

# "Short" and "down" are about a store's own units; the rest also count the orders from its sites.
TALLIED = ("short_hours", "down_hours", "waited_hours", "demands", "misses", "spells", "short_spells")

_DRAWS = 2048


def _stream(draw: Callable[[int], Any]) -> Iterator[float]:
    while True:
        yield from draw(_DRAWS).tolist()


class Clock:
    """The calendar of coming events, and the source of chance. An event is a call with one argument."""

    def __init__(self, generator: np.random.Generator, fixed: bool) -> None:
        self.fixed = fixed
        self.exponential = _stream(generator.standard_exponential).__next__
        self.uniform = _stream(generator.random).__next__
        self.ticket = count().__next__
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

    def uses(self, attribute: str) -> bool:
        return STRATEGIES[self.strategy].uses(attribute)


class Store:
    """A shelf and a queue of those who wait for it. A subclass says how a missing part is replaced.

    The queue maps a ticket to the site that ordered, or to None for one of the store's own units.
    """

    def __init__(self, clock: Clock, point: Point) -> None:
        self.clock, self.point = clock, point
        self.shelf = point.spares
        self.queue: OrderedDict[int, Site | None] = OrderedDict()
        self.neighbours: list[Store] = []
        self.borrow_hours = math.inf
        self.units_down = self.backorders = 0
        self._since = clock.now
        self._clear_tally()
        # Thinning (Lewis and Shedler 1979): failures come at the top rate, and absent parts' are passed over.
        self._top_rate = point.demand_rate + point.spares * point.storage_failure_rate
        if self._top_rate:
            clock.at(clock.now + clock.exponential() / self._top_rate, self._failure)

    def reorder(self) -> None:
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
        if draw < point.demand_rate * (1 - self.units_down / point.units):
            self.demand(None)
        elif self._top_rate - draw <= self.shelf * point.storage_failure_rate:
            self.shelf -= 1
            self.reorder()

    def demand(self, site: Site | None) -> None:
        self.demands += 1
        if self.shelf:
            self.shelf -= 1
            if site:
                site.ship()
        else:
            self.misses += 1
            self._count_backorders(1, site is None)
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

    def _serve(self, site: Site | None) -> None:
        self._count_backorders(-1, -(site is None))
        if site:
            site.ship()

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
    """Mends a share of its failed parts, and orders the rest from its depot, one for one."""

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

    def reorder(self) -> None:
        if len(self._in_work) < self.point.channels:
            job = self.clock.ticket()
            self._in_work[job] = None
            self.clock.deliver(self.point.lead_hours, self._finished, job)
        else:
            self._backlog += 1

    def _finished(self, job: int) -> None:
        if job in self._in_work:
            del self._in_work[job]
            self.receive()
            if self._backlog:
                self._backlog -= 1
                self.reorder()

    def _emergency(self, ticket: int) -> None:
        if ticket not in self.queue:
            return
        if not self.clock.fixed:
            # Parts come at the faster of the two paces, not at their sum: emergencies only top up.
            routine_pace = len(self._in_work) * self.point.emergency_hours
            if self.clock.uniform() * len(self.queue) * self.point.lead_hours < routine_pace:
                self.expedite(ticket)
                return
        if self._backlog:
            self._backlog -= 1
        else:
            self._in_work.popitem()
        super()._emergency(ticket)


class MinLevel(Store):
    """A batch is ordered each time that so many more parts are missing."""

    def __init__(self, clock: Clock, point: Point) -> None:
        super().__init__(clock, point)
        self._batch = min(int(point.order_quantity), point.spares + 1)
        # Anywhere in the order cycle, so that short runs do not all see the same part of it.
        self._unordered = int(clock.uniform() * self._batch)
        self.shelf -= self._unordered

    def reorder(self) -> None:
        self._unordered += 1
        if self._unordered == self._batch:
            self._unordered = 0
            self.clock.deliver(self.point.lead_hours, self._arrived)

    def _arrived(self, _: None) -> None:
        for _part in range(self._batch):
            self.receive()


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


def store_of(strategy: str) -> type[Store]:
    store: type[Store] = globals()[STRATEGIES[strategy].store]
    return store
