"""Each cure, typed as its message prints it, gives the right data. The files are synthetic."""

import shlex
from dataclasses import dataclass

import pytest

import zipplan
from zipplan.core.errors import DataError
from zipplan.core.message import Message

LOG = "date,item,quantity\n2026-01-05,A,2\n"


@dataclass
class Case:
    """`right` is column -> values. `blank` is what the user writes for the cure's placeholder."""

    kind: str
    text: str
    right: dict
    cure: int = 0
    blank: tuple = ("", "")


CASES = {
    "header.name_it": Case("stock", "Item,Sum of Qty,Value\nA,4,80", {"on_hand": [4]}),
    "header.unused": Case("failures", "date,item,Qty in unit of entry\n2026-01-05,A,4", {"quantity": [4]}),
    "header.unused_time": Case("items", "item,Del. time\nA,44", {"lead_hours": [44 * 24]}),
    "header.rivals": Case("stock", "item,Total Stock,Available stock\nA,5,4", {"on_hand": [4]}, cure=1),
    "unit.needed": Case("items", "item,Lead time\nA,2", {"lead_hours": [48]}),
    "unit.assumed": Case("failures", "date,item,Downtime\n2026-01-05,A,7", {"downtime_hours": [168]}),
    "lenient.no_unit": Case("items", "item,lead_days,Repair TAT\nA,90,10", {"repair_hours": [240]}),
    "lenient.hours_of_work": Case("items", "item,lead_days,Repair time (h)\nA,9,8", {"repair_hours": [8]}),
    "convention.open_order": Case("failures", "date,item\n03/04/2026,A", {"date": ["2026-04-03"]}),
    "convention.dotted_dates": Case("failures", "date,item\n03.04.2026,A", {"date": ["2026-03-04"]}),
    "convention.open_mark": Case("items", "item\tprice\nA\t1,234", {"price": [1.234]}, cure=1),
    "cell.empty_amount": Case("stock", "item,on_hand\nA,0\nB,\nC,", {"on_hand": [0, 0, 0]}),
    "cell.may_be_missing": Case("items", "item,price\nA,n/a\nB,5", {"price": [None, 5]}),
    "cell.spreadsheet_error": Case("items", "item,price\nA,#N/A\nB,5", {"price": [None, 5]}),
    "cell.wrong_column": Case("items", "item,Cost\nA,high\nB,low", {"price": [None, None]}),
    "cell.unnamed": Case(
        "failures", LOG + "2026-01-06,,1\n2026-01-07,A,3\n2026-01-08,,1", {"quantity": [2, 3]}
    ),
    "column.placeholders": Case("failures", "date,item,unit\n2026-01-05,A,n/a", {"unit": [None]}),
    "fill_down.offer": Case(
        "bom",
        "Item,Item Code (Items),Qty (Items)\nPUMP,SEAL,2\n,BEARING,4\n,IMPELLER,1",
        {"model": ["PUMP"] * 3, "quantity": [2, 4, 1]},
    ),
    "fill_down.maybe": Case(
        "stock", "Store,Item,Qty\nN,A,14\n,B,27\nS,A,35\n,D,8", {"site": ["N", "N", "S", "S"]}
    ),
    "recode.offer": Case(
        "failures",
        "date,item,finding\n2026-01-05,A,Worn\n2026-01-06,A,NFF",
        {"finding": ["confirmed", "no-fault-found"]},
        blank=("confirmed|no-fault-found|scheduled", "confirmed"),
    ),
    "sorts.few_words": Case(
        "failures",
        "date,item,Action\n2026-01-04,A,cycle\n2026-01-19,A,cycle\n2026-02-02,A,replacement",
        {"date": ["2026-02-02"]},
    ),
    "row.bill_per_unit": Case(
        "bom",
        "Type,Fleet,Item code,Qty\nTruck,T-1,FILTER,1\n"
        "Truck,T-2,FILTER,1\nTruck,T-3,FILTER,1\nBus,B-1,BELT,2",
        {"item": ["FILTER", "BELT"], "quantity": [1, 2]},
    ),
    "row.duplicates_kept": Case("failures", LOG + "2026-01-05,A,2", {"quantity": [2]}),
    "row.same_id": Case("failures", "date,item,id\n2026-01-05,A,7\n2026-01-05,B,7", {"item": ["A", "B"]}),
    "rule.rates_differ": Case("items", "item,mtbf_hours,failure_rate\nA,1000,0.5", {"item": ["A"]}),
    "rule.no_outcomes": Case("lives", "item,age_hours\nA,100", {"failed": [True]}, cure=1),
    "level.nested": Case("bom", "model,level,item,qty\nM,1,W,4\nM,2,B,8", {"parent": [None, None]}),
    "skip_bad": Case("failures", LOG + "soon,A,1", {"quantity": [2]}),
    "periods.blank_is_unknown": Case(
        "counts", "item,2026-01,2026-02\nA,,0\nB,1,1", {"failures": [0, 0, 1, 1]}
    ),
    "groups.doubtful_named": Case("stock", "item,qty\nA,14\nB,27\nC,35\nAll,76", {"on_hand": [14, 27, 35]}),
    "groups.sites": Case(
        "stock", "item,qty\nStore N,41\n\tA,14\n\tB,27\nStore S,43\n\tA,35\n\tD,8", {"on_hand": [49, 27, 8]}
    ),
    "sites.offer": Case(
        "stock",
        "Part No,Min,Main,Workshop,Total,Level\nA,1,4,2,6,120\nB,1,NIL,1,1,220",
        {"site": ["Main", "Workshop"] * 2, "on_hand": [4, 2, 0, 1]},
    ),
    "sites.parts": Case("stock", "Item,North,South,Stock\nA,4,2,6\nB,0,1,1", {"on_hand": [4, 2, 0, 1]}),
}


