"""`zipplan control`, from files to verdicts."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import zipplan

STEADY = [4, 5, 3, 4, 6, 2, 4, 5, 3, 4, 4, 4]


def load_counts(user, months=1, **counts):
    """Counts from January 2024, each over so many months and 1,000 hours a month."""
    edges = pd.date_range("2024-01-01", periods=60, freq=f"{months}MS")
    rows = [
        f"{item},{edges[at]:%F},{edges[at + 1] - pd.Timedelta(days=1):%F},{count},{1000 * months}"
        for item, series in counts.items()
        for at, count in enumerate(series)
    ]
    user.load("counts", "\n".join(["item,start,end,failures,exposure_hours", *rows]))


def verdicts(user, *options):
    return {(next(iter(row.values())), row["period"]): row for row in user.json("control", *options)["rows"]}


def test_a_period_is_judged_against_the_twelve_months_before_it(user, any_database):
    load_counts(user, A=[90, *STEADY, 16])
    rows = verdicts(user)
    last, first = rows["A", "2025-02"], rows["A", "2024-01"]
    assert (last["failures"], last["expected"], last["limit"]) == (16, pytest.approx(4), 8)
    assert last["p_value"] == pytest.approx(stats.poisson.sf(15, 4))
    assert (last["alert"], last["standard_source"], last["lower_limit"]) == (True, "baseline", 1)
    assert (first["verdict"], first["expected"], first["limit"], first["alert"]) == (
        "no baseline",
        None,
        None,
        False,
    )


def test_the_limit_itself_is_no_alert_and_one_more_is_not_yet_significant(user):
    load_counts(user, A=[*STEADY, 8], B=[*STEADY, 9], C=[*STEADY, 20], D=[*STEADY, 0], E=[*STEADY, 4])
    answer = user.json("control", "--latest")
    assert [row["verdict"] for row in answer["rows"]] == ["ok", "alert", "significant", "low", "ok"]
    assert (answer["summary"]["alerts"], answer["summary"]["significant"]) == (2, 1)


def test_a_period_is_left_out_of_a_fixed_baseline_that_holds_it(user):
    load_counts(user, A=[2, 4, 30, 6, 7])
    rows = verdicts(user, "--baseline", "2024-01-01..2024-04-30")
    assert [row["expected"] for row in rows.values()] == pytest.approx([40 / 3, 38 / 3, 4, 12, 10.5])
    assert verdicts(user, "--baseline", "2024-03")["A", "2024-03"]["verdict"] == "no baseline"


def test_a_baseline_outside_the_records_gives_no_verdict(user):
    user.load("failures", "date,item\n2024-01-05,A\n2024-02-05,A")
    answer = user.json("control", "--baseline", "2019..2020")
    assert {row["verdict"] for row in answer["rows"]} == {"no baseline"}
    assert "holds no records" in answer["warnings"][0]


def test_from_changes_no_verdict(user):
    load_counts(user, A=[*STEADY, *STEADY, *[9] * 8], B=[*STEADY, *STEADY, *STEADY[:7], 30])
    late, whole = verdicts(user, "--from", "2026-08-01"), verdicts(user)
    assert late == {key: pytest.approx(whole[key]) for key in (("A", "2026-08"), ("B", "2026-08"))}
    assert late["A", "2026-08"]["drift_start"] == "2026-01"


def test_the_standard_comes_from_the_item_then_the_baseline_then_the_catalogue_then_half_a_failure(user):
    user.load("items", "item,standard_rate,mtbf_hours\nA,0.002,100\nB,,100\nC,,10000\nD,,")
    load_counts(user, A=[9, 9, 3], B=[1, 2, 3], C=[0, 0, 3], D=[0, 0, 3])
    answer = user.json("control", "--latest")
    assert [row["expected"] for row in answer["rows"]] == pytest.approx([2, 1.5, 0.1, 0.25])
    sources = ["standard_rate", "baseline", "catalogue", "half a failure"]
    assert [row["standard_source"] for row in answer["rows"]] == sources
    assert [warning[0] for warning in answer["warnings"]] == ["C", "D"]
    assert verdicts(user)["A", "2024-01"]["alert"]


def test_fail_on_alert_follows_the_rows_asked_for(user):
    load_counts(user, A=[*STEADY, 20, 4], B=[*STEADY, 4, 4])
    assert "2025-01" in user.run("control", "--fail-on-alert", status=3).stdout
    user.run("control", "--fail-on-alert", "--latest")
    user.run("control", "b", "--fail-on-alert")
    user.run("control", "--fail-on-alert", "--latest", "--to", "2025-01-31", status=3)


def test_counts_over_quarters_are_judged_by_quarter_and_never_by_month(user):
    load_counts(user, months=3, A=[12, 12, 12, 12, 30], B=[0] * 5)
    monthly = user.json("control")
    assert {row["verdict"] for row in monthly["rows"]} == {"longer span"}
    assert "--period" in monthly["warnings"][0]
    row = verdicts(user, "--period", "quarter")["A", "2025-Q1"]
    assert (row["failures"], row["expected"], row["significant"]) == (30, pytest.approx(12), True)
    cut_short = verdicts(user, "--period", "quarter", "--to", "2025-01-31")["A", "2025-Q1"]
    assert cut_short["verdict"] == "longer span"
    year = verdicts(user, "--period", "year")["A", "2025"]
    assert (year["partial"], year["period_share"]) == (True, pytest.approx(90 / 365))


def test_sigma_level_is_the_mean_and_deviation_of_three_month_rates(user):
    load_counts(user, A=[*STEADY, 5], B=[*STEADY, 6], C=[0] * 12 + [1])
    rates = np.convolve(STEADY, np.ones(3), "valid") / 3000
    level = rates.mean() + 2.5 * rates.std(ddof=1)
    within, over, plain = user.json("control", "--method", "sigma", "--sigmas", 2.5, "--latest")["rows"]
    assert (within["alert_level"], within["three_month_rate"]) == pytest.approx((level, 13 / 3000))
    assert 13 / 3000 < level < 14 / 3000
    assert (within["limit"], within["alert"], over["alert"]) == (5, False, True)
    assert (plain["alert_level"], plain["limit"]) == (None, 0)


@pytest.fixture
def fleet(user):
    user.load("bom", "model,item,quantity\nM,A,2\nN,A,1")
    user.load("fleet", "unit,model,site,hours_per_day\nU1,M,North,10\nU2,N,South,5")
    user.load(
        "failures",
        """date,item,unit,quantity,finding
        2024-01-10,A,U1,31,
        2024-02-03,A,U1,3,confirmed
        2024-02-05,A,U1,1,no-fault-found
        2024-02-06,A,U2,50,scheduled
        2024-02-10,A,U2,1,confirmed""",
    )


def test_a_part_finished_period_is_judged_on_its_own_days_and_its_confirmed_failures(user, fleet):
    row = verdicts(user)["A", "2024-02"]
    assert (row["partial"], row["period_share"]) == (True, pytest.approx(10 / 29))
    assert (row["failures"], row["exposure_hours"], row["expected"]) == pytest.approx((4, 250, 10))
    assert (row["mtbf_hours"], row["mtbur_hours"], row["no_fault_found_share"]) == pytest.approx(
        (62.5, 50, 0.2)
    )
    later = verdicts(user, "--from", "2024-02-06")["A", "2024-02"]
    assert (later["failures"], later["expected"]) == pytest.approx((1, 5))


@pytest.mark.parametrize(("by", "name"), [("site", "North"), ("model", "M")])
def test_sites_and_models_are_judged_on_unit_hours(user, fleet, by, name):
    row = verdicts(user, "--by", by)[name, "2024-02"]
    assert (row[by], row["failures"], row["exposure_hours"]) == (name, 3, pytest.approx(100))
    assert row["expected"] == pytest.approx(10)


def test_the_terminal_shows_what_matters_and_files_hold_every_row(user):
    load_counts(user, **{f"QUIET{n}": [*STEADY, 4] for n in range(5)}, LOUD=[*STEADY, 30])
    screen = user.run("control").stdout
    assert screen.startswith("2025-01: 1 alert among 6 items, 1 significant (LOUD).")
    assert "QUIET" not in screen
    user.run("control", "--output", "all.csv")
    assert len(pd.read_csv("all.csv")) == 6 * 13


@pytest.mark.parametrize(
    "options",
    [
        ("--confidence", "95"),
        ("--confidence", "nan"),
        ("--sigmas", "inf"),
        ("--baseline", "2024-06..2024-01"),
        ("--baseline", "2024.."),
        ("--baseline", "last year"),
        ("--repeat-removals", "1"),
        ("--repeat-within", "soon"),
    ],
)
def test_an_impossible_option_is_named(user, options):
    load_counts(user, A=STEADY)
    assert options[0] in user.run("control", *options, status=2).stderr


def test_records_without_dates_cannot_be_judged(user):
    user.load("lives", "item,age_hours,failed\nA,100,yes")
    with pytest.raises(zipplan.DataError, match="no dated failure records"):
        zipplan.control()
