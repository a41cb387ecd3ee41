"""A state model's parameters from an item's records."""

import pytest
from pytest import approx


@pytest.fixture
def stored(user):
    """PUMP fails 3 times in the 59 days of 10 units; VALVE never; STRAY is in no bill of materials."""
    user.load("bom", "model,item\nM,PUMP\nM,VALVE")
    user.load("fleet", "unit,model,count,in_service\nU,M,10,2020-01-01")
    user.load(
        "failures",
        """date,item,downtime_hours
        2025-01-01,PUMP,10
        2025-01-20,PUMP,20
        2025-02-28,PUMP,60
        2025-02-01,STRAY,
        """,
    )
    return user


def values(result):
    return {row["parameter"]: row["value"] for row in result["summary"]["parameters"]}


def test_item_gives_its_rate_and_the_window_is_stated(stored):
    result = stored.json("states", "serviced-unit", "--item", "pump", "--set", "wait_hours=0")
    assert result["summary"]["mean_time_to_failure"] == approx(59 * 24 * 10 / 3)
    assert (result["summary"]["from"], result["summary"]["to"]) == ("2025-01-01", "2025-02-28")
    assert any("taken as constant" in warning for warning in result["warnings"])


def test_item_that_never_failed_is_not_given_a_rate_of_zero(stored):
    result = stored.json("states", "duplicated-set", "--item", "VALVE")
    assert values(result)["failure_rate"] == approx(0.5 / (59 * 24 * 10))
    assert values(result)["wait_hours"] == 0
    assert any("no item.wait_hours" in warning for warning in result["warnings"])


def test_set_may_use_the_figures_of_the_item(stored):
    result = stored.json(
        "states", "interference", "--item", "PUMP", "--set", "low_recovery_hours=item.downtime_hours"
    )
    assert values(result)["low_recovery_hours"] == approx(30)


def test_rate_of_an_unknown_number_of_parts_is_not_taken_for_that_of_one(stored):
    error = stored.run("states", "duplicated-set", "--item", "STRAY", status=1).stderr
    assert 'no item.rate for "STRAY"' in error
    assert "--set failure_rate=" in error


def test_unknown_wait_names_the_parameter_to_set(stored):
    assert "--set transit_hours=" in stored.run("states", "checked-unit", "--item", "PUMP", status=1).stderr


def test_time_to_restore_includes_the_wait_in_the_plan(stored):
    stored.load("items", "item,lead_days\nPUMP,30\nVALVE,30\nSTRAY,30")
    (wait,) = (row["mean_delay_hours"] for row in stored.json("plan")["rows"] if row["item"] == "PUMP")
    summary = stored.json("states", "checked-unit", "--item", "PUMP")["summary"]
    assert wait > 0
    assert summary["mean_time_to_restore"] == approx(1 + 2 + wait)
    for model in ("hot-standby", "duplicated-set"):
        summary = stored.json("states", model, "--item", "PUMP")["summary"]
        assert values({"summary": summary})["wait_hours"] == approx(wait)
