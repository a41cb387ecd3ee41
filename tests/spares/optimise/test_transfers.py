import numpy as np
import pytest

from zipplan.spares.optimise.transfers import plan_transfers


@pytest.mark.parametrize("seed", range(30))
def test_transfers_move_all_that_can_be_used_and_no_more(seed):
    rng = np.random.default_rng(seed)
    item, excess = rng.integers(0, 6, 25), rng.integers(-5, 6, 25)
    moves = plan_transfers(item, excess, rng.integers(0, 3, 25))
    assert (moves.quantity > 0).all()
    assert (item[moves.source] == item[moves.destination]).all()
    assert (moves.leaving(25) <= np.maximum(excess, 0)).all()
    assert (moves.arriving(25) <= np.maximum(-excess, 0)).all()
    left = excess - moves.leaving(25) + moves.arriving(25)
    for one in range(6):
        assert np.abs(left[item == one]).sum() == abs(excess[item == one].sum())


def test_a_site_is_served_from_its_own_family_first():
    moves = plan_transfers(np.zeros(3, int), np.array([9, 1, -2]), np.array([0, 1, 1]))
    assert list(zip(moves.source, moves.destination, moves.quantity, strict=True)) == [(1, 2, 1), (0, 2, 1)]
