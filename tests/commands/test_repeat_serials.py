"""The serial numbers that keep coming back."""

import pytest

LOG = """date,item,unit,serial,finding
2024-01-10,A,U1,S 1,confirmed
2024-03-10,A,U2,s1,no-fault-found
2024-07-09,A,U1,S1,no-fault-found
2024-01-10,A,U1,SLOW,
2024-04-10,A,U1,SLOW,
2024-09-10,A,U1,SLOW,
2024-02-01,A,U3,PLANNED,
2024-03-01,A,U3,PLANNED,scheduled
2024-04-01,A,U3,PLANNED,
2024-02-02,B,U1,S1,
2024-02-03,B,U1,n/a,
2024-02-04,B,U1,N/A,
2024-02-05,B,U1,n/a,
"""


@pytest.fixture
def repeats(user, any_database):
    user.load("failures", LOG)
    return lambda *options: user.json("control", *options)["summary"]["repeat_serials"]


def test_three_unscheduled_removals_of_one_part_in_six_months_are_listed(repeats):
    assert repeats() == [
        {
            "item": "A",
            "serial": "S1",
            "removals": 3,
            "first": "2024-01-10",
            "last": "2024-07-09",
            "no_fault_found": 2,
            "units": "U1, U2",
        }
    ]


def test_the_options_set_how_many_and_how_close(repeats):
    assert [row["serial"] for row in repeats("--repeat-within", "1y")] == ["SLOW", "S1"]
    assert {row["serial"] for row in repeats("--repeat-removals", 2, "--repeat-within", "60d")} == {
        "s1",
        "PLANNED",
    }


def test_a_run_belongs_to_the_period_in_which_it_ends(repeats):
    assert repeats("--latest") == []
    assert len(repeats("--latest", "--to", "2024-07-31")) == 1
    assert repeats("--to", "2024-07-08") == []


def test_failed_lives_count_but_not_twice(user, repeats):
    user.load(
        "lives", "item,serial,start,failed_on\nA,SLOW,2024-04-11,2024-05-10\nA,PLANNED,2024-03-02,2024-04-01"
    )
    assert {row["serial"] for row in repeats()} == {"S1", "SLOW"}
