"""One load: what it creates, what it refuses, what it warns of and what it prints."""

import csv

import pytest

import zipplan
from tests.store.samples import SAMPLES, load_samples
from tests.store.snapshots import all_records, every_row, records, tally, warned
from zipplan.cli import progress
from zipplan.store import bulk

FLEET = "unit,model,in_service,out_of_service\nU1,M,2026-01-01,2026-01-31"
BOM = "model,item\nM,A"
LOG = "date,item,unit\n2026-01-31 23:00,A,U1\n2026-02-01,A,U1\n2026-01-10,B,U1"
COUNTS = "item,start,end,failures\nB,2026-01-01,2026-01-31,4"


def test_a_failure_log_alone_creates_and_lists_what_it_names(user, any_database):
    answer = user.load("failures", "date,item,unit,site\n2026-01-05,00417,U1,North\n2026-01-06,1E5,,")
    assert warned(answer, "2 new items", "00417, 1E5")
    assert warned(answer, "1 new site: North") and warned(answer, "1 new unit: U1")
    assert records("items", "item") == [("00417",), ("1E5",)]
    assert records("fleet") == []


def test_names_that_differ_in_case_or_spacing_are_one_within_a_file(user):
    assert tally(user.load("items", "item,price\nPSU 1,5\npsu1,5")) == (1, 0, 0)
    user.run("load", "items", user.file("two.csv", "item,price\nFAN,5\nfan,6"), status=1)
    assert warned(user.load("sites", "site,parent\nNorth,main depot\nMain Depot,"), "case or spacing")
    assert records("sites", "site", "parent") == [("Main Depot", None), ("North", "Main Depot")]


def test_the_files_of_one_command_are_loaded_together_or_not_at_all(user, any_database):
    user.load("items", "item\nZ")
    before = every_row()
    good = user.file("good.csv", COUNTS)
    clashing = user.file("clashing.csv", "item,start,end,failures\nB,2026-01-15,2026-02-15,1")
    assert "Nothing was loaded" in user.run("load", "counts", good, clashing, status=1).stderr
    assert every_row() == before
    february = user.file("february.csv", "item,start,end,failures\nB,2026-02-01,2026-02-28,1")
    assert [row["load"] for row in user.json("load", "counts", good, february)["rows"]] == [2, 3]


def test_the_errors_of_all_files_come_at_once_and_leave_no_database(user):
    files = [user.file(f"{name}.csv", "date,item,quantity\n2026-01-05,A,-1") for name in ("one", "two")]
    error = user.run("load", "failures", *files, status=1).stderr
    assert "one.csv, line 2" in error and "two.csv, line 2" in error
    assert not list(user.folder.glob("*.db*"))


def test_one_file_overwriting_another_of_the_same_command_is_said(user):
    files = [user.file(f"{n}.csv", f"item,on_hand\nA,{n}") for n in (1, 2)]
    assert warned(user.json("load", "stock", *files), "another file of this command")


@pytest.mark.parametrize(
    ("kind", "text", "columns", "expected"),
    [
        ("bom", "model,item\nM,A\nM,A\nM,B", ("item", "quantity"), [("A", 2), ("B", 1)]),
        ("stock", "item,on_hand,on_order\nA,2,\nA,3,1", ("on_hand", "on_order"), [(5, 1)]),
        (
            "counts",
            "item,start,end,failures,installed\nA,2026-01-01,2026-01-31,2,10\nA,2026-01-01,2026-01-31,3,",
            ("failures", "installed"),
            [(5, None)],
        ),
    ],
)
def test_amounts_for_one_key_are_added_up(user, kind, text, columns, expected):
    assert warned(user.load(kind, text), "added up", "lines 2, 3")
    assert records(kind, *columns) == expected


def test_of_several_dated_counts_in_a_file_the_latest_stands(user):
    user.load("stock", "item,on_hand,date\nA,7,2026-02-01\nA,2,2026-01-01")
    assert records("stock", "on_hand") == [(7,)]


@pytest.mark.parametrize(
    ("kind", "text", "words"),
    [
        ("sites", "site,parent\nC,\nA,B\nB,A", "A -> B -> A"),
        ("sites", "site,parent\nC,\nA,A", "A -> A"),
        ("counts", f"{COUNTS}\nB,2026-01-31,2026-02-28,1", "overlaps line 2"),
        ("lives", "item,serial,start,end\nD,S,2026-01-01,\nD,S,2026-01-01,2026-02-01", "also on line 2"),
        ("stock", "item,on_hand\nB,1\nA,2000000000\nA,1000000000", "more than can be stored"),
    ],
)
def test_rows_that_contradict_each_other_are_refused_or_skipped(user, kind, text, words):
    error = user.run("load", kind, user.file("bad.csv", text), status=1).stderr
    assert "bad.csv, line 3" in error and words in error
    assert user.json("loads")["rows"] == []
    assert tally(user.json("load", kind, "bad.csv", "--skip-bad")) == (1, 0, 0)
    assert words in (user.folder / "bad.rejected.csv").read_text()
    assert len(records("sites")) + len(records("items")) == 1


def test_a_circle_through_stored_sites_is_refused_and_a_third_level_is_not(user):
    user.load("sites", "site,parent\nA,B")
    assert not warned(user.load("sites", "site,parent\nB,C"), "levels")
    circle = user.file("circle.csv", "site,parent\nC,A")
    assert "C -> A -> B -> C" in user.run("load", "sites", circle, status=1).stderr


