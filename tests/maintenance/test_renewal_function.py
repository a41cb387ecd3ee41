import numpy as np
import pytest
from scipy.special import gammainc

from zipplan.maintenance.renewal import RenewalFunction
from zipplan.reliability.lifetimes.distributions import Exponential, Gamma


@pytest.mark.parametrize(("shape", "tolerance"), [(0.5, 1e-4), (1, 1e-9), (2, 1e-6), (20, 1e-6)])
@pytest.mark.parametrize("unit", [0.5, 1e5])
def test_gamma_renewals_match_the_sum_of_convolutions(shape, tolerance, unit):
    times = shape * np.geomspace(1e-3, 1e3, 40)
    expected = gammainc(shape * np.arange(1, 1600)[:, None], times).sum(axis=0)
    assert RenewalFunction(Gamma(shape, unit))(times * unit) == pytest.approx(expected, rel=tolerance, abs=0)


def test_mission_failure_at_a_constant_rate_does_not_depend_on_the_start():
    chances = RenewalFunction(Exponential(100)).mission_failure(np.array([0, 30, 1e6]), 20)
    assert chances == pytest.approx(1 - np.exp(-0.2), rel=1e-7)
