"""A measured parameter and its limits: steady drift as a gamma process, or a stationary process."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from zipplan.core.arrays import FloatArray
from zipplan.maintenance.search import log_bisection


@dataclass(frozen=True)
class GammaProcess:
    """The change over t hours is Gamma distributed, with mean `rate` × t and variance `variance` × t.

    So its scale is b = variance / rate, and its shape rate × t / b (van Noortwijk 2009).
    """

    rate: float
    variance: float

    @classmethod
    def fit(cls, hours: FloatArray, changes: FloatArray) -> Self:
        """From two or more changes and the hours that each took, by moments: rounding does it no harm."""
        total = hours.sum()
        rate = changes.sum() / total
        return cls(
            float(rate), float(((changes - rate * hours) ** 2).sum() / (total - hours @ hours / total))
        )

    def risk(self, margin: ArrayLike, hours: ArrayLike) -> FloatArray:
        """The chance of using up the margin within that time: Q(rate × t / b, margin / b)."""
        scale = self.variance / self.rate
        return special.gammaincc(np.multiply(hours, self.rate / scale), np.divide(margin, scale))

    def margin(self, hours: ArrayLike, risk: float) -> FloatArray:
        """The least margin that lasts that long, but for the risk.

        >>> round(float(GammaProcess(rate=1.0, variance=1.0).margin(1.0, risk=np.exp(-3))), 9)
        3.0
        """
        scale = self.variance / self.rate
        return scale * special.gammainccinv(np.multiply(hours, self.rate / scale), risk)

    def longest_interval(self, margin: float, risk: float) -> float:
        typical = np.array(margin / self.rate)
        return float(
            log_bisection(lambda t: self.risk(margin, t) - risk, typical * 1e-30, typical * 1e30, steps=60)
        )


@dataclass(frozen=True)
class StationaryProcess:
    """Four moments of a steady parameter. The skewness and excess kurtosis of a normal distribution are 0."""

    mean: float
    deviation: float
    skewness: float = 0.0
    excess_kurtosis: float = 0.0

    @classmethod
    def fit(cls, readings: FloatArray) -> Self:
        scores = (readings - readings.mean()) / readings.std()
        third, fourth = np.mean(scores**3), np.mean(scores**4)
        return cls(float(readings.mean()), float(readings.std(ddof=1)), float(third), float(fourth - 3))

    def density(self, value: FloatArray) -> FloatArray:
        z = self._score(value)
        return _normal_density(z) * self._correction()(z) / self.deviation

    def outside(self, lower: float, upper: float) -> float:
        """The chance of being out of tolerance, by the Gram-Charlier A series. A limit may be infinite.

        F(z) = Φ(z) - φ(z) (skewness He₂(z) / 6 + excess_kurtosis He₃(z) / 24) (Cramér 1946).
        """
        z = self._score(np.array([lower, upper]))
        series = np.polynomial.HermiteE([0, 0, self.skewness / 6, self.excess_kurtosis / 24])
        below, above = _normal_density(z) * series(z) * [-1, 1] + special.ndtr(z * [1, -1])
        return float(min(max(below, 0) + max(above, 0), 1))

    def goes_negative(self) -> bool:
        """Whether the series fails to be a density, by enough to show in a chance of one in a billion."""
        z = np.linspace(-8, 8, 3201)
        return bool((_normal_density(z) * self._correction()(z) < -1e-9).any())

    def exit_rate(self, lower: float, upper: float, speed_deviation: float) -> float:
        """Exits per hour of a normal process: σ' / (2π σ) exp(-z² / 2) at each limit (Rice 1945)."""
        z = self._score(np.array([lower, upper]))
        return float(speed_deviation / self.deviation * _normal_density(z).sum() / np.sqrt(2 * np.pi))

    def _score(self, value: FloatArray) -> FloatArray:
        return np.clip((value - self.mean) / self.deviation, -40, 40)

    def _correction(self) -> np.polynomial.HermiteE:
        return np.polynomial.HermiteE([1, 0, 0, self.skewness / 6, self.excess_kurtosis / 24])


def _normal_density(z: FloatArray) -> FloatArray:
    return np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
