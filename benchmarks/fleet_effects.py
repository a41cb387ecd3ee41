"""Cover and cost on synthetic fleets that age, have a season, or differ by site.

Run as `python -m benchmarks.fleet_effects [age] [season] [sites]`. Each fleet is loaded from files, and
judged against its true process. "Plain" is the same model with that one effect left out.
"""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy import stats

import zipplan
from benchmarks.demand_accuracy import show
from zipplan.core.arrays import FloatArray
from zipplan.core.units import HOURS_PER_MONTH, HOURS_PER_YEAR
from zipplan.reliability.demand.season import Season

END = np.datetime64("2026-01-01T00", "h")
LAST_DAY = "2025-12-31"
LEAD_HOURS = 2 * HOURS_PER_MONTH
_LEFT_OUT: dict[str, tuple[str, Any]] = {
    "age": ("zipplan.fleet.demand_model.aged_items", lambda *_: {}),
    "season": ("zipplan.reliability.demand.demand_rate.estimate_season", lambda c, *_: Season.flat(len(c))),
    "sites": ("zipplan.fleet.demand_model.read_site_history", lambda *_: None),
}


@contextmanager
def loaded(tables: dict[str, Any]) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch:
        db = Path(scratch, "zipplan.db")
        for kind, columns in tables.items():
            pd.DataFrame(columns).to_csv(file := Path(scratch, f"{kind}.csv"), index=False)
            zipplan.load(kind, file, db=db)
        yield db


def names(prefix: str, numbers: Any) -> np.ndarray:
    return np.char.add(prefix, np.char.zfill(np.asarray(numbers).astype(str), 4))


def day(hours: FloatArray) -> np.ndarray:
    return (END + np.floor(hours).astype("m8[h]")).astype("M8[D]")


def wearing_fleet(
    items: int,
    units: int,
    years: float,
    life_years: float,
    *,
    log_years: float = np.inf,
    fitted: int = 1,
    limit_years: float = np.inf,
    shape: float = 3,
    seed: int = 0,
) -> tuple[dict[str, Any], pd.DataFrame]:
    """Weibull parts on units that entered over the first fifth of `years`, and run all day.

    Gives the files, and the `item` and `hours` from the end of every removal to come in five years.
    """
    rng, limit = np.random.default_rng(seed), limit_years * HOURS_PER_YEAR
    entry = -24 * np.rint(years * 365.25 * rng.uniform(0.8, 1, units))
    scale = life_years * HOURS_PER_YEAR * rng.uniform(0.85, 1.15, items)
    item, unit, _ = np.indices((items, units, fitted)).reshape(3, -1)
    clock, rounds = entry[unit], []
    while clock.min() < 5 * HOURS_PER_YEAR:
        age = np.minimum(scale[item] * rng.weibull(shape, len(item)), limit)
        clock = clock + age
        rounds.append(pd.DataFrame({"item": item, "unit": unit, "hours": clock, "age": age}))
    removals = pd.concat(rounds).sort_values("hours")
    log = removals[removals["hours"].between(-log_years * HOURS_PER_YEAR, 0)]
    item_names = names("P", np.arange(items))
    tables = {
        "items": {"item": item_names, "price": 100, "lead_hours": LEAD_HOURS}
        | ({"replacement_age_hours": limit} if np.isfinite(limit) else {}),
        "bom": {"model": "M", "item": item_names, "quantity": fitted},
        "fleet": {"unit": names("U", np.arange(units)), "model": "M", "in_service": day(entry)},
        "failures": {
            "date": day(log["hours"].to_numpy()),
            "item": names("P", log["item"]),
            "unit": names("U", log["unit"]),
            "age_hours": log["age"].round(1).to_numpy(),
            "finding": np.where(log["age"] == limit, "scheduled", "confirmed"),
        },
    }
    return tables, removals[removals["hours"] > 0]


def seasonal_fleet(items: int, months: int, swing: float, seed: int = 0) -> tuple[dict[str, Any], FloatArray]:
    """Monthly counts that end in a September, at 1 ± `swing` times the mean, with the peak in January.

    Gives the files, and [items, 12] mean demands for the months that follow.
    """
    rng = np.random.default_rng(seed)
    month = np.datetime64("2025-10") + np.arange(-months, 12)
    mean = rng.lognormal(0.5, 1, (items, 1)) * (1 + swing * np.cos(2 * np.pi * month.astype(int) / 12))
    item_names = names("P", np.arange(items))
    counts = dict(zip(month[:months].astype(str), rng.poisson(mean[:, :months]).T, strict=True))
    prices = {"item": item_names, "price": 100, "lead_hours": LEAD_HOURS}
    return {"items": prices, "counts": {"item": item_names, **counts}}, mean[:, months:]


