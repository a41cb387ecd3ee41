"""Old workbooks, and tables in HTML or XML that go by the name of one."""

import quopri
import struct

import pytest
import xlsxwriter


def excel95(*rows, code_page=None):
    """The bare records of a one-sheet Excel 95 workbook, with its text in cp1251."""

    def record(number, data=b""):
        return struct.pack("<HH", number, len(data)) + data

    def begin(part):
        return record(0x809, struct.pack("<HHHH", 0x500, part, 0, 1995))

    def cell(row, column, value):
        at = struct.pack("<HHH", row, column, 0)
        if isinstance(value, str):
            return record(0x204, at + struct.pack("<H", len(value)) + value.encode("cp1251"))
        return record(0x203, at + struct.pack("<d", value))

    head = (
        begin(5)
        + (record(0x42, struct.pack("<H", code_page)) if code_page else b"")
        + record(0xE0, bytes(16))
    )
    name = b"\x04" + "Лист".encode("cp1251")
    head += record(0x85, struct.pack("<IH", len(head) + 14 + len(name), 0) + name) + record(0xA)
    cells = [
        cell(row, column, value) for row, values in enumerate(rows) for column, value in enumerate(values)
    ]
    return head + begin(0x10) + b"".join(cells) + record(0xA)


@pytest.mark.parametrize(
    ("declared", "options"), [(None, {}), (1251, {}), (1252, {}), (1250, {"encoding": "cp1251"})]
)
def test_excel_95_is_read_in_its_code_page(files, declared, options):
    content = excel95(["Изделие", "Остаток"], ["Фильтр", 4], code_page=declared)
    rows = files.read("stock", content, sheet="Лист", **options).rows
    assert rows[["item", "on_hand"]].to_numpy().tolist() == [["Фильтр", 4]]


def test_a_bare_day_number_counts_from_1904_where_the_workbook_does(files):
    with xlsxwriter.Workbook(path := files.folder / "log.xlsx", {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["date", "item"])
        sheet.write(1, 0, 44565, book.add_format({"num_format": "yyyy-mm-dd"}))
        sheet.write(1, 1, "A")
        sheet.write_row(2, 0, [44596, "B"])
    assert files.column("failures", path, "date") == ["2026-01-05", "2026-02-05"]


@pytest.mark.parametrize("cells", [(0, False), (False, 0), (1, True)])
def test_a_truth_value_is_not_the_number_beside_it(files, cells):
    path = files.workbook(data=[["item", "on_hand"], ["A", cells[0]], ["B", cells[1]]])
    line = 2 + [type(cell) for cell in cells].index(bool)
    assert [
        f"line {line}, " in each for each in files.error("stock", path).split("\n") if "line" in each
    ] == [True]


PAGE = """<html><head><meta charset="{}"><style>td {{color: red}}</style></head><body>
<table><tr><td><table><tr><td>Остатки</td></tr></table></td></tr></table>
<table><tr><th>Склад<th>Part<br>number<th>Остаток
<tr><td rowspan=2>Север</td><td>00417</td><td x:num="1234">1,234</td></tr>
<tr><td>A&amp;B</td><td>&nbsp;2</td></tr></table>
<table><tr><td>Юг</td><td><b>C</b>-1</td><td>3</td></tr></table></body></html>"""
XML = """<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"
xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet ss:Name="One"><Table>
<Row ss:Index="3">{}</Row><Row><Cell ss:MergeDown="1"><Data ss:Type="String">Север</Data></Cell>{}</Row>
<Row><Cell ss:Index="2"><Data ss:Type="String">A&amp;B</Data></Cell>{}</Row><Row>{}</Row>
</Table></Worksheet></Workbook>""".format(
    *(
        "".join(
            f'<Cell><Data ss:Type="{"String" if v == str(v) else "Number"}">{v}</Data></Cell>' for v in row
        )
        for row in (["site", "item", "on_hand"], ["00417", 1234], [2], ["Юг", "C-1", 3])
    )
)
ARCHIVE = (
    b'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="B"\n\n--B\nContent-Type: text/html\n'
    b"Content-Transfer-Encoding: quoted-printable\n\n%b\n--B--\n"
) % quopri.encodestring(PAGE.format("utf-8").encode())


@pytest.mark.parametrize(
    "content",
    [
        PAGE.format("utf-8").encode(),
        PAGE.format("windows-1251").encode("cp1251"),
        PAGE.format("unicode").encode("utf-16"),
        XML.encode(),
        ARCHIVE,
    ],
    ids=["html", "cp1251", "utf-16", "xml", "mhtml"],
)
def test_a_table_in_markup_is_read(files, content):
    assert files.read("stock", content).rows[["site", "item", "on_hand"]].to_numpy().tolist() == [
        ["Север", "00417", 1234],
        ["Север", "A&B", 2],
        ["Юг", "C-1", 3],
    ]


def test_xml_that_is_cut_short_is_refused(files):
    assert "damaged" in files.error("stock", XML.encode()[:-40])


def test_the_header_row_does_not_move_the_choice_to_an_empty_sheet(files):
    path = files.workbook(
        Sheet=[["Отчёт"], ["Товар со склада", "Конечное количество"], ["Фильтр", 4]], Лист2=[]
    )
    options = {"header_row": 2, "map": {"item": "#1", "on_hand": "#2"}}
    assert files.column("stock", path, "on_hand", **options) == [4]
