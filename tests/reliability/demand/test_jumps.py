"""The weights of jumps, on synthetic demand whose jumps are known."""

import numpy as np
import pytest

from benchmarks.demand_accuracy import record, synthetic
from zipplan.reliability.demand.jumps import jump_weights


def weights(counts, months=2):
    return jump_weights(record(counts), np.full(len(counts), months), np.ones(len(counts), bool))


@pytest.mark.parametrize(
    ("fleet", "items", "months"), [("Poisson", 500, 48), ("Poisson", 30, 12), ("rare", 500, 24)]
)
def test_poisson_demand_shows_no_jumps(fleet, items, months):
    assert (weights(synthetic(fleet, items)[:, :months])[:, 0] == 1).all()


def test_the_share_of_items_that_jump_is_found():
    rng = np.random.default_rng(0)
    # Each month one steady item in 200 goes to ten times its rate for good.
    jumped = np.arange(24) >= rng.geometric(0.005, (1000, 1))
    found = weights(rng.poisson(np.where(jumped, 50, 5)), months=1)
    assert found[:, 1:].sum(axis=1).mean() == pytest.approx(0.005, rel=0.6)
    assert np.allclose(found.sum(axis=1), 1)


def test_six_months_cannot_tell():
    assert weights(synthetic("lumpy", 50)[:, :6]) is None
