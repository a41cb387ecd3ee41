"""What the periodic report finds, marks and records."""

import getpass
import itertools
import math

import pytest
from scipy import stats
from sqlalchemy import make_url

import zipplan
from tests.output.logs import load_log, steady

HOURS_IN_JANUARY = 31 * 24
TWO_THEN_TWO = {"A": steady(2, 15, 20), "B": steady(2, 15, 2), "C": steady(2, 2, 15), "D": steady(2, 2, 2)}


def marks(report):
    return {row["item"]: row["status"] for row in report["rows"]}


def page(user):
    return " ".join((user.folder / "report.html").read_text(encoding="utf-8").split())


@pytest.fixture
def two_alerts_then_two(user):
    load_log(user.folder, TWO_THEN_TWO)


def test_alerts_are_marked_against_the_last_earlier_report(any_database, user):
    load_log(user.folder, TWO_THEN_TWO, db=any_database)
    assert marks(user.json("report", "--period", "2026-01")) == {"A": "new", "B": "new"}
    expected = {"A": "continuing", "B": "cleared", "C": "new"}
    february = user.json("report")
    assert marks(february) == expected
    assert [row["action"] for row in february["rows"]] == ["redesign", "investigate", None]
    summary = february["summary"]
    assert (summary["alerts"], summary["period"], summary["compared_with"]) == (2, "2026-02", "2026-01")
    assert marks(user.json("report", "--lang", "ru", "--output", "again.xlsx")) == expected
    assert marks(user.json("report", "--period", "2026-01")) == {"A": "new", "B": "new"}


@pytest.mark.usefixtures("two_alerts_then_two")
def test_drafts_and_other_kinds_of_period_leave_no_mark(user):
    before = (user.folder / "zipplan.db").read_bytes()
    assert user.json("report", "--period", "2026-01", "--draft")["summary"]["recorded"] is False
    assert (user.folder / "zipplan.db").read_bytes() == before
    user.run("report", "--period", "2025")
    report = user.json("report")
    assert (marks(report), report["summary"]["compared_with"]) == ({"A": "new", "C": "new"}, None)
    assert [(row["item"], row["sign"]) for row in report["summary"]["watch"] if row["sign"] != "drift"] == [
        ("B", "lapsed")
    ]


@pytest.mark.usefixtures("two_alerts_then_two")
def test_fail_on_alert_exits_with_3_after_writing(user):
    assert "2026-02: 2 alerts (A, C)." in user.run("report", "--fail-on-alert", status=3).stdout
    assert "February 2026" in page(user)
    user.run("report", "--period", "2025-12", "--fail-on-alert")


@pytest.mark.usefixtures("two_alerts_then_two")
def test_read_only_database_still_gives_a_report(user):
    with (user.folder / "zipplan.db").open("r+b") as file:
        # SQLite will not write to a file with this format number, even for a user who may write anything.
        file.seek(18)
        file.write(b"\x03")
    report = user.json("report")
    assert report["summary"]["recorded"] is False
    assert "written but not recorded" in report["warnings"][-1]
    assert "February 2026" in page(user)


def test_no_password_reaches_the_report(postgres, user):
    url = make_url(postgres)
    secret = url.password or "unused-secret"
    url = url.set(username=url.username or getpass.getuser(), password=secret)
    db = url.update_query_dict({"password": secret}).render_as_string(hide_password=False)
    load_log(user.folder, {"A": steady(2, 15)}, db=db)
    printed = user.run("--db", db, "report", "--format", "json").output
    for text in (printed, page(user)):
        assert ":***@" in text and f":{secret}@" not in text and f"password={secret}" not in text


def test_period_a_few_days_old_hides_no_alert(user):
    load_log(user.folder, {"A": steady(2, 15, 0), "B": steady(2, 2, 9), "C": steady(2, 2, 0)}, last_day=3)
    report = user.json("report")
    assert (report["summary"]["period"], report["summary"]["period_begun"]) == ("2026-01", "2026-02")
    assert {row["item"]: row["period"] for row in report["rows"]} == {"A": "2026-01", "B": "2026-02"}
    named = user.json("report", "--period", "2026-02")
    assert (named["summary"]["period"], named["summary"]["to"]) == ("2026-02", "2026-02-03")


