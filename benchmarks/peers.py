"""The same problems given to zipplan's mathematics and to other libraries, with the answers compared."""

from itertools import pairwise

import numpy as np
from scipy import optimize, sparse, stats

from benchmarks.generators import kit_table
from benchmarks.timing import call, report
from zipplan.core.arrays import FloatArray
from zipplan.maintenance.age import cheapest_ages
from zipplan.reliability.lifetimes.distributions import Weibull
from zipplan.reliability.lifetimes.life_sample import LifeSample
from zipplan.reliability.lifetimes.weibull_fit import fit_wear
from zipplan.spares.model.measures import Goal
from zipplan.spares.model.supply import Supply
from zipplan.spares.optimise.sizing import Kit, size_kit

_TARGET = 0.95
_QUICK_REPEATS = 9


def _kit(price: FloatArray, demand_rate: FloatArray, lead_hours: FloatArray) -> Kit:
    return size_kit(Supply.of(demand_rate, lead_hours=lead_hours, units=np.inf), price, Goal(target=_TARGET))


def _kit_columns(items: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    price, demand_rate, lead_hours = kit_table(items).drop(columns="item").to_numpy(float).T
    return price, demand_rate, lead_hours


def milp() -> None:
    """The solver is handed a finished table of choices; zipplan's time includes making its own."""
    price, demand_rate, lead_hours = _kit_columns(1000)
    mean = demand_rate * lead_hours
    low, high = (stats.poisson.ppf(level, mean).astype(int) for level in (_TARGET, 1 - 1e-9))
    item = np.repeat(np.arange(len(mean)), high - low + 1)
    spares = np.concatenate([np.arange(first, last + 1) for first, last in zip(low, high, strict=True)])
    # Scaled up, so that the solver's tolerance on a constraint cannot buy a cheaper kit.
    loss = 1e6 * stats.poisson.logcdf(spares, mean[item]) / np.log(_TARGET)
    one_each = sparse.csr_array((np.ones(len(item)), (item, np.arange(len(item)))))
    constraints = [optimize.LinearConstraint(one_each, 1, 1), optimize.LinearConstraint(loss, 0, 1e6)]
    answers = []

    def theirs() -> None:
        options = {"mip_rel_gap": 0}
        cost = price[item] * spares
        answers.append(
            optimize.milp(cost, integrality=1, bounds=(0, 1), constraints=constraints, options=options)
        )

    baseline = call(theirs, repeats=1)
    np.testing.assert_allclose(_kit(price, demand_rate, lead_hours).cost, answers[0].fun, rtol=1e-9)
    ours = call(lambda: _kit(price, demand_rate, lead_hours), _QUICK_REPEATS)
    report("Cheapest kit of 1,000 items, beside `milp`", ours, baseline, 1 / 10)


def redundancy() -> None:
    """Cold standby over a mission as long as the lead time is the same Poisson problem."""
    import surpyval
    from repyability import NonRepairableRBD

    price, demand_rate, _ = _kit_columns(30)
    lead_hours, nodes = np.full(30, 720.0), [f"part {number}" for number in range(30)]
    lives = {
        node: surpyval.Exponential.from_params([rate]) for node, rate in zip(nodes, demand_rate, strict=True)
    }
    system, costs = (
        NonRepairableRBD(list(pairwise(["in", *nodes, "out"])), lives),
        dict(zip(nodes, price, strict=True)),
    )
    answers = []
    baseline = call(
        lambda: answers.append(
            system.allocate_redundancy(costs, target=_TARGET, t=720, strategy="cold", method="greedy")
        )
    )
    assert _kit(price, demand_rate, lead_hours).cost <= answers[0].cost - price.sum() + 1e-6
    ours = call(lambda: _kit(price, demand_rate, lead_hours), _QUICK_REPEATS)
    report("A kit of 30 items, beside RePyability", ours, baseline, 1 / 100)


def weibull() -> None:
    from relife import lifetime_models

    rng = np.random.default_rng(3)
    lives, watched = (
        1000 * rng.weibull(rng.uniform(0.8, 4, (200, 1)), (200, 200)),
        rng.uniform(0, 2500, (200, 200)),
    )
    age, failed = np.minimum(lives, watched), lives <= watched

    def ours() -> FloatArray:
        return fit_wear(LifeSample.of(age, failed, group=np.arange(200)[:, None], groups=200)).weibull.shape

    def theirs() -> list[float]:
        return [
            lifetime_models.Weibull().fit(a, event=f).get_params()[0]
            for a, f in zip(age, failed, strict=True)
        ]

    np.testing.assert_allclose(ours(), theirs(), rtol=1e-3)
    report("200 Weibull fits of 200 lives, beside relife", call(ours, _QUICK_REPEATS), call(theirs), 1 / 10)


def age() -> None:
    from relife import lifetime_models, policies

    rng = np.random.default_rng(4)
    shape, scale = rng.uniform(1.8, 4, 1000), rng.uniform(5, 50, 1000)

    def ours() -> FloatArray:
        return cheapest_ages(Weibull(shape, scale), 1, 5)

    def theirs() -> list[float]:
        models = map(lifetime_models.Weibull, shape, 1 / scale)
        return [policies.AgeReplacementPolicy(model).compute_optimal_ar(cp=1.0, cf=5.0) for model in models]

    np.testing.assert_allclose(ours(), np.ravel(theirs()), rtol=1e-3)
    report("1,000 age-replacement optima, beside relife", call(ours, _QUICK_REPEATS), call(theirs), 1 / 100)
