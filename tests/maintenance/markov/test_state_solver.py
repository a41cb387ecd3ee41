"""The solver against exact arithmetic, closed forms, quadrature and dense solves."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import integrate, linalg, stats

from tests.maintenance.markov.graphs import graph, state, to
from zipplan.core.errors import DataError
from zipplan.maintenance.markov.solver import first_passage, long_run, transient, transient_curve
from zipplan.maintenance.markov.timers import Normal, race

DURATIONS = [
    ({"weibull": {"shape": 0.4, "scale": 30}}, stats.weibull_min(0.4, scale=30)),
    ({"weibull": {"shape": 12, "mean": 30}}, stats.weibull_min(12, scale=30 / math.gamma(13 / 12))),
    ({"erlang": {"stages": 3, "mean": 30}}, stats.gamma(3, scale=10)),
    ({"gamma": {"shape": 0.5, "scale": 60}}, stats.gamma(0.5, scale=60)),
    ({"lognormal": {"shape": 2, "scale": 10}}, stats.lognorm(2, scale=10)),
    ({"lognormal": {"mean": 30, "sd": 30}}, stats.lognorm(math.log(2) ** 0.5, scale=30 / 2**0.5)),
    ({"normal": {"mean": 30, "sd": 25}}, stats.truncnorm(-1.2, np.inf, 30, 25)),
    ({"normal": {"mean": 30, "sd": 0.001}}, stats.norm(30, 0.001)),
]


def close(expected, rel=1e-11):
    return pytest.approx(expected, rel=rel, abs=0)


def from_rates(rates, down):
    return graph(
        **{
            f"s{i}": state("down" if i in down else "up", *(to(f"s{j}", rate=r) for j, r in enumerate(row)))
            for i, row in enumerate(rates.tolist())
        }
    )


def exact_solve(matrix, right):
    rows = np.column_stack([matrix, right])
    for k in range(len(rows)):
        rows[k] = rows[k] / rows[k, k]
        for i in set(range(len(rows))) - {k}:
            rows[i] = rows[i] - rows[i, k] * rows[k]
    return rows[:, -1]


@pytest.mark.parametrize("seed", range(10))
def test_rates_twelve_decades_apart_match_exact_fractions(seed):
    rng, size = np.random.default_rng(seed), 7
    arrows = (rng.random((size, size)) < 0.3) | np.roll(np.eye(size, dtype=bool), 1, axis=1)
    rates = 10.0 ** rng.choice([-12, -9, 0], (size, size)) * arrows * (1 - np.eye(size))
    exact = np.vectorize(Fraction)(rates)
    outflow = np.diag(exact.sum(axis=1)) - exact
    weights = np.append(exact_solve(outflow[:-1, :-1].T, exact[-1, :-1]), 1)
    model = from_rates(rates, down={size - 1})
    assert long_run(model).shares == close((weights / weights.sum()).astype(float))
    to_failure = exact_solve(outflow[:-1, :-1], [1] * (size - 1))
    assert first_passage(model, model.failed).hours[:-1] == close(to_failure.astype(float))


def test_long_chain_of_rare_steps_neither_overflows_nor_loses_its_first_shares():
    rates = np.diag(np.full(59, 1.0), 1) + np.diag(np.full(59, 1e-9), -1)
    assert long_run(from_rates(rates, down={0})).shares[:-4:-1] == close(
        (1 - 1e-9) * np.array([1, 1e-9, 1e-18])
    )


def test_visits_are_a_row_of_the_dense_fundamental_matrix():
    rates = np.random.default_rng(0).random((6, 6)) * (1 - np.eye(6))
    jumps = rates / rates.sum(axis=1, keepdims=True)
    before = np.linalg.inv(np.eye(4) - jumps[:4, :4])[0]
    model = from_rates(rates, down={4, 5})
    assert first_passage(model, model.failed).visits == close([*before, *(before @ jumps[:4, 4:])])


def test_transient_chances_match_the_matrix_exponential():
    rates = np.random.default_rng(1).random((6, 6)) * (1 - np.eye(6))
    generator, times = rates - np.diag(rates.sum(axis=1)), np.array([0, 0.1, 3])
    found = transient(from_rates(rates, down={5}), times)
    assert found.chances == close(np.array([linalg.expm(generator * t)[0] for t in times]))
    assert found.reliability == close([linalg.expm(generator[:5, :5] * t)[0].sum() for t in times])
    availability, reliability = transient_curve(from_rates(rates, down={5}), 0.1, 30)
    assert availability[[0, 1, 30]] == close(found.availability)
    assert reliability[[0, 1, 30]] == close(found.reliability)


@pytest.mark.parametrize("hours", [1e-3, 1e3, 1e9, 1e15])
def test_stiff_transient_matches_the_two_state_closed_form(hours):
    found = transient(from_rates(np.array([[0, 1e-9], [1, 0]]), down={1}), np.array([hours]))
    total = 1 + 1e-9
    down = 1e-9 / total * -math.expm1(-total * hours)
    assert found.chances[0, 1] == close(down)
    assert found.mean_availability == close(1 / total + down / (total * hours))
    assert found.unreliability == close(-math.expm1(-1e-9 * hours))


@pytest.mark.parametrize("written, law", DURATIONS)
def test_lone_timer_lasts_its_mean(written, law):
    model = graph(a=state("up", to("b", **written)), b=state("down", to("a", rate=1)))
    assert long_run(model).mean_stays[0] == close(law.mean(), 1e-9)


@pytest.mark.parametrize("written, law", DURATIONS)
def test_race_of_a_rate_and_three_timers_matches_adaptive_quadrature(written, law):
    rival = {"weibull": {"shape": 2, "scale": 50}}
    exits = [to("b", **written), to("c", **rival), to("c", rate=0.01), to("c", fixed=45)]
    model = graph(a=state("up", *exits), b=state("down"), c=state("down"))

    def integral(function):
        edges = np.unique([0, 45, *np.minimum(law.ppf([1e-12, 0.5, 1 - 1e-12]), 45)])
        pieces = integrate.tanhsinh(
            lambda t: function(t) * np.exp(-0.01 * t - (t / 50) ** 2), edges[:-1], edges[1:], minlevel=5
        )
        return pieces.integral.sum()

    found = first_passage(model, model.failed)
    assert (found.hours[0], found.visits[1]) == close((integral(law.sf), integral(law.pdf)), 1e-8)


@pytest.mark.parametrize("kind", ["normal", "lognormal"])
@pytest.mark.parametrize("sd", [0, 1e-12])
def test_timer_with_no_spread_to_speak_of_is_fixed(kind, sd):
    model = graph(a=state("up", to("b", **{kind: {"mean": 3, "sd": sd}})), b=state("down", to("a", fixed=1)))
    assert long_run(model).availability == close(0.75)


def test_race_whose_chances_do_not_add_up_is_refused():
    with pytest.raises(DataError, match="here: a timer is spread too narrowly"):
        race([Normal(1.0, 1e-15)], math.inf, 0.0, 1, "here")


def test_rare_early_failure_keeps_its_digits():
    working = state("up", to("a", fixed=1), to("b", weibull={"shape": 8, "scale": 1000}))
    model = graph(a=working, b=state("down", to("a", fixed=1)))
    assert long_run(model).unavailability == close(1e-24)
    assert first_passage(model, model.failed).hours[0] == close(1e24)


@pytest.mark.parametrize("rate", [0.02, 1e-9])
@pytest.mark.parametrize("written, law", [({"fixed": 30}, None), *DURATIONS[1:4]])
def test_cold_standby_whose_repair_runs_on_matches_its_closed_form(written, law, rate):
    model = graph(
        {"repair": written},
        both=state("up", to("one", rate=rate)),
        one=state("up", to("both", timer="repair"), to("none", rate=rate)),
        none=state("down", to("one", timer="repair")),
    )

    def mean(function):
        return law.expect(function, ub=law.isf(1e-18), epsabs=0, epsrel=1e-10) if law else function(30)

    second_fails = mean(lambda t: -math.expm1(-rate * t))
    down = mean(lambda t: t * stats.gamma.cdf(rate * t, 1) - stats.gamma.cdf(rate * t, 2) / rate)
    assert long_run(model).unavailability == close(down / (down + 1 / rate), 1e-8)
    assert first_passage(model, model.failed).hours[0] == close((1 + 1 / second_fails) / rate, 1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_erlang_timer_that_runs_on_matches_the_chain_of_its_stages(seed):
    rng, size, stages = np.random.default_rng(seed), 5, 3
    rates = 10 ** rng.uniform(-3, 1, (size, size)) * (1 - np.eye(size))
    after = rng.integers(size, size=size)
    states = {
        f"s{i}": state("up", to(f"s{after[i]}", timer="t"), *(to(f"s{j}", rate=r) for j, r in enumerate(row)))
        for i, row in enumerate(rates.tolist())
    }
    expanded = np.kron(np.eye(stages), rates) + np.kron(np.eye(stages, k=1), np.eye(size))
    expanded[-size:, :size] += np.eye(size)[after]
    shares = linalg.null_space((expanded - np.diag(expanded.sum(axis=1))).T).reshape(stages, size).sum(axis=0)
    model = graph({"t": {"erlang": {"stages": stages, "mean": stages}}}, **states)
    assert long_run(model).shares == close(shares / shares.sum(), 1e-9)


@pytest.mark.parametrize("unit", [1e-9, 3600, 1e12])
def test_nothing_depends_on_the_time_unit(unit):
    def solved(k):
        model = graph(
            {"t": {"lognormal": {"mean": 40 * k, "sd": 20 * k}}},
            a=state("up", to("b", rate=0.01 / k), to("c", timer="t")),
            b=state("up", to("d", rate=0.02 / k), to("c", timer="t")),
            c=state("planned", to("a", normal={"mean": k, "sd": k}), to("d", fixed=2 * k)),
            d=state("down", to("a", weibull={"shape": 0.7, "mean": 9 * k})),
        )
        return [*long_run(model).shares, first_passage(model, model.failed).up_hours[0] / k]

    assert solved(unit) == close(solved(1), 1e-10)


@pytest.mark.parametrize("first, second", [("b", "c"), ("c", "b")])
def test_first_listed_of_tied_fixed_timers_wins(first, second):
    back = state("down", to("a", fixed=0.3))
    model = graph(a=state("up", to(first, fixed="3 * 0.1"), to(second, fixed=0.3)), b=back, c=back)
    assert dict(zip(model.names, long_run(model).shares, strict=True)) == close(
        {"a": 0.5, first: 0.5, second: 0}
    )


def test_state_of_no_duration_is_visited_but_takes_no_time():
    branch = state("up", to({"a": 0.75, "c": 0.25}, fixed=0), to("c", rate=5))
    run = long_run(graph(a=state("up", to("b", rate=1)), b=branch, c=state("down", to("a", fixed=4))))
    assert run.shares == close([0.5, 0, 0.5])
    assert run.visits_per_hour == close([0.5, 0.5, 0.125])


def test_failure_that_may_never_come_has_an_endless_mean():
    model = graph(
        a=state("up", to({"b": 0.5, "c": 0.5}, rate=2)), b=state("down", to("a", rate=1)), c=state("up")
    )
    assert first_passage(model, model.failed).hours.tolist() == [math.inf, 0, math.inf]
    assert long_run(model).mean_stays.tolist() == [0.5, 1, math.inf]


def test_two_dead_ends_have_no_single_long_run():
    model = graph(a=state("up", to("b", rate=1), to("c", rate=1)), b=state("down"), c=state("down"))
    with pytest.raises(DataError, match=r'state "b": there is no single long-run answer.*state "c"'):
        long_run(model)


def test_loop_in_which_no_time_passes_is_refused():
    with pytest.raises(DataError, match='states "a", "b": no time passes'):
        long_run(graph(a=state("up", to("b", fixed=0)), b=state("down", to("a", fixed=0))))


@pytest.mark.parametrize("a_to_b, b_to_a", [({"fixed": 1}, {"rate": 1}), ({"rate": 1}, {"fixed": 1})])
def test_timer_that_runs_on_beside_another_is_refused(a_to_b, b_to_a):
    a, b = (
        state("up", to("b", **a_to_b), to("a", timer="t")),
        state("down", to("a", **b_to_a), to("a", timer="t")),
    )
    with pytest.raises(DataError, match='state "a", transition 1: timer "t" runs on'):
        long_run(graph({"t": {"fixed": 10}}, a=a, b=b))
