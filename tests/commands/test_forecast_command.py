"""`forecast`, against Poisson sums done by hand."""

import pytest
from scipy import stats

from zipplan.fleet.demand_model import RATE_METHODS, read_demand
from zipplan.fleet.demand_sentences import explain_rate
from zipplan.fleet.history import read_history
from zipplan.fleet.projection import read_projection
from zipplan.store.database import reading

YEAR = ("--from", "2025-01-01", "--to", "2025-12-31")
POINT = ("forecast", *YEAR, "--rates", "point")


def by_item(result):
    return {row["item"]: row for row in result["rows"]}


@pytest.fixture
def fleet(user):
    """Ten units, on which A was removed 0.01 times a day each. Ten more come in April; all go after June."""
    user.load("items", "item,price,mtbf_hours\nA,100,\nQUIET,50,\nLISTED,10,2400")
    user.load("bom", "model,item,quantity\nM,A,1\nM,QUIET,1\nNEW,A,1\nNEW,LISTED,2")
    user.load(
        "fleet",
        """unit,model,count,in_service,out_of_service
        OLD,M,10,2020-01-01,2026-06-30
        COMING,NEW,10,2026-04-01,2026-06-30
        """,
    )
    findings = ["confirmed"] * 10 + ["scheduled", "no-fault-found"]
    log = "\n".join(f"2025-{month:02d}-15,A,3,{finding}" for month, finding in enumerate(findings, 1))
    user.load("failures", f"date,item,quantity,finding\n{log}")
    user.load("stock", "item,on_hand,on_order\nA,5,2")
    return user


DAILY = 36 / 365


def test_point_forecast_is_poisson_at_the_rate_of_all_removals(fleet):
    result = fleet.json(*POINT, "--horizon", "60d", "--level", "0.9")
    row, mean = by_item(result)["A"], 60 * DAILY
    quantity = stats.poisson.ppf(0.9, mean)
    assert (row["quantity"], row["buy"], row["purchase_cost"]) == (
        quantity,
        quantity - 7,
        100 * (quantity - 7),
    )
    assert (row["expected"], row["spend"]) == pytest.approx((mean, 100 * mean))
    assert row["probability"] == pytest.approx(stats.poisson.cdf(quantity, mean))
    assert (result["summary"]["forecast_from"], result["summary"]["forecast_to"]) == (
        "2026-01-01",
        "2026-03-01",
    )
    assert any("no demand for item QUIET" in warning for warning in result["warnings"])


def test_a_last_time_buy_follows_entries_and_retirements(fleet):
    result = fleet.json(*POINT, "--horizon", "10y")
    rows = by_item(result)
    assert rows["A"]["expected"] == pytest.approx(DAILY * (181 + 91))
    assert (rows["LISTED"]["expected"], rows["LISTED"]["source"]) == (
        pytest.approx(20 * 91 / 100),
        "catalogue",
    )
    assert any("longer than the history" in warning for warning in result["warnings"])


def test_periods_split_the_demand_and_the_buy(fleet):
    result = fleet.json(*POINT, "--horizon", "9mo", "--period", "quarter")
    rows = [row for row in result["rows"] if row["item"] == "A"]
    assert [row["period"] for row in rows] == ["2026-Q1", "2026-Q2", "2026-Q3"]
    assert [row["expected"] for row in rows] == pytest.approx([90 * DAILY, 182 * DAILY, 0])
    first, both = stats.poisson.ppf(0.95, [90 * DAILY, 272 * DAILY])
    assert [row["buy"] for row in rows] == [first - 7, both - first, 0]
    assert result["summary"] == pytest.approx(fleet.json(*POINT, "--horizon", "9mo")["summary"])


def test_three_months_are_three_periods(fleet):
    rows = fleet.json(*POINT, "--horizon", "3mo", "--period", "month")["rows"]
    assert [row["period"] for row in rows if row["item"] == "A"] == ["2026-01", "2026-02", "2026-03"]


def test_predictive_is_the_default_and_gives_an_item_without_failures_some_stock(fleet):
    rows = by_item(fleet.json("forecast", *YEAR, "--horizon", "6mo"))
    assert rows["QUIET"]["quantity"] >= 1
    assert rows["A"]["quantity"] > stats.poisson.ppf(0.95, 272 * DAILY)
    assert all(row["probability"] >= 0.95 for row in rows.values())


