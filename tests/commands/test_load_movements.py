"""Stock ledgers in the shapes that SAP, 1C, Maximo and ERPNext give them. All are synthetic."""

import shlex

import numpy as np
import pandas as pd
import pytest

import zipplan
from tests.commands.test_load_quantities import load, use

MB51 = """
    Posting Date,Movement Type,Material,Qty in Un. of Entry,Unit of Entry
    2026-01-05,101,SEAL,50,PC
    2026-01-14,261,SEAL,-4,PC
    2026-02-03,261,SEAL,-6,PC
    2026-02-04,262,SEAL,1,PC
    2026-02-20,311,BELT,-5,PC
    2026-02-20,311,BELT,5,PC
    2026-03-09,201,BELT,-2,PC
"""
SAME_USE = {
    "mb51": MB51,
    "sap with document lines": """
        Material,Plant,SLoc,MvT,Mat. Doc.,Item,Pstng Date,Document Date,Quantity,BUn,Qty in UnE,EUn
        ,1000,,101,5001,1,13.01.2026,12.01.2026,,,3,AU
        SEAL,1000,0001,261,4901,1,14.01.2026,14.01.2026,10-,PC,1-,BOX
        BELT,1000,0002,201,4901,2,14.01.2026,14.01.2026,2-,PC,2-,PC
        SEAL,1000,0001,262,4902,1,04.02.2026,04.02.2026,1,PC,1,PC
    """,
    "sap in german, unsigned": """
        Buchungsdatum;BwA;Materialnummer;Werk;Menge;BME;S/H;Betrag Hauswähr
        15.01.2026;101;SEAL;1000;50,000;ST;S;1.250,00
        16.01.2026;261;SEAL;1000;10,000;ST;H;250,00
        17.01.2026;262;SEAL;1000;1,000;ST;S;25,00
        18.01.2026;201;BELT;1000;2,000;ST;H;80,50
    """,
    "sap in russian, unsigned": """
        Дата проводки;Вид движения;Материал;Количество
        15.01.2026;101;SEAL;50
        16.01.2026;261;SEAL;10
        17.01.2026;262;SEAL;1
        18.01.2026;201;BELT;2
    """,
    "1c": """
        Период;Регистратор;Номенклатура;Склад;Приход;Расход
        15.01.2026 9:00:00;Поступление товаров и услуг 00-01 от 15.01.2026;SEAL;Основной;50;
        16.01.2026 9:00:00;Требование-накладная 00-02 от 16.01.2026;SEAL;Основной;;11
        17.01.2026 9:00:00;Требование-накладная 00-03 от 17.01.2026;SEAL;Основной;;-1
        17.01.2026 9:30:00;Возврат материалов из производства № 4;SEAL;Основной;1;
        18.01.2026 9:00:00;Перемещение товаров 00-05 от 18.01.2026;BELT;Основной;;5
        19.01.2026 9:00:00;Возврат товаров поставщику 00-06 от 19.01.2026;BELT;Основной;;7
        20.01.2026 9:00:00;Внутреннее потребление товаров 00-07 от 20.01.2026;BELT;Основной;;2
    """,
    "1c register": """
        Период;Вид движения;Артикул;Количество
        15.01.2026;Приход;SEAL;50
        16.01.2026;Расход;SEAL;9
        20.01.2026;Расход;BELT;2
    """,
    "maximo": """
        MATUSETRANSID,ITEMNUM,STORELOC,LOCATION,TRANSDATE,ACTUALDATE,ISSUETYPE,QUANTITY
        901,SEAL,CENTRAL,BR300,2026-01-16,2026-01-14,ISSUE,-10
        902,SEAL,CENTRAL,BR300,2026-01-17,2026-01-15,RETURN,1
        903,BELT,CENTRAL,BR200,2026-01-18,2026-01-18,ISSUE,-2
        904,BELT,CENTRAL,,2026-01-19,2026-01-19,RETURN,-7
        905,BELT,CENTRAL,,2026-01-19,2026-01-19,TRANSFER,-5
    """,
    "erpnext": """
        Date,Item,Item Name,Stock UOM,In Qty,Out Qty,Balance Qty,Voucher #,Warehouse,Voucher Type
        2026-01-05 10:00:00,SEAL,Seal,Nos,50,0,50,MAT-PRE-1,Stores,Purchase Receipt
        2026-01-06 10:00:00,SEAL,Seal,Nos,0,-9,41,MAT-STE-1,Stores,Stock Entry
        2026-01-07 10:00:00,BELT,Belt,Nos,8,0,8,MAT-STE-2,Stores,Stock Entry
        2026-01-08 10:00:00,BELT,Belt,Nos,0,-5,3,MAT-STE-3,Stores,Stock Entry
        2026-01-08 10:00:00,BELT,Belt,Nos,5,0,5,MAT-STE-3,Shop,Stock Entry
        2026-01-09 10:00:00,BELT,Belt,Nos,0,-2,3,MAT-STE-4,Shop,Stock Entry
    """,
    "a bin card": "Date,Part,In,Out\n2026-01-05,SEAL,50,4\n2026-01-06,SEAL,-,5\n2026-01-07,BELT,,2",
    "issues above zero": "date,item,qty\n2026-01-05,SEAL,10\n2026-01-06,SEAL,-1\n2026-01-07,BELT,2",
    "issues below zero": "date,item,qty\n2026-01-05,SEAL,-10\n2026-01-06,SEAL,1\n2026-01-07,BELT,-2",
    "with receipts": "date,item,qty\n2026-01-05,SEAL,50\n2026-01-06,SEAL,-9\n2026-01-07,BELT,-2",
    "words": """
        date,item,Qty issued,type
        2026-01-05,SEAL,10,Issue
        2026-01-06,SEAL,1,return
        2026-01-07,BELT,2,issue
    """,
}


