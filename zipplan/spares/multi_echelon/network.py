"""Two-level supply: sites that draw on a depot, evaluated and sized together."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.spares.model.measures import Goal, demand_shares
from zipplan.spares.model.network import Network
from zipplan.spares.model.supply import Service, Supply
from zipplan.spares.multi_echelon import proof
from zipplan.spares.multi_echelon.depot_candidates import Problem
from zipplan.spares.multi_echelon.families import Families, Variance
from zipplan.spares.multi_echelon.lagrangian import Explorer
from zipplan.spares.optimise.infeasibility import unreachable
from zipplan.spares.optimise.kits import Kit
from zipplan.spares.optimise.loss_tables import NEGLIGIBLE
from zipplan.spares.optimise.sizing import least_allowed, require_budget, size_kit

__all__ = ["NetworkService", "Variance", "evaluate_network", "restore_hours", "size_network"]


@dataclass(frozen=True)
class NetworkService:
    """One entry per point. The measures are sums over `service`, weighted by the points' own demand.

    At a depot, the shortage probability and backorders are those of its own units, while the fill rate and
    delay are those of every order it gets. `total_backorders` is a store's EBO, to sites too, and
    `demand_rate` all the demand it sees. `resupply_hours` is NaN for a kit that is refilled by the period.
    `fitted` marks the depots whose sites were given a fitted law, not a convolution.
    """

    service: Service
    total_backorders: FloatArray
    demand_rate: FloatArray
    resupply_hours: FloatArray
    fitted: BoolArray


def evaluate_network(network: Network, spares: ArrayLike, variance: Variance = True) -> NetworkService:
    """With `variance` the scatter of a depot's backorders reaches its sites (VARI-METRIC), else METRIC.

    With "convolution" their whole law does, wherever that can be worked out, and elsewhere their variance.

    >>> supply = Supply.of([0, 0.01, 0.01], lead_hours=200, units=np.inf)
    >>> network = Network.of(supply, parent=[-1, 0, 0], transit_hours=24)
    >>> evaluate_network(network, [0, 3, 3]).resupply_hours
    array([200., 224., 224.])
    """
    return _evaluate(
        Families(network, variance), np.zeros(len(network), int) + np.asarray(spares).astype(int)
    )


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
    rushed = supply.has_emergency
    delay = np.where(rushed, missed * np.where(rushed, supply.emergency_hours, 0), service.mean_delay_hours)
    from_depot = np.nan_to_num(network.transit_hours) + np.where(missed > 0, delay[parent], 0)
    wait = np.where(parent >= 0, missed * from_depot, service.mean_delay_hours)
    return wait + np.asarray(diagnose_hours, float) + np.asarray(replace_hours, float)


def size_network(
    network: Network,
    price: ArrayLike,
    goal: Goal,
    min_stock: ArrayLike = 0,
    max_stock: ArrayLike = np.inf,
    held: ArrayLike = 0,
    variance: Variance = True,
    names: ArrayLike | None = None,
    total_units: float | None = None,
) -> Kit:
    """As `size_kit`, with the stocks of the depots and their sites chosen together.

    `total_units` is by default the most units that any one family of a depot and its sites serves.
    """
    families = Families(network, variance)
    if total_units is None:
        total_units = max(float(families.units.max()), 1)
    goal.require_units(total_units)
    if not families.has_sites.any():
        return size_kit(families.stores, price, goal, min_stock, max_stock, held, total_units, names)
    price, min_stock, max_stock, held = (
        np.zeros(len(network)) + np.asarray(given, float) for given in (price, min_stock, max_stock, held)
    )
    labels = np.arange(1, len(network) + 1) if names is None else np.asarray(names)
    seen = _as_seen(network, families)
    low = np.maximum(least_allowed(seen, min_stock, max_stock, labels), np.minimum(held, max_stock))
    require_budget(goal, price * np.maximum(low - held, 0), labels)
    negligible = max(min(NEGLIGIBLE, 1e-6 * goal.limit / len(network)), 1e-180)
    problem = Problem(
        families, goal, total_units, price, held, low.astype(int), max_stock, negligible, labels
    )
    _require_reach(problem, seen)
    explorer = Explorer(problem)
    spares, selection = proof.solve(explorer)
    return Kit.of(goal, spares, selection, explorer.envelope.curve)


def _evaluate(families: Families, spares: IntArray) -> NetworkService:
    members = families.members(np.arange(len(families)), spares[families.top])
    stock = spares[members.point] * ~members.own
    values = np.zeros((4, len(spares)))
    values[:, members.point] = list(vars(members.tabulate(stock, stock)).values())
    service = Service(*values)
    total_backorders, demand, resupply = (
        values[2].copy(),
        families.stores.demand_rate.copy(),
        np.empty(len(spares)),
    )
    resupply[members.point] = np.where(
        members.starved, np.inf, members.supply.where_used("lead_hours", np.nan)
    )
    for target, at_depots in (
        (service.fill_rate, members.depot.fill_rate),
        (service.mean_delay_hours, members.depot.mean_delay_hours),
        (total_backorders, members.depot.expected_backorders),
        (demand, families.depots.demand_rate),
        (resupply, families.depots.where_used("lead_hours", np.nan)),
    ):
        target[families.top[families.has_sites]] = at_depots[families.has_sites]
    fitted = np.zeros(len(spares), bool)
    fitted[families.top] = families.has_sites & ~families.convolved
    return NetworkService(service, total_backorders, demand, resupply, fitted)


def _as_seen(network: Network, families: Families) -> Supply:
    """Each point as a store: a site resupplied one for one, and a depot with all the demand it gets."""
    row = np.arange(len(network))
    row[families.top[families.has_sites]] = len(network) + np.flatnonzero(families.has_sites)
    both = zip(vars(families.stores).values(), vars(families.depots).values(), strict=True)
    return Supply(*(np.append(stores, depots)[row] for stores, depots in both))


def _require_reach(problem: Problem, seen: Supply) -> None:
    """Only max_stock and channels can put a goal out of reach. A depot answers for the sites it starves."""
    families, goal = problem.families, problem.goal
    limited = (problem.max_stock < np.inf) | (seen.channels < np.inf)
    suspects = np.unique(families.family[limited])
    members = families.members(suspects, problem.depot_range()[1][suspects])
    most = members.ample_stock(problem.negligible)
    most = (
        np.clip(most, problem.low[members.point], problem.max_stock[members.point]).astype(int) * ~members.own
    )
    share = demand_shares(families.stores.demand_rate)[members.point]
    loss = goal.loss(members.tabulate(most, most), share, problem.total_units)
    blamed = np.where(members.starved, families.top[suspects[members.family]], members.point)
    best_loss = np.bincount(blamed, loss, len(seen)).astype(float)
    if not best_loss.sum() <= min(goal.limit, np.finfo(float).max):
        raise unreachable(goal, seen, best_loss, problem.max_stock, problem.names)
