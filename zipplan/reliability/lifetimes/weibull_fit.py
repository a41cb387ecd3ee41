"""The Weibull and exponential fits, and what they say about wear.

Given the shape, the best scale has a closed form, and what is left of the log likelihood is concave. So each
item needs one root, and all items are solved together. With bracketed failures a search starts there.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from zipplan.core.arrays import BoolArray, FloatArray, TextArray
from zipplan.core.message import Message
from zipplan.numerics.roots import rising_root
from zipplan.reliability.lifetimes.life_sample import LifeSample
from zipplan.reliability.lifetimes.likelihood import Likelihood, maximise

LOG_SHAPE_RANGE = (-5.0, 14.0)


@dataclass(frozen=True)
class Fit:
    """One distribution's parameters for each group; NaN where the likelihood has no maximum."""

    name: str
    shape: FloatArray
    scale: FloatArray
    log_likelihood: FloatArray


@dataclass(frozen=True)
class Wear:
    """`p_value` is the two-sided likelihood-ratio test of a constant rate against the Weibull life.

    `obstacle` is the Message that says why a group has no fit, and is empty where it has one.
    """

    weibull: Fit
    p_value: FloatArray
    obstacle: TextArray

    def verdict(self, confidence: float) -> TextArray:
        """Wear-out or early life where the shape's bounds at this confidence leave out 1."""
        cases = [np.isnan(self.p_value), self.p_value >= 1 - confidence, self.weibull.shape > 1]
        return np.select(cases, ["not-estimable", "constant", "wear-out"], "early-life")


def fit_exponential(sample: LifeSample) -> Fit:
    """The scale is exposure / failures. With brackets of widths w it is the root of the likelihood's slope:
    exact failures + Σ x / (exp(x) - 1) = exposure / scale, for x = w / scale.
    """
    exposure, found = sample.total(sample.lasted - sample.entry), sample.where(sample.bracketed)
    failures = np.where((sample.failures > 0) & (exposure > 0), sample.failures, np.nan)
    scale = exposure / failures

    def slope(log_scale: FloatArray, _: BoolArray) -> tuple[FloatArray, FloatArray]:
        x = (found.age - found.last_good) / np.exp(log_scale)[found.group]
        share, expected = 1 / special.exprel(x), exposure / np.exp(log_scale)
        value = failures - found.failures + found.total(share) - expected
        return value, expected + found.total(share * (x + share - 1))

    if len(found.age):
        root = rising_root(slope, np.where(found.failures > 0, np.log(scale), np.nan), -500, 500)
        scale = np.where(found.failures > 0, np.exp(root), scale)
    shape = np.where(np.isnan(scale), np.nan, 1.0)
    return Fit("exponential", shape, scale, exponential_log_likelihood(sample, scale))


def exponential_log_likelihood(sample: LifeSample, scale: FloatArray) -> FloatArray:
    found = sample.where(sample.bracketed)
    brackets = found.total(np.log(-np.expm1((found.last_good - found.age) / scale[found.group])))
    exact = sample.failures - found.failures
    return brackets - exact * np.log(scale) - sample.total(sample.lasted - sample.entry) / scale


def fit_wear(sample: LifeSample) -> Wear:
    """The Weibull fit to k failures, and its likelihood-ratio test against the exponential.

    With A(b) = Σ (age^b - entry^b), the shape b solves A'(b) / A(b) - 1 / b = mean ln(age at failure), and
    scale^b = A(b) / k (Meeker and Escobar 1998).

    >>> wear = fit_wear(LifeSample.of([1, 2, 3, 4, 5, 6], failed=[1, 1, 1, 1, 1, 0], count=[1] * 5 + [100]))
    >>> wear.weibull.shape.round(5), wear.weibull.scale.round(3), wear.verdict(0.95).tolist()
    (array([1.21554]), array([71.832]), ['constant'])
    """
    exponential, searched = fit_exponential(sample), sample.total(sample.bracketed) > 0
    estimate, tied = _from_exact_ages(sample.at_midpoints() if searched.any() else sample, exponential)
    if searched.any():
        own = sample.where(searched[sample.group])
        # If one age fits every life, ever steeper shapes fit ever better.
        first_found = -own.greatest(np.where(own.failed, -own.age, -np.inf), -np.inf)
        tied = np.where(searched, own.greatest(own.lasted) <= first_found, tied)
        start = np.where(np.isnan(estimate[0]), [exponential.shape, exponential.scale], estimate[:2])
        estimate = np.where(searched, _from_brackets(own, np.log(start), searched & ~tied), estimate)
    weibull = Fit("weibull", *estimate)
    gain = np.maximum(weibull.log_likelihood - exponential.log_likelihood, 0)
    return Wear(weibull, special.erfc(np.sqrt(gain)), _obstacle(sample, np.isfinite(gain), tied, searched))


