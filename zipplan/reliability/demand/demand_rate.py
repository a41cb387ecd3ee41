"""The distribution of each item's coming demand, from its history, its catalogue figure and its peers."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.core.units import HOURS_PER_MONTH, HOURS_PER_YEAR
from zipplan.reliability.demand.empirical_bayes import members
from zipplan.reliability.demand.overdispersion import batch_size, batches, estimate_vmr
from zipplan.reliability.demand.packs import find_packs
from zipplan.reliability.demand.random_walk import discounted_history
from zipplan.reliability.demand.season import YEAR, Season, estimate_season
from zipplan.reliability.demand.shrinkage import toward_catalogue, toward_peers
from zipplan.reliability.rates import rate_bounds

# The random walk adds no more than this to the SCV. A Gamma distribution that is any wider piles up at zero,
# and would ask for less stock, not more.
_MOST_WALK_VARIANCE = 2.0
_UNDATED = np.datetime64("NaT", "s")


@dataclass(frozen=True)
class Record:
    """What is known of each item.

    `counts`, `exposure` and `joined` are [items, months], oldest month first; a month without exposure has no
    counts. `joined` marks a month whose figures are a share of a sum that began earlier. `catalogue` is a
    rate per exposure hour, or NaN. Items with the same number in `peers` learn from each other. `end` is
    the moment at which the record ends; without it, months are whole and of equal length.
    """

    counts: FloatArray
    exposure: FloatArray
    joined: BoolArray
    undated_counts: FloatArray
    undated_exposure: FloatArray
    catalogue: FloatArray
    peers: IntArray
    end: np.datetime64 = _UNDATED

    @property
    def total_counts(self) -> FloatArray:
        return self.counts.sum(axis=1) + self.undated_counts

    @property
    def total_exposure(self) -> FloatArray:
        return self.exposure.sum(axis=1) + self.undated_exposure


@dataclass(frozen=True)
class DemandRate:
    """One entry per item. `rate` is per exposure hour, and NaN where nothing is known.

    `scv` is the squared coefficient of variation of today's rate, and `walk_variance` what a month adds.
    `vmr` is the variance-to-mean ratio of the demand at a known rate. `rate` is the mean over the year,
    and the first column of `season` is for the record's last month, which ends at `end`.
    """

    rate: FloatArray
    scv: FloatArray
    vmr: FloatArray
    walk_variance: FloatArray
    season: Season
    end: np.datetime64 = _UNDATED

    def gamma(
        self, index: IntArray, exposure_hours: ArrayLike, window_hours: ArrayLike, wait_hours: ArrayLike = 0
    ) -> tuple[FloatArray, FloatArray]:
        """Mean and shape of the Gamma-distributed rate over a window that opens after `wait_hours`.

        1 / shape = SCV of the rate over the window + (VMR - 1) / expected demand.
        """
        index, exposure, window, wait = np.broadcast_arrays(index, exposure_hours, window_hours, wait_hours)
        rate = self.rate[index] * self.seasonal(index, window, wait)
        expected = rate * exposure
        scv = self.rate_scv(index, window, wait) + (self.vmr[index] - 1) / np.where(
            expected > 0, expected, np.inf
        )
        return rate, np.divide(1, scv, out=np.full(scv.shape, np.inf), where=scv > 0)

    def rate_scv(self, index: IntArray, window: FloatArray, wait: FloatArray) -> FloatArray:
        """The SCV of the estimate, plus the variance of the walk, plus the SCV of the season's index."""
        # The mean of a random walk over a window varies as much as the walk does a third of the way in. The
        # rate is known as of the middle of the last month.
        walk = self.walk_variance[index] * (0.5 + (np.maximum(wait, 0) + window / 3) / HOURS_PER_MONTH)
        season = self.season.scv[index] * np.maximum(1 - window / HOURS_PER_YEAR, 0)
        return self.scv[index] + walk / (1 + walk / _MOST_WALK_VARIANCE) + season

    def seasonal(self, index: IntArray, window: FloatArray, wait: FloatArray) -> FloatArray:
        """The mean of the season's index over the window."""
        if not self.season.shown.any():
            return np.ones(index.shape)
        # A window without end, or of no known length, takes in whole years.
        length = np.where(window < 1000 * HOURS_PER_YEAR, window, 1000 * HOURS_PER_YEAR)
        return self.season.mean(index, self._months(wait), self._months(wait + length))

    def _months(self, hours: FloatArray) -> FloatArray:
        """Hours from the record's end, as months from the start of its last month."""
        if np.isnat(self.end):
            return 1 + hours / HOURS_PER_MONTH
        moment = self.end + np.rint(3600 * hours).astype("m8[s]")
        month, last = moment.astype("M8[M]"), (self.end - np.timedelta64(1, "s")).astype("M8[M]")
        return np.asarray(
            (month - last).astype(int) + (moment - month) / ((month + 1).astype("M8[s]") - month)
        )


def estimate_demand(record: Record, method: str, confidence: float) -> DemandRate:
    """By one of RATE_METHODS. Only `upper` uses the confidence."""
    if method == "upper":
        return upper(record, confidence)
    return point(record) if method == "point" else _in_packs(record)


