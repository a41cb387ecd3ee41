"""Seeded, synthetic input files of any size."""

from pathlib import Path

import numpy as np
import pandas as pd

_MODELS = 10
_DAYS = 4 * 365


def _names(prefix: str, count: int) -> np.ndarray:
    return np.array([f"{prefix}{number:06d}" for number in range(count)], object)


def kit_table(items: int, seed: int = 1, masses: bool = False) -> pd.DataFrame:
    """Prices and demands that each span about three orders of magnitude."""
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "item": _names("P", items),
            "price": rng.lognormal(6, 1.3, items).round(2),
            "demand_rate": rng.lognormal(-7, 1.2, items),
            "lead_hours": 24 * rng.integers(7, 90, items),
            **({"mass": rng.lognormal(0, 1, items).round(2) + 0.01} if masses else {}),
        }
    )


def write_fleet(
    folder: Path, items: int, units: int, failures: int, sites: int, common: bool = False
) -> None:
    """Writes items, bom, fleet, failures, and the sites with and without a depot.

    Each item belongs to one of ten models; with `common`, all belong to one model that every site has.
    """
    rng, models = np.random.default_rng(2), 1 if common else _MODELS
    item_names, unit_names, site_names = _names("P", items), _names("U", units), _names("S", sites)
    model_names, model_of = _names("M", models), np.arange(items) % models
    weight = rng.lognormal(0, 1, items)
    item = rng.choice(items, failures, p=weight / weight.sum())
    unit = model_of[item] + models * rng.integers(0, units // models, failures)
    tables = {
        "items": kit_table(items).drop(columns="demand_rate"),
        "bom": {"model": model_names[model_of], "item": item_names, "quantity": rng.integers(1, 4, items)},
        "fleet": {
            "unit": unit_names,
            "model": model_names[np.arange(units) % models],
            "site": site_names[np.arange(units) // models % sites],
            "in_service": "2021-01-01",
            "hours_per_day": rng.integers(6, 25, units),
        },
        "depot": {"site": ["DEPOT", *site_names], "parent": [None] + ["DEPOT"] * sites, "transit_hours": 48},
        "failures": {
            "date": np.datetime64("2022-01-01") + np.sort(rng.integers(0, _DAYS, failures)),
            "item": item_names[item],
            "unit": unit_names[unit],
            "quantity": 1,
            "finding": rng.choice(
                ["confirmed", "no-fault-found", "scheduled"], failures, p=[0.85, 0.1, 0.05]
            ),
            "downtime_hours": rng.lognormal(1, 0.7, failures).round(1),
        },
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.csv", index=False)


def write_features(folder: Path) -> None:
    """Rewrites items and bom: a tenth each are deferrable, non-critical, redundant or superseded."""
    items, bom = pd.read_csv(folder / "items.csv"), pd.read_csv(folder / "bom.csv")
    tenth = np.arange(len(items)) % 10
    items["criticality"] = np.select([tenth == 0, tenth == 1], ["deferrable", "non-critical"], "critical")
    items["defer_days"] = np.where(tenth == 0, 10, np.nan)
    items["replaced_by"] = items["item"].shift(-1).where(tenth == 3)
    bom["required"] = np.where(tenth == 2, np.maximum(bom["quantity"] - 1, 1), bom["quantity"])
    items.to_csv(folder / "items.csv", index=False)
    bom.to_csv(folder / "bom.csv", index=False)


def write_movements(path: Path, items: int, movements: int, sites: int) -> None:
    """A ledger in SAP's columns. Nine rows in ten are issues or returns, and so are stored."""
    rng = np.random.default_rng(3)
    weight = rng.lognormal(0, 1, items)
    types = rng.choice([261, 201, 262, 101, 311], movements, p=[0.7, 0.15, 0.05, 0.07, 0.03])
    ledger = {
        "Posting Date": np.datetime64("2022-01-01") + np.sort(rng.integers(0, _DAYS, movements)),
        "Movement Type": types,
        "Material": _names("P", items)[rng.choice(items, movements, p=weight / weight.sum())],
        "Quantity": rng.integers(1, 10, movements) * np.where(np.isin(types, (262, 101)), 1, -1),
        "Base Unit of Measure": "EA",
        "Plant": _names("S", sites)[rng.integers(0, sites, movements)],
    }
    pd.DataFrame(ledger).to_csv(path, index=False)
