"""Parts in series: the system stops when any one of them fails."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from zipplan.core.arrays import FloatArray
from zipplan.maintenance.life_integrals import Integrand, cumulative_integral, knots
from zipplan.maintenance.search import log_bisection
from zipplan.reliability.lifetimes.distributions import Exponential, Life


@dataclass(frozen=True)
class SeriesShares:
    """Shares of all time. `unnoticed` and `in_repair` have an entry for each block."""

    availability: float
    unnoticed: FloatArray
    in_repair: FloatArray


def series_shares(
    failure_rates: FloatArray, repair_hours: FloatArray, unnoticed_hours: float
) -> SeriesShares:
    """Only the mean lives matter, as long as no block ages while the system is down.

    A = 1 / (1 + Σ λ_i d_i), where d_i is the downtime of a failure of block i (Barlow and Proschan 1975).

    >>> series_shares(np.array([0.01, 0.02]), np.array([10.0, 6.0]), 1.0).availability
    0.8
    """
    unnoticed, in_repair = failure_rates * unnoticed_hours, failure_rates * repair_hours
    total = float(1 + unnoticed.sum() + in_repair.sum())
    return SeriesShares(1 / total, unnoticed / total, in_repair / total)


class SeriesLife(Life):
    """The time to the first failure of a new system that has n_i of each part: H(t) = Σ n_i H_i(t)."""

    name: ClassVar[str] = "series"

    def __init__(self, parts: Sequence[Life], quantities: Sequence[float]) -> None:
        pairs = list(zip(parts, quantities, strict=True))
        # Constant rates add up to one, which spares a model of many items most of the work.
        rate = sum(quantity / part.scale for part, quantity in pairs if isinstance(part, Exponential))
        self.parts = [(part, quantity) for part, quantity in pairs if not isinstance(part, Exponential)]
        self.parts += [(Exponential(1 / rate), 1.0)] if rate else []

    def _hazard(self, t: FloatArray) -> FloatArray:
        return np.sum([quantity * part.hazard(t) for part, quantity in self.parts], axis=0)

    def _cumulative_hazard(self, t: FloatArray) -> FloatArray:
        return np.sum([quantity * part.cumulative_hazard(t) for part, quantity in self.parts], axis=0)

    def _partial_mean(self, t: FloatArray) -> FloatArray:
        return np.where(t > 0, self._first_moment(t), 0.0)

    @cached_property
    def _first_moment(self) -> Integrand:
        return cumulative_integral(lambda age: age * self.density(age), knots(self))

    def _quantile(self, p: FloatArray) -> FloatArray:
        late = np.min([part.quantile(p) for part, _ in self.parts], axis=0)
        target = -np.log1p(-p)
        return log_bisection(lambda age: self._cumulative_hazard(age) - target, late * 1e-30, late, steps=56)

    def _sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> FloatArray:
        return self._quantile(rng.random(size))

    def _relative_variance(self) -> float:
        second_moment = cumulative_integral(lambda age: 2 * age * self.survival(age), knots(self))
        return float(second_moment(np.array(np.inf)) / self.mean**2 - 1)
