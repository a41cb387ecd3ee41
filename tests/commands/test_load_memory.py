"""Next month's file is read as this month's was. The files are synthetic."""

import pytest

import zipplan
from tests.commands.test_load_quantities import load

JANUARY = "When,Widget,Action\n25/01/2026,A,Swap\n26/01/2026,B,Reset"
FEBRUARY = "Widget,When,Action\nA,03/02/2026,Swap\nB,04/02/2026,Reset"
MAP = {"date": "When", "item": "Widget"}


def dates():
    return zipplan.export("failures").rows["date"].tolist()


def test_the_mapping_and_the_date_order_that_a_file_showed_are_reused_and_said(user):
    load(user, "failures", JANUARY, map=MAP)
    said = user.run("load", "failures", "-", stdin=FEBRUARY).output
    assert dates()[2:] == ["2026-02-03", "2026-02-04"]
    assert "--map date=When --map item=Widget --date-order dmy" in " ".join(said.split())


def test_what_a_file_shows_or_the_user_gives_goes_before_what_is_remembered(user):
    load(user, "failures", JANUARY, map=MAP)
    load(user, "failures", "When,Widget,Action\n03/25/2026,A,Swap")
    load(user, "failures", "When,Widget,Action\n04/05/2026,A,Swap", date_order="dmy")
    assert dates()[2:] == ["2026-03-25", "2026-05-04"]


def test_other_headers_another_kind_a_dry_run_and_an_undone_load_teach_nothing(user):
    load(user, "failures", JANUARY, map=MAP)
    for kind, text in (("failures", FEBRUARY.replace("Action", "Job")), ("movements", FEBRUARY)):
        with pytest.raises(zipplan.DataError, match="has no column for"):
            load(user, kind, text)
    zipplan.undo(1)
    load(user, "failures", JANUARY, map=MAP, dry_run=True)
    with pytest.raises(zipplan.DataError, match="has no column for"):
        load(user, "failures", FEBRUARY)


def test_set_where_and_skip_bad_are_never_reused_unasked(user):
    load(user, "failures", JANUARY, map=MAP, where={"Action": "Swap"}, set={"site": "N"}, skip_bad=True)
    assert "also had --set and --where" in load(user, "failures", FEBRUARY)
    assert zipplan.export("failures").rows["site"].notna().tolist() == [True, False, False]
    with pytest.raises(zipplan.DataError, match='"soon" is not a date'):
        load(user, "failures", f"{FEBRUARY}\nC,soon,Swap")


def test_a_file_that_loads_without_last_months_meaning_is_left_alone_and_warned_of(user):
    load(user, "failures", "date,item,N\n2026-01-05,A,4", map={"quantity": "N"})
    assert "read with --map quantity=N" in load(user, "failures", "date,item,N\n2026-02-05,A,3")
    assert zipplan.export("failures").rows["quantity"].tolist() == [4, 1]


def test_columns_of_months_may_move_on_and_a_code_page_is_not_forced_on_utf8(user):
    path = user.folder / "use.csv"
    path.write_bytes("Widget,2026-01,2026-02\nŁożysko,1,2\n".encode("cp1250"))
    zipplan.load("counts", path, map={"item": "Widget"}, encoding="cp1250")
    load(user, "counts", "Widget,2026-02,2026-03\nŁożysko,2,5")
    assert zipplan.export("counts").rows.groupby("item")["failures"].sum().to_dict() == {"Łożysko": 8}


def test_a_saved_name_brings_every_option_under_those_given_and_outlives_its_load(user):
    options = {"map": MAP, "where": {"Action": "Swap"}, "set": {"site": "North"}, "date_order": "dmy"}
    load(user, "failures", JANUARY, **options, save_as="Monthly")
    zipplan.undo(1)
    assert "--where Action=Swap" in load(user, "failures", FEBRUARY, like="monthly", set={"site": "South"})
    assert zipplan.export("failures").rows[["date", "site"]].to_numpy().tolist() == [["2026-02-03", "South"]]
    assert zipplan.loads().tables["saved_options"]["name"].tolist() == ["Monthly"]
    for kind, name, said in (
        ("failures", "weekly", 'The names are "Monthly"'),
        ("stock", "monthly", "for failures"),
    ):
        with pytest.raises(zipplan.OptionError, match=said):
            load(user, kind, FEBRUARY, like=name)
