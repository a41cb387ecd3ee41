"""One mistyped date or figure does not wreck a plan, and faults at the edges get a plain answer."""

import json
import os
import subprocess
import sys
from datetime import date, timedelta
from pathlib import Path
from shlex import split

import pandas as pd
import pytest

import zipplan
from tests.store.snapshots import records, warned
from tests.store.trials import query
from zipplan.core.result import Curve
from zipplan.output import files, workbook
from zipplan.store import bulk, journal
from zipplan.store.database import writing

YEAR = "date,item\n" + "\n".join(f"2025-{month:02d}-15,A" for month in range(1, 12))
FAR = {
    "failures": "date,item\n2092-11-20,A",
    "movements": "date,item,quantity\n2092-11-20,A,-1",
    "stock": "item,on_hand,date\nA,1,2092-11-20",
    "counts": "item,start,end,failures\nB,2025-01-01,2092-01-31,1",
}


def test_a_far_future_date_in_its_file_is_refused_by_line(user, any_database):
    output = user.run("load", "failures", user.file("log.csv", f"{YEAR}\n2092-11-20,A"), status=1).output
    assert "line 13: 2092-11-20 is in the future" in output
    assert "--allow-future" in output


@pytest.mark.parametrize("kind", FAR)
def test_a_stored_far_date_does_not_stretch_the_window_and_status_gives_its_cure(user, any_database, kind):
    user.load("failures", YEAR)
    right = zipplan.plan(lead="90d", rates="point")
    user.run("load", kind, user.file("far.csv", FAR[kind]), status=1)
    user.load(kind, FAR[kind], "--allow-future")
    plan = zipplan.plan(lead="90d", rates="point")
    assert plan.summary["to"] == right.summary["to"]
    assert plan.rows["demand_rate"][0] == pytest.approx(right.rows["demand_rate"][0])
    assert kind == "stock" or any("left out of the window" in warning for warning in plan.warnings)
    [mend] = zipplan.status().tables["suspects"]["mend"]
    user.run(*split(mend)[1:])
    assert zipplan.status().summary["suspect_records"] == 0
    assert len(records("failures")) == 11


def test_future_dates_in_step_with_the_others_load_with_a_warning(user):
    days = [date.today() + timedelta(days=20 * n) for n in range(-3, 12)]
    assert warned(
        user.load("failures", "date,item\n" + "\n".join(f"{day},A" for day in days)), "in the future"
    )


def test_a_sparse_history_keeps_its_ends(user):
    user.load("failures", "date,item\n2016-03-01,A\n2017-01-01,A\n2019-06-01,A\n2020-02-01,A\n2025-01-01,A")
    assert (zipplan.rates().summary["from"], zipplan.rates().summary["to"]) == ("2016-03-01", "2025-01-01")


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("failures", "date,item,quantity\n2025-01-01,A,1\n2025-01-02,A,1000000000"),
        ("failures", "date,item,quantity\n2025-01-01,A,1\n2025-01-02,A,2\n2025-01-03,A,1\n2025-01-04,A,2025"),
        ("stock", "item,on_hand\nA,1000000000"),
        ("items", "item,price\nA,12\nB,300\nC,1000000000"),
        ("fleet", "unit,model,count\nU,M,3\nV,M,1000000000"),
    ],
)
def test_an_absurd_figure_is_named_by_the_load_and_by_status(user, any_database, kind, text):
    assert warned(user.load(kind, text), "out of all proportion", f"line {text.count(chr(10)) + 1}")
    assert zipplan.status().tables["suspects"]["kind"].tolist() == [kind]


def test_a_price_that_jumps_a_hundredfold_is_named(user):
    user.load("items", "item,price\nA,12.5\nB,9000")
    assert warned(user.load("items", "item,price\nA,1250\nB,9100"), "1250 for A (beside 12.5)")


def test_status_pairs_look_alike_names(user, any_database):
    user.load("items", "item,price\nPSU-100,5\nR10,1\nR1O,1")
    user.load("failures", "date,item\n2025-01-01,PSU-10O")
    assert zipplan.status().tables["suspects"]["mend"].tolist() == ["zipplan rename item PSU-10O PSU-100"]


def test_an_item_whose_use_has_stopped_and_is_still_bought_is_warned_of(user):
    months = pd.date_range("2023-01-15", periods=36, freq="30D")
    zipplan.load(
        "failures", pd.DataFrame({"date": [*months, *months[:18]], "item": ["NEW"] * 36 + ["OLD"] * 18})
    )
    [warning] = [each for each in zipplan.buy(lead="90d").warnings if "and then stopped" in each]
    assert "item OLD" in warning


