"""Identifiers, numbers, dates and words."""

import random
from datetime import datetime, timedelta

import pytest


def prices(*cells):
    return "item;price\n" + "".join(f"P{n};{cell}\n" for n, cell in enumerate(cells))


def log(*cells):
    return "date;item\n" + "".join(f"{cell};P{n}\n" for n, cell in enumerate(cells))


def test_identifiers_stay_text(files):
    names = ["00417", "1E5", "NA", "null", "1.10", "TRUE"]
    items = files.read("items", "\n".join(["item", *names])).rows["item"]
    assert (items.dtype, items.tolist()) == ("category", names)


def test_case_and_spacing_do_not_make_another_item(files):
    table = files.read("stock", "item,on_hand\npsu 100,1\nPSU100,2\nPSU100,3\nＰＳＵ100\u200b,4")
    assert table.rows["item"].tolist() == ["PSU100"] * 4
    assert '"psu 100" as "PSU100"' in table.warnings[0]


@pytest.mark.parametrize("pair", [("PSU-100", "PSU100"), ("00417", "417"), ("KM-1", "КМ-1")])
def test_names_that_look_alike_are_kept_apart_and_reported(files, pair):
    table = files.read("items", "\n".join(["item", *pair]))
    assert tuple(table.rows["item"]) == pair
    assert "look alike" in table.warnings[0]


def test_damage_that_a_spreadsheet_did_to_identifiers_is_reported(files):
    assert "rounded" in files.warnings("items", "item\n5.31E+12")
    assert "spreadsheet error" in files.error("items", "item\nA\n#N/A")


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "1234.5",
            "1234,5",
            "1,234.5",
            "1.234,5",
            "1 234,5",
            "1\xa0234,50",
            "1'234.5",
            "1.2345e3",
            "1,2345E+03",
        ),
        *("$1,234.50", "1.234,50 €", "1 234,50 руб.", "USD 1234.5", "+1234.5", "１２３４.５"),
    ],
)
def test_numbers_as_people_write_them(files, cell):
    assert files.column("items", prices(cell), "price") == [1234.5]


@pytest.mark.parametrize(
    "cell",
    ["1,23,4", "12 5", "1.2.3", "5k", "1-2", "~5", "5%", "inf", "nan", "1e999", "1_000", "0x10", "5 kg"],
)
def test_what_is_not_plainly_a_number_is_refused(files, cell):
    assert f'"{cell}" is not a number' in files.error("items", prices(cell))


@pytest.mark.parametrize("cell", ["-5", "−5", "(5)", "5-", "-$5", "$-5"])
def test_a_negative_is_refused_however_it_is_written(files, cell):
    assert "negative" in files.error("items", prices(cell))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (prices("1,234", "0,5"), 1.234),
        (prices("1,234", "0,125"), 1.234),
        (prices("1,234", "0.5"), 1234),
        (prices("1.234", "1.000.000"), 1234),
        (prices("£1,234"), 1234),
        ("item;price;weight\nA;1,234;0,5", 1.234),
        ("item;price;min_stock\nA;1.234;1.500\nB;1;12", 1234),
        ('item,price,min_stock\nA,"1,234","1,500"\nB,1,12', 1234),
        ("item,price\nA,1.234", 1.234),
    ],
)
def test_the_rest_of_the_file_settles_the_decimal_mark(files, text, expected):
    assert files.column("items", text, "price")[0] == expected


@pytest.mark.parametrize("text", [prices("1,234"), prices("1.234", "5"), 'item,price\nA,"1,234"'])
def test_a_tie_of_decimal_marks_names_the_option(files, text):
    error = files.error("items", text)
    assert 'line 2, column "price"' in error
    assert "--decimal" in error
    assert {files.column("items", text, "price", decimal=mark)[0] for mark in ".,"} == {1234, 1.234}


@pytest.mark.parametrize("text", ["item;on_hand\nA;1,000\nB;12", "item,on_hand\nA,1.000\nB,12"])
def test_a_count_that_is_one_or_a_thousand_is_not_guessed(files, text):
    assert "--decimal" in files.error("stock", text)


def test_two_decimal_marks_in_one_file_are_refused(files):
    assert "mixes two decimal marks" in files.error("items", prices("1,5", "2.5"), skip_bad=True)
    assert 'line 3, column "price": "2.5"' in files.error("items", prices("1,5", "2.5"), decimal=",")


def test_whole_numbers_bounds_and_unlimited(files):
    text = "item,units,min_stock,local_repair_share\nA,inf,2.0,30%"
    assert files.read("kit", text).rows.iloc[0, 2:].tolist() == [2, 0.3, float("inf")]
    error = files.error("kit", "item,units,spares,local_repair_share\nA,0,2.5,30")
    assert all(said in error for said in ("is below 1", "not a whole number", "is above 1"))


def test_a_mark_for_an_empty_cell_needs_the_option(files):
    assert "--missing n/a" in files.error("items", prices("n/a", "1"))
    assert files.column("items", prices("n/a", "-", "1"), "price", missing=["n/a", "-"]) == [None, None, 1]


