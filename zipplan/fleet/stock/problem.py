"""The stock points of a plan with their demand, supply figures, prices and limits: all that sizing needs."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from zipplan.core.arrays import FloatArray, IntArray, TextArray
from zipplan.core.errors import DataError, counted, some_of
from zipplan.fleet.item_attributes import Prices, figures, items_where, prices_of, supply_of, supply_warnings
from zipplan.fleet.stock.plan_inputs import PlanInputs, PlanOptions
from zipplan.fleet.stock.stock_points import NO_SITE, stock_points
from zipplan.fleet.window import hours, span_of
from zipplan.spares.model.supply import Supply
from zipplan.spares.multi_echelon.network import Network
from zipplan.spares.single_site import chains

# As a share of the depot's lead time. It sets only the span over which a site's scatter is taken.
_TYPICAL_DEPOT_DELAY = 0.1
_UNITS_FOR_A_CHANNEL = 100


@dataclass(frozen=True)
class Group:
    """Points that meet the goal together: a site, a depot with its sites, or with a budget all of them."""

    name: str | None
    points: IntArray
    units: float


@dataclass(frozen=True)
class Problem:
    """`points` is the table of `stock_points`. `figures` has each point's item and site, as stored."""

    day: np.datetime64
    points: pd.DataFrame
    figures: pd.DataFrame
    network: Network
    prices: Prices
    min_stock: FloatArray
    max_stock: FloatArray
    groups: list[Group]
    site_units: FloatArray
    warnings: list[str]

    @property
    def held(self) -> IntArray:
        held: IntArray = (self.points["on_hand"] + self.points["on_order"]).to_numpy()
        return held

    def part(self, points: IntArray) -> Network:
        """The network of some points, given in rising order, that include their own depots."""
        parent = self.network.parent[points]
        return self.network.take(points, np.where(parent >= 0, np.searchsorted(points, parent), -1))

    @property
    def labels(self) -> TextArray:
        """Each point's name in a message."""
        item, site = self.figures["item"], self.figures["site"]
        return (item if site.nunique() < 2 else (item + " at " + site).fillna(item)).to_numpy(object)


def build_problem(inputs: PlanInputs, options: PlanOptions, rate_factor: FloatArray | None = None) -> Problem:
    """`rate_factor` multiplies each item's demand."""
    projection, items = inputs.projection, inputs.items
    day = projection.today if options.at is None else span_of(options.at, "at").last_day
    stocked = stock_points(projection, inputs.stock, day)
    points, sites = _scaled(stocked.table, options), projection.installed_base.sites
    item, active = points["item"].to_numpy(), points["active"].to_numpy()
    if not active.any():
        raise DataError(_nothing_in_service(inputs, day))
    site_figures = sites[["site", "transit_hours"]].reindex(points["site"]).reset_index(drop=True)
    rows = items.take(item).reset_index(drop=True).join(site_figures)
    # A part that no demand reaches needs no supply figures, and no batch on the shelf.
    rows.loc[~active, ["strategy", "lead_hours"]] = "continuous", 0.0

    supply = supply_of(rows, options.defaults, np.zeros(len(rows)), points["units"].to_numpy())
    supply = replace(supply, lead_hours=supply.lead_hours * options.scale_lead)
    network, unused_repair = _network(supply, rows, points["parent"].to_numpy())
    wait = np.nan_to_num(max(hours(day) - hours(projection.today), 0.0))
    rate, shape = _demand(inputs, points, network, wait)
    unknown = np.isnan(rate) & active
    if unknown[active].all():
        raise DataError(
            "No item has a failure record or a catalogue figure to plan from. Load failures, lives or "
            "counts, or give the items mtbf_hours."
        )
    rate = np.nan_to_num(rate) * (1 if rate_factor is None else rate_factor[item])
    supply = replace(network.supply, demand_rate=rate * points["exposure_rate"].to_numpy(), rate_shape=shape)
    supply, bounded = _with_bounded_queues(supply, rows)

    prices, site_units = prices_of(items), stocked.site_units * options.scale_fleet
    # An item in use keeps its minimum wherever it is used or supplied; an unused one, in one place.
    unused = np.bincount(item, active)[item] == 0
    keeps_minimum = active | (unused & ~points["item"].duplicated())
    warnings = [
        *stocked.warnings,
        *projection.warnings,
        *_later_entries(inputs, day, options),
        *_unplanned(rows, unknown, unused),
        *_missing_transit(rows, points),
        *unused_repair,
        *bounded,
        *supply_warnings(rows[active], supply.take(np.flatnonzero(active))),
        *prices.warnings,
    ]
    return Problem(
        day=day,
        points=points.assign(unknown_rate=unknown, unused=unused),
        figures=rows,
        network=replace(network, supply=supply),
        prices=Prices(prices.price[item], prices.assumed[item], prices.warnings),
        min_stock=figures(rows, "min_stock", 0) * keeps_minimum.to_numpy(),
        max_stock=figures(rows, "max_stock", np.inf),
        groups=_groups(points, sites, site_units, options),
        site_units=site_units,
        warnings=warnings,
    )


def _scaled(points: pd.DataFrame, options: PlanOptions) -> pd.DataFrame:
    units = points["units"]
    return points.assign(
        units=np.maximum(np.rint(units * options.scale_fleet), units > 0),
        installed=points["installed"] * options.scale_fleet,
        exposure_rate=points["exposure_rate"] * options.scale_fleet * options.scale_hours,
    )


