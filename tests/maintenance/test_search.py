import numpy as np
import pytest

from zipplan.maintenance.search import least_of, minimise, minimise_whole


@pytest.mark.parametrize("unit", [1e-9, 0.5, 1e5, 1e12])
def test_minimum_and_one_percent_range_match_the_quadratic_formula(unit):
    best = minimise(lambda t: unit / t + t / unit, scale=37 * unit)
    half_width = np.sqrt(1.01**2 - 1)
    assert (best.at / unit, best.loss) == pytest.approx((1, 2), rel=1e-6)
    assert (best.low / unit, best.high / unit) == pytest.approx((1.01 - half_width, 1.01 + half_width))


def test_many_problems_each_get_their_own_end_or_minimum():
    falling, rising = np.array([4.0, 4.0, 0.0, 0.0]), np.array([1.0, 0.0, 1.0, 0.0])
    best = minimise(lambda t: 1 + falling / t + rising * t, np.ones(4))
    assert best.at == pytest.approx([2, np.inf, 0, np.inf])


def test_a_finite_bound_is_an_answer():
    assert minimise(lambda t: 1 / t, 1.0, bounds=(0, 30)).at == 30


def test_a_landmark_finds_a_dip_between_grid_points():
    def loss(t):
        return 2 - np.exp(-(((t - 1.2) / 0.001) ** 2))

    assert minimise(loss, 1.0, landmarks=np.array([1.2004])).at == pytest.approx(1.2, rel=1e-3)


@pytest.mark.parametrize("best", [1, 2, 17, 1001, 7_654_321])
def test_whole_search_finds_the_exact_count(best):
    assert minimise_whole(lambda n: np.abs(np.log(n / best))) == best


def test_whole_search_says_never_for_a_loss_that_keeps_falling():
    assert minimise_whole(lambda n: 1 + 1 / n) == np.inf


def test_range_in_a_table_stops_at_the_first_point_over_one_percent():
    best = least_of(np.arange(1.0, 8), np.array([100.5, 103, 100.9, 100, 100.2, 102, 100.1]))
    assert (best.at, best.low, best.high) == (4, 3, 5)
