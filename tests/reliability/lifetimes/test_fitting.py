"""Life fits and their bounds against SciPy's distributions and general optimisers."""

import numpy as np
import pytest
from scipy import optimize, stats

from zipplan.reliability.lifetimes.fitting import aicc, bounds, fit_all
from zipplan.reliability.lifetimes.life_sample import LifeSample, observed_survival
from zipplan.reliability.lifetimes.weibull_fit import fit_wear

LAWS = {
    "exponential": stats.weibull_min,
    "weibull": stats.weibull_min,
    "lognormal": stats.lognorm,
    "gamma": stats.gamma,
}


def _awkward(unit=1.0):
    """Censored, left-truncated, and with counts."""
    rng = np.random.default_rng(7)
    life, end, entry = (
        100 * rng.weibull(1.8, 80),
        rng.uniform(40, 200, 80),
        np.maximum(rng.uniform(-40, 40, 80), 0),
    )
    count = rng.integers(1, 4, 80) * (life > entry)
    return LifeSample.of(unit * np.minimum(life, end), life < end, unit * entry, count)


def _fits(sample):
    return {fit.name: fit for fit in fit_all(sample, fit_wear(sample).weibull)}


def _log_likelihood(sample, name, shape, scale):
    law, age = LAWS[name], sample.age
    own = np.where(sample.failed, law.logpdf(age, shape, scale=scale), law.logsf(age, shape, scale=scale))
    return (sample.count * (own - law.logsf(sample.entry, shape, scale=scale))).sum()


@pytest.mark.parametrize("name", ["weibull", "lognormal", "gamma"])
def test_fit_matches_a_direct_search_of_scipys_likelihood(name):
    sample = _awkward()
    fit = _fits(sample)[name]
    best = optimize.minimize(
        lambda x: -_log_likelihood(sample, name, *np.exp(x)),
        [0.5, 4],
        method="Nelder-Mead",
        options={"xatol": 1e-7, "fatol": 1e-10},
    )
    assert [fit.shape[0], fit.scale[0]] == pytest.approx(np.exp(best.x), rel=1e-5)
    assert fit.log_likelihood[0] == pytest.approx(-best.fun, abs=1e-6)


@pytest.mark.parametrize("name", LAWS)
def test_the_profile_likelihood_drops_by_half_the_chi_squared_point_at_each_bound(name):
    sample = _awkward()
    fit = _fits(sample)[name]
    limits = bounds(sample, fit, 0.9, np.array([True]))

    def greatest(function, near):
        return -optimize.minimize_scalar(lambda x: -function(x), bounds=(near / 3, near * 3)).fun

    if name == "exponential":
        tops = [_log_likelihood(sample, name, 1, scale) for scale in limits.scale[:, 0]]
    else:
        tops = [
            greatest(lambda x, a=a: _log_likelihood(sample, name, a, x), fit.scale[0])
            for a in limits.shape[:, 0]
        ]
        tops += [
            greatest(lambda x, b=b: _log_likelihood(sample, name, x, b), fit.shape[0])
            for b in limits.scale[:, 0]
        ]
    assert fit.log_likelihood[0] - np.array(tops) == pytest.approx(stats.chi2.ppf(0.9, 1) / 2, abs=1e-4)
    assert limits.scale[0, 0] < fit.scale[0] < limits.scale[1, 0]


@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_fits_do_not_depend_on_the_time_unit(unit):
    for plain, scaled in zip(_fits(_awkward()).values(), _fits(_awkward(unit)).values(), strict=True):
        assert (scaled.shape[0], scaled.scale[0] / unit) == pytest.approx(
            (plain.shape[0], plain.scale[0]), rel=1e-6
        )


@pytest.mark.parametrize(
    ("ages", "failed", "entry", "reason"),
    [
        ([], [], 0, "no lives"),
        ([3, 4], [0, 0], 0, "every life is censored"),
        ([5, 5, 5], [1, 1, 1], 0, "tied"),
        ([2, 5, 5, 5], [0, 1, 1, 0], 0, "tied"),
        ([1, 2, 9], [0, 0, 1], 0, "only failure is the longest life"),
        ([4, 6], [1, 1], [4, 6], "watched for any time"),
        ([1.01, 1.02, 900], [1, 1, 0], 1, "enter too late"),
    ],
)
def test_a_likelihood_without_a_top_gives_the_reason(ages, failed, entry, reason):
    sample = LifeSample.of(ages, failed, entry)
    wear = fit_wear(sample)
    assert wear.verdict(0.95)[0] == "not-estimable"
    assert reason in wear.obstacle[0]
    assert np.isnan([fit.scale[0] for fit in fit_all(sample, wear.weibull)[1:]]).all()


def test_a_batch_gives_each_item_the_fit_that_it_gets_alone():
    rng = np.random.default_rng(4)
    ages = 10.0 ** rng.uniform(-3, 6, (30, 1)) * rng.weibull(rng.choice([0.3, 1, 40], (30, 1)), (30, 6))
    failed = rng.random((30, 6)) < 0.4
    together = _fits(LifeSample.of(ages, failed, group=np.arange(30)[:, None], groups=30))
    for item in range(30):
        for name, alone in _fits(LifeSample.of(ages[item], failed[item])).items():
            assert together[name].scale[item] == pytest.approx(alone.scale[0], rel=1e-6, nan_ok=True)


def test_bounds_cover_the_truth_and_agree_with_the_verdict():
    rng = np.random.default_rng(6)
    life = 50 * rng.weibull(1.3, (1000, 60))
    sample = LifeSample.of(np.minimum(life, 40), life < 40, group=np.arange(1000)[:, None], groups=1000)
    wear = fit_wear(sample)
    limits = bounds(sample, wear.weibull, 0.95, np.ones(1000, bool))
    for (lower, upper), truth in ((limits.shape, 1.3), (limits.scale, 50)):
        assert ((lower < truth) & (truth < upper)).mean() == pytest.approx(0.95, abs=0.02)
    assert ((wear.verdict(0.95) == "wear-out") == (limits.shape[0] > 1)).all()


def test_aicc_picks_the_law_that_made_the_lives():
    shares = (np.arange(3000) + 0.5) / 3000
    ages = [law.ppf(shares, shape) for law, shape in zip(LAWS.values(), (1, 3, 0.7, 4), strict=True)]
    sample = LifeSample.of(ages, group=np.arange(4)[:, None], groups=4)
    assert aicc(sample, list(_fits(sample).values())).argmin(axis=0).tolist() == [0, 1, 2, 3]


def test_observed_survival_counts_a_late_entry_only_once_it_has_entered():
    sample = LifeSample.of([2, 4, 6, 7], [1, 1, 1, 0], entry=[0, 0, 3, 3])
    assert observed_survival(sample, np.array([2, 4, 6])) == pytest.approx([1 / 2, 1 / 3, 1 / 6])
