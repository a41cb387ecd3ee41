"""One-for-one (S - 1, S) resupply: a birth-death chain in the number n of parts missing.

    p(n + 1) / p(n) = λ(n) / μ(n + 1)                                  (the product formula)
    λ(n) = a (1 - B / N) + d max(S - n, 0),   μ(n) = max(min(n, c), e B),   B = max(n - S, 0)

for S spares, N units, c channels, mean pipeline a, storage failure rate d and emergency rate e. It is the
machine repair model with spares (Gross and Harris 1998). With N and c unlimited and d = e = 0, n is Poisson
whatever the distribution of the lead time (Palm 1938).

Weights are taken relative to the state in which the store has just run empty. Only positive terms are
added, so a chance of 1e-38 keeps all its digits.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.spares.single_site.strategies.chain import HUGE, Chain, Shortage, Sums, in_parts, stock_grid

# A term this far below its sum is lost in rounding.
_NEGLIGIBLE = 1e-16
# Blocks of this size stay in the processor's cache.
_BLOCK_CELLS = 1 << 15
_MANY_ROWS = 200


def solve(chain: Chain, first: IntArray, length: int) -> Sums:
    def part(kind: int, rows: IntArray) -> Sums:
        some, stock = chain.take(rows), stock_grid(first[rows], length)
        shortage = _shortage_by_series(some, stock) if kind & 1 else _shortage_by_recurrence(some, stock)
        stocked = _stocked_by_series(some, stock) if kind & 2 else _stocked_by_recurrence(some, stock)
        return shortage.beside(stocked * shortage.empty, some.units)

    limited = chain.channels < np.inf
    sums = in_parts(
        (limited | (chain.emergency_rate > 0)) + 2 * (limited & (chain.storage_rate > 0)), part, length
    )
    swamped = endless_queue(chain) & (chain.pipeline >= chain.channels)
    if swamped.any():
        for values, limit in zip(sums, Sums(*np.array([1, np.inf, np.inf, 0, 1])), strict=True):
            values[:, swamped] = limit
    return sums


def stocked_weight(chain: Chain, stock: FloatArray) -> FloatArray:
    """Of the states with a spare in store, beside that in which it has just run empty."""
    by_series = ((chain.channels < np.inf) & (chain.storage_rate > 0)).any()
    return (_stocked_by_series if by_series else _stocked_by_recurrence)(chain, stock)


def endless_queue(chain: Chain) -> BoolArray:
    """Chains in which nothing stops the queue from growing for ever once the channels are overloaded."""
    return (chain.units == np.inf) & (chain.emergency_rate == 0) & (chain.channels < np.inf)


def _series(
    ratio: Callable[[IntArray, FloatArray], FloatArray], terms: FloatArray, enough: float = HUGE
) -> FloatArray:
    """With t(k) = ratio(1)...ratio(k): the sums of t, k t and k (k - 1) t for k = 1..terms, and t(terms).

    The ratios must not rise with k. A sum stops once the rest is negligible, or a term has reached `enough`.
    """
    sums = np.zeros((4, len(terms)))
    sums[3] = terms == 0
    rows = np.flatnonzero(terms > 0)
    term = np.ones(len(rows))
    done = 0
    while len(rows):
        last = terms[rows]
        width = int(min(max(min(max(2 * done, 24), _BLOCK_CELLS // len(rows)), 8), last.max() - done))
        k = np.arange(done + 1.0, done + width + 1)
        ends = np.flatnonzero(last <= k[-1])
        with np.errstate(all="ignore"):
            block = _products(term, ratio(rows, k[:, None]))
        if len(ends):
            block[:, ends] = np.where(k[:, None] <= last[ends], block[:, ends], 0)
        np.minimum(block, HUGE, out=block)
        sums[:3, rows] += np.array([np.ones(width), k, k * (k - 1)]) @ block
        sums[3, rows[ends]] = block[(last[ends] - k[0]).astype(int), ends]
        term, done = block[-1], done + width
        going = (last > done) & (term > _NEGLIGIBLE * sums[0, rows]) & (term < enough)
        rows, term = rows[going], term[going]
    return sums


def _products(start: FloatArray, ratios: FloatArray) -> FloatArray:
    ratios[0] *= start
    if len(start) < _MANY_ROWS:
        return np.cumprod(ratios, axis=0)
    # Several times quicker than cumprod, which walks down one column at a time.
    for before, row in pairwise(ratios):
        row *= before
    return ratios


def _stocked(chain: Chain, stock: FloatArray) -> FloatArray:
    """Weight of the states with a spare in store."""

    def ratio(rows: IntArray, in_store: FloatArray) -> FloatArray:
        working = np.minimum(stock[rows] + 1 - in_store, chain.channels[rows])
        return working / (chain.pipeline[rows] + in_store * chain.storage_rate[rows])

    return np.minimum(_series(ratio, stock)[0], HUGE)


def _stocked_by_series(chain: Chain, stock: FloatArray) -> FloatArray:
    rows = np.tile(np.arange(len(chain)), len(stock))
    return _stocked(chain.take(rows), stock.ravel()).reshape(stock.shape)


def _stocked_by_recurrence(chain: Chain, stock: FloatArray) -> FloatArray:
    """Holds unless spares fail in store and the channels are limited too."""
    stocked = np.empty(stock.shape)
    stocked[0] = _stocked(chain, np.minimum(stock[0], chain.channels))
    queued = np.flatnonzero(stock[0] > chain.channels)
    if len(queued):
        some = chain.take(queued)
        stocked[0, queued] = _past_channels(stocked[0, queued], some, stock[0, queued] - some.channels)
    ratio = np.minimum(stock, chain.channels) / (chain.pipeline + stock * chain.storage_rate)
    growth = ratio * (1 + chain.storage_rate)
    for n in range(1, len(stock)):
        np.minimum(ratio[n] + growth[n] * stocked[n - 1], HUGE, out=stocked[n])
    return stocked


def _past_channels(stocked: FloatArray, chain: Chain, steps: FloatArray) -> FloatArray:
    """So many steps of that recurrence at once, all with every channel busy."""
    log_ratio = np.log(chain.channels / chain.pipeline)
    log_ratio[log_ratio == 0] = 1 / HUGE
    growth = np.minimum(steps * log_ratio, np.log(HUGE))
    with np.errstate(over="ignore"):
        return np.minimum(stocked * np.exp(growth) - np.expm1(growth) / np.expm1(-log_ratio), HUGE)


def _shortage(chain: Chain, stock: FloatArray) -> Shortage:
    """Sums outward from the likeliest number of backorders, so that many units cost little."""
    pipeline, units, channels, emergency_rate = (
        chain.pipeline,
        chain.units,
        chain.channels,
        chain.emergency_rate,
    )
    unit_rate = pipeline / units

    def rise(rows: IntArray, backorders: FloatArray) -> FloatArray:
        resupply_rate = np.maximum(
            np.minimum(stock[rows] + backorders, channels[rows]), backorders * emergency_rate[rows]
        )
        return (pipeline[rows] - (backorders - 1) * unit_rate[rows]) / resupply_rate

    endless = endless_queue(chain)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        balance = np.fmax((pipeline - stock) / (1 + unit_rate), (pipeline - channels) / unit_rate)
        mode = np.floor(np.clip(np.fmin(balance, pipeline / (unit_rate + emergency_rate)), 0, units))
    mode[endless & (pipeline >= channels)] = 0
    most = np.where(endless, np.maximum(channels - stock, 0) * (pipeline < channels), units)
    up = _series(lambda rows, k: rise(rows, mode[rows] + k), most - mode)
    if endless.any():
        up[:3, endless] += _geometric(chain.take(endless), (most - mode)[endless]) * up[3, endless]
    down = _series(lambda rows, k: 1 / rise(rows, mode[rows] + 1 - k), mode)
    total, shift = 1 + up[0] + down[0], up[1] - down[1]
    factorial_moment = mode * (mode - 1) * total + 2 * mode * shift + up[2] + down[2] + 2 * down[1]
    return Shortage(
        down[3], up[0] + (1 + down[0] - down[3]), mode * total + shift, np.maximum(factorial_moment, 0)
    )


def _geometric(chain: Chain, start: FloatArray) -> FloatArray:
    """The rest of `_series` after `start` terms, per unit of the last term, once every channel is busy."""
    odds = chain.pipeline / np.where(chain.pipeline < chain.channels, chain.channels - chain.pipeline, np.inf)
    mean = 1 + odds
    return odds * np.array(
        [np.ones(len(odds)), start + mean, start * (start - 1) + 2 * mean * (start + odds)]
    )


def _shortage_by_series(chain: Chain, stock: FloatArray) -> Shortage:
    # Past the number of channels, or while emergencies outpace all repairs, the stock makes no difference.
    distinct = (stock <= chain.channels) & (stock + 1 > chain.emergency_rate)
    distinct[0] = True
    _, rows = np.nonzero(distinct)
    source = np.maximum.accumulate(np.where(distinct, np.cumsum(distinct).reshape(stock.shape) - 1, 0))
    return Shortage(*(part[source] for part in _shortage(chain.take(rows), stock[distinct])))


def _shortage_by_recurrence(chain: Chain, stock: FloatArray) -> Shortage:
    """With unlimited channels and no emergency the weights are a binomial tail, which recurs in the stock.

    The other sums follow from the balance of flows between neighbouring states.
    """
    pipeline, unit_rate = chain.pipeline, chain.pipeline / chain.units
    damping = 1 / (1 + unit_rate)

    def rise(rows: IntArray, backorders: FloatArray) -> FloatArray:
        return (pipeline[rows] - (backorders - 1) * unit_rate[rows]) / (stock[-1, rows] + backorders)

    p_short = np.empty(stock.shape)
    p_short[-1] = _series(rise, chain.units, enough=1 / _NEGLIGIBLE)[0]
    first_term = pipeline * damping / (stock + 1)
    growth = first_term + unit_rate * damping
    for n in range(len(stock) - 2, -1, -1):
        np.minimum(first_term[n] + growth[n] * p_short[n + 1], HUGE, out=p_short[n])
    empty = 1 / (1 + p_short)
    p_short *= empty
    backorders = (pipeline - stock * p_short) * damping
    factorial_moment = (pipeline + (pipeline - stock - unit_rate) * backorders) * damping - backorders
    return Shortage(empty, p_short, backorders, np.maximum(factorial_moment, 0))
