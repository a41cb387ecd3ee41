"""The whole law of what a depot owes, and of that plus the parts on their way, over an uncertain rate.

`source` and `near` have a row for each such sum: its depot, and the mean of the parts on their way.
"""

from dataclasses import replace

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.numerics.gamma_quadrature import EvenNodes
from zipplan.numerics.segments import batches
from zipplan.spares.model.supply import Supply
from zipplan.spares.single_site import chains

_LEFT_OUT = 1e-12
_LONGEST = 4096
_LENGTHS = np.sort(np.outer(16 << np.arange(9), [1, 1.5]), axis=None).astype(int)
_BLOCK_CELLS = 1 << 17
_TINY = 1e-300


def has_law(depots: Supply, source: IntArray, near: FloatArray) -> BoolArray:
    """The depots whose backorders have a law that is known here, and short enough to write out."""
    disturbed = depots.has_emergency | (depots.storage_failure_rate > 0)
    known = (depots.units == np.inf) & ~(depots.uses("period_hours") & disturbed)
    known &= chains.floor(depots).expected_backorders < np.inf
    return known & (_reach(depots, np.zeros(len(depots), int), _greatest(depots, source, near)) <= _LONGEST)


def lengths(depots: Supply, stock: IntArray, source: IntArray, near: FloatArray) -> IntArray:
    """Counts that the parts due all but never reach, rounded up so that many depots share each."""
    return _LENGTHS[np.searchsorted(_LENGTHS, _reach(depots, stock, _greatest(depots, source, near)))]


def due_laws(depots: Supply, stock: IntArray, source: IntArray, near: FloatArray, length: int) -> FloatArray:
    """[2, rows, counts]: the law of a depot's backorders plus a Poisson count, in time and as demands see it.

    Given the rate the two are independent, so their Fourier transforms multiply.
    """
    load = depots.demand_rate * depots.cycle_hours + _greatest(depots, source, near)
    quadrature = EvenNodes.of(load, depots.rate_shape)
    turn = np.expm1(-2j * np.pi * np.arange(length // 2 + 1) / length)
    laws = np.empty((2, len(source), length))
    for nodes in np.unique(quadrature.count).tolist():
        alike = np.flatnonzero(quadrature.count[source] == nodes)
        for batch in batches(np.full(len(alike), nodes * length), _BLOCK_CELLS):
            rows = alike[batch]
            used, place = np.unique(source[rows], return_inverse=True)
            factor, weights = quadrature.take(used).rule()
            at_nodes = _at_known_rates(depots.take(used), factor)
            backorders = np.fft.rfft(_backorder_law(at_nodes, np.repeat(stock[used], nodes), length))
            due = np.exp((near[rows, None] * factor[place])[..., None] * turn)
            due *= backorders.reshape(len(used), nodes, -1)[place]
            laws[:, rows] = np.fft.irfft(weights[place] @ due, length).swapaxes(0, 1)
    return np.maximum(laws, 0)


def _greatest(depots: Supply, source: IntArray, near: FloatArray) -> FloatArray:
    most = np.zeros(len(depots))
    np.maximum.at(most, source, near)
    return most


def _reach(depots: Supply, stock: IntArray, near: FloatArray) -> IntArray:
    def most(mean: FloatArray) -> IntArray:
        count = Supply.of(mean, rate_shape=depots.rate_shape, lead_hours=1, units=np.inf)
        return chains.ample_stock(count, _LEFT_OUT)

    # A queue at the channels can outlast any stock, until emergency deliveries keep pace with it.
    queued = depots.where_used("channels", np.inf) < np.inf
    backorders = np.maximum(chains.ample_stock(depots, _LEFT_OUT) - stock * ~queued, 0)
    return (
        backorders
        + most(depots.demand_rate * np.where(queued & depots.has_emergency, depots.emergency_hours, 0))
        + most(near)
    )


def _at_known_rates(depots: Supply, factor: FloatArray) -> Supply:
    copies = depots.take(np.repeat(np.arange(len(depots)), factor.shape[1]))
    return replace(
        copies, demand_rate=copies.demand_rate * factor.ravel(), rate_shape=np.full(factor.size, np.inf)
    )


def _backorder_law(depots: Supply, stock: IntArray, length: int) -> FloatArray:
    """[depots, backorders]. The chain gives the chance of any, and the strategy how that is spread."""
    law, batched = np.empty((len(depots), length)), chains.least_stock(depots) > 0
    for marked, spread in ((batched, _spread_in_batches), (~batched, _spread_one_by_one)):
        if len(rows := np.flatnonzero(marked)):
            law[rows, 1:] = spread(depots.take(rows), stock[rows], length)
    p_short = chains.tabulate_sums(depots, stock, stock, ["p_short"])[0]
    law[:, 1:] *= (p_short / np.maximum(law[:, 1:].sum(axis=1), _TINY))[:, None]
    law[:, 0] = 1 - p_short
    return law


def _spread_in_batches(depots: Supply, stock: IntArray, length: int) -> FloatArray:
    """To owe more than k is to be short with k more spares. Failures on the shelf only scale all of that."""
    plain = replace(
        depots,
        order_quantity=np.minimum(depots.order_quantity, stock + 1),
        storage_failure_rate=np.zeros(len(depots)),
    )
    beyond = chains.tabulate_sums(plain, stock, stock + length - 1, ["p_short"]).reshape(-1, length)
    return np.maximum(-np.diff(beyond), 0)


def _spread_one_by_one(depots: Supply, stock: IntArray, length: int) -> FloatArray:
    """The weights of a birth-death chain. In a period, a state lasts as long as the next demand is likely."""
    cycle, backorders = depots.cycle_hours, np.arange(1.0, length + 1)
    channels = depots.where_used("channels", np.inf)
    mending = np.minimum(stock[:, None] + backorders, channels[:, None])
    if len(rushed := np.flatnonzero(depots.has_emergency)):
        rush = cycle[rushed] / np.maximum(depots.emergency_hours[rushed], 1e-100)
        mending[rushed] = np.maximum(mending[rushed], rush[:, None] * backorders)
    logs = np.log(np.maximum(depots.demand_rate * cycle, 1e-100)[:, None] / mending).cumsum(axis=1)
    weights = np.exp(np.maximum(logs - logs.max(axis=1, keepdims=True), -200))
    periodic = depots.uses("period_hours")
    weights[periodic, :-1] = weights[periodic, :0:-1].cumsum(axis=1)[:, ::-1]
    return weights[:, :-1]
