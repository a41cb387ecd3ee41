"""What a stock would have done with a given run of demands, if every delivery took its stated time.

Requests are met first come, first served. At a point with S spares, the k-th request is then met at
max(its own time, the arrival of the (k - S)-th replacement), which needs no event loop.
"""

from bisect import bisect_right, insort
from dataclasses import dataclass

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.numerics.columns import Columns
from zipplan.numerics.segments import owners, starts_run
from zipplan.spares.model.network import Network
from zipplan.spares.model.supply import Supply

# Long enough before the first demand for any delivery to have come.
_LONG_AGO_HOURS = 1e7


@dataclass(frozen=True)
class Requests(Columns):
    """One entry for each part asked for: at which stock point, and when, in hours."""

    point: IntArray
    time: FloatArray


def replay(network: Network, spares: IntArray, demands: Requests, rng: np.random.Generator) -> FloatArray:
    """The hours that each demand waits. The shelves start full, but for a lot that is partly used.

    Chance decides only what the record cannot: which parts are mended on site, scrapped, or need a part.
    """
    depth = _depths(network)
    point, time = demands.point, demands.time
    passes = []
    for level in range(depth.max(initial=0), -1, -1):
        rows = np.flatnonzero(depth[point] == level)
        rows = rows[np.lexsort((time[rows], point[rows]))]
        scrapped = rng.random(len(rows)) < network.supply.scrap_share[point[rows]]
        source = _sources(network, point[rows], scrapped, rng)
        passed_on = source >= 0
        passes.append((rows, scrapped, np.where(passed_on, len(point) + np.cumsum(passed_on) - 1, -1)))
        point, time = np.append(point, source[passed_on]), np.append(time, time[rows][passed_on])
    met = time.copy()
    for rows, scrapped, onward in reversed(passes):
        requests, ready = Requests(point[rows], time[rows]), np.where(onward >= 0, met[onward], time[rows])
        at = requests.point
        arrival = ready + np.where(onward >= 0, network.transit_hours[at], network.local_repair_hours[at])
        top, stock = network.parent[at] < 0, spares.copy()
        arrival[top], lots = _resupplied(
            network.supply, stock, requests.take(top), ready[top], scrapped[top], rng
        )
        rushed = network.supply.has_emergency & (network.parent < 0)
        met[rows] = _met(network.supply, stock, requests, arrival, lots, rushed)
    return (met - time)[: len(demands)]


def _depths(network: Network) -> IntArray:
    """The longest chain of points that each one draws on."""
    links, sites = network.indenture, np.flatnonzero(network.parent >= 0)
    user, source = np.append(sites, links.assembly), np.append(network.parent[sites], links.part)
    depth = np.zeros(len(network), int)
    while (depth[user] <= depth[source]).any():
        np.maximum.at(depth, user, depth[source] + 1)
    return depth


def _sources(network: Network, point: IntArray, scrapped: BoolArray, rng: np.random.Generator) -> IntArray:
    """The point that each request draws on in turn: a depot, or a part for the repair. Else -1."""
    draw, links = rng.random(len(point)), network.indenture
    source = np.where(draw >= network.local_repair_share[point], network.parent[point], -1)
    if not len(links):
        return source
    links = links.take(np.argsort(links.assembly, kind="stable"))
    reached = np.append(0, links.cause_share.cumsum())
    first = np.searchsorted(links.assembly, point)
    link = np.searchsorted(reached, reached[first] + draw, "right") - 1
    needs_part = (np.append(links.assembly, -1)[link] == point) & ~scrapped
    return np.where(needs_part, np.append(links.part, -1)[link], source)


