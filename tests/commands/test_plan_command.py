"""`plan` and `explain` on small fleets, against Poisson sums, the finite-source chain and brute force."""

import functools
import itertools
import math

import numpy as np
import openpyxl
import pytest
from scipy import stats

PRICES, MTBF, LEAD = {"A": 900, "B": 40, "C": 250}, {"A": 20_000, "B": 3000, "C": 9000}, 720
EXACT = ("--rates", "point")


@functools.cache
def shortage(spares, demand_rate, units):
    """The stationary chance that a unit waits, from the balance equations."""
    weights = [1.0]
    for missing in range(spares + units):
        working = (units - max(missing - spares, 0)) / units
        weights.append(weights[-1] * demand_rate * working * LEAD / (missing + 1))
    return sum(weights[spares + 1 :]) / sum(weights)


def readiness(kit, units, hours_per_day=12):
    rates = (units * hours_per_day / 24 / MTBF[item] for item in PRICES)
    return math.prod(1 - shortage(spares, rate, units) for spares, rate in zip(kit, rates, strict=True))


def cheapest(units, target=0.95, held=(0, 0, 0), hours_per_day=12):
    kits = (
        kit
        for kit in itertools.product(range(11), repeat=3)
        if readiness(kit, units, hours_per_day) >= target
    )
    return min(np.maximum(np.subtract(kit, held), 0) @ list(PRICES.values()) for kit in kits)


def column(result, name, site=None):
    return [row[name] for row in result["rows"] if site in (None, row["site"])]


@pytest.fixture
def one_site(user):
    lines = (f"{item},{PRICES[item]},{MTBF[item]},{LEAD}" for item in PRICES)
    user.load("items", "\n".join(["item,price,mtbf_hours,lead_hours", *lines]))
    user.load("bom", "model,item\nM,A\nM,B\nM,C")
    user.load("fleet", "unit,model,site,count,in_service,hours_per_day\nU1,M,X,10,2024-01-01,12")
    return user


@pytest.fixture
def two_sites(one_site):
    one_site.load("fleet", "unit,model,site,count,in_service,hours_per_day\nU2,M,Y,4,2024-01-01,12")
    return one_site


def test_a_new_fleet_gets_the_cheapest_kit_from_its_catalogue_figures(one_site):
    result = one_site.json("plan", *EXACT)
    summary = result["summary"]
    assert summary["cost"] == summary["purchase_cost"] == summary["lower_bound"] == cheapest(10)
    assert summary["optimal"] is True
    assert summary["readiness"] == pytest.approx(readiness(column(result, "spares"), 10))
    assert summary["readiness_now"] == pytest.approx(readiness((0, 0, 0), 10))
    assert column(result, "units") == [10, 10, 10]
    assert column(result, "demand_rate") == pytest.approx([5 / hours for hours in MTBF.values()])


def test_stock_on_hand_and_on_order_is_set_against_the_plan(one_site):
    one_site.load("stock", "item,on_hand,on_order\nA,7,0\nB,1,1")
    result = one_site.json("plan", *EXACT)
    a, b, c = column(result, "spares")
    assert column(result, "buy") == [0, b - 2, c]
    assert column(result, "surplus") == [7 - a, 0, 0]
    assert result["summary"]["purchase_cost"] == (b - 2) * 40 + c * 250
    assert result["summary"]["readiness_now"] == pytest.approx(readiness((7, 2, 0), 10))


def test_keep_stock_spends_the_least_new_money(one_site):
    one_site.load("stock", "item,on_hand\nA,7\nB,1")
    summary = one_site.json("plan", *EXACT, "--keep-stock")["summary"]
    assert summary["purchase_cost"] == cheapest(10, held=(7, 1, 0))


def test_a_budget_buys_the_best_kit_within_it(one_site):
    within = (k for k in itertools.product(range(11), repeat=3) if np.dot(k, list(PRICES.values())) <= 1400)
    summary = one_site.json("plan", *EXACT, "--budget", 1400)["summary"]
    assert summary["readiness"] == pytest.approx(max(readiness(kit, 10) for kit in within))


