"""`plan --borrow`, and the two ways to simulate it."""

import pytest


@pytest.fixture
def sites(user):
    user.load("items", "item,price,lead_hours,mtbf_hours\nA,9000,720,40000\nB,300,720,9000")
    user.load("bom", "model,item\nM,A\nM,B")
    user.load("sites", "site,parent,transit_hours\nD,,\nX,D,96\nY,D,96\nZ,D,96")
    user.load("fleet", "unit,model,site,count,hours_per_day\nX,M,X,10,24\nY,M,Y,10,24\nZ,M,Z,10,24")
    return user


def test_borrowing_saves_money_and_keeps_the_promise(sites):
    alone, lent = (sites.json("plan", "--rates", "point", *more)["summary"] for more in ([], ["--borrow", 4]))
    assert lent["lower_bound"] <= lent["cost"] < alone["cost"]
    assert lent["optimal"] == (lent["gap"] == 0)
    simulate = ("simulate", "--rates", "point", "--events", 100_000)
    both = [sites.json(*simulate, *more) for more in (["--plan-borrow", 4], ["--borrow", 4, "--plan-borrow"])]
    assert both[0]["summary"] == both[1]["summary"]
    assert both[0]["summary"]["promised"] == pytest.approx(lent["readiness"])
    assert both[0]["summary"]["upper"] >= lent["readiness"] >= 0.95
    assert sites.json(*simulate, "--borrow", 4)["summary"]["promised"] == pytest.approx(alone["readiness"])


def test_explain_counts_the_same_borrowing(sites):
    options = ("--rates", "point", "--borrow", 4)
    promised = sites.json("plan", *options)["summary"]["readiness"]
    rows = sites.json("explain", "A", *options)["rows"]
    assert [row["plan_readiness"] for row in rows if row["chosen"]] == pytest.approx([promised] * 4)


def test_borrowing_that_cannot_help_is_refused(sites):
    assert "own shelf" in sites.run("plan", "--borrow", 4, "--measure", "fill-rate", status=2).output
    assert "needs a time" in sites.run("simulate", "--plan-borrow", status=2).output
