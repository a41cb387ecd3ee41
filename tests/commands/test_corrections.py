"""Replacing, deleting and renaming, and undoing each exactly, on either database."""

import contextlib

import numpy as np
import pandas as pd
import pytest

import zipplan
from tests.store.samples import load_samples
from tests.store.snapshots import all_records, every_row, records, warned

pytestmark = pytest.mark.usefixtures("any_database")

EXPORTS = [
    "2025-01-05,PSU,U1,1\n2025-01-20,FAN,U1,1\n2025-01-25,FAN,U2,10\n2025-01-27,P5U,U2,1\n2025-01-29,VLV,U1,1",
    "2025-01-20,FAN,U1,1\n2025-01-25,FAN,U2,1\n2025-01-27,PSU,U2,1\n2025-01-30,VLV,U1,1\n2025-02-10,FAN,U3,1",
    "2025-02-10,FAN,U3,1\n2025-03-10,FAN,U3,1",
]


def log(user, rows, *options):
    return user.load("failures", f"date,item,unit,quantity\n{rows}", *options)


def test_overlapping_exports_with_corrections_leave_what_the_source_has(user):
    answers = [log(user, rows, "--replace") for rows in EXPORTS]
    assert [answer["summary"]["removed"] for answer in answers] == [0, 3, 0]
    assert [row["item"] for row in answers[1]["summary"]["removed_rows"]] == ["FAN", "P5U", "VLV"]
    assert records("failures", "quantity") == [(1,)] * 7
    assert zipplan.plan(lead="30d").rows["item"].tolist() == ["FAN", "PSU", "VLV"]


def test_a_plain_load_says_what_it_lacks_and_a_dry_run_changes_nothing(user):
    log(user, EXPORTS[0])
    before = every_row()
    assert log(user, EXPORTS[1], "--replace", "--dry-run")["summary"]["removed"] == 3
    assert zipplan.delete("failures", where={"item": "fan"}, dry_run=True).summary["removed"] == 2
    assert zipplan.rename("item", "P5U", "PSU", dry_run=True).summary["merged"]
    assert every_row() == before
    assert warned(log(user, EXPORTS[1]), "3 stored records", "--replace")


def test_an_item_whose_last_record_was_corrected_is_gone(user):
    user.load("failures", "id,date,item\nW1,2025-01-05,PSU-100\nW2,2025-01-15,PSU-10O")
    user.load("failures", "id,date,item\nW2,2025-01-15,PSU-100")
    assert zipplan.plan(lead="30d").rows["item"].tolist() == ["PSU-100"]
    assert records("items", "item") == [("PSU-100",)]
    zipplan.undo(2)
    assert len(records("items")) == 2


@pytest.mark.parametrize(
    ("kind", "header", "first", "second", "left"),
    [
        ("stock", "item,site,on_hand", "A,X,1\nB,X,2\nB,Y,3", "A,X,1", ["A,X", "B,Y"]),
        ("bom", "model,item", "M,A\nM,B\nN,B", "M,C", ["M,C", "N,B"]),
        ("fleet", "unit,model", "U1,M\nU2,M", "U2,M", ["U2,M"]),
        ("items", "item,name", "A,a\nB,b", "B,b", ["B,b"]),
        (
            "counts",
            "item,start,end,failures",
            "A,2025-01-01,2025-03-31,3\nA,2025-04-01,2025-04-30,1",
            "A,2025-01-01,2025-01-31,1\nA,2025-02-01,2025-03-31,1",
            ["A,2025-01-01", "A,2025-02-01", "A,2025-04-01"],
        ),
    ],
)
def test_a_replacement_covers_the_sites_models_fleet_or_spans_of_its_file(
    user, kind, header, first, second, left
):
    user.load(kind, f"{header}\n{first}")
    before = every_row()
    user.load(kind, f"{header}\n{second}", "--replace")
    assert [",".join(row) for row in records(kind, *header.split(",")[:2])] == left
    zipplan.undo(2)
    assert every_row() == before


def test_files_of_one_command_do_not_remove_each_others_rows(user):
    header = "date,item,unit,quantity\n"
    log(user, "2025-01-10,A,U1,1\n2025-01-11,C,U1,1")
    files = (
        user.file("a.csv", header + "2025-01-10,A,U1,1"),
        user.file("b.csv", header + "2025-01-01,B,U2,1\n2025-01-20,B,U2,1"),
    )
    zipplan.load("failures", *files, replace=True)
    assert records("failures", "item") == [("A",), ("B",), ("B",)]


def test_a_file_with_bad_rows_replaces_nothing(user):
    log(user, EXPORTS[0])
    file = user.file("bad.csv", "date,item\n2025-01-01,A\nsoon,FAN\n2025-01-31,A\n2025-01-30,A")
    assert (
        "not the whole truth"
        in user.run("load", "failures", file, "--replace", "--skip-bad", status=1).output
    )


