"""The ages of parts that were in place before a log began, and are still running at its end.

They are given the ages, on the log's first day, of their fellows that have since come off: as shares of the
unit's own hours where those are known. That is exact when all are as old as their unit, and when the rate is
constant, so it cannot make up wear-out. Where there is wear-out even so, the fellows that came off were the
older ones, and each is then weighted by its odds of lasting, to stand for those of its age that did last.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.reliability.lifetimes.life_sample import LifeSample
from zipplan.reliability.lifetimes.weibull_fit import fit_wear

# A few ages stand for all of a kind, which keeps the sample small.
_QUANTILES = (np.arange(6) + 0.5) / 6
_UNIT_AGE_BANDS = 5
_WEAR_CONFIDENCE = 0.95
_REWEIGHTINGS = 6


@dataclass(frozen=True)
class InitialParts:
    """By slot: its item, its parts `left`, and its unit's hours before the log (NaN if unknown) and in it.

    By fellow: its slot, and its age when the log began.
    """

    item: IntArray
    left: FloatArray
    earlier: FloatArray
    hours: FloatArray
    fellow_slot: IntArray
    fellow_entry: FloatArray

    @cached_property
    def kind(self) -> IntArray:
        """Fellows are of one kind: the same item, on units of about the same age. Band 0 is age unknown."""
        oldest = np.zeros(self.item.max(initial=0) + 1)
        np.maximum.at(oldest, self.item, np.nan_to_num(self.earlier))
        band = np.ceil(_UNIT_AGE_BANDS * (self.earlier / np.where(oldest > 0, oldest, 1)[self.item]))
        return self.item * (_UNIT_AGE_BANDS + 1) + np.nan_to_num(band).astype(int)


def with_initial_parts(sample: LifeSample, parts: InitialParts) -> LifeSample:
    """The sample, and these parts as censored lives that enter late."""
    everyone, odds = np.ones(sample.groups, bool), np.ones(len(parts.fellow_slot))
    added = _censored(parts, odds, everyone)
    whole = LifeSample.joined([sample, added])
    if not len(added.age) or not len(odds):
        return whole
    wear = fit_wear(whole.where((added.censored > 0)[whole.group]))
    worn = wear.verdict(_WEAR_CONFIDENCE) == "wear-out"
    if not worn.any():
        return whole
    own, item = sample.where(worn[sample.group]), parts.item[parts.fellow_slot]
    ages = np.array([parts.fellow_entry, parts.fellow_entry + parts.hours[parts.fellow_slot]])
    for _ in range(_REWEIGHTINGS):
        with np.errstate(all="ignore"):
            before, after = (ages / wear.weibull.scale[item]) ** wear.weibull.shape[item]
            odds = np.nan_to_num(1 / np.expm1(after - before), nan=1.0).clip(1e-6, 1e6)
        refined = LifeSample.joined([own, _censored(parts, odds, worn)])
        wear = fit_wear(refined)
    return LifeSample.joined([whole.where(~worn[whole.group]), refined])


def _censored(parts: InitialParts, odds: FloatArray, wanted: BoolArray) -> LifeSample:
    """Each slot's parts are spread over some quantiles of the fellows' ages; with no fellows, the unit's."""
    dated = np.isfinite(parts.earlier)
    kind, unit_hours = parts.kind, np.where(dated, parts.earlier, 1.0)
    slot = parts.fellow_slot
    share = np.minimum(parts.fellow_entry / unit_hours[slot], np.where(dated[slot], 1, np.inf))
    order = np.lexsort((share, kind[slot]))
    total = np.bincount(kind[slot], odds, (_UNIT_AGE_BANDS + 1) * len(wanted))
    some = np.flatnonzero(total)
    # Each kind's weights add up to 1, so the n-th kind's quantiles lie between n and n + 1.
    running = np.cumsum((odds / total[kind[slot]])[order])
    shares = np.ones((len(total), len(_QUANTILES)))
    shares[:: _UNIT_AGE_BANDS + 1] = 0
    shares[some] = share[order][np.searchsorted(running, np.arange(len(some))[:, None] + _QUANTILES)]

    held = np.flatnonzero((parts.left > 0) & wanted[parts.item])
    repeats = np.where(shares[:, 0] == shares[:, -1], 1, len(_QUANTILES))[kind[held]]
    slot = np.repeat(held, repeats)
    quantile = np.arange(len(slot)) - np.repeat(np.cumsum(repeats) - repeats, repeats)
    entry = shares[kind[slot], quantile] * unit_hours[slot]
    count = np.repeat(parts.left[held] / repeats, repeats)
    return LifeSample.of(entry + parts.hours[slot], False, entry, count, parts.item[slot], len(wanted))
