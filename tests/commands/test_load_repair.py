"""The columns of repair, and the figures of an item at one site."""

import pytest

import zipplan
from tests.store.snapshots import records, warned

REPAIR = ("lead_hours", "repair_hours", "scrap_share", "repair_cost")


@pytest.mark.parametrize(
    ("text", "stored"),
    [
        ("item,lead_days,repair_days,scrap_share,repair_cost\nA,270,30,0.1,800", (6480, 720, 0.1, 800)),
        ("Part,Turnaround (days)\nA,30", (720, None, None, None)),
        ("Part,Turnaround (days),Lead time (days),Scrap %\nA,30,270,10", (6480, 720, 0.1, None)),
        ("Part,TAT (days),Delivery (days),Repair cost (USD)\nA,30,270,$800", (6480, 720, None, 800)),
        ("Изделие;Срок поставки, сут;Срок ремонта, сут;Доля списания;Стоимость ремонта\nA;270;30;0,1;800",
         (6480, 720, 0.1, 800)),
    ],
)  # fmt: skip
def test_turnaround_is_the_repair_time_only_beside_another_lead_time(user, text, stored):
    user.load("items", text)
    assert records("items", *REPAIR) == [stored]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Turnaround", (30, 45)),
        ("Repair time (h)", (2, 3.5)),
        ("Repair cost", ('"1,234"', 5)),
        ("Scrap", ("yes", "no")),
        ("Scrap rate", (10, 1)),
        ("Repair cost", ("ask", "")),
    ],
)
def test_a_column_that_cannot_be_read_is_left_out_with_a_warning(user, header, cells):
    answer = user.load("items", f"item,lead_days,{header}\nA,10,{cells[0]}\nB,10,{cells[1]}")
    assert warned(answer, header, "was not used")
    assert records("items", *REPAIR) == [(240, None, None, None)] * 2


def test_a_stray_word_costs_its_cell_alone(user):
    assert warned(user.load("items", "item,Repair cost\nA,800\nB,ask"), "line 3", "ask")
    assert records("items", "item", "repair_cost") == [("A", 800), ("B", None)]


def test_a_bad_figure_under_the_templates_own_header_is_refused(user):
    error = user.run("load", "items", user.file("i.csv", "item,scrap_share\nA,1.5"), status=1).stderr
    assert "line 2" in error and "1.5" in error


def test_parts_in_repair_and_owed_add_up_over_bins(user):
    user.load("stock", "Part,On hand,In repair,Due out\nA,1,2,\nA,0,3,1")
    assert records("stock", "on_hand", "in_repair", "backordered") == [(1, 5, 1)]


def test_an_items_figures_at_a_site_are_updated_and_undone(user, any_database):
    user.load("item-sites", "Part,Site,Lead time (days),Min stock\nA,North,4,1\nA,South,9,\nA,South,9,")
    user.load("item-sites", "item,site,lead_days\nA,North,5")
    columns = "site", "lead_hours", "min_stock"
    assert records("item-sites", *columns) == [("North", 120, 1), ("South", 216, None)]
    zipplan.undo(2)
    assert records("item-sites", *columns) == [("North", 96, 1), ("South", 216, None)]
    zipplan.undo(1)
    assert records("items") == records("sites") == []


def test_two_figures_for_one_item_and_site_are_refused(user):
    file = user.file("s.csv", "item,site,min_stock\nA,North,1\nA,North,2")
    assert "also on line 2" in user.run("load", "item-sites", file, status=1).stderr
