"""A seasonal index by calendar month, for the items whose history shows one.

Counts are set against the level of the year around them, as in the classical ratio to a moving average. A
pattern is a season only if it comes back: it is tested against the differences between one year and the next.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.reliability.demand.empirical_bayes import posterior

YEAR = 12
# Most calendar months must have been seen twice.
FEWEST_MONTHS = 20
_MOST_MONTHS = 10 * YEAR
# The risk taken in a test of a pattern, and the chance of no season that an item's own wave may leave.
_SIGNIFICANCE, _LONE_DOUBT = 0.01, 0.05
# A lower peak is lost in the rounding of stock to whole parts. No month is ever free of demand.
_LEAST_PEAK, _LEAST_INDEX = 1.15, 0.05
# An item may follow the pattern of all items together, to one of these powers, or have a smooth wave of its
# own: exp(strength × cos), with its peak in any month.
_POWERS, _STRENGTHS = np.array([0.5, 1, 1.5, 2.5]), np.array([0.35, 0.7, 1.4, 3])
_WAVES = np.exp(
    np.multiply.outer(_STRENGTHS, np.cos(2 * np.pi * (np.arange(YEAR)[:, None] - np.arange(YEAR)) / YEAR))
).reshape(-1, YEAR)
_POWER_PRIOR, _WAVE_PRIOR = np.array([0.2, 1.2, 0.2, 0.1]), 0.05 / len(_WAVES)
# A few events are added to both sides of a ratio, so that one of small counts stays near 1.
_STEADYING_EVENTS = 5.0
# Past this many events in a month an item counts for little more in the pool, or one item would rule it.
_POOLED_EVENTS = 10.0


@dataclass(frozen=True)
class Season:
    """`index` is [items, 12], and averages 1. Its first column is for the first month of the counts.

    `scv` is the squared coefficient of variation of one month's index.
    """

    index: FloatArray
    scv: FloatArray

    @classmethod
    def flat(cls, items: int) -> "Season":
        return cls(np.ones((items, YEAR)), np.zeros(items))

    @property
    def shown(self) -> BoolArray:
        return np.asarray((self.index != 1).any(axis=1))

    def by_month(self, months: int, first: int = 0) -> FloatArray:
        return self.index[:, (first + np.arange(months)) % YEAR]

    def mean(self, item: np.ndarray, start: FloatArray, end: FloatArray) -> FloatArray:
        """The mean index between two moments, which are counted in months from the first.

        >>> Season(np.tile([0.5, 1.5], (1, 6)), np.zeros(1)).mean(np.array([0]), np.array(12.5), np.array(14))
        array([1.16666667])
        """
        before = np.cumsum(self.index, axis=1) - self.index

        def total(moment: FloatArray) -> FloatArray:
            years, month = np.divmod(np.floor(moment).astype(int), YEAR)
            return YEAR * years + before[item, month] + self.index[item, month] * (moment % 1)

        end = np.maximum(end, start + 1e-3)
        return np.where(self.shown[item], (total(end) - total(start)) / (end - start), 1.0)


def estimate_season(counts: FloatArray, exposure: FloatArray, vmr: FloatArray) -> Season:
    """From [items, months] counts and exposure, and each item's variance-to-mean ratio."""
    older = max(-(-(counts.shape[1] - _MOST_MONTHS) // YEAR), 0) * YEAR
    counts, exposure = counts[:, older:], exposure[:, older:]
    months = np.count_nonzero(exposure, axis=1)
    judged = (months >= FEWEST_MONTHS) & counts.any(axis=1)
    if not judged.any():
        return Season.flat(len(counts))
    expected = _year_around(counts * judged[:, None], exposure, vmr)
    counts = counts * (expected > 0)
    # The ratio takes a season for scatter. A fast mover's is better read from one year against the next.
    busy = judged & (2 * np.count_nonzero(counts, axis=1) > months)
    own = _Pattern.of(counts[busy], expected[busy], np.ones(busy.sum()))
    scatter, slow_scatter = vmr.copy(), vmr.copy()
    scatter[busy], slow_scatter[busy] = own.scatter, np.maximum(own.slow_scatter, np.sqrt(vmr[busy]))

    weight = 1 / (scatter + counts.sum(axis=1) / np.maximum(months, 1) / _POOLED_EVENTS)
    pooled_counts, pooled_expected = weight @ counts, weight @ expected
    least = np.array([(weight**2 * scatter) @ counts.sum(axis=1) / pooled_counts.sum()])
    pool = _Pattern.of(pooled_counts[None], pooled_expected[None], least)
    shared = bool(pool.p_value[0] < _SIGNIFICANCE)
    if not shared:
        # A campaign or a gap in logging hits many items at once, and they would vouch for each other.
        steadying = _STEADYING_EVENTS + pooled_expected.mean() / judged.sum()
        expected = expected * (
            (pooled_counts - weight[:, None] * counts + steadying)
            / (pooled_expected - weight[:, None] * expected + steadying)
        )
    index, scv = _chosen(counts, expected, slow_scatter, pool.index[0] if shared else None)
    if not shared and scv.any():
        alone = _stands_alone(counts, expected, slow_scatter, np.maximum(months - YEAR, 1))
        index, scv = np.where(alone[:, None], index, 1.0), scv * alone
    scv += shared * pool.scv * (scv > 0)

    # What is left of a pattern in an item with counts enough, such as a peak in a single month.
    rich = np.flatnonzero(counts.sum(axis=1) >= FEWEST_MONTHS)
    fitted = expected[rich] * Season(index[rich], scv).by_month(counts.shape[1])
    rest = _Pattern.of(counts[rich], fitted, np.where(busy, 1, vmr)[rich])
    found = rest.p_value < _SIGNIFICANCE / max(len(rich), 1)
    index[rich[found]] *= rest.index[found]
    scv[rich[found]] = rest.scv[found]
    index = _averaging_one(index)
    shown = index.max(axis=1) >= _LEAST_PEAK
    return Season(np.where(shown[:, None], index, 1.0), scv * shown)


def _year_around(counts: FloatArray, exposure: FloatArray, vmr: FloatArray) -> FloatArray:
    """Each month's mean at the rate of the 12 months around it.

    At either end those months lie to one side, so the trend is carried out, or it would pass for a season.
    """
    months = np.arange(counts.shape[1])
    first = np.clip(months - YEAR // 2, 0, len(months) - YEAR)
    sums = (np.pad(part.cumsum(axis=1), ((0, 0), (1, 0))) for part in (counts, exposure))
    events, hours = (each[:, YEAR:] - each[:, :-YEAR] for each in sums)
    rate = np.divide(events, hours, out=np.zeros(hours.shape), where=hours > 0)
    expected, apart = rate[:, first] * exposure, min(YEAR, len(months) - YEAR)
    for end, inner, outer in ((0, apart, months[: YEAR // 2]), (-1, -1 - apart, months[-(YEAR // 2) :])):
        steadying = _STEADYING_EVENTS * vmr
        growth = (events[:, end] + steadying) / (rate[:, inner] * hours[:, end] + steadying)
        growth[hours[:, inner] <= 0] = 1
        beyond = np.abs(outer - first[outer] - (YEAR - 1) / 2)
        expected[:, outer] *= growth[:, None] ** (beyond / apart)
    return expected


def _by_calendar_month(values: FloatArray) -> FloatArray:
    return values @ (np.arange(values.shape[1])[:, None] % YEAR == np.arange(YEAR)).astype(float)


def _averaging_one(index: FloatArray) -> FloatArray:
    index = np.maximum(index / index.mean(axis=1, keepdims=True), _LEAST_INDEX)
    return np.asarray(index / index.mean(axis=1, keepdims=True))


def _chosen(
    counts: FloatArray, expected: FloatArray, scatter: FloatArray, pooled: FloatArray | None
) -> tuple[FloatArray, FloatArray]:
    """Each item's mean index over the candidates, and its SCV."""
    powers = np.empty((0, YEAR)) if pooled is None else pooled ** _POWERS[:, None]
    candidates = _averaging_one(np.vstack([np.ones(YEAR), powers, _WAVES]))
    prior = np.r_[1, _POWER_PRIOR[: len(powers)], np.full(len(_WAVES), _WAVE_PRIOR)]
    weights = posterior(_log_likelihood(counts, expected, scatter, candidates), prior)
    seasonal = weights[:, 0] < 0.5
    index = weights @ candidates
    scv = (weights @ candidates**2 - index**2).sum(axis=1) / (index**2).sum(axis=1)
    return np.where(seasonal[:, None], index, 1.0), np.maximum(scv, 1e-9) * seasonal


def _stands_alone(
    counts: FloatArray, expected: FloatArray, scatter: FloatArray, freedom: IntArray
) -> BoolArray:
    """Where the fleet as a whole has no season, an item's own needs stronger evidence.

    Its highest month is cut to its second highest, for a peak that came once is a campaign. What its scatter
    has above Poisson's is known only to so many degrees of `freedom`, which makes the likelihood Student's.
    """
    ratio = np.divide(counts, expected, out=np.zeros(counts.shape), where=expected > 0)
    cut = np.minimum(counts, expected * np.partition(ratio, -2, axis=1)[:, -2:-1])
    evidence = _log_likelihood(cut, expected, scatter, _averaging_one(np.vstack([np.ones(YEAR), _WAVES])))
    deviance = 2 * (evidence.max(axis=1, keepdims=True) - evidence)
    nu = (freedom / np.maximum(1 - 1 / scatter, 1e-3) ** 2)[:, None]
    weights = posterior(-(nu / 2 + 1) * np.log1p(deviance / nu), np.r_[1, np.full(len(_WAVES), _WAVE_PRIOR)])
    return np.asarray(weights[:, 0] < _LONE_DOUBT)


def _log_likelihood(
    counts: FloatArray, expected: FloatArray, scatter: FloatArray, candidates: FloatArray
) -> FloatArray:
    """[items, candidates]: multinomial over the calendar months, and tempered by the scatter."""
    events, due = _by_calendar_month(counts) / scatter[:, None], _by_calendar_month(expected) + 1e-300
    return np.asarray(
        events @ np.log(candidates).T - events.sum(axis=1, keepdims=True) * np.log(due @ candidates.T)
    )


@dataclass(frozen=True)
class _Pattern:
    """By row: the smoothed index and its SCV, and the chance of so strong a pattern without a season.

    `scatter` is the variance-to-mean ratio about the pattern, and `slow_scatter` that of a yearly wave.
    """

    index: FloatArray
    scv: FloatArray
    p_value: FloatArray
    scatter: FloatArray
    slow_scatter: FloatArray

    @classmethod
    def of(cls, counts: FloatArray, expected: FloatArray, least_scatter: FloatArray) -> "_Pattern":
        """F tests of the yearly wave and of all six harmonics, each shrunk by its share of noise.

        The noise is taken as a first-order autoregression, since a rate that wanders makes slow waves.
        """
        events, due = _by_calendar_month(counts), _by_calendar_month(expected)
        due = due * (events.sum(axis=1) / due.sum(axis=1))[:, None]
        known = due > 0
        ratio = np.divide(events, due, out=np.ones(due.shape), where=known)
        month = np.arange(counts.shape[1]) % YEAR
        fitted = expected * (events / np.maximum(_by_calendar_month(expected), 1e-300))[:, month]
        residual = (counts - fitted) / np.sqrt(np.maximum(fitted, expected / 4) + 1e-300)
        seen = np.count_nonzero(expected, axis=1)
        freedom = np.maximum(seen - known.sum(axis=1) - (seen // YEAR - 1), 1)
        squares = (residual**2).sum(axis=1)
        lag = np.clip((residual[:, 1:] * residual[:, :-1]).sum(axis=1) / (squares + 1e-300), 0, 0.8)[:, None]
        harmonic = np.arange(1, YEAR // 2 + 1)
        spectrum = (1 - lag**2) / (1 - 2 * lag * np.cos(2 * np.pi * harmonic / YEAR) + lag**2)
        scatter = np.maximum((squares / freedom)[:, None] * spectrum, least_scatter[:, None])

        waves = np.fft.rfft(ratio) / YEAR
        noise = (
            scatter * np.divide(1, due, out=np.zeros(due.shape), where=known).sum(axis=1)[:, None] / YEAR**2
        )
        strength = np.abs(waves[:, 1:]) ** 2 / noise
        terms = np.where(harmonic < YEAR // 2, 2, 1)
        p_value = 2 * np.minimum(
            special.fdtrc(2, freedom, strength[:, 0]),
            special.fdtrc(YEAR - 1, freedom, strength @ terms / (YEAR - 1)),
        )
        kept = np.maximum(1 - np.minimum(harmonic, 2) / np.maximum(strength, 1e-300), 0)
        waves[:, 1:] *= kept
        return cls(
            index=_averaging_one(np.fft.irfft(waves, YEAR)),
            scv=(kept * noise) @ terms,
            p_value=p_value,
            scatter=np.maximum(squares / freedom, least_scatter),
            slow_scatter=scatter[:, 0],
        )
