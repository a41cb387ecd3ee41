"""Hours run from readings taken every 720 hours, of a machine that runs 200 in each."""

import numpy as np
import pytest

from zipplan.reliability.meters import meter_runs


@pytest.mark.parametrize(
    ("readings", "hours", "marked"),
    [
        ([1000, 1200, 1400, 1600, 1800], 800, {}),
        ([1000, 1200, 80, 280, 480], 680, {"replaced": [2]}),
        ([0, 200, 80, 280, 480], 680, {"replaced": [2]}),
        ([1000, 1200, 14000, 1600, 1800], 800, {"skipped": [2]}),
        ([1000, 1200, 1700, 1600, 1800], 800, {"skipped": [2]}),
        ([1000, 1200, 140, 1600, 1800], 800, {"skipped": [2]}),
        ([1000, 1200, 1400, 1390, 1800], 800, {"skipped": [3]}),
        ([5000, 5200, 3000, 3200, 3400], 800, {"estimated": [2]}),
        ([1000, 1200, 1400, 1600, 18000], 800, {"estimated": [4]}),
    ],
)
def test_a_new_meter_is_told_from_a_slip_of_the_pen(readings, hours, marked):
    runs = meter_runs(np.zeros(5, int), 720.0 * np.arange(5), np.array(readings, float))
    assert runs.hours.sum() == hours
    assert {
        name: at for name in ("replaced", "skipped", "estimated") if (at := getattr(runs, name))
    } == marked
