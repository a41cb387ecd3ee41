"""`zipplan fit` on the failure log, against hand counts and a simulated fleet whose life is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from zipplan.fleet.lives import life_fits

LOG_BEGINS, LOG_DAYS, HOURS_PER_DAY, SCALE = pd.Timestamp("2020-01-01"), 1461, 10, 9000
WINDOW = ("--from", "2020-01-01", "--to", "2023-12-31")


def simulate(shape, units=150, quantity=2, years_before=(0, 0), limit=np.inf, scale=SCALE):
    """A fleet, and the log of its parts' renewals since 2020. Parts are taken off on reaching `limit`."""
    rng = np.random.default_rng(11)
    entered = -np.round(365 * rng.uniform(*years_before, units))
    lives = scale * rng.weibull(shape, (units, quantity, 40))
    ages = np.minimum(lives, limit)
    day = entered[:, None, None] + ages.cumsum(axis=2) / HOURS_PER_DAY
    logged = (day >= 0) & (day < LOG_DAYS)
    fleet = pd.DataFrame(
        {"unit": range(units), "model": "M", "in_service": LOG_BEGINS + pd.to_timedelta(entered, "D")}
    ).assign(hours_per_day=HOURS_PER_DAY)
    log = pd.DataFrame(
        {
            "date": LOG_BEGINS + pd.to_timedelta(np.floor(day[logged]), "D"),
            "item": "A",
            "unit": np.nonzero(logged)[0],
            "age_hours": ages[logged].round(1),
            "finding": np.where(lives[logged] > limit, "scheduled", "confirmed"),
        }
    )
    return fleet, log


def fit(user, fleet, log, quantity=2):
    user.load("bom", f"model,item,quantity\nM,A,{quantity}")
    user.load("fleet", fleet.to_csv(index=False))
    user.load("failures", log.to_csv(index=False))
    return user.json("fit", "--confidence", 0.99, *WINDOW)["rows"][0]


def assert_recovers(row, shape):
    assert row["shape_lower"] < shape < row["shape_upper"]
    assert row["scale_lower"] < SCALE < row["scale_upper"]


def test_running_parts_are_censored_at_their_own_ages(user, any_database):
    user.load("bom", "model,item,quantity\nM,A,2")
    user.load(
        "fleet",
        """unit,model,count,in_service,out_of_service,hours_per_day
        U1,M,1,2024-01-01,,10
        U2,M,3,2024-01-01,2024-01-20,20""",
    )
    user.load("usage", "unit,start,end,hours\nU1,2024-01-01,2024-01-10,200")
    user.load(
        "failures",
        """date,item,unit,age_hours,finding
        2024-01-11,A,U1,200,confirmed
        2024-01-16,A,U1,50,no-fault-found
        2024-01-31,A,U1,400,confirmed""",
    )
    (row,) = user.json("fit")["rows"]
    # U1 ends at 410 hours, with parts fitted at 250 and at 400. U2's six parts retire at 400.
    lives = stats.CensoredData(uncensored=[200, 400], right=[50, 160, 10, *[400] * 6])
    shape, _, scale = stats.weibull_min.fit(lives, floc=0)
    assert (row["shape"], row["scale"]) == pytest.approx((shape, scale), rel=1e-4)
    assert (row["failures"], row["censored"], row["source"], row["note"]) == (2, 9, "log", None)


@pytest.mark.parametrize(("shape", "years_before"), [(3, (0, 0)), (0.7, (-3, 1)), (1, (5, 15)), (3, (5, 15))])
def test_the_life_is_recovered_however_much_of_the_fleets_past_the_log_missed(user, shape, years_before):
    fleet, log = simulate(shape, years_before=years_before)
    row = fit(user, fleet, log)
    assert_recovers(row, shape)
    assert row["exposure_hours"] == pytest.approx(
        user.json("rates", *WINDOW)["rows"][0]["exposure_hours"], rel=0.005
    )


def test_rare_failures_in_an_old_fleet_are_no_wear_out(user):
    fleet, log = simulate(1, quantity=20, years_before=(8, 12), scale=100 * SCALE)
    assert log["age_hours"].median() > 30_000
    row = fit(user, fleet, log, quantity=20)
    assert row["verdict"] == "constant"
    assert "inferred" in row["note"]


def test_wear_out_keeps_its_shape_when_most_parts_outlast_the_log(user):
    fleet, log = simulate(3, quantity=6, years_before=(40, 60), scale=5 * SCALE)
    row = fit(user, fleet, log, quantity=6)
    assert row["failures"] < 0.4 * row["censored"]
    assert (row["shape"], row["scale"]) == pytest.approx((3, 5 * SCALE), rel=0.2)


