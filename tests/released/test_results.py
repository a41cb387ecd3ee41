"""The released commands give the released results on a frozen part of the synthetic demo."""

import pytest

from tests.released import pins

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", sorted(path.stem for path in pins.CASES.glob("*.json")))
def test_a_released_result_is_unchanged(name, frozen_demo, tmp_path):
    case = pins.read_case(name)
    result = pins.run_case(case, frozen_demo, tmp_path)
    changes = list(pins.changes_of(case, result))
    assert not changes, "\n".join(
        [*changes[:20], f"If this corrects a wrong number: python -m tests.released.pins {name}"]
    )


@pytest.mark.parametrize(
    ("rows", "growing", "passes"),
    [
        ([{"item": "A", "cost": 2.5 + 1e-10, "note": "new words", "added": 1}], (), True),
        ([{"item": "A", "cost": 2.5 + 1e-8, "note": ""}], (), False),
        ([{"item": "A", "cost": "2.5", "note": ""}], (), False),
        ([{"item": "A", "cost": None, "note": ""}], (), False),
        ([{"item": "A", "cost": 2.5}], (), False),
        ([], (), False),
        ([{"item": item, "cost": 2.5, "note": ""} for item in "BA"], (), False),
        ([{"item": item, "cost": 2.5, "note": ""} for item in "BA"], ("rows",), True),
        ([{"item": item, "cost": 2.5, "note": ""} for item in "BC"], ("rows",), False),
    ],
)
def test_a_pin_allows_additions_and_wording_but_no_loss(rows, growing, passes):
    pin = pins.pin_of({"rows": [{"item": "A", "cost": 2.5, "note": "old words"}]})
    assert any(pins.differences(pin, {"rows": rows}, growing)) != passes
