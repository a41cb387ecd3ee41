"""Criticality, shortage costs, superseded numbers and mission kits, through the commands."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import zipplan
from zipplan.spares.model.network import Network
from zipplan.spares.model.supply import Supply
from zipplan.spares.multi_echelon.network import evaluate_network
from zipplan.spares.multi_echelon.own_goals import economic_stock

YEAR = 8766
LIMITED = pd.DataFrame(
    {
        "item": list("ABCDEF"),
        "demand_rate": np.array([0.3, 1.2, 0.6, 2.0, 0.15, 0.8]) / 1000,
        "price": [5200, 180, 940, 60, 2700, 400],
        "mass": [2, 14, 3, 9, 1, 25],
        "volume": [30, 5, 12, 4, 40, 6],
    }
)


def kit(**columns):
    return pd.DataFrame({"units": "inf", "lead_hours": 100, **columns})


@pytest.mark.parametrize(
    ("mean", "holding", "waiting", "stock", "cost"),
    [
        (0.05, 8000, 3e6, 1, 11688.2735),
        (2.5, 2000, 365_000, 7, 16095.61522),
        (2.5, 2000, 3650, 2, 7173.246102),
    ],
)
def test_the_reference_economic_stock(mean, holding, waiting, stock, cost):
    file = kit(item=["A"], demand_rate=mean / 100, price=holding * 4)
    by_option = zipplan.kit(file, shortage_cost=waiting / YEAR, holding_rate=0.25)
    by_column = zipplan.kit(file.assign(shortage_cost=waiting / YEAR, holding_rate=0.25))
    for result in (by_option, by_column):
        assert (result.summary["spares"], result.summary["yearly_cost"]) == pytest.approx((stock, cost))
        assert result.summary["readiness"] == pytest.approx(stats.poisson.cdf(stock, mean))
    overridden = zipplan.kit(file, shortage_cost=waiting / YEAR, target=0.9999)
    assert overridden.summary["spares"] == stats.poisson.ppf(0.9999, mean)


@pytest.mark.parametrize("seed", range(3))
def test_the_economic_stock_of_a_depot_is_within_a_percent_of_the_best(seed):
    rng = np.random.default_rng(seed)
    network = Network.of(
        Supply.of([0, *rng.uniform(0.002, 0.01, 2)], lead_hours=200, units=np.inf), [-1, 0, 0], 24
    )
    holding, shortage, stocks = (
        1.0,
        10 ** rng.uniform(0.5, 2.5),
        np.array(list(itertools.product(range(9), repeat=3))),
    )
    waiting = evaluate_network(
        network.take(np.arange(3), len(stocks)), stocks.ravel()
    ).service.expected_backorders
    costs = holding * stocks.sum(axis=1) + shortage * waiting.reshape(-1, 3).sum(axis=1)
    ones = np.ones(3)
    found, _ = economic_stock(network, ones, shortage * ones, np.zeros(3, int), ones * np.inf, "convolution")
    assert costs[(stocks == found).all(axis=1)][0] <= 1.01 * costs.min()


@pytest.mark.parametrize(
    ("mass", "volume", "spares", "survival"),
    [
        (None, None, [1, 4, 2, 5, 1, 3], 0.9004505576),
        (184, None, [1, 3, 3, 6, 1, 3], 0.9055115301),
        (172, None, [2, 4, 2, 6, 1, 2], 0.9065268329),
        (165, None, [2, 3, 3, 6, 1, 2], 0.9006053775),
        (180, 190, [2, 4, 2, 6, 1, 2], 0.9065268329),
        (180, 178, [2, 3, 2, 5, 1, 3], 0.9071870325),
    ],
)
def test_the_reference_limited_kit(mass, volume, spares, survival):
    result = zipplan.kit(
        LIMITED, mission=1000, measure="survival", target=0.9, max_mass=mass, max_volume=volume
    )
    assert result.rows["spares"].tolist() == spares
    assert (result.summary["survival"], result.summary["optimal"]) == (pytest.approx(survival), True)
    assert (result.summary["mass"], result.summary["volume"]) == tuple(spares @ LIMITED[["mass", "volume"]])


def every_limited_kit():
    stocks = np.array(list(itertools.product(range(9), repeat=6)))
    enough = stats.poisson.cdf(np.arange(9)[:, None], LIMITED["demand_rate"] * 1000)[stocks, np.arange(6)]
    return pd.DataFrame(stocks[enough.prod(axis=1) >= 0.9]) @ LIMITED[["price", "mass", "volume"]]


def test_the_lightest_kit_and_a_limit_that_cannot_be_met_match_brute_force():
    kits, aim = every_limited_kit(), {"mission": 1000, "target": 0.9}
    lightest = zipplan.kit(LIMITED, minimise="mass", **aim).summary
    assert (lightest["mass"], lightest["cost"]) == min(zip(kits["mass"], kits["price"], strict=True))
    with pytest.raises(
        zipplan.UnreachableTargetError, match=f"least mass that will do is {kits['mass'].min()},"
    ):
        zipplan.kit(LIMITED, max_mass=100, **aim)
    least = kits["mass"][kits["volume"] <= 180].min()
    with pytest.raises(zipplan.UnreachableTargetError, match=f"least mass that will do is {least},"):
        zipplan.kit(LIMITED, max_mass=165, max_volume=180, **aim)


def test_three_years_at_a_failure_a_year_need_six_spares_and_a_simulation_agrees():
    file, aim = (
        pd.DataFrame({"item": ["A"], "quantity": 1, "mtbf_hours": 8760}),
        {"mission": "3y", "target": 0.95},
    )
    assert zipplan.kit(file, measure="survival", **aim).summary["spares"] == 6
    assert zipplan.kit(file, measure="readiness", **aim).summary["spares"] == 4
    assert zipplan.simulate(file, events=100_000, **aim).summary["verdict"] == "agrees"


def test_the_usual_words_are_read_and_each_class_is_stocked_by_its_own_rule():
    file = kit(item=list("ABC"), demand_rate=0.03, price=10, criticality=["No-Go", "go if", "desirable"])
    result = zipplan.kit(file.assign(defer_hours=[None, 60, None]), non_critical_fill=0.8, target=0.9)
    a, b, c = result.rows["spares"]
    assert c == stats.poisson.ppf(0.8, 3) + 1
    lasting = stats.poisson.cdf(np.arange(12)[:, None], 3) * stats.poisson.cdf(np.arange(12), 1.2)
    assert a + b == np.add.outer(np.arange(12), np.arange(12))[lasting >= 0.9].min()
    assert result.summary["readiness"] == pytest.approx(lasting[a, b])


def test_letters_are_asked_about_and_the_cure_reads_them(user):
    text = "Item,Price,Criticality\nP,1,A\nQ,2,C"
    [warning] = user.load("items", text)["warnings"]
    assert "class by value" in warning
    assert "--recode" in warning
    user.load("items", text, "--recode", "Criticality:A=critical", "--recode", "Criticality:C=non-critical")
    assert zipplan.export("items").rows["criticality"].tolist() == ["critical", "non-critical"]


def test_a_kit_file_gives_k_of_n_with_the_quantity_of_all_units():
    file = pd.DataFrame({"item": ["A"], "units": 3, "quantity": 6, "required": 1, "standby": "hot"})
    file = file.assign(failure_rate=0.01, lead_hours=30, spares=1)
    assert zipplan.kit(file).summary["readiness"] == pytest.approx(1 - 0.06449592726)
    with pytest.raises(zipplan.DataError, match="quantity / units must be a whole number"):
        zipplan.kit(file.assign(quantity=2))


def test_a_bill_gives_k_of_n_and_a_cold_standby_does_not_fail(user):
    user.load("items", "item,price,failure_rate,lead_hours,min_stock,max_stock\nA,10,0.01,30,1,1")
    user.load("bom", "model,item,quantity,required,standby\nM,A,3,2,cold")
    user.load("fleet", "unit,model,in_service\nU,M,2024-01-01")
    assert zipplan.plan(rates="point").summary["readiness"] == pytest.approx(1 - 0.01982378855)
    assert "works while 2 of its 3 do" in zipplan.explain("A", rates="point").headline


@pytest.fixture
def depot(user):
    user.load(
        "items",
        """
        item,price,mtbf_hours,lead_hours,criticality,defer_days
        A,900,9000,720,,
        B,400,6000,720,deferrable,10
        C,50,3000,720,non-critical,
        D,700,8000,720,,
        """,
    )
    user.load("bom", "model,item,quantity,required\nM,A,1,\nM,B,1,\nM,C,1,\nM,D,2,1")
    user.load("sites", "site,parent,transit_hours\nDepot,,\nX,Depot,48\nY,Depot,96")
    user.load("fleet", "unit,model,site,count,in_service\nU1,M,X,12,2024-01-01\nU2,M,Y,3,2024-01-01")
    return user


@pytest.mark.parametrize("rates", ["point", "predictive"])
def test_a_depot_plan_with_every_feature_keeps_its_promise(depot, rates):
    rows = zipplan.plan(rates=rates).rows
    assert (rows.query("item == 'C' and role == 'site'")["fill_rate"] >= 0.9).all()
    simulated = zipplan.simulate(rates=rates, deliveries="fixed", events=400_000).summary
    assert simulated["promised"] >= 0.95
    assert simulated["simulated"] > simulated["promised"] - 0.01


def test_a_shortage_cost_sizes_a_plan_and_its_order_and_is_explained(depot):
    cheap, dear = (zipplan.plan(shortage_cost=cost, rates="point").summary for cost in (0.05, 50))
    assert cheap["readiness"] < 0.95 < dear["readiness"]
    assert zipplan.buy(shortage_cost=50, rates="point").summary["purchase_cost"] == dear["cost"]
    rows = zipplan.explain("A", site="X", shortage_cost=50, rates="point").rows
    assert rows["chosen"][rows["yearly_cost"].idxmin()]
    assert "a year" in zipplan.report("r.html", shortage_cost=50).headline


def load_fleet(db, old, new):
    """One synthetic history, in which the part is called `old` for the first year and `new` after it."""
    rng = np.random.default_rng(0)
    dates = pd.Timestamp("2023-01-01") + pd.to_timedelta(np.sort(rng.integers(0, 730, 90)), "D")
    item = np.where(rng.random(90) < 0.3, "Z", np.where(dates.year == 2023, old, new))
    tables = {
        "items": {"item": [old, "Z"], "price": [100, 30], "lead_hours": 720},
        "bom": {"model": "M", "item": [old, "Z"], "quantity": 2},
        "fleet": {"unit": ["U"], "model": "M", "count": 10, "in_service": "2023-01-01"},
        "failures": {"id": range(90), "date": dates, "item": item},
        "stock": {"item": [old, new], "on_hand": [1, 2]},
    }
    for kind, columns in tables.items():
        zipplan.load(kind, pd.DataFrame(columns), db=db)


def test_a_renumbered_item_gets_the_same_plan_as_one_that_never_was(user):
    load_fleet("same.db", "NEW", "NEW")
    load_fleet("renumbered.db", "OLD", "NEW")
    zipplan.load(
        "items", pd.DataFrame({"item": ["OLD", "MID"], "replaced_by": ["MID", "NEW"]}), db="renumbered.db"
    )
    for command in (zipplan.plan, zipplan.buy, zipplan.forecast):
        same, renumbered = (command(db=db).rows for db in ("same.db", "renumbered.db"))
        assert renumbered.set_index("item")["covers"]["NEW"] == "MID, OLD"
        pd.testing.assert_frame_equal(same.drop(columns="covers"), renumbered.drop(columns="covers"))
    assert "supersedes MID, OLD" in zipplan.explain("old", db="renumbered.db").headline
    apart = zipplan.report("r.html", db="renumbered.db").tables["rates"].set_index("item")
    assert {"OLD", "NEW"} <= set(apart.index)
    assert set(zipplan.export("failures", db="renumbered.db").rows["item"]) == {"OLD", "NEW", "Z"}


def test_monthly_counts_of_an_old_and_a_new_number_count_each_month_once(user):
    user.load("items", "item,price,lead_hours,replaced_by\nOLD,5,730,NEW")
    user.load("counts", "item,2025-01,2025-02,2025-03,2025-04\nOLD,3,3,0,0\nNEW,0,0,3,3")
    [row] = zipplan.plan(rates="point").rows.itertuples()
    assert (row.item, row.demand_rate) == ("NEW", pytest.approx(12 / (120 * 24)))


def test_a_kit_merges_superseded_numbers():
    file = kit(
        item=["OLD", "NEW"], demand_rate=[0.01, 0.02], price=[9, 5], replaced_by=["NEW", None], spares=[2, 1]
    )
    [row] = zipplan.kit(file).rows.itertuples()
    assert (row.item, row.covers, row.spares, row.price) == ("NEW", "OLD", 3, 5)
    assert row.shortage_probability == pytest.approx(stats.poisson.sf(3, 3))


def test_a_loop_of_numbers_is_refused(user):
    user.load("items", "item,replaced_by\nA,B\nC,C")
    refused = user.run("load", "items", user.file("loop.csv", "item,replaced_by\nB,A"), status=1)
    assert "B -> A -> B" in refused.output
    with pytest.raises(zipplan.DataError, match="in a circle"):
        zipplan.kit(kit(item=["A", "B"], demand_rate=0.01, replaced_by=["B", "A"]))
