"""`zipplan fit` on the lives table, and what other use cases get from it."""

import numpy as np
import pytest

from zipplan.fleet.history import read_history
from zipplan.fleet.lives.life_fits import fitted_lives, wearing_out
from zipplan.store import catalogue
from zipplan.store.database import reading

FIVE_OF_105 = (
    "item,age_hours,failed,count\n" + "".join(f"A,{age},yes,1\n" for age in range(1, 6)) + "A,6,no,100\n"
)


def load_lives(user, **ages):
    rows = [f"{item},{age:.4f},yes" for item, series in ages.items() for age in series]
    user.load("lives", "\n".join(["item,age_hours,failed", *rows]))


def test_five_failures_among_many_survivors_match_the_reference(user, any_database):
    user.load("lives", FIVE_OF_105)
    (row,) = user.json("fit")["rows"]
    assert (row["shape"], row["scale"]) == pytest.approx((1.21554, 71.832), rel=1e-5)
    assert (row["distribution"], row["best_distribution"], row["verdict"]) == (
        "weibull",
        "exponential",
        "constant",
    )
    assert (row["failures"], row["censored"]) == (5, 100)
    assert row["shape_lower"] < 1 < row["shape_upper"]


def test_best_gives_the_parameters_of_the_least_aicc(user):
    user.load("lives", FIVE_OF_105)
    answer = user.json("fit", "a", "--distribution", "best")
    (row,), (first, *_) = answer["rows"], answer["summary"]["distributions"]
    assert (row["distribution"], row["scale"], row["mean_life_hours"]) == (
        "exponential",
        123,
        pytest.approx(123),
    )
    assert first["aicc"] == pytest.approx(10 * (np.log(123) + 1) + 2 + 4 / 103)


def test_items_that_cannot_be_fitted_say_why_and_stop_no_other(user):
    odd = "RUNS,9,no,4\nTIED,7,yes,3\nLONE,3,no,5\nLONE,8,yes,1\nA,0,yes,1"
    user.load("lives", FIVE_OF_105 + odd)
    user.load("failures", "date,item\n2024-01-01,NOAGES")
    answer = user.json("fit")
    rows = {row["item"]: row for row in answer["rows"]}
    for item, reason in {
        "RUNS": "censored",
        "TIED": "tied",
        "LONE": "longest",
        "NOAGES": "age_hours",
    }.items():
        assert (rows[item]["verdict"], rows[item]["shape"], rows[item]["scale"]) == (
            "not-estimable",
            None,
            None,
        )
        assert reason in rows[item]["reason"]
        assert "cannot be estimated" in user.run("fit", item).stdout
    assert rows["A"]["shape"] == pytest.approx(1.21554, rel=1e-5)
    assert answer["warnings"] == ["A: failures at age 0 are left out."]


def test_dated_lives_run_to_the_last_record_and_enter_late_after_from(user):
    user.load(
        "lives",
        """item,start,end,failed_on
        A,2024-01-01,,2024-01-10
        A,2024-01-01,,2024-01-30
        A,2024-01-11,2024-01-15,
        A,2024-01-21,,""",
    )
    cases = {
        (): (2, 10 + 30 + 5 + 10),
        ("--from", "2024-01-14"): (1, 17 + 2 + 10),
        ("--to", "2024-01-20"): (1, 35),
    }
    for options, (failures, days) in cases.items():
        (row,) = user.json("fit", *options)["rows"]
        assert (row["failures"], row["exposure_hours"]) == (failures, 24 * days)


def test_wear_out_and_early_life_are_told_apart_and_passed_on(user):
    rng = np.random.default_rng(1)
    load_lives(
        user, EARLY=900 * rng.weibull(0.5, 80), FLAT=900 * rng.weibull(1, 80), WORN=900 * rng.weibull(3, 80)
    )
    answer = user.json("fit")
    assert [row["verdict"] for row in answer["rows"]] == ["early-life", "constant", "wear-out"]
    with reading(None) as connection:
        items = catalogue.items(connection)
        assert wearing_out(connection, items).tolist() == [False, False, True]
        fitted = fitted_lives(connection, read_history(connection), np.ones(3, bool))
        assert fitted[2].life.shape == pytest.approx(answer["rows"][2]["shape"])


def test_a_plain_log_gets_a_trend_and_shows_no_wear(user):
    rows = "".join(f"2024-{month:02d}-28,A,{month}\n" for month in range(1, 13))
    user.load("failures", "date,item,quantity\n" + rows)
    (row,) = user.json("fit", "--to", "2024-12-31")["rows"]
    assert (row["verdict"], row["trend"]) == ("not-estimable", "rising")
    assert row["power_law_shape"] == pytest.approx(2, rel=0.1)
    with reading(None) as connection:
        assert not wearing_out(connection, catalogue.items(connection)).any()


def test_plot_needs_an_item(user):
    user.load("lives", FIVE_OF_105)
    assert "fit ITEM" in user.run("fit", "--plot", "life.svg", status=2).stderr
    user.run("fit", "A", "--plot", "life.svg")
    assert "Kaplan-Meier" in (user.folder / "life.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(("unit", "hours"), [("hours", 1), ("days", 24)])
def test_fan_and_transformer_match_their_published_fits(user, real_data, unit, hours):
    common = ("--map", "failed=event", "--set")
    user.run("load", "lives", real_data / "fan_lives.csv", *common, "item=fan", "--map", "age_hours=hours")
    ages = ("--map", f"age_{unit}=time", "--map", f"entry_{unit}=entry")
    user.run("load", "lives", real_data / "transformer_lives.csv", *common, "item=transformer", *ages)
    fan, transformer = user.json("fit")["rows"]
    assert (fan["shape"], fan["scale"]) == pytest.approx((1.05845, 26296.8), rel=1e-5)
    assert (transformer["shape"], hours / transformer["scale"]) == pytest.approx(
        (3.46597, 0.0122785), rel=1e-5
    )
    assert (fan["verdict"], transformer["verdict"]) == ("constant", "wear-out")