def test_without_a_depot_each_site_meets_the_target_alone(two_sites):
    result = two_sites.json("plan", *EXACT, "--curve")
    assert result["summary"]["cost"] == cheapest(10) + cheapest(4)
    reached = [readiness(column(result, "spares", site), units) for site, units in (("X", 10), ("Y", 4))]
    assert [site["readiness"] for site in result["summary"]["sites"]] == pytest.approx(reached)
    assert result["summary"]["readiness"] == pytest.approx(min(reached))
    assert result["summary"]["overall_readiness"] == pytest.approx(math.prod(reached))
    assert [point["cost"] for point in result["summary"]["curve"] if point["chosen"]] == [
        cheapest(10) + cheapest(4)
    ]


@pytest.mark.parametrize("holder", ["X", "WAREHOUSE", ""])
def test_surplus_is_moved_before_anything_is_bought(two_sites, holder):
    two_sites.load("stock", f"item,site,on_hand\nA,{holder},20")
    result = two_sites.json("plan", *EXACT)
    rows = [row for row in result["rows"] if row["item"] == "A"]
    assert sum(row["buy"] for row in rows) == 0
    assert sum(row["surplus"] for row in rows) == 20 - sum(row["spares"] for row in rows)
    (to_y,) = (move for move in result["summary"]["transfers"] if move["to"] == "Y")
    assert (to_y["from"], to_y["quantity"]) == (holder or None, column(result, "spares", "Y")[0])
    for row in result["rows"]:
        coming = row["on_hand"] + row["on_order"] + row["transfer_in"] + row["buy"]
        assert coming - row["transfer_out"] - row["surplus"] == row["spares"]


def test_keep_stock_uses_what_another_site_can_spare(two_sites):
    two_sites.load("stock", "item,site,on_hand\nA,X,20\nB,X,20\nC,X,20")
    summary = two_sites.json("plan", *EXACT, "--keep-stock")["summary"]
    assert summary["purchase_cost"] == 0
    assert summary["readiness"] >= 0.95


def test_a_depot_with_no_stock_passes_on_its_whole_lead_time(two_sites):
    two_sites.load("sites", "site,parent,transit_hours\nD,,\nX,D,24\nY,D,48")
    two_sites.load("items", "item,max_stock,diagnose_hours,replace_hours\nA,0,1,2\nB,0,1,2\nC,0,1,2")
    result = two_sites.json("plan", *EXACT, "--budget", 0)
    assert column(result, "role") == ["depot", "site", "site"] * 3
    assert column(result, "demand_rate", "D") == pytest.approx([7 / hours for hours in MTBF.values()])
    assert column(result, "resupply_hours", "Y") == pytest.approx([LEAD + 48] * 3)
    assert column(result, "restore_hours", "X") == pytest.approx([3 + 24 + LEAD] * 3)


def test_a_depot_and_its_sites_meet_the_target_together_for_less(two_sites):
    two_sites.load("sites", "site,parent,transit_hours\nD,,\nX,D,2\nY,D,2")
    result = two_sites.json("plan", *EXACT)
    together = math.prod(1 - chance for chance in column(result, "shortage_probability"))
    assert result["summary"]["readiness"] == pytest.approx(together)
    assert together >= 0.95
    assert result["summary"]["cost"] < cheapest(10) + cheapest(4)


def test_local_repair_shortens_the_resupply_of_a_site_without_a_depot(one_site):
    one_site.load("items", "item,local_repair_share,local_repair_hours\nA,0.25,40")
    assert column(one_site.json("plan", *EXACT), "resupply_hours") == [10 + 0.75 * LEAD, LEAD, LEAD]


