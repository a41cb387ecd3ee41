"""The time that age, season, sites, packs and jumps add to `plan`.

Run as `python -m benchmarks.demand_time [RAF_FILE]`. The whole command is timed as processor time, with them
and without. RAF_FILE is the Royal Air Force's monthly demand.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import zipplan
from benchmarks import generators
from benchmarks.fleet_effects import fleet_at_sites, loaded, seasonal_fleet, wearing_fleet
from benchmarks.timing import python, report

_MOST = 4 / 3
_PLAN = "import runpy; runpy.run_module('zipplan', run_name='__main__')"
# The screen for wear-out stays, since a plan at a constant rate warns of it.
_WITHOUT = """
from zipplan.fleet import ageing, demand_model, realistic
from zipplan.fleet.lives.life_fits import wearing_out
from zipplan.reliability.demand import demand_rate
ageing.wear_of_fleet = lambda db, history: (wearing_out(db, history.items, history.sources), None, None)
demand_model.read_site_history = realistic.jump_weights = lambda *_: None
demand_rate.estimate_season = lambda counts, *_: demand_rate.Season.flat(len(counts))
demand_rate._in_packs = demand_rate.predictive
"""


def databases(scratch: Path, raf_file: str | None) -> Iterator[tuple[str, Path]]:
    for name, (tables, _) in {
        "200 items that all wear out": wearing_fleet(200, 100, years=3, life_years=5),
        "2,000 seasonal items": seasonal_fleet(2000, 36, 0.6),
        "500 items at five unequal sites": fleet_at_sites(500, (0.5, 0.7, 1, 1.4, 2)),
    }.items():
        with loaded(tables) as db:
            yield name, db
    generators.write_fleet(scratch, items=2000, units=200, failures=200_000, sites=20, common=True)
    for kind in ("items", "bom", "fleet", "failures"):
        zipplan.load(kind, scratch / f"{kind}.csv", db=scratch / "sites.db")
    yield "2,000 items at 20 sites", scratch / "sites.db"
    if raf_file:
        for kind in ("items", "counts"):
            zipplan.load(kind, raf_file, db=scratch / "raf.db")
        yield "RAF, 5,000 items", scratch / "raf.db"


def main(raf_file: str | None = None) -> None:
    print("| Work | With | Memory | Without | Ratio | Target |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for name, db in databases(Path(scratch), raf_file):
            ours, plain = (
                python("-c", first + _PLAN, "--db", db, "plan", "--format", "csv", repeats=2, processor=True)
                for first in ("", _WITHOUT)
            )
            report(name, ours, plain, _MOST)


if __name__ == "__main__":
    main(*sys.argv[1:])
