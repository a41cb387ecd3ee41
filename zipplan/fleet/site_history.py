"""Removals and exposure by item, site and month, and the rate of each site that follows from them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, FloatArray
from zipplan.core.message import Message
from zipplan.fleet.data_quality import QUIET_EXPECTED, about
from zipplan.fleet.failure_records import own_exposure
from zipplan.fleet.history import History
from zipplan.fleet.identity import positions
from zipplan.fleet.projection import FleetProjection
from zipplan.reliability.demand.site_factors import site_factors
from zipplan.reliability.exposure import Spans, tally
from zipplan.store import history as queries
from zipplan.store.database import Connection

# With fewer of an item's removals placed, the sites that do not name themselves would seem to fail less.
_LEAST_PLACED = 0.8
_KEY = ["item", "site", "month"]


@dataclass(frozen=True)
class SiteRates:
    """[items, sites + 1], the last column for no site.

    `observed` removals stand against those `expected` at one rate for all sites. `factor` multiplies the
    item's rate, and `scv` is the squared coefficient of variation that it adds.
    """

    observed: FloatArray
    expected: FloatArray
    factor: FloatArray
    scv: FloatArray
    warnings: list[Message]

    @property
    def differ(self) -> BoolArray:
        return np.asarray((np.abs(self.factor - 1) > 1e-9).any(axis=1))


@dataclass(frozen=True)
class SiteHistory:
    """`removals` and `own_hours` have a `value` by `item`, `site` and `month`; lives by age follow the last.

    Items with no `own_hours` take theirs from `unit_hours`, [models, sites, months].
    """

    projection: FleetProjection
    removals: pd.DataFrame
    own_hours: pd.DataFrame
    unit_hours: FloatArray

    def rates(self, vmr: FloatArray, hazard: dict[int, FloatArray], left_out: BoolArray) -> SiteRates:
        """`hazard` has, for an item that ages, each site's mean hazard over that of all its parts."""
        history = self.projection.history
        observed = self._table(self.removals, "site")
        logged = self._logged(vmr)
        expected = self._expected(self.unit_hours * logged)
        for item, ratio in hazard.items():
            expected[item] *= ratio
        removed = history.removals.sum(axis=1) + history.undated_failures
        placed = (observed * (expected > 0)).sum(axis=1)
        expected[placed < _LEAST_PLACED * removed] = 0
        factor, scv = np.ones(observed.shape), np.zeros(observed.shape)
        measured = (history.basis != "calendar") & ~left_out
        if expected[measured].any():
            found = site_factors(observed[measured], expected[measured], vmr[measured])
            factor[measured], scv[measured] = found.factor, found.scv

        # With no hours to go by, the sites' shares of the removals are drawn toward those of other items.
        shares = self.projection.site_shares.query("site >= 0")
        share = self._table(shares.assign(value=shares["exposure_rate"]), "site")
        if (spread := np.count_nonzero(share, axis=1) > 1).any():
            observed[spread] = self._table(shares.assign(value=shares["removals"]), "site")[spread]
            even = (share[spread] > 0) / np.count_nonzero(share[spread], axis=1)[:, None]
            found = site_factors(observed[spread], even, vmr[spread])
            factor[spread] = np.divide(
                found.factor * even, share[spread], out=np.ones(even.shape), where=even > 0
            )
            scv[spread], expected[spread] = found.scv, share[spread]
        total = expected.sum(axis=1, keepdims=True)
        expected *= observed.sum(axis=1, keepdims=True) / np.where(total > 0, total, 1)
        silent = history.sources.installed_base.sites["site"][~logged.all(axis=1)]
        seen, due, excess, doubt = np.pad([observed, expected, factor - 1, scv], ((0, 0), (0, 0), (0, 1)))
        return SiteRates(seen, due, 1 + excess, doubt, about(silent, "fleet.records.silent_sites"))

    def _table(self, rows: pd.DataFrame, by: str) -> FloatArray:
        shape = len(self.projection.history.names), self.unit_hours.shape[1 if by == "site" else 2]
        return tally(rows["item"].to_numpy(int), rows[by].to_numpy(int), rows["value"].to_numpy(float), shape)

    def _expected(self, unit_hours: FloatArray) -> FloatArray:
        """Each month's removals are shared out by that month's exposure, so drift and season drop out."""
        own = self.own_hours
        exposure, models = self._table(own, "month"), self._carriers()
        for model, item, quantity in models:
            exposure[item] += quantity * unit_hours[model].sum(axis=0)
        rate = self._table(self.removals, "month") / np.where(exposure > 0, exposure, np.inf)
        expected = self._table(own.assign(value=own["value"] * rate[own["item"], own["month"]]), "site")
        for model, item, quantity in models:
            expected[item] += quantity * (rate[item] @ unit_hours[model].T)
        return expected

    def _carriers(self) -> list[tuple[int, np.ndarray, FloatArray]]:
        """Each model, with its items that go by the fleet's hours, and a column of their quantities."""
        bom = self.projection.installed_base.bom
        bom = bom[~bom["item"].isin(self.own_hours["item"])]
        item, quantity = bom["item"].to_numpy(), bom["quantity"].to_numpy(float)
        return [(model, item[at], quantity[at, None]) for model, at in bom.groupby("model").indices.items()]

    def _logged(self, vmr: FloatArray) -> BoolArray:
        """[sites, months]: all but a long silence before a site's first record, or after its last."""
        rows, exposure = self.removals, self.projection.history.exposure
        shape = self.unit_hours.shape[1:]
        seen = tally(rows["site"].to_numpy(int), rows["month"].to_numpy(int), 1.0, shape) > 0
        rate = self._table(rows, "month")[:, :-1] / np.where(exposure > 0, exposure, np.inf) / vmr[:, None]
        due, logged = np.zeros(shape), np.ones(shape, bool)
        for model, item, quantity in self._carriers():
            due[:, :-1] += self.unit_hours[model, :, :-1] * (quantity * rate[item]).sum(axis=0)
        for silent in (seen.cumsum(axis=1) == 0, seen[:, ::-1].cumsum(axis=1)[:, ::-1] == 0):
            logged &= ~silent | ((due * silent).sum(axis=1, keepdims=True) < QUIET_EXPECTED)
        return logged


