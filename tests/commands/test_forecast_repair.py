"""Repairs parted from purchases, and a last-time buy that counts on repair."""

import numpy as np
import pytest
from scipy import stats

import zipplan
from tests.spares.lifetime_of_stock import most_missing
from zipplan.spares.single_site.last_time_buy import STEPS, Life, last_time_buy


def pumps(user, scrap=0.1, retires=""):
    """Twelve removals a year, with a turnaround of an eighth of a year."""
    columns = "item,price,mtbf_hours,repair_hours,scrap_share,repair_cost"
    user.load("items", f"{columns}\nPUMP,1000,8766,1095.75,{scrap},200\nSEAL,5,8766,,,")
    user.load("bom", "model,item\nRIG,PUMP\nRIG,SEAL")
    user.load("fleet", f"unit,model,site,count,in_service,out_of_service\nR,RIG,A,12,2026-01-01,{retires}")


def pump(horizon="10y", **options):
    return zipplan.forecast(horizon=horizon, level=0.9, rates="point", **options).rows.query("item == 'PUMP'")


def test_the_reference_life_buy_gives_the_chance_of_never_running_short(user):
    pumps(user)
    result = zipplan.forecast(horizon="10y", level=0.9, rates="point")
    found, seal = (row for _, row in result.rows.iterrows())
    # By simulation 0.909 ± 0.002; the chance of ending with a part in hand is 0.968.
    assert found["quantity"] == 20 and found["probability"] == pytest.approx(0.909, abs=0.004)
    parted = ["expected", "repairs", "purchases", "purchase_spend", "repair_spend"]
    assert found[parted].tolist() == pytest.approx([120, 108, 12, 12_000, 21_600])
    assert seal[parted].tolist() == pytest.approx([120, 0, 120, 600, 0])
    assert seal["quantity"] == stats.poisson.ppf(0.9, 120)
    assert "repair 108 parts for 21,600" in result.headline


def test_parts_in_repair_are_held_and_those_owed_are_not(user):
    pumps(user)
    user.load("stock", "item,on_hand,on_order,in_repair,backordered\nPUMP,0,4,3,2")
    assert pump()["buy"].item() == 20 - (4 + 3 - 2)


def test_parts_that_are_all_in_repair_leave_the_shelf_empty_at_first(user):
    pumps(user)
    user.load("stock", "item,on_hand,in_repair\nPUMP,0,30")
    assert pump("1y")["buy"].item() <= 1 and pump("1y")["quantity"].item() >= 30


@pytest.mark.parametrize("period", ["year", "quarter"])
def test_periods_add_up_to_the_whole(user, period):
    pumps(user)
    rows = pump(period=period)
    assert rows["buy"].sum() == rows["cumulative_quantity"].iloc[-1] == 20
    assert rows["purchases"].sum() == pytest.approx(12)
    three_years = rows["cumulative_quantity"].iloc[2 if period == "year" else 11]
    assert 0 <= three_years - np.quantile(most_missing(12, 0.1, 0.125, 3, fixed=True), 0.9) <= 1


def test_a_horizon_beyond_the_last_retirement_needs_what_one_up_to_it_does(user):
    pumps(user, retires="2035-12-31")
    assert pump("14y")["quantity"].item() in (20, 21)


def test_a_sites_own_repair_share_spares_purchases(user):
    pumps(user)
    user.load("item-sites", "item,site,local_repair_share,local_repair_days\nPUMP,A,0.5,3")
    assert pump()["purchases"].item() == pytest.approx(6)


@pytest.mark.parametrize(
    ("rate", "scrap", "turnaround", "horizon", "shape", "batch"),
    [
        (12, 0, 0.125, 10, np.inf, 1),
        (12, 0.1, 0.25, 0.1, np.inf, 1),
        (40, 0.1, 0.25, 2, 5, 1),
        (2, 0.3, 0.1, 5, 2, 1),
        (200, 0.2, 0.1, 1, np.inf, 1),
        (30, 0.1, 0.1, 5, np.inf, 3),
    ],
)
def test_the_chance_matches_a_simulation(rate, scrap, turnaround, horizon, shape, batch):
    times, excess = STEPS * horizon, 2 * (batch - 1)
    by_step = rate * scrap * times, rate * (1 - scrap) * np.minimum(times, turnaround), 0 * times
    figures = horizon / turnaround, shape, 1 + scrap * excess, 1 + (1 - scrap) * excess
    (stock,), (chance,) = last_time_buy(Life(*(np.array([each]) for each in (*by_step, *figures))), 0.9)
    most = most_missing(rate, scrap, turnaround, horizon, shape=shape, fixed=True, batch=batch)
    assert -0.015 < (most <= stock).mean() - chance < (0.015 if batch == 1 else 0.06)
