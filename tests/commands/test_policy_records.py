"""The policies on a small synthetic fleet whose figures can be worked out by hand."""

import numpy as np
import pytest

import zipplan
from tests.conftest import User
from zipplan.commands.policy.advise import advise
from zipplan.fleet.item_figures import ItemFigures

YEAR = ("--from", "2025-01-01", "--to", "2025-12-31")
UNIT_HOURS = 10 * 8760
# Evenly spread over a Weibull life of shape 3 and scale 2,000.
BELT_AGES = 2000 * (-np.log(1 - (np.arange(60) + 0.5) / 60)) ** (1 / 3)


def lives(item, ages):
    return "".join(f"{item},{age:.1f},yes\n" for age in ages)


FILES = {
    "items": """
        item,price,mtbf_hours,lead_hours,diagnose_hours,replace_hours
        ALARM,300,,500,1,2
        PUMP,900,,700,2,3
        SEAL,10,50000,100,,
        BELT,100,,100,4,1
        """,
    "bom": "model,item,quantity\nRIG,ALARM,2\nRIG,PUMP,1\nRIG,SEAL,4",
    "fleet": "unit,model,count,in_service\nU1,RIG,10,2020-01-01",
    "failures": """
        date,item,finding,detection,downtime_hours
        2025-01-05,ALARM,confirmed,hidden,2
        2025-02-05,ALARM,,hidden,4
        2025-03-05,ALARM,confirmed,hidden,
        2025-04-05,ALARM,confirmed,revealed,9
        2025-05-05,ALARM,no-fault-found,hidden,1.5
        2025-06-05,ALARM,scheduled,,0.5
        2025-07-05,PUMP,confirmed,,
        2025-12-31,PUMP,confirmed,,
        2025-08-05,STRAY,confirmed,,
        """,
    "lives": "item,age_hours,failed\n" + lives("BELT", BELT_AGES),
}


def load_fleet(folder, db):
    for kind, text in FILES.items():
        zipplan.load(kind, User(folder).file(f"{kind}.csv", text), db=db)


