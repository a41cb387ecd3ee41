"""Failures that a check found: the age at discovery is not the age at failure.

Taken as exact, such ages leave no failure among young parts, and a constant rate looks like wear.
"""

from dataclasses import dataclass, replace

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray
from zipplan.reliability.lifetimes.life_sample import LifeSample
from zipplan.reliability.lifetimes.weibull_fit import fit_wear

# A check may come this share of its interval early or late.
_ON_TIME = 0.1
# So small a share of failures found late, and so small a change of shape, move no advice.
_FEW_UNPLACED, _ALIKE = 0.2, 0.1
_CONFIDENCE = 0.95


@dataclass(frozen=True)
class Checked:
    """By item: whether `unplaced` failures were left out, and whether its ages fall `off_checks`."""

    sample: LifeSample
    unplaced: BoolArray
    off_checks: BoolArray


def with_checks(sample: LifeSample, interval: FloatArray, inferred: BoolArray) -> Checked:
    """Places each hidden failure in the `interval` before it was found. That is by item, and NaN if unknown.

    Where none of an item's failures is marked, they count as hidden if most fall on its checks. The running
    parts of an `inferred` item were not seen working at the end of the records.
    """
    period = interval[sample.group]
    number = np.maximum(np.round(sample.age / period), 1)
    on_check = sample.failed & (np.abs(sample.age / period - number) <= _ON_TIME)
    unmarked = (sample.total(sample.failed & ~np.isposinf(sample.last_good)) == 0) & np.isfinite(interval)
    aligned = unmarked & (sample.total(on_check) > sample.failures / 2)
    hidden = (sample.failed & np.isnan(sample.last_good)) | (on_check & aligned[sample.group])
    last_good = np.where(hidden, np.maximum(sample.age - period, 0), sample.last_good)
    sample = replace(sample, last_good=last_good, entry=np.fmin(sample.entry, last_good))
    sample = _to_last_checks(sample, interval, inferred | (sample.total(hidden) > 0))
    return Checked(*_without_unplaced(sample), unmarked & ~aligned & (sample.failures > 0))


def _to_last_checks(sample: LifeSample, interval: FloatArray, wanted: BoolArray) -> LifeSample:
    """A part that seems to run may have failed unseen since its last check, so those hours count only for
    the share of failures that show at once. With no interval given, it is the brackets' mean length.
    """
    found = sample.total(sample.bracketed) * wanted
    if not found.any():
        return sample
    with np.errstate(all="ignore"):
        period = np.where(np.isnan(interval), sample.total(sample.age - sample.lasted) / found, interval)
        period, share = period[sample.group], (found / sample.failures)[sample.group]

        def checked(age: FloatArray) -> FloatArray:
            unseen = np.maximum(age - period * np.floor(age / period + _ON_TIME / 10), 0)
            return np.where(share > 0, age - share * unseen, age)

        age = np.where(sample.failed, sample.age, checked(sample.age))
        return replace(sample, age=age, entry=checked(sample.entry)).where(age > 0)


def _without_unplaced(sample: LifeSample) -> tuple[LifeSample, BoolArray]:
    """Leaves out the hidden failures of unknown age, and the same share of the running parts.

    A few are kept at their ages of discovery, where the other failures give much the same fit without them.
    """
    unplaced = sample.failed & np.isnan(sample.last_good)
    share = sample.total(unplaced) / np.maximum(sample.failures, 1e-300)
    if not share.any():
        return sample, share > 0
    count = sample.count * np.where(sample.failed, ~unplaced, 1 - share[sample.group])
    few = (share > 0) & (share <= _FEW_UNPLACED)
    kept, thinned = (
        fit_wear(each.where(few[sample.group] & (each.count > 0)))
        for each in (sample, replace(sample, count=count))
    )
    agree = kept.verdict(_CONFIDENCE) == thinned.verdict(_CONFIDENCE)
    agree &= np.isclose(kept.weibull.shape, thinned.weibull.shape, rtol=_ALIKE, equal_nan=True)
    left_out = (share > 0) & ~(few & agree)
    count = np.where(left_out[sample.group], count, sample.count)
    return replace(sample, count=count).where(count > 0), left_out
