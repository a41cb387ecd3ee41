"""`zipplan kit`, as a user runs it."""

import math
import subprocess
import sys

import pandas as pd
import pytest

import zipplan

FIVE = """
    item,price,demand_rate,lead_hours
    A,5200,0.0004,720
    B,180,0.0022,720
    C,940,0.0009,720
    D,60,0.003,720
    E,2700,0.00015,720
"""
REFERENCE = (
    "item,spares,demand_rate,strategy,lead_hours,period_hours,emergency_hours,channels,units,order_quantity,"
    """storage_failure_rate
    A,3,0.002,,300,,24,1,,,1e-05
    B,0,0.002,,300,,24,1,,,
    C,100,0.002,,720,,24,1,,,
    D,3,0.002,,720,,,,,,
    E,12,1e-05,,720,,,,,,
    F,110,0.1388888889,,720,,,,,,
    G,110,0.1388888889,,720,,,,500,,
    H,4,0.005,,240,,72,2,12,,
    I,3,0.002,periodic,,720,,,,,
    J,5,0.002,periodic,,2190,,,8,,2e-05
    K,2,0.002,periodic-restore,,720,24,,,,
    L,2,0.002,periodic-refill,,720,24,,,,
    M,5,0.002,min-level,720,,,,,4,
    N,9,0.006,min-level,720,,,,20,3,
    """
)
RESULTS = ("shortage_probability", "fill_rate", "expected_backorders", "mean_delay_hours")
EXPECTED = [
    (0.004830650529, 0.8988729378, 0.004830650529, 2.427049493),
    (0.04580152672, 0.0, 0.04580152672, 24.0),
    (0.01445466491, 0.6944444444, 0.01445466491, 7.333333333),
    (0.0431331968, 0.874784625, 0.0431331968, 22.53876749),
    (2.228000156e-38, 1.0, 2.228000156e-38, 2.228000156e-33),
    (0.02414446678, 0.9725365516, 0.02414446678, 0.1781412872),
    (0.1412465449, 0.8364879414, 0.7883063961, 5.684768731),
    (0.02965350666, 0.9033108614, 0.034707415, 6.96161798),
    (0.01419636718, 0.9589032754, 0.01419636718, 7.200403156),
    (0.07123192361, 0.8741884792, 0.1170949453, 59.41715369),
    (0.007520135518, 0.8291299684, 0.007520135518, 3.78855823),
    (0.005579761819, 0.8747130893, 0.005579761819, 2.805535128),
    (0.111415717, 0.9129266326, 0.111415717, 62.69282451),
    (0.0851756004, 0.8691112585, 0.1807129851, 30.39345546),
]


def column(result, name):
    return [row[name] for row in result["rows"]]


@pytest.fixture
def five(user):
    return user.file("five.csv", FIVE)


def test_reference_cases_of_all_strategies_in_one_file(user):
    result = user.json("kit", user.file("kit.csv", REFERENCE))
    for row, expected in zip(result["rows"], EXPECTED, strict=True):
        assert [row[name] for name in RESULTS] == pytest.approx(expected, rel=1e-6, abs=0)
    assert result["summary"]["readiness"] == pytest.approx(math.prod(1 - case[0] for case in EXPECTED))
    assert column(result, "reorder_point")[-3:] == [None, 1, 6]
    assert result["summary"]["optimal"] is None
    assert any("C: " in warning and "floor of 0.0145" in warning for warning in result["warnings"])


def test_reference_kit_is_sized_and_proved(user, five):
    result = user.json("kit", five, "--target", 0.99)
    assert column(result, "spares") == [2, 6, 4, 9, 1]
    assert [result["summary"][name] for name in ("cost", "lower_bound", "optimal")] == [18480, 18480, True]
    assert (
        "costs 11,980 and gives readiness 95.1%. No cheaper kit reaches 95%." in user.run("kit", five).stdout
    )


def test_budget_of_the_cheapest_kit_buys_that_kit(user, five):
    result = user.json("kit", five, "--budget", 11980)
    assert column(result, "spares") == [1, 5, 3, 6, 1]
    assert result["summary"]["best_possible"] == result["summary"]["readiness"]
    assert user.json("kit", five, "--budget", 11979.99)["summary"]["readiness"] < 0.95


def test_keep_stock_buys_only_what_is_missing(user, five):
    result = user.json("kit", five, "--set", "spares=1", "--keep-stock")
    assert column(result, "buy") == [0, 4, 2, 5, 0]
    assert result["summary"]["purchase_cost"] == result["summary"]["lower_bound"] == 11980 - 9080