@pytest.mark.parametrize("log_first", [False, True])
def test_clashes_between_kinds_are_found_whichever_file_comes_last(user, any_database, log_first):
    others = [("fleet", FLEET), ("bom", BOM), ("counts", COUNTS)]
    order = [("failures", LOG), *others] if log_first else [*others, ("failures", LOG)]
    said = {"warnings": [warning for step in order for warning in user.load(*step)["warnings"]]}
    assert warned(said, "1 ", "outside the unit's time in service", "A in U1 on 2026-02-01")
    assert warned(said, "1 ", "not in the unit's bill of materials", "B in U1 on 2026-01-10")
    assert warned(said, "1 ", "both log and counts", "B in U1 on 2026-01-10")


def test_files_that_agree_bring_no_warning(user):
    user.load("items", "item\nA")
    steps = [
        ("bom", BOM),
        ("fleet", FLEET),
        ("usage", "unit,start,end,hours\nU1,2026-01-01,2026-01-15,9\nU1,2026-01-16,2026-01-31,9"),
        ("failures", "date,item,unit\n2026-01-01,A,U1\n2026-01-31,A,U1"),
        ("counts", "item,start,end,failures\nA,2026-02-01,2026-02-28,4"),
        ("lives", "item,serial,start,end\nA,S,2026-01-01,2026-01-10\nA,S,2026-01-10,"),
    ]
    assert [user.load(*step)["warnings"] for step in steps] == [[]] * len(steps)


def test_overlapping_usage_and_lives_are_warned_of(user):
    user.load("usage", "unit,start,end,hours\nU,2026-01-01,2026-03-31,9")
    usage = user.load("usage", "unit,start,end,hours\nU,2026-02-01,2026-02-05,1\nU,2026-03-01,2026-03-05,1")
    assert warned(usage, "2 spans of usage overlapping", "2026-01-01 to 2026-03-31")
    user.load("lives", "item,serial,start\nD,S1,2026-01-01")
    assert warned(user.load("lives", "item,serial,start\nD,S1,2026-04-01"), "1 life overlapping", "S1")


def test_rejected_rows_can_be_mended_and_loaded(user):
    text = "Failure Date,P/N,Qty\n2026-01-05,A,1\n2026-01-06,B,-2"
    assert user.load("failures", text, "--skip-bad")["summary"]["rejected_file"] == "failures.rejected.csv"
    listed = user.folder / "failures.rejected.csv"
    (row,) = csv.DictReader(listed.read_text().splitlines())
    assert (row["P/N"], row["line"]) == ("B", "3") and "-2" in row["reason"]
    listed.write_text(listed.read_text().replace("'-2", "2").replace(",-2,", ",2,"))
    assert user.load("failures", text, "--skip-bad")["summary"]["rejected_file"] == "failures.rejected-2.csv"
    user.run("load", "failures", listed)
    assert records("failures", "item", "quantity", "note") == [("A", 1, None), ("B", 2, None)]


def test_the_list_of_rejected_rows_never_overwrites_the_input(user):
    file = user.file("log.csv", "date,item\nnever,A")
    assert (
        "--rejected" in user.run("load", "failures", file, "--skip-bad", "--rejected", file, status=2).stderr
    )


def test_a_dry_run_shows_the_mapping_and_a_preview_and_changes_nothing(user, any_database):
    text = "Failure Date,P/N,Weather\n15.01.2026,A,fine\nnever,A,fine"
    rehearsal = user.load("failures", text, "--dry-run", "--skip-bad")["summary"]
    assert {row["header"]: row["column"] for row in rehearsal["mapping"]} == {
        "Failure Date": "date",
        "P/N": "item",
        "Weather": "(not used)",
    }
    assert rehearsal["preview"] == [{"line": 2, "date": "2026-01-15", "item": "A"}]
    assert [path.name for path in user.folder.iterdir()] == ["failures.csv"]
    assert "no database" in user.run("status", status=1).stderr
    user.load("items", "item,price\nA,1")
    before = every_row()
    assert tally(user.load("items", "item,price\nA,2\nB,2", "--dry-run")) == (1, 1, 0)
    assert every_row() == before


def test_standard_input_is_loaded(user):
    user.run("load", "failures", "-", stdin="date,item\n2026-01-05,A\n")
    assert records("failures", "date", "item") == [("2026-01-05", "A")]


def test_a_file_with_no_rows_records_no_load(user):
    for kind, text in SAMPLES.items():
        assert tally(user.load(kind, text.split()[0])) == (0, 0, 0)
    assert not any(every_row().values())


def test_a_long_load_shows_progress_on_standard_error(user, monkeypatch):
    file = user.file("log.csv", LOG)
    assert "Reading" not in user.run("load", "failures", file).stderr
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    shown = user.run("load", "failures", file, "--format", "json")
    assert "Reading" in shown.stderr and "Reading" not in shown.stdout


def test_the_path_for_large_loads_stores_the_same(user, any_database, monkeypatch):
    load_samples(user, db="small.db")
    monkeypatch.setattr(bulk, "MANY_ROWS", 1)
    monkeypatch.setattr(bulk, "_BLOCK_ROWS", 3)
    monkeypatch.setattr(bulk, "_MOST_PARAMETERS", 25)
    load_samples(user)
    for kind in ("sites", "stock"):
        assert tally(user.load(kind, SAMPLES[kind])) == (0, 0, 2)
    assert all_records() == all_records("small.db")


def test_the_api_names_an_unknown_kind():
    with pytest.raises(zipplan.DataError, match='Did you mean "failures"'):
        zipplan.load("failure", "log.csv")


def test_the_result_never_overwrites_the_file_being_loaded(user):
    log = user.file("log.csv", "date,item\n2026-01-05,A")
    assert "would overwrite" in user.run("load", "failures", log, "--output", "log.csv", status=2).stderr
    assert log.read_text() == "date,item\n2026-01-05,A\n"
