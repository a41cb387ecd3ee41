"""The stock points of a plan with their demand, supply attributes, prices and limits: what sizing needs."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, FloatArray, IntArray, TextArray
from zipplan.core.callers import Caller, Option
from zipplan.core.errors import DataError, NothingInServiceError, OptionError
from zipplan.core.message import Message
from zipplan.core.options.stock import PlanOptions
from zipplan.core.units import to_hours
from zipplan.fleet.criticality import with_criticality
from zipplan.fleet.item_attributes import (
    Prices,
    figures,
    mere_groupings,
    prices_of,
    supply_of,
    supply_warnings,
    warnings_about,
)
from zipplan.fleet.order_terms import with_lots
from zipplan.fleet.stock.cover import cover_caps
from zipplan.fleet.stock.own_goals import Costs, OwnGoals
from zipplan.fleet.stock.plan_inputs import PlanInputs
from zipplan.fleet.stock.point_attributes import network_of, point_attributes
from zipplan.fleet.stock.repair_demand import Repairs
from zipplan.fleet.stock.stock_points import HELD, NO_SITE, stock_points
from zipplan.fleet.window import hours, span_of
from zipplan.spares.borrowing.pools import pools_of
from zipplan.spares.model.network import Lending, Network
from zipplan.spares.model.supply import Supply
from zipplan.spares.multi_echelon.tree import demand_seen, parts_per_demand, roots
from zipplan.spares.optimise.purchase import Lots

# As a share of the depot's lead time. The true delay depends on the stock, which is yet to be sized, and a
# well-stocked depot's is short. It sets only the span over which the variance of a site's demand is taken.
_TYPICAL_DEPOT_DELAY = 0.1
# So many that the finite source hardly thins the demand unless the queue runs away.
_UNITS_FOR_A_CHANNEL = 100


@dataclass(frozen=True)
class Group:
    """Points that meet the goal together: a site, a depot with its sites, or with a budget all of them."""

    name: str | None
    points: IntArray
    units: float


@dataclass(frozen=True)
class _ItemAtSite:
    """Worded only if a message names it, for a plan has many thousands of points."""

    item: str
    site: str

    def worded(self, lang: str = "en", caller: Caller | None = None) -> str:
        return Message("plan.item_at_site", item=self.item, site=self.site).worded(lang, caller)

    __str__ = worded


@dataclass(frozen=True)
class Problem:
    """`points` is the table of `stock_points`. `attributes` has each point's item and site, as stored.

    `linked` is the same for all of an item and of the items that assemblies tie to it. `cover_cap` is the
    most that `--max-cover` allows. With `lots`, what is bought is rounded to them.
    """

    day: np.datetime64
    points: pd.DataFrame
    attributes: pd.DataFrame
    network: Network
    prices: Prices
    min_stock: FloatArray
    max_stock: FloatArray
    groups: list[Group]
    site_units: FloatArray
    branches: list[IntArray]
    warnings: list[Message]
    costs: Costs | None
    linked: IntArray
    cover_cap: FloatArray
    lots: Lots | None = None

    @property
    def held(self) -> IntArray:
        """On hand + on order + in repair - backordered, which may be below 0."""
        held: IntArray = self.points[list(HELD)].to_numpy() @ np.array([1, 1, 1, -1])
        return held

    def level_at(self, position: IntArray) -> IntArray:
        return position if self.lots is None else self.lots.level_at(position).astype(int)

    @cached_property
    def group_of(self) -> IntArray:
        number = np.zeros(len(self.points), int)
        for place, group in enumerate(self.groups):
            number[group.points] = place
        return number

    @property
    def removal_rate(self) -> FloatArray:
        """The parts an hour that each point's own units take, and its repairs of assemblies."""
        network, links = self.network, self.network.indenture
        own = network.supply.demand_rate
        taken = parts_per_demand(network) * demand_seen(network, own)[links.assembly]
        return own + np.bincount(links.part, taken, len(own))

    @cached_property
    def labels(self) -> TextArray:
        """Each point's name in a message."""
        item, site = self.attributes["item"], self.attributes["site"]
        if site.nunique() < 2:
            return item.to_numpy(object)
        labels, placed = item.to_numpy(object, copy=True), site.notna().to_numpy()
        labels[placed] = np.frompyfunc(_ItemAtSite, 2, 1)(labels[placed], site.to_numpy(object)[placed])
        return labels


