"""Formulas are arithmetic and nothing else."""

import math

import pytest

from zipplan.core.errors import DataError
from zipplan.maintenance.markov.formulas import Formula


@pytest.mark.parametrize(
    "written, expected",
    [
        (3, 3),
        (-2.5e-7, -2.5e-7),
        ("1 + 2 * 3 - 4 / 8", 6.5),
        ("8 / 4 / 2 - 1 - 1", -1),
        ("-2 ^ 2", -4),
        ("2 ** 3 ** 2", 512),
        ("2 ^ -1 * (1 + lambda)", 2),
        ("1 / 2d + 1Y", 1 / 48 + 8766),
        ("max(λ, min(1, sqrt(exp(log(4)))))", 1),
        ("never", math.inf),
        (math.inf, math.inf),
        ("1 / never", 0),
    ],
)
def test_formula_follows_the_usual_rules(written, expected):
    assert Formula.parse(written, "here").value({"lambda": 3, "λ": 0.5}) == pytest.approx(expected)


@pytest.mark.parametrize(
    "written, problem",
    [
        ("print(1)", 'at "print"'),
        ("x.real", 'at "."'),
        ("[1][0]", 'at "["'),
        ("1 if x else 2", 'at "if"'),
        ("0,5", 'at ","'),
        ("30days", 'at "30days"'),
        ("1e999", 'at "1e999"'),
        ("min(1)", 'at ")"'),
        ("(1 + ", "at its end"),
        ("", "at its end"),
        (math.nan, 'at "nan"'),
        (True, "expected a number"),
        ([1], "expected a number"),
        ("(" * 30 + "1" + ")" * 30, "nested at most 20 deep"),
        ("-" * 200 + "1", "nested at most 20 deep"),
        ("1+" * 200 + "1", "at most 300 characters"),
        pytest.param(16**5000, "at most 300 characters", id="long number"),
        ("9 ^ 9 ^ 9", "is too large"),
        ("1 / (x - 1)", "divides by zero with x = 1"),
        ("(-8) ^ 0.5", "is not a number"),
        ("min(1, never - never)", "is not a number"),
    ],
)
def test_anything_else_is_refused_with_its_place(written, problem):
    with pytest.raises(DataError, match=r"^here: ") as refusal:
        Formula.parse(written, "here").value({"x": 1})
    assert problem in str(refusal.value)
