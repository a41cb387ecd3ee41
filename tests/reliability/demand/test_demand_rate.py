"""Predictive demand, against seeded fleets whose truth is known and against Gamma-Poisson's closed form."""

from dataclasses import astuple

import numpy as np
import pytest
from scipy import stats

from benchmarks.demand_accuracy import FLEETS, record, stock_ratio, synthetic, synthetic_scores
from zipplan.core.choices import RATE_METHODS
from zipplan.core.units import HOURS_PER_MONTH
from zipplan.reliability.demand.demand_rate import estimate_demand, point, predictive, upper
from zipplan.reliability.demand.overdispersion import batches, estimate_vmr
from zipplan.reliability.demand.rolling_origin import Replay, Trial
from zipplan.reliability.negative_binomial import quantile


def stock(demand, months=3, level=0.95, item=0):
    rate, shape = demand.gamma(np.array([item]), months, months * HOURS_PER_MONTH)
    return quantile(level, rate * months, shape)[0]


def among(first, others):
    return record(np.vstack([first, others]))


@pytest.fixture
def steady_peers():
    return np.random.default_rng(3).poisson(2, (500, 24))


@pytest.mark.parametrize("fleet", [fleet for fleet in FLEETS if fleet != "sets"])
def test_promise_holds_on_a_synthetic_fleet_at_less_loss_than_poisson(fleet):
    scores = synthetic_scores(synthetic(fleet, items=500, seed=1))
    assert scores["achieved"] == pytest.approx(scores["promised"], abs=0.02)
    assert scores["loss_ratio"] < 1


def test_parts_changed_in_fixed_sets_err_on_the_safe_side():
    scores = synthetic_scores(synthetic("sets", items=500, seed=1))
    assert scores["poisson_achieved"] < 0.9 < scores["promised"] < scores["achieved"]
    assert scores["loss_ratio"] < 1