def test_effect_of_a_new_rate_matches_poisson_and_brute_force(user):
    load_log(user.folder, {"CHEAP": steady(3, 18), "DEAR": steady(3, 15), "SOUND": steady(3, 3)})
    user.load("items", "item,price\nCHEAP,10\nDEAR,900\nSOUND,100")
    report = user.json("report", "--lead", "240", "--rates", "point")
    price, hours = {"CHEAP": 10, "DEAR": 900, "SOUND": 100}, 8760 + HOURS_IN_JANUARY
    old = {"CHEAP": 54 / hours, "DEAR": 51 / hours, "SOUND": 39 / hours}
    new = old | {"CHEAP": 18 / HOURS_IN_JANUARY, "DEAR": 15 / HOURS_IN_JANUARY}

    def readiness(spares, rates):
        return math.prod(stats.poisson.cdf(spares[item], 240 * rates[item]) for item in price)

    def cheapest(rates):
        cover = [list(enumerate(stats.poisson.cdf(range(22), 240 * rates[item]))) for item in price]
        enough = (kit for kit in itertools.product(*cover) if math.prod(p for _, p in kit) >= 0.95)
        kits = (dict(zip(price, (count for count, _ in kit), strict=True)) for kit in enough)
        return min(kits, key=lambda kit: sum(kit[item] * price[item] for item in price))

    plan, then = cheapest(old), cheapest(new)
    assert [row["item"] for row in report["rows"]] == ["DEAR", "CHEAP"]
    for row in report["rows"]:
        item = row["item"]
        assert row["with_plan"] == pytest.approx(readiness(plan, old | {item: new[item]}), rel=1e-9)
        assert (row["buy"], row["buy_at_new_rate"]) == (plan[item], then[item])
        assert row["extra_cost"] == (then[item] - plan[item]) * price[item]
    assert report["summary"]["at_new_rates"]["with_plan"] == pytest.approx(readiness(plan, new), rel=1e-9)


def test_doubtful_alert_ranks_below_a_firm_one_however_dear(user):
    sound = {f"SOUND{number}": steady(4, 4) for number in range(20)}
    load_log(user.folder, {"DEAR": steady(4, 9), "CHEAP": steady(4, 25), **sound})
    user.load("items", "item,price\nCHEAP,1\nDEAR,5000")
    rows = user.json("report")["rows"]
    assert [(row["item"], row["action"]) for row in rows] == [("CHEAP", "investigate"), ("DEAR", "watch")]


def test_alert_on_a_part_that_wears_out_is_met_with_replacement_by_age(user):
    days = [f"2025-{month:02}-28" for month in range(1, 13)] * 2 + ["2026-01-31"] * 16
    ages = stats.weibull_min.ppf([(7 * at % 40 + 0.5) / 40 for at in range(40)], 4, scale=1000)
    user.load("failures", "date,item,age_hours\n" + "\n".join(map("{},FAN,{:.0f}".format, days, ages)))
    (row,) = user.json("report")["rows"]
    # For shape 4 and a cost ratio of 5, the best age is near scale × (1 / (3 × 4)) ** (1 / 4).
    assert (row["action"], row["interval"]) == ("replace-by-age", pytest.approx(537, rel=0.03))
    assert "Replace it every" in page(user)


def test_effect_on_fill_rate_weighs_the_new_demand(user):
    load_log(user.folder, {"A": steady(3, 18), "B": steady(6, 6)})
    report = user.json("report", "--lead", "240", "--rates", "point", "--measure", "fill-rate")
    spares = {row["item"]: row["spares"] for row in report["summary"]["stock"]}
    rates = {"A": 18 / HOURS_IN_JANUARY, "B": 78 / (8760 + HOURS_IN_JANUARY)}
    met = sum(rate * stats.poisson.cdf(spares[item] - 1, 240 * rate) for item, rate in rates.items())
    assert report["rows"][0]["with_plan"] == pytest.approx(met / sum(rates.values()), rel=1e-9)


