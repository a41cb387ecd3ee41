"""Ordering a fixed quantity whenever the stock falls to a reorder point.

The chain rises one state at a time and falls by the order quantity Q. So the flow up out of a state equals
the flow down out of the Q states above it, which gives each weight from those above.
"""

import numpy as np

from zipplan.arrays import FloatArray, IntArray
from zipplan.spares.strategies.chain import HUGE, Chain, Shortage, Sums, in_parts, stock_grid

# Twice the logarithm of the share of the weight that may be left out.
_DEPTH = 72
_RESCALE_AT = 1e40
_BLOCK_CELLS = 1 << 13
_WINDOW_CELLS = 1 << 22


def solve(chain: Chain, first: IntArray, length: int) -> Sums:
    """The stock is at least Q - 1."""
    reach = _reach(chain, first)
    work = np.log2(1 + np.maximum(reach, chain.order_quantity)).astype(int)
    order = np.argsort(work, kind="stable")
    block = np.empty(len(chain), int)
    room = np.maximum(np.minimum(_BLOCK_CELLS, _WINDOW_CELLS >> (work + 1)) // length, 1)
    block[order] = np.arange(len(chain)) - np.searchsorted(work[order], work[order])
    block = block // room * 64 + work

    def part(_: int, rows: IntArray) -> Sums:
        return _solve_block(chain.take(rows), stock_grid(first[rows], length), int(reach[rows].max()))

    return in_parts(block, part, length)


def _reach(chain: Chain, stock: IntArray) -> FloatArray:
    """The most waiting units that carry any weight. The tail is no heavier than a bell of variance load × Q."""
    beyond = stock - chain.load - chain.order_quantity
    reach = np.sqrt(np.maximum(beyond, 0) ** 2 + _DEPTH * chain.load * chain.order_quantity) - beyond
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


def _solve_block(chain: Chain, stock: FloatArray, reach: int) -> Sums:
    cells = chain.take(np.tile(np.arange(len(chain)), len(stock)))
    shortage, deliveries = _descend(cells, stock.ravel(), reach)
    if chain.decay.any():
        refilled = _climb(cells, stock.ravel()[None])
    else:
        refilled = _climb(chain, stock)
    # A delivery with w units waiting leaves Q - w spares, and the store stays stocked until they are gone.
    stocked = np.zeros(stock.size)
    for waiting in range(min(len(refilled), reach + 1)):
        left = np.maximum(cells.order_quantity - waiting, 0).astype(int)
        stocked += deliveries.back(waiting) * refilled[left, np.arange(stock.size)]
    return Sums(*(part.reshape(stock.shape) for part in shortage.beside(stocked, cells.units)))


def _descend(chain: Chain, stock: FloatArray, reach: int) -> tuple[Shortage, _Window]:
    """Weights from the most waiting units down to none, and the last Q flows of deliveries."""
    quantity, each = chain.order_quantity, chain.load / chain.units
    deliveries = _Window(quantity)
    top = np.minimum(chain.units, reach)
    tops = set(top.tolist())
    sums = np.zeros((4, len(stock)))
    weight, short, waiting, half_pairs = sums
    for state in range(reach, -1, -1):
        half_pairs += waiting
        short += weight
        waiting += short
        np.divide(deliveries.total, np.maximum(chain.load - state * each, each), out=weight)
        if state in tops:
            weight[top == state] = 1
        deliveries.push(weight * np.floor((stock + state) / quantity))
        if weight.max() > _RESCALE_AT:
            large = np.flatnonzero(weight > np.sqrt(_RESCALE_AT))
            scale = 1 / weight[large]
            for values in (sums, deliveries.values, deliveries.total):
                values[..., large] *= scale
    return Shortage(weight, short, waiting, 2 * half_pairs), deliveries


def _climb(chain: Chain, stock: FloatArray) -> FloatArray:
    """Entry [k, cell] is the mean time until a store that holds k spares, up to Q, first runs empty."""
    quantity, first = chain.order_quantity, stock[0]
    most = int(quantity.max())
    span = int(first.max())
    passages = _Window(quantity)
    recent = np.zeros((most + len(stock) - 1, len(chain)))
    for step in range(-span, len(stock) - 1):
        state = first + step
        rate = chain.load + max(-step, 0) * chain.decay
        passage = (1 + np.floor(np.maximum(state, 0) / quantity) * passages.total) / rate
        passages.push(np.minimum(passage, HUGE) * (state >= 0))
        if step >= -most:
            recent[step + most] = passages.back(0)
    times = np.zeros((most + 1, *stock.shape))
    for held in range(1, most + 1):
        times[held] = times[held - 1] + recent[most - held : most - held + len(stock)]
    return times.reshape(most + 1, -1)
