"""Counts held as their tails, P(X > k) for k = 0, 1, ... along the last axis: sums, shares and excesses.

What is left in the last place of a tail stands for a count that is beyond any stock, so a tail that was cut
too short errs on the high side.
"""

import numpy as np
from numpy.lib.stride_tricks import as_strided, sliding_window_view

from zipplan.core.arrays import FloatArray, IntArray

# The scaled products of `Urn` reach exp(length / e), which must stay well within the range of a float.
LONGEST = 1024
# Rounding leaves about this much in a tail that was found by subtraction.
NOISE = 2e-14
# From this many terms on, a convolution is quicker by Fourier transform.
_MANY_TERMS = 40


def negative_binomial(mean: FloatArray, vmr: FloatArray, length: int) -> FloatArray:
    """P(X = k) for k below `length`, on a new last axis. At a variance-to-mean ratio of 1 it is Poisson.

    >>> negative_binomial(np.array(1.0), np.array(2.0), 3)
    array([0.5  , 0.25 , 0.125])
    """
    excess, k = np.maximum(vmr - 1, 1e-300)[..., None], np.arange(1.0, length)
    log_first = -mean[..., None] * (np.log1p(excess) / excess)
    terms = np.empty((*log_first.shape[:-1], length))
    np.add(mean[..., None], excess * (k - 1), out=terms[..., 1:])
    terms[..., 1:] /= (1 + excess) * k
    if log_first.min(initial=0) > -600:
        terms[..., :1] = np.exp(log_first)
        return np.cumprod(terms, axis=-1, out=terms)
    terms[..., 1:] = np.log(np.maximum(terms[..., 1:], 1e-300))
    terms[..., :1] = log_first
    return np.exp(terms.cumsum(axis=-1))


def tail_of(chance: FloatArray) -> FloatArray:
    """
    >>> tail_of(np.array([0.5, 0.25]))
    array([0.5 , 0.25])
    """
    return np.maximum(1 - chance.cumsum(axis=-1), 0)


def chances_of(tail: FloatArray) -> FloatArray:
    return np.maximum(-np.diff(tail, prepend=1.0), 0)


def mixed_sum(tail: FloatArray, below: FloatArray, chance: FloatArray) -> FloatArray:
    """Σ_n Σ_j chance[r, n, j] tail[r, n, k - j], where a tail is `below`[r, n] at places under 0.

    With `below` 1 it is the tail of the sum of two counts that are independent within each case n.
    """
    rows, cases, terms = chance.shape
    length = tail.shape[2]
    if terms < _MANY_TERMS:
        padded = np.concatenate([np.broadcast_to(below[..., None], (rows, cases, terms - 1)), tail], axis=2)
        pairs = chance[..., ::-1].swapaxes(1, 2) @ padded
        row, term, place = pairs.strides
        return as_strided(pairs, (rows, terms, length), (row, term + place, place)).sum(axis=1)
    from scipy import fft

    size = fft.next_fast_len(terms + length, real=True)
    within = fft.irfft((fft.rfft(chance, size) * fft.rfft(tail, size)).sum(axis=1), size)[:, :length]
    past = (below[:, None] @ chance)[:, 0, :0:-1].cumsum(axis=1)[:, ::-1][:, :length]
    within[:, : past.shape[1]] += past
    return np.maximum(within, 0)


def excess_over(tail: FloatArray, stock: FloatArray, length: int) -> FloatArray:
    """The tail of (X - stock)+, for [rows, cases, k] tails. A fraction mixes the two nearest stocks."""
    whole = np.floor(stock).astype(int)
    places = np.minimum(whole[:, None] + np.arange(length + 1), tail.shape[2] - 1)
    moved = np.take_along_axis(tail, places[:, None], axis=2)
    if np.array_equal(whole, stock):
        return moved[..., :-1]
    return moved[..., :-1] + (stock - whole)[:, None, None] * np.diff(moved)


class Urn:
    """A share of a count D, drawn from Pólya's urn: binomial with no contagion g, else beta-binomial.

        P(share > k) = Σ_d P(D > d) H[d, k]
        H[d, k] = C(d, k) Π_{i≤k} (p + g i) Π_{i<d-k} (1 - p + g i) / Π_{i≤d} (1 + g i)

    H[d, k] is the chance that draw d + 1 is the share's (k + 1)th. It is a product a[d] b[k] c[d - k].
    """

    def __init__(self, contagion: FloatArray, length: int) -> None:
        self._contagion, self._i = contagion[:, None], np.arange(1.0, length)
        # Any scale cancels in H. This one keeps each factor within range.
        self._scale = 1 / (np.e / length + self._contagion)
        self._a = _products(self._i / ((1 + self._contagion * self._i) * self._scale))

    def _factors(self, rows: IntArray, share: FloatArray, width: int) -> tuple[FloatArray, FloatArray]:
        contagion, scaled, i = self._contagion[rows], self._scale[rows] / self._i, self._i
        p, first = share[:, None], slice(width - 1)
        b = p * _products((p + contagion * i[first]) * scaled[:, first])
        return b, _products((1 - p + contagion * (i - 1)) * scaled)

    def thinned(self, tail: FloatArray, rows: IntArray, share: FloatArray, width: int) -> FloatArray:
        """[shares, width] tails, each a share of one of these `rows`, of tails that end in 0."""
        length = tail.shape[1]
        within, out = min(width, length), np.zeros((len(rows), width))
        b, c = self._factors(rows, share, within)
        padded = np.zeros((len(tail), length + within - 1))
        padded[:, :length] = tail * self._a
        out[:, :within] = b * np.einsum("rkj,rj->rk", sliding_window_view(padded[rows], length, axis=1), c)
        return out

    def thinned_cases(self, tail: FloatArray, share: FloatArray) -> FloatArray:
        """The whole tail of one share of each row, for [rows, cases, k] tails."""
        length, left = tail.shape[2], tail[..., -1:]
        b, c = self._factors(np.arange(len(tail)), share, length)
        toeplitz = sliding_window_view(np.pad(c, ((0, 0), (length - 1, 0))), length, axis=1)[..., ::-1]
        thinned: FloatArray = ((tail - left) * self._a[:, None]) @ np.ascontiguousarray(toeplitz)
        return np.maximum(thinned * b[:, None] + left, 0)


def _products(ratios: FloatArray) -> FloatArray:
    products = np.ones((len(ratios), ratios.shape[1] + 1))
    np.cumprod(ratios, axis=1, out=products[:, 1:])
    return products