def test_scheduled_removals_are_censored(user):
    fleet, log = simulate(3, limit=7000)
    row = fit(user, fleet, log)
    assert_recovers(row, 3)
    assert row["failures"] == (log["finding"] == "confirmed").sum()


@pytest.mark.parametrize("shape", [1, 3])
def test_missing_ages_do_not_make_the_part_look_better(user, shape):
    fleet, log = simulate(shape)
    row = fit(user, fleet, log.assign(age_hours=log["age_hours"].where(log.index % 5 < 2)))
    assert_recovers(row, shape)
    assert "no age" in row["note"]


@pytest.mark.parametrize("years_before", [(0, 0), (5, 15)])
def test_ages_come_from_the_units_hours_where_each_has_one_part(user, years_before):
    fleet, log = simulate(3, units=300, quantity=1, years_before=years_before)
    assert_recovers(fit(user, fleet, log.drop(columns="age_hours"), quantity=1), 3)


def test_units_of_unknown_age_and_removals_of_unknown_unit_still_give_the_life(user):
    fleet, log = simulate(3, years_before=(1, 1))
    row = fit(user, fleet.drop(columns="in_service"), log.drop(columns="unit"))
    assert_recovers(row, 3)
    assert "taken as alike" in row["note"]


def test_without_a_fleet_the_fit_warns_until_the_running_parts_are_loaded(user):
    user.load(
        "failures", "date,item,age_hours\n" + "".join(f"2024-01-0{age},A,{age}\n" for age in range(1, 6))
    )
    assert "still running" in user.json("fit")["warnings"][0]
    user.load("lives", "item,age_hours,failed,count\nA,6,no,100")
    (row,) = user.json("fit")["rows"]
    assert (row["shape"], row["source"], row["note"]) == (
        pytest.approx(1.21554, rel=1e-5),
        "log and lives",
        None,
    )


def test_running_lives_beside_a_log_without_ages_are_not_taken_for_an_item_that_never_fails(user):
    user.load("failures", "date,item\n2024-01-01,A")
    user.load("lives", "item,age_hours,failed,count\nA,6,no,100")
    assert "age_hours" in user.json("fit")["rows"][0]["reason"]


@pytest.mark.parametrize("second_age", [5300, 300])
def test_a_serial_number_shows_whether_ages_run_on_from_new(user, second_age):
    user.load("failures", f"date,item,serial,age_hours\n2024-01-01,A,S1,5000\n2024-02-01,A,s1,{second_age}")
    assert user.json("fit")["rows"][0]["exposure_hours"] == 5000 + 300


def test_parts_fitted_on_the_same_day_leave_none_that_lasts_for_ever(user):
    fleet, log = simulate(4, units=2, quantity=100, scale=SCALE / 3)
    row = fit(user, fleet, log, quantity=100)
    assert (row["shape"], row["scale"]) == pytest.approx((4, SCALE / 3), rel=0.05)
    assert (row["censored"], row["note"]) == (200, None)


def test_ages_that_do_not_tally_with_the_units_hours_are_doubted(user):
    fleet, log = simulate(3, units=30)
    assert "do not tally" in fit(user, fleet.drop(columns="hours_per_day"), log)["note"]


def test_without_ages_a_serial_numbers_removals_bound_its_lives(user, any_database):
    days = {"S1": (1, 11, 14), "S2": (5, 25), "S3": (21,)}
    rows = [f"2024-01-{day:02d},A,{serial}" for serial in days for day in days[serial]]
    scrapped = [f"2024-01-{day:02d},B,T{day % 9}" for day in range(1, 11)]
    user.load("failures", "\n".join(["date,item,serial", *rows, *scrapped]))
    refitted, thrown_away = user.json("fit", "--to", "2024-01-30")["rows"]
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData([10, 3, 20], right=[17, 6, 10]), floc=0)
    assert (refitted["shape"], refitted["scale"]) == pytest.approx((shape, 24 * scale), rel=1e-4)
    assert "shelf time" in refitted["note"]
    assert thrown_away["verdict"] == "not-estimable"


def test_of_a_long_log_the_plan_still_finds_the_item_that_wears(user, any_database, monkeypatch):
    monkeypatch.setattr(life_fits, "_MOST_FITTED_ROWS", 100)
    monkeypatch.setattr(life_fits, "_FEWEST_SUSPECTS", 1)
    (fleet, steady), (_, worn) = simulate(1, units=40), simulate(4, units=40, scale=SCALE / 1.5)
    user.load("bom", "model,item,quantity\nM,A,2\nM,B,2")
    user.load("fleet", fleet.to_csv(index=False))
    user.load("failures", pd.concat([steady, worn.assign(item="B")]).to_csv(index=False))
    assert "raise the demand for item B " in " ".join(user.json("plan", "--lead", "14d")["warnings"])
