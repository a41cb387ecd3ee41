"""Other people's files read, with options alone, to their known values."""

import numpy as np
import pytest


def test_backblaze_drive_lives(files, real_data):
    columns = {"serial": "serial_number", "item": "model", "start": "min_date", "end": "max_date"}
    path = real_data / "backblaze_2013_drives.csv"
    rows = files.read("lives", path, map=columns | {"failed_on": "first_fail"}).rows
    last = np.fmin(rows["end"], rows["failed_on"] + np.timedelta64(1, "D"))
    assert (len(rows), rows["failed_on"].count(), rows["item"].nunique()) == (29_072, 724, 40)
    assert ((last - rows["start"]) / np.timedelta64(1, "h")).sum() == 154_023_264


def test_backblaze_quarter_and_prices(files, real_data):
    options = {"map": {"item": "model_short"}, "set": {"start": "2026-01-01", "end": "2026-03-31"}}
    rows = files.read("counts", real_data / "backblaze_2026q1_models.csv", **options).rows
    assert (rows["failures"].sum(), rows["exposure_hours"].sum()) == (1030, 30_203_180 * 24)
    prices = files.read("items", real_data / "backblaze_prices.csv", map={"item": "model"}).rows
    assert prices["price"].count() == 35


def test_pnnl_replacements(files, real_data):
    options = {"map": {"item": "What Failed"}, "where": {"Action Taken": "REPLACE"}}
    items = files.column("failures", real_data / "pnnl_hardware_log.csv", "item", **options)
    assert (len(items), items.count("DISK")) == (4210, 2544)


def test_excavator_work_orders(files, real_data):
    path, options = (
        real_data / "excavator_work_orders.csv",
        {"map": {"date": "BscStartDate"}, "skip_bad": True},
    )
    table = files.read("failures", path, missing="NA", **options)
    assert (len(table.rows), len(table.rejected)) == (5485 - 1071, 1071)
    assert "slipped sideways" in table.rejected.set_index("line").at[3454, "reason"]


def test_raf_sheet_is_both_items_and_counts(files, real_data):
    items = files.read("items", real_data / "raf_monthly_demand.xls").rows
    assert (len(items), (items["lead_hours"] == 0).sum(), (items["price"] == 0).sum()) == (5000, 627, 1)
    counts = files.read("counts", real_data / "raf_monthly_demand.xls").rows
    assert (len(counts), counts["failures"].sum()) == (5000 * 84, 605_764)


def test_fan_and_transformer_lives(files, real_data):
    fans = files.read("lives", real_data / "fan_lives.csv", set={"item": "fan"}).rows
    assert (fans["count"].sum(), fans["count"][fans["failed"]].sum()) == (70, 12)
    path = real_data / "transformer_lives.csv"
    rows = files.read("lives", path, set={"item": "transformer"}, map={"age_years": "time"}).rows
    assert len(rows) == 1650
    assert rows[["age_hours", "entry_hours"]].max().tolist() == pytest.approx([92.9 * 8766, 72 * 8766])
