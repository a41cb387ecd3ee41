"""The demand of items that wear out or have a replacement age, from the ages of their parts in service."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.fleet.history import History
from zipplan.fleet.item_attributes import figures
from zipplan.fleet.lives.life_fits import wear_of_fleet
from zipplan.fleet.part_ages import ItemAges, PartAges, Positions
from zipplan.fleet.projection import FleetProjection
from zipplan.reliability.demand.demand_rate import DemandRate, Record, predictive
from zipplan.reliability.demand.renewals import RemovalLife, Renewals, window_variance
from zipplan.reliability.demand.shapes import log_shape_variance, shape_nodes, shrunk_shapes, with_shape
from zipplan.reliability.lifetimes.life_sample import LifeSample
from zipplan.store.database import Connection

# Parts of about one age are worked out together. The step at a replacement age needs narrower bands.
_AGE_BANDS, _BANDS_WITH_A_LIMIT, _PACE_BANDS = 32, 192, 50
# A part taken off this near its replacement age was taken off for it.
_NEAR = 0.1
# So many planned removals at one age show a replacement age that the items do not give.
_FEWEST_AT_ONE_AGE = 5
_NUDGE = 1.1
# An item with too few failures to show wear alone wears out if the other items make that this likely.
_LIKELY_WEAR = 0.9
# These caveats leave the fitted ages, or those of the parts in service, in doubt.
_UNTRUSTED = ["failures_only", "first_seen", "at_odds", "unplaced"]


@dataclass(frozen=True)
class AgedItem:
    """`alternatives` are the lives of a lower and a higher shape, if it was fitted.

    The doubt about the hazard's level, with its lumps, drift and season, is in row `row` of `level`.
    `site_hazard` is each site's past hazard over that of all the item's parts.
    """

    life: RemovalLife
    alternatives: list[RemovalLife]
    positions: Positions
    level: DemandRate
    row: int
    site_hazard: FloatArray | None = None
    shrunk_shape: bool = False

    @property
    def overdue(self) -> float:
        parts = self.positions
        return float(parts.count @ (parts.age > (1 + _NEAR / 10) * self.life.replacement_age))

    @property
    def mean_age(self) -> float:
        weight = self.positions.count * (self.positions.start == 0)
        return float(weight @ self.positions.age / max(weight.sum(), 1e-300))

    @cached_property
    def _banded(self) -> tuple[FloatArray, IntArray, Positions]:
        """The mean age of each band, and the positions merged by band and by how they serve."""
        parts, limit = self.positions, self.life.replacement_age
        age = np.minimum(parts.age, limit)
        bands = _BANDS_WITH_A_LIMIT if np.isfinite(limit) else _AGE_BANDS
        band = np.unique((age / max(age.max(), 1e-300) * bands).astype(int), return_inverse=True)[1]
        keys = np.array([band, parts.site, np.rint(parts.pace * _PACE_BANDS), parts.start, parts.end])
        order = np.lexsort(keys)
        starts = np.flatnonzero(np.append(True, (keys[:, order[1:]] != keys[:, order[:-1]]).any(axis=0)))
        count, run = (
            np.add.reduceat(part[order], starts) for part in (parts.count, parts.count * parts.pace)
        )
        merged = replace(parts.take(order[starts]), count=count, pace=run / count)
        return (
            np.bincount(band, age * parts.count) / np.bincount(band, parts.count),
            band[order[starts]],
            merged,
        )

    def outlook(self, window: float, waits: FloatArray) -> FloatArray:
        """Removals per hour run in each window, by the fitted life alone, which is quicker than `demand`."""
        ages, band, parts = self._banded
        run = parts.hours(np.append(waits, waits + window))
        so_far = Renewals.of(self.life, ages, float(run.max(initial=0))).mean(band, run)
        (removed,), (hours,) = (
            np.diff((parts.count @ each).reshape(2, -1), axis=0) for each in (so_far, run)
        )
        season = self.level.seasonal(np.full(len(waits), self.row), np.full(len(waits), window), waits)
        if np.isfinite(self.life.replacement_age):
            season = np.ones(len(waits))
        return np.asarray(season * (removed + 1e-12) / np.where(hours > 0, hours, np.inf))

    def demand(
        self, window: FloatArray, wait: FloatArray, site: IntArray | None, factor: FloatArray | None = None
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """For each window: removals per hour run, the SCV of that mean, and the variance-to-mean ratio.

        They are of the parts at each `site`, or of all where it has none. `factor` is by site. NaN where no
        part runs. A change in the hazard moves the mean by less than itself, once parts are renewed.
        """
        ages, band, parts = self._banded
        # Many points ask for the same window, and many windows share an edge.
        spans, span = np.unique(np.maximum(wait, 0) + 1j * window, return_inverse=True)
        edges, at = np.unique([spans.real, spans.real + spans.imag], return_inverse=True)
        first, last = at.reshape(2, -1)
        run = parts.hours(edges)
        lives = [self.life, self.life.faster(_NUDGE), *self.alternatives]
        renewals = [Renewals.of(life, ages, float(run.max(initial=0))) for life in lives]
        totals, so_far = [each.mean(band, run) for each in renewals], renewals[0].variance(band, run)
        means = [np.maximum(total[:, last] - total[:, first], 0) for total in totals]
        scatter = window_variance(self.life, means[0], so_far[:, first], so_far[:, last])
        columns = np.array([run[:, last] - run[:, first], scatter, *means])
        if factor is not None:
            columns[1:] *= factor[parts.site, None]
        sites = np.unique(parts.site)
        sums = (parts.count * np.vstack([parts.site == sites[:, None], np.ones(len(band))])) @ columns
        row = np.full(len(span), -1)
        if site is not None:
            row = np.searchsorted(sites, site).clip(max=len(sites) - 1)
            row = np.where((sites[row] == site) & (sums[0, row, span] > 0), row, -1)
        hours, variance, central, nudged, *others = sums[:, row, span]
        central = central + 1e-12
        mean, shape_scv = central, 0.0
        if others:
            mean = (4 * central + others[0] + others[1]) / 6
            shape_scv = (4 * central**2 + others[0] ** 2 + others[1] ** 2) / 6 / mean**2 - 1
        elasticity = np.clip((nudged / central - 1) / (_NUDGE - 1), 0, 1)
        own = np.full(len(span), self.row)
        # Removals at the replacement age keep to no season, and come in no lumps but their own.
        by_chance = elasticity if np.isfinite(self.life.replacement_age) else 1.0
        season = 1 + by_chance * (self.level.seasonal(own, window, wait) - 1)
        scv = shape_scv + elasticity**2 * self.level.rate_scv(own, window, wait)
        vmr = variance / central * (1 + by_chance * (self.level.vmr[self.row] - 1))
        return season * mean / np.where(hours > 0, hours, np.nan), scv, vmr


@dataclass(frozen=True)
class Ages:
    """What the records say of age, before any rate is fitted.

    `lives` has the fitted life of the items that are `worn` and whose ages can be trusted, with the lives
    behind it and the variance of its log shape. A `shrunk` shape is drawn toward the other items'.
    """

    worn: BoolArray
    shrunk: BoolArray
    lives: dict[int, tuple[RemovalLife, LifeSample, float]]
    limit: FloatArray
    parts: PartAges | None


def read_ages(connection: Connection, projection: FleetProjection, used: bool = True) -> Ages:
    """Unless the ages are to be `used`, it only finds which items wear out."""
    history = projection.history
    worn, observed, weibull = wear_of_fleet(connection, history)
    limit = figures(history.items, "replacement_age_hours", np.inf)
    limit = np.where(limit > 0, limit, np.inf)
    lives, shrunk = {}, np.zeros(len(worn), bool)
    if used and observed is not None and weibull is not None:
        sound = ~observed.caveats[_UNTRUSTED].any(axis=1).to_numpy()
        if worn.any():
            shapes = shrunk_shapes(observed.sample, sound)
            shrunk = np.isfinite(shapes.log_mean)
            fitted = shrunk | np.isfinite(weibull.shape)
            worn = worn | (fitted & (shapes.chance >= _LIKELY_WEAR))
            sample = observed.sample.where((worn & sound & fitted)[observed.sample.group])
            for item, rows in pd.Series(sample.group).groupby(sample.group).indices.items():
                own = LifeSample.of(
                    sample.age[rows], sample.failed[rows], sample.entry[rows], sample.count[rows]
                )
                if shrunk[item]:
                    steady = RemovalLife(1, own.count @ (own.age - own.entry) / own.failures[0])
                    life = with_shape(steady, np.exp(shapes.log_mean[item]), own)
                    lives[int(item)] = life, own, shapes.log_variance[item]
                else:
                    life = RemovalLife(float(weibull.shape[item]), float(weibull.scale[item]))
                    lives[int(item)] = life, own, log_shape_variance(own, life.shape)
    wanted = used & (np.isfinite(limit) | np.isin(np.arange(len(worn)), list(lives)))
    parts = PartAges(connection, projection, wanted) if wanted.any() else None
    return Ages(worn, shrunk, lives, limit, parts)


def aged_items(ages: Ages, history: History, record: Record) -> dict[int, AgedItem]:
    """The items whose parts have known ages, and either wear out or have a replacement age."""
    if ages.parts is None:
        return {}
    aged = _wearing(ages, ages.parts, history, record)
    if limited := [item for item in np.flatnonzero(np.isfinite(ages.limit)).tolist() if item not in aged]:
        # The planned removals are known ahead, so the rate is that of the others.
        planned = np.where(np.isfinite(ages.limit)[:, None], history.scheduled, 0) * (record.exposure > 0)
        level = predictive(replace(record, counts=record.counts - planned))
        for item in limited:
            other = max(_early(ages.parts, item, ages.limit[item]) - history.no_fault_found[item].sum(), 0)
            rate = np.nan_to_num(level.rate[item]) + other / max(record.total_exposure[item], 1)
            life = RemovalLife(1, 1 / max(rate, 1e-9 / ages.limit[item]), 0, ages.limit[item])
            if found := ages.parts.of(item, life):
                aged[item] = AgedItem(life, [], found.positions, level, item)
    return aged


def _wearing(ages: Ages, parts: PartAges, history: History, record: Record) -> dict[int, AgedItem]:
    """The hazard's level is fitted as any rate is, with the failures that the ages foretold as exposure.

    So a bad batch, a season or parts changed in sets still show, on top of the wear.
    """
    found: dict[int, tuple[RemovalLife, ItemAges]] = {}
    for item, (fitted, sample, _) in ages.lives.items():
        limit = ages.limit[item] if np.isfinite(ages.limit[item]) else _usual_age(parts, item, sample)
        early = _early(parts, item, limit) if np.isfinite(limit) else history.scheduled[item].sum()
        unfound = history.no_fault_found[item].sum()
        other = max(early, unfound) if np.isfinite(limit) else early + unfound
        life = replace(fitted, other_rate=other / max(record.total_exposure[item], 1), replacement_age=limit)
        if item_ages := parts.of(item, life):
            found[item] = life, item_ages
    if not found:
        return {}
    items, sites = np.array(list(found)), len(history.sources.installed_base.sites)
    hazards = [
        _past_hazard(life, each, history.exposure[item], sites) for item, (life, each) in found.items()
    ]
    foretold = np.array([monthly for monthly, _ in hazards])
    counts = history.failures[items] * (foretold > 0)
    # Without failures by month to go by, the level is that of the fit.
    undated = np.array([ages.lives[item][1].failures[0] for item in items]) * ~counts.any(axis=1)
    foretold[undated > 0] = 0
    unlisted, peers = np.full(len(items), np.nan), np.zeros(len(items), int)
    own = Record(counts, foretold, record.joined[items], undated, undated, unlisted, peers, record.end)
    level, aged = predictive(own, shrink=False), {}
    for row, (item, (life, each)) in enumerate(found.items()):
        life = replace(life.faster(level.rate[row]), other_rate=life.other_rate)
        _, sample, variance = ages.lives[item]
        alternatives = shape_nodes(life, variance * level.vmr[row], sample)
        aged[item] = AgedItem(
            life, alternatives, each.positions, level, row, hazards[row][1], ages.shrunk[item]
        )
    return aged


def _past_hazard(
    life: RemovalLife, ages: ItemAges, exposure: FloatArray, sites: int
) -> tuple[FloatArray, FloatArray | None]:
    """The failures that the life foretells in each month's exposure, and each site's hazard over the mean."""
    if (served := ages.served) is None:
        return 0 * exposure, None
    run, met = (
        served.count[:, None] * np.diff(part)
        for part in (served.ages, (served.ages / life.scale) ** life.shape)
    )
    hazard = met.sum(axis=0) / np.maximum(run.sum(axis=0), 1e-300)
    at_site, alike = (
        np.bincount(served.site + 1, part, sites + 1)[1:] for part in (met.sum(axis=1), run @ hazard)
    )
    return hazard * exposure, np.divide(at_site, alike, out=np.ones(sites), where=at_site > 0)


def _early(parts: PartAges, item: int, limit: float) -> float:
    """The sound parts that were taken off well before the replacement age."""
    age, count = parts.other_removals(item)
    return float(count @ (age < (1 - _NEAR) * limit))


def _usual_age(parts: PartAges, item: int, sample: LifeSample) -> float:
    """The age at which sound parts come off, if many do at one age and hardly any outlast it."""
    age, count = parts.other_removals(item)
    if len(age) < _FEWEST_AT_ONE_AGE:
        return np.inf
    near = age >= (1 - _NEAR) * np.quantile(age, 0.9)
    usual, taken = float(np.median(age[near])), count @ near
    older = sample.count @ (sample.age > (1 + _NEAR) * usual)
    return usual if taken >= max(_FEWEST_AT_ONE_AGE, count.sum() / 3) and older <= _NEAR * taken else np.inf
