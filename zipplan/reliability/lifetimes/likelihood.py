"""The log likelihood of a two-parameter life, and its maximum, for many items at once.

A point is [2, groups]: the logarithm of the shape, and a location on the axis of log age. Derivatives by
location are exact. Those by shape are differences, for the Gamma survival has no closed one.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.reliability.lifetimes.distributions import gamma_cumulative_hazard
from zipplan.reliability.lifetimes.life_sample import LifeSample

SHAPE, LOCATION = 0, 1

_DIFFERENCE = 3e-4
_MOST_STEPS = 60
_SMALLEST_GAIN = 1e-7
_SMALLEST_DAMPING = 1e-6
_BLOCK_ROWS = 12_000

Terms = tuple[FloatArray, FloatArray, FloatArray]
RowTerms = Callable[..., Terms]


@dataclass(frozen=True)
class Family:
    """The distribution of z = log age - location. `density` gives its log density with two derivatives by z.

    The location is log scale + `tilt` × log shape, which keeps the two coordinates nearly independent.
    """

    density: RowTerms
    log_survival: Callable[[FloatArray, FloatArray], FloatArray]
    tilt: float = 0.0

    def survival(self, shapes: FloatArray, group: IntArray, z: FloatArray) -> Terms:
        """The log survival, with two derivatives by z."""
        log_density, slope, _ = self.density(shapes, group, z)
        log_survival = self.log_survival(shapes[group], z)
        hazard = np.exp(log_density - log_survival)
        return log_survival, -hazard, -hazard * (slope + hazard)

    def bracket(self, shapes: FloatArray, group: IntArray, z: FloatArray, width: FloatArray) -> Terms:
        """ln(S(z - width) - S(z)), with two derivatives by z. An endless width reaches back to age 0."""
        from_new = np.isinf(width)
        early = np.where(from_new, 0.0, self.survival(shapes, group, z - np.where(from_new, 0, width)))
        drop, slope, bend = early - np.array(self.survival(shapes, group, z))
        odds = 1 / np.expm1(drop)
        slope, bend = np.where(odds > 0, [slope, bend], 0.0)
        value = early[0] + np.log(-np.expm1(-drop))
        return value, early[1] + odds * slope, early[2] + odds * (bend - (1 + odds) * slope**2)


def _weibull_density(shapes: FloatArray, group: IntArray, z: FloatArray) -> Terms:
    shape = shapes[group]
    power = np.exp(shape * z)
    return np.log(shapes)[group] + shape * z - power, shape * (1 - power), -shape * shape * power


def _lognormal_density(shapes: FloatArray, group: IntArray, z: FloatArray) -> Terms:
    bend = (-(shapes**-2))[group]
    return bend * z * z / 2 - np.log(shapes * np.sqrt(2 * np.pi))[group], bend * z, bend


def _gamma_density(shapes: FloatArray, group: IntArray, z: FloatArray) -> Terms:
    shape, excess = shapes[group], np.expm1(z)
    peak = shapes * (np.log(shapes) - 1) - special.gammaln(shapes)
    return peak[group] + shape * (z - excess), -shape * excess, -shape * (1 + excess)


FAMILIES = {
    "weibull": Family(_weibull_density, lambda shape, z: -np.exp(shape * z)),
    "lognormal": Family(_lognormal_density, lambda shape, z: special.log_ndtr(-z / shape)),
    "gamma": Family(_gamma_density, lambda shape, z: -gamma_cumulative_hazard(shape, shape * np.exp(z)), 1.0),
}


@dataclass(frozen=True)
class _Rows:
    """`more` holds any further columns that the rows' terms take."""

    group: IntArray
    log_age: FloatArray
    weight: FloatArray
    more: tuple[FloatArray, ...] = ()

    def merged(self) -> "_Rows":
        """One row for each group and age: like units leave many lives that are the same."""
        keys = (*self.more, self.log_age, self.group)
        order = np.lexsort(keys)
        new = np.ones(len(order), bool)
        new[1:] = np.any([key[order[1:]] != key[order[:-1]] for key in keys], axis=0)
        weight = np.bincount(np.cumsum(new) - 1, self.weight[order])
        return replace(self._take(order[new][weight != 0]), weight=weight[weight != 0])

    def of(self, wanted: BoolArray) -> "_Rows":
        return self if wanted.all() else self._take(np.flatnonzero(wanted[self.group]))

    def _take(self, rows: IntArray) -> "_Rows":
        more = tuple(column[rows] for column in self.more)
        return _Rows(self.group[rows], self.log_age[rows], self.weight[rows], more)

    def sums(self, terms: RowTerms, shapes: FloatArray, location: FloatArray) -> FloatArray:
        """[3, groups]. The rows are in order of group, and are taken in blocks that fit the cache."""
        totals = np.zeros((3, len(shapes)))
        for first in range(0, len(self.group), _BLOCK_ROWS):
            block = slice(first, first + _BLOCK_ROWS)
            held = slice(self.group[first], self.group[block][-1] + 1)
            group = self.group[block] - held.start
            z, more = self.log_age[block] - location[held][group], (column[block] for column in self.more)
            for total, term in zip(totals, terms(shapes[held], group, z, *more), strict=True):
                total[held] += np.bincount(group, self.weight[block] * term)
        return totals