def _resupplied(
    supply: Supply,
    spares: IntArray,
    requests: Requests,
    ready: FloatArray,
    scrapped: BoolArray,
    rng: np.random.Generator,
) -> tuple[FloatArray, Requests]:
    """When each request's replacement comes from outside, and when the parts missing at the start do."""
    at, time = requests.point, requests.time
    mended = supply.repairable[at] & ~scrapped
    hours = np.where(mended, supply.repair_hours[at], supply.lead_hours[at])
    arrival = ready + hours

    channels = supply.where_used("channels", np.inf)
    queued = np.flatnonzero(np.isfinite(channels[at]) & (mended | ~supply.repairable[at]))
    queued = queued[np.lexsort((ready[queued], at[queued]))]
    arrival[queued] = _through_channels(at[queued], ready[queued], hours[queued], channels[at[queued]])

    lot = np.where(supply.repairable, supply.order_quantity, supply.where_used("order_quantity", 1))
    lot = np.clip(lot, 1, spares + 1).astype(int)
    used = rng.integers(lot) * (np.bincount(at, minlength=len(lot)) > 0)
    bought = np.flatnonzero((lot[at] > 1) & ~mended)
    early = owners(used)
    buyer = np.append(early, at[bought])
    order = np.argsort(buyer, kind="stable")
    ordered = np.empty(len(buyer))
    asked = np.append(np.full(len(early), -_LONG_AGO_HOURS), time[bought])
    ordered[order] = _when_lots_fill(buyer[order], asked[order], lot[buyer[order]])
    ordered += supply.lead_hours[buyer]
    arrival[bought] = ordered[len(early) :]

    periodic = np.flatnonzero(supply.uses("period_hours")[at])
    period = supply.period_hours[at[periodic]]
    arrival[periodic] = (np.floor(time[periodic] / period) + 1) * period
    return arrival, Requests(early, ordered[: len(early)])


def _ranks(point: IntArray) -> IntArray:
    return np.arange(len(point)) - np.searchsorted(point, point)


def _when_lots_fill(point: IntArray, time: FloatArray, lot: IntArray) -> FloatArray:
    """
    >>> _when_lots_fill(np.zeros(3, int), np.array([1.0, 4, 6]), np.full(3, 2))
    array([ 4.,  4., inf])
    """
    last = np.minimum(np.arange(len(point)) + lot - 1 - _ranks(point) % lot, len(point))
    return np.where(np.append(point, -1)[last] == point, np.append(time, 0)[last], np.inf)


def _through_channels(
    point: IntArray, ready: FloatArray, hours: FloatArray, channels: FloatArray
) -> FloatArray:
    """With equal times T, c channels take the jobs in turn: done_k = max(ready_k, done_(k - c)) + T.

    >>> _through_channels(np.zeros(3, int), np.array([0.0, 1, 2]), np.full(3, 10.0), np.full(3, 2.0))
    array([10., 11., 20.])
    """
    turn, channel = np.divmod(_ranks(point), channels.astype(int))
    order = np.lexsort((channel, point))
    start, slack = np.empty(len(point)), (ready - turn * hours)[order]
    breaks = np.flatnonzero(starts_run(point[order]) | starts_run(channel[order]))[1:]
    start[order] = np.concatenate([np.maximum.accumulate(run) for run in np.split(slack, breaks)])
    return start + (turn + 1) * hours


def _met(
    supply: Supply,
    spares: IntArray,
    requests: Requests,
    arrival: FloatArray,
    missing: Requests,
    rushed: BoolArray,
) -> FloatArray:
    """When each request is met. `missing` has the arrivals of the parts that were gone at the start."""
    at, time = requests.point, requests.time

    def in_turn() -> FloatArray:
        point, due = np.append(at, missing.point), np.append(arrival, missing.time)
        order = np.lexsort((due, point))
        turn = _ranks(at) + np.bincount(missing.point, minlength=len(spares))[at] - spares[at]
        came = due[order][np.searchsorted(point[order], at) + np.maximum(turn, 0)]
        return np.where(turn >= 0, np.maximum(time, came), time)

    met = in_turn()
    short = np.unique(at[(met > time) & rushed[at]])
    for point in short.tolist():
        rows = slice(*np.searchsorted(at, [point, point + 1]))
        left = spares[point] - np.count_nonzero(missing.point == point)
        refills = supply.strategy[point] == "periodic-refill"
        _rush(time[rows], arrival[rows], left, supply.emergency_hours[point], refills)
    return in_turn() if len(short) else met


def _rush(time: FloatArray, arrival: FloatArray, spares: int, emergency_hours: float, refills: bool) -> None:
    """Hastens the replacement of a request that finds no spare, or if it `refills`, all that are due."""
    due: list[tuple[float, int]] = []
    for row, now in enumerate(time.tolist()):
        del due[: bisect_right(due, (now, row))]
        soon = now + emergency_hours if len(due) >= spares else np.inf
        arrival[row] = min(arrival[row], soon)
        insort(due, (arrival[row], row))
        if refills:
            later = bisect_right(due, (soon, row))
            arrival[[each for _, each in due[later:]]] = soon
            due[later:] = [(soon, each) for _, each in due[later:]]
