"""Loading a second file never loses a record and never doubles one."""

import pytest

from tests.store.samples import SAMPLES, load_samples
from tests.store.snapshots import every_row, records, tally, warned

pytestmark = pytest.mark.usefixtures("any_database")


def test_the_same_file_twice_changes_nothing(user):
    load_samples(user)
    before = every_row()
    for kind, text in SAMPLES.items():
        again = user.load(kind, text)
        assert tally(again) == (0, 0, len(text.strip().splitlines()) - 1)
        assert again["summary"]["headline"].startswith("Nothing changed")
    assert every_row() == before


def test_an_overlapping_export_adds_only_the_repeats_that_are_new(user):
    user.load("failures", "date,item\n2026-01-05,A\n2026-01-20,A\n2026-01-20,A")
    later = user.load("failures", "date,item\n2026-01-20,A\n2026-02-01,B\n2026-01-20,a\n2026-01-20,A")
    assert tally(later) == (2, 0, 2)
    assert records("failures", "date", "item") == [
        ("2026-01-05", "A"),
        *[("2026-01-20", "A")] * 3,
        ("2026-02-01", "B"),
    ]


def test_an_id_updates_its_row_and_leaves_absent_columns_alone(user):
    user.load("failures", "id,date,item,quantity,note\nW1,2026-01-05,A,3,burnt\nW2,2026-01-06,A,1,")
    later = user.load(
        "failures", "id,date,item,finding\nW1,2026-03-05,A,no-fault-found\nW2,2026-01-06,A,\nW3,2026-01-06,A,"
    )
    assert tally(later) == (1, 1, 1)
    assert records("failures", "id", "date", "quantity", "finding", "note") == [
        ("W1", "2026-03-05", 3, "no-fault-found", "burnt"),
        ("W2", "2026-01-06", 1, "confirmed", None),
        ("W3", "2026-01-06", 1, "confirmed", None),
    ]
    months = {row.reference: row.month for row in every_row()["failures"]}
    assert months["W1"] - months["W2"] == 2


def test_ids_that_start_again_each_month_are_refused(user):
    user.load("failures", "id,date,item\n1,2026-01-05,A\n2,2026-01-06,B\n3,2026-01-07,C")
    february = user.file("february.csv", "id,date,item\n1,2026-02-05,C\n2,2026-02-06,A\n3,2026-02-07,B")
    assert "--map id=" in user.run("load", "failures", february, status=1).stderr
    assert tally(user.json("load", "failures", february, "--map", "id=")) == (3, 0, 0)


def test_row_numbers_are_no_ids_even_where_the_items_agree(user):
    user.load("failures", "id,date,item\n1,2026-01-05,A\n2,2026-01-06,A\n3,2026-01-07,A")
    february = user.file("february.csv", "id,date,item\n1,2026-02-05,A\n2,2026-02-06,A\n3,2026-02-07,A")
    assert "--map id=" in user.run("load", "failures", february, status=1).stderr


def test_dates_that_lost_their_seconds_or_their_time_double_nothing(user):
    user.load("failures", "date,item\n2026-01-05 10:15,A\n2026-01-05 23:40,A")
    assert tally(user.load("failures", "date,item\n2026-01-05 10:15:33,A\n2026-01-05 11:00:02,A")) == (
        1,
        1,
        0,
    )
    assert tally(user.load("failures", "date,item" + "\n2026-01-05,A" * 4)) == (1, 0, 3)
    times = sorted(date[11:] for (date,) in records("failures", "date"))
    assert times == ["", "10:15:33", "11:00:02", "23:40:00"]


def test_an_id_that_lost_its_zeros_is_the_same_and_an_item_is_reported(user):
    user.load("failures", "id,date,item,serial\n0071,2026-01-05,00417,ab 1")
    later = user.load("failures", "id,date,item,serial\n71,2026-01-05,00417,AB1\n72,2026-01-06,417,")
    assert tally(later) == (1, 0, 1)
    assert warned(later, '"417" and "00417"')


def test_a_row_that_another_log_shares_by_chance_is_reported(user):
    user.load("failures", "date,item\n2026-01-05,A\n2026-01-06,B\n2026-01-07,B")
    assert warned(user.load("failures", "date,item\n2026-01-05,A\n2026-01-09,C"), "line 2", "another log")


def test_a_column_more_or_fewer_doubles_nothing(user):
    user.load("failures", "date,item\n2026-01-05,A\n2026-01-05,A")
    fuller = user.load("failures", "id,date,item,unit\nW1,2026-01-05,A,U1\nW2,2026-01-05,A,U2")
    assert tally(fuller) == (0, 2, 0)
    assert warned(fuller, "only one of the two files gives the unit")
    assert tally(user.load("failures", "date,item,unit\n2026-01-05,A,U2\n2026-01-05,A,U3")) == (1, 0, 1)
    assert records("failures", "id", "unit") == [("W1", "U1"), ("W2", "U2"), (None, "U3")]


def test_a_changed_row_without_an_id_is_added_with_a_warning(user):
    user.load("failures", "date,item,quantity\n2026-01-05,A,1")
    later = user.load("failures", "date,item,quantity\n2026-01-05,A,2")
    assert tally(later) == (1, 0, 0)
    assert warned(later, "line 2", "corrections")


