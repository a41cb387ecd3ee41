"""Large plans beside the first release: `python -m benchmarks.released [RAF_FILE]`.

Each whole command is timed as processor time, on its own copy of one database. The release is taken from the
repository's history. RAF_FILE is the Royal Air Force's monthly demand; without it those rows are left out.
"""

import contextlib
import io
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import generators
from benchmarks.timing import Timing, python, report

RELEASE = "eabf2fb"
_ROOT = Path(__file__).resolve().parents[1]
_RAF_ITEMS, _RAF_SITES, _UNITS_AT_A_SITE = 300, 5, 20
_RUN = (
    "import runpy, sys; sys.path.insert(0, sys.argv.pop(1)); runpy.run_module('zipplan', run_name='__main__')"
)
_RELEASED = Path("released")


def unpack_release() -> None:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=_ROOT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(_RELEASED, filter="data")


def run(source: Path, db: Path, *arguments: object) -> Timing:
    return python("-c", _RUN, source.resolve(), "--db", db, *arguments, repeats=1, processor=True)


def loaded(db: Path, **files: Path) -> Path:
    for kind, file in files.items():
        run(_RELEASED, db, "load", kind, file)
    return db


def released_plan(db: Path) -> Timing:
    return run(_RELEASED, db, "plan", "--format", "csv")


def plan(db: Path, *options: str) -> Timing:
    """The database is brought up to date first, which is no part of a plan."""
    copy = Path(shutil.copy(db, db.with_suffix(".copy.db")))
    run(_ROOT, copy, "db", "upgrade")
    return run(_ROOT, copy, "plan", "--format", "csv", *options)


def depot_database() -> Path:
    folder = Path("depot")
    generators.write_fleet(folder, items=2000, units=200, failures=200_000, sites=20, common=True)
    files = {kind: folder / f"{kind}.csv" for kind in ("items", "bom", "fleet", "failures")}
    return loaded(Path("depot.db"), **files, sites=folder / "depot.csv")


def raf_databases(file: Path) -> tuple[Path, Path, Path]:
    """The file as it is; its first items under a synthetic depot and fleet; and in quarterly lots."""
    whole = loaded(Path("raf.db"), items=file, counts=file)
    for kind in ("items", "counts"):
        run(_RELEASED, whole, "export", kind, "--output", f"{kind}.csv")
    items, counts = (
        pd.read_csv(f"{kind}.csv", dtype={"item": str}).dropna(axis=1, how="all")
        for kind in ("items", "counts")
    )
    some, sites = items.head(_RAF_ITEMS), [f"S{number}" for number in range(_RAF_SITES)]
    tables = {
        "items": some,
        "sites": {"site": ["DEPOT", *sites], "parent": [None] + ["DEPOT"] * _RAF_SITES, "transit_hours": 48},
        "bom": {"model": "M", "item": some["item"]},
        "fleet": {"unit": sites, "model": "M", "site": sites, "count": _UNITS_AT_A_SITE},
        "counts": counts[counts["item"].isin(some["item"])],
    }
    for kind, columns in tables.items():
        pd.DataFrame(columns).to_csv(f"raf-{kind}.csv", index=False)
    under_depot = loaded(Path("raf-depot.db"), **{kind: Path(f"raf-{kind}.csv") for kind in tables})
    quarter = 3 * counts.groupby("item")["failures"].sum() / counts["start"].nunique()
    lots = np.ceil(items["item"].map(quarter).fillna(1)).clip(lower=1).astype(int)
    items[["item"]].assign(order_quantity=lots).to_csv("lots.csv", index=False)
    return whole, under_depot, loaded(Path(shutil.copy(whole, "raf-lots.db")), items=Path("lots.csv"))


def main(raf_file: str | None = None) -> None:
    file = raf_file and Path(raf_file).resolve()
    print("| Work | zipplan | Memory | Release | Ratio | Target |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        unpack_release()
        db = depot_database()
        report("2,000 items at 20 sites", plan(db), released_plan(db), 1)
        if file:
            whole, under_depot, in_lots = raf_databases(file)
            baseline = released_plan(whole)
            report("RAF, 5,000 items", plan(whole), baseline, 0.7, 500)
            report("RAF, 300 items at five sites", plan(under_depot), baseline, 3, 1000)
            report("RAF, in fixed lots", plan(in_lots, "--strategy", "fixed-lot"), baseline, None)


if __name__ == "__main__":
    main(*sys.argv[1:])
