"""Public data sets load with options alone, to their published or independently computed totals."""

import shlex

import pytest

import zipplan
from tests.store.snapshots import tally
from zipplan.core.options.reading import ReadOptions
from zipplan.ingest.reader import read


@pytest.fixture
def load(user, real_data):
    return lambda kind, file, options="": user.json("load", kind, real_data / file, *shlex.split(options))


def _total(kind, column):
    return zipplan.export(kind).rows[column].sum()


def test_backblaze_drives_and_their_prices(load):
    columns = "--map serial=serial_number --map item=model --map start=min_date --map end=max_date"
    drives = load("lives", "backblaze_2013_drives.csv", f"{columns} --map failed_on=first_fail")
    assert tally(drives) == (29_072, 0, 0)
    rates = zipplan.rates().rows.set_index("item")[["failures", "exposure_hours"]]
    assert rates.sum().tolist() == pytest.approx([724, 154_023_264], rel=1e-12)
    assert rates.loc["ST3000DM001"].tolist() == pytest.approx([254, 28_349_952], rel=1e-12)
    assert (len(rates), rates["failures"].eq(0).sum()) == (40, 18)
    assert tally(load("items", "backblaze_prices.csv", "--map item=model")) == (32, 3, 0)


def test_backblaze_quarter_as_summed_counts(load):
    options = (
        "--map item=model_short --map exposure_days=drive_days --set start=2026-01-01 --set end=2026-03-31"
    )
    load("counts", "backblaze_2026q1_models.csv", options)
    assert (_total("counts", "failures"), _total("counts", "exposure_hours")) == (1030, 30_203_180 * 24)


def test_pnnl_replacements_and_then_the_whole_log(load):
    columns = "--map 'item=What Failed' --map 'unit=Hardware Identifier'"
    load("failures", "pnnl_hardware_log.csv", f"{columns} --where 'Action Taken=REPLACE'")
    items = zipplan.export("failures").rows["item"]
    assert (len(items), items.eq("DISK").sum()) == (4210, 2544)
    assert tally(load("failures", "pnnl_hardware_log.csv", columns)) == (6035 - 4210, 0, 4210)


def test_excavator_work_orders_without_the_rows_that_name_no_part(load):
    options = "--map date=BscStartDate --map item=Part --map unit=Asset --missing NA --skip-bad"
    summary = load("failures", "excavator_work_orders.csv", options)["summary"]
    assert summary["added"] + summary["rejected"] == 5485
    assert summary["rejected"] == 1071


def test_raf_items_and_monthly_demand(load):
    load("items", "raf_monthly_demand.xls", "--map 'item=Item Ref no'")
    items = zipplan.export("items").rows
    assert (len(items), items["lead_hours"].eq(0).sum(), items["price"].eq(0).sum()) == (5000, 627, 1)
    assert tally(load("counts", "raf_monthly_demand.xls", "--map 'item=Item Ref no'")) == (5000 * 84, 0, 0)
    assert _total("counts", "failures") == 605_764


def test_fan_and_transformer_lives(load):
    load("lives", "fan_lives.csv", "--set item=fan --map age_hours=hours --map failed=event")
    fans = zipplan.export("lives").rows
    assert (fans["count"].sum(), fans.loc[fans["failed"], "count"].sum()) == (70, 12)
    options = "--set item=transformer --map age_years=time --map entry_years=entry --map failed=event"
    assert tally(load("lives", "transformer_lives.csv", options)) == (1650, 0, 0)


def test_a_manufacturers_weeks_under_years_with_fractions(real_data):
    rows = read(real_data / "manufacturer_weekly_demand.xlsx", "counts", ReadOptions()).rows
    assert len(rows) == 3451 * 150
    assert rows["failures"].sum() == pytest.approx(1_344_666.2, abs=0.05)
