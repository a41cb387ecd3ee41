"""Which header gives which column, and in which unit."""

from collections import Counter

import pytest

from zipplan.core.errors import OptionError
from zipplan.core.kinds import KINDS
from zipplan.ingest.headers.claims import claim
from zipplan.ingest.headers.synonyms import SECOND_MEANINGS, header_words

# The values tell a type of movement from its direction.
TWO_MEANINGS = [*SECOND_MEANINGS.items(), ("type", "direction")]


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_each_column_answers_to_its_name_and_no_word_names_two(kind):
    for column in kind.columns:
        named = tuple(other.name for other in kind.columns if claim(kind.name, other, column.name))
        assert named == (column.name,) or named in TWO_MEANINGS
    words = Counter(word for name in kind.names for word in header_words(kind.name, name))
    for word in (word for word, count in words.items() if count > 1):
        named = tuple(column.name for column in kind.columns if claim(kind.name, column, word))
        assert len(named) == 1 or named in TWO_MEANINGS


@pytest.mark.parametrize(
    "headers",
    [
        "Failure Date;Part Number;Qty",
        " DATE ;P/N;QUANTITY",
        "FailureDate;PartNo;Qty.",
        "Date (dd.mm.yyyy);Part #;Quantity (pcs)",
        "Дата отказа;Изделие;Количество",
        "ДАТА;Артикул;Кол-во, шт.",
        "Posting Date;Material;Qty Issued",
        "Дата выхода из строя;Код материала;Число отказов",
    ],
)
def test_usual_headers_are_recognised(files, headers):
    table = files.read("failures", f"{headers}\n2025-01-03;A;2")
    assert list(table.mapping) == ["date", "item", "quantity"]
    assert not table.warnings


@pytest.mark.parametrize(
    ("header", "column", "expected"),
    [
        ("lead_days", "lead_hours", 48),
        ("lead_months", "lead_hours", 1461),
        ("Lead Time (months)", "lead_hours", 1461),
        ("Lead time in weeks", "lead_hours", 336),
        ("Срок поставки, сут.", "lead_hours", 48),
        ("Replace time (min)", "replace_hours", 2 / 60),
        ("MTBF", "failure_rate", 0.5),
        ("mtbf_years", "failure_rate", 1 / 17532),
        ("Failure rate (per million hours)", "failure_rate", 2e-6),
        ("failure_rate_per_year", "failure_rate", 2 / 8766),
        ("Failure rate, FIT", "failure_rate", 2e-9),
        ("λ, 10⁻⁶ 1/ч", "failure_rate", 2e-6),
        ("Local repair share (%)", "local_repair_share", 0.02),
        ("PRICE (£)", "price", 2),
    ],
)
def test_the_unit_in_a_header_is_honoured(files, header, column, expected):
    assert files.column("items", f"item;{header}\nA;2", column) == [pytest.approx(expected)]


@pytest.mark.parametrize(
    "header",
    ["Price (k$)", "Total price", "Lead time (working days)", "Lead time min", "MTBF (1000 h)", "Prize"],
)
def test_a_header_that_is_only_nearly_known_is_reported_and_not_used(files, header):
    table = files.read("items", f"item;{header}\nA;2")
    assert list(table.mapping) == ["item"]
    assert table.unused == [header]
    assert f'"{header}" was not used' in table.warnings[0]


def test_a_lead_time_without_a_unit_is_not_guessed(files):
    assert '--map "lead_days=Lead time"' in files.error("items", "item,Lead time\nA,30")
    assert files.column("items", "item,Lead time\nA,30", "lead_hours", map={"lead_days": "lead time"}) == [
        720
    ]
    assert files.column("items", "item,Lead time\nA,30 days\nB,2 wk", "lead_hours") == [720, 336]


