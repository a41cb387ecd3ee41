"""Exposure and rates, against sums done by hand."""

import pytest


def by_item(result):
    return {row["item"]: row for row in result["rows"]}


@pytest.fixture
def fleet(user):
    user.load("bom", "model,item,quantity\nM,A,2\nM,QUIET,1\nN,A,1")
    user.load(
        "fleet",
        """unit,model,site,count,in_service,out_of_service,hours_per_day
        U1,M,X,1,2020-01-01,,10
        U2,N,Y,3,2025-02-01,2025-02-10,
        """,
    )
    user.load(
        "failures",
        """date,item,unit,quantity,finding
        2025-01-15,A,U1,2,
        2025-02-05,A,U2,1,confirmed
        2025-02-06,A,U1,1,no-fault-found
        2025-02-07,A,U1,1,scheduled
        2025-03-10,STRAY,,1,
        """,
    )
    return user


def test_exposure_is_count_times_quantity_times_hours_in_the_window(fleet):
    result = fleet.json("rates")
    assert (result["summary"]["from"], result["summary"]["to"]) == ("2025-01-01", "2025-03-10")
    row, hours = by_item(result)["A"], 69 * 10 * 2 + 3 * 10 * 24
    assert (row["basis"], row["failures"], row["removals"]) == ("fleet", 3, 5)
    assert row["exposure_hours"] == pytest.approx(hours)
    assert (row["mtbf_hours"], row["mtbur_hours"]) == pytest.approx((hours / 3, hours / 4))


def test_an_item_that_never_failed_has_an_upper_bound_and_no_mtbf(fleet):
    row = by_item(fleet.json("rates"))["QUIET"]
    assert (row["rate"], row["lower"], row["mtbf_hours"]) == (0, 0, None)
    assert row["upper"] == pytest.approx(3.688879454 / 690)


def test_an_item_outside_the_fleet_is_rated_per_calendar_hour(fleet):
    row = by_item(fleet.json("rates"))["STRAY"]
    assert (row["basis"], row["exposure_hours"]) == ("calendar", 69 * 24)


def test_from_and_to_are_inclusive_days(fleet):
    row = by_item(fleet.json("rates", "--from", "2025-01-15", "--to", "2025-02-05"))["A"]
    assert (row["failures"], row["exposure_hours"]) == (3, pytest.approx(22 * 20 + 3 * 5 * 24))
    assert by_item(fleet.json("rates", "--from", "2025-01-16", "--to", "2025-02-04"))["A"]["failures"] == 0


def test_usage_overrides_the_daily_hours_for_its_span_alone(fleet):
    fleet.load("usage", "unit,start,end,hours\nU1,2025-02-01,2025-02-28,100\nU1,2025-03-01,2025-03-20,40")
    assert by_item(fleet.json("rates"))["QUIET"]["exposure_hours"] == pytest.approx(310 + 100 + 20)


@pytest.mark.parametrize(("by", "names"), [("model", "MN"), ("site", "XY")])
def test_models_and_sites_are_rated_per_unit_hour(fleet, by, names):
    result = fleet.json("rates", "--by", by)
    assert [(row[by], row["failures"], row["exposure_hours"]) for row in result["rows"]] == [
        (names[0], 2, pytest.approx(690)),
        (names[1], 1, pytest.approx(720)),
    ]
    assert any("1 removal" in warning for warning in result["warnings"])


def test_a_dated_life_is_exposed_through_the_earlier_of_its_end_and_its_failure(user):
    user.load(
        "lives",
        """item,start,end,failed_on,count
        D,2025-01-01,2025-01-31,2025-01-10,1
        D,2025-01-22,2025-01-31,,2
        D,2025-01-30,,,1
        """,
    )
    (row,) = user.json("rates")["rows"]
    assert (row["basis"], row["failures"], row["exposure_hours"]) == ("lives", 1, (10 + 20 + 2) * 24)


def test_an_aged_life_is_exposed_from_its_entry(user):
    user.load("lives", "item,age_hours,entry_hours,failed,count\nD,500,100,yes,2\nD,300,,no,1")
    result = user.json("rates")
    assert (result["rows"][0]["failures"], result["rows"][0]["exposure_hours"]) == (2, 1100)
    assert result["summary"]["from"] is None


def test_counts_use_their_own_exposure_else_the_parts_installed_else_the_calendar(user):
    user.load(
        "counts",
        """item,start,end,failures,exposure_hours,installed
        OWN,2025-01-01,2025-03-31,7,5000,
        INSTALLED,2025-01-01,2025-03-31,7,,10
        BARE,2025-01-01,2025-03-31,7,,
        """,
    )
    rows = by_item(user.json("rates"))
    assert [(rows[name]["basis"], rows[name]["failures"]) for name in ("OWN", "INSTALLED", "BARE")] == [
        ("counts", 7),
        ("counts", 7),
        ("calendar", 7),
    ]
    hours = [rows[name]["exposure_hours"] for name in ("OWN", "INSTALLED", "BARE")]
    assert hours == pytest.approx([5000, 10 * 90 * 24, 90 * 24])


def test_failures_in_both_log_and_counts_count_once(fleet):
    fleet.load("counts", "item,start,end,failures\nA,2024-12-01,2025-01-31,9")
    result = fleet.json("rates")
    rows = by_item(result)
    assert rows["A"]["failures"] == 9 + 1
    assert rows["A"]["exposure_hours"] == pytest.approx(100 * 20 + 720)
    assert rows["QUIET"]["exposure_hours"] == pytest.approx(690), "the log does not reach back to December"
    assert any("both the log and the summed counts" in warning for warning in result["warnings"])


def test_a_log_beside_longer_counts_speaks_for_its_own_months_or_the_dates_given(fleet):
    fleet.load("counts", "item,start,end,failures\nOLD,2024-01-01,2025-12-31,3")
    result = fleet.json("rates")
    assert by_item(result)["QUIET"]["exposure_hours"] == pytest.approx(90 * 10)
    assert any("2025-01-01 to 2025-03-31 alone" in warning for warning in result["warnings"])
    result = fleet.json("rates", "--from", "2024-12-01", "--to", "2025-12-31")
    assert by_item(result)["QUIET"]["exposure_hours"] == pytest.approx((31 + 365) * 10)
    assert any("counts as free of failures" in warning for warning in result["warnings"])


def test_lives_without_failures_lend_their_hours_to_the_log(user):
    user.load("lives", "item,start,end,count\nD,2024-01-01,2025-01-31,5")
    user.load("failures", "date,item\n2025-01-03,D\n2025-01-31,D")
    (row,) = user.json("rates")["rows"]
    assert (row["failures"], row["exposure_hours"]) == (2, 5 * 31 * 24)


def test_a_stray_date_is_pointed_out(user):
    user.load("failures", "date,item,quantity\n2015-01-03,A,1\n2025-01-03,A,40\n2025-02-03,A,40")
    rates = user.json("rates")
    assert rates["summary"]["from"] == "2025-01-01"
    assert any("2015-01-03" in warning for warning in rates["warnings"])


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--from", "03/04/2025"], 2, "--from takes a date"),
        (["--to", "2025-02-30"], 2, "--to takes a date"),
        (["--from", "2025-03-01", "--to", "2025-02-01"], 2, "is after --to"),
        (["--from", "2030-01-01"], 1, "they run from 2025-01-01 to 2025-03-10"),
        (["--confidence", "95"], 2, "pass 0.95"),
    ],
)
def test_an_impossible_option_is_named(fleet, arguments, status, words):
    assert words in fleet.run("rates", *arguments, status=status).stderr
