"""Reports laid out for the eye, and headers as stores write them. The files are synthetic."""

from datetime import date

import pytest
import xlsxwriter

import zipplan
from tests.commands.test_load_quantities import MONTHS, load, stored, use
from zipplan.core.errors import DataError, OptionError

STATEMENT = [
    (0, "Склад Северный", 12),
    (1, "Фильтры", 7),
    (2, "Фильтр Ф-10", 4),
    (2, "Фильтр Ф-20", 3),
    (1, "Ремни", 5),
    (2, "Ремень Р-5", 5),
    (0, "Итого", 12),
]


def workbook(user, rows, levels=(), indents=(), merged=()):
    path = user.folder / "report.xlsx"
    with xlsxwriter.Workbook(path, {"default_date_format": "dd.mm.yyyy"}) as book:
        sheet = book.add_worksheet()
        for cells in merged:
            sheet.merge_range(cells, "")
        for line, row in enumerate(rows):
            sheet.write_row(line, 0, row)
        for line, level in enumerate(levels):
            sheet.set_row(line, None, None, {"level": level})
        for line, indent in enumerate(indents):
            sheet.write(line, 0, rows[line][0], book.add_format({"indent": indent}))
    return path


def held():
    rows = zipplan.export("stock").rows.fillna({"site": ""})
    return {f"{row.item}@{row.site}".rstrip("@"): row.on_hand for row in rows.itertuples()}


@pytest.mark.parametrize("shown_by", ["levels", "indents", "nothing"])
def test_subtotals_of_a_statement_are_not_items(user, shown_by):
    rows = [["Номенклатура", "Остаток"], *(row[1:] for row in STATEMENT)]
    layout = {} if shown_by == "nothing" else {shown_by: [0, *(row[0] for row in STATEMENT)]}
    zipplan.load("stock", workbook(user, rows, **layout))
    assert stored("stock", "on_hand") == {"Фильтр Ф-10": [4], "Фильтр Ф-20": [3], "Ремень Р-5": [5]}


def test_a_turnover_sheet_gives_closing_quantities_by_store_and_not_money(user):
    rows = [
        ["Счет", "Показатели", "Обороты за период", "", "Сальдо на конец периода", ""],
        ["Склады", "", "Дебет", "Кредит", "Дебет", "Кредит"],
        ["Номенклатура"],
    ]
    levels = [0, 0, 0]
    lines = [(0, "10.05", 22), (1, "Основной", 18), (2, "Фильтр", 15), (2, "Ремень", 3), (1, "Гараж", 4)]
    for level, name, closing in [*lines, (2, "Фильтр", 4), (0, "Итого", 22)]:
        rows += [[name, "БУ", "", "", 100 * closing], ["", "Кол.", "", "", closing]]
        levels += [level, level]
    zipplan.load("stock", workbook(user, rows, levels, merged=["C1:D1", "E1:F1", "B1:B3"]))
    assert held() == {"Фильтр@Основной": 15, "Ремень@Основной": 3, "Фильтр@Гараж": 4}


def test_a_statement_by_document_gives_both_stock_and_use(user):
    rows = [
        ["Номенклатура", "Приход", "Расход", "Конечный остаток"],
        ["Регистратор"],
        ["Фильтр", 20, 8, 12],
        ["Поступление товаров 00-1 от 15.01.2026 10:00:00", 20, "", 20],
        ["Требование-накладная 00-2 от 16.01.2026 10:00:00", "", 5, 15],
        ["Перемещение товаров 00-3 от 17.01.2026 10:00:00", "", 3, 12],
        ["Ремень", "", 2, 3],
        ["Требование-накладная 00-2 от 16.01.2026 10:00:00", "", 2, 3],
        ["Итого", 20, 10, 15],
    ]
    path = workbook(user, rows, [0, 0, 0, 1, 1, 1, 0, 1])
    zipplan.load("stock", path)
    zipplan.load("movements", path)
    assert (held(), use()) == ({"Фильтр": 12, "Ремень": 3}, {"Фильтр": 5, "Ремень": 2})


def test_subtotals_under_the_movements_of_each_item_are_not_movements(user):
    day = date(2026, 1, 14)
    rows = [["Material", "Movement Type", "Posting Date", "Quantity"]]
    rows += [["SEAL", 261, day, -4], ["SEAL", 261, day, -6], ["SEAL", "", "", -10]]
    rows += [["BELT", 201, day, -2], ["BELT", "", "", -2], ["", "", "", -12]]
    zipplan.load("movements", workbook(user, rows, [0, 2, 2, 1, 2, 1]))
    assert use() == {"SEAL": 10, "BELT": 2}


