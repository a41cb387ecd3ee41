"""Netting and rounding against a ledger kept one entry at a time."""

import math

import numpy as np
import pandas as pd

from zipplan.numerics.netting import netted
from zipplan.store.net_use import whole_use


def by_hand(amounts):
    kept, owed = [], 0
    for amount in amounts:
        kept.append(max(amount, 0))
        owed += max(-amount, 0)
        for at in reversed(range(len(kept))):
            taken = min(owed, kept[at])
            kept[at], owed = kept[at] - taken, owed - taken
    return [*kept[:-1], kept[-1] - owed]


def test_a_return_cancels_the_latest_issues():
    ledgers = np.random.default_rng(1).integers(-4, 7, (200, 9)).astype(float)
    found = netted(ledgers.ravel(), np.repeat(np.arange(200), 9)).reshape(200, 9)
    assert found.tolist() == [by_hand(ledger) for ledger in ledgers]


def test_each_item_keeps_its_net_total_rounded_up_over_all_sites():
    rng = np.random.default_rng(2)
    tenths = rng.integers(-20, 30, 900)
    rows = pd.DataFrame(
        {name: rng.integers(1, n, 900) for name, n in (("item_id", 60), ("site_id", 4), ("at", 9))}
    )
    whole = pd.Series(whole_use(rows.assign(use=tenths / 10), "use", "at"))
    totals = pd.Series(tenths).groupby(rows["item_id"]).sum()
    assert whole.groupby(rows["item_id"]).sum().tolist() == [max(math.ceil(n / 10), 0) for n in totals]
    assert ((whole >= 0) & (whole % 1 == 0)).all()
