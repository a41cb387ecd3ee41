"""Chances at given times for models with timers, against closed forms and simulation."""

import random

import numpy as np
import pytest
from pytest import approx

import zipplan
from tests.maintenance.markov import processes
from tests.maintenance.markov.graphs import graph, state, to
from tests.maintenance.markov.test_ready_made_models import BUSY, parameters
from zipplan.maintenance.markov.solver import transient
from zipplan.maintenance.markov.timed_transient import timed_transient

# Some fall on the very end of a timer, or within a short stop.
TIMES = {
    "serviced-unit": [5000, 9000, 9002, 9004, 18_005],
    "checked-unit": [100, 168.25, 337, 900],
    "parameter-control": [50, 450, 2000],
    "hot-standby": [150, 304, 612, 1500],
}


def path(process, times, rows):
    """At each time: the state's position, the share of time up so far, and whether it has yet to fail."""
    now, up, unfailed, seen = 0.0, 0.0, True, []
    for name, hours in process:
        position, status = rows[name]
        unfailed &= status in ("up", "planned")
        for time in times[len(seen) :]:
            if time < now + hours:
                seen.append([position, (up + (time - now) * (status == "up")) / time, unfailed])
        if len(seen) == len(times):
            break
        now, up = now + hours, up + hours * (status == "up")
    return seen


@pytest.mark.parametrize("model", TIMES)
def test_ready_made_model_matches_simulation(model):
    times, runs, rng = TIMES[model], 8000, random.Random(4)
    result = zipplan.states(model, set=BUSY[model], at=times)
    rows = {row.state: (row.Index, row.status) for row in result.rows.itertuples()}
    process, given = getattr(processes, model.replace("-", "_")), parameters(result)
    position, up, unfailed = np.array([path(process(rng, given), times, rows) for _ in range(runs)]).T
    for stated, drawn in [
        (result.rows.filter(like="at_").to_numpy(), position == np.arange(len(rows))[:, None, None]),
        (result.tables["transient"]["mean_availability"].to_numpy(), up),
        (result.tables["transient"]["reliability"].to_numpy(), unfailed),
    ]:
        assert np.all(np.abs(drawn.mean(axis=-1) - stated) <= 4 * drawn.std(axis=-1) / runs**0.5 + 4 / runs)
    assert not result.warnings


def test_erlang_timer_is_a_row_of_rates_at_any_time_scale():
    times = np.array([0, 0.01, 3, 40, 1e5])
    working = state("up", to("a", rate=0.02))
    timed = graph(working=working, a=state("down", to("working", erlang={"stages": 2, "mean": 5})))
    staged = graph(
        working=working, a=state("down", to("b", rate=0.4)), b=state("down", to("working", rate=0.4))
    )
    found, exact = timed_transient(timed, times)[0], transient(staged, times)
    for name in ("availability", "mean_availability", "reliability"):
        assert getattr(found, name) == approx(getattr(exact, name), abs=2e-6)


def test_fixed_timers_keep_their_exact_times_for_a_thousand_cycles():
    clock = graph(on=state("up", to("off", fixed=99.9)), off=state("planned", to("on", fixed=0.1)))
    found, _ = timed_transient(clock, np.array([99_999.89, 99_999.9, 99_999.99, 100_000]))
    assert found.availability == approx([1, 0, 0, 1], abs=1e-9)
    assert found.mean_availability == approx(0.999, abs=2e-5)


def test_late_time_gives_the_long_run():
    result = zipplan.states("parameter-control", at="30y")
    assert result.rows["at_262980h"].to_numpy() == approx(result.rows["share"].to_numpy(), rel=1e-5)