def _within(said, code):
    if isinstance(said, Message):
        if said.code == f"ingest.{code}":
            yield said
        said = list(said.params.values())
    if isinstance(said, list | tuple):
        for each in said:
            yield from _within(each, code)


def _first_try(kind, path):
    try:
        return list(zipplan.load(kind, path, db="first.db").warnings)
    except DataError as error:
        return [error.message]


@pytest.mark.parametrize("code", CASES)
def test_following_the_cure_gives_the_right_data(user, code):
    case, path = CASES[code], user.folder / "file.csv"
    path.write_text(case.text, encoding="utf-8")
    said = _first_try(case.kind, path)
    found = next(_within(said, code), None)
    assert found, said
    cure = found.params["cures"][case.cure].spelled("command line")
    assert cure in found
    user.run("load", case.kind, path, *shlex.split(cure.replace(*case.blank)))
    rows = zipplan.export(case.kind).rows[list(case.right)]
    assert rows.astype(object).where(rows.notna(), None).to_dict("list") == case.right


@pytest.mark.parametrize(
    "bad_rows",
    [
        "".join(f"2026-02-0{day},A,{day} off\n" for day in range(1, 10)),
        "week 6,A,1\n" * 5 + "2026-01-06,B,1\n" * 200,
        "2026-01-06,A,n/a\n" * 2 + "2026-01-06,B,1\n" * 200,
    ],
    ids=["a large share", "the same text", "an option reads them"],
)
def test_skip_bad_is_not_advised_for_a_pattern_and_its_use_is_warned_of(user, bad_rows):
    path = user.file("log.csv", LOG + bad_rows)
    (error,) = _first_try("failures", path)
    assert "--skip-bad" not in error
    assert "follow a pattern" in error
    assert "real records were not lost" in " ".join(zipplan.load("failures", path, skip_bad=True).warnings)


@pytest.mark.parametrize(
    ("kind", "text", "spoiler"),
    [
        ("failures", "date,item,quantity\n2026-01-05,A,5 off", "--map quantity="),
        ("failures", "date,item,Unit of Entry,Order Type\n2026-01-05,A,EA,CM", "--map"),
        ("failures", "date,item,Зав. № машины\n2026-01-05,A,0101", "serial"),
        ("failures", "date,item,Movement Type,Qty in UnE\n2026-01-05,A,101,5\n2026-01-06,A,261,-1", "--map"),
        ("usage", "Machine,Service date,Hour meter\nM1,2026-01-10,50", "--map"),
        ("stock", "item,Stock Value,Bin\nA,80,12", 'Stock Value"|--set on_hand'),
        ("items", "item,Lead time variance,Total cost\nA,3,800", "--map"),
    ],
)
def test_no_hint_leads_to_wrong_data(user, kind, text, spoiler):
    said = " ".join(_first_try(kind, user.file("file.csv", text))).partition("Its headers")[0]
    assert not any(words in said for words in spoiler.split("|")), said
