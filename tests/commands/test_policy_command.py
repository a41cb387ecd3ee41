"""The policies from options alone: their sentences, their ends and their errors."""

import re
import subprocess
import sys
import tomllib
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest

import zipplan
from zipplan.commands.policy import NAMES
from zipplan.core.language import catalogue

# {u} marks a duration and {r} a rate, so that each example can be put in another time unit.
LIFE = "--shape 2.5 --scale {1000u}"
EXAMPLES = {
    "age": f"{LIFE} --planned-cost 1 --failure-cost 5",
    "block": "--shape 2.5,3 --scale {1000u},{1500u} --failure-hours {30u} --planned-hours {6u}",
    "compare": LIFE + " --planned-hours {4u} --failure-hours {30u} --check-hours {0.1u}",
    "concepts": "--hidden-rate {1e-4r} --service-life {9e4u} --check-hours {1u} --away-hours {700u}",
    "coverage": "--hidden-rate {1e-4r} --coverage .6,.9 --check-hours {0.1u},{0.5u} --full-check-hours {6u}",
    "imperfect": f"{LIFE} --planned-cost 1 --failure-cost 5 --new-cost 4 --reduces hazard "
    "--service-life {9e3u}",
    "inspection": "--hidden-shape 3 --hidden-scale {1000u} --revealed-rate {1e-4r} --check-hours {2u}",
    "renewal": LIFE + " --t {2500u}",
    "repair-depth": LIFE + " --step-hours {50u} --discount-per-step 0.97",
    "repair-limit": "--failure-rate {1e-3r} --repair-median-hours {20u} --repair-lognormal-sigma 1.2 "
    "--downtime-cost-per-hour {10r} --repair-cost-per-hour {25r} --price 1500 --lead-hours {48u}",
    "schedule": LIFE + " --step-hours {25u} --steps 200 --planned-steps 1 --repair-steps 6",
    "series": "--mean-life-hours {800u},{2000u} --failure-hours {4u},{12u}",
    "tolerance": "--drift-per-hour {1e-3r} --drift-variance-per-hour {2e-5r} --limit 1 --warning-level 0.8",
}


def example(name, unit=1.0):
    pieces = EXAMPLES[name].replace("}", "{").split("{")
    pieces[1::2] = [repr(float(x[:-1]) * (unit if x[-1] == "u" else 1 / unit)) for x in pieces[1::2]]
    return ["policy", name, *"".join(pieces).split()]


def test_every_policy_has_an_example():
    assert {*EXAMPLES, "advise"} == set(NAMES)


@pytest.mark.parametrize("name", EXAMPLES)
def test_answer_is_the_same_in_any_time_unit(user, name):
    small, large = (user.json(*example(name, unit))["summary"] for unit in (5e-4, 100))
    if small["interval"] is None:
        assert large["interval"] is None
        assert large["value"] == pytest.approx(small["value"], rel=1e-8)
    else:
        assert large["interval"] / 100 == pytest.approx(small["interval"] / 5e-4, rel=1e-5)


@pytest.mark.parametrize("name", EXAMPLES)
def test_policy_leads_with_a_sentence_and_draws_its_curve(user, name):
    first_line = user.run(*example(name), "--plot", "curve.svg").stdout.splitlines()[0]
    assert first_line[0].isupper()
    assert first_line.endswith(".")
    assert "<path" in (user.folder / "curve.svg").read_text(encoding="utf-8")


def test_edges_of_the_near_best_range_cost_one_percent_more(user):
    best = user.json(*example("age"))["summary"]
    assert best["near_best_from"] < best["interval"] < best["near_best_to"]
    for edge in ("near_best_from", "near_best_to"):
        judged = user.json(*example("age"), "--interval", best[edge])["summary"]
        assert judged["value"] == pytest.approx(1.01 * best["value"], rel=1e-6)
        assert judged["best_interval"] == best["interval"]


