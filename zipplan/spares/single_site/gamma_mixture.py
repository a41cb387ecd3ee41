"""Solves chains over ranges of stock, at a known demand or averaged over a Gamma-distributed one.

For a mean pipeline A with mean a, a mean over time is E[f(A)], and a mean over demands is E[A f(A)] / a.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.numerics.columns import Columns
from zipplan.numerics.gamma_quadrature import KNOWN_SHAPE, Nodes, log_size_biased_density
from zipplan.numerics.segments import batches, cover, label_rows, offsets_of, owners, runs, starts_run
from zipplan.spares.single_site.strategies import continuous, negative_binomial
from zipplan.spares.single_site.strategies.chain import Chain, Solver

# Stocks are solved in stretches of about four times the root of the stock: 16 at a time up to 64, then 32...
_LENGTHS = 16 << np.arange(24)
_STARTS = np.append(0, _LENGTHS[1:] ** 2 // 16)
_COUNTS = offsets_of(np.diff(_STARTS) // _LENGTHS[:-1])
# The first fits the processor's cache, and the second bounds the memory used.
_SOLVED_CELLS = 1 << 15
_BATCH_CELLS = 1 << 21
_BY_DEMAND = ("served", "missed")

# Batches of stretches, and for each of the sums asked for a [stretches, stocks] array.
_Results = Iterator[tuple[IntArray, Sequence[FloatArray]]]


@dataclass(frozen=True)
class Request(Columns):
    """Stock points and the stocks wanted at each. The results for a point go to `place` and onward.

    `chain.pipeline` is the mean of a Gamma with this `shape`. `rate_share` is the part of its variance that
    comes from the demand rate; the rest comes from the resupply time, and brings no more demands with it.
    """

    chain: Chain
    shape: FloatArray
    rate_share: FloatArray
    low: IntArray
    high: IntArray
    place: IntArray


def fill(out: FloatArray, solve: Solver, request: Request, names: Sequence[str]) -> None:
    """Writes one row of `out` for each of the named `Sums`."""
    closed = negative_binomial.applies(request.chain, request.shape) & (solve is continuous.solve)
    point, first, length = _stretches(request, closed)
    kind = 3 * length + np.where(closed, 2, request.shape < KNOWN_SHAPE)[point]
    for code in np.unique(kind).tolist():
        chosen, size = np.flatnonzero(kind == code), code // 3
        some, firsts = request.take(point[chosen]), first[chosen]
        # A stock too small for the order quantity orders as many as it can.
        np.minimum(some.chain.order_quantity, firsts + 1, out=some.chain.order_quantity)
        for rows, values in (_known, _averaged, _closed)[code % 3](solve, some, firsts, size, names):
            step = (firsts[rows] - some.low[rows])[:, None] + np.arange(size)
            wanted = (step >= 0) & (step <= (some.high[rows] - some.low[rows])[:, None])
            places = (some.place[rows, None] + step)[wanted]
            for row, value in zip(out, values, strict=True):
                row[places] = value[wanted]


def _stretches(request: Request, closed: BoolArray) -> tuple[IntArray, IntArray, IntArray]:
    """The point, first stock and length of each stretch. They are aligned, so that points can share them."""
    least = request.chain.order_quantity.astype(int) - 1
    low, high = request.low - least, request.high - least
    alone = (low == high) & (closed | (low >= _STARTS[1]))
    singles = np.where(alone, 1, np.maximum(np.minimum(high + 1, 0) - low, 0))
    start = _stretch_number(np.maximum(low, 0))
    counts = np.where(alone | (high < 0), 0, _stretch_number(np.maximum(high, 0)) - start + 1)
    number, point = runs(start, counts), owners(counts)
    tier = np.searchsorted(_COUNTS, number, side="right") - 1
    first = least[point] + _STARTS[tier] + (number - _COUNTS[tier]) * _LENGTHS[tier]
    return (
        np.append(point, owners(singles)),
        np.append(first, runs(request.low, singles)),
        np.append(_LENGTHS[tier], np.ones(singles.sum(), int)),
    )


def _stretch_number(stock: IntArray) -> IntArray:
    tier = np.searchsorted(_STARTS, stock, side="right") - 1
    return _COUNTS[tier] + (stock - _STARTS[tier]) // _LENGTHS[tier]


def _table(solve: Solver, chain: Chain, first: IntArray, length: int, names: Sequence[str]) -> FloatArray:
    """[names, chains, stocks], solved in blocks that fit the processor's cache."""
    table = np.empty((len(names), len(chain), length))
    size = max(_SOLVED_CELLS // length, min(1024, _BATCH_CELLS // 4 // length), 1)
    # Chains of like size take like numbers of steps.
    order = np.argsort(chain.pipeline + first)
    for block in np.split(order, range(size, len(order), size)):
        sums = solve(chain.take(block), first[block], length)
        for values, name in zip(table, names, strict=True):
            values[block] = getattr(sums, name).T
    return table


def _known(solve: Solver, request: Request, first: IntArray, length: int, names: Sequence[str]) -> _Results:
    for batch in batches(np.full(len(first), length * len(names)), _BATCH_CELLS):
        rows = np.arange(batch.start, batch.stop)
        yield rows, list(_table(solve, request.chain.take(rows), first[rows], length, names))


def _closed(_: Solver, request: Request, first: IntArray, length: int, names: Sequence[str]) -> _Results:
    for batch in batches(np.full(len(first), length), _SOLVED_CELLS):
        some = request.take(rows := np.arange(batch.start, batch.stop))
        sums = negative_binomial.solve(some.chain.pipeline, some.shape, some.rate_share, first[rows], length)
        yield rows, [getattr(sums, name).T for name in names]


def _averaged(
    solve: Solver, request: Request, first: IntArray, length: int, names: Sequence[str]
) -> _Results:
    """Stretches that differ only in the Gamma of their pipeline share one table of the chain at the nodes."""
    chain = request.chain
    nodes = Nodes.of(chain.pipeline, request.shape, first, length, chain.capacity)
    group = label_rows(nodes.grid, *(column for name, column in vars(chain).items() if name != "pipeline"))
    order = np.argsort(group, kind="stable")
    cells = nodes.count[order] * (4 + starts_run(group[order]) * length * len(names))
    for batch in batches(cells, _BATCH_CELLS):
        rows = order[batch]
        count = nodes.count[rows]
        used, leader, start = cover(group[rows], nodes.start[rows], count)
        pipeline, leader = nodes.value[used], rows[leader]
        table = _table(solve, replace(chain.take(leader), pipeline=pipeline), first[leader], length, names)
        tables = dict(zip(names, table, strict=True))
        yield rows, _mix(request.take(rows), pipeline, nodes.width[used], runs(start, count), count, tables)


def _mix(
    request: Request,
    pipeline: FloatArray,
    width: FloatArray,
    nodes: IntArray,
    count: IntArray,
    tables: dict[str, FloatArray],
) -> list[FloatArray]:
    """Each point's weighted sums of the table rows at its `count` nodes."""
    from scipy.sparse import csr_array

    offsets = offsets_of(count)
    factor = pipeline[nodes] / np.repeat(request.chain.pipeline, count)
    weight = np.exp(log_size_biased_density(np.repeat(request.shape, count), factor)) * width[nodes]
    weight /= np.repeat(np.add.reduceat(weight, offsets[:-1]), count)
    by_time = weight / factor
    if any(name in _BY_DEMAND for name in tables) and np.any(request.rate_share < 1):
        # The time at rates too small to bring any demand goes to the lowest node.
        unbiased = by_time.copy()
        unbiased[offsets[:-1]] += np.maximum(1 - np.add.reduceat(by_time, offsets[:-1]), 0)
        weight += np.repeat(1 - request.rate_share, count) * (unbiased - weight)
    size = (len(count), len(pipeline))
    matrices = [csr_array((values, nodes, offsets), shape=size) for values in (by_time, weight)]
    return [matrices[name in _BY_DEMAND] @ table for name, table in tables.items()]
