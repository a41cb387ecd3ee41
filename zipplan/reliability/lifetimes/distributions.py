"""Life distributions. Parameters and ages may be arrays, and broadcast against each other."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from zipplan.core.arrays import FloatArray
from zipplan.core.errors import OptionError, require_choice
from zipplan.core.message import Message

Parameter = float | FloatArray
Size = int | tuple[int, ...] | None

_TINY = 1e-200
_FRACTION_TERMS = 30


def _at(formula: Callable[[FloatArray], FloatArray], t: ArrayLike) -> FloatArray:
    """The formula at ages t. Its limits at 0 and infinity pass through log(0) and overflow on purpose."""
    with np.errstate(all="ignore"):
        return np.asarray(formula(np.maximum(np.asarray(t, float), 0.0)))[()]


class Life(ABC):
    """The distribution of the time to failure. Nothing fails before age 0; an age may be infinite."""

    name: ClassVar[str]
    shape: Parameter
    scale: Parameter

    def __post_init__(self: Any) -> None:
        for field in fields(self):
            values = np.asarray(getattr(self, field.name), float)
            bad = values[~(np.isfinite(values) & (values > 0))]
            if bad.size:
                raise OptionError(field.name, Message("reliability.not_positive", value=bad[0]))

    def cdf(self, t: ArrayLike) -> FloatArray:
        return -np.expm1(-self.cumulative_hazard(t))

    def survival(self, t: ArrayLike) -> FloatArray:
        return np.exp(-self.cumulative_hazard(t))

    def density(self, t: ArrayLike) -> FloatArray:
        survival = self.survival(t)
        return np.where(survival == 0, 0.0, self.hazard(t)) * survival

    def hazard(self, t: ArrayLike) -> FloatArray:
        return np.where(np.asarray(t) < 0, 0.0, _at(self._hazard, t))[()]

    def cumulative_hazard(self, t: ArrayLike) -> FloatArray:
        return _at(self._cumulative_hazard, t)

    def integrated_survival(self, t: ArrayLike) -> FloatArray:
        """The mean of the life cut off at t: the area under the survival curve from 0 to t."""
        survival = self.survival(t)
        return _at(lambda age: np.where(survival == 0, 0.0, age * survival) + self._partial_mean(age), t)

    def quantile(self, p: ArrayLike) -> FloatArray:
        """The age by which a share p has failed."""
        return _at(self._quantile, p)

    def sample(self, rng: np.random.Generator, size: Size = None) -> FloatArray:
        """Random lives. Without a size, one for each entry of the parameters."""
        return self._sample(rng, np.broadcast(self.shape, self.scale).shape if size is None else size)[()]

    @property
    def mean(self) -> FloatArray:
        return _at(self._partial_mean, np.inf)

    @property
    def variance(self) -> FloatArray:
        with np.errstate(over="ignore"):
            return self.mean**2 * self._relative_variance()

    @abstractmethod
    def _hazard(self, t: FloatArray) -> FloatArray: ...

    @abstractmethod
    def _cumulative_hazard(self, t: FloatArray) -> FloatArray: ...

    @abstractmethod
    def _partial_mean(self, t: FloatArray) -> FloatArray:
        """The integral of age times density from 0 to t."""

    @abstractmethod
    def _quantile(self, p: FloatArray) -> FloatArray: ...

    @abstractmethod
    def _sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> FloatArray: ...

    @abstractmethod
    def _relative_variance(self) -> Parameter:
        """The variance over the square of the mean."""


class _PowerHazard(Life):
    def _hazard(self, t: FloatArray) -> FloatArray:
        return self.shape / self.scale * (t / self.scale) ** (self.shape - 1)

    def _cumulative_hazard(self, t: FloatArray) -> FloatArray:
        return (t / self.scale) ** self.shape

    def _partial_mean(self, t: FloatArray) -> FloatArray:
        order = 1 + 1 / self.shape
        return self.scale * special.gamma(order) * special.gammainc(order, self._cumulative_hazard(t))

    def _quantile(self, p: FloatArray) -> FloatArray:
        return self.scale * (-np.log1p(-p)) ** (1 / self.shape)

    def _sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> FloatArray:
        return self.scale * rng.weibull(self.shape, size)

    def _relative_variance(self) -> Parameter:
        return np.expm1(special.gammaln(1 + 2 / self.shape) - 2 * special.gammaln(1 + 1 / self.shape))


@dataclass(frozen=True)
class Exponential(_PowerHazard):
    """A constant failure rate, 1/scale. Its `shape` is 1.

    >>> float(Exponential(200.0).hazard(50))
    0.005
    """

    scale: Parameter
    name: ClassVar[str] = "exponential"
    shape = 1.0


@dataclass(frozen=True)
class Weibull(_PowerHazard):
    """Survival exp(-(t/scale)^shape). A shape above 1 is wear-out.

    >>> Weibull(2.0, 1000.0).cumulative_hazard([0, 500, np.inf]).tolist()
    [0.0, 0.25, inf]
    """

    shape: Parameter
    scale: Parameter
    name: ClassVar[str] = "weibull"


@dataclass(frozen=True)
class Lognormal(Life):
    """The logarithm of the life is normal with standard deviation `shape`; `scale` is the median life."""

    shape: Parameter
    scale: Parameter
    name: ClassVar[str] = "lognormal"

    def _score(self, t: FloatArray) -> FloatArray:
        return np.log(t / self.scale) / self.shape

    def _hazard(self, t: FloatArray) -> FloatArray:
        normal_hazard = np.sqrt(2 / np.pi) / special.erfcx(self._score(t) / np.sqrt(2))
        return np.where((t == 0) | (t == np.inf), 0.0, normal_hazard / (self.shape * t))

    def _cumulative_hazard(self, t: FloatArray) -> FloatArray:
        return 0.0 - special.log_ndtr(-self._score(t))

    def _partial_mean(self, t: FloatArray) -> FloatArray:
        return self.scale * np.exp(self.shape**2 / 2 + special.log_ndtr(self._score(t) - self.shape))

    def _quantile(self, p: FloatArray) -> FloatArray:
        return self.scale * np.exp(self.shape * special.ndtri(p))

    def _sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> FloatArray:
        return self.scale * np.exp(self.shape * rng.standard_normal(size))

    def _relative_variance(self) -> Parameter:
        return np.expm1(self.shape**2)


@dataclass(frozen=True)
class Gamma(Life):
    """Mean shape × scale. With a whole shape it is the Erlang life: so many stages of mean `scale`."""

    shape: Parameter
    scale: Parameter
    name: ClassVar[str] = "gamma"

    def _hazard(self, t: FloatArray) -> FloatArray:
        shape, x = np.broadcast_arrays(self.shape, t / self.scale)
        survival = special.gammaincc(shape, x)
        hazard = np.asarray(np.exp(_gamma_log_density(shape, x)) / survival)
        far = survival < _TINY
        if far.any():
            hazard[far] = _gamma_tail_hazard(shape[far], x[far])
        return hazard / self.scale

    def _cumulative_hazard(self, t: FloatArray) -> FloatArray:
        return gamma_cumulative_hazard(self.shape, t / self.scale)

    def _partial_mean(self, t: FloatArray) -> FloatArray:
        return self.shape * self.scale * special.gammainc(self.shape + 1, t / self.scale)

    def _quantile(self, p: FloatArray) -> FloatArray:
        return self.scale * special.gammaincinv(self.shape, p)

    def _sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> FloatArray:
        return self.scale * rng.standard_gamma(self.shape, size)

    def _relative_variance(self) -> Parameter:
        return 1 / self.shape


def gamma_cumulative_hazard(shape: Parameter, x: FloatArray) -> FloatArray:
    """-log of the survival of a Gamma life of scale 1, exact in both tails."""
    shape, x = np.broadcast_arrays(shape, x)
    failed = special.gammainc(shape, x)
    result = np.asarray(-np.log1p(-np.minimum(failed, 0.99)))
    late = failed > 0.99
    result[late] = -np.log(np.maximum(special.gammaincc(shape[late], x[late]), _TINY / 2))
    far = result > -np.log(_TINY)
    if far.any():
        finite = np.minimum(x[far], np.finfo(float).max)
        tail = np.log(_gamma_tail_hazard(shape[far], finite)) - _gamma_log_density(shape[far], finite)
        result[far] = np.where(x[far] == np.inf, np.inf, tail)
    return result


def _gamma_log_density(shape: FloatArray, x: FloatArray) -> FloatArray:
    return special.xlogy(shape - 1, x) - x - special.gammaln(shape)


def _gamma_tail_hazard(shape: FloatArray, x: FloatArray) -> FloatArray:
    """Legendre's continued fraction, for where density and survival both underflow."""
    rest = np.zeros_like(x)
    for k in range(_FRACTION_TERMS, 0, -1):
        rest = k * (k - shape) / (x + 2 * k + 1 - shape - rest)
    return 1 + (1 - shape - rest) / x


LIVES: dict[str, type[Life]] = {kind.name: kind for kind in (Exponential, Weibull, Lognormal, Gamma)}


def life(name: str, shape: Parameter | None, scale: Parameter) -> Life:
    """The life distribution of that name. The exponential ignores `shape`.

    >>> life("weibull", 2.5, 1000.0)
    Weibull(shape=2.5, scale=1000.0)
    """
    require_choice("distribution", name, LIVES)
    if name == Exponential.name:
        return Exponential(scale)
    if shape is None:
        raise OptionError("shape", Message("reliability.shape_needed", distribution=name))
    kind: Callable[..., Life] = LIVES[name]
    return kind(shape, scale)
