from dataclasses import astuple

import numpy as np
import pytest

from zipplan.maintenance.coverage import PartialCoverage
from zipplan.maintenance.inspection import Checks, best_inspection, inspection_cycle
from zipplan.maintenance.inspection_lives import CheckedUnit
from zipplan.reliability.lifetimes.distributions import Exponential, Weibull


@pytest.mark.parametrize("seed", range(25))
def test_general_model_reduces_to_the_closed_form(seed):
    rng = np.random.default_rng(seed)
    hidden = 10 ** rng.uniform(-7, 2)
    revealed = hidden * rng.choice([0, 0.1, 3])
    interval = 10 ** rng.uniform(-5, 1) / hidden
    checks = Checks(rng.choice([0, 1e-4, 0.2]), rng.choice([0, 0.01, 0.9]), *rng.random(4))
    unit = CheckedUnit(Exponential(1 / hidden), Exponential(1 / revealed) if revealed else None, checks)
    expected = astuple(inspection_cycle(hidden, revealed, interval, checks))
    assert astuple(unit.every(interval)) == pytest.approx(expected, rel=1e-6, abs=0)


def test_general_model_finds_the_closed_forms_best_interval():
    checks = Checks(0.05, 0.3, 1, 2, 3, 4)
    best = CheckedUnit(Exponential(500), Exponential(1000), checks).objective().best()
    assert best.at == pytest.approx(best_inspection(0.002, 0.001, checks).at, rel=1e-5)


@pytest.mark.parametrize("shape", [0.5, 3, 20])
def test_sampled_late_periods_match_summing_every_one(shape):
    unit = CheckedUnit(Weibull(shape, 900), Weibull(1.5, 2000), Checks(1e-4, 0.5, 0.1, 2, 3, 4), 1200.1, 5)
    expected = astuple(unit.at_times(0.25 * np.arange(1, 4801)))
    assert astuple(unit.every(0.25)) == pytest.approx(expected, rel=1e-6)


def test_best_interval_follows_the_square_root_rule_for_quick_checks():
    assert best_inspection(1e-7, 0, Checks(check_hours=0.05)).at == pytest.approx(1000, rel=1e-3)


def test_unit_with_only_revealed_failures_is_never_checked():
    assert best_inspection(0, 1e-3, Checks(check_hours=1, revealed_repair_hours=5)).at == np.inf


@pytest.mark.parametrize(("coverage", "full_every", "check_hours"), [(0.6, 1, 3), (1, np.inf, 0.2)])
def test_one_kind_of_check_alone_is_the_closed_form(coverage, full_every, check_hours):
    expected = inspection_cycle(1e-3, 4e-4, 70, Checks(0, 0, check_hours, 0, 8, 8)).lost_share
    offer = PartialCoverage(1e-3, 4e-4, coverage, 0.2, 3, 8)
    assert offer.lost_share(70, full_every) == pytest.approx(expected, rel=1e-10)


def test_best_full_check_count_beats_a_grid_over_both_choices():
    offer = PartialCoverage(1e-4, 2e-5, 0.9, 0.05, 8, 10)
    grid = offer.lost_share(np.geomspace(1, 1000, 2000)[:, None], np.arange(1.0, 200))
    assert offer.best_full_every() == grid.min(axis=0).argmin() + 1
