"""An undo is exact, or names the load in its way."""

import random
import re

import pytest

import zipplan
from tests.store.samples import SAMPLES
from tests.store.snapshots import all_records, every_row, records

pytestmark = pytest.mark.usefixtures("any_database")

CORRECTIONS = [
    ("items", "item,price,emergency_hours\nБлок-1,,5\nFAN,3,inf\nNEW,1,"),
    ("sites", "site,parent\nNorth,Other depot"),
    ("fleet", "unit,model,site,out_of_service\nR-1,SONAR,South,"),
    ("failures", "id,date,item,unit,note\nWO-1,2025-06-01 10:00,00417,R-9,\nWO-3,2025-06-02,X,,new"),
    ("lives", "item,serial,start,end,failed_on\nFAN,F-2,2025-01-01,2025-05-05,2025-05-05"),
    ("stock", "item,on_hand,site\n00417,1,North"),
]


def test_undoing_in_reverse_passes_through_every_earlier_state(user):
    zipplan.upgrade()
    states = []
    for kind, text in (*SAMPLES.items(), *CORRECTIONS):
        states.append(every_row())
        zipplan.load(kind, user.file("file.csv", text))
    for number in range(len(states), 0, -1):
        zipplan.undo(number)
        assert every_row() == states[number - 1]


@pytest.mark.parametrize(
    ("first", "later"),
    [
        (("items", "item,price\nA,1"), ("items", "item,price\nA,2")),
        (("items", "item,price\nA,1"), ("failures", "date,item\n2026-01-05,A")),
        (("failures", "date,item\n2026-01-05,A"), ("failures", "date,item\n2026-01-05,A\n2026-02-05,A")),
        (("failures", "date,item\n2026-01-05,A\n2026-02-05,A"), ("failures", "date,item\n2026-01-05,A")),
    ],
    ids=["updated", "referred to", "overlapped", "contained"],
)
def test_the_later_load_in_the_way_is_named(user, first, later):
    user.load(*first)
    user.run("load", later[0], user.file("later.csv", later[1]))
    before = every_row()
    assert f"load 2 ({later[0]} from later.csv)" in user.run("undo", 1, status=1).stderr
    assert every_row() == before
    user.run("undo", 2)
    user.run("undo", 1)
    assert not any(every_row().values())


def test_a_name_that_was_only_implied_passes_to_the_later_load(user):
    user.load("failures", "date,item\n2026-01-05,A\n2026-01-05,B\n2026-01-05,C")
    user.load("failures", "date,item\n2026-02-05,A")
    user.load("items", "item,price\nA,5\nB,6")
    assert user.json("undo", 1)["summary"]["removed"] == 3
    assert records("items", "item", "price") == [("A", 5), ("B", 6)]
    user.run("undo", 3)
    assert records("items", "item", "price") == [("A", None)]
    assert [(row["load"], row["kind"], row["added"]) for row in user.json("loads")["rows"]] == [
        (2, "failures", 1)
    ]


def test_an_undo_never_closes_a_circle_of_sites(user):
    for text in ("A,B", "A,", "B,A"):
        user.load("sites", f"site,parent\n{text}")
    assert "undo 3" in user.run("undo", 2, status=1).stderr


def test_an_unknown_load_is_refused(user):
    user.load("items", "item\nA")
    for number in (7, 10**30):
        assert f"no load {number}" in user.run("undo", number, status=1).stderr


def _random_file(chance):
    def some(letters):
        return chance.sample(letters, chance.randint(1, 2))

    digit = chance.randint(1, 3)
    kind, header, lines = chance.choice(
        [
            ("items", "item,price", [f"{item},{digit}" for item in some("ABCD")]),
            ("items", "item,lead_hours", [f"{item},{digit}" for item in some("ABCD")]),
            ("fleet", "unit,model,site", [f"{unit},M{digit},S{digit}" for unit in some("UVW")]),
            (
                "stock",
                "item,site,on_hand",
                [f"{item},S{digit},{chance.randint(0, 1)}" for item in some("AB")],
            ),
            ("failures", "date,item,unit", [f"2026-01-0{digit},{item},U" for item in some("ABE")]),
            ("failures", "id,date,item,unit", [f"{n},2026-02-01,C,{some('UVX')[0]}" for n in some("123")]),
        ]
    )
    return kind, "\n".join([header, *lines])


def _undo_or_its_blocker(number):
    try:
        return zipplan.undo(number).summary["load"]
    except zipplan.DataError as refusal:
        blocker = int(re.search(r"zipplan undo (\d+)", str(refusal))[1])
    assert blocker > number
    return _undo_or_its_blocker(blocker)


def test_undoing_in_any_order_leaves_what_the_other_loads_alone_would_give(user):
    chance, standing = random.Random(1), {}
    for step in range(12):
        kind, text = _random_file(chance)
        file = user.file(f"{step}.csv", text)
        if number := zipplan.load(kind, file).summary["load"]:
            standing[number] = kind, file
    for _ in range(4):
        del standing[_undo_or_its_blocker(chance.choice(list(standing)[:6]))]
    for kind, file in standing.values():
        zipplan.load(kind, file, db="replayed.db")
    assert all_records() == all_records("replayed.db")
    for number in reversed(standing):
        zipplan.undo(number)
    assert not any(every_row().values())
