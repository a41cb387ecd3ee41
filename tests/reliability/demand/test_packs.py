"""Parts in fixed packs, against the synthetic process that issued them."""

import numpy as np

from benchmarks.demand_accuracy import record, synthetic
from benchmarks.realistic import in_packs, pack_cover
from zipplan.reliability.demand.demand_rate import estimate_demand, predictive
from zipplan.reliability.demand.packs import find_packs
from zipplan.reliability.negative_binomial import quantile


def test_packs_halve_the_stock_and_keep_the_cover():
    counts, pack = in_packs()
    stocks = []
    for law in (estimate_demand(record(counts), "predictive", 0.95), predictive(record(counts))):
        rate, shape = law.gamma(np.arange(len(counts)), 1.5, 1096)
        stocks.append(quantile(0.9995, 1.5 * rate, shape))
    assert stocks[0].sum() < stocks[1].sum() / 2
    assert pack_cover(stocks[0], pack, months=1.5).mean() > 0.999


def test_loose_lumps_are_not_taken_for_packs():
    counts = synthetic("lumpy")
    packs = find_packs(counts, np.zeros(len(counts), int), np.zeros(len(counts), bool))
    assert np.mean(packs.size > 1) < 0.005


def test_an_item_never_issued_takes_its_peers_packs_unless_it_has_a_catalogue_figure():
    counts = np.zeros((12, 24))
    counts[:10, [3, 9]] = np.repeat([10, 30], 5)[:, None] * [1, 2]
    packs = find_packs(counts, np.zeros(12, int), np.arange(12) == 11)
    assert packs.size[9:].tolist() == [30, 20, 1]
    assert packs.size_biased[9:].tolist() == [30, (100 + 900) / (10 + 30), 1]