def zipplan_in_a_shell(*arguments, **environment):
    path = os.pathsep.join([str(Path(zipplan.__file__).parents[1]), *sys.path])
    command = [sys.executable, "-m", "zipplan", *arguments]
    return subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONPATH": path, **environment})


@pytest.mark.parametrize("code_page", ["cp1252", "cp437"])
def test_cyrillic_on_a_western_console(user, code_page):
    done = zipplan_in_a_shell(
        "load", "items", user.file("склад.csv", "Изделие,Цена\nБлок,1"), PYTHONIOENCODING=code_page
    )
    assert (done.returncode, records("items", "item")) == (0, [("Блок",)])


KIT = "item,price,demand_rate,lead_hours\nA,5,0.01,100"


@pytest.mark.parametrize("column", ["order_quantity", "min_order"])
def test_a_lot_of_a_billion_is_refused_at_once(user, column):
    file = user.file(
        "kit.csv", f"item,demand_rate,lead_hours,strategy,{column}\nA,0.01,100,min-level,1000000000"
    )
    assert f"{column} of item A is above" in user.run("kit", file, status=1).output


@pytest.mark.parametrize(("option", "ending"), [("--output", "csv"), ("--output", "xlsx"), ("--plot", "png")])
@pytest.mark.parametrize("fault", ["full", "long"])
@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_a_file_that_cannot_be_written_gets_a_plain_error(user, option, ending, fault):
    name = f"{'x' * 300 if fault == 'long' else 'out'}.{ending}"
    if fault == "full":
        if not Path("/dev/full").exists():
            pytest.skip("no full device")
        Path(name).symlink_to("/dev/full")
    assert "Cannot write" in user.run("kit", user.file("kit.csv", KIT), option, name, status=1).output


def test_a_seed_past_64_bits_is_written_whole(user):
    printed = user.run(
        "simulate", user.file("kit.csv", KIT), "--seed", 2**70 + 1, "--events", 20_000, "--format", "json"
    )
    assert json.loads(printed.stdout)["summary"]["seed"] == 2**70 + 1


def test_dollar_signs_in_a_title_are_text(user):
    curve = Curve("US$ 5_a_b $", pd.DataFrame({"x $_$": [1, 2], "y": [1, 2]}), "$ 1_2_3 $")
    files.write_plot(zipplan.Result("", {}, pd.DataFrame(), curve=curve), Path("chart.svg"))
    assert "US$ 5_a_b $" in Path("chart.svg").read_text()


@pytest.mark.parametrize("damage", ["cut short", "a page overwritten"])
def test_a_damaged_file_is_neither_ready_nor_backed_up(user, damage):
    zipplan.load(
        "failures",
        pd.DataFrame({"date": "2025-01-01", "item": "A", "note": [f"{n:0200}" for n in range(500)]}),
    )
    data = Path("zipplan.db").read_bytes()
    Path("zipplan.db").write_bytes(
        data[:-100] if damage == "cut short" else data[:-20480] + bytes(4096) + data[-16384:]
    )
    for command in (["status"], ["db", "backup", "copy.db"]):
        assert "is damaged" in user.run(*command, status=1).output
    assert not Path("copy.db").exists()


def test_export_all_past_a_sheet_points_to_the_copy(user, monkeypatch):
    user.load("failures", YEAR)
    monkeypatch.setattr(workbook, "MOST_SHEET_ROWS", 10)
    assert "zipplan db copy" in user.run("export", "all", "--output", "all.xlsx", status=1).output
    assert "zipplan db copy" in user.run("export", "all", "--output", "all.csv", status=2).output


def test_a_note_too_long_for_a_cell_is_not_cut(user):
    user.load("failures", f"date,item,note\n2025-01-01,A,{'x' * 40_000}")
    assert "40,000 characters" in user.run("export", "failures", "--output", "log.xlsx", status=1).output


def test_a_large_load_on_the_server_holds_up_no_reader(user, postgres, monkeypatch):
    zipplan.load("failures", user.file("log.csv", YEAR), db=postgres)
    monkeypatch.setattr(bulk, "MANY_ROWS", 1)
    with writing(postgres) as connection:
        rows = pd.DataFrame(
            {"date": pd.to_datetime(["2025-12-01"]), "item_id": 1, "quantity": 1, "month": 671}
        )
        journal.add(
            connection, "failures", rows, journal.begin(connection, "failures", "more"), lambda *_: None
        )
        assert zipplan.rates(db=postgres).rows["failures"].tolist() == [11]
    assert query("SELECT count(*) FROM failures", db=postgres) == [(12,)]
