"""Hour meters, failures by the age of a machine, and restoration dates. The files are synthetic."""

import pytest

import zipplan
from tests.commands.test_load_movements import follow, warning
from tests.commands.test_load_quantities import load

READINGS = "Machine,Service date,Hour meter\nM1,2026-01-10,50\nM1,2026-04-10,250\nM1,2026-07-10,600"
EVENTS = "engine,days,event\nE1,120,replacement\nE1,410,replacement\nE1,700,end\nE2,650,end"


def totals(**window):
    return zipplan.rates(**window).rows.loc[0, ["failures", "exposure_hours"]].tolist()


def test_readings_become_hours_run_across_files_and_a_new_meter(user):
    load(user, "fleet", "unit,model\nM1,M")
    load(user, "bom", "model,item\nM,A")
    load(user, "failures", "date,item,unit\n2026-03-01,A,M1")
    assert "550 h from 2026-01-10 to 2026-07-10" in load(user, "meters", READINGS)
    assert totals(start="2026-01-10", end="2026-07-09") == pytest.approx([1, 550])
    assert "replaced" in load(user, "meters", "unit,date,reading\nM1,2026-08-10,30")
    assert totals(start="2026-01-10", end="2026-08-09") == pytest.approx([1, 580])
    load(user, "meters", "unit,date,reading\nM1,2026-08-01,0\nM1,2026-08-01,660")
    assert totals(start="2026-01-10", end="2026-08-09") == pytest.approx([1, 640])


def test_readings_given_as_usage_are_pointed_to_meters(user):
    with pytest.raises(zipplan.DataError, match="zipplan load meters"):
        load(user, "usage", READINGS)
    columns = {"start": "Service date", "end": "Service date", "hours": "Hour meter"}
    assert "zipplan load meters" in load(user, "usage", READINGS, map=columns)


def test_failures_by_the_age_of_a_machine_count_each_hour_once_and_go_on_next_month(user):
    load(user, "lives", EVENTS, set={"item": "SEAT"})
    assert totals() == [2, 1350 * 24]
    load(user, "lives", EVENTS.replace("E1,700,end", "E1,720,replacement\nE1,730,end"), set={"item": "SEAT"})
    assert totals() == [3, 1380 * 24]


def test_ages_that_may_be_the_machines_are_asked_about(user):
    text = "item,engine,days,failed\nA,E1,120,1\nA,E1,410,1\nA,E1,700,0\nA,E2,650,0"
    follow(user, "lives", warning(user, "lives", text, "meters.ages.may_be"))
    assert totals() == [2, 1350 * 24]


def test_ends_without_a_machine_are_refused_until_it_is_named(user):
    text, item = EVENTS.replace("engine", "loco"), {"item": "SEAT"}
    with pytest.raises(zipplan.DataError, match="--map unit="):
        load(user, "lives", text, set=item)
    load(user, "lives", text, set=item, map={"unit": "loco"})
    assert totals() == [2, 1350 * 24]


def test_a_restoration_date_gives_the_downtime_and_never_costs_the_file(user):
    text = """
        Дата отказа;Изделие;Дата восстановления
        13.01.2026 08:00;A;13.01.2026 11:30
        14.01.2026 08:00;B;16.01.2026
        15.01.2026;C;14.01.2026
        16.01.2026;D;ждём деталь
    """
    load(user, "failures", text)
    assert zipplan.export("failures").rows["downtime_hours"].fillna(-1).tolist() == [3.5, 48, -1, -1]
