"""Sites that draw on depots, to any depth: evaluated and sized together."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.spares.model.measures import Goal, demand_shares
from zipplan.spares.model.network import Network
from zipplan.spares.model.supply import Service
from zipplan.spares.multi_echelon import deferral, proof
from zipplan.spares.multi_echelon.assembly_sizing import size_with_assemblies
from zipplan.spares.multi_echelon.backorders import PartStocks
from zipplan.spares.multi_echelon.convolution import Convolution
from zipplan.spares.multi_echelon.metric import Metric, Stocks
from zipplan.spares.multi_echelon.problem import Problem
from zipplan.spares.multi_echelon.tree import Depots, Tree, parts_per_demand
from zipplan.spares.optimise.infeasibility import unreachable
from zipplan.spares.optimise.kits import Kit
from zipplan.spares.optimise.loss_tables import NEGLIGIBLE
from zipplan.spares.optimise.purchase import Lots
from zipplan.spares.optimise.sizing import least_allowed, require_budget, singly, size_kit

__all__ = ["NetworkService", "as_measured", "evaluate_network", "restore_hours", "size_network"]


@dataclass(frozen=True)
class NetworkService:
    """One entry per point. The measures are sums over `service`, weighted by the points' own demand.

    At a depot, the shortage probability and backorders are those of its own units, while the fill rate and
    delay are those of every order it gets. `total_backorders` is a store's EBO, to sites too, and
    `demand_rate` all the demand it sees. `resupply_hours` is NaN for a kit that is refilled by the period.
    Of the tops, `fitted` marks those whose sites got a fitted distribution, and `cautious` a wider one.
    `fill_rate_in_time` also counts the demands that are met before their unit has to stop.
    """

    service: Service
    total_backorders: FloatArray
    demand_rate: FloatArray
    resupply_hours: FloatArray
    fitted: BoolArray
    cautious: BoolArray
    fill_rate_in_time: FloatArray


def evaluate_network(network: Network, spares: ArrayLike, pipeline: str = "convolution") -> NetworkService:
    """`pipeline` is the model of a site's pipeline: "convolution", "vari-metric" or "metric".

    >>> from zipplan.spares.model.supply import Supply
    >>> supply = Supply.of([0, 0.01, 0.01], lead_hours=200, units=np.inf)
    >>> network = Network.of(supply, parent=[-1, 0, 0], transit_hours=24)
    >>> evaluate_network(network, [0, 3, 3]).resupply_hours
    array([200., 224., 224.])
    """
    stock = np.zeros(len(network), int) + np.asarray(spares).astype(int)
    outcome = _evaluate(_model(Tree(deferral.from_the_shelf(network)), pipeline, stock), stock)
    if not (deferrable := network.supply.deferrable).any():
        return outcome
    late = _evaluate(_model(Tree(deferral.overdue(network)), pipeline, stock), stock).service
    stopped = {name: getattr(late, name) for name in ("shortage_probability", "expected_backorders")}
    in_time = np.where(late.mean_delay_hours > 0, np.maximum(late.fill_rate, outcome.service.fill_rate), 1)
    in_time = np.where(deferrable & (network.supply.demand_rate > 0), in_time, outcome.service.fill_rate)
    return replace(outcome, service=replace(outcome.service, **stopped), fill_rate_in_time=in_time)


def restore_hours(
    network: Network, outcome: NetworkService, diagnose_hours: ArrayLike = 0, replace_hours: ArrayLike = 0
) -> FloatArray:
    """The mean time from a failure until the unit works again.

    At a site: diagnosis, replacement and, if the demand finds no spare, the transit and the depot's delay.
    Where the depot has an emergency source, that delay is the emergency time whenever it has no spare either.
    At any other point: diagnosis, replacement and the mean delay.
    """
    supply, service, parent = network.supply, outcome.service, network.parent
    missed = 1 - service.fill_rate
    rushed = supply.has_emergency & (parent < 0)
    delay = np.where(rushed, missed * np.where(rushed, supply.emergency_hours, 0), service.mean_delay_hours)
    from_depot = np.nan_to_num(network.transit_hours) + np.where(missed > 0, delay[parent], 0)
    at_site = (parent >= 0) & ~np.isin(np.arange(len(parent)), parent)
    wait = np.where(at_site, missed * from_depot, service.mean_delay_hours)
    return wait + np.asarray(diagnose_hours, float) + np.asarray(replace_hours, float)


def size_network(
    network: Network,
    price: ArrayLike,
    goal: Goal,
    min_stock: ArrayLike = 0,
    max_stock: ArrayLike = np.inf,
    held: ArrayLike = 0,
    pipeline: str = "convolution",
    names: ArrayLike | None = None,
    total_units: float | None = None,
    lots: Lots | None = None,
) -> Kit:
    """As `size_kit`, with the stocks of the depots and their sites chosen together.

    `total_units` is by default the most units that any one family of a depot and its sites serves.
    With a depot, what is bought is not rounded to the `lots`.
    """
    if total_units is None:
        total_units = max(float(Tree(network).units.max()), 1)
    tree = Tree(as_measured(network, goal))
    goal.require_units(total_units)
    if not tree.is_depot.any():
        return size_kit(tree.seen, price, goal, min_stock, max_stock, held, total_units, names, lots)
    price, min_stock, max_stock, held = (
        np.zeros(len(network)) + np.asarray(given, float) for given in (price, min_stock, max_stock, held)
    )
    held = lots.level_at(held) if lots else held
    labels = np.arange(1, len(network) + 1) if names is None else np.asarray(names)
    least = least_allowed(singly(tree.seen) if lots else tree.seen, min_stock, max_stock, labels)
    low = np.maximum(least, np.minimum(held, max_stock))
    require_budget(goal, price * np.maximum(low - held, 0), labels)
    negligible = max(min(NEGLIGIBLE, 1e-6 * goal.limit / len(network)), 1e-180)
    model = _model(tree, pipeline, low.astype(int))
    problem = Problem(model, goal, total_units, price, held, low.astype(int), max_stock, negligible, labels)
    _require_reach(problem, pipeline)
    return size_with_assemblies(problem) if len(network.indenture) else proof.cheapest_kit(problem)


def as_measured(network: Network, goal: Goal) -> Network:
    """The network whose backorders, or fill rates, are those that the goal is about."""
    return deferral.from_the_shelf(network) if goal.measure == "fill-rate" else deferral.overdue(network)


def _model(tree: Tree, pipeline: str, part_stock: IntArray) -> Metric:
    if tree.is_depot.any() and (pipeline == "convolution" or len(tree.network.indenture)):
        return Convolution(tree, PartStocks.only(part_stock), pipeline)
    return Metric(tree, variance=pipeline != "metric")


def _evaluate(model: Metric, spares: IntArray) -> NetworkService:
    tree, values, backorders = model.tree, np.zeros((4, len(spares))), np.zeros(len(spares))
    depots = Depots.tops(tree.top, spares[tree.top])
    while len(depots.point):
        members = tree.members(depots)
        region = tree.is_region(members)
        sites = members.take(~region)
        found = model.of_units(sites, Stocks.only(spares[sites.point] * ~sites.own))[1]
        values[:, sites.point], backorders[sites.point] = (
            list(vars(found).values()),
            found.expected_backorders,
        )
        real = depots.take(np.flatnonzero(tree.is_depot[depots.point]))
        found = model.at_depots(real)
        values[1, real.point], values[3, real.point] = found.fill_rate, found.mean_delay_hours
        backorders[real.point] = found.expected_backorders
        depots = members.stocked(np.flatnonzero(region), spares[members.point[region]])
    resupply, fed = tree.seen.resupply_hours, tree.parent >= 0
    resupply[fed] += tree.sent[fed] * values[3, tree.parent[fed]]
    links = tree.network.indenture
    resupply += np.bincount(links.assembly, parts_per_demand(tree.network) * values[3, links.part], len(fed))
    fitted, cautious = np.zeros((2, len(spares)), bool)
    fitted[tree.top], cautious[tree.top] = model.fitted, model.cautious
    return NetworkService(
        Service(*values), backorders, tree.seen.demand_rate, resupply, fitted, cautious, values[1]
    )


def _require_reach(problem: Problem, pipeline: str) -> None:
    """Only max_stock and channels can put a goal out of reach. A top answers for sites that it starves."""
    tree, goal = problem.tree, problem.goal
    limited = (problem.max_stock < np.inf) | (tree.seen.channels < np.inf)
    if not limited.any():
        return
    suspects = np.flatnonzero(np.isin(tree.family, tree.family[limited]) | (len(tree.network.indenture) > 0))
    most = np.clip(tree.ample_stock(problem.negligible), problem.low, problem.max_stock)
    outcome = evaluate_network(tree.network.take(suspects), most[suspects], pipeline)
    share = demand_shares(tree.network.supply.demand_rate)[suspects]
    loss = goal.loss(outcome.service, share, problem.total_units)
    blamed = np.where(outcome.resupply_hours == np.inf, tree.top[tree.family[suspects]], suspects)
    best_loss = np.bincount(blamed, loss, len(most)).astype(float)
    if not best_loss.sum() <= min(goal.limit, np.finfo(float).max):
        raise unreachable(goal, tree.seen, best_loss, problem.max_stock, problem.names)
