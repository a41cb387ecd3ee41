"""Titles, totals, ragged rows, --where, and wide tables."""

from datetime import date

import pytest

STOCK = "item,site,on_hand\nA,N,1\nB,N,2\n"


def test_errors_carry_true_line_numbers(files):
    text = 'Parts list\nItem:,all\n\nitem,name,price\nA,"two\nlines",1\n\nB,Fan,oops'
    assert 'file.csv, line 8, column "price": "oops" is not a number' in files.error("items", text)


def test_the_header_row_can_be_named(files):
    text = "item,price\nold,1\nCode,x\nA,1"
    assert files.column("items", text, "item", header_row=3, map={"item": "Code"}) == ["A"]
    assert "no headers on line 9" in files.error("items", text, header_row=9)


@pytest.mark.parametrize("heading", ["item,Lead time\n,days", "item,Supply\n,Lead time (days)"])
def test_a_heading_of_two_rows_is_read_as_one(files, heading):
    assert files.column("items", f"{heading}\nA,2", "lead_hours") == [48]


@pytest.mark.parametrize(
    "foot",
    [
        "Total,,3",
        "TOTAL:,,99",
        "Итого,,3",
        ",Grand total,3",
        "N Total,,3",
        "Total,All sites,3",
        "Total for N,,3\nGrand Total,,3\nAverage,,1.5",
        ",,3",
        "Exported on 3 January",
        "(2 rows affected)",
        "\nFigures are subject to the annual audit,,",
        "item,site,on_hand",
        "*,N,3\n**,,3",
        "Итого,шт.,9",
        "\nГлавный инженер,Иванов И. И.,\nДата,13.01.2025,",
    ],
)
def test_what_is_no_record_is_skipped_and_said(files, foot):
    table = files.read("stock", STOCK + foot)
    assert table.rows["item"].tolist() == ["A", "B"]
    assert "skipped line" in table.warnings[0]


def test_subtotals_between_records_are_skipped(files):
    text = STOCK + "N total,,3\nC,S,5\nS total,,5\n" + "".join(f"D{n},W,1\n" for n in range(20))
    assert sum(files.column("stock", text, "on_hand")) == 28


@pytest.mark.parametrize(
    "row", ["Total Quartz,,7", "Total,N,7", "Printed circuit board,,7", "417,Total,3", "\nSignature,N,3"]
)
def test_a_record_that_only_looks_like_a_total_is_kept(files, row):
    assert len(files.read("stock", STOCK + row).rows) == 3


def test_an_item_called_total_among_the_records_is_kept_and_said(files):
    table = files.read("stock", "item,on_hand\nA,1\nTOTAL,7\nB,2")
    assert table.rows["item"].tolist() == ["A", "TOTAL", "B"]
    assert "was kept" in table.warnings[0]


def test_column_numbers_under_the_headers_are_no_record(files):
    assert files.column("items", "Изделие;Наименование;Цена\n1;2;3\n00417;Реле;5", "item") == ["00417"]
    assert files.column("stock", "item,on_hand,on_order\n1,2,3\n2,0,0", "item") == ["1", "2"]


def test_a_list_of_one_column_loses_no_name(files):
    names = ["# 4 screw", "Fan", "Created by hand bracket"]
    assert files.column("items", "\n".join(["item", *names]), "item") == names


def test_a_second_table_with_other_headers_is_refused(files):
    assert "line 4: a second table" in files.error("stock", STOCK + "site,item,on_hand\nN,C,1", skip_bad=True)


@pytest.mark.parametrize("row", ["C,N,1,5", "C,N,1,", "C,1"])
def test_a_row_with_a_cell_too_many_or_too_few_is_refused(files, row):
    assert "line 4: " in (error := files.error("stock", STOCK + row))
    assert "under 3 headers" in error


def test_unquoted_decimal_commas_in_every_row_are_refused(files):
    assert "2 errors" in files.error("items", "item,price\nA,1,5\nB,2,5")


def test_rows_may_leave_off_cells_that_are_often_empty(files):
    table = files.read("stock", "item,on_hand,on_order\nA,1\nB,2,\nC,3,1")
    assert table.rows["on_hand"].tolist() == [1, 2, 3]
    assert "fewer cells than headers on line 2" in table.warnings[0]


