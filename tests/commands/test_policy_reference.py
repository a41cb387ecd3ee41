"""Values worked out apart from this code, by slow dense methods, through the command line."""

import pytest

CASES = {
    "inspection: avionics unit, no false alarms (published: 0.99985)": (
        "inspection --hidden-rate 2.5e-05 --revealed-rate 2.5e-05 --interval 4 --false-alarm 0 --miss "
        "0.001 --check-hours 0.1 --false-repair-hours 1 --revealed-repair-hours 2 --hidden-repair-hours 2",
        {
            "up": 20000.0,
            "hidden": 1.002001801,
            "checking": 500.0000492,
            "false_repair": 0.0,
            "revealed_repair": 1.0000501,
            "hidden_repair": 0.9999498999,
            "cycle": 20503.00205,
            "availability": 0.9998499224,
            "utilisation": 0.9754669072,
        },
    ),
    "inspection: avionics unit (published: 0.99960)": (
        "inspection --hidden-rate 2.5e-05 --revealed-rate 2.5e-05 --interval 4 --false-alarm 0.001 --miss "
        "0.001 --check-hours 0.1 --false-repair-hours 1 --revealed-repair-hours 2 --hidden-repair-hours 2",
        {
            "up": 3333.611125,
            "hidden": 0.1670142175,
            "checking": 83.34028633,
            "false_repair": 0.8333194437,
            "revealed_repair": 0.166688907,
            "hidden_repair": 0.1666722055,
            "cycle": 3418.285106,
            "availability": 0.9996000849,
            "utilisation": 0.9752291051,
        },
    ),
    "inspection: avionics unit, many false alarms (published: 0.99736)": (
        "inspection --hidden-rate 2.5e-05 --revealed-rate 2.5e-05 --interval 4 --false-alarm 0.01 --miss "
        "0.001 --check-hours 0.1 --false-repair-hours 1 --revealed-repair-hours 2 --hidden-repair-hours 2",
        {
            "up": 392.195312,
            "hidden": 0.01964902044,
            "checking": 9.804883765,
            "false_repair": 0.9803902344,
            "revealed_repair": 0.01961074805,
            "hidden_repair": 0.01960878315,
            "cycle": 403.0394545,
            "availability": 0.997357153,
            "utilisation": 0.9730940918,
        },
    ),
    "inspection: poor test, frequent failures": (
        "inspection --hidden-rate 0.002 --revealed-rate 0.001 --interval 200 --false-alarm 0.05 --miss "
        "0.3 --check-hours 1 --false-repair-hours 2 --revealed-repair-hours 3 --hidden-repair-hours 4",
        {
            "up": 314.2227871,
            "hidden": 105.1559624,
            "checking": 1.894189363,
            "false_repair": 0.1146632775,
            "revealed_repair": 1.258136248,
            "hidden_repair": 2.093158447,
            "cycle": 424.7388968,
            "availability": 0.7431162826,
            "utilisation": 0.7398022396,
        },
    ),
    "inspection: perfect instant checks": (
        "inspection --hidden-rate 0.001 --revealed-rate 0 --interval 1 --false-alarm 0 --miss 0 "
        "--check-hours 0 --false-repair-hours 0 --revealed-repair-hours 0 --hidden-repair-hours 0",
        {
            "up": 1000.0,
            "hidden": 0.5000833333,
            "checking": 0.0,
            "false_repair": 0.0,
            "revealed_repair": 0.0,
            "hidden_repair": 0.0,
            "cycle": 1000.500083,
            "availability": 0.9995001666,
            "utilisation": 0.9995001666,
        },
    ),
    "inspection: perfect instant checks, 40% revealed": (
        "inspection --hidden-rate 0.0006 --revealed-rate 0.0004 --interval 1 --false-alarm 0 --miss 0 "
        "--check-hours 0 --false-repair-hours 0 --revealed-repair-hours 0 --hidden-repair-hours 0",
        {
            "up": 1000.0,
            "hidden": 0.300009994,
            "checking": 0.0,
            "false_repair": 0.0,
            "revealed_repair": 0.0,
            "hidden_repair": 0.0,
            "cycle": 1000.30001,
            "availability": 0.99970008,
            "utilisation": 0.99970008,
        },
    ),
    "inspection: hidden failures only": (
        "inspection --hidden-rate 0.0001 --revealed-rate 0 --interval 1000 --false-alarm 0.02 --miss 0.1 "
        "--check-hours 2 --false-repair-hours 10 --revealed-repair-hours 10 --hidden-repair-hours 10",
        {
            "up": 8402.184764,
            "hidden": 520.4675006,
            "checking": 17.84530453,
            "false_repair": 1.597815236,
            "revealed_repair": 0.0,
            "hidden_repair": 8.402184764,
            "cycle": 8950.497569,
            "availability": 0.9406147822,
            "utilisation": 0.9387394052,
        },
    ),
    "age: cost": (
        "age --shape 2.5 --scale 1000 --planned-hours 4 --failure-hours 30 --planned-cost 1 "
        "--failure-cost 5 --income-per-hour 0.02 --mission-hours 24 --criterion cost",
        {"interval": 493.0469651, "value": 0.003462042739},
    ),
    "age: availability": (
        "age --shape 2.5 --scale 1000 --planned-hours 4 --failure-hours 30 --planned-cost 1 "
        "--failure-cost 5 --income-per-hour 0.02 --mission-hours 24 --criterion availability",
        {"interval": 404.5278159, "value": 0.9835512475},
    ),
    "age: mission": (
        "age --shape 2.5 --scale 1000 --planned-hours 4 --failure-hours 30 --planned-cost 1 "
        "--failure-cost 5 --income-per-hour 0.02 --mission-hours 24 --criterion mission",
        {"interval": 307.7541947, "value": 0.9783509923},
    ),
    "age: profit": (
        "age --shape 2.5 --scale 1000 --planned-hours 4 --failure-hours 30 --planned-cost 1 "
        "--failure-cost 5 --income-per-hour 0.02 --mission-hours 24 --criterion profit",
        {"interval": 485.5441046, "value": 0.01625911666},
    ),
    "compare: utilisation of each": (
        "compare --shape 2.5 --scale 1000 --planned-hours 4 --failure-hours 30 --check-hours 0.5 "
        "--interval 600 --check-interval 100",
        {
            "run_to_failure": 0.9672940332,
            "by_age": 0.9817596905,
            "by_condition": 0.9099831241,
            "mixed": 0.9576267425,
        },
    ),
    "renewal: Weibull": (
        "renewal --shape 2 --scale 1 --t 10",
        {"renewals": 10.92041146},
    ),
    "block: two parts in series": (
        "block --shape 2.5,3 --scale 1000,1500 --failure-hours 30,50 --planned-hours 6",
        {"interval": 401.8, "availability": 0.9759556338},
    ),
    "imperfect: A": (
        "imperfect --shape 2.5 --scale 1000 --planned-cost 1 --failure-cost 5 --no-effect-probability 0.3",
        {"interval": 294.3010761, "cost_rate": 0.005663134803},
    ),
    "imperfect: C, age": (
        "imperfect --shape 2.5 --scale 1000 --planned-cost 1 --failure-cost 5 --new-cost 4 --reduces age",
        {"interval": 145.8531206, "cost_rate": 0.01142702081},
    ),
    "imperfect: C, hazard": (
        "imperfect --shape 2.5 --scale 1000 --planned-cost 1 --failure-cost 5 --new-cost 4 --reduces hazard",
        {"interval": 114.6824548, "cost_rate": 0.01453288272},
    ),
    "imperfect: B": (
        "imperfect --shape 2.5 --scale 1000 --planned-cost 1 --failure-cost 5 --new-cost 10 --interval "
        "300 --age-removed 200",
        {"cycles": 7, "cost_rate": 0.01173757016},
    ),
    "schedule: 200 steps": (
        "schedule --shape 2.5 --scale 40 --steps 200 --signal-probability 0.6 --check-steps 1 "
        "--planned-steps 1 --repair-steps 6",
        {"expected_up_steps": 174.3742183, "first_check": 20},
    ),
    "repair-limit: one kind of unit": (
        "repair-limit --failure-rate 0.001 --repair-lognormal-sigma 1.2 --repair-median-hours 20 "
        "--discount-per-hour 0.0001 --downtime-cost-per-hour 10 --repair-cost-per-hour 25 --price 1500 "
        "--lead-hours 48",
        {"limit_hours": 77.2275616, "discounted_cost": 12363.2338},
    ),
    "repair-depth: cost 1 + 0.9 sqrt(age removed)": (
        "repair-depth --shape 2.5 --scale-steps 20 --discount-per-step 0.97",
        {"cost_from_new": 5.504520458, "first_age_with_more_than_minimal_repair": 34, "age_removed_at_30": 0},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_policy_gives_the_reference_values(user, case):
    command, expected = CASES[case]
    summary = user.json("policy", *command.split())["summary"]
    assert {"interval", "value"} <= summary.keys()
    for name, value in expected.items():
        tolerance = 1e-3 if name in ("interval", "limit_hours") else 1e-6
        assert summary[name] == pytest.approx(value, rel=tolerance), name
