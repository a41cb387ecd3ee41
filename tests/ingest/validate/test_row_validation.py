"""Checks across a row, repeated rows, and how errors are reported."""

import random

import pytest

from zipplan.core.errors import ZipplanError
from zipplan.core.kinds import KINDS

USAGE = "unit,start,end,hours\n"


@pytest.mark.parametrize(
    ("end", "expected"),
    [("2025-01-31", "2025-02-01"), ("2025-01", "2025-02-01"), ("2025-01-31 08:00", "2025-01-31 08:00:00")],
)
def test_an_end_is_the_first_moment_after_the_span(files, end, expected):
    assert files.column("usage", f"{USAGE}U,2025-01-01,{end},5", "end") == [expected]


@pytest.mark.parametrize("end", ["2025-01-31 00:00:00", "2025-02-01 00:00:00"])
def test_a_month_written_with_midnights_is_whole_either_way(files, end):
    assert files.column("usage", f"{USAGE}U,2025-01-01 00:00:00,{end},5", "end") == ["2025-02-01"]


@pytest.mark.parametrize(
    ("kind", "text", "said"),
    [
        ("usage", USAGE + "U,2025-01-02,2025-01-01,5", '"2025-01-01" is before start "2025-01-02"'),
        ("usage", USAGE + "U,2025-01-02 08:00,2025-01-02 08:00,5", "leaves no time"),
        ("fleet", "unit,model,in_service,out_of_service\nU,M,2025-01-02,2024-01-01", "is before in_service"),
        ("fleet", "unit,model,hours_per_day\nU,M,25", "above 24"),
        ("items", "item,mtbf_hours,failure_rate\nA,1000,0.002", "means 0.001 failures an hour"),
        ("items", "item,mtbf_hours\nA,0", "is no MTBF"),
        ("items", "item,min_stock,max_stock\nA,3,2", "is below min_stock"),
        ("lives", "item,start,failed_on\nA,2025-01-02,2025-01-01", "is before start"),
        ("lives", "item,start,failed_on,failed\nA,2025-01-02,2025-01-03,no", "contradicts"),
        ("lives", "item,start,failed\nA,2025-01-02,yes", "says when"),
        ("lives", "item,age_hours,entry_hours,failed\nA,1,2,no", "is below entry_hours"),
        ("lives", "item,age_hours,failed\nA,,no", "a start date or an age"),
        ("lives", "item,age_hours,failed\nA,1,\nA,2,no", "Write yes, or no"),
        ("stock", "item,on_hand\nA,", "every row needs its on_hand"),
    ],
)
def test_a_row_that_makes_no_sense_is_refused(files, kind, text, said):
    error = files.error(kind, text)
    assert "line 2" in error
    assert said in error


@pytest.mark.parametrize(
    ("kind", "text", "said"),
    [
        ("usage", USAGE + "U,2025-01-01,2025-01-01,8200", "readings of the meter"),
        ("items", "item,failure_rate\nA,25", "per million hours"),
        ("failures", "date,item\n2052-01-03,A\n2025-01-03,A\n2025-01-04,A", "others on line 2"),
        ("lives", "item,start,end,age_hours\nA,2025-01-01,2025-01-09,50", "The dates were used"),
        ("items", "item,price\nA,$5\nB,€5", "several currencies"),
        ("lives", "item,start,end,failed_on\nA,2025-01-01,2025-01-09,2025-02-01", "after the end"),
        ("items", "item,price", "no records"),
    ],
)
def test_a_doubtful_row_is_kept_with_a_warning(files, kind, text, said):
    assert said in files.warnings(kind, text)


def test_mtbf_becomes_a_rate_and_may_be_rounded_beside_one(files):
    rows = files.read("items", "item,mtbf_hours,failure_rate\nA,40000,\nB,30000,3.3e-5\nC,,1e-4").rows
    assert "mtbf_hours" not in rows
    assert rows["failure_rate"].tolist() == [2.5e-5, 3.3e-5, 1e-4]


