"""`buy` on small synthetic stores, against Poisson sums and brute force."""

import itertools
import math

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import zipplan
from zipplan.spares.single_site.changing_fleet import Ways, pipeline_mean

MONTHS = [f"2025-{month:02d}" for month in range(1, 13)]
EXACT = {"rates": "point"}


def store(use, stock=None, **columns):
    """Items with no fleet, each using so many parts in every month of 2025."""
    zipplan.load("items", pd.DataFrame({"item": list(use), "lead_hours": 730, **columns}))
    zipplan.load("counts", pd.DataFrame({"item": list(use), **dict.fromkeys(MONTHS, tuple(use.values()))}))
    if stock is not None:
        zipplan.load("stock", pd.DataFrame({"item": list(use), "on_hand": stock}))


def fill_rate(position, monthly):
    """One for one, with a lead time of a month."""
    return np.average(stats.poisson.cdf(np.subtract(position, 1), monthly), weights=monthly)


def bought(order, items):
    return order.rows.groupby("item")["buy"].sum().reindex(items, fill_value=0).to_numpy()


def test_the_reference_growing_fleet():
    ways = Ways(np.array([[0.9, 0.1]]), np.array([[30.0, 240]]))
    mean = pipeline_mean(
        np.array([0, 100]), np.array([100, 160]), np.array([0.05, 0.15]), ways, np.array([160.0])
    )
    assert (mean[0], stats.poisson.sf(9, mean[0])) == pytest.approx((5.45, 0.051225315))


@pytest.mark.parametrize("seed", range(4))
def test_the_order_is_the_least_spending_in_whole_packs(user, seed):
    rng = np.random.default_rng(seed)
    monthly, price, held = rng.integers(1, 5, 3), rng.integers(5, 200, 3), rng.integers(0, 6, 3)
    pack, least = rng.integers(1, 5, 3), rng.integers(1, 7, 3)
    store(dict(zip("ABC", monthly, strict=True)), held, price=price, pack_size=pack, min_order=least)
    order = zipplan.buy(strategy="continuous", **EXACT)
    allowed = [
        [n for n in range(25) if not n or (n >= m and not n % p)] for p, m in zip(pack, least, strict=True)
    ]
    best = min(price @ n for n in itertools.product(*allowed) if fill_rate(held + n, monthly) >= 0.95)
    parts = bought(order, list("ABC"))
    assert (order.summary["measure"], order.summary["purchase_cost"]) == ("fill-rate", best)
    assert all(n in each for n, each in zip(parts, allowed, strict=True))
    assert order.summary["fill_rate"] == pytest.approx(fill_rate(held + parts, monthly))
    assert (
        zipplan.plan(strategy="continuous", measure="fill-rate", **EXACT).summary["least_purchase_cost"]
        == best
    )
    assert set(order.rows["order_by"]) == {pd.Timestamp("2025-12-31")}


def test_lines_are_ranked_by_what_they_add_for_their_money(user):
    monthly = np.array([3, 1, 5, 2])
    store(dict(zip("ABCD", monthly, strict=True)), [1, 0, 2, 0], price=[10, 300, 40, 5])
    rows, position, gains = zipplan.buy(**EXACT).rows, np.array([1, 0, 2, 0]), []
    for row in rows.itertuples():
        before = fill_rate(position, monthly)
        position["ABCD".index(row.item)] += row.buy
        assert row.cumulative_fill_rate == pytest.approx(fill_rate(position, monthly))
        assert row.gain == pytest.approx(row.cumulative_fill_rate - before)
        gains.append(row.gain / row.purchase_cost)
    assert gains == sorted(gains, reverse=True)


def test_a_budget_is_for_new_spending_and_is_kept(user):
    monthly, price = np.array([3, 2]), np.array([10, 35])
    store({"A": 3, "B": 2}, [2, 1], price=price)
    order = zipplan.buy(budget=100, **EXACT)
    kits = (n for n in itertools.product(range(11), repeat=2) if price @ n <= 100)
    assert order.summary["fill_rate"] == pytest.approx(
        max(fill_rate(np.add(n, [2, 1]), monthly) for n in kits)
    )
    assert order.summary["purchase_cost"] <= 100


@pytest.mark.parametrize(("above", "lots"), [(5, 0), (1, 0), (0, 1), (-3, 1)])
def test_a_lot_is_ordered_at_the_reorder_point_and_not_above(user, above, lots):
    store({"A": 10}, price=[2], pack_size=[24])
    point = int(zipplan.plan(measure="fill-rate", **EXACT).rows["reorder_point"][0])
    lasting = [stats.poisson.cdf(np.arange(s, s + 24), 10).mean() for s in range(30)]
    assert point == np.argmax(np.array(lasting) >= 0.95)
    zipplan.load("stock", pd.DataFrame({"item": ["A"], "on_hand": [point + above]}))
    assert zipplan.buy(**EXACT).summary["buy"] == 24 * lots


