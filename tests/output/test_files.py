import csv
import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from zipplan import DataError, OptionError, Result
from zipplan.core.result import Curve
from zipplan.output import files, streams, terminal

AWKWARD = ["=1+1", "-A", "@x", "+7", "'=quoted", 'a,"b"\nc', "00417", "Блок", "<r>x</r>", "http://a.example"]


def text_of(result, style):
    return b"".join(files.chunks(result, style)).decode()


def result_of(**columns):
    return Result("The answer.", {"cost": np.float64(1.5), "gap": np.nan}, pd.DataFrame(columns), ["Beware."])


def test_json_has_null_for_what_is_not_a_number():
    result = result_of(
        x=[np.nan, np.inf, 2.0],
        n=pd.array([1, None, 3], "Int64"),
        ok=pd.array([True, None, False], "boolean"),
        day=pd.to_datetime(["2026-01-02", None, "2026-01-02 03:04"], format="ISO8601"),
    )
    assert json.loads(text_of(result, "json"), parse_constant=pytest.fail) == {
        "summary": {"cost": 1.5, "gap": None, "headline": "The answer."},
        "rows": [
            {"x": None, "n": 1, "ok": True, "day": "2026-01-02"},
            {"x": None, "n": None, "ok": None, "day": None},
            {"x": 2.0, "n": 3, "ok": False, "day": "2026-01-02 03:04:00"},
        ],
        "warnings": ["Beware."],
    }


def test_numbers_keep_every_bit_across_blocks(monkeypatch):
    monkeypatch.setattr(streams, "BLOCK_ROWS", 7)
    rng = np.random.default_rng(1)
    numbers = [*(rng.normal(size=50) * 10.0 ** rng.integers(-40, 40, 50)), 10.0, 100.05, 0.0]
    result = result_of(x=numbers)
    assert [row["x"] for row in json.loads(text_of(result, "json"))["rows"]] == numbers
    assert [float(row["x"]) for row in csv.DictReader(io.StringIO(text_of(result, "csv")))] == numbers


def test_csv_guards_formulas_and_leaves_negative_numbers_alone():
    rows = list(csv.reader(io.StringIO(text_of(result_of(item=AWKWARD, change=-1.0), "csv"))))
    assert [row[0] for row in rows[1:7]] == ["'=1+1", "'-A", "'@x", "'+7", "''=quoted", 'a,"b"\nc']
    assert {row[1] for row in rows[1:]} == {"-1"}


def test_workbook_holds_text_as_text(tmp_path):
    files.write(result_of(item=AWKWARD), tmp_path / "out.xlsx")
    cells = [
        row[0] for row in openpyxl.load_workbook(tmp_path / "out.xlsx").worksheets[0].iter_rows(min_row=2)
    ]
    assert [cell.value for cell in cells] == AWKWARD
    assert {cell.data_type for cell in cells} == {"s"}


def test_csv_file_is_marked_as_utf8_only_when_excel_needs_it(tmp_path):
    for item, start in (("A", b"item"), ("Блок", b"\xef\xbb\xbfitem")):
        files.write(result_of(item=[item]), tmp_path / "out.csv")
        assert (tmp_path / "out.csv").read_bytes().startswith(start)


def test_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    monkeypatch.setattr("zipplan.output.workbook.MOST_SHEET_ROWS", 1)
    path = tmp_path / "out.xlsx"
    path.write_text("old")
    with pytest.raises(DataError, match=r"Write a \.csv"):
        files.write(result_of(x=[1, 2]), path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("out.xlsx", "old")]


@pytest.mark.parametrize("name", ["zipplan.db", "missing/out.csv"])
def test_unusable_file_name_is_a_usage_error(tmp_path, name):
    with pytest.raises(OptionError, match="--output"):
        files.write(result_of(x=[1]), tmp_path / name, "csv")


def test_long_table_says_what_it_leaves_out_and_drops_escape_codes():
    text = terminal.render(result_of(item=["\x1b[2J"] * (terminal.MOST_ROWS + 5)))
    assert text.startswith("The answer.")
    assert "5 more rows" in text
    assert "\x1b" not in text


def test_plot_shows_a_title_with_dollar_signs_as_typed(tmp_path):
    points = pd.DataFrame({"interval": [1.0, 10, 100], "cost": [3, 1, np.inf]})
    curve = Curve(r"$\oops$", points, "cost", (10, 1), (8, np.inf), ("never", 2), log_x=True)
    files.write_plot(Result("", {}, points, curve=curve), tmp_path / "curve.svg")
    assert r"$\oops$" in (tmp_path / "curve.svg").read_text()


def test_long_and_odd_text_comes_through_whole(tmp_path):
    notes = ["x" * 30_000, "a\0b", "end\0", "Отказ"] + ["short"] * 3000
    result = Result("", {}, pd.DataFrame({"note": notes, "share": np.arange(len(notes)) / 8}))
    for ending in ("csv", "json"):
        files.write(result, tmp_path / f"out.{ending}")
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        from_csv = [(row["note"], float(row["share"])) for row in csv.DictReader(file)]
    from_json = [tuple(row.values()) for row in json.loads((tmp_path / "out.json").read_bytes())["rows"]]
    assert from_csv == from_json == [(note, number / 8) for number, note in enumerate(notes)]
