"""Age, season and sites, from loaded files to forecasts, plans and verdicts."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import zipplan
from benchmarks import fleet_effects as fleets
from benchmarks.fleet_effects import LAST_DAY, loaded
from zipplan.core.units import HOURS_PER_YEAR
from zipplan.fleet.demand_model import read_demand
from zipplan.fleet.history import read_history
from zipplan.fleet.projection import read_projection
from zipplan.store.database import reading


def said(result):
    return " ".join([result.headline, *result.warnings])


@pytest.mark.parametrize("left_out", [[], ["age_hours"], ["unit"]])
def test_a_young_fleet_is_forecast_from_its_ages(left_out):
    tables, coming = fleets.wearing_fleet(8, 300, years=3, life_years=5)
    tables["failures"] = pd.DataFrame(tables["failures"]).drop(columns=left_out)
    with loaded(tables) as db:
        result = zipplan.forecast(db=db, horizon="2y", end=LAST_DAY)
    assert result.summary["expected"] == pytest.approx(np.sum(coming["hours"] < 2 * HOURS_PER_YEAR), rel=0.15)
    assert set(result.rows["allows_for"]) == {"age"}
    assert "logging" not in said(result)


def test_a_plan_grows_with_the_fleets_age_and_says_so():
    tables, coming = fleets.wearing_fleet(1, 2000, years=3, life_years=5)
    with loaded(tables) as db:
        today, later = (zipplan.plan(db=db, at=at) for at in (None, "2027-06-30"))
        assert "follows the ages of the parts in service" in zipplan.explain("P0000", db=db).headline
    used = coming["hours"].between(1.3 * HOURS_PER_YEAR, 1.9 * HOURS_PER_YEAR).sum() / (0.6 * HOURS_PER_YEAR)
    assert later.rows["demand_rate"][0] == pytest.approx(used, rel=0.2)
    assert "will raise the demand" in said(today)
    assert "constant rate" not in said(today)


def test_a_gap_in_a_young_fleets_log_is_still_found():
    tables, _ = fleets.wearing_fleet(1, 3000, years=3, life_years=5)
    log = pd.DataFrame(tables["failures"])
    with loaded({"failures": log[~log["date"].between("2025-06-01", "2025-07-31")]}) as db:
        assert "on record for 2025-06 to 2025-07 (" in said(zipplan.rates(db=db))


@pytest.mark.parametrize("dated", [False, True])
def test_running_lives_give_the_ages(dated):
    lives = 20_000 * np.random.default_rng(0).weibull(3, 2000)
    start, failed = np.datetime64("2025-01-01T00"), lives < 8760
    table = {"item": "A", "age_hours": np.minimum(lives, 8760).round(), "failed": failed}
    if dated:
        # An older batch, so that the starts are not taken for the first day of the records.
        failed_on = np.where(failed, (start + lives.astype("m8[h]")).astype("M8[D]").astype(str), "")
        table = {"item": ["B"] + ["A"] * 2000, "start": ["2024-01-01"] + ["2025-01-01"] * 2000}
        table |= {"end": LAST_DAY, "failed_on": ["", *failed_on]}
    with loaded({"lives": table}) as db:
        rows = zipplan.forecast(db=db, horizon="4000").rows.set_index("item")
    chance = -np.expm1((8760 / 20_000) ** 3 - (12_760 / 20_000) ** 3)
    assert rows["expected"]["A"] == pytest.approx(np.sum(~failed) * chance, rel=0.2)


def test_an_old_fleet_needs_less_than_poisson_demand_would():
    tables, _ = fleets.wearing_fleet(1, 100, years=20, life_years=2)
    with loaded(tables) as db:
        row = zipplan.forecast(db=db, horizon="2y").rows.iloc[0]
    assert row["expected"] < row["quantity"] < stats.poisson.ppf(0.95, row["expected"])


def test_parts_fall_due_at_their_replacement_age(user):
    user.load("items", "item,mtbf_hours,replacement_age_hours\nA,1e9,2000")
    user.load("bom", "model,item,quantity\nM,A,2")
    user.load("fleet", "unit,model,count,in_service,hours_per_day\nU,M,10,2025-01-01,10\nV,M,3,2025-03-01,10")
    rows = user.json("forecast", "--horizon", "1y", "--period", "month")["rows"]
    due = {row["period"]: row["quantity"] for row in rows if row["quantity"]}
    assert due == {"2025-07": 20, "2025-09": 6, "2026-02": 20}


def test_a_replacement_age_without_ages_sets_the_long_run_rate(user):
    user.load("items", "item,mtbf_hours,replacement_age_hours\nA,1000,1000")
    user.load("bom", "model,item\nM,A")
    user.load("fleet", "unit,model,count\nU,M,10")
    result = user.json("forecast", "--horizon", "1000")
    assert result["rows"][0]["expected"] == pytest.approx(10 / (1 - np.exp(-1)))
    assert any("spread evenly" in warning for warning in result["warnings"])
    assert "is not used" in " ".join(user.json("forecast", "--rates", "point")["warnings"])


def test_a_replacement_age_is_read_from_the_log_of_an_item_that_wears():
    tables, coming = fleets.wearing_fleet(1, 300, years=5, life_years=4, limit_years=3)
    del tables["items"]["replacement_age_hours"]
    with loaded(tables) as db:
        expected = zipplan.forecast(db=db, horizon="2y", end=LAST_DAY).summary["expected"]
    assert expected == pytest.approx(np.sum(coming["hours"] < 2 * HOURS_PER_YEAR), rel=0.1)


def test_a_season_is_carried_into_forecast_plan_and_control():
    tables, mean = fleets.seasonal_fleet(30, 39, 0.9)
    with loaded(tables) as db:
        scores, control = fleets.season_scores(db, mean), zipplan.control(db=db)
        assert "times in January" in zipplan.explain("P0000", db=db).headline
        assert "logging" not in said(control)
    assert min(scores["peak_cover"], scores["peak_fill"]) > 0.93
    assert control.rows.query("period in ('2024-01', '2025-01')")["alert"].mean() < 0.12


def test_each_site_is_stocked_for_its_own_rate():
    tables, rate = fleets.fleet_at_sites(30, [0.5, 0.7, 1, 1.4, 2])
    with loaded(tables) as db:
        assert fleets.site_scores(db, rate)["worst_fill"] > 0.93
        assert "differs by site" in zipplan.explain("P0000", db=db).headline
        total = zipplan.forecast(db=db, horizon="1y").summary["expected"]
        with reading(db) as connection:
            model = read_demand(
                connection, read_projection(connection, read_history(connection)), "predictive"
            )
    rows = model.by_period(np.array([0, 0.25, 1]) * HOURS_PER_YEAR)
    assert rows["expected"].sum() == pytest.approx(total)
    assert rows.groupby("site")["expected"].sum().to_numpy() == pytest.approx(
        rate.sum(axis=0) * HOURS_PER_YEAR, rel=0.2
    )


def test_a_site_whose_log_is_missing_is_not_taken_for_faultless():
    tables, _ = fleets.fleet_at_sites(10, [1, 1, 0])
    with loaded(tables) as db:
        plan = zipplan.plan(db=db)
    demand = plan.rows.groupby("site")["demand_rate"].sum()
    assert demand["S0002"] == pytest.approx(demand["S0000"], rel=0.1)
    assert "S0002: no removal is on record" in said(plan)


@pytest.mark.parametrize("installed", ["", "10"])
def test_counts_by_site_add_up_and_place_the_demand(user, installed):
    rows = [f"A,{site},2025-01-01,2025-12-31,{n},{installed}" for site, n in (("N", 400), ("S", 100))]
    for row in rows:
        user.load("counts", f"item,site,start,end,failures,installed\n{row}")
    rate = user.json("rates")["rows"][0]
    assert (rate["failures"], rate["exposure_hours"]) == (500, 8760 * (20 if installed else 1))
    demand = {row["site"]: row["demand_rate"] * 8760 for row in user.json("plan", "--lead", "7d")["rows"]}
    assert demand == pytest.approx({"N": 400, "S": 100}, rel=0.06)


def test_a_span_given_with_and_without_sites_counts_once(user):
    user.load("counts", "item,start,end,failures\nA,2025-01-01,2025-01-31,5")
    again = user.load(
        "counts", "item,site,start,end,failures\nA,N,2025-01-01,2025-01-31,4\nA,S,2025-01-01,2025-01-31,2"
    )
    assert "counts once" in " ".join(again["warnings"])
    assert user.json("rates")["rows"][0]["failures"] == 6
    other = user.file("other.csv", "item,site,start,end,failures\nA,E,2025-01-15,2025-02-15,1")
    assert "overlaps" in user.run("load", "counts", other, status=1).output


@pytest.mark.parametrize("failures", [0, 3])
def test_the_same_evidence_as_a_life_or_a_count_gives_one_answer(failures):
    # Failures at every scale of age, which show no wear.
    ages = [30, 900, 9000][:failures]
    life = {"item": "A", "age_hours": [*ages, 32_441 - sum(ages)], "failed": [1] * failures + [0]}
    count = {"item": ["A"], "start": "2020-01-01", "end": "2023-09-13 17:00", "failures": failures}
    answers = []
    for tables in ({"lives": life}, {"counts": count}, {"counts": count | {"installed": 1}}):
        with loaded(tables) as db:
            answers.append(zipplan.forecast(db=db, horizon="90247", level=0.9).rows.iloc[0])
    # Gamma-Poisson with a prior of half a failure.
    near = stats.nbinom.ppf(0.9, failures + 0.5, 32_441 / (32_441 + 90_247))
    assert answers[0]["quantity"] == pytest.approx(near, abs=1)
    for answer in answers[1:]:
        assert answer["quantity"] == answers[0]["quantity"]
        assert answer["expected"] == pytest.approx(answers[0]["expected"], rel=1e-3)


def test_an_item_with_one_or_two_failures_learns_from_the_others_that_it_wears():
    tables, _ = fleets.wearing_fleet(40, 60, years=2.6, life_years=5)
    failures = pd.Series(tables["failures"]["item"]).value_counts()
    with loaded(tables) as db:
        rows = zipplan.forecast(db=db, horizon="1y").rows.set_index("item")
    assert set(rows["allows_for"][failures.index[failures <= 2]]) == {"age"}


def test_two_failures_at_like_ages_do_not_establish_wear(user):
    user.load("failures", "date,item,age_hours\n2025-01-05,A,150\n2025-09-05,A,151")
    assert "Wear-out" not in " ".join(user.json("plan", "--lead", "7d")["warnings"])


def test_a_low_season_is_no_gap_in_logging():
    with loaded(fleets.seasonal_fleet(20, 39, 0.7)[0]) as db:
        assert "logging" not in said(zipplan.rates(db=db))


def test_months_without_a_large_pack_are_no_gap_in_logging():
    counts = np.random.default_rng(0).poisson(0.2, (100, 24))
    counts[0] = 500 * (np.arange(24) % 6 == 0)
    months = (np.datetime64("2024-01") + np.arange(24)).astype(str)
    table = pd.DataFrame(counts, columns=months).assign(item=fleets.names("P", np.arange(100)))
    with loaded({"counts": table}) as db:
        assert "logging" not in said(zipplan.rates(db=db))
