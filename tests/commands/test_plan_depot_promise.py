"""A depot plan, made from a synthetic log of lumpy demand, against the process that made the log."""

import numpy as np
import pandas as pd
import pytest

import zipplan

ITEMS, SITES = [f"P{n}" for n in range(10)], ["X", "Y", "Z"]
LEAD, TRANSIT, YEAR = 1440, 120, 8766
BATCHES_AN_HOUR = np.geomspace(4, 30, len(ITEMS)) / YEAR


def demands(rng, rate, hours):
    """The time and site of each part. Batches come at random, with a logarithmic size."""
    count = rng.poisson(len(SITES) * rate * hours)
    sizes = rng.logseries(0.6, count)
    return np.sort(rng.uniform(0, hours, count)).repeat(sizes), rng.integers(len(SITES), size=count).repeat(
        sizes
    )


def served(asked, arrivals, spares):
    """First come, first served: the nth demand takes a spare, or what was ordered `spares` demands before."""
    return np.maximum(asked, np.concatenate([np.zeros(spares), arrivals])[: len(asked)])


def share_waiting(rng, rate, depot, sites, hours=1500 * YEAR):
    """The share of time that each site has a backorder."""
    asked, site = demands(rng, rate, hours)
    arrivals = served(asked, asked + LEAD, depot) + TRANSIT
    for number, spares in enumerate(sites):
        since = asked[site == number]
        until = served(since, arrivals[site == number], spares)
        yield np.sum(until - np.maximum(since, np.append(0, until[:-1])), where=until > since) / hours


# One log's luck moves the truth by 0.04, so the promise is one for the mean over logs. A fit to two moments
# is thin in the tail. A wrong depot delay or exposure would miss by over 0.25.
@pytest.mark.parametrize(("pipeline", "logs", "error"), [("convolution", 6, 0.03), ("vari-metric", 1, 0.12)])
def test_a_depot_plan_at_predictive_rates_against_the_true_process(user, monkeypatch, pipeline, logs, error):
    misses = []
    for seed in range(1, logs + 1):
        monkeypatch.setenv("ZIPPLAN_DB", f"{seed}.db")
        misses.append(miss(user, pipeline, np.random.default_rng(seed)))
    assert abs(np.mean(misses)) < error


def miss(user, pipeline, rng):
    start = pd.Timestamp("2014-01-01")
    user.load("items", "item,price,lead_hours\n" + "\n".join(f"{item},100,{LEAD}" for item in ITEMS))
    user.load("bom", "model,item\n" + "\n".join(f"M,{item}" for item in ITEMS))
    user.load(
        "sites", "site,parent,transit_hours\nD,,\n" + "\n".join(f"{site},D,{TRANSIT}" for site in SITES)
    )
    user.load("fleet", "unit,model,site,count\n" + "\n".join(f"U{site},M,{site},5000" for site in SITES))
    log = [
        (start + pd.Timedelta(hours=round(hour)), item, SITES[site])
        for item, rate in zip(ITEMS, BATCHES_AN_HOUR, strict=True)
        for hour, site in zip(*demands(rng, rate, 12 * YEAR), strict=True)
    ]
    rows = pd.DataFrame(log, columns=["date", "item", "site"]).value_counts().rename("quantity")
    zipplan.load("failures", rows.reset_index())

    plan = zipplan.plan(target=0.9, pipeline=pipeline)
    spares = plan.rows.set_index(["item", "site"])["spares"]
    waiting = [
        list(share_waiting(rng, rate, spares[item, "D"], spares[item][SITES]))
        for item, rate in zip(ITEMS, BATCHES_AN_HOUR, strict=True)
    ]
    simulated = np.prod(1 - np.array(waiting))
    return simulated - plan.summary["readiness"]
