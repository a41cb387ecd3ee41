"""Assemblies within assemblies: how a bill is read, and the demand that follows from it."""

import numpy as np
import pytest

import zipplan
from tests.store.snapshots import records, tally, warned
from zipplan.fleet.demand_model import read_demand
from zipplan.fleet.history import read_history
from zipplan.fleet.installed_base import read_installed_base
from zipplan.fleet.projection import read_projection
from zipplan.store.database import reading

CART = {"WHEELSET": 4, "BEARING": 8, "MOTOR": 1}
AS_CART = ("--set", "model=CART")
INDENTED = "Level,Part,Quantity\n1,WHEELSET,4\n2,BEARING,2\n1,MOTOR,1"
PAIRS = "Assembly,Component,Quantity\nCART,WHEELSET,4\nWHEELSET,BEARING,2\nCART,MOTOR,1"
PARENTS = "model,parent,item,quantity\nCART,,WHEELSET,4\nCART,WHEELSET,BEARING,2\nCART,,MOTOR,1"


def fitted(model="CART"):
    with reading(None) as connection:
        base = read_installed_base(connection)
    lines = base.bom[base.models["model"].to_numpy()[base.bom["model"]] == model]
    return dict(zip(base.items["item"][lines["item"]], lines["quantity"], strict=True))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (INDENTED, AS_CART),
        (PAIRS, ()),
        (PAIRS, AS_CART),
        (PARENTS, ()),
        (PARENTS.replace(",,", ",CART,"), ()),
        (PAIRS.replace("Assembly,Component", "Parent,Child"), ()),
        ("Explosion level,Material,Qty\n0,CART,1\n.1,WHEELSET,4\n..2,BEARING,2\n.1,MOTOR,1", ()),
        ("Уровень;Изделие;Кол-во\n1;WHEELSET;4\n1.1;BEARING;2\n2;MOTOR;1", AS_CART),
        ("Level,Part,Qty\n1,WHEELSET,1\n2,BEARING,2\n1,MOTOR,1\n1,WHEELSET,3\n2,BEARING,2", AS_CART),
    ],
)
def test_a_cart_has_eight_bearings_however_its_bill_is_written(user, text, options):
    user.load("bom", text, *options)
    assert fitted() == CART and {name for (name,) in records("items", "item")} == set(CART)
    assert tally(user.load("bom", text, *options))[:2] == (0, 0)
    user.run("export", "bom", "--output", "out.csv")
    zipplan.undo(1)
    assert records("items") == []
    zipplan.load("bom", "out.csv")
    assert fitted() == CART


def test_random_bills_multiply_as_the_powers_of_their_matrix_add_up(user):
    generator = np.random.default_rng(3)
    holds = np.triu(generator.integers(1, 4, (12, 12)) * (generator.random((12, 12)) < 0.35), 1)
    holds[0, 1] = 1
    user.load(
        "bom", "Parent,Child,Qty\n" + "\n".join(f"P{a},P{b},{holds[a, b]}" for a, b in np.argwhere(holds))
    )
    total = np.rint(np.linalg.inv(np.eye(12) - holds))[0]
    assert fitted("P0") == {f"P{at}": total[at] for at in range(1, 12) if total[at]}


def test_a_flat_bill_that_comes_again_with_its_levels_is_not_doubled(user, any_database):
    user.load("bom", INDENTED, *AS_CART, "--map", "level=")
    assert warned(user.load("bom", INDENTED, *AS_CART), "was moved")
    assert fitted() == CART
    zipplan.undo(2)
    assert fitted()["BEARING"] == 2


def test_a_heading_counts_once_and_an_assembly_has_its_parts_in_every_model(user):
    user.load("bom", PARENTS + "\nCART,Electrics,LAMP,3\nTRAILER,,WHEELSET,2")
    assert fitted()["LAMP"] == 3 and fitted("TRAILER") == {"WHEELSET": 2, "BEARING": 4}


def test_a_model_may_be_named_after_its_main_part(user):
    user.load("bom", "model,item,quantity\nPUMP,PUMP,1\nPUMP,SEAL,2\nSTATION,PUMP,3")
    assert fitted("PUMP") == {"PUMP": 1, "SEAL": 2} and fitted("STATION") == {"PUMP": 3}


