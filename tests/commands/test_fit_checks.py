"""`zipplan fit` where checks find the failures, where the rate moves, and among many items."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from zipplan.reliability.lifetimes.fitting import bounds, fit_all
from zipplan.reliability.lifetimes.life_sample import LifeSample, observed_survival
from zipplan.reliability.lifetimes.weibull_fit import fit_wear

START, HALF_YEAR, SCALE = pd.Timestamp("2020-01-01"), 4383, 12_000
# Nelson, Applied Life Data Analysis (1982): the inspections of 167 turbine parts, and those found cracked.
MONTHS = [6.12, 19.92, 29.64, 35.40, 39.72, 45.24, 52.32, 63.48]
CRACKED = [5, 16, 12, 18, 18, 2, 6, 17]


def test_turbine_parts_match_nelson(user, any_database):
    rows = [f"T,{a},{b},yes,{n}" for a, b, n in zip([0, *MONTHS], MONTHS, CRACKED, strict=False)]
    user.load("lives", "\n".join(["item,last_good_hours,age_hours,failed,count", *rows, "T,,63.48,no,73"]))
    (row,) = user.json("fit", "T")["rows"]
    assert (row["shape"], row["scale"]) == pytest.approx((1.4854, 71.69), rel=1e-4)
    assert (row["verdict"], row["failures"], row["bracketed"]) == ("wear-out", 94, 94)


def test_turnbull_estimate_on_shared_checks_is_the_share_still_sound():
    sample = LifeSample.of([*MONTHS, 63.48], [1] * 8 + [0], 0, [*CRACKED, 73], last_good=[0, *MONTHS])
    assert observed_survival(sample, np.array(MONTHS)) == pytest.approx(1 - np.cumsum(CRACKED) / 167)


def test_every_distribution_matches_scipy_on_mixed_censoring():
    rng = np.random.default_rng(4)
    age, kind = 100 * rng.weibull(1.7, 60), np.arange(60) % 4
    low = np.select([kind == 1, kind == 2], [0, age * rng.random(60)], age)
    high = np.where(np.isin(kind, (1, 2)), age + 40 * rng.random(60), age)
    sample = LifeSample.of(high, kind < 3, last_good=low)
    data = stats.CensoredData(
        age[kind == 0], left=high[kind == 1], right=age[kind == 3], interval=np.c_[low, high][kind == 2]
    )
    fits = fit_all(sample, fit_wear(sample).weibull)
    for fit, law in zip(fits, (stats.expon, stats.weibull_min, stats.lognorm, stats.gamma), strict=True):
        *shape, _, scale = law.fit(data, floc=0, scale=100)
        assert (fit.shape[0], fit.scale[0]) == pytest.approx((*(shape or [1]), scale), rel=1e-3)
    for scale in bounds(sample, fits[0], 0.95, np.ones(1, bool)).scale[:, 0]:
        drop = fits[0].log_likelihood[0] + stats.expon._penalized_nnlf((0, scale), data)
        assert 2 * drop == pytest.approx(3.8415, rel=1e-3)


def test_one_check_cannot_fix_a_shape():
    sample = LifeSample.of([50, 50], [1, 0], 0, [20, 30], last_good=[0, np.inf])
    assert fit_wear(sample).verdict(0.95).tolist() == ["not-estimable"]


def proof_tested(user, shape, hidden_share=1.0, units=400):
    """Loads a fleet, and returns four years of its log. A hidden failure waits for the half-yearly test."""
    rng, rows = np.random.default_rng(5), []
    for unit in range(units):
        fitted = 0.0
        while True:
            failed, hidden = fitted + SCALE * rng.weibull(shape), rng.random() < hidden_share
            found = np.ceil(failed / HALF_YEAR) * HALF_YEAR if hidden else failed
            if found > 34_000:
                break
            last_good = max(found - HALF_YEAR - fitted, 0) if hidden else None
            date = START + pd.Timedelta(hours=round(found))
            rows.append((date, "A", unit, found - fitted, "hidden" if hidden else "revealed", last_good))
            fitted = found
    user.load("bom", "model,item\nM,A")
    user.load("fleet", "unit,model,in_service\n" + "".join(f"{n},M,2020-01-01\n" for n in range(units)))
    return pd.DataFrame(rows, columns=["date", "item", "unit", "age_hours", "detection", "last_good_hours"])


def fitted(user):
    return user.json("fit", "A", "--from", "2020-01-01", "--to", "2023-11-17", "--confidence", 0.99)


@pytest.mark.parametrize(
    ("shape", "hidden_share", "dropped"),
    [(1, 1, ["last_good_hours"]), (1, 0.5, []), (2.5, 1, []), (1, 1, ["last_good_hours", "detection"])],
)
def test_life_behind_half_yearly_tests_is_recovered(user, shape, hidden_share, dropped):
    user.load("failures", proof_tested(user, shape, hidden_share).drop(columns=dropped).to_csv(index=False))
    if dropped:
        user.load("items", f"item,inspection_hours\nA,{HALF_YEAR}")
    (row,) = fitted(user)["rows"]
    assert row["shape_lower"] < shape < row["shape_upper"]
    assert row["scale_lower"] < SCALE < row["scale_upper"]
    assert row["verdict"] == ("wear-out" if shape > 1 else "constant")


@pytest.mark.parametrize(
    ("shape", "hidden_share", "verdict"),
    [(1, 1, "not-estimable"), (1, 0.6, "constant"), (3, 0.5, "wear-out")],
)
def test_hidden_failures_of_unknown_age_give_no_verdict_of_their_own(user, shape, hidden_share, verdict):
    user.load("failures", proof_tested(user, shape, hidden_share, 150).iloc[:, :-1].to_csv(index=False))
    answer = fitted(user)
    assert answer["rows"][0]["verdict"] == verdict
    assert any("inspection_hours" in warning for warning in answer["warnings"])
    assert user.json("policy", "advise")["summary"]["replace_by_age"] == (shape > 1)


def test_last_good_after_the_failure_is_refused(user):
    file = user.file("lives.csv", "item,age_hours,failed,last_good_hours\nA,100,yes,200")
    assert "is below last_good_hours" in user.run("load", "lives", file, status=1).stderr


@pytest.mark.parametrize(("power", "word"), [(2.5, "deteriorating"), (0.4, "improving")])
def test_system_with_a_trend_gets_no_life_verdict(user, power, word):
    hours = 30_000 * np.sort(np.random.default_rng(2).random(60)) ** (1 / power)
    user.load("bom", "model,item\nM,A")
    user.load("fleet", "unit,model,in_service\nU,M,2020-01-01")
    dates = (START + pd.to_timedelta(hours, "h")).round("min")
    user.load("failures", "date,item,unit\n" + "".join(f"{date},A,U\n" for date in dates))
    answer = user.json("fit", "A", "--from", "2020-01-01", "--to", "2023-06-03")
    (row,) = answer["rows"]
    assert row["verdict"] == "not-estimable"
    assert word in answer["summary"]["headline"]
    assert row["power_law_shape"] == pytest.approx(60 / np.log(30_000 / hours).sum(), rel=1e-3)


def test_trend_of_a_short_log_uses_the_times(user):
    hours = np.array([5, 40, 43, 175, 389, 712, 747, 795, 1299, 1478])
    user.load("failures", "date,item\n" + "".join(f"{START + pd.Timedelta(hours=h)},A\n" for h in hours))
    (row,) = user.json("fit", "A", "--to", "2020-03-03")["rows"]
    assert row["power_law_shape"] == pytest.approx(0.535, abs=5e-4)
    assert row["laplace"] == pytest.approx((hours.mean() / 1512 - 0.5) * np.sqrt(120))
    assert row["trend_p"] == pytest.approx(2 * stats.norm.cdf(row["laplace"]))


def test_one_failure_is_too_few_to_tell(user):
    user.load("lives", "item,age_hours,failed,count\nA,500,yes,1\nA,2000,no,9")
    answer = user.json("fit", "A")
    assert answer["rows"][0]["verdict"] == "not-estimable"
    assert "too few failures to tell" in answer["summary"]["headline"]


def test_headline_names_no_chance_finding_among_many_items(user):
    rng = np.random.default_rng(6)
    days = rng.integers(0, 1000, (200, 25))
    user.load(
        "lives",
        "item,age_hours,failed\n"
        + "".join(f"P{n // 25},{age:.1f},yes\n" for n, age in enumerate(1 + rng.exponential(900, 5000))),
    )
    user.load(
        "failures",
        "date,item\n"
        + "".join(f"{np.datetime64('2020-01-01') + day},Q{n // 25}\n" for n, day in enumerate(days.ravel())),
    )
    summary = user.json("fit")["summary"]
    assert min(summary["wear_out"], summary["rising"]) > 0
    assert "None is shown to wear out" in summary["headline"]
    assert "Rate rising" not in summary["headline"]


def test_sign_that_chance_often_gives_is_hedged_for_one_item(user, demo_folder):
    """The demo's fuel indicator has a constant rate, and its 19 lives look like early life by chance."""
    headline = user.run("--db", demo_folder / "zipplan.db", "fit", "FQI-520").stdout.splitlines()[0]
    assert "seems to fail early in life" in headline
    assert "the sign is slight" in headline
