import numpy as np
import pytest
from scipy.integrate import quad

from zipplan.maintenance.life_integrals import integrated_cdf, periods_begun
from zipplan.maintenance.series import SeriesLife
from zipplan.reliability.lifetimes.distributions import Exponential, Gamma, Lognormal, Weibull

LIVES = [Weibull(0.5, 10), Weibull(2.5, 10), Weibull(20, 10), Lognormal(0.8, 10), Gamma(3, 4)]


@pytest.mark.parametrize("life", LIVES, ids=str)
@pytest.mark.parametrize(("start", "length"), [(0, 1e-6), (0, 3), (0, 40), (8, 1e-7), (5, 9)])
def test_integrated_cdf_matches_adaptive_quadrature(life, start, length):
    expected = quad(lambda t: life.cdf(start + t), 0, length, epsabs=0, epsrel=1e-11)[0]
    assert integrated_cdf(life, start, length) == pytest.approx(expected, rel=1e-6, abs=1e-100)


@pytest.mark.parametrize("life", LIVES, ids=str)
@pytest.mark.parametrize(("step", "count"), [(3, 1), (3, 5), (0.07, 140), (0.07, 400), (0.5, np.inf)])
def test_periods_begun_matches_the_plain_sum(life, step, count):
    expected = life.survival(step * np.arange(min(count, 50_000))).sum()
    assert periods_begun(life, step, count) == pytest.approx(expected, rel=1e-8)


def test_first_failure_of_like_weibull_parts_is_weibull():
    system, known = SeriesLife([Weibull(2, 100), Weibull(2, 50)], [5, 1]), Weibull(2, 100 / 3)
    ages = np.array([0, 1e-3, 10, 60, np.inf])
    assert system.integrated_survival(ages) == pytest.approx(known.integrated_survival(ages), rel=1e-9)
    assert system.quantile([0.01, 0.9]) == pytest.approx(known.quantile([0.01, 0.9]), rel=1e-9)
    assert system.variance == pytest.approx(known.variance, rel=1e-9)


def test_first_failure_of_constant_rates_has_their_summed_rate():
    system = SeriesLife([Exponential(100), Exponential(400)], [1, 4])
    assert system.mean == pytest.approx(50, rel=1e-9)
    assert system.sample(np.random.default_rng(0), 4000).mean() == pytest.approx(50, rel=0.06)