@pytest.fixture
def depot(user):
    user.load("items", "item,price,mtbf_hours,lead_hours,pack_size\nA,20,2000,720,12\nB,900,30000,720,")
    user.load("bom", "model,item\nM,A\nM,B")
    user.load("sites", "site,parent,transit_hours\nD,,\nX,D,48\nY,D,48")
    user.load("fleet", "unit,model,site,count,in_service\nU1,M,X,10,2024-01-01\nU2,M,Y,6,2024-01-01")
    return user


def test_a_depot_orders_whole_packs_for_its_sites_after_transfers(depot):
    depot.load("stock", "item,site,on_hand\nB,X,9\nA,D,1")
    order = zipplan.buy(**EXACT)
    assert (order.summary["measure"], set(order.rows["site"])) == ("readiness", {"D"})
    assert order.rows["item"].tolist() == ["A"]
    assert order.rows["buy"][0] % 12 == 0
    assert order.summary["readiness"] >= 0.95
    assert "B" in set(order.tables["transfers"]["item"])
    assert order.tables["onward"]["quantity"].sum() <= order.rows["buy"][0]


@pytest.mark.parametrize("budget", [100, 300, 1200, 2000])
def test_rounding_under_a_depot_never_passes_the_budget(depot, budget):
    order = zipplan.buy(budget=budget, **EXACT)
    assert order.summary["purchase_cost"] <= budget
    assert bought(order, ["A"])[0] % 12 == 0


def test_a_surplus_is_counted_on_only_while_it_lasts(user):
    store({"A": 10}, [70], price=[5])
    level = stats.poisson.ppf(0.95, 10) + 1
    assert zipplan.buy(**EXACT).summary["buy"] == 0
    order = zipplan.buy(horizon="1y", period="quarter", **EXACT)
    periods = order.tables["periods"].set_index("period")["buy"]
    assert periods.index.tolist() == [f"2026-Q{n}" for n in range(1, 5)]
    assert periods["2026-Q1"] == 0
    assert periods.sum() == level + 120 - 70
    first = order.rows.iloc[0]
    runs_down = pd.Timestamp("2026-01-01") + pd.Timedelta(hours=(70 - level) * 73)
    assert abs(first["order_by"] - runs_down) < pd.Timedelta(days=5)
    assert all(order.rows["order_by"].dt.to_period("Q").dt.strftime("%Y-Q%q") == order.rows["period"])


def test_a_horizon_orders_a_lead_time_before_the_fleet_grows_and_stops_before_it_retires(user):
    user.load("items", "item,price,mtbf_hours,lead_days\nA,10,8760,100")
    user.load("bom", "model,item\nM,A")
    user.load(
        "fleet",
        """
        unit,model,count,in_service,out_of_service
        U1,M,20,2025-01-01,2027-06-30
        U2,M,200,2026-08-01,2027-06-30
    """,
    )
    user.load("counts", "item,start,end,failures\nA,2025-01-01,2025-12-31,20")
    order = zipplan.buy(horizon="2y", period="quarter", **EXACT)
    periods = order.tables["periods"].set_index("period")["buy"]
    assert periods["2026-Q1"] < 20 < periods["2026-Q2"]
    assert periods[["2027-Q2", "2027-Q3", "2027-Q4"]].sum() == 0


def test_a_budget_for_a_horizon_is_kept_in_every_period(user):
    store({"A": 10, "B": 4}, [5, 5], price=[5, 20])
    spend = zipplan.buy(horizon="1y", period="quarter", budget=1800, **EXACT).tables["periods"][
        "purchase_cost"
    ]
    assert all(spend.cumsum() <= 1800 * np.array([90, 181, 273, 365.25]) / 365.25)
    assert spend.sum() > 1750
    with pytest.raises(zipplan.UnreachableTargetError, match="no longer replaces"):
        zipplan.buy(horizon="1y", budget=1200, **EXACT)


@pytest.mark.parametrize(
    ("system", "field", "more"),
    [("sap", "MINBE", 1), ("maximo", "MINLEVEL", 0), ("erpnext", "warehouse_reorder_level", 0)],
)
def test_each_system_gets_the_reorder_point_by_its_own_rule(user, system, field, more):
    store({"A": 10, "B": 3}, price=[2, 2], pack_size=[24, None])
    levels = zipplan.plan(measure="fill-rate", **EXACT).rows
    points = [levels["reorder_point"][0], levels["spares"][1] - 1]
    assert zipplan.plan(measure="fill-rate", erp=system, **EXACT).rows[field].tolist() == list(
        np.add(points, more)
    )
    assert zipplan.buy(erp=system, **EXACT).tables["erp"][field].tolist() == list(np.add(points, more))


