"""Observed lives of many items at once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from zipplan.core.arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True)
class LifeSample:
    """Each row is `count` lives of one of `groups` items, watched from age `entry` to `age`.

    A life that has not `failed` was still running at that age, or was ended for another reason.
    """

    groups: int
    group: IntArray
    age: FloatArray
    failed: BoolArray
    entry: FloatArray
    count: FloatArray

    @classmethod
    def of(
        cls,
        age: ArrayLike,
        failed: ArrayLike = True,
        entry: ArrayLike = 0.0,
        count: ArrayLike = 1.0,
        group: ArrayLike = 0,
        groups: int = 1,
    ) -> Self:
        """The arguments broadcast. Rows that say nothing, with no count or no age, are left out."""
        group, age, failed, entry, count = map(
            np.ravel, np.broadcast_arrays(group, age, failed, entry, count)
        )
        age, count = age.astype(float), count.astype(float)
        sample = cls(groups, group.astype(int), age, failed.astype(bool), np.minimum(entry, age), count)
        return sample.where((count > 0) & (age > 0))

    @classmethod
    def joined(cls, samples: Sequence[Self]) -> Self:
        columns = ("group", "age", "failed", "entry", "count")
        return cls(
            samples[0].groups, *(np.concatenate([getattr(s, name) for s in samples]) for name in columns)
        )

    def where(self, keep: BoolArray) -> Self:
        if keep.all():
            return self
        rows = np.flatnonzero(keep)
        return type(self)(
            self.groups,
            self.group[rows],
            self.age[rows],
            self.failed[rows],
            self.entry[rows],
            self.count[rows],
        )

    def weighted(self, weight: FloatArray) -> Self:
        """With each group's counts multiplied by its weight."""
        return replace(self, count=self.count * weight[self.group]).where(weight[self.group] > 0)

    def total(self, values: ArrayLike) -> FloatArray:
        """Each group's sum of a figure given for one life of each row."""
        return np.bincount(self.group, np.multiply(self.count, values), self.groups).astype(float)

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
        longest = np.zeros(self.groups)
        np.maximum.at(longest, self.group, self.age)
        return longest


def observed_survival(sample: LifeSample, ages: FloatArray) -> FloatArray:
    """The Kaplan-Meier estimate at these ages, for all the sample's rows together.

    S(t) = Π (1 - failures / at risk), over the ages up to t (Kaplan and Meier 1958).

    >>> observed_survival(LifeSample.of([1, 2, 3, 4], failed=[1, 0, 1, 0]), np.array([0.5, 2.5, 3.5]))
    array([1.   , 0.75 , 0.375])
    """
    steps, at = np.unique([sample.age, sample.entry], return_inverse=True)
    ends, entries = at.reshape(2, -1)
    failures = np.bincount(ends, sample.count * sample.failed, len(steps))
    change = np.bincount(ends, sample.count, len(steps)) - np.bincount(entries, sample.count, len(steps))
    at_risk = np.maximum(np.cumsum(change[::-1])[::-1], failures)
    survival = np.cumprod(1 - failures / np.where(at_risk > 0, at_risk, 1))
    return np.append(1.0, survival)[np.searchsorted(steps, ages, "right")]