@pytest.mark.parametrize(
    "style",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d.%m.%Y", "%d.%m.%y", "%d/%m/%Y", "%m/%d/%Y", "%m-%d-%y"),
        *("%d %b %Y", "%d-%b-%y", "%d%b%Y", "%B %d, %Y", "%A, %d %B %Y", "%Y-%m-%dT%H:%M:%S", "%Y%m%d%H%M%S"),
        *("%Y-%m-%d %H:%M:%S.123Z", "%Y-%m-%dT%H:%M:%S+03:00", "%m/%d/%Y %I:%M:%S %p", "%d.%m.%Y %H:%M"),
    ],
)
def test_dates_agree_with_strptime(files, style):
    rng = random.Random(style)
    moments = [datetime(2023, 1, 1) + timedelta(seconds=rng.randrange(10**8)) for _ in range(200)]
    cells = [moment.strftime(style) for moment in moments]
    expected = [datetime.strptime(cell, style) for cell in cells]
    assert files.read("failures", log(*cells)).rows["date"].tolist() == expected


@pytest.mark.parametrize(
    "cell",
    ["3 января 2025 г.", "03 янв. 2025", "Jan 3rd, 2025", "45660", "45660,0", "2025-1-3", "1/3/2025 12 AM"],
)
def test_other_spellings_of_a_date(files, cell):
    assert files.column("failures", log(cell, "1/13/2025"), "date")[0] == "2025-01-03"


@pytest.mark.parametrize(
    "cell",
    [
        "2025-02-29",
        "31/04/2025",
        "31/02/25",
        "2025-13-01",
        "2025-01-03 25:00",
        "0025-01-03",
        "2025",
        "17",
        "3 Foo 2025",
    ],
)
def test_an_impossible_date_is_refused(files, cell):
    assert f'line 2, column "date": "{cell}"' in files.error("failures", log(cell))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (log("03/04/2026", "13/04/2026"), "2026-04-03"),
        (log("03/04/2026", "04/13/2026"), "2026-03-04"),
        (log("03.04.2026"), "2026-04-03"),
        (log("04/04/2026"), "2026-04-04"),
        ("date;item;closed\n03/04/2026;A;04/13/2026", "2026-03-04"),
        ("Date (mm/dd/yyyy);item\n03/04/2026;A", "2026-03-04"),
    ],
)
def test_the_rest_of_the_file_settles_the_date_order(files, text, expected):
    assert files.column("failures", text, "date")[0] == expected


def test_rows_that_where_leaves_out_still_settle_the_date_order(files):
    assert files.column("failures", log("03/04/2026", "13/04/2026"), "date", where={"item": "P0"}) == [
        "2026-04-03"
    ]


def test_a_tie_of_date_orders_names_the_option(files):
    assert files.error("failures", log("03/04/2026")) == (
        'file.csv, line 2, column "date": "03/04/2026" could be 3 April 2026 or 4 March 2026, and no date in '
        "the file settles it. Pass --date-order dmy or --date-order mdy."
    )
    assert files.column("failures", log("03/04/2026"), "date", date_order="mdy") == ["2026-03-04"]


def test_short_dates_that_may_lead_with_the_year_are_not_guessed(files):
    text = log("25/01/13", "25/02/14", "25/03/20")
    assert "--date-order dmy or --date-order ymd" in files.error("failures", text)
    assert files.column("failures", text, "date", date_order="ymd")[0] == "2025-01-13"


def test_two_date_orders_in_one_file_are_refused(files):
    text = log("13/04/2026", "04/13/2026")
    assert "mixes two orders" in files.error("failures", text, skip_bad=True)
    assert "line 3" in files.error("failures", text, date_order="dmy")


def test_dates_half_converted_by_a_spreadsheet_are_reported(files):
    assert "swapped" in files.warnings("failures", log("2026-03-04", "2026-05-04", "13/04/2026"))


def test_the_marks_for_no_date_and_no_end_are_blanks(files):
    rows = files.read("fleet", "unit,model,in_service,out_of_service\nU,M,00.00.0000,31.12.9999").rows
    assert rows[["in_service", "out_of_service"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("header", "failed", "running"),
    [
        ("failed", "yes", "NO"),
        ("event", "1.0", "0.0"),
        ("status", "Fail", "Censored"),
        ("state", "F", "S"),
        ("failed", "T", "F"),
        ("failed", "x", ""),
        ("Отказ", "да", "нет"),
        ("censored", "0", "1"),
        ("censored", "Failed", "Censored"),
    ],
)
def test_the_usual_words_for_failed_and_censored(files, header, failed, running):
    assert files.column("lives", f"item,hours,{header}\nA,1,{failed}\nA,2,{running}", "failed") == [
        True,
        False,
    ]


def test_choices_take_their_usual_words_and_list_the_allowed_ones(files):
    text = "date,item,finding\n2025-01-03,A,NFF\n2025-01-04,A,No fault found\n2025-01-05,A,Плановая\n"
    assert files.column("failures", text, "finding") == ["no-fault-found", "no-fault-found", "scheduled"]
    assert "confirmed, no-fault-found, scheduled" in files.error("failures", text + "2025-01-06,A,maybe")


def test_a_bare_zero_does_not_make_three_decimals_thousands(files):
    assert "--decimal" in files.error("stock", "item;on_hand\nA;5.000\nB;0")
    assert files.column("stock", "item,on_hand\nA,5.000\nB,0", "on_hand") == [5, 0]


@pytest.mark.parametrize(("name", "said"), [("NULL", "--missing NULL"), ("01-Mar", "turned into a date")])
def test_a_doubtful_name_is_kept_and_reported(files, name, said):
    table = files.read("items", f"item\nA\n{name}")
    assert table.rows["item"].tolist() == ["A", name]
    assert said in table.warnings[0]


def test_first_days_of_months_are_not_taken_for_the_year_2001(files):
    dates = files.column("failures", "date,item\n01.12.22,A\n01.03.23,A", "date")
    assert dates == ["2022-12-01", "2023-03-01"]
