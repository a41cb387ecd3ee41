"""Kits that are made whole every period, alone or with emergency deliveries in between.

S spares run out after a time whose Laplace transform is R(s) = Π (a + j d) / (a + j d + s) over j = 1..S,
for the demand a in a period and the storage failure rate d. If G(s) is the transform of a quantity from that
moment on, its mean over the period is the inverse of R(s) G(s) / s at time 1. Where an emergency delivery
refills the kit, R is divided by 1 - R × (the transform of the time until that delivery).

The inverse is taken along a line through the saddle point, which keeps tiny chances accurate, and Euler's
summation closes the series (Abate and Whitt 1995). The work grows only with the square root of the demand,
however fast the emergency deliveries are.
"""

from collections.abc import Callable
from math import comb
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.spares.single_site.strategies.chain import Chain, Sums, in_parts, stock_grid

ComplexArray = NDArray[np.complexfloating[Any, Any]]
# Transforms of the sums at the points s, from the moment when the kit runs empty.
_Transforms = Callable[[Chain, ComplexArray], list[ComplexArray]]

_EULER = np.cumsum([comb(16, k) for k in range(16)])[::-1] / 2**16
_LEAST_TERMS = 16
# Later periods leak into the answer with the weight exp(-2 × this), and rounding grows as exp(this).
_DAMPING = 12.0
_BLOCK_CELLS = 1 << 16
# Stirling's series is exact to rounding from here on.
_STIRLING = 17


def solve_restore(chain: Chain, first: IntArray, length: int) -> Sums:
    """An emergency delivery, if there is any, mends the unit only."""
    return _invert(_restore, chain, first, length, renewed=False)


def solve_refill(chain: Chain, first: IntArray, length: int) -> Sums:
    """An emergency delivery mends every unit and refills the kit."""
    return _invert(_refill, chain, first, length, renewed=True)


def solve_running_out(chain: Chain, first: IntArray, length: int) -> Sums:
    """`p_short` is here the chance that some demand in the period finds the kit empty.

    It is the incomplete beta function I(1 - e^-d; S + 1, a / d), and the Poisson tail as d goes to 0.
    """
    stock = stock_grid(first, length)
    storage_rate = np.maximum(chain.storage_rate, 1e-14 * chain.pipeline)
    chance = special.betainc(stock + 1, chain.pipeline / storage_rate, -np.expm1(-storage_rate))
    return Sums(chance, *np.zeros((4, *stock.shape)))


def _restore(chain: Chain, s: ComplexArray) -> list[ComplexArray]:
    """Once the kit is empty, each unit fails and is mended independently of the others."""
    pipeline, units, emergency_rate = (
        chain.pipeline[:, None],
        chain.units[:, None],
        chain.emergency_rate[:, None],
    )
    unit_rate = pipeline / units
    backorders = pipeline / (s * (s + unit_rate + emergency_rate))
    factorial_moment = 2 * (pipeline - unit_rate) * backorders / (s + 2 * (unit_rate + emergency_rate))
    # A continued fraction for s × the transform of the time that a shortage lasts, deepest state first.
    lasts = s / (s + emergency_rate)
    for depth in range(int(_depth(chain).max()), 0, -1):
        lasts *= np.maximum(pipeline - depth * unit_rate, 0)
        lasts += s
        lasts /= lasts + depth * emergency_rate
    p_short = pipeline * lasts / (s * (s + pipeline * lasts))
    return [
        p_short,
        backorders,
        factorial_moment,
        1 / s,
        (s + emergency_rate) / (s * (s + unit_rate + emergency_rate)),
    ]


def _depth(chain: Chain) -> FloatArray:
    """How many units can wait at once and still bear on when the shortage ends."""
    crowd = np.divide(
        chain.pipeline, chain.emergency_rate, out=np.zeros(len(chain)), where=chain.emergency_rate > 0
    )
    return np.minimum(chain.units, 14 + 14 * np.sqrt(np.minimum(crowd, 50))) * (chain.emergency_rate > 0)


def _refill(chain: Chain, s: ComplexArray) -> list[ComplexArray]:
    """Up to the emergency delivery, which starts the kit afresh."""
    pipeline, units, emergency_rate = (
        chain.pipeline[:, None],
        chain.units[:, None],
        chain.emergency_rate[:, None],
    )
    unit_rate = pipeline / units
    empty = 1 / (s + pipeline)
    p_short = pipeline * empty / (s + emergency_rate)
    further = (pipeline - unit_rate) / (s + emergency_rate + unit_rate)
    backorders = p_short * (1 + further)
    factorial_moment = 2 * (pipeline - unit_rate) * backorders / (s + emergency_rate + 2 * unit_rate)
    return [p_short, backorders, factorial_moment, empty + p_short, empty * (1 + further)]