def read_site_history(connection: Connection, projection: FleetProjection) -> SiteHistory | None:
    """None unless the parts serve at several sites."""
    history, base = projection.history, projection.installed_base
    sources, months = history.sources, history.months
    placed = (
        base.units,
        sources.dated_lives,
        sources.aged_lives,
        sources.site_counts,
        projection.site_shares,
    )
    if len(np.setdiff1d(np.concatenate([rows["site"].unique() for rows in placed]), -1)) < 2:
        return None
    edges, sites = history.window.edges(months), len(base.sites)
    removals, own_hours = map(list, zip(_counts(history, edges), _lives(history, edges), strict=True))
    on_fleet, site = history.basis == "fleet", base.units["site"].to_numpy()
    if history.removals[on_fleet].any() and len(np.setdiff1d(site, -1)) > 1:
        log = queries.monthly_removals_at_sites(connection, *history.window.bounds)
        log = log.assign(
            item=positions(base.items, log["item_id"]),
            site=positions(base.sites, log["site_id"]),
            month=log["month"] - months[0].astype(int),
            value=log["quantity"],
        )
        removals.append(log[on_fleet[log["item"]]])
    place = np.where(site >= 0, base.units["model"].to_numpy() * sites + site, -1)
    spans = base.metered.joined(base.unmetered).regrouped(place, base.units["count"].to_numpy())
    unit_hours = np.zeros((len(base.models) * sites, len(months) + 1))
    if len(months):
        unit_hours[:, :-1] = spans.by_period(edges, len(unit_hours))
    return SiteHistory(
        projection,
        _stacked(removals),
        _stacked(own_hours),
        unit_hours.reshape(len(base.models), sites, len(months) + 1),
    )


def _stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    rows = pd.concat([rows[[*_KEY, "value"]].astype(dict.fromkeys(_KEY, int)) for rows in tables])
    return rows[(rows["site"] >= 0) & (rows["value"] > 0)].astype({"value": float})


def _counts(history: History, edges: FloatArray) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A summed count stands whole in the month of its middle."""
    sources = history.sources
    rows = sources.site_counts[history.basis[sources.site_counts["item"]] == "counts"]
    month = np.searchsorted(edges, (rows["start"] + rows["end"]) / 2, "right") - 1
    rows = rows.assign(month=month)[(month >= 0) & (month < len(edges) - 1)]
    exposure = own_exposure(rows, sources.installed_base, history.unit_duty)
    return rows.assign(value=rows["failures"]), rows.assign(value=exposure)


def _lives(history: History, edges: FloatArray) -> tuple[pd.DataFrame, pd.DataFrame]:
    sources, months = history.sources, len(edges) - 1
    aged = sources.aged_lives[history.undated_exposure[sources.aged_lives["item"]] > 0].assign(month=months)
    removals, exposure = (
        [aged.assign(value=aged["count"] * aged["failed"])],
        [aged.assign(value=aged["hours"])],
    )
    dated = sources.dated_lives[history.basis[sources.dated_lives["item"]] == "lives"].query("site >= 0")
    if len(dated) and months:
        month = np.searchsorted(edges, dated["failed_on"], "right") - 1
        removals.append(dated.assign(month=month, value=dated["count"])[(month >= 0) & (month < months)])
        cells, cell = np.unique(dated[["item", "site"]], axis=0, return_inverse=True)
        spans = Spans(cell.ravel(), *(dated[name].to_numpy(float) for name in ("start", "end", "count")))
        served = spans.by_period(edges, len(cells))
        at, month = np.nonzero(served)
        exposure.append(
            pd.DataFrame(dict(zip(_KEY, (*cells[at].T, month), strict=True), value=served[at, month]))
        )
    return _stacked(removals), _stacked(exposure)