def test_at_takes_in_planned_entries_and_retirements(one_site):
    one_site.load("failures", "date,item,finding\n2024-01-31,OTHER,")
    one_site.load("items", "item,lead_hours,price,max_stock\nOTHER,0,1,0")
    one_site.load(
        "fleet",
        "unit,model,site,count,in_service,out_of_service,hours_per_day\nNEW,M,X,6,2025-01-01,2025-12-31,12",
    )
    days = ("2024-12-31", "2025-01-01", "2025-12-31", "2026-01-01")
    plans = [one_site.json("plan", *EXACT, "--at", day) for day in days]
    assert [plan["rows"][0]["units"] for plan in plans] == [10, 16, 16, 10]
    assert plans[1]["summary"]["cost_change"] == cheapest(16) - cheapest(10)


def test_a_what_if_is_shown_against_today_and_changes_nothing(one_site):
    stored = (one_site.folder / "zipplan.db").read_bytes()
    result = one_site.json("plan", *EXACT, "--scale-fleet", 1.5, "--scale-hours", 0.5)
    assert result["summary"]["cost"] == cheapest(15, hours_per_day=6)
    assert result["summary"]["cost_today"] == cheapest(10)
    assert np.subtract(column(result, "spares"), column(result, "spares_today")).tolist() == column(
        result, "change"
    )
    assert one_site.json("plan", *EXACT, "--scale-lead", 2)["summary"]["cost"] == cheapest(
        10, hours_per_day=24
    )
    assert (one_site.folder / "zipplan.db").read_bytes() == stored


def test_a_log_alone_gives_a_poisson_plan_for_every_removal(any_database, user):
    user.load("failures", "date,item,quantity,finding\n2025-01-01,A,20,\n2025-04-10,A,10,no-fault-found")
    assert "--lead" in user.run("plan", status=1).stderr
    (row,) = user.json("plan", *EXACT, "--lead", "20d")["rows"]
    assert (row["units"], row["demand_rate"]) == (None, pytest.approx(30 / 2400))
    assert row["spares"] == stats.poisson.ppf(0.95, 6)


def test_lives_are_planned_for_the_parts_still_running(user):
    user.load(
        "lives",
        """item,start,end,failed_on,count
        D,2025-01-01,2025-04-10,,50
        D,2025-01-01,2025-01-10,,30
        D,2025-01-01,2025-04-10,2025-01-20,10
        """,
    )
    (row,) = user.json("plan", *EXACT, "--lead", "20d")["rows"]
    assert (row["units"], row["demand_rate"]) == (50, pytest.approx(50 * 10 / (5500 * 24)))


def test_demand_is_what_was_seen_however_little_of_the_fleet_is_metered(user):
    user.load("bom", "model,item\nM,A")
    user.load("fleet", "unit,model\nNEVER,M\nPARTLY,M\nALWAYS,M")
    user.load(
        "usage", "unit,start,end,hours\nPARTLY,2025-01-01,2025-01-31,100\nALWAYS,2025-01-01,2025-03-31,50"
    )
    user.load("failures", "date,item,quantity\n2025-01-15,A,4\n2025-03-31,A,5")
    assert column(user.json("plan", *EXACT, "--lead", LEAD), "demand_rate") == pytest.approx([9 / (90 * 24)])


def test_an_item_that_no_unit_carries_and_none_used_is_surplus(one_site):
    one_site.load("failures", "date,item\n2025-01-15,A\n2025-03-31,B")
    one_site.load("stock", "item,on_hand\nOBSOLETE,5")
    row = one_site.json("plan")["rows"][-1]
    assert (row["item"], row["demand_rate"], row["spares"], row["surplus"]) == ("OBSOLETE", 0, 0, 5)


