"""`plan` with a depot: the check on its promise, and the cure."""

import numpy as np
import pytest
from scipy import stats

AIM = ("--rates", "point", "--target", 0.9999)
CURE = ("--pipeline", "convolution")


@pytest.fixture
def depot(user):
    user.load("items", "item,price,mtbf_hours,lead_hours\nA,900,200000,720\nB,40,100000,720")
    user.load("bom", "model,item\nM,A\nM,B")
    user.load("sites", "site,parent,transit_hours\nD,,\nX,D,48\nY,D,48")
    user.load("fleet", "unit,model,site,count,in_service\nU1,M,X,1000,2024-01-01\nU2,M,Y,1000,2024-01-01")
    return user


def shortfall(result):
    """One less the readiness, by a direct sum for unlimited units."""
    counts, ready = np.arange(80), 1
    for top, *sites in (result["rows"][:3], result["rows"][3:]):
        missing = stats.poisson.pmf(counts, top["demand_rate"] * 720)
        owed = np.bincount(np.maximum(counts - top["spares"], 0), missing, len(counts))
        share = stats.binom.pmf(counts[:, None], counts, 0.5) @ owed
        for site in sites:
            ready *= share @ stats.poisson.cdf(site["spares"] - counts, site["demand_rate"] * 48)
    return 1 - ready


def test_a_promise_that_the_stock_does_not_keep_is_warned_of(depot):
    result = depot.json("plan", *AIM, "--pipeline", "vari-metric")
    assert result["summary"]["readiness"] >= 0.9999
    assert 1 - result["summary"]["readiness_by_convolution"] == pytest.approx(shortfall(result), rel=0.01)
    [warning] = [text for text in result["warnings"] if "--pipeline convolution" in text]
    assert f"about {1 - shortfall(result):.3%}" in warning


def test_the_cure_meets_the_target_and_explain_and_simulate_follow_it(depot):
    result = depot.json("plan", *AIM, *CURE)
    assert shortfall(result) <= 1.01e-4
    assert not any("onvolution" in text for text in result["warnings"])
    promise = pytest.approx(result["summary"]["readiness"], abs=1e-12)
    rows = depot.json("explain", "A", "--site", "X", *AIM, *CURE)["rows"]
    assert [row["plan_readiness"] for row in rows if row["chosen"]] == [promise]
    assert depot.json("simulate", *AIM, *CURE, "--events", 50_000)["summary"]["promised"] == promise


def test_a_supply_with_no_exact_model_is_said_to_be_cautious(depot):
    supply = ("--strategy", "periodic-refill", "--refill-period", "30d", "--emergency", 24)
    result = depot.json("plan", *supply, *CURE)
    assert result["summary"]["items_not_convolved"] == 0
    assert any("No exact model covers A, B" in text for text in result["warnings"])