def follow(user, kind, message):
    """Loads the file again with the first cure that a warning or an error names."""
    options = shlex.split(message.params["cures"][0].spelled("command line"))
    user.run("load", kind, f"{kind}.csv", *options)


def warning(user, kind, text, code):
    said = zipplan.load(kind, user.file(f"{kind}.csv", text), dry_run=True).warnings
    return next(each for each in said if getattr(each.params.get("problem"), "code", "") == code)


@pytest.mark.parametrize("shape", SAME_USE)
def test_every_shape_of_ledger_gives_the_same_use_with_no_options(user, shape):
    said = load(user, "movements", SAME_USE[shape])
    assert use() == {"SEAL": 9, "BELT": 2}
    assert "more than one unit" not in said


def test_types_that_are_left_out_are_listed_with_their_totals(user):
    assert "101 (50 in, on 1 row), 311 (5 out and 5 in, on 2 rows)" in load(user, "movements", MB51)


@pytest.mark.parametrize("options", [{}, {"map": {"quantity": "Qty in Un. of Entry"}}])
def test_a_ledger_given_as_failures_is_pointed_to_movements_and_never_to_skip_bad(user, options):
    try:
        said = load(user, "failures", MB51, dry_run=True, **options)
    except zipplan.DataError as error:
        said = str(error)
    assert "zipplan load movements" in said
    assert "--skip-bad" not in said


@pytest.mark.parametrize(
    ("text", "code", "right"),
    [
        (f"{MB51}2026-03-10,Z61,BELT,-4,PC\n2026-03-11,Z62,BELT,1,PC", "may_be_use", {"SEAL": 9, "BELT": 5}),
        ("date,item,qty\n2026-01-05,A,-4\n2026-01-06,A,3", "taken_as_receipts", {"A": 1}),
        ("date,item,in,out\n2026-01-05,A,,4\n2026-01-06,A,1,", "taken_as_receipts", {"A": 3}),
        ("date,item,qty\n2026-01-05,A,-9\n2026-01-06,A,1", "taken_as_returns", {"A": 9}),
        ("date,item,qty\n2026-01-05,A,9\n2026-01-06,A,8\n2026-01-07,A,-1", "sign_taken", {"A": 1}),
        (
            "date,item,qty,voucher type\n2026-01-05,A,-9,Stock Entry\n2026-01-06,A,2,Stock Entry",
            "mixed",
            {"A": 7},
        ),
    ],
)
def test_the_cure_in_each_warning_gives_what_it_promises(user, text, code, right):
    follow(user, "movements", warning(user, "movements", text, f"movements.{code}"))
    assert use() == right