def test_a_row_that_slipped_without_changing_width_is_refused(files):
    rows = "".join(f"2025-01-{day:02},leak,PM1,{day}.5,Pump,x\n" for day in range(1, 29))
    text = f"date,text,type,spent,item,rule\n{rows}2025-01-30,won,t swing,PM1,94.6,Motor"
    assert 'line 30, column "spent": "PM1" belongs under "type"' in files.error("failures", text)


def test_where_keeps_rows_and_leaves_the_others_unchecked(files):
    text = "item,on_hand,Action Taken\nA,1,REPLACE\nB,oops,none\nC,3,Swap"
    assert files.column("stock", text, "item", where={"action taken": ["replace", "swap"]}) == ["A", "C"]
    assert files.column("stock", text, "item", where={"Action Taken!": "none"}) == ["A", "C"]
    assert 'holds "REPLACE", "none"' in files.error("stock", text, where={"Action Taken": "replaced"})


def spans(table):
    return table.rows[["start", "end", "failures"]].astype(str).to_numpy().tolist()


@pytest.mark.parametrize(
    "months",
    [
        "JAN25;FEB25",
        "2025-01;2025-02",
        "Jan 2025;February 2025",
        "Jan-25;Feb-25",
        "янв.25;фев.25",
        "Январь 2025;Февраль 2025",
        "01.2025;02.2025",
        "202501;202502",
        "01/01/2025;01/02/2025",
        "1/1/2025;2/1/2025",
        "2025-01-31;2025-02-28",
        "45658;45689",
    ],
)
def test_a_column_per_month_is_melted(files, months):
    table = files.read("counts", f"item;{months};Total\nA;3;0;3\nTotal;3;0;3")
    assert spans(table) == [["2025-01-01", "2025-02-01", "3.0"], ["2025-02-01", "2025-03-01", "0.0"]]


def test_date_cells_and_years_above_month_names_are_months(files):
    cells = files.read(
        "counts", files.workbook(data=[["item", date(2024, 12, 1), date(2025, 1, 1)], [7, 1, 2]])
    )
    stacked = files.read("counts", ",2024,2025\nitem,Dec,Jan\n7,1,2")
    assert (
        spans(cells)
        == spans(stacked)
        == [["2024-12-01", "2025-01-01", "1.0"], ["2025-01-01", "2025-02-01", "2.0"]]
    )


def test_quarters_are_periods_alone_but_totals_among_months(files):
    assert spans(files.read("counts", "item,2025-Q4\nA,5")) == [["2025-10-01", "2026-01-01", "5.0"]]
    table = files.read("counts", "item,2025-01,Fbe 2025,2025-03,Q1 2025\nA,1,1,1,3")
    assert table.rows["failures"].sum() == 2
    assert 'not counted: "Fbe 2025", "Q1 2025"' in table.warnings[0]


def test_a_blank_month_is_zero_only_in_a_table_without_zeros(files):
    head = "item,2025-01,2025-02,2025-03\n"
    assert files.column("counts", head + "A,,2,\nB,1,,", "failures") == [0, 2, 1, 0]
    assert files.column("counts", head + "A,,2,\nB,1,0,", "failures") == [2, 1, 0]
    assert files.column("counts", head + "A,NA,2,\nB,1,,", "failures", missing="NA") == [2, 1, 0]


def test_a_dash_is_zero_where_no_cell_says_zero(files):
    assert files.column("counts", "item,2025-01,2025-02\nA,-,2\nB,1,—", "failures") == [0, 2, 1, 0]
    assert files.column("stock", "item,on_hand\nA,-\nB,2", "on_hand") == [0, 2]
    assert '"-" is not a number' in files.error("stock", "item,on_hand\nA,-\nB,0")


def test_a_bad_month_names_its_header_and_a_month_may_not_stand_twice(files):
    assert 'line 2, column "FEB25": "x"' in files.error("counts", "item,JAN25,FEB25\nA,1,x")
    assert "same period" in files.error("counts", "item,JAN25,2025-01\nA,1,2")


@pytest.mark.parametrize("month", ["2025-02", "2025-02-01", "Feb 2025"])
def test_one_column_of_months_gives_both_ends(files, month):
    assert spans(files.read("counts", f"item,Month,failures\nA,{month},4")) == [
        ["2025-02-01", "2025-03-01", "4.0"]
    ]
