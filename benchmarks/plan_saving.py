"""What optimising the whole kit saves: `python -m benchmarks.plan_saving FILE`.

FILE has a row for each item, with its price, its lead time and a column of demand for each month.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

import zipplan
from zipplan.core.arrays import FloatArray, IntArray
from zipplan.core.options.stock import PlanOptions
from zipplan.core.units import HOURS_PER_MONTH
from zipplan.fleet.history import read_history
from zipplan.fleet.stock.solver import solve
from zipplan.spares.model.supply import Supply
from zipplan.spares.single_site import chains
from zipplan.store.database import reading

_FILL_RATE = 0.95
_HELD_OUT_MONTHS = 24


def each_alone(supply: Supply, level: float) -> IntArray:
    """The fewest spares with which each item reaches this fill rate by itself."""
    low, high = np.zeros(len(supply), int), chains.ample_stock(supply) + 1
    while (low < high).any():
        middle = (low + high) // 2
        enough = chains.evaluate(supply, middle).fill_rate >= level
        low, high = np.where(enough, low, middle + 1), np.where(enough, middle, high)
    return high


def overall(supply: Supply, spares: IntArray) -> float:
    return float(np.average(chains.evaluate(supply, spares).fill_rate, weights=supply.demand_rate))


def alone_to_match(supply: Supply) -> IntArray:
    """Lowers the level that all items share until the overall fill rate is just met."""
    low, high = 0.0, _FILL_RATE
    for _ in range(20):
        middle = (low + high) / 2
        low, high = (
            (low, middle) if overall(supply, each_alone(supply, middle)) >= _FILL_RATE else (middle, high)
        )
    return each_alone(supply, high)


def replayed(demand: FloatArray, lead_hours: FloatArray, spares: IntArray) -> float:
    """The share of the last months' demand that the shelf would have met, each part reordered as it goes."""
    lead, items = np.rint(lead_hours / HOURS_PER_MONTH).astype(int), np.arange(len(spares))
    before, served = np.pad(demand.cumsum(axis=1), ((0, 0), (1, 0))), 0.0
    for month in range(demand.shape[1] - _HELD_OUT_MONTHS, demand.shape[1]):
        on_order = before[:, month] - before[items, np.maximum(month - lead, 0)]
        # With no lead time, a spare is back on the shelf before the next demand.
        on_shelf = np.where((lead == 0) & (spares > 0), np.inf, spares - on_order)
        served += np.clip(on_shelf, 0, demand[:, month]).sum()
    return served / demand[:, -_HELD_OUT_MONTHS:].sum()


def main(file: str) -> None:
    print("| Rates | Each item alone | `plan` | Saving | Fill rate in the replay |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        db = Path(scratch, "zipplan.db")
        for kind in ("items", "counts"):
            zipplan.load(kind, file, db=db)
        with reading(db) as connection:
            history = read_history(connection)
        for rates in ("point", "predictive"):
            options = PlanOptions(db=db, target=_FILL_RATE, measure="fill-rate", rates=rates)
            plan = solve(options)
            alone, together = plan.cost_of(alone_to_match(plan.network.supply)), plan.cost_of(plan.spares)
            earlier = solve(options.but(end=str(history.months[-_HELD_OUT_MONTHS - 1])))
            achieved = replayed(history.removals, earlier.network.supply.lead_hours, earlier.spares)
            print(
                f"| {rates} | {alone:,.0f} | {together:,.0f} | {1 - together / alone:.0%} | {achieved:.1%} |"
            )


if __name__ == "__main__":
    main(sys.argv[1])
