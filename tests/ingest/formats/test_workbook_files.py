"""Workbooks: typed cells, the choice of sheet, and limits."""

import zipfile
from datetime import date, datetime, time

import openpyxl
import pytest
import xlwt

from zipplan.core.errors import DataError, OptionError
from zipplan.core.options.reading import ReadOptions
from zipplan.ingest.formats import limits
from zipplan.ingest.reader import read_all

ITEMS = [["item", "price"], ["A", 1]]
STOCK = [["P/N", "on_hand"], ["A", 4]]


def test_numeric_identifiers_are_text(files):
    path = files.workbook(data=[["item"], [417.0], ["00417"], [1.5], [5310012345678]])
    assert files.column("items", path, "item") == ["417", "00417", "1.5", "5310012345678"]


def test_number_cells_need_no_decimal_mark_but_text_cells_do(files):
    path = files.workbook(data=[["item", "price"], ["A", 1.234], ["B", "12,5"], ["C", "1.000"]])
    assert files.column("items", path, "price") == [1.234, 12.5, 1000]


def test_date_time_and_serial_cells(files):
    rows = [[date(2025, 1, 3), "A", time(1, 30)], [datetime(2025, 1, 3, 14, 5), "A", 2], [45660, "B", 3]]
    path = files.workbook(data=[["date", "item", "downtime_hours"], *rows])
    assert files.column("failures", path, "date") == [
        "2025-01-03 00:00:00",
        "2025-01-03 14:05:00",
        "2025-01-03 00:00:00",
    ]
    assert files.column("failures", path, "downtime_hours") == [1.5, 2, 3]


def test_a_percent_cell_is_not_divided_twice(files):
    path = files.workbook(data=[["item", "Local repair share (%)"], ["A", 0.3]])
    assert files.column("items", path, "local_repair_share") == [0.3]


def test_errors_carry_the_row_number_of_the_sheet(files):
    path = files.workbook(notes=[], stock=[[], ["Stock count"], [], *STOCK, ["B", "few"]])
    assert 'file.xlsx, sheet "stock", line 6, column "on_hand": "few"' in files.error("stock", path)


@pytest.mark.parametrize(("cell", "said"), [("#DIV/0!", "spreadsheet error"), ("=1+1", "no result")])
def test_an_error_or_a_bare_formula_is_not_taken_for_a_blank(files, cell, said):
    book = openpyxl.Workbook()
    for row in (["model", "item", "quantity"], ["M", "A", cell], ["M", "B", 2]):
        book.active.append(row)
    book.save(files.folder / "bom.xlsx")
    error = files.error("bom", files.folder / "bom.xlsx")
    assert 'line 2, column "quantity"' in error
    assert said in error


def test_a_name_merged_down_holds_for_each_row(files):
    book = openpyxl.Workbook()
    for row in (["model", "item"], ["M", "A"], [None, "B"]):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save(files.folder / "bom.xlsx")
    assert files.column("bom", files.folder / "bom.xlsx", "model") == ["M", "M"]


TEXT = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
NUMBER = (
    '<table:table-cell office:value-type="float" office:value="{}"><text:p>{}</text:p></table:table-cell>'
)


def ods(files, *rows):
    """Two blank rows come first, written as one that is repeated."""
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    table = '<table:table-row table:number-rows-repeated="2"><table:table-cell/></table:table-row>'
    table += "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    path = files.folder / "items.ods"
    with zipfile.ZipFile(path, "w") as package:
        package.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        package.writestr("META-INF/manifest.xml", "<manifest/>")
        package.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="One">{table}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


def test_an_ods_file_keeps_its_zeros_its_precision_and_its_errors(files):
    headers, item = TEXT.format("item") + TEXT.format("price"), NUMBER.format(417, "00417")
    rows = files.read("items", ods(files, headers, item + NUMBER.format(1.125, "1.1"))).rows
    assert rows[["item", "price"]].to_numpy().tolist() == [["00417", 1.125]]
    error = TEXT.format("#N/A").replace("office:", 'table:formula="of:=NA()" office:string-value="" office:')
    assert 'line 4, column "price": "#N/A"' in files.error("items", ods(files, headers, item + error))


