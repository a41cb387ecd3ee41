"""`zipplan states` as a user meets it."""

import math

import pytest
from pytest import approx

PUMP = """
    [parameters]
    mtbf = "100d"
    repair_hours = 100

    [states.running]
    status = "up"
    transitions = [{ to = "broken", rate = "1 / mtbf", cost = 250 }]

    [states.broken]
    status = "down"
    cost_per_hour = 10
    transitions = [{ to = "running", rate = "1 / repair_hours" }]
"""
# Age replacement of a Weibull life of shape 2.5 and scale 1000, at costs of 1 and 5.
AGEING = {"failure_rate": 1 / (1000 * math.gamma(1.4)), "service_cost": 1, "repair_cost": 5}
AGEING |= {"service_hours": 0, "repair_hours": 0}


def settings(**values):
    return [word for name, value in values.items() for word in ("--set", f"{name}={value}")]


@pytest.fixture
def pump(user):
    return user.file("pump.toml", PUMP).name


def test_own_model_gives_the_two_state_closed_forms(user, pump):
    result = user.json("states", pump)
    expected = {"availability": 0.96, "mean_time_to_failure": 2400, "mean_time_to_restore": 100}
    assert {name: result["summary"][name] for name in expected} == approx(expected)
    assert result["summary"]["cost_per_hour"] == approx((250 + 10 * 100) / 2500)
    assert [
        (row["state"], row["share"], row["mean_stay_hours"], row["visits"]) for row in result["rows"]
    ] == [
        ("running", approx(0.96), approx(2400), 1),
        ("broken", approx(0.04), approx(100), approx(1)),
    ]
    assert user.run("states", pump).stdout.startswith("Up 96% of the time.")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_file_saved_by_notepad_is_read(user, encoding):
    (user.folder / "pump.toml").write_text(PUMP, encoding=encoding, newline="\r\n")
    assert user.json("states", "pump.toml")["summary"]["availability"] == approx(0.96)


def test_status_is_read_in_any_case(user):
    user.file("pump.toml", PUMP.replace('"up"', '"UP"').replace('"down"', '"Down "'))
    assert user.json("states", "pump.toml")["summary"]["availability"] == approx(0.96)


def test_set_takes_durations_and_formulas(user, pump):
    result = user.json("states", pump, *settings(mtbf="1y", repair_hours="mtbf / 9"))
    assert result["summary"]["availability"] == approx(0.9)
    assert result["summary"]["parameters"][0] == {"parameter": "mtbf", "value": 8766, "source": "--set"}


def test_setting_that_changes_nothing_is_pointed_out(user):
    assert (
        "life_shape changes nothing"
        in user.json("states", "duplicated-set", "--set", "life_shape=3")["warnings"][0]
    )


def test_at_gives_the_transient_closed_form(user, pump):
    result = user.json("states", pump, "--at", "2d", "--at", "0")
    start, later = result["summary"]["transient"]
    assert (start["availability"], later["reliability"]) == approx((1, math.exp(-0.02)))
    assert later["availability"] == result["rows"][0]["at_48h"] == approx(0.96 + 0.04 * math.exp(-0.5))


def test_until_counts_the_way_to_any_state(user):
    result = user.json("states", "duplicated-set", "--set", "failure_rate=0", "--until", "both_harsh")
    assert result["summary"]["mean_time_until"] == approx(1 / 0.002)
    assert result["summary"]["mean_time_to_failure"] is None


def test_dead_end_is_solved_with_a_warning(user, pump):
    result = user.json("states", pump, "--set", "repair_hours=never")
    assert (result["summary"]["availability"], result["summary"]["mean_time_to_failure"]) == approx((0, 2400))
    assert 'no way out of "broken"' in result["warnings"][0]


def test_copy_of_a_ready_made_model_solves_alike_and_overwrites_nothing(user):
    user.run("states", "hot-standby", "--copy", "mine.toml")
    assert user.json("states", "mine.toml") == user.json("states", "hot-standby")
    assert "would overwrite" in user.run("states", "interference", "--copy", "mine.toml", status=2).stderr
    assert "standby" in (user.folder / "mine.toml").read_text()


def test_list_shows_six_models_and_needs_no_database(user):
    assert len({row["model"] for row in user.json("states", "--list")["rows"]}) == 6
    assert not list(user.folder.iterdir())


@pytest.mark.parametrize("stretch", [1, 1e-6, 1e7])
def test_optimum_matches_age_replacement_however_far_from_the_default(user, stretch):
    given = settings(**AGEING | {"failure_rate": AGEING["failure_rate"] / stretch}, service_after_repair=0)
    summary = user.json("states", "serviced-unit", *given, "--optimise", "interval", "--criterion", "cost")[
        "summary"
    ]
    assert summary["optimum"] == approx(493.0469651 * stretch, rel=1e-5)
    assert summary["cost_per_hour"] == approx(0.003462042739 / stretch, rel=1e-6)


def test_unit_that_does_not_wear_out_is_never_serviced(user):
    command = ("states", "serviced-unit", "--set", "shape=1", "--optimise", "interval")
    summary = user.json(*command)["summary"]
    assert (summary["optimum"], summary["availability"]) == (None, approx(10000 / 10028, rel=1e-12))
    assert "set interval to never" in user.run(*command).stdout


def test_optimum_at_the_edge_of_between_is_said_to_be(user):
    result = user.json("states", "hot-standby", "--optimise", "interval", "--between", "1d", "30d")
    assert result["summary"]["optimum"] == 720
    assert "edge of --between" in result["warnings"][0]