def test_the_same_file_read_another_way_is_warned_of(user):
    user.load("failures", "date,item\n03/04/2026,A", "--date-order", "mdy")
    assert warned(
        user.load("failures", "date,item\n03/04/2026,A", "--date-order", "dmy"), "load 1", "undo both"
    )


def test_service_dates_from_two_files_that_cross_are_warned_of(user):
    user.load("fleet", "unit,model,out_of_service\nU,M,2025-12-31")
    assert warned(
        user.load("fleet", "unit,model,in_service\nU,M,2026-06-01"), "leaves service before it enters"
    )


def test_a_figure_that_differs_in_its_last_digits_is_the_same(user):
    user.load("failures", "date,item,age_days\n2026-01-05,A,0.1")
    assert 0.1 * 24 != 2.4
    assert tally(user.load("failures", "date,item,age_hours\n2026-01-05,A,2.4")) == (0, 0, 1)


def test_a_price_list_keeps_the_lead_times_and_a_blank_clears_with_a_warning(user):
    user.load("items", "item,price,lead_hours\nPSU 1,10,720\nFAN,5,48")
    prices = user.load("items", "item,price\npsu1,12\nFAN,")
    assert records("items", "item", "price", "lead_hours") == [("FAN", None, 48), ("PSU 1", 12, 720)]
    assert warned(prices, '"psu1" as "PSU 1"')
    assert warned(prices, "cleared the stored price", "line 3")


def test_a_later_export_ends_a_running_life_and_an_older_one_does_not_revive_it(user):
    header = "item,serial,start,end,failed_on\n"
    march = header + "D,S1,2026-01-01,2026-03-31,\nD,S2,2026-01-01,2026-03-31,\nD,S3,2026-01-01,,"
    june = header + "D,S1,2026-01-01,2026-06-30,\nD,S2,2026-01-01,2026-05-02,2026-05-02\n"
    user.load("lives", march)
    assert tally(user.load("lives", june + "D,S3,2026-01-01,,2026-04-01\nD,S2,2026-06-01,,")) == (1, 3, 0)
    newest = records("lives")
    older = user.load("lives", march)
    assert warned(older, "3 rows older than what is stored")
    assert records("lives") == newest
    assert records("lives", "serial", "end", "failed") == [
        ("S1", "2026-06-30", False),
        ("S2", "2026-05-02", True),
        ("S2", None, False),
        ("S3", None, True),
    ]


def test_an_aged_life_grows_until_it_fails_and_then_a_new_one_begins(user):
    for age, failed in ((100, "no"), (250, "no"), (200, "no"), (300, "yes"), (40, "no")):
        user.load("lives", f"item,serial,age_hours,failed\nD,S1,{age},{failed}")
    assert records("lives", "age_hours", "failed") == [(300, True), (40, False)]


def test_an_older_stock_count_never_overwrites_a_newer(user):
    user.load("stock", "item,site,on_hand,date\nA,N,5,2026-02-01\nA,S,2,2026-02-01\nB,N,1,2026-02-01")
    later = user.load("stock", "item,site,on_hand,date\nA,N,9,2026-01-01\nA,S,3,2026-03-01")
    assert warned(later, "older than what is stored", "line 2")
    assert warned(later, "does not list 1 item", "B")
    user.load("stock", "item,site,on_hand\nB,N,7")
    assert records("stock", "item", "site", "on_hand", "date") == [
        ("A", "N", 5, "2026-02-01"),
        ("A", "S", 3, "2026-03-01"),
        ("B", "N", 7, None),
    ]


def test_stock_without_a_site_is_one_row_too(user):
    user.load("stock", "item,on_hand\nA,5")
    assert tally(user.load("stock", "item,on_hand\nA,2")) == (0, 1, 0)
    assert warned(user.load("stock", "item,on_hand,site\nA,2,N"), "both at a site and at none")


def test_corrected_and_completed_usage_replaces_what_was_stored(user):
    user.load("usage", "unit,start,end,hours\nU,2026-01-01,2026-01-31,400\nU,2026-02-01,2026-02-10,90")
    user.load("usage", "unit,start,end,hours\nU,2026-01-01,2026-01-31,410\nU,2026-02-01,2026-02-28,300")
    user.load("usage", "unit,start,end,hours\nU,2026-02-01,2026-02-10,90")
    assert records("usage", "end", "hours") == [("2026-01-31", 410), ("2026-02-28", 300)]


def test_a_finished_month_of_counts_replaces_its_first_half(user):
    user.load("counts", "item,start,end,failures,exposure_hours\nA,2026-01-01,2026-01-15,2,100")
    user.load("counts", "item,start,end,failures\nA,2026-01-01,2026-01-31,5\nA,2026-02-01,2026-02-28,1")
    assert records("counts", "end", "failures", "exposure_hours") == [
        ("2026-01-31", 5, None),
        ("2026-02-28", 1, None),
    ]


def test_counts_that_overlap_stored_spans_are_refused(user):
    user.load("counts", "item,start,end,failures\nA,2026-01-01,2026-01-31,5\nA,2026-02-01,2026-02-28,1")
    for span in ("2026-01-01,2026-03-31", "2026-01-01,2026-01-15", "2025-12-15,2026-01-01"):
        file = user.file("more.csv", f"item,start,end,failures\nB,{span},1\nA,{span},6")
        error = user.run("load", "counts", file, status=1).stderr
        assert "more.csv, line 3" in error and "of load 1" in error
    assert records("counts", "failures") == [(1,), (5,)]
