"""Ordering a fixed quantity whenever the stock falls to a reorder point.

The chain rises one state at a time and falls by the order quantity Q. So the flow up out of a state equals
the flow down out of the Q states above it, which gives each weight from those above:

    λ(n) p(n) = Σ floor(m / Q) p(m) over m = n + 1 .. n + Q

with n parts missing, λ(n) as in `continuous`, and floor(m / Q) orders out, each with an exponential lead
time. It is the (r, Q) policy (Hadley and Whitin 1963) with r = S - Q, for a finite number of units.
"""

import numpy as np

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.spares.single_site.strategies.chain import HUGE, Chain, Shortage, Sums, in_parts, stock_grid

# Twice the logarithm of the share of the weight that may be left out.
_DEPTH = 72
# The same, for a share below 1 / HUGE.
_HUGE_DEPTH = 1_600
_BLOCK_CELLS = 1 << 13
_WINDOW_CELLS = 1 << 22


def solve(chain: Chain, first: IntArray, length: int) -> Sums:
    """The stock is at least Q - 1."""
    # With unlimited units and nothing failing in store, the weights are the same for every stock.
    shared = (chain.units == np.inf) & (chain.storage_rate == 0)
    kind = np.where(shared, 0, np.where(chain.storage_rate == 0, 1, 2))
    far_below = chain.pipeline - first - length > np.sqrt(_DEPTH * chain.pipeline * chain.order_quantity)
    kind[far_below & (chain.units == np.inf)] = 3
    most = np.ceil(np.log2(np.maximum(chain.order_quantity, 32))).astype(int)

    def part(code: int, rows: IntArray) -> Sums:
        some, stock = chain.take(rows), stock_grid(first[rows], length)
        if code % 4 == 3:
            return _always_short(some, stock)
        if code % 4 == 0:
            return _solve_cells(some, stock[:1], length)
        if code % 4 == 1:
            return _solve_cells(some, stock, 1)
        cells = some.take(np.tile(np.arange(len(some)), length))
        return Sums(*(sums.reshape(stock.shape) for sums in _solve_cells(cells, stock.reshape(1, -1), 1)))

    room = np.maximum(_WINDOW_CELLS // np.where(kind == 2, length, 1) >> most, 1)
    return in_parts((np.arange(len(chain)) // room * 64 + most) * 4 + kind, part, length)


def _always_short(chain: Chain, stock: FloatArray) -> Sums:
    """Far below the pipeline of unlimited units, only the mean and variance of the parts missing matter.

    They are the parts on order and a remainder, which is uniform. At each further step of the remainder, the
    mean number on order is smaller by a / (a + 1), for the mean pipeline a.
    """
    pipeline, quantity = chain.pipeline, chain.order_quantity
    fading = np.log1p(1 / pipeline)
    covariance = pipeline * (
        1 / np.expm1(fading) - quantity / np.expm1(quantity * fading) - (quantity - 1) / 2
    )
    variance = pipeline * (quantity + 1) / 2 + (quantity**2 - 1) / 12 + covariance
    backorders, always = pipeline + (quantity - 1) / 2 - stock, np.ones(stock.shape)
    return Sums(always, backorders, variance + backorders * (backorders - 1), 0 * always, always)


def _solve_cells(chain: Chain, stock: FloatArray, onward: int) -> Sums:
    """`stock` is [consecutive stocks, chains]. A single row of it may stand for `onward` stocks."""
    most = int(chain.order_quantity.max())
    elapsed = _climb(chain, stock[0], most, len(stock))
    step, row = np.divmod(np.arange(stock.size), len(chain))
    cells, flat = chain.take(row), stock.ravel()
    reach = _reach(cells, flat + onward - 1) + onward - 1
    order = np.argsort(reach)
    sums = np.empty((len(Sums._fields), onward, stock.size))
    size = max(min(_BLOCK_CELLS, _WINDOW_CELLS // most), 1)
    for block in np.split(order, np.arange(size, len(order), size)):
        some, top = cells.take(block), int(reach[block].max())
        shortage, deliveries = _descend(some, flat[block], top, onward)
        # A delivery that finds B backorders leaves Q - B spares, which last for the passages below the stock.
        end = (most + step[block]) * len(chain) + row[block]
        stocked, until_empty = np.zeros((onward, len(block))), elapsed.take(end)
        for backorders in range(min(most, top + 1)):
            left = np.maximum(some.order_quantity - backorders, 0).astype(int)
            stocked[0] += deliveries.back(backorders) * (until_empty - elapsed.take(end - left * len(chain)))
        stocked[1:] = stocked[0] + np.cumsum(shortage.empty[:-1], axis=0)
        sums[..., block] = shortage.beside(stocked, some.units)
    return Sums(*sums.reshape(len(sums), -1, len(chain)))


def _reach(chain: Chain, stock: FloatArray) -> FloatArray:
    """The most backorders that count. The tail is no heavier than a normal one of variance pipeline × Q."""
    beyond = stock - chain.pipeline - chain.order_quantity
    reach = np.sqrt(np.maximum(beyond, 0) ** 2 + _DEPTH * chain.pipeline * chain.order_quantity) - beyond
    return np.minimum(np.ceil(reach) + 14, chain.units)


class _Window:
    """The sum of the last Q values pushed, for many chains at once, each with its own Q."""

    def __init__(self, quantity: FloatArray) -> None:
        self.values = np.zeros((int(quantity.max()) + 1, len(quantity)))
        self.total = np.zeros(len(quantity))
        self._pushed = 0
        self._oldest = np.arange(len(quantity)) - quantity.astype(int) * len(quantity)

    def push(self, value: FloatArray) -> None:
        row = self._pushed % len(self.values)
        self.values[row] = value
        self.total += value - self.values.take(self._oldest + row * len(value))
        np.maximum(self.total, value, out=self.total)
        self._pushed += 1

    def back(self, steps: int) -> FloatArray:
        """The value pushed so many pushes before the last."""
        return self.values[(self._pushed - 1 - steps) % len(self.values)]


def _descend(chain: Chain, stock: FloatArray, reach: int, onward: int) -> tuple[Shortage, _Window]:
    """Weights from the most backorders down to none, and the last Q flows of deliveries."""
    quantity, unit_rate = chain.order_quantity, chain.pipeline / chain.units
    deliveries = _Window(quantity)
    top = np.minimum(chain.units, reach)
    tops = set(top.tolist())
    sums, kept = np.zeros((4, len(stock))), np.zeros((4, onward, len(stock)))
    weight, p_short, backorders, half_moment = sums
    for state in range(reach, -1, -1):
        half_moment += backorders
        p_short += weight
        backorders += p_short
        np.divide(deliveries.total, np.maximum(chain.pipeline - state * unit_rate, unit_rate), out=weight)
        if state in tops:
            weight[top == state] = 1
        deliveries.push(weight * np.floor((stock + state) / quantity))
        if state < onward:
            kept[:, state] = sums
        if state == 0 or weight.max() > HUGE:
            scale = 1 / np.maximum(weight + p_short, 1)
            for values in (sums, kept, deliveries.values, deliveries.total):
                values *= scale
    return Shortage(kept[0], kept[1], kept[2], 2 * kept[3]), deliveries


def _climb(chain: Chain, first: FloatArray, before: int, length: int) -> FloatArray:
    """Row k is the mean time to rise from `before` states under the first stock to k states above that."""
    quantity = chain.order_quantity
    passages = _Window(quantity)
    elapsed = np.zeros((before + length, len(chain)))
    # Passage times soon forget where the climb began, or else have become huge.
    memory = np.maximum(first - chain.pipeline, 0) + np.sqrt(_DEPTH * chain.pipeline * quantity) + 40
    memory = np.minimum(memory, np.sqrt(_HUGE_DEPTH * chain.pipeline * quantity) + 400) + 2 * quantity
    span = int(np.where(chain.storage_rate > 0, first, np.minimum(first, memory)).max())
    for step in range(-span, length - 1):
        state = first + step
        rate = chain.pipeline + max(-step, 0) * chain.storage_rate
        passage = (1 + np.floor(state / quantity) * passages.total) / rate
        passages.push(np.minimum(passage, HUGE) * (state >= 0))
        if step >= -before:
            elapsed[step + before + 1] = passages.back(0)
    return np.cumsum(elapsed, axis=0)