def test_a_catalogue_figure_and_a_fleet_without_any_date_are_enough(user):
    user.load("items", "item,mtbf_hours\nA,1000\nSPARE,")
    user.load("bom", "model,item,quantity\nM,A,2")
    user.load("fleet", "unit,model,count,hours_per_day\nU,M,5,12")
    result = user.json("forecast", "--horizon", "1000")
    assert by_item(result)["A"]["expected"] == pytest.approx(5)
    assert (by_item(result)["SPARE"]["quantity"], by_item(result)["SPARE"]["source"]) == (
        None,
        "nothing known",
    )
    assert any("no forecast for item SPARE" in warning for warning in result["warnings"])
    assert "--period" in user.run("forecast", "--period", "month", status=1).stderr


def test_aged_lives_forecast_the_failures_of_those_still_running(user):
    user.load("lives", "item,age_hours,failed,count\nA,100,1,50\nA,900,1,50\nA,1000,0,950")
    assert user.json("forecast", "--horizon", "100")["rows"][0]["expected"] == pytest.approx(9.5, rel=0.01)


def test_part_of_one_month_is_enough_but_is_warned_of(user):
    user.load("failures", "date,item,quantity\n2025-01-10,A,50")
    result = user.json("forecast", "--horizon", "10d")
    assert result["rows"][0]["expected"] == pytest.approx(50, rel=0.02)
    assert any("only 1 period" in warning for warning in result["warnings"])


def test_removals_before_the_fleet_served_are_left_out_and_said_to_be(user):
    user.load("bom", "model,item\nM,A")
    user.load("fleet", "unit,model,in_service\nU,M,2025-03-01")
    user.load("failures", "date,item,quantity\n2025-01-10,A,50\n2025-03-31,A,2")
    result = user.json("forecast", "--horizon", "31d", "--rates", "point")
    assert result["rows"][0]["expected"] == pytest.approx(2)
    assert any("months without exposure" in warning for warning in result["warnings"])


def test_too_many_rows_are_refused_at_once(user):
    user.load("failures", "date,item\n" + "\n".join(f"2025-01-31,P{item}" for item in range(2000)))
    assert "2,400,000 rows" in user.run("forecast", "--horizon", "100y", "--period", "month", status=2).stderr


def test_a_dear_part_that_never_failed_takes_no_batches_from_cheap_ones(user):
    washers = [f"W{item}" for item in range(100)]
    engines = [f"E{item}" for item in range(100)]
    prices = [f"{item},1" for item in washers] + [f"{item},9000" for item in [*engines, "UNUSED"]]
    # Two more cheap items put the median price, where the bands meet, among the washers.
    user.load("items", "\n".join(["item,price", "W,1", "WW,1", *prices]))
    log = [f"2025-06-15,{item},50" for item in washers] + [f"2025-06-15,{item},1" for item in engines]
    user.load("failures", "\n".join(["date,item,quantity", *log]))
    result = user.json("forecast", *YEAR, "--level", "0.99")
    rows = by_item(result)
    assert any("no removals of 2 items (W, WW)" in warning for warning in result["warnings"])
    assert rows["UNUSED"]["quantity"] <= 2 < 20 < rows["W"]["quantity"]


def test_a_parts_list_alone_says_what_to_load(user):
    user.load("items", "item\nA")
    assert "Load failures" in user.run("forecast", status=1).stderr


@pytest.mark.parametrize(
    ("option", "value"), [("--horizon", "0"), ("--horizon", "1e9y"), ("--level", "95"), ("--level", "nan")]
)
def test_an_impossible_option_is_named(user, option, value):
    assert option in user.run("forecast", option, value, status=2).stderr


def test_a_rate_is_explained_by_its_evidence(fleet):
    with reading(None) as connection:
        projection = read_projection(connection, read_history(connection, *YEAR[1::2]))
        models = {method: read_demand(connection, projection, method) for method in RATE_METHODS}
    for method, item, words in (
        ("point", 0, "36 removals in 87,600 hours of exposure: 0.411 per 1,000 hours"),
        ("upper", 2, "two-sided 95% bounds, 0.0421 per 1,000 hours"),
        ("predictive", 1, "It rests on the catalogue figure"),
        ("predictive", 2, "low, but not zero"),
    ):
        assert words in " ".join(explain_rate(models[method], item))
