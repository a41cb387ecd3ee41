"""The renewal function: the mean number of failures by a given time, when each is mended with a new part."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from zipplan.core.arrays import FloatArray
from zipplan.reliability.lifetimes.distributions import Exponential, Life

# Each grid is a quarter as long as the last, so every time that is kept has 256 cells or more before it.
_CELLS = 1024
_ZOOM = 4
_MOST_ZOOMS = 40
# After this many mean lives the function has settled on its asymptote.
_SETTLED = 256
# Few will do, for two such sums are extrapolated.
_MISSION_CELLS = 64


class RenewalFunction:
    """Solves M = F + M * dF once, on ever finer grids towards time 0, and interpolates.

    Late on, M(t) = t / mean + (scv - 1) / 2, with scv the life's squared coefficient of variation (Cox 1962).

    >>> from zipplan.reliability.lifetimes.distributions import Weibull
    >>> round(float(RenewalFunction(Weibull(2.0, 1.0))(10)), 5)
    10.92041
    """

    def __init__(self, life: Life) -> None:
        self.life = life
        self.mean = float(life.mean)
        self._scv = float(life.variance) / self.mean**2
        self.settled = _SETTLED * self.mean * max(1.0, self._scv)

    def __call__(self, t: ArrayLike) -> FloatArray:
        t = np.asarray(t, float)
        if isinstance(self.life, Exponential):
            return t / self.mean
        logs = np.log(np.clip(t, np.exp(self._log_ratio.x[0]), self.settled))
        early = self.life.cdf(t) * np.exp(self._log_ratio(logs))
        return np.where(t > self.settled, t / self.mean + (self._scv - 1) / 2, early)[()]

    @cached_property
    def _log_ratio(self) -> Any:
        """A spline of log(M/F) over log time."""
        from scipy.interpolate import CubicSpline

        times, renewals = _table(self.life, self.settled)
        failed = np.maximum(self.life.cdf(times), 1e-300)
        # F <= M <= F/S, which pins M down where it is too small for the transform to resolve.
        ratio = np.minimum(np.log(np.maximum(renewals, failed) / failed), self.life.cumulative_hazard(times))
        return CubicSpline(np.log(times), ratio)

    def mission_failure(self, start: FloatArray, hours: float) -> FloatArray:
        """The chance of a failure between `start` and `hours` later, summed over when the last one falls.

        The integral of S(start + hours - u) dM(u) over that span, with Richardson extrapolation.
        """
        lags = hours * np.linspace(0, 1, _MISSION_CELLS + 1)
        renewals = self(start[:, None] + (hours - lags))
        lived = self.life.integrated_survival(lags)

        def chance(every: int) -> FloatArray:
            return -np.diff(renewals[:, ::every]) @ (np.diff(lived[::every]) / np.diff(lags[::every]))

        return np.clip((4 * chance(1) - chance(2)) / 3, 0, 1)


def _table(life: Life, span: float) -> tuple[FloatArray, FloatArray]:
    """Each grid gives its later part; the next, a quarter as long, gives what came before.

    The error falls as the square of a cell, so two grids are combined by Richardson extrapolation.
    """
    kept = slice(_CELLS // _ZOOM, None)
    times, renewals = [], []
    for _ in range(_MOST_ZOOMS):
        coarse, fine = _solve(life, span, _CELLS), _solve(life, span, 2 * _CELLS)[1::2]
        times.append(np.linspace(0, span, _CELLS + 1)[1:][kept])
        renewals.append(((4 * fine - coarse) / 3)[kept])
        span /= _ZOOM
        if life.cdf(span) < 1e-8:
            break
    return np.concatenate(times[::-1]), np.concatenate(renewals[::-1])


def _solve(life: Life, span: float, cells: int) -> FloatArray:
    """M at the end of each cell, from F = S * dM with dM even within a cell: a division of power series."""
    edges = np.linspace(0, span, cells + 1)
    survival = np.diff(life.integrated_survival(edges)) * (cells / span)
    # Damping keeps the end of the series from wrapping round to its start.
    damping = np.exp(-4.0 * np.arange(cells) / cells)
    failed, alive = np.fft.rfft(np.stack([life.cdf(edges[1:]), survival]) * damping, 8 * cells)
    return np.cumsum(np.fft.irfft(failed / alive)[:cells] / damping)