@pytest.mark.parametrize(
    "text",
    [
        "Assembly,Component\nBEARING,CART",
        "model,parent,item\nCART,BEARING,WHEELSET",
        "model,parent,item\nCART,MOTOR,MOTOR",
    ],
)
def test_a_loop_is_refused_with_its_line(user, text):
    user.load("bom", PAIRS)
    error = user.run("load", "bom", user.file("more.csv", text), status=1).stderr
    assert "line 2" in error and "cannot hold itself" in error and fitted() == CART


@pytest.mark.parametrize("levels", [("O", "D"), (1, 3)])
def test_a_level_column_that_is_no_outline_is_left_out_with_a_warning(user, levels):
    answer = user.load("bom", f"model,item,quantity,Level\nCART,A,2,{levels[0]}\nCART,B,3,{levels[1]}")
    assert warned(answer, "Level", "not used") and fitted() == {"A": 2, "B": 3}


def test_cause_shares_above_the_whole_are_refused(user):
    file = user.file("b.csv", "model,parent,item,cause_share\nM,L,X,0.7\nM,L,Y,0.6")
    assert "add up to 1.3" in user.run("load", "bom", file, status=1).stderr


def test_a_grouping_needs_no_price_or_lead_time_and_gets_no_spares(user):
    user.load("bom", INDENTED, *AS_CART)
    user.load("items", "item,price,lead_days,mtbf_hours\nBEARING,10,30,8000\nMOTOR,500,30,20000")
    user.load("fleet", "unit,model,count\nC,CART,10")
    assert zipplan.status().summary["ready"]
    plan = zipplan.plan(rates="point")
    rows = plan.rows.set_index("item")
    assert rows.at["BEARING", "demand_rate"] == pytest.approx(80 / 8000)
    assert rows.at["WHEELSET", "spares"] == 0 and not any("WHEELSET" in each for each in plan.warnings)


def demand(user, items, bom, removals):
    """Removals in the 8,760 hours of 2025 on ten units, and the needs of the repairs."""
    user.load("items", "item,repair_days,scrap_share,mtbf_hours\n" + items)
    user.load("bom", "model,parent,item,quantity,cause_share\n" + bom)
    user.load("fleet", "unit,model,count\nU,M,10")
    user.load(
        "failures", "date,item,quantity\n" + "\n".join(f"2025-06-01,{i},{n}" for i, n in removals.items())
    )
    with reading(None) as connection:
        history = read_history(connection, "2025-01-01", "2025-12-31")
        model = read_demand(connection, read_projection(connection, history), "point")
    names = history.items["item"]
    yearly = model.law.rate * history.total_exposure
    needs = model.indenture.needs(model.law.rate).query("assembly >= 0")
    shares = {(names[row.assembly], names[row.item]): row.cause_share for row in needs.itertuples()}
    return dict(zip(names, yearly, strict=True)), shares


def test_own_removals_are_the_demand_and_cause_share_stands_in_only_without_them(user):
    bom = "M,,L,2,\nM,,K,1,\nM,L,X,3,0.5\nM,L,G,2,\nM,G,Y,2,0.25\nM,K,Y,1,0.9\nM,X,Z,1,0.5"
    yearly, shares = demand(user, "L,30,0.2,\nK,30,,\nX,10,,", bom, {"L": 100, "K": 10, "X": 8})
    assert yearly == pytest.approx({"L": 100, "K": 10, "X": 8, "G": 0, "Y": 80 * 0.25 + 9, "Z": 4})
    assert shares == pytest.approx(
        {("L", "X"): 0.1, ("L", "G"): 0, ("L", "Y"): 0.25, ("K", "Y"): 0.9, ("X", "Z"): 0.5}
    )


def test_without_shares_an_assemblys_repairs_go_by_the_catalogue_rates_of_its_parts(user):
    yearly, _ = demand(user, "L,30,,\nX,,,1000\nY,,,6000", "M,,L,1,\nM,L,X,1,\nM,L,Y,2,", {"L": 40})
    assert yearly == pytest.approx({"L": 40, "X": 30, "Y": 10})


def test_an_assembly_with_no_record_comes_off_whenever_a_part_does(user):
    yearly, _ = demand(user, "L,30,,", "M,,L,1,\nM,L,X,1,\nM,L,Y,2,", {"X": 5, "Y": 7})
    assert yearly["L"] == pytest.approx(12)