def test_the_cures_in_the_errors_give_the_right_use(user):
    own_codes = "date,item,qty,type\n2026-01-05,A,9,WO\n2026-01-06,A,2,WR\n2026-01-07,A,40,PR"
    with pytest.raises(zipplan.DataError, match=r"WO \(9 on 1 row\).*--issue-types"):
        load(user, "movements", own_codes)
    load(user, "movements", own_codes, issue_types="wo", return_types=["WR"])
    unclear = "date,item,qty\n2026-01-05,B,4\n2026-01-06,B,5\n2026-01-07,B,6\n2026-01-08,B,-20"
    with pytest.raises(zipplan.DataError, match="--issue-types negative or --issue-types positive"):
        load(user, "movements", unclear)
    load(user, "movements", unclear, issue_types="positive")
    unnamed = "date,item,qty,Code\n2026-01-05,C,3,261\n2026-01-06,C,30,101"
    with pytest.raises(zipplan.DataError, match="--map type="):
        load(user, "movements", unnamed, issue_types=[261])
    load(user, "movements", unnamed, issue_types=[261], map={"type": "Code"})
    assert use() == {"A": 7, "B": 15, "C": 3}


def test_overlapping_exports_undo_and_a_return_in_the_next_file(user):
    load(user, "movements", MB51)
    later = "Posting Date,MvT,Material,Quantity\n2026-03-09,201,BELT,-2\n2026-04-02,262,SEAL,3"
    assert zipplan.load("movements", user.file("april.csv", later)).summary["added"] == 1
    assert use() == {"SEAL": 6, "BELT": 2}
    assert use(start="2026-02-01", end="2026-02-03")["SEAL"] == 2
    zipplan.undo(2)
    assert use() == {"SEAL": 9, "BELT": 2}


def test_a_removal_that_is_also_an_issue_counts_once_and_each_record_keeps_its_own_months(user):
    load(user, "failures", "date,item,quantity\n2025-01-10,SEAL,2\n2026-01-13,SEAL,3\n2026-01-20,SEAL,3")
    assert "the larger total counts" in load(user, "movements", MB51.replace("01-14", "01-12"))
    rows = zipplan.rates().rows.set_index("item")
    assert rows["failures"].to_dict() == {"SEAL": 2 + 9, "BELT": 2}
    assert rows.at["BELT", "exposure_hours"] == (31 + 28 + 9) * 24
    assert "only the counts are used" in load(user, "counts", "item,month,failures\nBELT,2026-03,7")
    assert use()["BELT"] == 7


def test_results_equal_those_of_a_failure_log_of_the_same_net_use(user):
    rng = np.random.default_rng(3)
    log = pd.DataFrame(
        {
            "date": np.datetime64("2024-01-01") + rng.integers(0, 900, 300),
            "item": rng.choice(["A", "B", "C"], 300),
            "site": rng.choice(["North", "South"], 300, p=[0.8, 0.2]),
            "quantity": rng.integers(1, 4, 300),
        }
    )
    # A replay draws a time of day for each row, and a ledger's issues of one day are one row.
    log = log.drop_duplicates(["date", "item"]).sort_values("date")
    issues = log.assign(quantity=-log["quantity"] - 1, type=261)
    ledger = pd.concat([issues, log.assign(quantity=1, type=262), log.assign(quantity=9, type=101)])
    zipplan.load("failures", log, db="log.db")
    zipplan.load("movements", ledger, db="ledger.db")
    calls = [("rates", {"by": "site"}), ("control", {}), ("forecast", {}), ("plan", {"lead": "60d"})]
    for name, options in [*calls, ("backtest", {"plan": True, "lead": "30d"})]:
        expected, found = (getattr(zipplan, name)(db=db, **options).rows for db in ("log.db", "ledger.db"))
        pd.testing.assert_frame_equal(found, expected, check_dtype=False)
