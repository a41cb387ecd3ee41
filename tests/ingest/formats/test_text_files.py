"""Delimiters, quotes, line ends, encodings and limits."""

import csv
import gzip
import io
import random
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from zipplan.core.options.reading import ReadOptions
from zipplan.core.result import Result
from zipplan.ingest.formats import delimited, limits
from zipplan.ingest.formats.delimited import Delimited
from zipplan.ingest.reader import read
from zipplan.output.streams import as_csv

ITEMS = "item,name,price\n00417,Fan,12.5\nNA,Pump,3\n"
RUSSIAN = "Изделие;Наименование;Цена\nБП-1;Блок питания;12,5\n"


@pytest.mark.parametrize("seed", range(40))
def test_cells_and_lines_agree_with_the_csv_module(seed):
    rng = random.Random(seed)
    delimiter = rng.choice(",;\t|")
    pieces = ["a", "bb", "я", '"', ",", ";", "|", "x\ny", "0123456789", "p q", "z" * 50]
    rows = [
        ["".join(rng.choices(pieces, k=rng.randrange(4))) for _ in range(rng.randrange(2, 6))]
        for _ in range(30)
    ]
    text = io.StringIO()
    quoting = rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
    csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator="\n").writerows(rows)
    # An inch mark sends the whole file down the slower path for irregular quotes.
    tail = f'5"{delimiter}disk\n' * (seed % 2)
    oracle = csv.reader(io.StringIO(text.getvalue() + tail), delimiter=delimiter)
    expected, last_lines = zip(*((row, oracle.line_num) for row in oracle), strict=True)

    sheet = Delimited("file", (text.getvalue() + tail).encode(), delimiter)

    assert [sheet.row(row) for row in range(len(sheet.lines))] == list(expected)
    assert sheet.lines.tolist() == [1, *(line + 1 for line in last_lines[:-1])]
    for column in range(5):
        cells = sheet.cells(column, np.arange(len(expected)))
        assert cells.texts[cells.codes].tolist() == [[*row, *[""] * 5][column] for row in expected]
        assert len(set(cells.texts)) == len(cells.texts)


def test_cells_stay_apart_when_their_hashes_collide(files, monkeypatch):
    monkeypatch.setattr(delimited, "mixed", lambda columns: 0)
    assert files.column("items", "item\nlong-name-one\nlong-name-two", "item") == [
        "long-name-one",
        "long-name-two",
    ]


@pytest.mark.parametrize(
    "saved",
    [
        *(ITEMS.replace(",", mark).encode() for mark in (";", "\t", "|", ", ")),
        *(ITEMS.replace("\n", end).encode() for end in ("\r\n", "\r", "\r\r\n", ",\n", "\n\n", "\n,,\n")),
        *(ITEMS.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        ITEMS.rstrip().encode(),
        ITEMS.encode() + b"\x1a",
        ("sep=~\n" + ITEMS.replace(",", "~")).encode(),
        ITEMS.replace("00417", '="00417"').encode(),
        b'"item", "name", "price"\n"00417", "Fan", "12.5"\n"NA", "Pump", "3"\n',
        b"| item | name | price |\n|---|---|---|\n| 00417 | Fan | 12.5 |\n| NA | Pump | 3 |\n",
    ],
)
def test_every_way_of_saving_gives_the_same_rows(files, saved):
    rows = files.read("items", saved).rows
    assert rows[["item", "name", "price"]].to_numpy().tolist() == [["00417", "Fan", 12.5], ["NA", "Pump", 3]]


def test_the_delimiter_is_the_one_that_splits_the_headers(files):
    assert (
        files.column("items", "item;name\nA;red, round, small\nB;x, y, z", "name")[0] == "red, round, small"
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "cp1251", "cp866", "koi8-r"])
def test_russian_text_is_recognised_in_its_encodings(files, encoding):
    assert files.column("items", RUSSIAN.encode(encoding), "name") == ["Блок питания"]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Kühlgerät", "cp1252"), ("£5 “fan” à 20°", "cp1252"), ("БП", "cp1251"), ("К155ЛА3", "cp1251")],
)
def test_a_code_page_is_told_from_one_cell_and_named(files, name, encoding):
    table = files.read("items", f"item,name\nA,{name}\n".encode(encoding))
    assert table.rows["name"].tolist() == [name]
    assert encoding in table.warnings[0]


def test_another_code_page_needs_the_option(files):
    saved = "item,name\nA,电源模块风扇\n".encode("gbk")
    assert "--encoding" in files.error("items", saved)
    assert files.column("items", saved, "name", encoding="gbk") == ["电源模块风扇"]


def test_a_stray_byte_does_not_turn_utf8_into_a_code_page(files):
    assert "line 3: byte 0xE9" in files.error("items", "item\nКлапан\n".encode() + b"Caf\xe9\n")


def test_standard_input_is_read_as_bytes(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(RUSSIAN.encode("cp1251"))))
    table = read("-", "items", ReadOptions())
    assert (table.file, table.rows["item"].tolist()) == ("standard input", ["БП-1"])


def test_our_own_csv_output_reads_back_the_same(files):
    names = ["=1+1", "+7", "-5V", "@home", "'=quoted", "'tis", '="x"', 'a "b", c;\nd']
    rows = pd.DataFrame({"item": [f"-{n}" for n in range(len(names))], "name": names, "price": 1.234})
    table = files.read("items", b"".join(as_csv(Result("", {}, rows))))
    assert table.rows[["item", "name", "price"]].to_numpy().tolist() == rows.to_numpy().tolist()


def test_an_unclosed_quote_spoils_only_its_own_row(files):
    table = files.read("items", 'item,name\nA,"Fan\nB,Pump\nC,"Valve, big"', skip_bad=True)
    assert table.rows["item"].tolist() == ["B", "C"]
    assert "not closed" in table.rejected["reason"][0]


def test_ditto_marks_that_swallow_a_row_are_reported(files):
    assert "line 3: a quoted cell runs on" in files.warnings(
        "items", 'item,price,name\nA,1,Fan\nB,2,"\nC,3,"'
    )


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "is empty"),
        (b"\n ,\n", "is empty"),
        (gzip.compress(b"item\nA\n"), "compressed"),
        (b"<html><table></table></html>", "web page"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "damaged"),
        (random.Random(1).randbytes(5000), "binary"),
    ],
    ids=range(7),
)
def test_what_is_no_table_is_named(files, content, said):
    assert said in files.error("items", content)


def test_a_missing_file_and_a_folder_are_named(files):
    assert "no such file" in files.error("items", files.folder / "absent.csv")
    assert "folder" in files.error("items", files.folder)


def test_an_oversized_file_is_refused_unread(files):
    path = files.write(b"item\n")
    with path.open("ab") as file:
        file.truncate(limits.MOST_FILE_BYTES + 1)
    assert "limit of 1,024 MB" in files.error("items", path)


def test_an_overlong_cell_is_refused_with_its_place(files):
    assert files.column("items", f"item,name\nA,{'я' * 100_000}", "name") == ["я" * 100_000]
    assert "line 3, column 2" in files.error("items", f"item,name\nA,a\nB,{'x' * 100_001}", skip_bad=True)


def test_a_text_file_does_not_import_the_workbook_library(files):
    program = (
        "import sys; from zipplan.ingest.reader import read, ReadOptions;"
        "read(sys.argv[1], 'items', ReadOptions()); sys.exit('python_calamine' in sys.modules)"
    )
    path = files.write(ITEMS)
    assert subprocess.run([sys.executable, "-c", program, path], check=False).returncode == 0
