import numpy as np
import pytest

from zipplan.maintenance.age import age_objective, cheapest_ages
from zipplan.maintenance.objective import Work
from zipplan.reliability.lifetimes.distributions import Exponential, Gamma, Lognormal, Weibull

WORK = Work(4, 30, 1, 5, income_per_hour=0.02, mission_hours=24)
CRITERIA = ("cost", "availability", "mission", "profit")


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize(
    "life", [Exponential(1000), Weibull(1, 1000), Weibull(0.5, 1000), Gamma(0.7, 900)], ids=str
)
def test_part_that_does_not_wear_is_never_replaced_early(life, criterion):
    assert age_objective(life, WORK, criterion).best().at == np.inf


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("shape", [1.3, 2.5, 20])
@pytest.mark.parametrize("unit", [5e-4, 100, 1e9])
def test_best_age_is_the_same_in_any_time_unit(criterion, shape, unit):
    scaled = Work(4 * unit, 30 * unit, 1, 5, 0.02 / unit, 24 * unit)
    expected = age_objective(Weibull(shape, 1000), WORK, criterion).best()
    best = age_objective(Weibull(shape, 1000 * unit), scaled, criterion).best()
    assert np.array([best.at, best.low, best.high]) / unit == pytest.approx(
        [expected.at, expected.low, expected.high], rel=1e-5
    )


@pytest.mark.parametrize("shape", [1 + 1e-12, 1.0001, 1.02])
def test_shape_barely_above_one_gains_nothing_and_says_never(shape):
    assert age_objective(Weibull(shape, 1000), WORK, "cost").best().at == np.inf
    assert cheapest_ages(Weibull(shape, 1000), 1, 5) == np.inf


def test_barely_wearing_part_is_replaced_when_failure_is_dear_enough():
    # With failures rare, the optimum is where (shape - 1) H(T) equals the cost ratio.
    expected = 1000 * (1e-6 / 0.02) ** (1 / 1.02)
    assert cheapest_ages(Weibull(1.02, 1000), 1, 1e6) == pytest.approx(expected, rel=1e-3)
    work = Work(planned_cost=1, failure_cost=1e6)
    assert age_objective(Weibull(1.02, 1000), work, "cost").best().at == pytest.approx(expected, rel=1e-3)


def test_work_that_takes_no_time_gives_an_end_and_not_a_grid_point():
    life = Weibull(2.5, 1000)
    assert age_objective(life, Work(0, 30), "availability").best().at == 0
    assert age_objective(life, Work(0, 0), "availability").best().at == np.inf
    ready = age_objective(life, Work(0, 30, mission_hours=24), "mission")
    assert ready.best().at == 0
    assert ready.value_at(0) == pytest.approx(np.exp(-(0.024**2.5)), rel=1e-9)


@pytest.mark.parametrize("family", [Weibull, Gamma, Lognormal])
def test_many_ages_at_once_are_no_dearer_than_a_fine_grid(family):
    rng = np.random.default_rng(1)
    shapes = np.exp(rng.uniform(-0.7, 3, 60)) / (10 if family is Lognormal else 1)
    life, failure_cost = family(shapes, 10 ** rng.uniform(-1, 6, 60)), 10 ** rng.uniform(-0.3, 3, 60)

    def cost(age):
        return (life.survival(age) + failure_cost * life.cdf(age)) / life.integrated_survival(age)

    grid = np.geomspace(1e-4, 100, 3000)[:, None] * life.mean
    assert np.all(cost(cheapest_ages(life, 1, failure_cost)) <= cost(grid).min(axis=0) * (1 + 1e-9))


def test_many_ages_meet_the_first_order_condition():
    life = Weibull(np.linspace(1.4, 20, 200), 0.5)
    ages = cheapest_ages(life, 1, 5)
    assert life.hazard(ages) * life.integrated_survival(ages) - life.cdf(ages) == pytest.approx(
        0.25, rel=1e-8
    )


def test_many_ages_handle_free_and_dear_planned_work():
    assert cheapest_ages(Weibull(3, 10), np.array([0, 5, 9]), 5).tolist() == [0, np.inf, np.inf]
