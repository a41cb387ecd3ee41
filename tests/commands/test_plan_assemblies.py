"""Whole units and their parts in one plan, from loaded files."""

import numpy as np
import pytest

import zipplan

HEAD = "item,price,repair_hours,lead_hours,mtbf_hours\n"
KNOWN = {"rates": "point"}


@pytest.fixture
def pumps(user):
    """A pump with a seal and a rotor inside, and the same seal on another model, under a depot."""
    user.load("items", HEAD + "PUMP,9000,200,4000,8000\nSEAL,200,,1500,40000\nROTOR,1200,,1500,")
    user.load("bom", "model,parent,item,cause_share\nM,,PUMP,\nM,PUMP,SEAL,0.6\nM,PUMP,ROTOR,0.3\nK,,SEAL,")
    user.load("sites", "site,parent,transit_hours\nDEPOT,,\nA,DEPOT,48\nB,DEPOT,48\nC,DEPOT,48")
    user.load("fleet", "unit,model,site,count\nU,M,A,10\nV,M,B,6\nW,K,C,20")
    return user


def by_place(result):
    return result.rows.set_index(["item", "site"])


def test_a_plan_from_files_costs_what_enumeration_finds(user):
    """The reference family, with a thousand hours for each of its units of time."""
    user.load("items", HEAD + "L,10000,700,,1000000000\nA,1500,,4500,\nB,2500,,4500,\nC,4000,,4500,")
    user.load("bom", "model,parent,item,cause_share\nM,,L,\nM,L,A,0.6\nM,L,B,0.3\nM,L,C,0.1")
    user.load("fleet", "unit,model,count\nU,M,1000000")
    summary = zipplan.plan(**KNOWN).summary
    assert summary["lower_bound"] <= 45000 <= summary["cost"] <= 1.01 * 45000


def test_parts_are_kept_where_the_assembly_is_mended_and_where_they_are_on_the_unit(pumps):
    rows, repairs = by_place(zipplan.plan(**KNOWN)), 16 / 8000
    assert rows["demand_rate"].to_dict() == pytest.approx(
        {
            ("PUMP", "DEPOT"): repairs,
            ("PUMP", "A"): 10 / 8000,
            ("PUMP", "B"): 6 / 8000,
            ("ROTOR", "DEPOT"): 0.3 * repairs,
            ("SEAL", "DEPOT"): 0.6 * repairs + 20 / 40000,
            ("SEAL", "C"): 20 / 40000,
        }
    )
    waits = rows["mean_delay_hours"].xs("DEPOT", level="site")
    assert rows.at[("PUMP", "DEPOT"), "resupply_hours"] == pytest.approx(
        200 + 0.6 * waits["SEAL"] + 0.3 * waits["ROTOR"]
    )
    assert rows.at[("ROTOR", "DEPOT"), "shortage_probability"] == 0


def test_the_promise_holds_in_simulation(pumps):
    summary = zipplan.simulate(**KNOWN, deliveries="fixed", events=200_000).summary
    assert summary["simulated"] == pytest.approx(summary["promised"], abs=0.01)


def test_a_part_held_at_a_site_moves_to_the_repair_shop(pumps):
    pumps.load("stock", "item,site,on_hand\nROTOR,A,1")
    result = zipplan.plan(**KNOWN)
    assert result.tables["transfers"][["item", "from", "to"]].to_numpy().tolist() == [["ROTOR", "A", "DEPOT"]]
    assert by_place(result).at[("ROTOR", "A"), "note"] == "not changed here"


def test_a_parts_own_removals_are_its_demand_however_many_a_repair_takes(pumps):
    pumps.load("failures", "date,item,quantity\n2025-06-01,PUMP,10\n2025-06-01,ROTOR,25")
    result = zipplan.plan(**KNOWN, start="2025-01-01", end="2025-12-31")
    assert by_place(result).at[("ROTOR", "DEPOT"), "demand_rate"] * 8760 == pytest.approx(25)
    assert any("more than one part" in each and "PUMP" in each for each in result.warnings)


def test_the_parts_of_an_assembly_that_no_store_mends_stay_on_the_units(pumps):
    pumps.load("items", "item,strategy,period_hours\nPUMP,periodic,720")
    result = zipplan.plan(**KNOWN)
    assert np.all(by_place(result).loc["ROTOR", "demand_rate"][["A", "B"]] > 0)
    assert any("No store repairs" in each and "PUMP" in each for each in result.warnings)


def test_explain_says_what_the_parts_save_against_whole_units_alone(pumps):
    plan, pump = zipplan.plan(**KNOWN), zipplan.explain("PUMP", **KNOWN)
    rotor = zipplan.explain("ROTOR", **KNOWN)
    pumps.load("items", "item,max_stock\nROTOR,0")
    saving = zipplan.plan(**KNOWN).summary["cost"] - plan.summary["cost"]
    assert pump.summary["parts_saving"] == rotor.summary["parts_saving"] == saving > 0
    assert f"saves {saving:,.0f}" in pump.headline
    assert rotor.summary["demand_rate"] == pytest.approx(0.3 * 16 / 8000)
    # A part gains readiness only through its assembly.
    chosen = rotor.rows[rotor.rows["chosen"]].iloc[0]
    assert chosen["plan_readiness"] == pytest.approx(plan.summary["readiness"]) and chosen["gain"] > 0
