"""Renewal equations on equal steps of time, solved by the damped Fourier transform (Abate and Whitt 1992).

A sequence runs along the first axis. The transform turns a convolution into a product, so the renewal
equation m = δ + m ∗ k becomes M = 1 / (1 - K).
"""

import numpy as np
from numpy.typing import NDArray

from zipplan.core.arrays import FloatArray

Spectrum = NDArray[np.complex128]

# What lies past twice the length wraps round with this weight. Less would magnify the rounding error.
_WRAPPED = 1e-10


def transform(sequence: FloatArray) -> Spectrum:
    return np.fft.rfft(sequence * _damping(len(sequence), sequence.ndim), 2 * len(sequence), axis=0)


def invert(spectrum: Spectrum) -> FloatArray:
    """
    >>> invert(1 / (1 - transform(np.array([0.0, 0.5, 0.0, 0.0])))).round(6).tolist()
    [1.0, 0.5, 0.25, 0.125]
    """
    steps = len(spectrum) - 1
    return np.fft.irfft(spectrum, axis=0)[:steps] / _damping(steps, spectrum.ndim)


def onto_steps(times: FloatArray, chances: FloatArray, steps: int) -> FloatArray:
    """Times are in steps. Each chance is shared between the two beside its time, so as to keep the mean."""
    before = np.minimum(times, steps).astype(int)
    later = chances * (np.minimum(times, steps) - before)
    shared = np.zeros(steps + 2)
    np.add.at(shared, np.r_[before, before + 1], np.r_[chances - later, later])
    return shared[:steps]


def _damping(steps: int, axes: int) -> FloatArray:
    return (_WRAPPED ** (np.arange(steps) / (2 * steps))).reshape(-1, *[1] * (axes - 1))