LEDGERS = {
    "two rows of headers, and a line for each material": """
        Material;Material Description;Plnt
        SLoc;MvT;Mat. Doc.;Item;Pstng Date;Quantity in UnE;EUn
        SEAL;Seal kit;1000
        0001;261;4900000001;1;14.01.2026;10-;PC
        0001;101;5000000001;1;15.01.2026;50;PC
        Material;Material Description;Plnt
        SLoc;MvT;Mat. Doc.;Item;Pstng Date;Quantity in UnE;EUn
        BELT;V belt;1000
        0001;261;4900000002;1;16.01.2026;2-;PC
    """,
    "starred subtotals": """
        ,Material,Movement Type,Posting Date,Quantity
        ,SEAL,261,01/14/2026,-10
        ,SEAL,101,01/21/2026,20
        *,SEAL,,,10
        ,BELT,201,02/03/2026,-2
        *,BELT,,,-2
        **,,,,8
    """,
    "ditto marks": "Date,Part No,Qty Issued\n14/01/2026,SEAL,4\n15/01/2026,-do-,6\n-do-,BELT,2",
}


@pytest.mark.parametrize("text", LEDGERS.values(), ids=LEDGERS)
def test_ledgers_give_the_use_of_each_item(user, text):
    assert "add up to" not in load(user, "movements", text)
    assert use() == {"SEAL": 10, "BELT": 2}


def test_the_line_of_a_document_is_never_taken_for_the_item(user):
    with pytest.raises(DataError, match="no column for item"):
        load(user, "movements", "MvT,Mat. Doc.,Item,Pstng Date,Quantity\n261,4900000001,1,2026-01-14,-4")


STOCK_LISTS = {
    "captions and subtotals": "Sl,Part No,Name,Balance\n,BEARINGS,,\n1,A,x,12\n2,B,y,0\n"
    ",,Sub total,12\n,BELTS,,\n3,C,z,7",
    "pages": "Item,Qty\nA,12\nB,0\nCarried forward,12\nPage 1 of 2,\nItem,Qty\nBrought forward,12\nC,7",
    "batches under their item": "Item,Batch,Qty\nA,,12\n,b1,10\n,b2,2\nB,,0\n,b3,0\nC,,7\n,b4,7",
    "a unit in each cell": "Item,Qty\nA,12 Nos\nB,NIL\nC,7.5 Mtr\nOverall Result,19.5",
}


@pytest.mark.parametrize("text", STOCK_LISTS.values(), ids=STOCK_LISTS)
def test_stock_lists_give_each_item_once(user, text):
    assert "add up to" not in load(user, "stock", text)
    assert held() == {"A": 12, "B": 0, "C": 7}


def test_a_plain_list_whose_figures_add_up_by_chance_is_kept_whole(user):
    load(user, "stock", "item,on_hand\nA,3\nB,1\nC,2\nD,2\nE,1\nF,1")
    assert sum(held().values()) == 10


def test_a_column_for_each_store(user):
    load(user, "stock", "Артикул;Склад Север;Склад Юг;Итого\nA;1;2;3\nB;;4;4\nИтого;1;6;7")
    assert held() == {"A@Склад Север": 1, "A@Склад Юг": 2, "B@Склад Север": 0, "B@Склад Юг": 4}


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("stock", "item,on_hand\nA,14\nB,27\nTotal,50"),
        ("counts", "item,2026-01,2026-02\nA,14,1\nB,27,1\nTotal,50,2"),
        ("movements", "date,item,In,Out\n2026-01-05,A,,14\n2026-01-06,B,5,27\nTotal,,5,50"),
    ],
)
def test_rows_that_do_not_add_up_to_the_total_are_warned_of(user, kind, text):
    assert "is 50, but the rows that were read add up to 41" in load(user, kind, text)


def test_weeks_under_years(user):
    load(user, "counts", "SKU,2025,2025,2025,2025\n,week 1,week 2,week 3,week 4\nSEAL,3,0,5,1\nBELT,0,1,0,0")
    seal = zipplan.rates().rows.set_index("item").loc["SEAL"]
    assert (seal["failures"], seal["exposure_hours"]) == (9, 4 * 168)


def test_of_in_and_out_under_each_month_only_out_is_use(user):
    load(user, "counts", "Item,Jan 2026,,Feb 2026,\n,In,Out,In,Out\nA,10,2,0,3\nB,5,0,0,1")
    assert use() == {"A": 5, "B": 1}


