"""One-for-one resupply of unlimited units under a Gamma rate: the missing parts are negative binomial."""

import numpy as np
from scipy import special

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.reliability.negative_binomial import at_least, at_most
from zipplan.spares.single_site.strategies.chain import Chain, Sums, stock_grid

# Past this shape the logarithms of the law's terms lose digits.
_MOST_SHAPE = 1e6


def applies(chain: Chain, shape: FloatArray) -> BoolArray:
    unlimited = (chain.units == np.inf) & (chain.channels == np.inf)
    return unlimited & (chain.rush == 0) & (chain.decay == 0) & (shape < _MOST_SHAPE)


def solve(load: FloatArray, shape: FloatArray, tie: FloatArray, first: IntArray, length: int) -> Sums:
    """The sums in closed form at an end of each stretch, and from there by adding terms of the law.

    Each factor of the count in a sum turns the law into one with one more in shape.
    """
    stock, scale = stock_grid(first, length), load / shape
    top, odds = stock[-1], scale / (1 + scale)
    log_first = first * np.log(odds) - shape * np.log1p(scale) - special.betaln(shape, first + 1)
    chance = np.exp(log_first) / (first + shape) * np.cumprod(odds * (stock + shape) / (stock + 1), axis=0)
    # Row n holds the chance of n + 1 missing parts, and that of n as a demand finds them.
    found = chance * (stock + 1) / load
    short = _down_from(at_least(top + 1, load, shape), chance[:-1])
    missed = _down_from(at_least(top, load + scale, shape + 1), found[:-1])
    served = _down_from(at_most(first - 1, load + scale, shape + 1), found[:-1][::-1])[::-1]
    waiting = _down_from(np.maximum(load * missed[-1] - top * short[-1], 0), short[:-1])
    all_pairs = load * (load + scale) * at_least(top - 1, load + 2 * scale, shape + 2)
    pairs = _down_from(
        np.maximum(all_pairs - top * (2 * waiting[-1] + (top - 1) * short[-1]), 0), 2 * waiting[1:]
    )
    if np.any(tie < 1):
        empty = np.minimum(short + chance * (stock + 1) / (odds * (stock + shape)), 1)
        missed, served = tie * missed + (1 - tie) * empty, tie * served + (1 - tie) * (1 - empty)
    return Sums(short, waiting, pairs, served, missed)


def _down_from(last: FloatArray, steps: FloatArray) -> FloatArray:
    return np.cumsum(np.vstack([last, steps[::-1]]), axis=0)[::-1]
