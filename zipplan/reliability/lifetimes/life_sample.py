"""Observed lives of many items at once."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from zipplan.core.arrays import BoolArray, FloatArray, IntArray

# A failure placed to within this share of its age counts as exact: its chance would be lost in rounding.
_NARROWEST = 1e-4
_MOST_ROUNDS = 500


@dataclass(frozen=True)
class LifeSample:
    """Each row is `count` lives of one of `groups` items, watched from age `entry` to `age`.

    A life that has not `failed` was still running at that age, or was ended for another reason. A failure
    that a check found came between `last_good` and `age`. The first is infinite where it is not given, and
    NaN where it is needed but unknown. `since` is when the watch began, in hours on the item's own clock.
    """

    groups: int
    group: IntArray
    age: FloatArray
    failed: BoolArray
    entry: FloatArray
    count: FloatArray
    last_good: FloatArray
    since: FloatArray

    @classmethod
    def of(
        cls,
        age: ArrayLike,
        failed: ArrayLike = True,
        entry: ArrayLike = 0.0,
        count: ArrayLike = 1.0,
        group: ArrayLike = 0,
        groups: int = 1,
        last_good: ArrayLike = np.inf,
        since: ArrayLike = 0.0,
    ) -> Self:
        """The arguments broadcast. Rows that say nothing, with no count or no age, are left out."""
        group, age, failed, entry, count, last_good, since = map(
            np.ravel, np.broadcast_arrays(group, age, failed, entry, count, last_good, since)
        )
        age, count, last_good, since = (column.astype(float) for column in (age, count, last_good, since))
        # A part is known to have lasted to its entry only if it was seen working then, or later.
        entry = np.fmin(np.minimum(entry, age), last_good)
        sample = cls(groups, group.astype(int), age, failed.astype(bool), entry, count, last_good, since)
        return sample.where((count > 0) & (age > 0))

    @classmethod
    def joined(cls, samples: Sequence[Self]) -> Self:
        return cls(samples[0].groups, *map(np.concatenate, zip(*(s._columns for s in samples), strict=True)))

    @property
    def _columns(self) -> list[np.ndarray]:
        return [getattr(self, field.name) for field in fields(self)[1:]]

    def where(self, keep: BoolArray) -> Self:
        if keep.all():
            return self
        rows = np.flatnonzero(keep)
        return type(self)(self.groups, *(column[rows] for column in self._columns))

    def weighted(self, weight: FloatArray) -> Self:
        """With each group's counts multiplied by its weight."""
        return replace(self, count=self.count * weight[self.group]).where(weight[self.group] > 0)

    def at_midpoints(self) -> Self:
        """With each failure that a check found put halfway back to when it was last seen working."""
        return replace(self, age=(self.lasted + self.age) / 2, last_good=np.full(len(self.age), np.inf))

    def total(self, values: ArrayLike) -> FloatArray:
        """Each group's sum of a figure given for one life of each row."""
        return np.bincount(self.group, np.multiply(self.count, values), self.groups).astype(float)

    def greatest(self, values: FloatArray, least: float = 0.0) -> FloatArray:
        greatest = np.full(self.groups, least)
        np.maximum.at(greatest, self.group, values)
        return greatest

    @cached_property
    def bracketed(self) -> BoolArray:
        """The failures that are known only to an interval of age: from 0, if they are left-censored."""
        return self.failed & (self.last_good < self.age * (1 - _NARROWEST))

    @cached_property
    def lasted(self) -> FloatArray:
        """The age that each part surely reached."""
        return np.where(self.bracketed, self.last_good, self.age)

    @cached_property
    def failures(self) -> FloatArray:
        return self.total(self.failed)

    @cached_property
    def censored(self) -> FloatArray:
        return self.total(~self.failed)

    @cached_property
    def exposure(self) -> FloatArray:
        return self.total(self.age - self.entry)

    @cached_property
    def longest(self) -> FloatArray:
        """Each group's greatest age; 0 where it has no lives."""
        return self.greatest(self.age)


def observed_survival(sample: LifeSample, ages: FloatArray) -> FloatArray:
    """The Kaplan-Meier estimate at these ages, for all the sample's rows together.

    S(t) = Π (1 - failures / at risk), over the ages up to t (Kaplan and Meier 1958). A bracketed failure is
    shared over the ages in its interval as the estimate itself has them, until that settles (Turnbull 1976).

    >>> observed_survival(LifeSample.of([1, 2, 3, 4], failed=[1, 0, 1, 0]), np.array([0.5, 2.5, 3.5]))
    array([1.   , 0.75 , 0.375])
    """
    steps, at = np.unique([sample.age, sample.entry, sample.lasted], return_inverse=True)
    ends, entries, lasted = at.reshape(3, -1)
    loose, size = sample.bracketed, len(steps)
    first, last = lasted[loose] + 1, ends[loose] + 1
    sure = np.bincount(ends, sample.count * (sample.failed & ~loose), size)
    change = np.bincount(ends, sample.count * ~loose, size) - np.bincount(entries, sample.count, size)
    mass = (np.bincount(ends, sample.failed, size) > 0) * 1.0
    for _ in range(_MOST_ROUNDS if loose.any() else 1):
        below = np.append(0.0, np.cumsum(mass))
        share = sample.count[loose] / np.maximum(below[last] - below[first], 1e-12)
        shared = (
            mass * np.cumsum(np.bincount(first, share, size + 1) - np.bincount(last, share, size + 1))[:-1]
        )
        failures = sure + shared
        at_risk = np.maximum(np.cumsum((change + shared)[::-1])[::-1], failures)
        survival = np.append(1.0, np.cumprod(1 - failures / np.where(at_risk > 0, at_risk, 1)))
        mass = -np.diff(survival)
    return survival[np.searchsorted(steps, ages, "right")]