def build_problem(inputs: PlanInputs, options: PlanOptions, rate_factor: FloatArray | None = None) -> Problem:
    """`rate_factor` multiplies each item's demand."""
    projection, items = inputs.projection, inputs.items
    day = projection.today if options.at is None else span_of(options.at, "at").last_day
    stocked = stock_points(projection, inputs.stock, inputs.item_sites, day)
    points, sites = _scaled(stocked.table, options), projection.installed_base.sites
    item, active = points["item"].to_numpy(), points["active"].to_numpy()
    if not active.any():
        raise NothingInServiceError(_nothing_in_service(inputs, day))
    rows = point_attributes(inputs, points)
    # A part that no demand reaches needs no supply attributes, and no batch on the shelf.
    rows.loc[~active, ["strategy", "lead_hours"]] = "continuous", 0.0

    supply = supply_of(rows, options, np.zeros(len(rows)), points["units"].to_numpy())
    supply, of_criticality = with_criticality(supply, rows)
    slower = {name: getattr(supply, name) * options.scale_lead for name in ("lead_hours", "repair_hours")}
    network, unused_repair = network_of(replace(supply, **slower), rows, points["parent"].to_numpy())
    hours_ahead = projection.hours_to(day)
    rate, shape = _demand(inputs, points, network, hours_ahead)
    unknown = np.isnan(rate) & active
    if unknown[active].all():
        raise DataError(Message("plan.no_rates"))
    rate = np.nan_to_num(rate) * (1 if rate_factor is None else rate_factor[item])
    supply = replace(network.supply, demand_rate=rate * points["exposure_rate"].to_numpy(), rate_shape=shape)
    supply, bounded = _with_bounded_queues(supply, rows)
    network = replace(network, supply=supply, vmr=np.fmax(inputs.demand.vmr[item], 1))
    repairs = Repairs.of(network, stocked.fitted, item, inputs.demand)
    active = active & ~repairs.bypassed

    prices, site_units = prices_of(items), stocked.site_units * options.scale_fleet
    # An item in use keeps its minimum wherever it is used or supplied; an unused one, in one place.
    unused = np.bincount(item, active)[item] == 0
    keeps_minimum = active | (unused & ~points["item"].duplicated()) | rows["own_min_stock"]
    warnings = [
        *stocked.warnings,
        *projection.warnings,
        *inputs.warnings,
        *warnings_about(rows, {"plan.sized_apart": repairs.unlinked, "plan.several_parts": repairs.several}),
        *_later_entries(inputs, day, options),
        *warnings_about(rows, {"plan.unknown_rate": unknown, "plan.not_carried": unused}),
        *_missing_transit(rows, points),
        *unused_repair,
        *bounded,
        *of_criticality,
        *warnings_about(rows, _design_doubts(rows)),
        *supply_warnings(rows[active], supply.take(np.flatnonzero(active))),
        *prices.warnings,
    ]
    min_stock = figures(rows, "min_stock", 0) * keeps_minimum.to_numpy()
    points = _moved_up(points.assign(unknown_rate=unknown, unused=unused), repairs.bypassed)
    kept = np.flatnonzero(~repairs.bypassed | points[list(HELD)].any(axis=1) | (min_stock > 0))
    network = replace(repairs.network, parent=points["parent"].to_numpy()).take(kept)
    points, rows = (table.take(kept).reset_index(drop=True) for table in (points, rows))
    prices = Prices(prices.price[item[kept]], prices.assumed[item[kept]], prices.warnings)
    demand = demand_seen(network, network.supply.demand_rate)
    lots = with_lots(network.supply, rows, demand, prices.price, options).order_quantity
    lots = np.where((network.parent < 0) & points["active"], lots, 1)
    network = replace(network, supply=replace(network.supply, order_quantity=lots))
    linked = _linked(item[kept], network)
    own = OwnGoals.of(network, rows, prices.price, linked, min_stock[kept], options)
    if own.costs and options.borrow is not None:
        raise OptionError("borrow", Message("plan.borrow.by_cost"))
    network, lots = own.network, own.network.supply.order_quantity
    network, not_pooled = _with_lending(network, item[kept], rows, options)
    return Problem(
        day=day,
        points=points.assign(parent=network.parent),
        attributes=rows,
        network=network,
        prices=prices,
        min_stock=own.min_stock,
        max_stock=figures(rows, "max_stock", np.inf),
        groups=_groups(points, sites, site_units, options),
        site_units=site_units,
        branches=[branch[kept] for branch in stocked.branches],
        warnings=warnings + own.warnings + not_pooled,
        costs=own.costs,
        linked=linked,
        cover_cap=cover_caps(inputs, options, item[kept], demand, lots),
    )


def _linked(item: IntArray, network: Network) -> IntArray:
    label, ends = np.arange(item.max() + 1), item[[network.indenture.assembly, network.indenture.part]]
    while (label[ends[0]] != label[ends[1]]).any():
        np.minimum.at(label, ends, np.tile(label[ends].min(axis=0), (2, 1)))
    return label[item]


def _design_doubts(rows: pd.DataFrame) -> dict[str, BoolArray]:
    redundant = figures(rows, "required") < figures(rows, "fitted")
    return {
        "items.criticality.mixed": figures(rows, "mixed_design", 0) > 0,
        "items.criticality.grouping": redundant & mere_groupings(rows),
    }