def test_spares_column_gives_way_to_a_target_with_a_warning(user, five):
    result = user.json("kit", five, "--set", "spares=9", "--target", 0.9)
    assert result["summary"]["cost"] == 10800
    assert "--keep-stock" in result["warnings"][0]


def test_periodic_kit_lasts_its_period_with_the_poisson_chance(user):
    file = user.file("kit.csv", "item,quantity,mtbf_hours,spares\nA,4,2000,1\nB,1,1000,0")
    result = user.json("kit", file, "--strategy", "periodic", "--refill-period", 500)
    assert column(result, "period_survival") == pytest.approx([2 / math.e, math.exp(-0.5)])
    assert result["summary"]["period_survival"] == pytest.approx(2 * math.exp(-1.5))


def test_options_fill_only_the_figures_that_an_item_lacks(user):
    file = user.file("kit.csv", "item,demand_rate,lead_days,spares\nA,0.001,10,0\nB,0.001,,0")
    assert column(user.json("kit", file, "--lead", "2d"), "mean_delay_hours") == pytest.approx([240, 48])
    error = user.run("kit", file, status=1).stderr
    assert "--lead" in error and "item B" in error
    error = user.run("kit", file, "--strategy", "periodic-refill", status=1).stderr
    assert "--refill-period" in error and "--emergency" in error


def test_missing_prices_take_the_median_or_else_one(user):
    file = user.file("kit.csv", "item,demand_rate,price\nA,0.001,0.1\nB,0.001,\nC,0.001,0.2\nD,0.001,9")
    result = user.json("kit", file, "--lead", 1, "--set", "spares=3")
    assert column(result, "cost") == [0.3, 0.6, 0.6, 27]
    assert column(result, "price_assumed") == [False, True, False, False]
    unpriced = user.json("kit", file, "--lead", 1, "--set", "spares=3", "--map", "price=")
    assert unpriced["summary"]["cost"] == 12
    assert any("counts as 1" in warning for warning in unpriced["warnings"])


def test_figures_that_the_strategy_ignores_are_reported(user, five):
    result = user.json("kit", five, "--strategy", "min-level", "--emergency", 24, "--set", "channels=2")
    for words in ("no order_quantity", "channels is not used", "emergency time is not used"):
        assert any(words in warning for warning in result["warnings"])


def test_curve_is_listed_and_drawn(user, five):
    curve = user.json("kit", five, "--curve", "--plot", "curve.svg")["summary"]["curve"]
    assert [point["cost"] for point in curve if point["chosen"]] == [11980]
    assert curve[0]["readiness"] < 0.5 and curve[-1]["readiness"] > 0.99
    assert (user.folder / "curve.svg").read_text().count("<path") > 3


def test_curve_of_a_given_kit_says_what_its_money_could_buy(user, five):
    assert "The best kit for that money gives" in user.run("kit", five, "--set", "spares=2", "--curve").stdout


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        (["--target", 95], 2, "pass 0.95"),
        (["--target", 0.9, "--budget", 5], 2, "--budget"),
        (["--lead", "soon"], 2, "--lead"),
        (["--keep-stock"], 2, "spares column"),
        (["--measure", "availability", "--set", "units=inf"], 2, "number of units"),
        (["--set", "max_stock=1"], 1, "max_stock is 1"),
        (["--budget", 100, "--set", "min_stock=1"], 1, "9,080"),
        (["--map", "demand_rate="], 1, "line 2: there is no demand"),
    ],
)
def test_impossible_requests_say_why(user, five, options, status, words):
    assert words in user.run("kit", five, *options, status=status).stderr


def test_dataframe_is_read_and_checked_like_a_file(five):
    items = pd.read_csv(five)
    assert (
        zipplan.kit(items).summary
        == zipplan.kit(items.set_index("item")).summary
        == zipplan.kit(five).summary
    )
    with pytest.raises(zipplan.DataError, match="price"):
        zipplan.kit(items.assign(price=-1))


def test_kit_loads_no_database_code_and_makes_no_file(user, five):
    code = "import sys, zipplan; zipplan.kit('five.csv'); print({'sqlalchemy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
    assert [path.name for path in user.folder.iterdir()] == ["five.csv"]


def test_the_result_never_overwrites_the_kit_file(user):
    text = user.file("kit.csv", "item,demand_rate,lead_hours\nA,0.001,720").read_text()
    assert "would overwrite" in user.run("kit", "kit.csv", "--output", "kit.csv", status=2).stderr
    assert (user.folder / "kit.csv").read_text() == text