def test_a_dated_life_marked_as_failed_failed_at_its_end(files):
    text = "item,start,end,failed\nA,2025-01-01,2025-01-09,yes\nA,2025-01-01,2025-01-09,no"
    assert files.column("lives", text, "failed_on") == ["2025-01-09", None]


def test_ages_alone_are_not_taken_for_failures_or_for_survivors(files):
    assert "--set failed=yes" in files.error("lives", "item,age_hours\nA,5")
    assert files.column("lives", "item,age_hours\nA,5", "failed", set={"failed": "yes"}) == [True]


def test_identical_rows_are_kept_unless_asked(files):
    text = "date,item,job\n2025-01-03,A,1\n2025-01-03,A,1\n2025-01-03,A,2"
    assert files.column("failures", text, "line") == [2, 3, 4]
    assert "kept 1 row identical to an earlier one (line 3)" in files.warnings("failures", text)
    assert files.column("failures", text, "line", drop_duplicates=True) == [2, 4]


def test_a_key_may_repeat_only_with_the_same_values(files):
    assert files.column("items", "item,price\nA,1\na,1.0", "line") == [2]
    assert 'line 3, column "item": "a" is also on line 2' in files.error("items", "item,price\nA,1\na,2")
    assert "--map id=" in files.error("failures", "id,date,item\n7,2025-01-03,A\n7,2025-01-03,B")
    assert files.column("failures", "id,date,item\n,2025-01-03,A\n,2025-01-03,B", "line") == [2, 3]


def test_all_errors_come_at_once_the_first_twenty_in_order(files):
    lines = files.error("stock", "item,on_hand,on_order\nok,1,1\n" + "A,?,x\n" * 15).splitlines()
    assert lines[0] == "file.csv has 30 errors in 15 rows. The first 20:"
    assert [line.split(", ")[1] for line in lines[1:-1]] == [f"line {3 + n // 2}" for n in range(20)]
    assert "follow a pattern" in lines[-1]


def test_skip_bad_returns_the_rejected_rows_as_the_file_has_them(files):
    table = files.read("stock", "Part,Qty,line\nA,1,x\nB,few,y\nC,1,z,extra", skip_bad=True)
    assert table.rows["item"].cat.categories.tolist() == ["A"]
    assert table.rejected.columns.tolist() == ["Part", "Qty", "line #3", "#4", "line", "reason"]
    assert table.rejected.iloc[:, :5].to_numpy().tolist() == [
        ["B", "few", "y", "", 3],
        ["C", "1", "z", "extra", 4],
    ]
    assert "not a number" in table.rejected["reason"][0]


def test_skip_bad_does_not_hide_a_file_with_no_good_row(files):
    assert "not a number" in files.error("stock", "item,on_hand\nA,few", skip_bad=True)


JUNK = (
    *(
        "",
        "",
        "0",
        "1",
        "-1",
        "1,5",
        "2.5",
        "1e400",
        "9" * 30,
        "inf",
        "NA",
        "-",
        "Total",
        "x total",
        '"',
        "я",
    ),
    *(
        "2025-01-03",
        "03/04/25",
        "2025-02",
        "2025-01-03 00:00",
        "45000.5",
        "yes",
        "no",
        "3 d",
        "1:99",
        "#N/A",
        "\0",
    ),
)


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_any_junk_gives_sound_rows_or_our_own_error(files, kind):
    rng = random.Random(kind.name)
    for _ in range(25):
        columns = [column for column in kind.columns if column.required or rng.random() < 0.5]
        rows = [
            [rng.choice(JUNK) if rng.random() < 0.2 else column.example for column in columns]
            for _ in range(rng.randrange(5))
        ]
        text = "\n".join(map(";".join, [[column.name for column in columns], *rows]))
        try:
            table = files.read(kind.name, text, skip_bad=True)
        except ZipplanError:
            continue
        assert table.rows[[column.name for column in columns if column.required]].notna().all(axis=None)
        signed = [column.name for column in kind.columns if column.signed]
        assert not (table.rows.drop(columns=signed, errors="ignore").select_dtypes(float) < 0).any(axis=None)
        assert not set(table.rows["line"]) & set(table.rejected["line"])