def _network(supply: Supply, rows: pd.DataFrame, parent: IntArray) -> tuple[Network, list[str]]:
    share = figures(rows, "local_repair_share", 0) * (supply.units > 0)
    repair_hours = figures(rows, "local_repair_hours")
    if (lacking := (share > 0) & np.isnan(repair_hours)).any():
        raise DataError(
            f"There is a local_repair_share but no local_repair_hours for {items_where(rows, lacking)}. "
            "Load the items again with both."
        )
    repair_hours = np.nan_to_num(repair_hours)
    # With no depot, only the mean time to fill a place on the shelf matters, unless orders queue or batch.
    mends_alone = (share > 0) & (parent < 0)
    averages = mends_alone & (supply.strategy == "continuous") & np.isinf(supply.channels)
    averages &= ~np.isin(np.arange(len(parent)), parent)
    lead = np.where(averages, share * repair_hours + (1 - share) * supply.lead_hours, supply.lead_hours)
    network = Network(
        replace(supply, lead_hours=lead), parent, figures(rows, "transit_hours", 0), share, repair_hours
    )
    if not (ignored := mends_alone & ~averages).any():
        return network, []
    return network, [
        f"local_repair_share is not used for {items_where(rows, ignored)} at a depot, or at a store with "
        "channels or a strategy other than continuous."
    ]


def _demand(
    inputs: PlanInputs, points: pd.DataFrame, network: Network, wait: float
) -> tuple[FloatArray, FloatArray]:
    """The rate per exposure hour at each point, and the shape of its law over one resupply."""
    supply, parent, sent = network.supply, network.parent, 1 - network.local_repair_share
    site, exposure_rate = parent >= 0, points["exposure_rate"].to_numpy()
    cycle = np.where(chains.uses(supply, "periodic"), supply.period_hours, supply.lead_hours)
    from_depot = network.transit_hours + _TYPICAL_DEPOT_DELAY * cycle
    window = np.where(site, (1 - sent) * network.local_repair_hours + sent * from_depot, cycle)
    seen = exposure_rate + np.bincount(parent[site], (exposure_rate * sent)[site], len(parent))
    return inputs.demand.law.gamma(points["item"].to_numpy(), seen * window, window, wait)


def _with_bounded_queues(supply: Supply, rows: pd.DataFrame) -> tuple[Supply, list[str]]:
    """An uncertain rate may outrun any channels, and unlimited units would then queue for ever.

    However slight that chance, the mean delay would be endless, and a depot would seem to starve its sites.
    """
    endless = chains.uses(supply, "channels") & np.isfinite(supply.channels) & np.isfinite(supply.rate_shape)
    endless &= np.isinf(supply.units) & np.isinf(supply.emergency_hours)
    if not endless.any():
        return supply, []
    return replace(supply, units=np.where(endless, _UNITS_FOR_A_CHANNEL * supply.channels, supply.units)), [
        f"No fleet is known for {items_where(rows, endless)}, so each site is taken to have "
        f"{_UNITS_FOR_A_CHANNEL} units for each repair channel. That bounds the queue if the rate proves "
        "more than the channels can bear. Load the fleet for better backorders and delays."
    ]


def _groups(
    points: pd.DataFrame, sites: pd.DataFrame, site_units: FloatArray, options: PlanOptions
) -> list[Group]:
    family = points["family"].to_numpy()
    served = np.unique(family[points["active"]])
    if options.budget is not None or len(served) == 1:
        return [Group(None, np.arange(len(points)), float(site_units.sum()))]
    members = points.groupby(np.where(np.isin(family, served), family, served[0])).indices
    site = points["site"].to_numpy()
    return [
        Group(
            "no site" if top == NO_SITE else sites["site"][top],
            members[top],
            float(site_units[np.unique(site[members[top]])].sum()),
        )
        for top in served
    ]


def _nothing_in_service(inputs: PlanInputs, day: np.datetime64) -> str:
    if len(inputs.projection.installed_base.units) and len(inputs.projection.installed_base.bom):
        return f"No unit that carries an item is in service on {day}. Pass --at with a day on which some are."
    if (inputs.history.basis == "lives").any():
        return (
            "Every life on record has ended, so nothing is known to be in service. Add the parts that are "
            "still running to the lives, or load a fleet and its bill of materials."
        )
    return "There is nothing to plan for. Load failures, or a fleet and its bill of materials."


def _later_entries(inputs: PlanInputs, day: np.datetime64, options: PlanOptions) -> list[str]:
    installed_base = inputs.projection.installed_base
    later = installed_base.units[installed_base.service.start >= hours(day + 1)]
    if options.at is not None or later.empty:
        return []
    return [
        f"The plan is for the fleet on {day}, and leaves out {counted(later['count'].sum(), 'unit')} "
        f"entering service later. --at {later['in_service'].max():%Y-%m-%d} takes in all of them."
    ]


def _unplanned(rows: pd.DataFrame, unknown: np.ndarray, unused: np.ndarray) -> list[str]:
    cases = (
        (unknown, "No rate is known for {}, so the plan leaves that demand out. Load mtbf_hours to plan it."),
        (unused, "Nothing in service is known to carry {}, so the plan sees no demand there."),
    )
    return [text.format(items_where(rows, marked)) for marked, text in cases if marked.any()]


def _missing_transit(rows: pd.DataFrame, points: pd.DataFrame) -> list[str]:
    sites = rows["site"][(points["parent"] >= 0) & rows["transit_hours"].isna()].unique()
    if not len(sites):
        return []
    return [
        f"There is no transit_hours for {some_of(sites)}, so parts from the depot are taken to come at once."
    ]
