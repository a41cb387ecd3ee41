"""A plan for a real store beside the textbook rule, both replayed on later weeks; and the time of `buy`.

Run as `python -m benchmarks.textbook_rule WORKBOOK`, with the manufacturer's weekly demand of de Haan (2021).
The rule orders the same lots at mean + z × standard deviation of the demand in a lead time.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import zipplan
from benchmarks.timing import python, report
from zipplan.core.arrays import FloatArray

WEEKS_SEEN, LAST_DAY_SEEN, TARGET = 104, "2013-12-29", 0.95
_FIRST_ROW, _LEAD_COLUMN, _WEEKS = 6, 5, 150


def replay(
    weekly: FloatArray, lead: FloatArray, point: FloatArray, lot: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """[items, weeks] demand met from the shelf, and stock on hand. Each store starts halfway through a lot.

    A week's demand comes at its end and is ordered for at once, so an order is there `lead` weeks later.
    """
    items, weeks = weekly.shape
    net = np.maximum(point + np.ceil(lot / 2), 0)
    position, due = net.copy(), np.zeros((items, weeks + int(lead.max()) + 1))
    met, on_hand = np.zeros((2, items, weeks))
    for week, demand in enumerate(weekly.T):
        net += due[:, week]
        met[:, week] = np.clip(net, 0, demand)
        net, position = net - demand, position - demand
        order = lot * np.maximum(np.floor((point - position) / lot) + 1, 0)
        due[np.arange(items), week + lead.astype(int)] += order
        position, on_hand[:, week] = position + order, np.maximum(net, 0)
    return met, on_hand


def compare(workbook: Path, db: Path) -> None:
    sheet = (
        pd.read_excel(workbook, header=None, engine="calamine").iloc[_FIRST_ROW:].dropna(axis=1, how="all")
    )
    sheet = sheet[sheet[0].notna()]
    weekly, lead = sheet.iloc[:, -_WEEKS:].to_numpy(float), sheet[_LEAD_COLUMN].to_numpy(float)
    seen, later = weekly[:, :WEEKS_SEEN], weekly[:, WEEKS_SEEN:]

    def row(name: str, point: FloatArray, lot: FloatArray) -> None:
        met, on_hand = replay(later, lead, point, lot)
        by_value = price @ met.sum(axis=1) / (price @ later.sum(axis=1))
        figures = f"{met.sum() / later.sum():.1%} | {by_value:.1%} | {price @ on_hand.mean(axis=1):,.0f}"
        print(f"| {name} | {figures} | {price @ (point + lot):,.0f} |", flush=True)

    print("| Levels | Fill rate | By value | Mean stock on hand | Levels' value |\n|---|---|---|---|---|")
    for name, cover in (("zipplan, 95%", None), ("zipplan, `--max-cover 2y`", "2y")):
        plan = zipplan.plan(
            db=db, measure="fill-rate", target=TARGET, end=LAST_DAY_SEEN, max_cover=cover
        ).rows
        price, lot = plan["price"].to_numpy(), plan["order_quantity"].to_numpy(float)
        point = plan["reorder_point"].to_numpy(float)
        row(name, point, plan["spares"].to_numpy() - point)
    used = seen.any(axis=1)
    for z in (stats.norm.ppf(TARGET), 3, 6):
        point = np.ceil(lead * seen.mean(axis=1) + z * np.sqrt(lead) * seen.std(axis=1, ddof=1))
        row(f"Textbook, z = {z:.3g}", np.where(used, point, -1), np.where(used, lot, 1))


def main(workbook: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        db = Path(scratch, "zipplan.db")
        for kind in ("items", "counts"):
            zipplan.load(kind, workbook, db=db)
        compare(workbook, db)
        plan, buy = (
            python("-m", "zipplan", "--db", db, name, "--format", "csv", processor=True, repeats=1)
            for name in ("plan", "buy")
        )
        report("`buy`, 3,451 items", buy, plan, 2)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