@pytest.mark.parametrize(
    ("where", "removed"),
    [
        (["item=fan"], 2),
        (["item=FAN", "item=VLV", "unit=U1"], 2),
        (["date=2025-01"], 5),
        (["date=2025-01-25..2025-01-27"], 2),
        (["quantity=10"], 1),
        (["quantity=2.."], 1),
        (["site=", "finding=confirmed", "load=1"], 5),
    ],
)
def test_delete_takes_names_dates_ranges_and_blanks(user, where, removed):
    log(user, EXPORTS[0])
    answer = user.json("delete", "failures", *(word for each in where for word in ("--where", each)))
    assert (answer["summary"]["removed"], len(records("failures"))) == (removed, 5 - removed)


def test_delete_needs_a_choice_that_matches(user):
    log(user, EXPORTS[0])
    user.run("delete", "failures", status=2)
    assert "not a column" in user.run("delete", "failures", "--where", "colour=red", status=2).output
    assert "No row" in user.run("delete", "failures", "--where", "item=X'; --", status=1).output


def test_a_merge_adds_up_what_meets_and_keeps_the_figures_of_the_name_that_stays(user):
    user.load("items", "item,price,lead_hours\nP5U,1,48\nPSU,100,")
    user.load("stock", "item,on_hand\nP5U,2\nPSU,3")
    log(user, EXPORTS[0])
    before = every_row()
    assert warned(user.json("rename", "item", "p5u", "psu"), "amounts were added")
    assert ("PSU", 100, 48) in records("items", "item", "price", "lead_hours")
    assert records("stock", "item", "on_hand") == [("PSU", 5)]
    assert records("failures", "item").count(("PSU",)) == 2
    zipplan.undo(4)
    assert every_row() == before


def test_a_merge_that_would_close_a_circle_is_refused(user):
    user.load("sites", "site,parent\nA,\nB,A\nC,B")
    assert "circle" in user.run("rename", "site", "C", "A", status=1).output


def test_a_load_number_is_never_used_twice(user):
    log(user, EXPORTS[0])
    zipplan.undo(1)
    assert log(user, EXPORTS[2])["summary"]["load"] == 2
    user.run("undo", 1, status=1)


def test_an_undo_out_of_turn_is_refused_only_where_it_would_mix_states(user):
    log(user, EXPORTS[0])
    zipplan.delete("failures", where={"item": "FAN"})
    user.load("stock", "item,on_hand\nFAN,1")
    assert "zipplan undo 2" in user.run("undo", 1, status=1).output
    zipplan.undo(2)
    zipplan.rename("item", "FAN", "BLOWER")
    user.load("stock", "item,on_hand\nFAN,7")
    assert "zipplan undo 5" in user.run("undo", 4, status=1).output


def random_step(rng):
    def some(prefix, count):
        return [f"{prefix}{n}" for n in rng.integers(0, 4, count)]

    n = int(rng.integers(1, 5))
    days = pd.Timestamp("2025-01-01") + pd.to_timedelta(rng.integers(0, 12, n), "D")
    files = {
        "failures": {"date": days, "item": some("I", n), "unit": some("U", n), "site": some("S", n)},
        "stock": {"item": some("I", n), "site": some("S", n), "on_hand": rng.integers(0, 9, n)},
        "bom": {"model": some("M", n), "item": some("I", n), "quantity": rng.integers(1, 4, n)},
        "fleet": {"unit": some("U", n), "model": some("M", n), "site": some("S", n)},
        "items": {"item": some("I", n), "price": rng.integers(1, 9, n), "replaced_by": some("I", n)},
        "sites": {"site": some("S", n), "parent": some("S", n)},
        "counts": {"item": some("I", n), "start": days, "end": days, "failures": rng.integers(0, 4, n)},
    }
    kind, action = rng.choice(list(files)), rng.random()
    rows = pd.DataFrame(files[kind])
    if action < 0.6:
        return zipplan.load(kind, rows.drop_duplicates(rows.columns[0]), replace=action < 0.3)
    if action < 0.78:
        column = next(name for name in rows if name in ("item", "site"))
        return zipplan.delete(kind, where={column: rows[column][0]})
    noun = rng.choice(["item", "site", "unit"])
    return zipplan.rename(noun, *some(noun[0].upper(), 1), f"{noun[0].upper()}{rng.integers(0, 6)}")


@pytest.mark.parametrize("seed", range(3))
def test_any_sequence_undone_in_reverse_restores_each_earlier_state(user, seed):
    rng, states = np.random.default_rng(seed), []
    zipplan.upgrade()
    for _ in range(30):
        before = every_row()
        with contextlib.suppress(zipplan.DataError):
            if load := random_step(rng).summary["load"]:
                states.append((load, before))
                continue
        assert every_row() == before
    assert len(states) > 12
    for load, before in reversed(states):
        zipplan.undo(load)
        assert every_row() == before


def test_a_copy_has_every_row_and_goes_on_where_the_original_stood(user, any_database):
    load_samples(user, db="source.db")
    zipplan.rename("item", "NA", "NB", db="source.db")
    user.run("--db", "source.db", "db", "copy", any_database)
    assert every_row() == every_row("source.db")
    assert "holds data already" in user.run("--db", "source.db", "db", "copy", any_database, status=1).output
    zipplan.copy("back.db")
    assert all_records("back.db") == all_records()
    zipplan.undo(zipplan.loads().rows["load"].max())
    assert log(user, EXPORTS[2])["summary"]["added"] == 2