class Likelihood:
    """ln L = Σ_failed ln f(age) + Σ_censored ln S(age) - Σ ln S(entry) (Meeker and Escobar 1998).

    A bracketed failure has S(last good) - S(age) in place of its density.
    """

    def __init__(self, sample: LifeSample, name: str) -> None:
        self.family, self.groups = FAMILIES[name], sample.groups
        failed, late, log_age = sample.failed, sample.entry > 0, np.log(sample.age)
        exact, found = failed & ~sample.bracketed, sample.where(sample.bracketed)
        self._failures = _Rows(sample.group[exact], log_age[exact], sample.count[exact]).merged()
        with np.errstate(divide="ignore"):
            width = np.log(found.age / found.last_good)
        self._brackets = _Rows(found.group, np.log(found.age), found.count, (width,)).merged()
        self._survivals = _Rows(
            np.append(sample.group[~failed], sample.group[late]),
            np.append(log_age[~failed], np.log(sample.entry[late])),
            np.append(sample.count[~failed], -sample.count[late]),
        ).merged()
        # From the density of log age to that of age.
        self._constant = -sample.total(log_age * exact)

    def at(self, point: FloatArray, wanted: BoolArray) -> Terms:
        """The value [groups], gradient [2, groups] and Hessian [2, 2, groups]. Only for the `wanted`."""
        kinds: list[tuple[_Rows, RowTerms]] = [
            (self._failures.of(wanted), self.family.density),
            (self._survivals.of(wanted), self.family.survival),
            (self._brackets.of(wanted), self.family.bracket),
        ]
        less, here, more = (
            np.sum(
                [rows.sums(terms, np.exp(point[SHAPE] + shift), point[LOCATION]) for rows, terms in kinds],
                axis=0,
            )
            for shift in (-_DIFFERENCE, 0, _DIFFERENCE)
        )
        by_shape = (more - less) / (2 * _DIFFERENCE)
        bend = (more[0] - 2 * here[0] + less[0]) / _DIFFERENCE**2
        hessian = np.array([[bend, -by_shape[1]], [-by_shape[1], here[2]]])
        return here[0] + self._constant, np.array([by_shape[0], -here[1]]), hessian


@dataclass(frozen=True)
class MleResult:
    point: FloatArray
    value: FloatArray
    gradient: FloatArray
    hessian: FloatArray
    reached: BoolArray


def maximise(
    likelihood: Likelihood, start: FloatArray, wanted: BoolArray, along: FloatArray | None = None
) -> MleResult:
    """Newton's method, halving any step that goes downhill; held to the direction `along` if one is given."""
    with np.errstate(all="ignore"):
        point, damping = start, np.ones(likelihood.groups)
        value, gradient, hessian = likelihood.at(point, wanted)
        going = usable = wanted & np.isfinite(value) & np.isfinite(hessian).all(axis=(0, 1))
        for _ in range(_MOST_STEPS):
            step = _newton_step(gradient, hessian, along)
            gain = (step * gradient).sum(axis=0) / 2
            going = going & (gain > _SMALLEST_GAIN) & (damping > _SMALLEST_DAMPING)
            if not going.any():
                break
            trial = point + damping * step / np.maximum(np.abs(step[SHAPE]), 1)
            new = likelihood.at(trial, going)
            better = going & (new[0] > value) & np.isfinite(new[0]) & np.isfinite(new[2]).all(axis=(0, 1))
            point, value, gradient, hessian = (
                np.where(better, fresh, old)
                for fresh, old in zip((trial, *new), (point, value, gradient, hessian), strict=True)
            )
            damping = np.where(better, np.minimum(2 * damping, 1), damping / 4)
        # The last step is too small to be worth a look, and is taken on trust.
        reached = usable & (gain < 1e3 * _SMALLEST_GAIN)
        step = np.where(reached & (np.abs(step).max(axis=0) < 0.1), step, 0)
        value = np.where(usable, value + np.where(reached, gain, 0), np.nan)
        return MleResult(point + step, value, gradient + (hessian * step).sum(axis=1), hessian, reached)


def _newton_step(gradient: FloatArray, hessian: FloatArray, along: FloatArray | None) -> FloatArray:
    """Curvatures count by their size alone, so that the step is uphill wherever it starts."""
    if along is not None:
        bend = np.einsum("i,ijn,j->n", along, hessian, along)
        return along[:, None] * (along @ gradient / np.abs(bend))
    lean = hessian[SHAPE, LOCATION] / hessian[LOCATION, LOCATION]
    ridge_bend = hessian[SHAPE, SHAPE] - lean * hessian[SHAPE, LOCATION]
    by_shape = (gradient[SHAPE] - lean * gradient[LOCATION]) / np.abs(ridge_bend)
    return np.array([by_shape, gradient[LOCATION] / np.abs(hessian[LOCATION, LOCATION]) - lean * by_shape])