def test_notes_under_the_headers_are_not_items(user):
    notes = "item_code,item_name,lead_time_days\nrequired,optional,optional\ntext,text,whole number"
    load(
        user,
        "items",
        f"Item Code,Item Name,Lead Time in days\n{notes}\nRows start below\nA1,Seal,14\nA2,Belt,30",
    )
    assert stored("items", "lead_hours") == {"A1": [336], "A2": [720]}


def test_a_stores_own_min_and_max_are_no_limits_on_a_plan(user):
    text = f"Material,Lead time (days),Min,Max,Price,{MONTHS}\nSEAL,60,1,2,10,1,0,2,1,0,1,2,0,1,1,0,2"
    load(user, "items", text)
    load(user, "counts", text)
    assert stored("items", "present_min", "present_max", "max_stock") == {"SEAL": [1, 2, 0]}
    assert zipplan.plan().rows["spares"].item() > 2


def test_reorder_points_that_differ_by_storeroom_do_not_cost_the_items(user):
    text = "Item,Storeroom,Reorder Point,Price\nA,N,2,5\nA,S,7,5"
    assert "item-sites" in load(user, "items", text)
    load(user, "item-sites", text, map={"site": "Storeroom"})
    assert zipplan.export("item-sites").rows["present_min"].tolist() == [2, 7]


def test_counts_that_stop_are_warned_of(user):
    first, second = "2026-01-01,2026-03-31", "2026-04-01,2026-06-30"
    load(user, "counts", f"item,start,end,failures\nOLD,{first},3\nNEW,{first},9\nNEW,{second},11")
    assert any(said.startswith("OLD: the summed counts stop") for said in zipplan.plan(lead="30d").warnings)


CLAIMS = (
    "Зав. № машины,Дата отказа,Изделие,Дата восстановления,Время простоя техники\n"
    "0101,13.01.2026,Насос,20.01.2026,7"
)


@pytest.mark.parametrize(
    ("kind", "text", "hinted", "right"),
    [
        ("failures", "date,item,quantity\n2026-01-05,FUSE,5.000Number", {}, {"quantity": 5}),
        ("items", "item,price\nA,Rs. 450", {}, {"price": 450}),
        ("items", "Material Code,PRODUCT NAME,Name\nM-1,Switch,Borrower A", {}, {"name": "Switch"}),
        ("stock", "Material,Total Stock,Available stock\nSEAL,4,4", {}, {"on_hand": 4}),
        ("stock", "Item Code,Physical Stock Qty\nSEAL,4", {}, {"on_hand": 4}),
        ("failures", CLAIMS, {"unit": "Зав. № машины"}, {"unit": "0101", "downtime_hours": 168}),
        (
            "failures",
            "Turbine_ID,Component,Timestamp\nT1,GEAR,2026-01-05",
            {"unit": "Turbine_ID"},
            {"unit": "T1"},
        ),
        (
            "items",
            "Material,Del. time,Purchase Cost\nSEAL,44,12.5",
            {"price": "Purchase Cost", "lead_days": "Del. time"},
            {"price": 12.5, "lead_hours": 44 * 24},
        ),
    ],
)
def test_plain_headers_and_values_are_read_or_hinted_at(user, kind, text, hinted, right):
    said = load(user, kind, text, dry_run=True)
    assert all(f"{name}={header}" in said for name, header in hinted.items())
    load(user, kind, text, map=hinted)
    assert zipplan.export(kind).rows[list(right)].iloc[0].to_dict() == right


def test_a_quantity_is_never_filled_down(user):
    with pytest.raises(OptionError, match="counted again"):
        load(user, "stock", "item,on_hand\nA,4\nB,", fill_down="on_hand")


@pytest.mark.parametrize(
    ("rows", "drift"),
    [
        ("unit;age_hours;reading\nA;0;0\nA;1.000;1\nA;2.000;3\nA;3.000;4\nA;4.000;6", 6 / 4000),
        ("unit,age_hours,reading\nPompe,0,0\nPompe,100,1\nPOMPE,200,4\nPOMPE,300,4.5", 4.5 / 300),
    ],
)
def test_readings_for_a_policy_are_read_as_a_load_reads_them(user, rows, drift):
    options = {"limit": 50, "interval": 100, "decimal": "," if ";" in rows else None}
    found = zipplan.policy("tolerance", readings_file=user.file("wear.csv", rows), **options)
    assert found.summary["drift_per_hour"] == pytest.approx(drift)
