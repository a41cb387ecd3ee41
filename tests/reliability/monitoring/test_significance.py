"""The predictive test, alone and on simulated fleets."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.control_accuracy import draw, judged, monthly_means, slow_rise, sudden_rise
from zipplan.reliability.monitoring.significance import RATIOS, fit_vmr, predictive_p_value


def _mean(study, *case):
    runs = [study(seed, *case) for seed in (101, 102, 103)]
    return {name: np.mean([run[name] for run in runs]) for name in runs[0]}


def test_without_scatter_the_law_is_gamma_poisson_with_jeffreys_prior():
    baseline_failures, reach = 30, 1 / 12
    poisson = np.eye(len(RATIOS))[:1]
    found = predictive_p_value(np.array([9.0]), np.array([30 * reach]), np.array([reach]), poisson)
    assert found == pytest.approx(stats.nbinom.sf(8, baseline_failures + 0.5, 1 / (1 + reach)))


@pytest.mark.parametrize("ratio", [1, 3, 10])
def test_scatter_of_a_fleet_is_recovered_under_uneven_exposure(ratio):
    rng = np.random.default_rng(ratio)
    exposure = rng.uniform(2, 20, (500, 18))
    rates = exposure if ratio == 1 else rng.gamma(exposure / (ratio - 1), ratio - 1)
    scatter = fit_vmr(rng.poisson(rates).astype(float), exposure, [np.ones((18, 1), bool)])
    assert scatter.mean().mean() == pytest.approx(ratio, rel=0.1)


@pytest.mark.parametrize("scatter", ["ratio 2", "ratio 3", "cv 0.3", "batch 3"])
def test_tripled_rates_are_caught_at_once_with_few_false_alarms(scatter):
    shares = _mean(sudden_rise, scatter)
    assert shares["sound, significant"] <= 0.005
    assert shares["tripled, significant"] >= 0.85


@pytest.mark.parametrize(
    "case", [("ratio 10", 12, 0.05), ("cv 0.7", 24, 0.05), ("ratio 3", 3, 0.05), ("ratio 3", 12, 0.2)]
)
def test_false_alarms_stay_few_with_wild_scatter_short_baselines_and_many_rises(case):
    assert _mean(sudden_rise, *case)["sound, significant"] <= 0.005


def test_slow_rises_are_found_and_dated():
    shares = _mean(slow_rise, "ratio 3")
    assert shares["sound, drift"] < 0.02
    assert min(shares["raised, drift"], shares["start within 2 months"]) > 0.6


def test_a_verdict_never_depends_on_later_months():
    rng = np.random.default_rng(5)
    means = monthly_means(rng, 30)[:300]
    means[:30, 15:] *= 3
    counts = draw(rng, means, "ratio 3")
    then, now = judged(counts[:, :20]), judged(counts)
    assert then.significant.any()
    assert (then.significant == now.significant[:, :20]).all()
    np.testing.assert_allclose(then.predictive_p, now.predictive_p[:, :20], rtol=1e-9)
    np.testing.assert_allclose(then.cusum, now.cusum[:, :20], atol=1e-4)


def test_a_lasting_rise_stays_significant_and_a_habit_of_bursts_never_is():
    lasting = [10, 12, 8, 9, 11, 10, 13, 7, 10, 9, 11, 10, 40, 42, 41]
    bursts = [0, 40, 0, 0, 0, 38, 0, 0, 42, 0, 0, 0, 40, 0, 0]
    verdicts = judged(np.array([lasting, bursts], float))
    assert verdicts.significant[0, 12:].all()
    assert verdicts.alert[1, 12]
    assert not verdicts.significant[1, 12]
