import numpy as np
import pytest
from scipy import integrate, special, stats

from zipplan import OptionError
from zipplan.reliability.lifetimes.distributions import LIVES, Exponential, Gamma, Lognormal, Weibull, life

TWINS = [
    (Exponential(300.0), stats.expon(scale=300)),
    (Weibull(0.6, 300.0), stats.weibull_min(0.6, scale=300)),
    (Weibull(3.5, 300.0), stats.weibull_min(3.5, scale=300)),
    (Lognormal(0.8, 300.0), stats.lognorm(0.8, scale=300)),
    (Gamma(0.5, 300.0), stats.gamma(0.5, scale=300)),
    (Gamma(4.0, 300.0), stats.gamma(4, scale=300)),
]
each_life = pytest.mark.parametrize(("ours", "theirs"), TWINS, ids=[repr(ours) for ours, _ in TWINS])


@each_life
def test_functions_match_scipy_in_both_tails(ours, theirs):
    shares = np.array([1e-30, 1e-9, 0.1, 0.5, 0.95])
    t = np.append(theirs.ppf(shares), theirs.isf([1e-3, 1e-12, 1e-100]))
    np.testing.assert_allclose(ours.cdf(t), theirs.cdf(t), rtol=1e-10)
    np.testing.assert_allclose(ours.survival(t), theirs.sf(t), rtol=1e-10)
    np.testing.assert_allclose(ours.density(t), theirs.pdf(t), rtol=1e-10)
    np.testing.assert_allclose(ours.hazard(t), theirs.pdf(t) / theirs.sf(t), rtol=1e-10)
    np.testing.assert_allclose(ours.quantile(shares), t[:5], rtol=1e-10)
    assert (ours.mean, ours.variance) == pytest.approx(theirs.stats(), rel=1e-12)


@each_life
def test_integrated_survival_matches_quadrature(ours, theirs):
    for t in (1e-6, 40.0, 900.0):
        assert ours.integrated_survival(t) == pytest.approx(integrate.quad(theirs.sf, 0, t)[0], rel=1e-8)
    assert ours.integrated_survival([0, 1e300, np.inf]) == pytest.approx([0, theirs.mean(), theirs.mean()])


@each_life
def test_ends_of_the_age_axis_give_the_limits(ours, theirs):
    ends = [-1, 0, np.inf]
    assert ours.cdf(ends).tolist() == [0, 0, 1]
    assert ours.survival(ends).tolist() == [1, 1, 0]
    assert ours.cumulative_hazard(ends).tolist() == [0, 0, np.inf]
    assert ours.density([-1, 1e300, np.inf]).tolist() == [0, 0, 0]
    assert not np.isnan(ours.hazard(ends)).any()
    assert ours.quantile([0, 1]).tolist() == [0, np.inf]


@each_life
def test_samples_follow_the_distribution(ours, theirs):
    assert stats.kstest(ours.sample(np.random.default_rng(1), 5000), theirs.cdf).pvalue > 0.01


def test_gamma_tail_matches_the_erlang_sum_where_survival_underflows():
    x = np.array([400.0, 600.0, 5e3, 1e7])
    terms = 1 + x + x**2 / 2
    np.testing.assert_allclose(Gamma(3.0, 1.0).cumulative_hazard(x), x - np.log(terms), rtol=1e-13)
    np.testing.assert_allclose(Gamma(3.0, 1.0).hazard(x), x**2 / 2 / terms, rtol=1e-12)
    half = -np.log(2) - special.log_ndtr(-np.sqrt(2 * x))
    np.testing.assert_allclose(Gamma(0.5, 1.0).cumulative_hazard(x), half, rtol=1e-13)
    assert Gamma(3.0, 4.0).hazard(np.inf) == 0.25


@pytest.mark.parametrize("name", LIVES)
def test_array_parameters_act_as_separate_lives(name):
    shapes, scales, t = np.array([[0.7], [2.0]]), np.array([[10.0], [500.0]]), np.array([0, 5, 800, np.inf])
    together = life(name, shapes, scales)
    for method in ("cdf", "density", "hazard", "integrated_survival"):
        apart = [
            [getattr(life(name, shape, scale), method)(age) for age in t]
            for shape, scale in zip(shapes.flat, scales.flat, strict=True)
        ]
        np.testing.assert_allclose(getattr(together, method)(t), apart, rtol=1e-13)
    assert together.sample(np.random.default_rng(1)).shape == together.mean.shape == (2, 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("weibull", -1, 5), "--shape must be a finite number above 0, not -1"),
        (("gamma", 2, np.nan), "--scale must be a finite number above 0, not nan"),
        (("lognormal", None, 5), "--shape is needed"),
        (("normal", 1, 5), "--distribution must be one of"),
    ],
)
def test_impossible_parameters_name_the_option(arguments, message):
    with pytest.raises(OptionError, match=message):
        life(*arguments)
