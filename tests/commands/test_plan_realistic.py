"""`readiness_realistic` and `backtest --plan`, on synthetic histories with and without jumps."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import zipplan
from zipplan.core.errors import OptionError

MONTHS = np.datetime64("2020-01") + np.arange(48)


def load_counts(counts, lead_days=61):
    names = [f"P{n}" for n in range(len(counts))]
    zipplan.load("items", pd.DataFrame({"item": names, "price": 10, "lead_days": lead_days}))
    table = pd.DataFrame(counts, columns=MONTHS[: counts.shape[1]].astype(str))
    zipplan.load("counts", table.assign(item=names))


def poisson(items=60):
    rng = np.random.default_rng(1)
    return rng.poisson(rng.uniform(0.5, 4, (items, 1)), (items, len(MONTHS)))


def jumping():
    """Each month one more item has 40 parts issued, once."""
    return poisson() + 40 * np.eye(60, len(MONTHS), dtype=int)


def test_poisson_demand_keeps_the_models_readiness_and_its_replay_holds(user):
    load_counts(poisson(), lead_days=20)
    plan = zipplan.plan()
    assert plan.summary["readiness_realistic"] == pytest.approx(plan.summary["readiness"])
    assert plan.headline.startswith("Buy ")
    replay = zipplan.backtest(plan=True, horizon="12mo").summary
    spares = zipplan.plan(end="2021-12").rows.set_index("item")["spares"][[f"P{n}" for n in range(60)]]
    true = stats.poisson.cdf(spares, np.random.default_rng(1).uniform(0.5, 4, 60) * 20 / 30.44).prod()
    assert replay["verdict"] in ("holds", "cautious")
    assert replay["lower"] < true < replay["upper"]
    assert replay["achieved"] == pytest.approx(0.95, abs=0.05)


def test_jumps_lead_the_plan_the_explanation_and_the_report(user):
    load_counts(jumping())
    plan = zipplan.plan()
    assert plan.summary["readiness_realistic"] < 0.75
    assert plan.summary["fill_rate_plan_cost"] == pytest.approx(
        zipplan.plan(measure="fill-rate").summary["cost"], rel=0.02
    )
    lead = f"Expect readiness of about {plan.summary['readiness_realistic']:.0%}"
    assert plan.headline.startswith(lead)
    assert zipplan.explain("P1").headline.startswith(lead)
    user.run("report", "--output", "report.html")
    assert lead in (user.folder / "report.html").read_text(encoding="utf-8")
    replay = zipplan.backtest(plan=True, horizon="12mo").summary
    assert (replay["verdict"], replay["achieved"] < 0.2) == ("falls short", True)


def test_a_short_history_gives_no_figure(user):
    load_counts(poisson()[:, :5])
    assert zipplan.plan().summary["readiness_realistic"] is None


@pytest.mark.parametrize("parent", ["D", ""])
def test_jumps_at_sites_with_and_without_a_depot(user, parent):
    rng, counts = np.random.default_rng(0), jumping()[:40]
    item, month = np.nonzero(counts)
    days = MONTHS[month].astype("M8[D]") + rng.integers(28, size=len(item))
    log = {"date": days, "item": [f"P{n}" for n in item], "site": rng.choice(["X", "Y"], len(item))}
    user.load("sites", f"site,parent,transit_hours\nD,,\nX,{parent},48\nY,{parent},48")
    zipplan.load("failures", pd.DataFrame(log | {"quantity": counts[item, month]}))
    summary = zipplan.plan(lead="30d").summary
    assert summary["readiness_realistic"] < summary["readiness"] - 0.05
    replay = zipplan.backtest(plan=True, lead="30d", history="18mo", horizon="24mo")
    assert replay.summary["achieved"] < 0.75
    assert ("sites" in replay.tables) == (not parent)


@pytest.mark.parametrize(
    ("measure", "target"), [("readiness", 0.9), ("fill-rate", 0.9), ("backorders", 0.01)]
)
def test_a_replay_worked_by_hand(user, measure, target):
    """Three spares meet a removal on the 1st of each month, but not seven more on 10 March 2022."""
    user.load("items", "item,price,lead_days,min_stock,max_stock\nA,5,4,3,3")
    rows = [f"{month}-01,A,1" for month in MONTHS[:27]]
    user.load("failures", "\n".join(["date,item,quantity", *rows, "2022-03-10,A,7"]))
    result = zipplan.backtest(plan=True, measure=measure, target=target, end="2022-03-31")
    expected = {"readiness": 1 - 4 / 90, "fill-rate": 6 / 10, "backorders": 4 * 4 / 90}
    assert result.summary["achieved"] == pytest.approx(expected[measure])
    assert result.rows[["planned", "cost", "demand", "missed"]].to_numpy().tolist() == [
        ["2021-12-31", 15, 10, 4]
    ]


def test_use_posted_once_a_month_is_not_taken_for_a_lump(user):
    counts = poisson(20)
    item, month = np.nonzero(counts)
    log = {"date": (MONTHS[month] + 1).astype("M8[D]") - 1, "item": [f"P{n}" for n in item]}
    zipplan.load("failures", pd.DataFrame(log | {"quantity": counts[item, month]}))
    replay = zipplan.backtest(plan=True, lead="7d", measure="fill-rate", horizon="24mo")
    assert replay.summary["achieved"] == pytest.approx(0.95, abs=0.03)


@pytest.mark.parametrize(
    "options", [{"target": 0.9}, {"plan": True, "level": 0.9}, {"plan": True, "keep_stock": True}]
)
def test_an_option_that_would_be_ignored_is_refused(options):
    with pytest.raises(OptionError):
        zipplan.backtest(**options)