def test_limit_without_an_answer_is_approached_and_said_to_be(user, pump):
    result = user.json("states", pump, "--optimise", "repair_hours")
    assert (result["summary"]["optimum"], result["summary"]["availability"]) == (0, approx(1))
    assert "no answer at that limit" in result["warnings"][0]


def test_rate_is_raised_without_limit_and_not_called_never(user):
    assert (
        "raise repair_rate as far as"
        in user.run("states", "duplicated-set", "--optimise", "repair_rate").stdout
    )


def test_parameter_that_makes_no_difference_keeps_its_value(user):
    result = user.json("states", "duplicated-set", "--optimise", "downtime_cost")
    assert (result["summary"]["optimum"], result["warnings"]) == (1000, [])


@pytest.mark.parametrize("options", [("--optimise", "repair_rate"), ("--at", 100), ("--mission", 100)])
def test_plot_draws_the_curve(user, options):
    user.run("states", "duplicated-set", *options, "--plot", "curve.svg")
    assert "<svg" in (user.folder / "curve.svg").read_text()


@pytest.mark.parametrize(
    "old, new, message",
    [
        ('to = "broken"', 'to = "brokn"', 'transition 1: unknown state "brokn". Did you mean "broken"?'),
        ('to = "broken"', 'to = "running"', 'state "broken": unreachable from the initial state "running"'),
        ('to = "broken", ', "", 'state "running", transition 1: needs to'),
        ('to = "broken"', "to = { broken = 0.5, running = 0.4 }", "transition 1: the chances add up to 0.9"),
        ('to = "broken"', "to = { broken = 1.5, running = -0.5 }", 'chance of "broken": must be from 0 to 1'),
        ('"1 / mtbf"', "-1", 'state "running", transition 1, rate: must be finite and not negative, not -1'),
        ('"1 / mtbf"', '"1 / mtfb"', 'transition 1, rate: unknown parameter "mtfb"'),
        ('"1 / mtbf"', "1, fixed = 2", "transition 1: needs exactly one of rate, fixed"),
        ('rate = "1 / mtbf"', "fixed = -2", "transition 1, fixed: must be 0 or more hours"),
        ('rate = "1 / mtbf"', "weibull = { shape = 2 }", "weibull: expected { shape = ..., scale = ... } or"),
        ('rate = "1 / mtbf"', "erlang = { stages = 2.5, mean = 1 }", "erlang stages: must be a whole number"),
        ('rate = "1 / mtbf"', 'timer = "tick"', 'transition 1: unknown timer "tick"'),
        ("cost_per_hour", "cost_per_hr", 'state "broken": unknown key "cost_per_hr"'),
        (
            'status = "down"',
            'status = "Failed"',
            'unknown status "Failed". Write up, down, unseen or planned.',
        ),
        ('status = "down"', "status = false", 'state "broken": needs a status'),
        ('"100d"', '"2 * repair_hours"', 'parameter "mtbf": can use only the parameters above it'),
        ("[parameters]", 'initial = "new"\n[parameters]', 'initial: unknown state "new"'),
        ('"100d"', "100d", "line 2"),
        pytest.param('"100d"', "[" * 5000, "nested too deeply", id="deep"),
        pytest.param('"100d"', "1 #" + "x" * 10**6, "longer than the 1,000,000 bytes", id="long"),
        pytest.param(
            "[states.broken]",
            "".join(f"[states.s{n}]\n" for n in range(499)) + "[states.broken]",
            "501 states are more than the 500",
            id="many states",
        ),
    ],
)
def test_faulty_model_gets_an_error_that_names_the_file_and_the_place(user, old, new, message):
    user.file("pump.toml", PUMP.replace(old, new))
    error = user.run("states", "pump.toml", status=1).stderr
    assert error.startswith("Error: pump.toml")
    assert message in error


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("serviced-unit --set intervall=3", 'Did you mean "interval"?'),
        ("serviced-unit --set interval=soon", '--set interval: unknown parameter "soon"'),
        ("serviced-unit --set interval=nan", "--set interval: cannot read"),
        ("serviced-unit --set interval=item.rate", "--item is needed"),
        ("serviced-unit --optimise period", '--optimise names "period"'),
        ("serviced-unit --criterion cost", "--criterion needs --optimise"),
        ("serviced-unit --optimise interval --between 9 3", "--between takes two values, the lower first"),
        ("serviced-unit --optimise interval,shape,wait_hours", "one parameter, or two different ones"),
        ("serviced-unit --optimise interval --second-between 1 2", "needs two parameters in --optimise"),
        ("serviced-unit --until broken", "--until names no state"),
        ("serviced-unit --mission 10", "--mission needs a model with a [mission] table"),
        ("checked-unit --optimise miss --between 2 3", "--between holds no value of miss"),
        ("duplicated-set --optimise life_shape", "which no state or transition uses"),
        ("duplicated-set --renew 10", "--renew needs --mission"),
        ("duplicated-set --mission 10 --renew c=5", "--renew takes TIME for both halves"),
        ("duplicated-set --at -1", "--at takes a duration"),
        ("interference --item PSU", "--item would change nothing"),
        ("--optimise interval", "--optimise needs a model"),
    ],
)
def test_impossible_option_is_named(user, arguments, message):
    assert message in user.run("states", *arguments.split(), status=2).stderr


def test_whole_number_is_not_optimised_as_if_it_were_smooth(user):
    user.file("pump.toml", PUMP.replace('rate = "1 / mtbf"', 'erlang = { stages = "mtbf", mean = 10 }'))
    assert "whole numbers only" in user.run("states", "pump.toml", "--optimise", "mtbf", status=2).stderr


def test_missing_model_lists_the_ready_made_ones(user):
    assert "hot-standby" in user.run("states", "nowhere.toml", status=1).stderr