def fleet_at_sites(
    items: int, factors: Any, *, by_item: bool = False, seed: int = 0
) -> tuple[dict[str, Any], FloatArray]:
    """Three years of ten units at each site. With `by_item`, each item has the factors in its own order.

    Gives the files, and [items, sites] removals per hour.
    """
    rng, span = np.random.default_rng(seed), 24 * 1096
    factor = np.tile(factors, (items, 1))
    rate = (
        rng.lognormal(1, 1, (items, 1))
        / HOURS_PER_YEAR
        * (rng.permuted(factor, axis=1) if by_item else factor)
    )
    counts = rng.poisson(rate * span)
    item, site = (np.repeat(each.ravel(), counts.ravel()) for each in np.indices(rate.shape))
    item_names, unit = names("P", np.arange(items)), np.arange(10 * len(factors))
    tables = {
        "items": {"item": item_names, "price": rng.lognormal(5, 1, items).round(), "lead_hours": LEAD_HOURS},
        "bom": {"model": "M", "item": item_names},
        "fleet": {"unit": names("U", unit), "model": "M", "site": names("S", unit // 10), "count": 20},
        "failures": {
            "date": day(-span * rng.random(len(item))),
            "item": names("P", item),
            "unit": names("U", 10 * site + rng.integers(0, 10, len(item))),
        },
    }
    return tables, rate


def fill_rate(spares: Any, pipeline: FloatArray) -> Any:
    """Under one-for-one supply and Poisson demand, over the items of each column."""
    return (pipeline * stats.poisson.cdf(spares - 1, pipeline)).sum(axis=0) / pipeline.sum(axis=0)


def age_scores(db: Path, coming: pd.DataFrame, years: int) -> dict[str, float]:
    rows = zipplan.forecast(db=db, horizon=f"{years}y", end=LAST_DAY).rows
    used = np.bincount(coming["item"], coming["hours"] < years * HOURS_PER_YEAR, len(rows))
    return {
        "cover": float(np.mean(used <= rows["quantity"])),
        "stock": rows["quantity"].mean(),
        "expected": rows["expected"].mean(),
        "used": used.mean(),
    }


def season_scores(db: Path, mean: FloatArray) -> dict[str, float]:
    rows = zipplan.forecast(db=db, horizon="1y", period="month").rows
    quantity = rows["quantity"].to_numpy(float).reshape(mean.shape)
    plan = zipplan.plan(db=db, measure="fill-rate", target=0.95, at="2025-12-15").rows
    pipeline = mean[:, 2:5] @ [0.5, 1, 0.5]
    return {
        "peak_cover": stats.poisson.cdf(quantity[:, 3], mean[:, 3]).mean(),
        "stock": quantity.mean(),
        "peak_fill": fill_rate(plan["spares"].to_numpy(), pipeline),
    }


def site_scores(db: Path, rate: FloatArray) -> dict[str, float]:
    plan = zipplan.plan(db=db, measure="fill-rate", target=0.95)
    spares = plan.rows.sort_values(["item", "site"])["spares"].to_numpy().reshape(rate.shape)
    return {"worst_fill": fill_rate(spares, rate * LEAD_HOURS).min(), "cost": plan.summary["cost"]}


def _beside_plain(effect: str, scores: Any, *arguments: Any) -> dict[str, float]:
    with patch(*_LEFT_OUT[effect]):
        plain = scores(*arguments)
    return scores(*arguments) | {f"plain_{name}": value for name, value in plain.items()}


def age() -> None:
    fleets: dict[str, dict[str, Any]] = {
        "young, 6 failures an item": {"units": 60, "years": 2.6, "life_years": 5},
        "young, 15 failures": {"units": 100, "years": 3, "life_years": 5},
        "young, 60 failures, 4 to a unit": {"units": 100, "years": 3, "life_years": 5, "fitted": 4},
        "old, 3 years of log": {"units": 40, "years": 20, "life_years": 3, "log_years": 3},
        "replacement age": {"units": 60, "years": 2.8, "life_years": 5, "limit_years": 3},
    }
    scores = {}
    for name, fleet in fleets.items():
        tables, coming = wearing_fleet(200, **fleet)
        with loaded(tables) as db:
            scores |= {f"{name}, {n}y": _beside_plain("age", age_scores, db, coming, n) for n in (1, 5)}
    show(scores)


def season() -> None:
    scores = {}
    for items, months, swing in ((200, 36, 0.6), (200, 24, 0.6), (10, 36, 0.6), (200, 36, 0)):
        tables, mean = seasonal_fleet(items, months, swing)
        with loaded(tables) as db:
            scores[f"{items} items, {months} months, ±{swing}"] = _beside_plain(
                "season", season_scores, db, mean
            )
    show(scores)


def sites() -> None:
    unequal, scores = (0.5, 0.7, 1, 1.4, 2), {}
    for name, items, factors, by_item in (
        ("unequal", 200, unequal, False),
        ("unequal, 20 items", 20, unequal, False),
        ("unequal item by item", 200, unequal, True),
        ("alike", 200, np.ones(5), False),
        ("alike, 20 items", 20, np.ones(5), False),
    ):
        tables, rate = fleet_at_sites(items, factors, by_item=by_item)
        with loaded(tables) as db:
            scores[name] = _beside_plain("sites", site_scores, db, rate)
    show(scores)


if __name__ == "__main__":
    for case in (age, season, sites):
        if case.__name__ in sys.argv[1:] or len(sys.argv) < 2:
            case()
