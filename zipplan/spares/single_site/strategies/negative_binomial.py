"""One-for-one resupply of unlimited units under a Gamma rate: the missing parts are negative binomial."""

import numpy as np
from scipy import special

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.reliability.negative_binomial import at_least, at_most
from zipplan.spares.single_site.strategies.chain import Chain, Sums, stock_grid

# Past this shape the logarithms of the probabilities lose digits.
_MOST_SHAPE = 1e6


def applies(chain: Chain, shape: FloatArray) -> BoolArray:
    unlimited = (chain.units == np.inf) & (chain.channels == np.inf)
    return unlimited & (chain.emergency_rate == 0) & (chain.storage_rate == 0) & (shape < _MOST_SHAPE)


def solve(
    pipeline: FloatArray, shape: FloatArray, rate_share: FloatArray, first: IntArray, length: int
) -> Sums:
    """The sums in closed form at an end of each stretch, and from there by adding probabilities.

    The pipeline X is Poisson (Palm 1938) with a Gamma mean of shape k, so negative binomial with mean a.
    With X' of shape k + 1 and the same scale, which is what a demand finds:

        P(B > 0) = P(X > S),   fill rate = P(X' < S),   EBO = a P(X' ≥ S) - S P(X > S)
    """
    stock, scale = stock_grid(first, length), pipeline / shape
    top, odds = stock[-1], scale / (1 + scale)
    log_first = first * np.log(odds) - shape * np.log1p(scale) - special.betaln(shape, first + 1)
    chance = np.exp(log_first) / (first + shape) * np.cumprod(odds * (stock + shape) / (stock + 1), axis=0)
    # Row n holds the chance of n + 1 missing parts, and that of n as a demand finds them.
    found = chance * (stock + 1) / pipeline
    p_short = _down_from(at_least(top + 1, pipeline, shape), chance[:-1])
    missed = _down_from(at_least(top, pipeline + scale, shape + 1), found[:-1])
    served = _down_from(at_most(first - 1, pipeline + scale, shape + 1), found[:-1][::-1])[::-1]
    backorders = _down_from(np.maximum(pipeline * missed[-1] - top * p_short[-1], 0), p_short[:-1])
    whole_moment = pipeline * (pipeline + scale) * at_least(top - 1, pipeline + 2 * scale, shape + 2)
    factorial_moment = _down_from(
        np.maximum(whole_moment - top * (2 * backorders[-1] + (top - 1) * p_short[-1]), 0), 2 * backorders[1:]
    )
    if np.any(rate_share < 1):
        empty = np.minimum(p_short + chance * (stock + 1) / (odds * (stock + shape)), 1)
        missed, served = (
            rate_share * missed + (1 - rate_share) * empty,
            rate_share * served + (1 - rate_share) * (1 - empty),
        )
    return Sums(p_short, backorders, factorial_moment, served, missed)


def _down_from(last: FloatArray, steps: FloatArray) -> FloatArray:
    return np.cumsum(np.vstack([last, steps[::-1]]), axis=0)[::-1]