@pytest.mark.parametrize(
    ("command", "sentence"),
    [
        (
            "age --shape 1 --scale 0.5 --planned-cost 1 --failure-cost 50",
            "Run to failure: this part does not wear",
        ),
        (
            "age --shape 3 --scale 1e5 --planned-cost 5 --failure-cost 5",
            "Run to failure: a failure costs no more",
        ),
        (
            "age --shape 3 --scale 9 --planned-hours 0 --failure-hours 0",
            "Run to failure: a failure takes no longer",
        ),
        (
            "age --shape 1.01 --scale 9 --planned-cost 1 --failure-cost 5",
            "Run to failure: this part wears too little",
        ),
        (
            "block --shape 1,0.5 --scale 9,70 --planned-cost 0.01 --failure-cost 5",
            "Replace parts only as they fail",
        ),
        # Block replacement gains at most half the failure cost times 1 less the squared spread: here 1.8.
        ("block --shape 2 --scale 9 --planned-cost 2.2 --failure-cost 5", "Replace parts only as they fail"),
        (
            "compare --shape 1 --scale 900 --planned-hours 1 --failure-hours 9 --check-hours 1",
            "If failures show at once, run to",
        ),
        ("imperfect --shape 1 --scale 9 --planned-cost 1 --failure-cost 5 --new-cost 3", "Do no maintenance"),
        (
            "imperfect --shape 0.7 --scale 9 --planned-cost 1 --failure-cost 5 --no-effect-probability 0.2",
            "Do no",
        ),
        ("inspection --hidden-rate 0 --revealed-rate 0.01 --check-hours 1", "Do not check"),
        (
            "coverage --hidden-rate 1e-9 --revealed-rate 1 --coverage 1 --check-hours 1 --full-check-hours 9",
            "Do not check",
        ),
        (
            "concepts --hidden-rate 0 --revealed-rate 1e-3 --service-life 1y --check-hours 1 --away-hours 0",
            "Never check",
        ),
        ("repair-depth --shape 1 --scale-steps 20 --discount-per-step 0.9", "Always repair minimally"),
        (
            "schedule --shape 1 --scale 40 --signal-probability 1 --planned-steps 1 --repair-steps 6",
            "Never check",
        ),
        (
            "schedule --shape 1 --scale 9 --signal-probability 1 --planned-steps 0 "
            "--repair-steps 6 --steps 90",
            "Run to the end",
        ),
    ],
)
def test_never_is_an_answer(user, command, sentence):
    summary = user.json("policy", *command.split())["summary"]
    assert summary["interval"] is None
    assert summary["headline"].startswith(sentence)


@pytest.mark.parametrize(
    ("price", "limit", "sentence"), [(0, 0, "Never repair"), (1e9, None, "Always finish")]
)
def test_repair_limit_may_be_zero_or_endless(user, price, limit, sentence):
    summary = user.json(*example("repair-limit")[:-4], "--price", price, "--lead-hours", 1)["summary"]
    assert summary["limit_hours"] == limit
    assert summary["headline"].startswith(sentence)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("age", "--shape 0", "--shape must be above 0, not 0."),
        ("age", "--shape nan", '--shape must be a finite number, not "nan".'),
        ("age", "--shape 0.01", "--shape of 0.01 gives a weibull distribution too wide"),
        ("age", "--shape 1e6", "--shape of 1e+06 gives a weibull distribution too narrow"),
        ("age", "--scale -3", "--scale takes a duration"),
        ("age", "--scale 1e300", "--scale must be between"),
        ("age", "--failure-cost inf", "--failure-cost must be a finite number"),
        ("age", "--planned-cost -1", "--planned-cost must be 0 or more, not -1."),
        ("age", "--criterion best", "--criterion must be one of cost,"),
        ("age", "--criterion availability", "--planned-hours is needed."),
        ("age", "--item A --model B", "--model cannot be combined with --item"),
        ("block", "--shape 4", "--shape needs one value for each of --scale: 2, not 3."),
        ("block", "--quantity 1,2,3", "--quantity has 3 values for 2 parts."),
        ("compare", "--interval 600 --check-interval 70", "--check-interval must go a whole number of times"),
        ("concepts", "--miss 5", "For 5%, pass 0.05."),
        ("coverage", "--hidden-rate 0", "--hidden-rate must be above 0 when"),
        ("imperfect", "--new-cost 0.5", "--new-cost must be at least --planned-cost"),
        ("imperfect", "--age-removed 5", "--age-removed cannot be combined with --reduces"),
        ("inspection", "--hidden-rate 1", "--hidden-rate cannot be combined with --hidden-shape"),
        ("inspection", "--check-times 5,9", "--horizon is needed."),
        ("inspection", "--check-times 9,5 --horizon 20", "--check-times must rise"),
        ("inspection", "--miss 0.99", "--miss must be at most 0.9"),
        ("repair-depth", "--discount-per-step 1", "--discount-per-step must be above 0 and below 1"),
        ("repair-depth", "--step-hours 1", "--step-hours gives a mean life of 887 steps"),
        ("repair-limit", "--share 0.5,0.2", "--share must add up to 1, not 0.7."),
        ("schedule", "--steps 2.5", "--steps must be a whole number"),
        ("schedule", "--steps 1e6", "--steps must be at most 20,000"),
        ("schedule", "--miss 0.1", "--miss applies only with no end"),
        ("tolerance", "--warning-level 1.2", "--warning-level must be below --limit"),
        ("tolerance", "--readings 1,2,3 --reading-hours 0,5,10", "--readings show no drift, or no scatter"),
    ],
)
def test_impossible_parameter_is_named(user, name, options, message):
    assert message in user.run(*example(name), *options.split(), status=2).stderr