def test_a_name_merged_down_in_ods_holds_for_each_row(files):
    model = TEXT.format("M").replace("office:", 'table:number-rows-spanned="2" office:')
    rows = (TEXT.format("model"), "item"), (model, "A"), ("<table:covered-table-cell/>", "B")
    path = ods(files, *(first + TEXT.format(second) for first, second in rows))
    assert files.column("bom", path, "model") == ["M", "M"]


def test_an_xls_file_keeps_its_zeros_and_its_errors(files):
    book, path = xlwt.Workbook(), files.folder / "items.xls"
    sheet = book.add_sheet("One")
    sheet.write(0, 0, "item")
    sheet.write(0, 1, "price")
    sheet.write(1, 0, 417, xlwt.easyxf(num_format_str="00000"))
    sheet.row(1).set_cell_error(1, "#N/A!")
    book.save(path)
    assert 'line 2, column "price": "#N/A"' in files.error("items", path)
    assert files.column("items", path, "item", missing="#N/A") == ["00417"]


def test_a_number_formatted_with_zeros_is_the_part_number_shown(files):
    book = openpyxl.Workbook()
    book.active.append(["item"])
    for line, (value, shown) in enumerate(
        [(417, "00000"), (1234567, r"000\-00000"), ("A", "00000")], start=2
    ):
        book.active.cell(line, 1, value).number_format = shown
    book.save(files.folder / "items.xlsx")
    assert files.column("items", files.folder / "items.xlsx", "item") == ["00417", "012-34567", "A"]


def test_a_workbook_of_ours_is_read_from_its_rows(files):
    table = files.read("stock", files.workbook(rows=STOCK, columns=STOCK[:1], summary=[["answer"]]))
    assert (len(table.rows), table.warnings) == (1, [])


def test_the_only_sheet_that_fits_is_read_and_the_others_named(files):
    path = files.workbook(cover=[["Monthly export"]], data=STOCK)
    assert 'read the sheet "data", and not "cover"' in files.warnings("stock", path)


def test_two_sheets_that_fit_need_the_option(files):
    path = files.workbook(north=STOCK, south=[STOCK[0], ["B", 7]])
    assert "--sheet" in files.error("stock", path)
    assert files.column("stock", path, "item", sheet="SOUTH") == ["B"]
    assert files.column("stock", path, "item", sheet=2) == ["B"]
    assert '"north", "south"' in files.error("stock", path, sheet="east")


def test_all_reads_the_sheets_named_for_kinds_in_a_safe_order(files):
    path = files.workbook(Остатки=STOCK, notes=[["x"]], Items=ITEMS, bom=[])
    items, stock = read_all(path, ReadOptions(set={"site": "North"}, map={"item": "P/N"}))
    assert (items.kind, stock.kind, stock.rows["site"].tolist()) == ("items", "stock", ["North"])
    assert '"notes"' in items.warnings[0]


def test_all_gives_the_errors_of_every_sheet_at_once(files):
    path = files.workbook(items=[*ITEMS, ["B", "x"]], stock=[*STOCK, ["B", "few"]])
    with pytest.raises(DataError, match=r'(?s)sheet "items", line 3.*sheet "stock", line 3'):
        read_all(path, ReadOptions())


def test_all_refuses_an_option_that_fits_no_sheet_and_a_text_file(files):
    with pytest.raises(OptionError, match="fits no sheet"):
        read_all(files.workbook(items=ITEMS), ReadOptions(where={"Plant": "1"}))
    with pytest.raises(DataError, match="not a workbook"):
        read_all(files.write("item\nA"), ReadOptions())


def test_a_workbook_that_unpacks_too_large_is_refused(files, monkeypatch):
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", 2**20)
    path = files.workbook(items=ITEMS)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as package:
        package.writestr("padding", bytes(2**20))
    assert "once unpacked" in files.error("items", path)


def test_a_stray_cell_in_the_far_corner_is_refused_before_memory_runs_out(files):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "item", "stray"
    book.save(files.folder / "items.xlsx")
    assert "stray cells" in files.error("items", files.folder / "items.xlsx")
