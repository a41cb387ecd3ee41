"""The readiness to expect against a replay, and the stock for parts in packs.

Run as `python -m benchmarks.realistic [FOLDER]`. FOLDER holds the two public files named in `real_histories`.
The replay here shares no code with `backtest --plan`: it reads readiness at month ends, with lead times in
whole months.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import zipplan
from benchmarks.demand_accuracy import synthetic
from zipplan.core.arrays import FloatArray, IntArray
from zipplan.core.result import Result
from zipplan.core.units import HOURS_PER_MONTH

KIT_ITEMS, KITS, SYNTHETIC_KITS = 500, 30, 3
ISSUES_A_MONTH, PACK_LEAD_MONTHS = 0.07, 1.5

# Counts by item and month, prices, lead times in months, and the months that a plan sees.
History = tuple[FloatArray, FloatArray, FloatArray, int]


def in_packs(items: int = 200, months: int = 36) -> tuple[FloatArray, IntArray]:
    """Synthetic counts of issues of one to three packs, and each item's pack."""
    rng = np.random.default_rng(0)
    pack, issues = rng.choice([1, 1, 2, 4, 20, 100], items), rng.poisson(ISSUES_A_MONTH, (items, months))
    packs = rng.multinomial(issues, [1 / 3] * 3) @ [1.0, 2.0, 3.0]
    return pack[:, None] * packs, pack


def pack_cover(stock: FloatArray, pack: IntArray, months: float) -> FloatArray:
    """The true chance that each stock of `in_packs` lasts, by its generating function."""
    z = np.exp(-2j * np.pi * np.arange(64) / 64)
    chances = np.fft.ifft(np.exp(ISSUES_A_MONTH * months * ((z + z**2 + z**3) / 3 - 1))).real
    return chances.cumsum()[np.minimum(stock // pack, 63).astype(int)]


def planned(counts: FloatArray, price: FloatArray, lead: FloatArray) -> Result:
    names = [f"P{n:04d}" for n in range(len(counts))]
    months = (np.datetime64("2010-01") + np.arange(counts.shape[1])).astype(str)
    items = pd.DataFrame({"item": names, "price": price, "lead_hours": lead * HOURS_PER_MONTH})
    with tempfile.TemporaryDirectory() as scratch:
        db = Path(scratch, "zipplan.db")
        zipplan.load("items", items, db=db)
        zipplan.load("counts", pd.DataFrame(counts, columns=months).assign(item=names), db=db)
        return zipplan.plan(db=db)


def spares_of(plan: Result) -> FloatArray:
    return plan.rows.sort_values("item")["spares"].to_numpy(float)


def kit_scores(history: History, rng: np.random.Generator) -> dict[str, float]:
    """The replay starts one median lead time after the plan, when its pipelines hold unseen demand."""
    counts, price, lead, seen = history
    kit = rng.permutation(np.flatnonzero(counts[:, :seen].any(axis=1)))[:KIT_ITEMS]
    counts, lead = counts[kit], lead[kit].astype(int)
    plan = planned(counts[:, :seen], price[kit], lead)
    before = np.pad(counts.cumsum(axis=1), ((0, 0), (1, 0)))
    ends = np.arange(seen + int(np.median(lead)), counts.shape[1] + 1)
    due = before[:, ends] - np.take_along_axis(before, np.maximum(ends - lead[:, None], 0), axis=1)
    return {
        "promised": plan.summary["readiness"],
        "realistic": plan.summary["readiness_realistic"],
        "replay": (due <= spares_of(plan)[:, None]).all(axis=0).mean(),
    }


def real_histories(folder: Path) -> Iterator[tuple[str, History]]:
    """Plans see the first two thirds. The manufacturer's weeks go to the month in which they start."""
    raf = pd.read_excel(folder / "raf_monthly_demand.xls", engine="calamine").iloc[:, 2:].to_numpy(float)
    yield "RAF", (raf[:, 2:], raf[:, 1], raf[:, 0], 56)
    rows = pd.read_excel(folder / "manufacturer_weekly_demand.xlsx", header=None, engine="calamine")[6:]
    weeks = rows.iloc[:, 9:].to_numpy(float)
    month = (np.datetime64("2012-01-02") + 7 * np.arange(weeks.shape[1])).astype("M8[M]")
    counts = np.rint(weeks @ (month[:, None] == np.unique(month)[:-1]))
    lead = np.rint(rows[5].to_numpy(float) * 7 * 24 / HOURS_PER_MONTH)
    yield "Manufacturer", (counts, rows[2].to_numpy(float), lead, 22)


def summed_up(scores: list[dict[str, float]]) -> dict[str, float]:
    """Errors are kit by kit. `floor` is that of the best single figure for all, chosen with hindsight."""
    kits = pd.DataFrame(scores)
    errors = {
        f"{name}_error": (kits[name] - kits["replay"]).abs().mean() for name in ("promised", "realistic")
    }
    return {**kits.mean(), **errors, "floor": (kits["replay"] - kits["replay"].median()).abs().mean()}


def main() -> None:
    rng, results = np.random.default_rng(0), {}
    for fleet in ("Poisson", "lumpy", "wandering"):
        price, lead = rng.lognormal(3, 1.5, 2000), rng.integers(1, 5, 2000).astype(float)
        history = synthetic(fleet, 2000), price, lead, 32
        results[fleet] = summed_up([kit_scores(history, rng) for _ in range(SYNTHETIC_KITS)])
    for name, history in real_histories(Path(sys.argv[1])) if len(sys.argv) > 1 else ():
        results[name] = summed_up([kit_scores(history, rng) for _ in range(KITS)])
    print(pd.DataFrame(results).T.round(3).to_string())
    counts, pack = in_packs()
    spares = spares_of(planned(counts, np.ones(len(pack)), np.full(len(pack), PACK_LEAD_MONTHS)))
    readiness = pack_cover(spares, pack, PACK_LEAD_MONTHS).prod()
    known = next(n for n in range(64) if pack_cover(n * pack, pack, PACK_LEAD_MONTHS).prod() >= 0.95)
    print(
        f"\nPacks: {spares.sum():,.0f} spares give {readiness:.1%}. Known packs need {known * pack.sum():,}."
    )


if __name__ == "__main__":
    main()