def test_python_call_names_a_misspelt_parameter_and_an_unknown_policy():
    with pytest.raises(zipplan.OptionError, match="Did you mean --planned-cost"):
        zipplan.policy("age", planed_cost=1)
    with pytest.raises(zipplan.ZipplanError, match='no policy "aeg"'):
        zipplan.policy("aeg")


def test_option_that_changes_nothing_is_reported(user):
    assert user.json(*example("age"), "--mission-hours", 5)["warnings"] == [
        "Not used in this answer: --mission-hours."
    ]


@pytest.mark.parametrize(("false_alarm", "warned"), [(1e-4, False), (1e-3, True)])
def test_false_alarms_that_outnumber_failures_get_a_warning(false_alarm, warned):
    result = zipplan.policy("inspection", hidden_rate=5e-5, interval=4, false_alarm=false_alarm)
    assert any("False alarms cause 83%" in warning for warning in result.warnings) == warned
    assert result.summary["removal_rate"] == pytest.approx(5e-5 + false_alarm / 4, rel=1e-3)


def test_strong_skew_warns_that_the_series_is_no_density():
    moments = {"mean": 0, "deviation": 1, "lower_limit": -2.8}
    skewed = zipplan.policy("tolerance", **moments, skewness=1.5)
    assert skewed.summary["value"] == 0
    assert "goes negative" in skewed.warnings[0]
    assert not zipplan.policy("tolerance", **moments).warnings


def test_readings_give_the_speed_for_rices_formula():
    hours = np.arange(0, 1000, 0.5)
    summary = zipplan.policy(
        "tolerance", readings=np.sin(hours / 10), reading_hours=hours, upper_limit=0
    ).summary
    assert summary["crossings"] == pytest.approx(100 / (2 * np.pi), rel=0.02)


def test_readings_of_several_units_are_pooled():
    readings = {"readings": [0, 1, 3, 0.5, 3.5], "reading_hours": [0, 10, 20, 0, 10]}
    summary = zipplan.policy("tolerance", **readings, limit=20, interval=10).summary
    assert (summary["drift_per_hour"], summary["drift_variance_per_hour"]) == pytest.approx((0.2, 0.1))


def test_policy_command_is_listed_without_importing_numpy():
    code = "import sys, zipplan.cli.policy; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_free_checks_are_made_as_often_as_can_be_whatever_the_life(user):
    given = "--hidden-shape 3 --hidden-scale 1000 --horizon 1200 --miss 0.1"
    assert user.json("policy", "inspection", *given.split())["summary"]["interval"] == 0


def test_readings_come_from_a_file_in_any_order_of_units(user):
    rows = "Unit;Hours;Reading\nA;0;0\nB;300;0,5\nA;100;0,125\nB;400;0,75\nA;200;0,2"
    command = ("policy", "tolerance", "--limit", 2, "--interval", 100, "--readings-file")
    summary = user.json(*command, user.file("wear.csv", rows))["summary"]
    assert summary["drift_per_hour"] == pytest.approx((0.2 + 0.25) / 300)


def test_manuals_new_policy_gives_the_closed_form(monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "policies.md").read_text(encoding="utf-8")
    source, words = re.findall(r"title=periodic\.\w+\n(.*?)```", page, re.DOTALL)
    module = ModuleType("zipplan.commands.policy.kinds.periodic")
    exec(source, vars(module))
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.setattr("zipplan.commands.policy.NAMES", (*NAMES, "periodic"))
    for key, text in tomllib.loads(words)["periodic"].items():
        monkeypatch.setitem(catalogue("en", "policy"), f"policy.periodic.{key}", text)
    result = zipplan.policy("periodic", shape=2, scale=1000, planned_cost=1, repair_cost=4)
    assert result.headline.startswith("Renew every 500 h")