def test_a_remote_chance_of_swamping_its_channels_does_not_starve_a_depot(user):
    user.load("items", "item,lead_hours\nA,100")
    user.load("sites", "site,parent,transit_hours\nD,,\nX,D,24")
    user.load("failures", "date,item,site\n" + "\n".join(f"2025-{m:02}-15,A,X" for m in range(1, 13)))
    unlimited = user.json("plan")["summary"]
    user.load("items", "item,lead_hours,channels\nA,100,3")
    limited = user.json("plan")["summary"]
    assert limited["cost"] == unlimited["cost"]
    assert limited["expected_backorders"] == pytest.approx(unlimited["expected_backorders"], rel=0.05)


def test_an_item_with_nothing_known_gets_a_row_that_says_why(one_site):
    one_site.load("items", "item,price\nUNUSED,5")
    one_site.load("bom", "model,item\nM,MYSTERY")
    result = one_site.json("plan", *EXACT, "--lead", "1d")
    notes = {row["item"]: (row["spares"], row["note"]) for row in result["rows"]}
    assert notes["MYSTERY"] == (0, "no rate is known")
    assert notes["UNUSED"] == (0, "not in service here")
    assert result["summary"]["cost"] == cheapest(10)


def test_an_unreachable_target_names_the_site_and_the_item(two_sites):
    two_sites.load("items", "item,max_stock\nB,1")
    assert "B at X" in two_sites.run("plan", *EXACT, status=1).stderr


def test_the_workbook_has_a_buy_list_that_adds_up(two_sites):
    two_sites.run("plan", *EXACT, "--output", "buy.xlsx")
    book = openpyxl.load_workbook("buy.xlsx")
    header, *lines = book[next(name for name in book.sheetnames if "buy" in name.lower())].values
    assert sum(line[header.index("amount")] for line in lines) == cheapest(10) + cheapest(4)


@pytest.mark.parametrize(
    "option", [("--scale-fleet", 0), ("--scale-lead", "nan"), ("--at", "soon"), ("--target", 95)]
)
def test_an_impossible_option_is_named(one_site, option):
    assert option[0] in one_site.run("plan", *option, status=2).stderr


def test_explain_shows_what_each_spare_does_to_the_whole_plan(one_site):
    a, b, c = column(one_site.json("plan", *EXACT), "spares")
    result = one_site.json("explain", "b", *EXACT)
    assert [row["spares"] for row in result["rows"] if row["chosen"]] == [b]
    for row in result["rows"]:
        assert row["plan_readiness"] == pytest.approx(readiness((a, row["spares"], c), 10))
    assert "miss the target of 95%" in result["summary"]["headline"]


def test_explain_suggests_the_item_that_was_meant(user):
    user.load("failures", "date,item\n2025-01-01,PUMP-100")
    assert "Did you mean PUMP-100" in user.run("explain", "pump100", "--lead", "1d", status=1).stderr


def test_keep_stock_claims_no_proof_where_other_transfers_might_do_better(two_sites):
    two_sites.load("stock", "item,site,on_hand\nA,X,20")
    summary = two_sites.json("plan", *EXACT, "--keep-stock")["summary"]
    assert summary["purchase_cost"] == cheapest(10, held=(10, 0, 0)) + cheapest(4, held=(10, 0, 0))
    assert summary["optimal"] is False
    assert summary["lower_bound"] <= summary["purchase_cost"]


def test_an_overloaded_depot_is_named(two_sites):
    two_sites.load("sites", "site,parent,transit_hours\nD,,\nX,D,2\nY,D,2")
    two_sites.load("items", "item,channels\nB,1")
    assert any("B at D" in text for text in two_sites.json("plan", *EXACT, "--budget", 3000)["warnings"])


def test_point_rates_take_the_catalogue_figure_for_an_item_that_the_log_never_names(user):
    user.load("items", "item,mtbf_hours\nQUIET,500")
    user.load("failures", "date,item\n2025-01-31,A")
    result = user.json("plan", *EXACT, "--lead", "1d")
    assert column(result, "demand_rate") == pytest.approx([1 / 744, 1 / 500])
    assert any("one part in service" in text for text in result["warnings"])