def _invert(transforms: _Transforms, chain: Chain, first: IntArray, length: int, renewed: bool) -> Sums:
    stock = first + length
    # A kit that runs out early in the period has no sharp feature left at its end.
    terms = _LEAST_TERMS + 2.2 * np.sqrt(np.minimum(np.maximum(chain.pipeline, stock), stock**2.0))
    grade = np.ceil(4 * np.log2(terms)).astype(int)
    # A block takes as long as its hardest chain.
    kind = _depth(chain) + 1000 * (chain.storage_rate > 0)

    def part(grade: int, rows: IntArray) -> Sums:
        count = int(2 ** (grade / 4))
        size = max(_BLOCK_CELLS // (length * count), 1)
        sums = np.empty((len(rows), length, len(Sums._fields)))
        for block in np.split(np.argsort(kind[rows], kind="stable"), range(size, len(rows), size)):
            at = rows[block]
            sums[block] = _invert_block(transforms, chain.take(at), first[at], length, count, renewed)
        p_short, backorders, factorial_moment, out, missed = np.maximum(sums.T, 0)
        return Sums(np.minimum(p_short, 1), backorders, factorial_moment, np.maximum(1 - out, 0), missed)

    return in_parts(grade, part, length)


def _invert_block(
    transforms: _Transforms, chain: Chain, first: IntArray, length: int, count: int, renewed: bool
) -> FloatArray:
    """Gives [chains, stocks, sums], with the chance of an empty store in the place of `served`."""
    k = np.arange(count + len(_EULER))
    weight = (-1.0) ** k * np.concatenate([[0.5], np.ones(count - 1), _EULER])
    line = _line(chain, first + (length - 1) / 2)
    s = line[:, None] + 1j * np.pi * k
    # The transforms of the times at which the stocks run out, with exp(line) taken in before it can overflow.
    run_out = np.empty((length, len(chain), len(k)), complex)
    run_out[0] = np.exp(_log_run_out(chain, first, s) + line[:, None])
    rates, ageing = (
        (chain.pipeline + stock_grid(first, length) * chain.storage_rate)[..., None],
        chain.storage_rate.any(),
    )
    for n in range(1, length):
        if ageing or n == 1:
            step = rates[n] / (rates[n] + s)
        np.multiply(run_out[n - 1], step, out=run_out[n])
    sums = transforms(chain, s)
    if renewed:
        refilled = sums[0] * (chain.emergency_rate * np.exp(-line))[:, None]
        for row in run_out:
            row /= 1 - row * refilled
    # A mean over the period is an integral, which divides a transform by s.
    means = np.conj(np.stack(sums, axis=1) * (weight / s)[:, None])
    # Only the real part is wanted, which is a sum of products of real numbers.
    return run_out.view(float).transpose(1, 0, 2) @ means.view(float).transpose(0, 2, 1)


def _line(chain: Chain, stock: FloatArray) -> FloatArray:
    """The real part of s: past the saddle point by enough to damp what later periods would add."""
    spare = stock / special.exprel(np.minimum(chain.storage_rate, 700)) - chain.pipeline
    later = (1 + chain.pipeline) / (1 + np.sqrt(chain.pipeline) + np.abs(spare))
    return _DAMPING + np.maximum(spare, 0) + 1.5 * np.log(np.maximum(later, 1))


def _log_run_out(chain: Chain, stock: IntArray, s: ComplexArray) -> ComplexArray:
    """Logarithm of the product of rate / (rate + s) over the rates a + j d, for j = 1..stock."""
    logs = -stock[:, None] * special.log1p(s / chain.pipeline[:, None])
    rows = np.flatnonzero((chain.storage_rate > 1e-15 * (1 + chain.pipeline)) & (stock > 0))
    if len(rows):
        pipeline, storage_rate, count, s = (
            chain.pipeline[rows, None],
            chain.storage_rate[rows, None],
            stock[rows, None],
            s[rows],
        )
        product = np.ones_like(s)
        for j in range(1, _STIRLING):
            product /= 1 + s * ((j <= count) / (pipeline + j * storage_rate))
        with np.errstate(divide="ignore"):
            logs[rows] = np.log(product)
        start, rest = pipeline / storage_rate + _STIRLING, np.maximum(count + 1 - _STIRLING, 0)
        logs[rows] -= rest * special.log1p(s / storage_rate / (start + rest))
        logs[rows] -= _rising_remainder(start + s / storage_rate, rest) - _rising_remainder(start + 0j, rest)
    return logs


def _rising_remainder(start: ComplexArray, count: IntArray) -> ComplexArray:
    """log Γ(start + count) - log Γ(start), less count × (log(start + count) - 1), by Stirling's series."""
    end, begin = (1 / (12 * z) - 1 / (360 * z**3) + 1 / (1260 * z**5) for z in (start + count, start))
    return (start - 0.5) * special.log1p(count / start) + end - begin