def _from_brackets(sample: LifeSample, start: FloatArray, wanted: BoolArray) -> FloatArray:
    mle = maximise(Likelihood(sample, "weibull"), start, wanted & np.isfinite(start.sum(axis=0)))
    (low, high), (log_shape, log_scale) = LOG_SHAPE_RANGE, mle.point
    found = mle.reached & (low < log_shape) & (log_shape < high) & (np.abs(log_scale) < 500)
    return np.vstack([np.exp(np.where(found, mle.point, np.nan)), np.where(found, mle.value, np.nan)])


def _from_exact_ages(sample: LifeSample, exponential: Fit) -> tuple[FloatArray, BoolArray]:
    """The shape, scale and log likelihood, and whether the failures are tied at the greatest age."""
    failures = sample.failures * exponential.shape
    # Ages are taken as shares of the longest, so that no power overflows and the time unit drops out.
    log_age = np.log(sample.age / sample.longest[sample.group])
    mean_log_failure = sample.total(log_age * sample.failed) / failures
    tied = mean_log_failure > -1e-12
    powers = _Powers(sample, log_age)

    def score(log_shape: FloatArray, wanted: BoolArray) -> tuple[FloatArray, FloatArray]:
        shape = np.exp(log_shape)
        total, first, second = powers.sums(shape, wanted)
        mean = first / total
        return shape * (mean - mean_log_failure) - 1, shape * shape * (second / total - mean**2) + 1

    log_shape = rising_root(score, np.where(tied, np.nan, 0 * failures), *LOG_SHAPE_RANGE)
    shape = np.exp(np.where(np.isfinite(log_shape), log_shape, np.nan))
    with np.errstate(all="ignore"):
        log_share = np.log(powers.sums(shape, np.isfinite(shape))[0] / failures)
        scale = sample.longest * np.exp(log_share / shape)
        per_failure = np.log(shape / sample.longest) + (shape - 1) * mean_log_failure - log_share - 1
    found = np.isfinite(scale) & (scale > 0)
    return np.where(found, [shape, scale, failures * per_failure], np.nan), tied | (log_shape == np.inf)


class _Powers:
    """Sums over lives of age^shape - entry^shape, and their first two derivatives by the shape."""

    def __init__(self, sample: LifeSample, log_age: FloatArray) -> None:
        late = sample.entry > 0
        self.groups = sample.groups
        self.group = np.append(sample.group, sample.group[late])
        self.weight = np.append(sample.count, -sample.count[late])
        self.log_age = np.append(log_age, np.log(sample.entry[late] / sample.longest[sample.group[late]]))

    def sums(self, shape: FloatArray, wanted: BoolArray) -> FloatArray:
        rows = slice(None) if wanted.mean() > 0.5 else np.flatnonzero(wanted[self.group])
        group, log_age = self.group[rows], self.log_age[rows]
        term = self.weight[rows] * np.exp(shape[group] * log_age)
        terms = (term, term * log_age, term * log_age**2)
        return np.array([np.bincount(group, part, self.groups) for part in terms], float)


def _obstacle(sample: LifeSample, found: BoolArray, at_the_end: BoolArray, bracketed: BoolArray) -> TextArray:
    cases = {
        "no_lives": sample.longest == 0,
        "all_censored": sample.failures == 0,
        "no_exposure": sample.exposure <= 0,
        "few_checks": bracketed,
        "lone_failure": at_the_end & (sample.failures <= 1),
        "tied": at_the_end,
        "late_entry": ~found,
    }
    reasons = np.array(["", *(Message(f"reliability.no_fit.{case}") for case in cases)], object)
    return reasons[np.argmax([found, *cases.values()], axis=0)]


def drift_p_value(sample: LifeSample, weibull: Fit) -> FloatArray:
    """The two-sided score test that a life's hazard does not depend on when it began, given its age.

    U = Σ x (failed - H) / √(Σ x² H), where H is the fitted hazard that a life ran up, and x its `since`, less
    the mean weighted by H. Taking the shape as known can only make the test more cautious.
    """
    sample = sample.at_midpoints()
    shape, scale = weibull.shape[sample.group], weibull.scale[sample.group]
    with np.errstate(all="ignore"):
        hazard = (sample.age / scale) ** shape - (sample.entry / scale) ** shape
        x = sample.since - (sample.total(sample.since * hazard) / sample.total(hazard))[sample.group]
        score = sample.total(x * (sample.failed - hazard)) / np.sqrt(sample.total(x * x * hazard) + 1e-6)
    return special.erfc(np.abs(score) / np.sqrt(2))
