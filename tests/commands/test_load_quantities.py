"""Metres and litres, blanks, returns and bins below zero. The files are synthetic."""

import pytest

import zipplan

MONTHS = ",".join(f"2025-{month:02}" for month in range(1, 13))


def load(user, kind, text, **options):
    return " ".join(zipplan.load(kind, user.file(f"{kind}.csv", text), **options).warnings)


def stored(kind, *columns):
    rows = zipplan.export(kind).rows
    return {
        row.item: [getattr(row, name) for name in columns]
        for row in rows.fillna(dict.fromkeys(columns, 0)).itertuples()
    }


def use(**options):
    return zipplan.rates(**options).rows.set_index("item")["failures"].to_dict()


def test_a_fraction_a_blank_and_a_negative_bin_load_and_are_said(user):
    said = load(user, "stock", "item,on_hand,UOM\nHOSE,24.5,M\nSEAL,,EA\nBELT,-1,EA\nFUSE,3,EA")
    held = stored("stock", "on_hand", "backordered")
    assert held == {"HOSE": [24, 0], "SEAL": [0, 0], "BELT": [0, 1], "FUSE": [3, 0]}
    assert all(words in said for words in ("rounded on_hand down", "as 0 (line 3)", "below zero (line 4"))
    load(user, "stock", "item,on_hand\nBELT,5")
    assert stored("stock", "on_hand", "backordered")["BELT"] == [5, 0]


def test_bins_and_bills_are_summed_and_then_rounded_the_safe_way(user):
    load(
        user, "stock", "item,on_hand,bin\nOIL,0.7,a\nOIL,0.2,b\nOIL,0.1,c\nHOSE,-2,a\nHOSE,5.9,b\nROPE,-0.2,a"
    )
    assert stored("stock", "on_hand", "backordered") == {"OIL": [1, 0], "HOSE": [3, 0], "ROPE": [0, 1]}
    load(user, "bom", "model,item,quantity\nM,HOSE,1.2\nM,HOSE,1.3")
    assert stored("bom", "quantity") == {"HOSE": [3]}


def test_a_blank_beside_a_written_zero_is_asked_about(user):
    text = "item,on_hand\nA,0\nB,\nC,2"
    with pytest.raises(zipplan.DataError, match="pass --blank-as-zero"):
        load(user, "stock", text)
    load(user, "stock", text, blank_as_zero=True)
    assert stored("stock", "on_hand") == {"A": [0], "B": [0], "C": [2]}
    with pytest.raises(zipplan.DataError, match="line 3"):
        load(user, "stock", "item,on_hand\nA,1\nB,NA", blank_as_zero=True, missing="NA")


def test_a_return_in_a_row_of_months_is_netted(user):
    said = load(user, "counts", f"item,{MONTHS}\nSEAL,5,4,6,-1,5,7,4,5,6,5,4,6\nBELT,1,0,2,1,0,1,0,1,2,0,1,1")
    assert use() == {"SEAL": 56, "BELT": 10}
    assert use(start="2025-03", end="2025-03")["SEAL"] == 5
    assert "for returns" in said
    with pytest.raises(zipplan.DataError, match="take off the minus signs"):
        load(user, "counts", "item,2025-01,2025-02,2025-03\nOIL,-5,-4,-6")


def test_a_bad_cell_costs_that_cell_alone(user):
    text = "item,2025-01,2025-02,2025-03\nSEAL,5,four,6"
    with pytest.raises(zipplan.DataError, match="--skip-bad to leave out just those cells"):
        load(user, "counts", text)
    load(user, "counts", text, skip_bad=True)
    row = zipplan.rates().rows.iloc[0]
    assert (row["failures"], row["exposure_hours"]) == (11, 62 * 24)


def test_a_blank_year_is_a_year_without_use_if_the_user_says_so(user):
    months = f"{MONTHS.replace('2025', '2024')},{MONTHS}"
    text = f"item,{months}\nSEAL{',' * 12},0,0,2,0,0,0,0,1,0,0,0,0\nBELT,1{',0' * 23}"
    assert "pass --blank-as-zero" in load(user, "counts", text)
    load(user, "counts", text, blank_as_zero=True)
    row = zipplan.rates().rows.set_index("item").loc["SEAL"]
    assert (row["failures"], row["exposure_hours"]) == (3, 17_544)


def test_litres_are_stored_exactly_and_summed_across_loads_before_rounding(user):
    for month in (1, 2, 3):
        load(user, "counts", f"item,month,qty\nOIL,2025-0{month},0.4")
    assert zipplan.export("counts").rows["failures"].tolist() == [0.4] * 3
    assert use() == {"OIL": 2}


def test_one_item_in_two_units_is_warned_of_but_not_two_names_for_one_unit(user):
    assert "more than one unit" not in load(user, "items", "item,Ед. изм.\nHOSE,м\nSEAL,шт.")
    said = load(user, "stock", "item,qty,Unit\nHOSE,2,ROL\nSEAL,1,PC\nSEAL,2,EA")
    assert "1 item is in more than one unit of measure, here or in what is stored: HOSE in ROL and м." in said
    assert "more than one unit" not in load(user, "stock", "item,qty,Unit\nSEAL,1,R-1\nSEAL,2,R-2")
