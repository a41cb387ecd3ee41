"""What goes out loads back: exports and templates. And what `status` says."""

import openpyxl
import pytest

from tests.store.samples import load_samples
from tests.store.snapshots import all_records, records, tally, warned
from zipplan.core.kinds import KINDS, STORED_KINDS


def test_awkward_values_come_out_as_they_went_in(user, any_database):
    load_samples(user)
    assert records("items", "item", "name", "emergency_hours") == [
        ("00417", 'Pump, "main"', 48),
        ("BELT", None, None),
        ("FAN", None, None),
        ("LAMP", None, None),
        ("NA", "=SUM(A1)", None),
        ("Блок-1", "Robert'); DROP TABLE items;-- 100% \\N", float("inf")),
    ]
    assert records("usage", "end", "hours") == [("2025-01-31", 410.25), ("2025-02-14 12:00:00", 100)]


def test_exported_csv_files_load_back_to_the_same_data(user, any_database):
    load_samples(user)
    for kind in STORED_KINDS:
        user.run("export", kind, "--output", "out.csv")
        assert tally(user.json("load", kind, "out.csv"))[:2] == (0, 0)
        user.run("--db", "copy.db", "load", kind, "out.csv")
    assert all_records("copy.db") == all_records()


def _as_in_a_workbook(value):
    return float(f"{value:.16g}") if isinstance(value, float) else value


def test_one_workbook_carries_everything_to_another_database(user, any_database):
    load_samples(user, db="source.db")
    user.run("--db", "source.db", "export", "all", "--output", "all.xlsx")
    assert [row["kind"] for row in user.json("load", "all", "all.xlsx")["rows"]] == list(STORED_KINDS)
    here, there = all_records(), all_records("source.db")
    assert here.pop("items") == [tuple(map(_as_in_a_workbook, row)) for row in there.pop("items")]
    assert here == there
    user.run("export", "failures", "--output", "one.xlsx")
    assert tally(user.json("--db", "source.db", "load", "failures", "one.xlsx")) == (0, 0, 4)


def test_all_kinds_do_not_fit_a_csv_file(user):
    assert ".xlsx" in user.run("export", "all", "--output", "all.csv", status=2).stderr


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_every_template_loads_as_it_is(user, ending):
    for kind in STORED_KINDS:
        user.run("template", kind, "--output", f"blank.{ending}")
        assert tally(user.json("load", kind, f"blank.{ending}"))[2] == 0
    assert records("stock", "item", "on_hand") == [("PSU-100", 4)]


def test_a_template_is_printed_as_csv_and_needs_no_database(user):
    header, _ = user.run("template", "kit").stdout.splitlines()
    assert header.split(",") == KINDS["kit"].names
    assert not list(user.folder.iterdir())


def test_the_workbook_template_loads_with_only_some_sheets_filled(user):
    user.run("template", "all", "--output", "fleet.xlsx")
    book = openpyxl.load_workbook("fleet.xlsx")
    book["stock"].append(["A", 3])
    book.save("fleet.xlsx")
    assert [row["kind"] for row in user.json("load", "all", "fleet.xlsx")["rows"]] == ["stock"]


def test_status_says_what_is_stored_and_what_a_plan_lacks(user, any_database):
    user.load("stock", "item,on_hand\nA,1")
    assert "no failure history" in user.run("status").stdout
    user.load("failures", "date,item,unit\n2026-01-05,A,U1\n2026-03-09,A,U1")
    user.load("counts", "item,start,end,failures\nA,2025-01-01,2025-01-31,1")
    early = user.json("status")
    stored = {row["kind"]: (row["rows"], row["first"], row["last"]) for row in early["rows"]}
    assert stored["failures"] == (2, "2026-01-05", "2026-03-09")
    assert stored["counts"] == (1, "2025-01-01", "2025-01-31")
    assert stored["fleet"] == (0, None, None)
    assert not early["summary"]["ready"] and "--lead" in str(early["summary"]["missing"])
    assert warned(early, "no price") and warned(early, "calendar hour") and warned(early, "no model", "U1")

    user.load("items", "item,price,lead_days\nA,5,30")
    user.load("fleet", "unit,model\nU1,M")
    assert warned(user.json("status"), "no bill of materials", "M")
    user.load("bom", "model,item\nM,A")
    complete = user.json("status")
    assert complete["summary"]["ready"] and complete["warnings"] == []
