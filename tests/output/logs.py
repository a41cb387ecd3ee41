"""Small failure logs whose verdicts can be worked out by hand."""

import csv

import pandas as pd

import zipplan

YEAR = 12


def load_log(folder, counts, last_day=None, db=None):
    """`counts` gives each item's failures by month from January 2025, all dated on the month's last day.

    `last_day` cuts the last month short.
    """
    days = list(pd.date_range("2025-01-01", periods=max(map(len, counts.values())), freq="ME").date)
    days[-1] = days[-1].replace(day=last_day or days[-1].day)
    with (folder / "log.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["date", "item", "quantity"])
        for item, months in counts.items():
            writer.writerows((day, item, count) for day, count in zip(days, months, strict=True) if count)
    zipplan.load("failures", folder / "log.csv", db=db or folder / "zipplan.db")


def steady(count, *then):
    """A year at one level, and then these months."""
    return [count] * YEAR + list(then)
