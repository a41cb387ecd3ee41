"""Long runs of large stocks under a wide distribution of the rate, from the chain at a few of them.

Averaged over such a rate, the logarithm of each sum is a very smooth function of the logarithm of the stock.
A polynomial through a few stocks of each octave then gives the others.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.polynomial.chebyshev import chebpts2

from zipplan.core.arrays import BoolArray, FloatArray
from zipplan.numerics.interpolation import Interpolation
from zipplan.spares.single_site import gamma_mixture
from zipplan.spares.single_site.gamma_mixture import Request
from zipplan.spares.single_site.strategies import continuous, negative_binomial
from zipplan.spares.single_site.strategies.chain import Solver

# Under 128 spares the sums are cheap to solve, and not yet smooth.
_FIRST_OCTAVE, _LAST_OCTAVE = 7, 24
LEAST_STOCK = 1 << _FIRST_OCTAVE
_KNOTS = 9
# A narrower Gamma leaves a knee where the stock passes the mean pipeline.
_MOST_SHAPE = 10
_SHORTEST_RUN = 32
# The most that the polynomial's last term may add. The terms left out are smaller still.
_TOLERANCE = 2e-6
# Emergency deliveries put slight kinks in the sums. With this many stocks in one octave, they are let pass.
_MANY_STOCKS, _ROUGH_TOLERANCE = 5_000, 5e-3
_TINY = 1e-300


def fill(out: FloatArray, solve: Solver, request: Request, names: Sequence[str]) -> None:
    """As `gamma_mixture.fill`, which takes the stocks for which no polynomial will do."""
    chain = request.chain
    smooth = (request.shape <= _MOST_SHAPE) & (chain.channels == np.inf)
    # Batches leave ripples, unless they are small beside the scale of the Gamma.
    smooth &= chain.order_quantity * chain.scrap_lot <= np.clip(
        chain.pipeline / request.shape / 5, 1, LEAST_STOCK / 2
    )
    smooth &= (request.high - np.maximum(request.low, LEAST_STOCK) >= _SHORTEST_RUN) & (
        request.high >> _LAST_OCTAVE == 0
    )
    smooth &= ~(negative_binomial.applies(chain, request.shape) & (solve is continuous.solve))
    rest = replace(request, high=np.where(smooth, LEAST_STOCK - 1, request.high))
    gamma_mixture.fill(out, solve, rest.take(rest.low <= rest.high), names)
    for octave in range(_FIRST_OCTAVE, int(request.high[smooth].max(initial=0)).bit_length()):
        some = _between(request.take(smooth), 1 << octave, (2 << octave) - 1)
        if len(some.low):
            fitted = _fit(out, solve, some, 1 << octave, names)
            gamma_mixture.fill(out, solve, some.take(~fitted), names)


def _between(request: Request, least: int, most: int) -> Request:
    low, high = np.maximum(request.low, least), np.minimum(request.high, most)
    return replace(request, low=low, high=high, place=request.place + low - request.low).take(low <= high)


def _fit(out: FloatArray, solve: Solver, request: Request, start: int, names: Sequence[str]) -> BoolArray:
    """Fills in the octave from `start` for the points whose polynomials settle, and marks them."""
    knots = np.rint(start * 2 ** ((chebpts2(_KNOTS) + 1) / 2)).astype(int)
    through, points = Interpolation(np.log2(knots / start)), len(request.low)
    stocks, sums = np.tile(knots, points), np.empty((len(names), points * _KNOTS))
    repeated = request.take(np.repeat(np.arange(points), _KNOTS))
    gamma_mixture.fill(
        sums, solve, replace(repeated, low=stocks, high=stocks, place=np.arange(len(stocks))), names
    )
    series = np.log(np.maximum(sums, _TINY)).reshape(-1, points, _KNOTS) @ through.to_series.T
    tolerance = _ROUGH_TOLERANCE if np.sum(request.high - request.low) > _MANY_STOCKS else _TOLERANCE
    fitted: BoolArray = (np.abs(series[..., -1]) <= tolerance).all(axis=0)

    some = request.take(fitted)
    if fitted.any():
        first = some.low.min()
        table = through.terms(np.log2(np.arange(first, some.high.max() + 1) / start)).T
        for own, low, high, place in zip(
            series[:, fitted].transpose(1, 0, 2),
            some.low - first,
            some.high + 1 - first,
            some.place,
            strict=True,
        ):
            out[:, place : place + high - low] = np.exp(own @ table[:, low:high])
    return fitted