@pytest.mark.parametrize("items", [1, 5, 300])
def test_poisson_demand_gets_little_more_stock_than_gamma_poisson(items):
    fleets = (synthetic("Poisson", items, seed) for seed in range(max(20 // items, 1)))
    assert np.mean([stock_ratio(counts) for counts in fleets]) < 1.05


def test_a_lone_steady_item_gets_the_gamma_poisson_stock():
    assert stock(predictive(record([100] * 24))) == stats.nbinom.ppf(0.95, 2400.5, 24 / 27)


def test_a_lone_item_without_failures_gets_about_half_a_failure():
    assert predictive(record([0] * 24, 1000)).rate[0] == pytest.approx(0.5 / 24_000, rel=0.1)


def test_no_failures_anywhere_still_gives_no_rate_of_zero():
    assert (predictive(record(np.zeros((500, 24)))).rate > 0.05 / 24).all()


@pytest.mark.parametrize("mean", [0.2, 200])
def test_an_item_unlike_its_peers_stays_within_its_own_bounds(steady_peers, mean):
    own = np.diff(np.round(mean * np.arange(25)))
    low, high = stats.chi2.ppf([0.05, 0.95], [2 * own.sum(), 2 * own.sum() + 2]) / 48
    assert low < predictive(among(own, steady_peers)).rate[0] < high


def test_an_item_that_never_failed_among_busy_peers_stays_under_its_upper_bound(steady_peers):
    assert 0 < predictive(among([0] * 24, steady_peers)).rate[0] < 3.69 / 24


def test_single_failures_among_lumpy_peers_are_not_given_batches():
    peers = 50 * np.random.default_rng(4).poisson(0.3, (500, 24))
    assert stock(predictive(among([0, 0, 0, 1] * 6, peers))) == stats.nbinom.ppf(0.95, 6.5, 24 / 27)
    catalogue = np.append(0.01, np.full(500, np.nan))
    assert predictive(record(np.vstack([[0] * 24, peers]), catalogue=catalogue)).vmr[0] == 1


def test_a_new_item_takes_the_rate_of_its_own_peers(steady_peers):
    counts = np.vstack([[0] * 24, steady_peers, 100 * steady_peers])
    hours, peers = (np.arange(1001) > 0)[:, None], (np.arange(1001) > 500).astype(int)
    assert predictive(record(counts, hours, peers=peers)).rate[0] == pytest.approx(2, rel=0.1)


def test_the_catalogue_figure_stands_until_the_record_outweighs_it():
    listed = {"catalogue": np.array([0.01])}
    assert predictive(record(np.zeros((1, 0)), **listed)).rate[0] == 0.01
    assert 0.005 < predictive(record([0] * 24, **listed)).rate[0] < 0.01
    assert predictive(record([5] * 24, **listed)).rate[0] == pytest.approx(5, rel=0.03)


def test_peers_show_how_far_the_catalogue_is_off():
    counts = np.random.default_rng(5).poisson(4 * 0.01, (1000, 24))
    demand = predictive(record(counts, catalogue=np.full(1000, 0.01)))
    assert np.median(demand.rate) == pytest.approx(0.04, rel=0.15)


def test_lives_without_dates_give_the_gamma_law_of_their_count():
    aged = {"undated_counts": np.array([40.0]), "undated_exposure": np.array([1e5])}
    demand = predictive(record(np.zeros((1, 0)), **aged))
    assert (demand.rate[0], demand.scv[0], demand.vmr[0]) == pytest.approx((4e-4, 1 / 40, 1), rel=0.02)


def test_recent_months_count_for_more_after_a_step():
    assert predictive(record([10] * 18 + [30] * 6)).rate[0] == pytest.approx(30, rel=0.15)
    assert predictive(record([10] * 12 + [0] * 12)).rate[0] < 1


def test_doubt_about_the_rate_grows_with_the_horizon_and_the_wait():
    demand, windows = predictive(record(synthetic("wandering", 50))), np.array([[1e3], [1e4], [1e5]])
    assert (np.diff(demand.gamma(np.arange(50), 100, windows)[1], axis=0) < 0).all()
    assert (np.diff(demand.gamma(np.arange(50), 100, 1e3, windows)[1], axis=0) < 0).all()


def test_shares_of_a_summed_span_are_not_taken_for_steady_months():
    quarters = np.random.default_rng(6).negative_binomial(5, 1 / 6, (200, 12))
    joined = np.tile([False, True, True], (200, 12))
    demand = predictive(record(np.repeat(quarters / 3, 3, axis=1), joined=joined))
    assert np.median(demand.vmr) == pytest.approx(6, rel=0.2)


@pytest.mark.parametrize("ratio", [1, 2, 20])
def test_scatter_finds_the_ratio_under_uneven_exposure(ratio):
    rng = np.random.default_rng(7)
    exposure = rng.uniform(0, 4, (300, 36)) * (rng.random((300, 36)) > 0.1)
    counts = rng.poisson(rng.gamma(exposure / (ratio - 1), ratio - 1) if ratio > 1 else exposure)
    assert np.median(estimate_vmr(counts.astype(float), exposure)) == pytest.approx(ratio, rel=0.12)


def test_batches_match_the_tables_of_the_chinese_restaurant_process():
    # A mean of 3 at a ratio of 2.5 is a shape of 2: the next part starts a batch with chance 2 / (2 + j).
    found = batches(np.full((2, 12), 3.0), np.ones((2, 12)), np.array([2.5, 1]))
    assert found == pytest.approx([12 * (1 + 2 / 3 + 2 / 4), 36], rel=1e-5)


def test_point_and_upper_are_the_textbook_rates():
    known = record([[3, 2], [0, 0], [0, 0]], 50, catalogue=np.array([1, 0.002, np.nan]))
    assert point(known).rate == pytest.approx([0.05, 0.002, 0])
    assert upper(known, 0.9).rate == pytest.approx(stats.chi2.ppf(0.95, [12, 2, 2]) / 200)


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_no_result_depends_on_the_time_unit(unit):
    counts, rng = synthetic("mixed", 60), np.random.default_rng(9)
    hours, catalogue = rng.uniform(1, 2, counts.shape), rng.choice([np.nan, 0.1, 1], 60)
    one = predictive(record(counts, hours, catalogue=catalogue))
    other = predictive(record(counts, hours * unit, catalogue=catalogue / unit))
    assert other.rate * unit == pytest.approx(one.rate, rel=1e-7)
    assert np.array(astuple(other)[1:4]) == pytest.approx(np.array(astuple(one)[1:4]), rel=1e-6)


@pytest.mark.parametrize("seed", range(60))
def test_any_record_gives_a_positive_rate_and_a_proper_law(seed):
    rng = np.random.default_rng(seed)
    size = items, _ = rng.choice([1, 2, 30]), rng.choice([0, 1, 2, 13, 130])
    hours = 10 ** rng.uniform(-3, 8, (items, 1)) * rng.random(size) * (rng.random(size) < rng.random())
    counts = np.floor(10 ** rng.uniform(-2, 6, (items, 1)) * rng.exponential(size=size) ** 3) * (hours > 0)
    catalogue = np.where(rng.random(items) < 0.5, 10 ** rng.uniform(-9, 0, items), np.nan)
    demand = predictive(record(counts, hours, catalogue=catalogue))
    rate, shape = demand.gamma(np.arange(items), 100, 1000)
    known = hours.any() | np.isfinite(catalogue)
    assert (np.isfinite(rate) == known).all()
    assert (rate[known] > 0).all()
    assert (shape > 0).all()


@pytest.mark.parametrize("method", RATE_METHODS)
def test_replay_sizes_stock_from_the_history_before_the_origin_alone(method):
    counts = synthetic("mixed", 40)
    spoiled = counts.copy()
    spoiled[:, 30:], spoiled[:, :18] = 999, 777
    undated = {"undated_counts": np.full(40, 50.0), "undated_exposure": np.ones(40)}
    replay = Replay(record(spoiled, **undated), Trial(12, 3, 0.95), np.zeros(40, bool))
    cases, demand = (
        replay.cases(method, np.array([30])),
        estimate_demand(record(counts[:, 18:30]), method, 0.95),
    )
    assert cases.stock.tolist() == [stock(demand, item=item) for item in range(40)]
    assert (cases.demand == 3 * 999).all()


def test_no_origin_or_horizon_cuts_a_summed_span():
    quarterly = record([1] * 24, joined=np.tile([False, True, True], (1, 8)))
    for horizon, expected in ((3, [12, 15, 18, 21]), (2, [])):
        replay = Replay(quarterly, Trial(12, horizon, 0.95), np.zeros(1, bool))
        assert replay.origins(24, 1000).tolist() == expected


def test_origins_are_thinned_evenly_and_keep_the_latest():
    replay = Replay(record(np.ones((10, 24))), Trial(12, 3, 0.95), np.zeros(10, bool))
    assert replay.origins(24, most_cases=40).tolist() == [12, 15, 18, 21]