def test_rates_and_availability_match_sums_by_hand(user):
    user.load(
        "fleet", "unit,model,count,in_service,hours_per_day\nU1,M,1,2025-01-01,12\nU2,M,3,2025-01-01,12"
    )
    user.load("bom", "model,item\nM,PUMP\nM,NEVER")
    user.load(
        "failures",
        """date,item,unit,quantity,finding,downtime_hours
        2025-01-10,PUMP,U1,1,confirmed,5
        2025-06-10,PUMP,U1,1,confirmed,
        2026-01-05,PUMP,U1,1,confirmed,20
        2026-01-20,PUMP,U2,1,scheduled,9.76
        2026-01-31,PUMP,U2,2,confirmed,""",
    )
    summary = user.json("report")["summary"]
    never, pump = summary["rates"]
    assert pump["rate_3"] == pytest.approx(1000 * 3 / (92 * 48))
    assert pump["rate_12"] == pytest.approx(1000 * 4 / (365 * 48))
    assert (never["rate_12"], never["upper_12"]) == (0, pytest.approx(-1000 * math.log(0.025) / (365 * 48)))
    periods = {row["period"]: row["availability"] for row in summary["periods"]}
    assert (periods["2026-01"], periods["2025-12"], periods["2025-06"]) == (pytest.approx(0.99), 1, None)
    assert "2 of 4 removals have no downtime recorded" in page(user)


def test_log_alone_says_what_each_missing_section_needs(user):
    user.load("failures", "date,item\n2026-01-10,PUMP")
    assert user.json("report")["summary"]["plan"] is None
    for cure in ("pass --baseline", "Pass --lead", "log with downtime_hours", "needs 9 whole months"):
        assert cure in page(user)


def test_unreachable_target_leaves_the_alerts_standing(user):
    load_log(user.folder, {"A": steady(2, 15)})
    user.load("items", "item,lead_days,max_stock\nA,90,1")
    assert marks(user.json("report")) == {"A": "new"}
    assert "its max_stock is 1" in page(user)


def test_target_out_of_reach_only_at_the_new_rate_is_said(user):
    load_log(user.folder, {"A": steady(2, 30)})
    user.load("items", "item,lead_days,max_stock\nA,30,9")
    report = user.json("report", "--rates", "point")
    assert report["rows"][0]["buy_at_new_rate"] is None and report["rows"][0]["with_plan"] < 0.01
    assert any("no plan at the alerts' new rates" in warning for warning in report["warnings"])


def test_lives_without_dates_give_rates_and_a_plan(user):
    user.load("lives", "item,age_hours,failed\nFAN,1000,yes\nFAN,3000,no")
    summary = user.json("report", "--lead", "30d")["summary"]
    assert (summary["period"], summary["recorded"], summary["rates"][0]["rate_all"]) == (None, False, 0.25)
    assert summary["plan"]["readiness"] >= 0.95


@pytest.mark.usefixtures("two_alerts_then_two")
@pytest.mark.parametrize(
    ("options", "status", "said"),
    [
        (["--period", "2026-13"], 2, "--period takes"),
        (["--period", "2024-Q4"], 1, "outside the window"),
        (["--output", "report.pdf"], 2, "must end in one of .html"),
        (["--output", "nowhere/report.html"], 2, "does not exist"),
        (["--baseline", "last year"], 2, "--baseline takes"),
        (["--target", "95"], 2, "pass 0.95"),
    ],
)
def test_bad_option_is_named_and_writes_nothing(user, options, status, said):
    assert said in user.run("report", *options, status=status).stderr
    assert not list(user.folder.glob("report.*"))


def test_backblaze_alert_is_not_told_to_replace_at_an_age_never_seen(user, real_data):
    columns = {"serial": "serial_number", "item": "model", "start": "min_date", "end": "max_date"}
    maps = [f"--map={name}={header}" for name, header in (columns | {"failed_on": "first_fail"}).items()]
    user.run("load", "lives", real_data / "backblaze_2013_drives.csv", *maps)
    worst = zipplan.report(lead="14d").rows.iloc[0]
    assert (worst["item"], worst["action"]) == ("ST3000DM001", "investigate")
