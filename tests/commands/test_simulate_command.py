"""`zipplan simulate`, as a user runs it."""

import pytest

KIT = """
    item,demand_rate,lead_hours,spares,channels,units
    PUMP,0.002,720,3,,1
    FAN,0.005,100,0,1,inf
    IDLE,0,720,1,,1
"""
QUICK = ("--events", 60_000, "--confidence", 0.999)


@pytest.fixture
def kit(user):
    return user.file("kit.csv", KIT)


@pytest.fixture
def fleet(user):
    user.load("items", "item,price,mtbf_hours,lead_hours\nPUMP,900,2000,300\nFAN,50,1000,200")
    user.load("sites", "site,parent,transit_hours\nDepot,,\nNorth,Depot,90\nSouth,Depot,90")
    user.load("bom", "model,item\nRIG,PUMP\nRIG,FAN")
    user.load("fleet", "unit,model,site,count,in_service\nN,RIG,North,5,2025-01-01\nS,RIG,South,5,2025-01-01")
    user.load(
        "counts", "item,start,end,failures\nPUMP,2025-01-01,2025-12-31,44\nFAN,2025-01-01,2025-12-31,88"
    )
    return ("--rates", "point", "--target", 0.7)


def test_kit_file_shows_promised_beside_simulated(user, kit):
    result = user.json("simulate", kit, *QUICK)
    pump, fan, idle = result["rows"]
    assert pump["shortage_probability_promised"] == pytest.approx(0.0431331968)
    assert pump["shortage_probability_lower"] < 0.0431331968 < pump["shortage_probability_upper"]
    assert fan["lower"] < 0.5 < fan["upper"]
    assert (idle["simulated"], idle["note"]) == (None, "no demand")
    summary = result["summary"]
    assert summary["lower"] < summary["promised"] == pytest.approx(0.5 * (1 - 0.0431331968))
    assert summary["promised"] < summary["upper"] and summary["verdict"] == "agrees"
    assert result == user.json("simulate", kit, *QUICK) != user.json("simulate", kit, *QUICK, "--seed", 2)


def test_fixed_repair_times_shorten_the_queue(user, kit):
    options = ("--deliveries", "fixed", "--item", "fan", "--measure", "backorders")
    result = user.json("simulate", kit, *QUICK, *options)
    assert [(row["item"], row["verdict"]) for row in result["rows"]] == [("FAN", "better")]
    assert result["summary"]["lower"] < 0.75 < result["summary"]["upper"]


def test_items_that_cannot_be_simulated_say_why(user):
    file = user.file("kit.csv", f"{KIT.strip()}\nBUSY,50,720,9,,inf\nJAM,0.02,100,0,1,inf")
    result = user.json("simulate", file, *QUICK)
    assert [row["note"] for row in result["rows"][3:]] == ["needs more --events", "its queue grows for ever"]
    assert result["summary"]["items_simulated"] == 2
    assert "over the 2 items simulated" in user.run("simulate", file, *QUICK).stdout
    assert "--events" in user.run("simulate", file, *QUICK, "--item", "BUSY", status=1).stderr


def test_plan_with_a_depot_keeps_its_promise_and_gains_from_borrowing(user, fleet):
    plan, result = user.json("plan", *fleet), user.json("simulate", *fleet, *QUICK)
    assert [row["spares"] for row in result["rows"]] == [row["spares"] for row in plan["rows"]]
    assert result["summary"]["promised"] == pytest.approx(plan["summary"]["readiness"])
    assert result["summary"]["verdict"] == "agrees"
    assert user.json("simulate", *fleet, *QUICK, "--borrow", 2)["summary"]["verdict"] == "better"


def test_held_stock_is_simulated_on_request(user, fleet):
    user.load("stock", "item,site,on_hand\nPUMP,North,2\nFAN,Depot,4")
    result = user.json("simulate", *fleet, *QUICK, "--held")
    assert sum(row["spares"] for row in result["rows"]) == 6
    assert result["summary"]["promised"] == pytest.approx(
        user.json("plan", *fleet)["summary"]["readiness_now"]
    )


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        (["--events", 5], 2, "--events"),
        (["--seed", -1], 2, "--seed"),
        (["--confidence", 95], 2, "--confidence"),
        (["--borrow", 12], 2, "two sites"),
        (["--from", "2025-01-01"], 2, "--from is not for a kit file"),
        (["--item", "PMUP"], 1, "PUMP"),
        (["--measure", "availability", *QUICK], 2, "number of units"),
    ],
)
def test_impossible_requests_say_why(user, kit, options, status, words):
    assert words in user.run("simulate", kit, *options, status=status).stderr


def test_reading_options_need_a_file(user):
    assert "--sheet" in user.run("simulate", "--sheet", "Kit", status=2).stderr


def test_sites_without_a_depot_are_judged_one_by_one_and_may_lend(user, fleet):
    user.load("sites", "site,parent\nEast,\nWest,")
    user.load("fleet", "unit,model,site,count,in_service\nN,RIG,East,5,2025-01-01\nS,RIG,West,5,2025-01-01")
    measures = user.json("simulate", *fleet, *QUICK)["summary"]["measures"]
    readiness = [line for line in measures if line["measure"] == "readiness"]
    assert [(line["site"], line["verdict"]) for line in readiness] == [("East", "agrees"), ("West", "agrees")]
    lending = user.run("simulate", *fleet, *QUICK, "--borrow", 2).stdout
    assert "better than promised. Of the 2 sites, none fell short" in lending
