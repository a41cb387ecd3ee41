"""The knapsack against enumeration, and against a table over every whole cost."""

import itertools

import numpy as np
import pytest

from zipplan.spares.optimise import exact_search
from zipplan.spares.optimise.knapsack import Knapsack
from zipplan.spares.optimise.marginal_analysis import Choices, Hull, efficient


def offsets(sizes):
    return np.append(0, np.cumsum(sizes))


def every_total(values, choices):
    totals = np.zeros(1)
    for start, end in itertools.pairwise(choices.offsets):
        totals = np.add.outer(totals, values[start:end]).ravel()
    return totals


def least_loss_by_cost(choices):
    """Entry c is the least loss at a total cost of at most c."""
    table = np.zeros(int(np.maximum.reduceat(choices.cost, choices.offsets[:-1]).sum()) + 1)
    for start, end in itertools.pairwise(choices.offsets):
        following = np.full(len(table), np.inf)
        for cost, loss in zip(choices.cost[start:end].astype(int), choices.loss[start:end], strict=True):
            following[cost:] = np.minimum(following[cost:], table[: len(table) - cost] + loss)
        table = following
    return table


def tables(rng, groups):
    """Whole prices, and losses that fall as an S or in uneven steps."""
    sizes = rng.integers(2, 9, groups)
    cost = np.concatenate([np.arange(size) * round(np.exp(rng.uniform(0, 4))) for size in sizes])
    steps = [rng.random(size) ** rng.choice([1, 3]) * rng.lognormal() for size in sizes]
    return Choices(cost.astype(float), np.concatenate([np.cumsum(s)[::-1] for s in steps]), offsets(sizes))


def assert_consistent(selection, choices):
    assert np.array_equal(choices.group[selection.picks], np.arange(len(selection.picks)))
    assert selection.cost == pytest.approx(choices.cost[selection.picks].sum(), abs=1e-9)
    assert selection.loss == pytest.approx(choices.loss[selection.picks].sum(), abs=1e-9)


@pytest.fixture(params=["as shipped", "narrow"])
def any_width(request, monkeypatch):
    if request.param == "narrow":
        monkeypatch.setattr(exact_search, "_FIRST_WIDTH", 1)
        monkeypatch.setattr(exact_search, "_BATCH", 1)


@pytest.mark.usefixtures("any_width")
def test_unordered_and_tied_options_match_enumeration():
    rng = np.random.default_rng(1)
    for trial in range(120):
        sizes = rng.integers(1, 6, rng.integers(1, 7))
        count = sizes.sum()
        cost = [rng.integers(0, 9, count) * 1.0, rng.random(count), rng.integers(0, 900, count) / 100][
            trial % 3
        ]
        choices = Choices(
            cost, rng.random(count) if trial % 2 else rng.integers(0, 6, count) / 8, offsets(sizes)
        )
        costs, losses = every_total(choices.cost, choices), every_total(choices.loss, choices)
        limit, budget = rng.choice(losses) + 1e-12, rng.choice(costs)

        cheapest, best = Knapsack(choices).cheapest(limit), Knapsack(choices).best_within(budget)

        assert cheapest.optimal and best.optimal
        assert cheapest.loss <= limit
        assert cheapest.cost == cheapest.lower_bound == pytest.approx(costs[losses <= limit].min())
        assert best.loss == pytest.approx(losses[costs <= budget + 1e-12].min())
        assert best.cost == pytest.approx(costs[losses <= best.loss + 1e-12].min())
        assert_consistent(cheapest, choices)
        assert_consistent(best, choices)


@pytest.mark.usefixtures("any_width")
@pytest.mark.parametrize("groups", [12, 70])
def test_non_convex_groups_match_a_table_over_every_cost(groups):
    rng = np.random.default_rng(groups)
    for _ in range(4):
        choices = tables(rng, groups)
        table, knapsack = least_loss_by_cost(choices), Knapsack(choices)
        for limit in rng.uniform(table[-1], table[0], 4):
            found = knapsack.cheapest(limit)
            assert (found.cost, found.optimal) == (np.argmax(table <= limit), True)
            assert found.loss <= limit
            assert_consistent(found, choices)
        for budget in rng.integers(0, len(table), 3):
            found = knapsack.best_within(budget + 0.5)
            assert found.optimal and found.cost <= budget
            assert found.loss == pytest.approx(table[budget], rel=1e-11)


def test_search_that_runs_out_of_work_brackets_the_optimum_and_says_so(monkeypatch):
    monkeypatch.setattr(exact_search, "WORK_LIMIT", 0)
    monkeypatch.setattr(exact_search, "_WORK_PER_OPTION", 0)
    rng = np.random.default_rng(5)
    choices = tables(rng, 45)
    table = least_loss_by_cost(choices)
    unproved = 0
    for limit in rng.uniform(table[-1], table[0], 20):
        found, optimum = Knapsack(choices).cheapest(limit), np.argmax(table <= limit)
        assert found.lower_bound <= optimum <= found.cost
        assert found.optimal == (found.gap == 0) == (found.lower_bound == found.cost)
        within = Knapsack(choices).best_within(float(optimum))
        assert within.least_loss <= table[optimum] + 1e-9 <= within.loss + 2e-9
        assert within.lower_bound <= np.argmax(table <= within.loss + 1e-9)
        unproved += not found.optimal
    assert unproved


def test_many_identical_groups_are_proved_at_once():
    choices = Choices(np.tile([0, 7.3], 5000), np.tile([1.0, 0], 5000), offsets([2] * 5000))
    found = Knapsack(choices).cheapest(1234.5)
    assert (found.cost, found.optimal) == (27491.8, True)
    assert Knapsack(choices).best_within(7.3 * 100 + 7).loss == 4900


def test_budget_is_spent_to_the_cent():
    assert 0.1 + 0.2 > 0.3
    choices = Choices(np.array([0, 0.1, 0, 0.2]), np.array([1.0, 0, 1, 0]), offsets([2, 2]))
    found = Knapsack(choices).best_within(0.3)
    assert (found.cost, found.loss) == (0.3, 0)
    assert Knapsack(choices).best_within(0.299).loss == 1


def test_hull_keeps_exactly_the_options_below_every_chord():
    rng = np.random.default_rng(3)
    for _ in range(30):
        cost = np.cumsum(rng.random(40))
        loss = np.exp(-cost / 5) + 0.1 * np.sum(cost[:, None] < rng.uniform(0, 20, 4), axis=1)
        group = np.zeros(40, int)
        hull = Hull.of(cost, loss, group, efficient(cost, loss, group))
        slope = np.divide(*(np.subtract.outer(x, x) + np.eye(40) for x in (loss, cost)))
        corners = [k for k in range(1, 39) if slope[k, :k].max() <= slope[k, k + 1 :].min()]
        assert hull.after.tolist() == [*corners, 39]