def point(record: Record) -> DemandRate:
    """Poisson at counts / exposure; without counts, at the catalogue figure if there is one."""
    counts = record.total_counts
    listed = np.isfinite(record.catalogue) & ((counts == 0) | (record.total_exposure == 0))
    return _poisson(np.where(listed, record.catalogue, _per_hour(counts, record)))


def upper(record: Record, confidence: float) -> DemandRate:
    """Poisson at the upper of the rate's two-sided bounds; without exposure, at the catalogue figure."""
    bound = rate_bounds(record.total_counts, record.total_exposure, confidence)[1]
    return _poisson(np.where(np.isnan(bound), record.catalogue, bound))


def predictive(record: Record, shrink: bool = True) -> DemandRate:
    """Negative binomial, allowing for the rate's uncertainty, its drift, its season and overdispersion.

    Demand is taken as batches that come at random. It is the rate of batches that items share with their
    peers, for a box of fifty washers is one piece of evidence and not fifty. Without `shrink`, each rate
    rests on the item's own counts, of which there must be some.
    """
    if not len(record.counts):
        return point(record)
    counts, exposure = (whole_spans(values, record.joined) for values in (record.counts, record.exposure))
    # A catalogue figure is for single failures: an item that has had none takes no batches from its peers.
    untried = (record.catalogue > 0) & (record.total_counts == 0)
    vmr = np.where(untried, 1.0, estimate_vmr(counts, exposure, record.peers))
    season = estimate_season(record.counts, record.exposure, vmr)
    months = counts.shape[1]
    if season.shown.any():
        # An hour of the high season counts for more, and what is left of the scatter is less.
        record = replace(record, exposure=record.exposure * season.by_month(months))
        exposure = whole_spans(record.exposure, record.joined)
        vmr = np.where(season.shown & ~untried, estimate_vmr(counts, exposure, record.peers), vmr)
    past = discounted_history(counts, exposure, vmr, record.peers)
    parts, arrivals = record.total_counts, batches(counts, exposure, vmr) + record.undated_counts
    usual_batch = batch_size(vmr)
    # The size that the VMR implies counts as one more batch seen.
    batch = (parts + usual_batch) / (arrivals + 1)
    events = (past.counts + record.undated_counts) * arrivals / np.where(parts > 0, parts, 1)
    hours = past.exposure + record.undated_exposure
    if shrink:
        rate, scv = _shrunk(events, hours, batch, record)
    else:
        rate, scv = (past.counts + record.undated_counts + 0.5) / hours, 1 / (events + 0.5)
    batch_scv = (vmr / usual_batch - 1) / (events + 1)
    from_last = replace(season, index=season.by_month(YEAR, months - 1))
    return DemandRate(rate, scv + past.model_scv + batch_scv, vmr, past.walk_variance, from_last, record.end)


def whole_spans(values: FloatArray, joined: BoolArray) -> FloatArray:
    """Gathers the shares of each summed span in its last month, for even shares would look too steady.

    >>> whole_spans(np.array([[2.0, 2.0, 5.0]]), np.array([[False, True, False]]))
    array([[0., 4., 5.]])
    """
    values = values.copy()
    for month in np.flatnonzero(joined[:, 1:].any(axis=0)):
        carried = values[:, month] * joined[:, month + 1]
        values[:, month + 1] += carried
        values[:, month] -= carried
    return values


def _in_packs(record: Record) -> DemandRate:
    """The predictive distribution, with the parts that come in fixed packs counted by the pack."""
    loose = (record.catalogue > 0) | (record.undated_counts > 0)
    packs = find_packs(whole_spans(record.counts, record.joined), record.peers, loose)
    law = predictive(
        replace(
            record,
            counts=record.counts / packs.size[:, None],
            undated_counts=record.undated_counts / packs.size,
            catalogue=record.catalogue / packs.size,
        )
    )
    return replace(law, rate=law.rate * packs.size, vmr=law.vmr * packs.size_biased)


def _per_hour(counts: FloatArray, record: Record) -> FloatArray:
    hours = record.total_exposure
    return counts / np.where(hours > 0, hours, np.nan)


def _poisson(rate: FloatArray) -> DemandRate:
    none = np.zeros(len(rate))
    return DemandRate(rate, none, none + 1, none, Season.flat(len(rate)))


def _shrunk(
    events: FloatArray, exposure: FloatArray, batch: FloatArray, record: Record
) -> tuple[FloatArray, FloatArray]:
    """Parts per hour, and its SCV: led by the catalogue figure if any, else by the peers."""
    rate, scv = np.empty((2, len(events)))
    for group in members(record.peers):
        batch_rate, scv[group] = toward_peers(events[group], exposure[group])
        rate[group] = batch_rate * batch[group]
        listed = group[record.catalogue[group] > 0]
        if listed.size:
            catalogue = record.catalogue[listed]
            expected = catalogue * exposure[listed] / batch[listed]
            factor, scv[listed] = toward_catalogue(events[listed], expected)
            rate[listed] = factor * catalogue
    # A catalogue figure of 0 leads nowhere, but it is better than knowing nothing.
    return np.where(np.isnan(rate), record.catalogue, rate), np.nan_to_num(scv)
