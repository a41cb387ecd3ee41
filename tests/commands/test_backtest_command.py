"""`backtest`, against a replay done by hand and on real histories."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.demand_accuracy import load_real, real_scores, synthetic
from zipplan.commands.backtest import quick_backtest
from zipplan.fleet.history import read_history
from zipplan.store import catalogue
from zipplan.store.database import reading


def load_log(user, counts):
    """Removals on the last day of each month from January 2020."""
    last_days = (np.datetime64("2020-02") + np.arange(counts.shape[1])).astype("M8[D]") - 1
    rows = [f"{last_days[m]},P{item},{counts[item, m]:.0f}" for item, m in np.argwhere(counts)]
    user.load("failures", "\n".join(["date,item,quantity", *rows]))


def by_method(result):
    return {row["method"]: row for row in result["rows"]}


def quick():
    with reading(None) as connection:
        return quick_backtest(read_history(connection), catalogue.items(connection))


def test_point_row_matches_a_replay_by_hand(user):
    # January and February 2020 are 60 days, as are February and March.
    load_log(user, np.array([[4, 2, 9, 1]]))
    result = user.json("backtest", "--history", "2mo", "--horizon", "1mo", "--level", "0.9")
    mean = np.array([6 * 31, 11 * 30]) / 60
    stock = stats.poisson.ppf(0.9, mean)
    row = by_method(result)["point"]
    assert stock.tolist() == [5, 9]
    assert (row["achieved"], row["mean_stock"]) == (0.5, 7)
    assert row["promised"] == pytest.approx(stats.poisson.cdf(stock, mean).mean())
    assert row["pinball_loss"] == pytest.approx((0.9 * 4 + 0.1 * 8) / 2)
    assert any("only 2 separate cases" in warning for warning in result["warnings"])


def test_what_happens_after_the_last_origin_changes_no_stock_and_no_promise(user):
    counts = np.vstack([synthetic("mixed", 30)[:, :30] + 1, np.zeros(30)])
    load_log(user, counts)
    before = by_method(user.json("backtest"))
    counts[:, :27], counts[:, 27:] = 0, 500
    load_log(user, counts)
    for method, row in by_method(user.json("backtest")).items():
        assert (row["promised"], row["mean_stock"]) == (
            before[method]["promised"],
            before[method]["mean_stock"],
        )
        assert row["achieved"] < 0.5 < before[method]["achieved"]


def test_verdicts_on_lumpy_demand(user):
    load_log(user, synthetic("lumpy", 150))
    rows = by_method(user.json("backtest"))
    assert (rows["point"]["verdict"], rows["predictive"]["verdict"]) == ("falls short", "holds")
    assert quick().headline.startswith("Predictive stock keeps its promise")


def test_a_surge_that_nothing_foretold_is_owned_up_to(user):
    load_log(user, np.tile([1] * 24 + [9] * 3, (50, 1)))
    assert "falls short of its promise" in user.run("backtest").stdout


def test_items_with_no_removal_yet_are_scored_apart(user):
    steady, newcomers = np.tile([1, 2, 0], (30, 9)), np.zeros((10, 27))
    newcomers[:, 25] = 40
    load_log(user, np.vstack([newcomers, steady + np.eye(30, 27, 26)]))
    result = user.json("backtest")
    row = by_method(result)["predictive"]
    assert (result["summary"]["cases"], result["summary"]["cases_no_removal"]) == (30, 10)
    assert (row["achieved"], row["achieved_no_removal"], row["achieved_all"]) == (1, 0, 0.75)
    assert result["summary"]["verdict_all"] == "falls short" != result["summary"]["verdict"]
    assert "falls short for items that had no removal yet" in user.run("backtest").stdout


def test_an_unfinished_month_is_not_scored(user):
    load_log(user, np.ones((1, 28)))
    assert user.json("backtest")["summary"]["origins"] == 2
    assert user.json("backtest", "--to", "2022-04-20")["summary"]["origins"] == 1


@pytest.mark.parametrize("months", [2, 8, 26])
def test_too_short_a_history_names_options_that_work(user, months):
    load_log(user, np.ones((2, months)))
    message = user.run("backtest", status=1).stderr
    assert f"needs 27 whole months, and the records have {months}" in message
    cure = message.split("Pass ")[1].split(",")[0].split()
    assert user.json("backtest", *cure)["summary"]["cases"] >= 2
    assert isinstance(quick(), str) == (months < 9)


def test_yearly_sums_are_judged_by_the_year(user):
    years = "\n".join(f"A,{year}-01-01,{year}-12-31,{year - 2000}" for year in range(2020, 2025))
    user.load("counts", f"item,start,end,failures\n{years}")
    assert "pass that span as --horizon" in user.run("backtest", status=1).stderr
    summary = user.json("backtest", "--horizon", "1y")["summary"]
    assert (summary["cases"], summary["mean_demand"]) == (3, 23)


def test_a_horizon_is_taken_in_whole_months(user):
    load_log(user, np.ones((1, 30)))
    assert "--horizon 50d is taken as 2mo" in user.run("backtest", "--horizon", "50d").stderr
    assert "--horizon must be 1mo or more" in user.run("backtest", "--horizon", "7d", status=2).stderr


@pytest.mark.parametrize(
    ("name", "poisson", "tolerance"),
    [("PNNL", (0.976, 0.936), 0.015), ("RAF", (0.975, 0.878), 0.025)],
)
def test_promise_holds_on_real_history_where_poisson_fails(real_data, tmp_path, name, poisson, tolerance):
    scores = real_scores(name, load_real(name, real_data, tmp_path))
    assert (scores["poisson_promised"], scores["poisson_achieved"]) == pytest.approx(poisson, abs=0.005)
    assert scores["achieved"] == pytest.approx(scores["promised"], abs=tolerance)
    assert scores["loss_ratio"] < 1


@pytest.mark.parametrize("name", ["Excavators", "Backblaze"])
def test_promise_holds_on_other_real_fleets(real_data, tmp_path, name):
    scores = real_scores(name, load_real(name, real_data, tmp_path))
    assert scores["achieved"] == pytest.approx(scores["promised"], abs=0.025)
    assert scores["loss_ratio"] < 1
