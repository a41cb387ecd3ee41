"""The whole job on a synthetic fleet: load, order, report."""

import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

import zipplan
from zipplan.core.bundled import bundled
from zipplan.core.errors import DataError
from zipplan.core.kinds import DEMO_KINDS
from zipplan.core.message import Message
from zipplan.core.options.records import Demo
from zipplan.core.result import Result
from zipplan.core.reuse import Kept, reusing

_DATABASE, _BUY_LIST, _REPORT = "zipplan.db", "buy.xlsx", "report.html"


def demo(options: Demo) -> Result:
    folder = Path(options.folder)
    db = build_database(folder)
    with reusing(Kept()):
        order = zipplan.buy(db=db)
        report = zipplan.report(folder / _REPORT, db=db, subtitle="Synthetic demo fleet")
    zipplan.write(_with_buy_list(order), folder / _BUY_LIST)
    found = pd.DataFrame(_findings(db), columns=["finding", "item", "evidence", "try"], dtype=object)
    headline = Message(
        "demo.headline",
        n=report.summary["items"],
        report=str(folder / _REPORT),
        buy_list=str(folder / _BUY_LIST),
        order=order.headline,
        folder=str(folder),
    )
    summary = {
        "synthetic": True,
        **{name: order.summary[name] for name in ("buy", "purchase_cost", "readiness_now", "readiness")},
        "alerts": report.summary["alerts"],
        "database": str(db),
        "buy_list": str(folder / _BUY_LIST),
        "report": str(folder / _REPORT),
    }
    return Result(headline, summary, found)


def _with_buy_list(order: Result) -> Result:
    """Scripts read the demo's workbook by the sheet and the columns that a plan's has."""
    lines = order.rows.rename(columns={"site": "deliver_to", "buy": "quantity", "purchase_cost": "amount"})
    columns = ["item", "name", "deliver_to", "quantity", "price", "amount", "lead_days", "price_assumed"]
    return replace(order, tables={"buy_list": lines[columns], **order.tables})


def _findings(db: Path) -> Iterator[tuple[str, str, Message, str]]:
    control, fit, rates = zipplan.control(db=db, latest=True), zipplan.fit(db=db), zipplan.rates(db=db)
    for row in control.rows.query("drift").itertuples():
        evidence = Message("demo.drift", n=row.failures, period=row.period, expected=row.expected)
        yield "drifts up", row.item, evidence, f"zipplan control {row.item}"
    # Among so many items a few seem to wear out by chance, so only the surest is named.
    for row in fit.rows.query("verdict == 'wear-out'").nsmallest(1, "shape_p").itertuples():
        evidence = Message("demo.wear_out", shape=row.shape, n=row.failures)
        yield "wears out", row.item, evidence, f"zipplan policy advise --item {row.item}"
    for row in rates.rows.query("failures == 0").nlargest(1, "exposure_hours").itertuples():
        evidence = Message("demo.no_failure", hours=round(row.exposure_hours))
        yield "never fails", row.item, evidence, f"zipplan explain {row.item}"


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
                for kind in DEMO_KINDS:
                    zipplan.load(kind, folder / f"{kind}.csv", db=draft)
                draft.replace(database)
    except OSError as error:
        raise DataError(Message("demo.cannot_build", folder=str(folder), reason=error.strerror)) from error
    return database


def _refuse_to_overwrite(folder: Path, examples: list[Path]) -> None:
    present = [example for example in examples if (folder / example.name).exists()]
    in_the_way = [e.name for e in present if e.read_bytes() != (folder / e.name).read_bytes()]
    if len(present) < len(examples):
        in_the_way += [name for name in (_DATABASE, _BUY_LIST, _REPORT) if (folder / name).exists()]
    if in_the_way:
        raise DataError(Message("demo.would_overwrite", names=in_the_way, folder=str(folder)))
