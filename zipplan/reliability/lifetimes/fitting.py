"""Maximum-likelihood fits of the four life distributions, their likelihood-ratio bounds, and the best."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from zipplan.core.arrays import BoolArray, FloatArray
from zipplan.numerics.roots import rising_root
from zipplan.reliability.lifetimes.life_sample import LifeSample
from zipplan.reliability.lifetimes.likelihood import FAMILIES, LOCATION, SHAPE, Likelihood, maximise
from zipplan.reliability.lifetimes.weibull_fit import (
    LOG_SHAPE_RANGE,
    Fit,
    exponential_log_likelihood,
    fit_exponential,
)

# A bound further from its estimate than these logarithms is no bound.
_SHAPE_REACH, _SCALE_REACH = 7.0, 100.0


@dataclass(frozen=True)
class Bounds:
    """Each is [2, groups], lower then upper: 0 or inf where the data set no bound on that side."""

    shape: FloatArray
    scale: FloatArray


def fit_all(sample: LifeSample, weibull: Fit) -> list[Fit]:
    """The exponential, the given Weibull, and the lognormal and gamma that are sought from near it."""
    with np.errstate(all="ignore"):
        # Each start passes through the Weibull's curve where the failures are.
        log_age = sample.total(np.log(sample.at_midpoints().age) * sample.failed) / sample.failures
        hazard = np.clip(np.exp(weibull.shape * (log_age - np.log(weibull.scale))), 1e-200, 5)
        share = -np.expm1(-hazard)
        score = special.ndtri(share)
        sigma = np.exp(hazard - score**2 / 2) / (np.sqrt(2 * np.pi) * weibull.shape * hazard)
        stages = weibull.shape ** np.interp(share, [0, 0.4], [1, 1.8])
        starts = {
            "lognormal": [np.log(sigma), log_age - sigma * score],
            "gamma": [np.log(stages), log_age - np.log(special.gammaincinv(stages, share) / stages)],
        }
    return [
        fit_exponential(sample),
        weibull,
        *(_fit(sample, name, np.array(at)) for name, at in starts.items()),
    ]


def aicc(sample: LifeSample, fits: Sequence[Fit]) -> FloatArray:
    """[fits, groups]: Akaike's criterion, corrected for few lives. Less is better; inf is no fit.

    -2 ln L + 2p + 2p (p + 1) / (n - p - 1), for p parameters and n lives (Hurvich and Tsai 1989).
    """
    parameters = np.array([[2 if fit.name in FAMILIES else 1] for fit in fits])
    spare = sample.failures + sample.censored - parameters - 1
    penalty = 2 * parameters * (1 + (parameters + 1) / np.where(spare > 0, spare, np.nan))
    criterion = penalty - 2 * np.array([fit.log_likelihood for fit in fits])
    return np.where(np.isnan(criterion), np.inf, criterion)


def bounds(sample: LifeSample, fit: Fit, confidence: float, wanted: BoolArray) -> Bounds:
    """Two-sided likelihood-ratio bounds, for the `wanted` groups; NaN for the rest.

    Where twice the fall of the profile log likelihood reaches χ²(confidence; 1) (Meeker and Escobar 1998).
    """
    deviate = -special.ndtri((1 - confidence) / 2)
    wanted = wanted & np.isfinite(fit.scale)
    if fit.name not in FAMILIES:
        factors = _exponential_bounds(np.where(wanted, sample.failures, np.nan), deviate)
        if (searched := wanted & (sample.total(sample.bracketed) > 0)).any():
            factors = np.where(searched, _searched_bounds(sample, fit, deviate, searched), factors)
        return Bounds(np.full(factors.shape, np.nan), factors * fit.scale)
    likelihood = Likelihood(sample, fit.name)
    tilt = likelihood.family.tilt
    top = np.array([np.log(fit.shape), np.log(fit.scale) + tilt * np.log(fit.shape)])
    with np.errstate(all="ignore"):
        hessian = likelihood.at(top, wanted)[2]
        profile = partial(_profile, likelihood, fit, top, hessian, deviate, wanted)
        # The directions in which the shape alone, and the scale alone, changes.
        by_shape, by_scale = np.array([1, tilt]), np.array([0, 1.0])
        shape = fit.shape * np.exp(
            [side * profile(side * by_shape, by_scale, _SHAPE_REACH) for side in (-1, 1)]
        )
        scale = fit.scale * np.exp(
            [side * profile(side * by_scale, by_shape, _SCALE_REACH) for side in (-1, 1)]
        )
    # Late entries can leave a ridge that runs off to no shape at all, and the scale falls to 0 along it.
    scale[0, (shape[0] == 0) | (shape[1] == np.inf)] = 0
    return Bounds(shape, scale)


def _fit(sample: LifeSample, name: str, start: FloatArray) -> Fit:
    mle = maximise(Likelihood(sample, name), start, np.isfinite(start.sum(axis=0)))
    log_shape = mle.point[SHAPE]
    log_scale = mle.point[LOCATION] - FAMILIES[name].tilt * log_shape
    # A search that ends far out has followed a ridge with no top.
    inside = (np.abs(log_shape) < LOG_SHAPE_RANGE[1]) & (np.abs(log_scale) < 500)
    inside &= (name != "gamma") | (log_shape > LOG_SHAPE_RANGE[0])
    log_shape, log_scale, value = np.where(mle.reached & inside, [log_shape, log_scale, mle.value], np.nan)
    return Fit(name, np.exp(log_shape), np.exp(log_scale), value)


def _exponential_bounds(failures: FloatArray, deviate: float) -> FloatArray:
    """Factors on the scale: the two roots of 2 failures (x - 1 - log x) = deviate², inverted."""
    level = -np.exp(-1 - deviate**2 / (2 * failures))
    return -1 / np.array([special.lambertw(level, branch).real for branch in (-1, 0)])


def _searched_bounds(sample: LifeSample, fit: Fit, deviate: float, wanted: BoolArray) -> FloatArray:
    """The same factors where bracketed failures leave no closed form."""

    def factor(side: int) -> FloatArray:
        def shortfall(distance: FloatArray, _: BoolArray) -> tuple[FloatArray, FloatArray]:
            drop = fit.log_likelihood - exponential_log_likelihood(
                sample, fit.scale * np.exp(side * distance)
            )
            root = np.sqrt(2 * np.maximum(drop, 0))
            return root - deviate, root / distance

        return np.exp(side * rising_root(shortfall, np.where(wanted, 0.1, np.nan), 0, _SCALE_REACH))

    return np.array([factor(-1), factor(1)])


def _profile(
    likelihood: Likelihood,
    fit: Fit,
    top: FloatArray,
    hessian: FloatArray,
    deviate: float,
    wanted: BoolArray,
    moved: FloatArray,
    free: FloatArray,
    reach: float,
) -> FloatArray:
    """How far one parameter can be `moved` before the likelihood, at its best along `free`, drops too low."""

    def ridge(hessian: FloatArray) -> FloatArray:
        """The direction of the move along which `free` stays at its best."""
        pull = np.einsum("i,ijn->jn", free, hessian)
        return moved[:, None] - free[:, None] * (moved @ pull / (free @ pull))

    last, last_distance, heading = top.copy(), np.zeros(len(wanted)), ridge(hessian)
    error = np.abs(np.einsum("in,ijn,jn->n", heading, hessian, heading)) ** -0.5

    def shortfall(distance: FloatArray, open_: BoolArray) -> tuple[FloatArray, FloatArray]:
        start = last + heading * (distance - last_distance)
        mle = maximise(likelihood, start, open_, free)
        # The root of twice the drop is close to a straight line.
        root = np.sqrt(2 * np.maximum(fit.log_likelihood - mle.value, 0))
        near = open_ & mle.reached & (root < 2 * deviate + 1)
        last[:, near], last_distance[near] = mle.point[:, near], distance[near]
        heading[:, near] = ridge(mle.hessian)[:, near]
        return root - deviate, np.where(root > deviate / 100, -(moved @ mle.gradient) / root, np.nan)

    first = np.where(wanted, np.fmin(deviate * error, 1.0), np.nan)
    return rising_root(shortfall, first, 0, reach, 1e-4 * first, first)
