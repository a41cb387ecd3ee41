"""Times zipplan beside its baselines and peers: `python -m benchmarks.speed [CASE]...`.

The `postgres` case needs ZIPPLAN_TEST_POSTGRES, the URL of a database in which it may create a schema.
"""

import contextlib
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

import zipplan
from benchmarks import generators, pages, peers
from benchmarks.timing import Timing, python, report

_BARE_LOAD = """
import sys, pandas, {module}
pandas.read_csv(sys.argv[1]).to_sql("bare", {module}.{connect}(sys.argv[2]), index=False)
"""
# pandas is about three times quicker on the sqlite3 module than through SQLAlchemy.
_BARE_SQLITE = _BARE_LOAD.format(module="sqlite3", connect="connect")
_BARE_SERVER = _BARE_LOAD.format(module="sqlalchemy", connect="create_engine")
_READERS = ("plan", "control", "rates")
_GIGABYTE = 1000


def command(db: object, *arguments: object, before: Callable[[], object] = lambda: None) -> Timing:
    return python("-m", "zipplan", "--db", db, *arguments, before=before)


def load_catalogue(folder: Path, db: Path | str, kinds: tuple[str, ...] = ("items", "bom", "fleet")) -> None:
    for kind in kinds:
        zipplan.load(kind, folder / f"{kind}.csv", db=db)


@cache
def imports() -> Timing:
    return python("-c", "import pandas, scipy.stats, sqlalchemy")


@cache
def fleet_files(items: int) -> Path:
    folder = Path(f"fleet-{items}")
    generators.write_fleet(folder, items, units=items // 10, failures=100 * items, sites=1)
    return folder


@cache
def fleet_timings(items: int) -> dict[str, Timing]:
    folder = fleet_files(items)
    empty, db = folder / "catalogue.db", folder / "zipplan.db"
    load_catalogue(folder, empty)
    load = command(db, "load", "failures", folder / "failures.csv", before=lambda: shutil.copy(empty, db))
    return {"load": load} | {name: command(db, name, "--format", "csv") for name in _READERS}


@cache
def kit_timing(items: int) -> Timing:
    generators.kit_table(items).to_csv("kit.csv", index=False)
    return command("unused", "kit", "kit.csv", "--format", "csv")


def fleet() -> None:
    bare_db = Path("bare.db")
    log = fleet_files(10_000) / "failures.csv"
    bare = python("-c", _BARE_SQLITE, log, bare_db, before=lambda: bare_db.unlink(missing_ok=True))
    for name, timing in fleet_timings(10_000).items():
        report(f"`{name}`, 1,000,000 failures", timing, bare, 1.5 if name == "load" else 1, _GIGABYTE)


def movements() -> None:
    folder = fleet_files(10_000)
    generators.write_movements(folder / "movements.csv", items=10_000, movements=1_000_000, sites=5)
    empty, db = folder / "no-history.db", folder / "history.db"
    load_catalogue(folder, empty)

    def load(kind: str) -> Timing:
        arguments = ("-m", "zipplan", "--db", db, "load", kind, folder / f"{kind}.csv")
        return python(*arguments, before=lambda: shutil.copy(empty, db), processor=True)

    report("`load`, 1,000,000 movements", load("movements"), load("failures"), 1.5, _GIGABYTE)


def start() -> None:
    report("`kit`, 10,000 items", kit_timing(10_000), imports(), 2.5)
    report("`--help`", python("-m", "zipplan", "--help"), imports(), 0.25)


def depot() -> None:
    folder = Path("depot")
    generators.write_fleet(folder, items=2000, units=200, failures=200_000, sites=20, common=True)
    db = folder / "zipplan.db"
    load_catalogue(folder, db, ("items", "bom", "fleet", "failures"))
    alone = command(db, "plan", "--format", "csv")
    zipplan.load("sites", folder / "depot.csv", db=db)
    report("`plan`, a depot and 20 sites", command(db, "plan", "--format", "csv"), alone, 3)


def features() -> None:
    folder = Path("features")
    generators.write_fleet(folder, items=1000, units=100, failures=100_000, sites=5, common=True)
    db = folder / "zipplan.db"
    load_catalogue(folder, db, ("items", "bom", "fleet", "failures"))
    plain = command(db, "plan", "--format", "csv")
    generators.write_features(folder)
    load_catalogue(folder, db, ("items", "bom"))
    report("`plan`, 1,000 items with features", command(db, "plan", "--format", "csv"), plain, 2)
    generators.kit_table(1000, masses=True).to_csv("mission.csv", index=False)
    masses = [
        zipplan.kit("mission.csv", mission="90d", minimise=sum_).summary["mass"] for sum_ in ("cost", "mass")
    ]
    mission = ("unused", "kit", "mission.csv", "--mission", "90d", "--format", "csv")
    limited = command(*mission, "--max-mass", sum(masses) / 2)
    report("`kit`, 1,000 items within a mass", limited, command(*mission), 10)


def browser() -> None:
    folder = fleet_files(10_000)
    db = folder / "served.db"
    load_catalogue(folder, db, ("items", "bom", "fleet", "failures"))
    status = command(db, "status")
    for name, timing in pages.timings(db):
        report(f"The {name} page, 10,000 items", timing, status, 0.2)


def growth() -> None:
    small = fleet_timings(1000) | {"kit": kit_timing(10_000)}
    large = fleet_timings(10_000) | {"kit": kit_timing(100_000)}
    for name in ("load", "plan", "control", "kit"):
        report(
            f"`{name}`, ten times the size", large[name], small[name], 12, 12 * (small[name].megabytes or 0)
        )


def postgres() -> None:
    if not (server := os.environ.get("ZIPPLAN_TEST_POSTGRES")):
        print("PostgreSQL is left out: ZIPPLAN_TEST_POSTGRES is not set.", file=sys.stderr)
        return
    import psycopg

    folder, schema = fleet_files(10_000), f"zipplan_bench_{os.getpid()}"
    url = f"{server}{'&' if '?' in server else '?'}options=-csearch_path%3D{schema}"
    with psycopg.connect(server, autocommit=True) as admin:

        def empty() -> None:
            admin.execute(f"DROP SCHEMA IF EXISTS {schema} CASCADE; CREATE SCHEMA {schema}")

        try:
            driver = url.replace("postgresql:", "postgresql+psycopg:", 1)
            bare = python("-c", _BARE_SERVER, folder / "failures.csv", driver, before=empty, repeats=1)
            load = command(
                url,
                "load",
                "failures",
                folder / "failures.csv",
                before=lambda: (empty(), load_catalogue(folder, url)),
            )
            report("`load` on PostgreSQL", load, bare, None)
            report("`plan` on PostgreSQL", command(url, "plan", "--format", "csv"), bare, None)
        finally:
            admin.execute(f"DROP SCHEMA IF EXISTS {schema} CASCADE")


CASES = {
    case.__name__: case
    for case in (
        fleet,
        movements,
        start,
        depot,
        features,
        browser,
        peers.milp,
        peers.redundancy,
        peers.weibull,
        peers.age,
        growth,
        postgres,
    )
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(CASES):
        sys.exit(f"No such case: {', '.join(unknown)}. There are {', '.join(CASES)}.")
    print("| Work | zipplan | Memory | Baseline | Ratio | Target |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for name in names or CASES:
            CASES[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
