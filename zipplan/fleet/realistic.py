"""The readiness to expect of a stock, given the jumps in the user's own history."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.core.choices import DEFAULT_TARGET
from zipplan.core.errors import UnreachableTargetError
from zipplan.core.units import HOURS_PER_MONTH
from zipplan.fleet.stock.plan_inputs import PlanInputs
from zipplan.fleet.stock.solution import Solution
from zipplan.fleet.stock.solver import solve_problem
from zipplan.reliability.demand.jumps import FACTORS, jump_weights
from zipplan.spares.borrowing.pools import evaluate
from zipplan.spares.model.measures import Goal
from zipplan.spares.multi_echelon.network import NetworkService

# A figure is well below another if it doubles the time short and the gap can be read, or if the gap is wide.
_READABLE_GAP, _WIDE_GAP = 0.02, 0.1


@dataclass(frozen=True)
class Jumps:
    """The jumps of a plan's items. `weights` is [items, FACTORS], or None if the record cannot tell."""

    solution: Solution
    weights: FloatArray | None

    @classmethod
    def of(cls, inputs: PlanInputs, solution: Solution) -> "Jumps":
        """Each item is judged over its longest resupply. One that wears out has a known cause to grow."""
        network, demand = solution.network, inputs.demand
        item, hours = solution.problem.points["item"].to_numpy(), np.zeros(len(inputs.items))
        used = solution.outcome.demand_rate > 0
        cycle = np.where(network.parent < 0, network.supply.cycle_hours, network.transit_hours)
        np.maximum.at(hours, item[used], np.nan_to_num(cycle[used]))
        judged = (hours > 0) & ~inputs.wears_out
        weights = jump_weights(
            demand.record, hours / HOURS_PER_MONTH, judged, demand.method, demand.confidence
        )
        return cls(solution, weights)

    def readiness(self, spares: IntArray | None = None) -> float | None:
        """`readiness_realistic` of a stock at the plan's points, by default the planned one.

        R = Π_items Σ_f w_f R_item(f × demand), in the weakest group: an item jumps at all its sites at once.
        """
        if self.weights is None:
            return None
        solution = self.solution
        outcome = solution.outcome if spares is None else solution.outcome_with(spares)
        groups, item = solution.problem.groups, solution.problem.points["item"].to_numpy()
        modelled = np.array(
            [solution.measures(outcome, g.points, g.units)["readiness"] for g in groups], float
        )
        if not self.weights[:, 1:].any():
            return float(modelled.min())
        stock = solution.spares if spares is None else spares
        losses = np.array([_loss(outcome), *(_loss(self._jumped(stock, factor)) for factor in FACTORS[1:])])
        added = np.maximum(losses - losses[0], 0)
        for place, group in enumerate(groups):
            items, owner = np.unique(item[group.points], return_inverse=True)
            by_item = np.column_stack([np.bincount(owner, loss[group.points]) for loss in added])
            modelled[place] *= np.exp(special.logsumexp(-by_item, b=self.weights[items], axis=1).sum())
        return float(modelled.min())

    def _jumped(self, spares: IntArray, factor: float) -> NetworkService:
        """By two moments, whatever the plan's method: these shortages are large, and their pipelines long."""
        network = self.solution.network
        supply = replace(network.supply, demand_rate=factor * network.supply.demand_rate)
        return evaluate(replace(network, supply=supply), spares, "vari-metric")


def _loss(outcome: NetworkService) -> FloatArray:
    return Goal().loss(outcome.service, outcome.demand_rate, np.inf)


def is_well_below(realistic: float | None, promised: float) -> bool:
    """
    >>> [is_well_below(*pair) for pair in ((0.91, 0.95), (0.89, 0.95), (0.96, 0.99), (0.5, 0.62))]
    [False, True, True, True]
    """
    return (
        realistic is not None
        and promised - realistic > np.clip(1 - promised, _READABLE_GAP, _WIDE_GAP).item()
    )


def fill_rate_plan(solution: Solution) -> Solution | None:
    """The same problem sized to a fill rate, at the same target. None if limits put that out of reach."""
    options = solution.options.but(
        measure="fill-rate", target=solution.goal.target or DEFAULT_TARGET, budget=None, borrow=None
    )
    try:
        return solve_problem(
            replace(solution.problem, network=replace(solution.network, lending=None), costs=None), options
        )
    except UnreachableTargetError:
        return None