def test_the_present_policy_is_judged_by_the_same_model_and_limits_nothing(user):
    store({"A": 4, "B": 1}, price=[10, 100], Min=[2, 6], Max=[6, 6])
    plan = zipplan.plan(measure="fill-rate", **EXACT)
    served = [stats.poisson.cdf(np.arange(2, 6), 4).mean(), stats.poisson.cdf(5, 1)]
    present = np.average(served, weights=[4, 1])
    assert (plan.summary["present_cost"], plan.summary["present_fill_rate"]) == pytest.approx((660, present))
    kits = itertools.product(range(14), repeat=2)
    assert plan.summary["same_service_cost"] == min(
        10 * a + 100 * b for a, b in kits if fill_rate([a, b], [4, 1]) >= present
    )
    assert plan.rows["spares"][0] > 6
    assert "Most over the plan: B. Most under it: A." in plan.headline


def test_a_cap_on_cover_says_what_it_costs_and_leaves_one_issue(user):
    store({"A": 6, "B": 0}, price=[1, 1])
    zipplan.load("counts", pd.DataFrame({"item": ["B"], "2025-03": [1]}))
    free, capped = (zipplan.plan(target=0.999, max_cover=cover, **EXACT) for cover in (None, "2mo"))
    assert free.rows["cover_years"].tolist() == pytest.approx(free.rows["spares"] / [72, 1], rel=1e-3)
    assert capped.rows["spares"].tolist() == [12, 1]
    assert capped.summary["readiness"] == pytest.approx(
        stats.poisson.cdf(12, 6) * stats.poisson.cdf(1, 1 / 12)
    )
    assert (capped.summary["optimal"], capped.summary["readiness_uncapped"]) == (
        False,
        free.summary["readiness"],
    )
    assert "The cap on cover cuts 2 items" in capped.headline


def test_stock_of_an_item_with_no_record_is_not_called_surplus(user):
    store({"A": 1}, [3], price=[10])
    user.load("items", "item,price,lead_hours\nSHAFT,5000,730")
    user.load("stock", "item,on_hand\nSHAFT,2")
    plan = zipplan.plan(**EXACT)
    assert plan.summary["unrecorded_value"] == plan.summary["surplus_value"] == 10_000
    assert "surplus" not in plan.headline
    assert "10,000 is of items with no record" in plan.headline


ORDERS = """
    id,item,quantity,ordered,due,received
    1,A,5,2025-02-01,2025-03-01,2025-04-02
    2,A,5,2025-06-01,2025-07-01,2025-07-31
    3,A,4,2025-11-20,2025-12-20,
    4,B,6,2025-12-15,2026-03-01,
"""


def test_orders_give_lead_times_and_count_once_with_on_order(user):
    store({"A": 2, "B": 3}, price=[1, 1], lead_hours=[None, 730])
    user.load("stock", "item,on_hand,on_order\nA,9,4\nB,1,")
    user.load("orders", ORDERS)
    plan = zipplan.plan(**EXACT)
    assert plan.rows["on_order"].tolist() == [4, 6]
    assert plan.rows["resupply_hours"].tolist() == pytest.approx([60 * 24, 730])
    assert zipplan.forecast().rows["on_order"].tolist() == [4, 6]
    late, short = plan.tables["late_orders"], plan.tables["run_outs"]
    assert late[["item", "days_late"]].to_numpy().tolist() == [["A", 11]]
    assert short["item"].tolist() == ["B"]
    assert short["chance"][0] == pytest.approx(stats.poisson.sf(1, 36 * 60 / 365))


def test_a_stated_lead_time_that_the_orders_belie_is_warned_of(user):
    store({"A": 2, "B": 3}, price=[1, 1])
    user.load("orders", ORDERS)
    assert any(
        "shorter than the orders took for 1 item: A 30.4 days against 60" in w for w in zipplan.buy().warnings
    )


def test_on_the_demo_the_order_is_within_its_lots_of_the_least_spending(user, demo_folder):
    db = demo_folder / "zipplan.db"
    plan, order = zipplan.plan(db=db, keep_stock=True), user.json("--db", db, "buy")
    lots = (plan.rows["order_quantity"].fillna(0) * plan.rows["price"]).sum()
    assert abs(order["summary"]["purchase_cost"] - plan.summary["purchase_cost"]) <= lots
    assert order["summary"]["readiness"] >= 0.95
    assert math.isclose(sum(row["purchase_cost"] for row in order["rows"]), order["summary"]["purchase_cost"])


def test_the_workbook_opens_on_the_order(user):
    store({"A": 3}, [1], price=[10])
    user.run("buy", "--output", "order.xlsx")
    header, line = openpyxl.load_workbook("order.xlsx").worksheets[0].iter_rows(values_only=True)
    assert dict(zip(header, line, strict=True)).keys() >= {
        "item",
        "site",
        "period",
        "buy",
        "purchase_cost",
        "order_by",
    }
