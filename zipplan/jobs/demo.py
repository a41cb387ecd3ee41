"""The whole job on a synthetic fleet: load, plan, report."""

import os
import shutil
import tempfile
from pathlib import Path

import zipplan
from zipplan.bundled import bundled
from zipplan.errors import DataError, some_of
from zipplan.result import Result

_LOADED = ("items", "sites", "bom", "fleet", "usage", "failures", "stock")
_DATABASE, _BUY_LIST, _REPORT = "zipplan.db", "buy.xlsx", "report.html"


def demo(folder: str | os.PathLike[str] = "zipplan-demo") -> Result:
    """Builds the example database, buy list and report in a folder, and returns the plan."""
    folder = Path(folder)
    db = build_database(folder)
    plan: Result = zipplan.plan(db=db)
    zipplan.write(plan, folder / _BUY_LIST)
    zipplan.report(folder / _REPORT, db=db)
    return plan


def build_database(folder: Path) -> Path:
    """Copies the example files and loads them. A database left by an earlier demo is kept as it is."""
    examples, database = sorted((bundled("data") / "demo").glob("*.csv")), folder / _DATABASE
    try:
        _refuse_to_overwrite(folder, examples)
        folder.mkdir(parents=True, exist_ok=True)
        for example in examples:
            shutil.copyfile(example, folder / example.name)
        if not database.exists():
            with tempfile.TemporaryDirectory(dir=folder) as scratch:
                draft = Path(scratch, _DATABASE)
                for kind in _LOADED:
                    zipplan.load(kind, folder / f"{kind}.csv", db=draft)
                draft.replace(database)
    except OSError as error:
        raise DataError(f"Cannot build the demo in {folder}: {error.strerror}. Name another folder.") from error
    return database


def _refuse_to_overwrite(folder: Path, examples: list[Path]) -> None:
    present = [example for example in examples if (folder / example.name).exists()]
    in_the_way = [e.name for e in present if e.read_bytes() != (folder / e.name).read_bytes()]
    if len(present) < len(examples):
        in_the_way += [name for name in (_DATABASE, _BUY_LIST, _REPORT) if (folder / name).exists()]
    if in_the_way:
        raise DataError(
            f"The demo would overwrite {some_of(in_the_way)} in {folder}. "
            "Name another folder: zipplan demo FOLDER. Nothing was changed."
        )