@pytest.fixture(scope="module")
def fleet_database(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fleet")
    load_fleet(folder, str(folder / "zipplan.db"))
    return str(folder / "zipplan.db")


@pytest.fixture
def fleet(user, fleet_database, monkeypatch):
    monkeypatch.setenv("ZIPPLAN_DB", fleet_database)
    return user


def inputs(answer):
    return {row["input"]: (row["value"], row["source"]) for row in answer["summary"]["inputs"]}


def test_inspection_takes_rates_and_downtimes_from_the_log(user, any_database):
    load_fleet(user.folder, any_database)
    answer = user.json("policy", "inspection", "--item", "alarm", "--check-hours", 0.5, *YEAR)
    expected = {
        "hidden_rate": 3 / (2 * UNIT_HOURS),
        "revealed_rate": 1 / (2 * UNIT_HOURS),
        "hidden_repair_hours": 3,
        "revealed_repair_hours": 9,
        "false_repair_hours": 1.5,
    }
    used = inputs(answer)
    assert {name: used[name][0] for name in expected} == pytest.approx(expected)
    assert used["hidden_repair_hours"][1] == "mean downtime of 2 hidden failures"
    assert (used["check_hours"][1], used["miss"][1]) == ("option", "default")
    by_hand = zipplan.policy("inspection", check_hours=0.5, **expected).summary
    assert answer["summary"]["interval"] == pytest.approx(by_hand["interval"], rel=1e-6)
    assert answer["summary"]["item"] == "ALARM"

    later = inputs(
        user.json("policy", "inspection", "--item", "ALARM", "--from", "2025-02", "--revealed-rate", 0)
    )
    assert later["hidden_repair_hours"][0] == 4
    assert later["revealed_rate"] == (0, "option")


def test_age_takes_the_fitted_life_and_options_override_it(fleet):
    command = ("policy", "age", "--item", "BELT", "--failure-cost", 500)
    answer, fit = fleet.json(*command), fleet.json("fit", "BELT")["rows"][0]
    used = inputs(answer)
    assert (used["shape"][0], used["scale"][0]) == pytest.approx((fit["shape"], fit["scale"]))
    assert used["planned_cost"] == (100, "the item's price")
    true_life = zipplan.policy("age", shape=3, scale=2000, planned_cost=1, failure_cost=5).summary
    assert answer["summary"]["interval"] == pytest.approx(true_life["interval"], rel=0.02)

    flattened = fleet.json(*command, "--shape", 1)
    assert flattened["summary"]["interval"] is None
    assert inputs(flattened)["scale"][0] == pytest.approx(fit["mean_life_hours"])


def test_downtime_without_records_is_the_work_and_the_plans_wait(fleet):
    plan = fleet.json("plan", "--lead", 100, "--target", 0.5)["rows"]
    wait = next(row["mean_delay_hours"] for row in plan if row["item"] == "PUMP")
    assert wait > 1
    answer = fleet.json("policy", "age", "--item", "PUMP", "--lead", 100, "--target", 0.5)
    hours, source = inputs(answer)["failure_hours"]
    assert hours == pytest.approx(5 + wait)
    assert "the plan's wait for a spare" in source
    assert answer["summary"]["headline"].startswith("Run to failure: the records show no wear-out")
    assert any("A constant rate is assumed" in warning for warning in answer["warnings"])

    unplanned = fleet.json("policy", "age", "--item", "PUMP")
    assert inputs(unplanned)["failure_hours"][0] == 5
    assert any("wait for a spare is left out" in warning for warning in unplanned["warnings"])


def test_model_is_its_items_in_series(fleet):
    rates = np.array([4 / UNIT_HOURS, 2 / UNIT_HOURS, 4 / 50_000])
    series = fleet.json("policy", "series", "--model", "rig", "--failure-hours", "5,6,7", *YEAR)
    assert [row["block"] for row in series["rows"]] == ["ALARM", "PUMP", "SEAL"]
    assert series["summary"]["value"] == pytest.approx(1 / (1 + rates @ [5, 6, 7]))
    block = fleet.json("policy", "block", "--model", "RIG", "--failure-cost", 70, *YEAR)
    assert inputs(block)["planned_cost"][0] == 2 * 300 + 900 + 4 * 10
    assert (block["summary"]["interval"], block["summary"]["value"]) == (
        None,
        pytest.approx(70 * rates.sum()),
    )
    renewal = fleet.json("policy", "renewal", "--model", "RIG", "--t", 5000, *YEAR)
    assert renewal["summary"]["value"] == pytest.approx(5000 * rates.sum(), rel=1e-6)


def test_what_the_database_lacks_is_asked_for(fleet):
    for arguments, status, message in [
        ("inspection --item PUMP", 2, "--hidden-rate is needed"),
        ("age --item STRAY", 1, "STRAY has no operating hours"),
        ("age --item PUMPS", 1, "Did you mean PUMP?"),
        (
            "schedule --item ALARM --step-hours 24",
            2,
            "--step-hours is too long to count work that takes 0.5 h",
        ),
    ]:
        assert message in fleet.run("policy", *arguments.split(), status=status).stderr


def test_advice_agrees_with_the_single_policies(fleet):
    answer = fleet.json("policy", "advise", "--false-alarm", 0.001, "--plot", "ages.svg", *YEAR)
    assert not any("extrapolated" in warning for warning in answer["warnings"])
    rows = {row["item"]: row for row in answer["rows"]}
    assert {item: row["strategy"] for item, row in rows.items()} == {
        "BELT": "replace-by-age",
        "ALARM": "inspect",
        "PUMP": "run-to-failure",
        "SEAL": "run-to-failure",
        "STRAY": "no-data",
    }
    age = fleet.json("policy", "age", "--item", "BELT", "--failure-cost", 500)["summary"]
    for name in ("interval", "gain", "demand_change"):
        assert rows["BELT"][name] == pytest.approx(age[name], rel=1e-5)
    checks = ("--check-hours", 0.5, "--false-alarm", 0.001)
    alarm, inspection = rows["ALARM"], fleet.json("policy", "inspection", "--item", "ALARM", *checks, *YEAR)
    assert alarm["interval"] == pytest.approx(inspection["summary"]["interval"], rel=0.01)
    false_alarms_a_year = 0.001 * 20 * 8766 / alarm["interval"]
    assert alarm["extra_spares_per_year"] == pytest.approx(false_alarms_a_year, rel=0.02)
    assert any("assumed to be 5 times" in warning for warning in answer["warnings"])


def test_advice_prices_a_failure_from_its_downtime(fleet):
    answer = fleet.json("policy", "advise", "--item", "BELT", "--downtime-cost-per-hour", 100)
    (row,) = answer["rows"]
    assert (row["failure_cost_ratio"], row["ratio_assumed"]) == ((100 + 500) / (100 + 100), False)


def test_advice_does_not_replace_items_that_wear_only_by_chance(user):
    rng = np.random.default_rng(3)
    steady = "".join(lives(f"P{number}", 1 + rng.exponential(900, 25)) for number in range(300))
    user.load("lives", "item,age_hours,failed\n" + steady + lives("BELT", BELT_AGES))
    figures = ItemFigures(None)
    rows = advise(figures, np.ones(301, bool)).rows
    assert rows["item"][rows["strategy"] == "replace-by-age"].tolist() == ["BELT"]
    assert (rows["reason_code"] == "wear-unsure").sum() >= 3


def test_shape_that_may_be_chance_is_not_planned_on(user):
    user.load("lives", "item,age_hours,failed\n" + lives("P", [200, 500, 900, 1300, 2400]))
    answer = user.json("policy", "age", "--item", "P", "--planned-cost", 1, "--failure-cost", 100)
    assert answer["summary"]["interval"] is None
    assert answer["summary"]["value"] == pytest.approx(100 * 5 / 5300)
    assert "may be chance" in answer["warnings"][0]


def test_log_that_marks_only_hidden_failures_means_the_rest_revealed(user):
    user.load(
        "failures", "date,item,detection\n2025-01-01,P,hidden\n2025-01-02,P,\n2025-01-03,P,\n2025-01-04,P,"
    )
    assert ItemFigures(None).of_item("P", "revealed_share").value == 0.75


def test_age_beyond_every_recorded_life_is_called_extrapolated(user):
    early = "".join(f"BELT,{age:.1f},yes,1\n" for age in 900 * np.linspace(0.01, 0.99, 60) ** (1 / 3))
    user.load("lives", "item,age_hours,failed,count\n" + early + "BELT,900,no,50000")
    costs = ("--item", "BELT", "--planned-cost", 1, "--failure-cost", 5)
    for answer in (user.json("policy", "age", *costs), user.json("policy", "advise")):
        assert any("extrapolated" in warning for warning in answer["warnings"])