def _moved_up(points: pd.DataFrame, bypassed: BoolArray) -> pd.DataFrame:
    """The exposure of parts that are inside assemblies counts at the top store, where they are changed."""
    parent = points["parent"].to_numpy()
    place = np.where(bypassed, roots(parent)[0], np.arange(len(points)))
    return points.assign(
        exposure_rate=np.bincount(place, points["exposure_rate"], len(points)),
        active=points["active"] & ~bypassed,
        parent=np.where(bypassed, -1, parent),
        bypassed=bypassed,
    )


def _scaled(points: pd.DataFrame, options: PlanOptions) -> pd.DataFrame:
    units = points["units"]
    return points.assign(
        units=np.maximum(np.rint(units * options.scale_fleet), units > 0),
        installed=points["installed"] * options.scale_fleet,
        exposure_rate=points["exposure_rate"] * options.scale_fleet * options.scale_hours,
    )


def _demand(
    inputs: PlanInputs, points: pd.DataFrame, network: Network, hours_ahead: float
) -> tuple[FloatArray, FloatArray]:
    """The mean and shape of each point's Gamma rate per exposure hour, over one resupply time.

    That time is the replenishment cycle, or at a depot's site r T_repair + (1 - r) (T_transit + delay), as in
    METRIC (Sherbrooke 1968). A depot's exposure is its own, plus the share 1 - r of each of its sites'.
    """
    supply, parent, sent = network.supply, network.parent, 1 - network.local_repair_share
    site, exposure_rate = parent >= 0, points["exposure_rate"].to_numpy()
    cycle = supply.cycle_hours[roots(parent)[0]]
    from_depot = network.transit_hours + _TYPICAL_DEPOT_DELAY * cycle
    resupply_hours = np.where(site, (1 - sent) * network.local_repair_hours + sent * from_depot, cycle)
    total_exposure = demand_seen(network, exposure_rate)
    # A depot with no units of its own has no rate of its own.
    item, place = points["item"].to_numpy(), np.where(exposure_rate > 0, points["site"], NO_SITE)
    return inputs.demand.gamma(
        item, total_exposure * resupply_hours, resupply_hours, hours_ahead, place, cycle
    )


def _with_bounded_queues(supply: Supply, rows: pd.DataFrame) -> tuple[Supply, list[Message]]:
    """An uncertain rate may outrun any channels, and unlimited units would then queue for ever.

    However slight that chance, the mean delay would be infinite, and a depot would seem to starve its sites.
    """
    unstable = np.isfinite(supply.where_used("channels", np.inf)) & np.isfinite(supply.rate_shape)
    unstable &= np.isinf(supply.units) & np.isinf(supply.emergency_hours)
    bounded = replace(supply, units=np.where(unstable, _UNITS_FOR_A_CHANNEL * supply.channels, supply.units))
    return bounded, warnings_about(rows, {"plan.bounded_queue": unstable}, units=_UNITS_FOR_A_CHANNEL)


def _with_lending(
    network: Network, item: IntArray, rows: pd.DataFrame, options: PlanOptions
) -> tuple[Network, list[Message]]:
    if options.borrow is None:
        return network, []
    if options.measure == "fill-rate":
        raise OptionError("borrow", Message("plan.borrow.fill_rate"))
    pool, outside = pools_of(network, item)
    if (pool < 0).all() and not outside.any():
        raise OptionError("borrow", Message("plan.borrow.nowhere"))
    lending = Lending(pool, to_hours(options.borrow, "borrow")) if (pool >= 0).any() else None
    return replace(network, lending=lending), warnings_about(rows, {"plan.borrow.not_counted": outside})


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


def _nothing_in_service(inputs: PlanInputs, day: np.datetime64) -> Message:
    if len(inputs.projection.installed_base.units) and len(inputs.projection.installed_base.bom):
        return Message("plan.none_in_service", day=day)
    return Message("plan.lives_ended" if (inputs.history.basis == "lives").any() else "plan.nothing")


def _later_entries(inputs: PlanInputs, day: np.datetime64, options: PlanOptions) -> list[Message]:
    installed_base = inputs.projection.installed_base
    later = installed_base.units[installed_base.service.start >= hours(day + 1)]
    if options.at is not None or later.empty:
        return []
    option = Option("at", f"{later['in_service'].max():%Y-%m-%d}")
    return [Message("plan.later_entries", day=day, n=later["count"].sum(), option=option)]


def _missing_transit(rows: pd.DataFrame, points: pd.DataFrame) -> list[Message]:
    sites = list(rows["site"][(points["parent"] >= 0) & rows["transit_hours"].isna()].unique())
    return [Message("plan.no_transit", sites=sites)] if sites else []
