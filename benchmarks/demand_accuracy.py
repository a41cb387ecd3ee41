"""Promised against achieved cover, on synthetic fleets and on real histories.

Run as `python -m benchmarks.demand_accuracy [FOLDER]`. FOLDER holds the public files named in REAL.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import zipplan
from zipplan.core.arrays import FloatArray
from zipplan.reliability.demand.demand_rate import Record
from zipplan.reliability.demand.rolling_origin import Cases, Replay, Trial
from zipplan.reliability.negative_binomial import quantile

FLEETS = ("Poisson", "rare", "lumpy", "unsteady", "sets", "wandering", "growing", "fading", "mixed")
MONTHS = 48
ORIGINS = np.arange(24, MONTHS - 2, 3)

# The kind of record, the file, how to read it, and the back-test's options where they are not the defaults.
REAL: dict[str, tuple[str, str, dict[str, Any], dict[str, Any]]] = {
    "PNNL": (
        "failures",
        "pnnl_hardware_log.csv",
        {"map": {"item": "What Failed"}, "where": {"Action Taken": "REPLACE"}},
        {},
    ),
    "RAF": ("counts", "raf_monthly_demand.xls", {"map": {"item": "Item Ref no"}}, {}),
    "Excavators": (
        "failures",
        "excavator_work_orders.csv",
        {"map": {"date": "BscStartDate", "item": "Part"}, "missing": ["NA"], "skip_bad": True},
        {},
    ),
    "Backblaze": (
        "lives",
        "backblaze_2013_drives.csv",
        {"map": {"item": "model", "start": "min_date", "end": "max_date", "failed_on": "first_fail"}},
        {"history": "3mo", "horizon": "1mo"},
    ),
}
OTHER_TRIALS: tuple[dict[str, Any], ...] = (
    {"level": 0.8},
    {"level": 0.99},
    {"horizon": "1mo"},
    {"horizon": "12mo"},
    {"history": "6mo"},
)


def synthetic(fleet: str, items: int = 1000, seed: int = 0) -> FloatArray:
    """[items, months] counts. Rates spread over three orders of magnitude, about one in three months."""
    rng = np.random.default_rng(seed)
    mean = rng.lognormal(-1, 1.5, (items, 1)) * np.ones(MONTHS)
    lumpy = rng.gamma(mean / 4, 4)
    rates = {
        "Poisson": mean,
        "rare": mean / 30,
        "lumpy": lumpy,
        "unsteady": rng.exponential(mean),
        "sets": mean / 2,
        "wandering": mean * np.exp(rng.normal(0, 0.12, mean.shape).cumsum(axis=1)),
        "growing": mean * np.linspace(0.2, 2, MONTHS),
        "fading": mean * np.linspace(2, 0.2, MONTHS),
        "mixed": np.where(np.arange(items)[:, None] % 3, mean, lumpy),
    }
    size = rng.choice([1, 1, 2, 4, 10], (items, 1)) if fleet == "sets" else 1
    return (size * rng.poisson(rates[fleet])).astype(float)


def record(counts: Any, hours: Any = 1.0, **given: Any) -> Record:
    """Monthly counts of items that are all peers, with nothing else known unless it is `given`."""
    counts = np.atleast_2d(np.asarray(counts, float))
    items = len(counts)
    plain = {
        "joined": np.zeros(counts.shape, bool),
        "undated_counts": np.zeros(items),
        "undated_exposure": np.zeros(items),
        "catalogue": np.full(items, np.nan),
        "peers": np.zeros(items, int),
    }
    return Record(counts, hours * np.ones(counts.shape), **(plain | given))


def replayed(counts: FloatArray, method: str) -> Cases:
    """Three months ahead from 24, at 0.95."""
    return Replay(record(counts), Trial(24, 3, 0.95), np.zeros(len(counts), bool)).cases(method, ORIGINS)


def synthetic_scores(counts: FloatArray) -> dict[str, float]:
    point, ours = replayed(counts, "point"), replayed(counts, "predictive")
    return {
        "poisson_promised": point.promised.mean(),
        "poisson_achieved": point.achieved,
        "promised": ours.promised.mean(),
        "achieved": ours.achieved,
        "loss_ratio": ours.pinball_loss(0.95) / point.pinball_loss(0.95),
    }


def stock_ratio(counts: FloatArray) -> float:
    """Predictive stock over that of Gamma-Poisson with a prior of ½."""
    shape = np.array([counts[:, origin - 24 : origin].sum(axis=1) + 0.5 for origin in ORIGINS])
    return replayed(counts, "predictive").stock.mean() / quantile(0.95, shape * 3 / 24, shape).mean()


def load_real(name: str, folder: Path, scratch: Path) -> Path:
    kind, file, reading, _ = REAL[name]
    db = scratch / f"{name}.db"
    rejected = scratch / "rejected.csv" if reading.get("skip_bad") else None
    zipplan.load(kind, folder / file, db=db, rejected=rejected, **reading)
    return db


def real_scores(name: str, db: Path, **trial: Any) -> dict[str, float]:
    point, _, ours = zipplan.backtest(db=db, **(REAL[name][3] | trial)).rows.itertuples()
    return {
        "poisson_promised": point.promised,
        "poisson_achieved": point.achieved,
        "promised": ours.promised,
        "achieved": ours.achieved,
        "loss_ratio": ours.pinball_loss / point.pinball_loss,
        "poisson_stock": point.mean_stock,
        "stock": ours.mean_stock,
    }


def show(scores: dict[str, dict[str, float]]) -> None:
    print(pd.DataFrame(scores).T.round(3).to_string(), end="\n\n")


def main() -> None:
    show({fleet: synthetic_scores(synthetic(fleet)) for fleet in FLEETS})
    print(f"On Poisson demand, stock is {stock_ratio(synthetic('Poisson')):.3f} of Gamma-Poisson's.\n")
    if len(sys.argv) < 2:
        return
    with tempfile.TemporaryDirectory() as scratch:
        loaded = {name: load_real(name, Path(sys.argv[1]), Path(scratch)) for name in REAL}
        show({name: real_scores(name, db) for name, db in loaded.items()})
        for name in ("PNNL", "RAF", "Excavators"):
            show({f"{name} {trial}": real_scores(name, loaded[name], **trial) for trial in OTHER_TRIALS})


if __name__ == "__main__":
    main()