def test_a_mapped_header_keeps_its_own_unit_and_may_not_contradict_the_option(files):
    text = "item,Wait (days),FIT\nA,2,500"
    assert files.column("items", text, "lead_hours", map={"lead_hours": "Wait (days)"}) == [48]
    assert files.column("items", text, "failure_rate", map={"failure_rate": "FIT"}) == [pytest.approx(5e-7)]
    assert "says days" in files.error("items", text, map={"lead_months": "Wait (days)"})


def test_an_entry_age_without_a_unit_follows_the_age(files):
    table = files.read("lives", "time,event,entry\n2,1,1", map={"age_years": "time"}, set={"item": "T"})
    assert table.rows[["age_hours", "entry_hours"]].to_numpy().tolist() == [[17532, 8766]]


def test_two_headers_for_one_column_need_the_option(files):
    text = "Item,Part Number\n1,A\n2,B"
    assert '--map item=Item or --map "item=Part Number"' in files.error("items", text)
    assert files.column("items", text, "item", map={"item": "Part Number"}) == ["A", "B"]


def test_a_header_that_stands_twice_is_chosen_by_number(files):
    text = "item,price,price\nA,1,2"
    assert '--map "price=#3"' in files.error("items", text)
    assert files.column("items", text, "price", map={"price": "#3"}) == [2]


def test_a_weak_header_yields_and_that_is_said(files):
    table = files.read("items", "item,Cost,Unit price\nA,40,10")
    assert table.rows["price"].tolist() == [10]
    assert '"Cost" was not used' in table.warnings[0]


def test_the_date_of_the_paperwork_is_a_last_resort(files):
    table = files.read("failures", "Created On,Removal Date,Part\n2025-02-01,2025-01-03,A")
    assert (table.mapping["date"], table.warnings) == ("Removal Date", [])


@pytest.mark.parametrize(
    ("header", "cells", "said"),
    [("Price unit", (1, 100), "for 100 parts"), ("Currency", ("EUR", "USD"), "EUR, USD")],
)
def test_a_column_that_changes_what_a_price_means_is_reported(files, header, cells, said):
    text = f"item,price,{header}\nA,5,{cells[0]}\nB,7,"
    assert said in files.warnings("items", f"{text}{cells[1]}")
    assert not files.warnings("items", f"{text}{cells[0]}")


def test_units_of_measure_are_not_taken_for_equipment(files):
    assert files.column("failures", "date,item,Unit,Equipment\n2025-01-03,A,EA,R-1", "unit") == ["R-1"]


def test_a_missing_column_names_the_options_and_the_likely_header(files):
    error = files.error("stock", "Title\n\nitem,Qty on hand now\nA,1")
    assert "line 3 has no column for on_hand" in error
    assert '--map "on_hand=Qty on hand now".' in error


def test_set_gives_every_row_a_value_and_map_can_leave_a_column_out(files):
    options = {"set": {"lead_days": 2.5, "strategy": "periodic"}, "map": {"name": ""}}
    rows = files.read("items", "item;name;price\nA;x;1,5\nB;y;2", **options).rows
    assert rows.drop(columns="line").to_numpy().tolist() == [
        ["A", 1.5, "periodic", 60],
        ["B", 2, "periodic", 60],
    ]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"map": {"itme": "A"}}, 'Did you mean "item"'),
        ({"map": {"Part": "item"}}, "The column comes first"),
        ({"set": {"price": "-1"}}, "negative"),
        ({"set": {"price": "1,234"}}, "ambiguous"),
        ({"set": {"price": 1}, "map": {"price": "Cost"}}, "both give price"),
        ({"set": {"lead_days": 1, "lead_hours": 2}}, "twice"),
        ({"sheet": "one"}, "is for workbooks"),
    ],
)
def test_an_impossible_option_is_named(files, options, said):
    with pytest.raises(OptionError, match=said):
        files.read("items", "item\nA", **options)


def test_a_mistyped_header_in_an_option_gets_a_suggestion(files):
    assert 'Did you mean "Widget"' in files.error("items", "Widget,x\nA,1", map={"item": "Widgit"})
