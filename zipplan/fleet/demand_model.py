"""The demand model that `plan`, `forecast` and `backtest` share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from zipplan.core.arrays import BoolArray, FloatArray, IntArray, TextArray
from zipplan.core.choices import RATE_METHODS
from zipplan.core.errors import require_choice, require_probability
from zipplan.core.message import Message
from zipplan.core.units import HOURS_PER_MONTH, HOURS_PER_YEAR
from zipplan.fleet.ageing import AgedItem, aged_items, read_ages
from zipplan.fleet.assembly_demand import Indenture
from zipplan.fleet.history import History
from zipplan.fleet.item_attributes import figures, warnings_about
from zipplan.fleet.projection import FleetProjection
from zipplan.fleet.site_history import SiteRates, read_site_history
from zipplan.reliability.demand.demand_rate import DemandRate, Record, estimate_demand
from zipplan.store.database import Connection

__all__ = ["RATE_METHODS", "DemandModel", "read_demand", "record_of"]

# Cheap parts go in batches and dear ones singly, so a large catalogue is split by price.
_MOST_PRICE_BANDS, _FEWEST_IN_A_BAND = 4, 100
# A variance from fewer periods than these says next to nothing.
_FEWEST_PERIODS_FOR_VARIANCE = 6
# From this ratio up, one batch is a stock that a planner would question for a part that never failed.
_LARGE_BATCH_VMR = 5
LONGEST_CYCLE = 100 * HOURS_PER_YEAR


@dataclass(frozen=True)
class DemandModel:
    """Each item's demand, with its season, the ages of its parts and the rates of its sites.

    `source` says in a few words where its rate came from. A window lasts `window_hours` of calendar, and
    begins `wait_hours` after the history ends. Arguments broadcast, and site -1 is no site.
    """

    method: str
    confidence: float
    record: Record
    law: DemandRate
    source: TextArray
    warnings: Sequence[Message]
    indenture: Indenture
    projection: FleetProjection
    wears_out: BoolArray
    aged: Mapping[int, AgedItem]
    sites: SiteRates | None

    @property
    def by_age(self) -> BoolArray:
        return np.isin(np.arange(len(self.source)), list(self.aged))

    @property
    def seasonal(self) -> BoolArray:
        shown = self.law.season.shown
        for item, aged in self.aged.items():
            shown[item] = aged.level.season.shown[aged.row]
        return shown

    @property
    def vmr(self) -> FloatArray:
        """Each item's variance-to-mean ratio, without the scatter that the ages of its parts account for."""
        vmr = self.law.vmr.copy()
        for item, aged in self.aged.items():
            vmr[item] = aged.level.vmr[aged.row]
        return vmr

    @property
    def varies(self) -> BoolArray:
        """The items whose rate depends on the window."""
        return self.by_age | self.seasonal

    @property
    def allows_for(self) -> TextArray:
        """Such as "age, site", or None."""
        by_site = np.zeros(len(self.source), bool) if self.sites is None else self.sites.differ
        names = [
            ", ".join(compress(("age", "season", "site"), (n & 1, n & 2, n & 4))) or None for n in range(8)
        ]
        return np.array(names, object)[self.by_age + 2 * self.seasonal + 4 * by_site]

    def by_period(self, edges: FloatArray, cumulative: bool = False) -> pd.DataFrame:
        """A row for each `item`, `site` and `period`, with the `expected` demand and its `shape`.

        `edges` are in hours after the history's end. A `cumulative` row is for all periods so far.
        """
        cells, so_far = self.projection.exposure_by_site(edges)
        item, site = (cells[name].to_numpy()[:, None] for name in ("item", "site"))
        first = np.arange(len(edges) - 1) * (not cumulative)
        exposure = so_far[:, 1:] - so_far[:, first]
        expected, shape = self.distribution(item, exposure, edges[1:] - edges[first], edges[first], site)
        columns = np.broadcast_arrays(item, site, np.arange(len(first)), exposure, expected, shape)
        names = ("item", "site", "period", "exposure_hours", "expected", "shape")
        return pd.DataFrame({name: values.ravel() for name, values in zip(names, columns, strict=True)})

    def distribution(
        self,
        index: IntArray,
        exposure_hours: ArrayLike,
        window_hours: ArrayLike,
        wait_hours: ArrayLike = 0,
        site: IntArray | None = None,
    ) -> tuple[FloatArray, FloatArray]:
        """The mean and shape of the demand in a window, at one site or at all together.

        They are for `reliability.negative_binomial`. Wear and planned removals can make the shape negative.
        """
        rate, scv, vmr = self.item_rate(index, window_hours, wait_hours, site)
        if self.sites is not None and site is None:
            rate = rate * self._site_mix(self.sites, index, window_hours, wait_hours)
        expected = rate * np.asarray(exposure_hours, float)
        spread = np.maximum(scv + _excess(vmr, expected), -1 / np.maximum(expected, 1e-300))
        return expected, np.divide(1, spread, out=np.full(spread.shape, np.inf), where=np.abs(spread) > 0)

    def gamma(
        self,
        index: IntArray,
        exposure_hours: ArrayLike,
        window_hours: ArrayLike,
        wait_hours: ArrayLike = 0,
        site: IntArray | None = None,
        cycle_hours: ArrayLike = 0,
    ) -> tuple[FloatArray, FloatArray]:
        """For stock points: the mean (per exposure hour; NaN if unknown) and shape of the Gamma rate.

        Age and season are averaged over the item's `cycle_hours`, since a depot's demand is that of its
        sites, and over a month at least. Demand is never taken as steadier than Poisson.
        """
        longer = np.maximum(np.maximum(window_hours, cycle_hours), HOURS_PER_MONTH)
        window = np.where(self.varies[index], np.minimum(longer, LONGEST_CYCLE), window_hours)
        rate, scv, vmr = self.item_rate(index, window, wait_hours, site)
        scv = scv + _excess(np.maximum(vmr, 1), rate * np.asarray(exposure_hours, float))
        return rate, np.divide(1, scv, out=np.full(scv.shape, np.inf), where=scv > 0)

    def item_rate(
        self, index: IntArray, window_hours: ArrayLike, wait_hours: ArrayLike, site: IntArray | None = None
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Removals per exposure hour in the window, their SCV, and the variance-to-mean ratio about them."""
        law, sites = self.law, self.sites
        index, window, wait, place = np.broadcast_arrays(
            index, window_hours, wait_hours, -1 if site is None else site
        )
        rate, vmr = law.rate[index] * law.seasonal(index, window, wait), law.vmr[index]
        scv = law.rate_scv(index, window, wait)
        if self.aged:
            chosen = np.flatnonzero(self.by_age[index])
            for item, rows in pd.Series(chosen).groupby(index.flat[chosen]).indices.items():
                at = chosen[rows]
                factor = sites.factor[item] if sites is not None and site is None else None
                found = self.aged[item].demand(
                    window.flat[at], wait.flat[at], None if site is None else place.flat[at], factor
                )
                runs = np.isfinite(found[0])
                for figure, values in zip((rate, scv, vmr), found, strict=True):
                    figure.flat[at[runs]] = values[runs]
        if sites is not None:
            rate, scv = rate * sites.factor[index, place], scv + sites.scv[index, place]
        return rate, scv, vmr

    def _site_mix(self, sites: SiteRates, index: IntArray, window: ArrayLike, wait: ArrayLike) -> FloatArray:
        """The mean of the sites' factors over the window's exposure, which shifts as units come and go."""
        mixed = sites.differ & ~self.by_age
        if not mixed.any():
            return np.ones(1)
        edges = np.unique(np.append(wait, np.add(wait, window)))
        cells, so_far = self.projection.exposure_by_site(edges)
        first, last = np.searchsorted(edges, wait), np.searchsorted(edges, np.add(wait, window))
        totals = np.zeros((2, len(mixed), len(edges)))
        np.add.at(totals[0], cells["item"], so_far * sites.factor[cells["item"], cells["site"]][:, None])
        np.add.at(totals[1], cells["item"], so_far)
        weighted, plain = (total[index, last] - total[index, first] for total in totals)
        return np.divide(weighted, plain, out=np.ones(plain.shape), where=mixed[index] & (plain > 0))


def _excess(vmr: FloatArray, expected: FloatArray) -> FloatArray:
    return (vmr - 1) / np.where(expected > 0, expected, np.inf)


def read_demand(
    connection: Connection, projection: FleetProjection, method: str, confidence: float = 0.95
) -> DemandModel:
    """Fits every item's demand by one of RATE_METHODS. Demand counts every removal.

    Only `predictive` follows age, season and site.
    """
    require_choice("rates", method, RATE_METHODS)
    require_probability("confidence", confidence)
    history, items, predicts = projection.history, projection.history.items, method == "predictive"
    record = replace(record_of(history, items), end=history.window.end)
    if method == "point":
        record = replace(record, catalogue=figures(items, "failure_rate"))
    indenture = Indenture(history, history.removals.any(axis=1) | (record.total_counts > 0))
    record = indenture.blinded(record)
    law = estimate_demand(_as_totals(record) if predicts else record, method, confidence)
    law = indenture.completed(law)
    ages = read_ages(connection, projection, used=predicts)
    aged = aged_items(ages, history, record)
    by_age, limited = np.isin(np.arange(len(items)), list(aged)), np.isfinite(ages.limit)
    source = np.where(np.isnan(law.rate), "nothing known", _sources(record, method))
    source = np.where(by_age & np.isnan(law.rate), "replacement age", source)
    source = np.where(indenture.source == "", source, indenture.source)
    warnings = _warnings(history, items, record, law, source) + indenture.warnings
    steady = limited & (history.basis != "calendar") & predicts
    overdue = np.isin(np.arange(len(items)), [item for item, each in aged.items() if each.overdue >= 1])
    cases = {
        "fleet.demand.limit_without_ages": steady & ~by_age,
        "fleet.demand.limit_unused": limited & ~steady,
        "fleet.demand.overdue": overdue,
    }
    warnings += warnings_about(items, cases)
    law = replace(law, rate=_with_limit(law.rate, history, np.where(steady, ages.limit, np.inf)))
    sites = None
    if predicts:
        warnings += _short_history(record)
        if by_site := read_site_history(connection, projection):
            hazard = {item: each.site_hazard for item, each in aged.items() if each.site_hazard is not None}
            # Removals at a replacement age say nothing of a site.
            planned = [item for item, each in aged.items() if np.isfinite(each.life.replacement_age)]
            sites = by_site.rates(law.vmr, hazard, limited | np.isin(np.arange(len(items)), planned))
            warnings += sites.warnings
    return DemandModel(
        method, confidence, record, law, source, warnings, indenture, projection, ages.worn, aged, sites
    )


def _as_totals(record: Record) -> Record:
    """Where no peer has both a removal and a second period, months say no more than a life's hours do.

    They are then summed, so that the same failures in the same hours give one answer however they came.
    """
    periods = np.count_nonzero((record.exposure > 0) & ~record.joined, axis=1)
    telling = (periods > 1) & record.counts.any(axis=1)
    summed = ~np.isin(record.peers, record.peers[telling])
    return replace(
        record,
        counts=record.counts * ~summed[:, None],
        exposure=record.exposure * ~summed[:, None],
        undated_counts=np.where(summed, record.total_counts, record.undated_counts),
        undated_exposure=np.where(summed, record.total_exposure, record.undated_exposure),
    )


def _with_limit(rate: FloatArray, history: History, limit: FloatArray) -> FloatArray:
    """No less than the long-run rate r / (1 - exp(-r T)) of parts that fail at r and are replaced at T."""
    at = np.flatnonzero(np.isfinite(limit))
    planned = history.scheduled[at].sum(axis=1) / np.maximum(history.removals[at].sum(axis=1), 1)
    failing, raised = np.nan_to_num(rate[at]) * (1 - planned), rate.copy()
    raised[at] = np.fmax(rate[at], 1 / (limit[at] * special.exprel(-failing * limit[at])))
    return raised


def record_of(history: History, items: pd.DataFrame) -> Record:
    on_calendar = history.basis == "calendar"
    return Record(
        counts=np.where(history.exposure > 0, history.removals, 0.0),
        exposure=history.exposure,
        joined=history.joined,
        undated_counts=history.undated_failures,
        undated_exposure=history.undated_exposure,
        # The figure is for one part, and on the calendar the number of parts is not known.
        catalogue=np.where(on_calendar, np.nan, figures(items, "failure_rate")),
        peers=_peers(history.basis, figures(items, "price")),
    )


def _peers(basis: TextArray, price: FloatArray) -> IntArray:
    """Items of one basis and price band. One that is yet to enter service goes with the fleet's."""
    kinds = np.unique(np.where(basis == "none", "fleet", basis), return_inverse=True)[1]
    peers = kinds * (_MOST_PRICE_BANDS + 1)
    for kind in np.unique(kinds):
        priced = np.flatnonzero((kinds == kind) & np.isfinite(price))
        bands = min(len(priced) // _FEWEST_IN_A_BAND, _MOST_PRICE_BANDS)
        if bands > 1:
            # Items without a price go with the middle band, as they take the median price.
            limits = np.quantile(price[priced], np.arange(1, bands) / bands)
            known = np.nan_to_num(price[kinds == kind], nan=float(np.median(price[priced])))
            peers[kinds == kind] += np.searchsorted(limits, known)
    return peers


def _sources(record: Record, method: str) -> TextArray:
    exposed, removed = record.total_exposure > 0, record.total_counts > 0
    if method == "upper":
        return np.where(exposed, "upper bound", "catalogue")
    if method == "point":
        return np.where(removed | np.isnan(record.catalogue), "own history", "catalogue")
    listed = record.catalogue > 0
    return np.select(
        [listed & exposed, listed, removed, exposed],
        ["own history and catalogue", "catalogue", "own history", "no removals"],
        "peers",
    )


def _warnings(
    history: History, items: pd.DataFrame, record: Record, law: DemandRate, source: TextArray
) -> list[Message]:
    cases = {
        "fleet.demand.guessed": (source == "peers") & (law.rate > 0),
        "fleet.demand.peers_in_batches": (source == "no removals") & (law.vmr >= _LARGE_BATCH_VMR),
        "fleet.demand.one_in_service": (source == "catalogue") & (history.basis == "calendar"),
        "fleet.demand.zero_point_rate": (source == "own history") & (law.rate == 0),
        "fleet.demand.outside_service": history.removals.sum(axis=1) > record.counts.sum(axis=1),
    }
    return warnings_about(items, cases)


def _short_history(record: Record) -> list[Message]:
    periods = np.count_nonzero((record.exposure > 0) & ~record.joined, axis=1).max(initial=0)
    too_few = record.counts.any() and periods < _FEWEST_PERIODS_FOR_VARIANCE
    return [Message("fleet.demand.short_history", n=periods)] if too_few else []
