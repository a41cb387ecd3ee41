"""A script written for the first release keeps working. Anything may be added, and nothing taken away.

`commands.json`, `api.json` and `columns.json` describe that release, and are never made again.
"""

import inspect
import json
import shlex
import shutil

import pandas as pd
import pytest

import zipplan
from tests.released import pins
from tests.released.interface import describe_commands

COMMANDS, API, COLUMNS = (
    json.loads((pins.HERE / f"{name}.json").read_text(encoding="utf-8"))
    for name in ("commands", "api", "columns")
)


@pytest.fixture(scope="module")
def commands():
    return describe_commands()


@pytest.fixture
def in_demo(frozen_demo, user):
    shutil.copytree(frozen_demo, user.folder, dirs_exist_ok=True)


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_keeps_its_arguments_options_and_choices(name, commands):
    released, today = COMMANDS[name], commands[name]
    assert [flag for flag in released if flag not in today] == []
    for flag, (values, traits, *choices) in released.items():
        values_today, traits_today, *choices_today = today[flag]
        assert values_today == values or (values == 1 and values_today == -1), flag
        assert "repeats" in traits_today or "repeats" not in traits, flag
        # With no list of choices, the parser lets any value through.
        assert not choices_today or (choices and set(choices) <= set(choices_today)), flag
    for flag, (_, traits, *_) in today.items():
        assert "required" not in traits or (flag in released and "required" in released[flag][1]), flag


@pytest.mark.parametrize("name", API["functions"])
def test_a_function_keeps_its_arguments(name):
    released, signature = API["functions"][name], inspect.signature(getattr(zipplan, name))
    assert name in zipplan.__all__
    positional = released["positional"]
    assert list(signature.parameters)[: len(positional)] == positional
    signature.bind(*positional[: released["required"]])
    signature.bind(*positional, **released["keywords"])
    if name == "load":
        signature.bind("items", "one.csv", "two.csv")
    else:
        signature.bind(**dict.fromkeys(positional), **released["keywords"])


@pytest.mark.parametrize("name", [name for name, each in API["functions"].items() if "call" in each])
def test_a_function_takes_all_its_keywords_and_returns_its_tables(name, in_demo):
    """Only a call proves a keyword that a signature hides behind **options."""
    released = API["functions"][name]
    result = getattr(zipplan, name)(*released["call"], **released["keywords"])
    assert isinstance(result, zipplan.Result)
    assert isinstance(result.headline, str)
    assert all(isinstance(warning, str) for warning in result.warnings)
    assert all(isinstance(table, pd.DataFrame) for table in (result.rows, *result.tables.values()))
    assert set(released["tables"]) <= set(result.tables)
    assert set(released["summary"]) <= set(result.summary)
    assert zipplan.write(result, "result.json") == "json"


@pytest.mark.parametrize("name", API["policies"])
def test_a_policy_takes_all_its_keywords(name, in_demo):
    case = pins.read_case(f"policy-{name}")
    words = shlex.split(case["command"])[2:]
    given = {flag[2:].replace("-", "_"): value for flag, value in zip(words[::2], words[1::2], strict=True)}
    result = zipplan.policy(name, **dict.fromkeys(API["policies"][name]) | given)
    assert result.summary["policy"] == name


@pytest.mark.parametrize("name", API["errors"])
def test_an_error_class_keeps_its_bases(name):
    assert name in zipplan.__all__
    assert set(API["errors"][name]) <= {base.__name__ for base in getattr(zipplan, name).__mro__}


def test_each_fault_raises_its_released_class(in_demo):
    with pytest.raises(zipplan.OptionError) as refusal:
        zipplan.plan(scale_fleet=-1)
    assert refusal.value.option == "scale_fleet"
    with pytest.raises(zipplan.DataError):
        zipplan.explain("NO-SUCH-ITEM")
    with pytest.raises(zipplan.DatabaseError):
        zipplan.plan(db="absent.db")
    with pytest.raises(zipplan.UnreachableTargetError):
        zipplan.kit("kit.csv", target=0.99, set={"max_stock": 0})


@pytest.mark.parametrize(
    ("command", "status"),
    [("explain NO-SUCH-ITEM", 1), ("plan --target 2", 2), ("control --fail-on-alert", 3)],
)
def test_an_exit_status_keeps_its_meaning(command, status, in_demo, user):
    user.run(*command.split(), status=status)


@pytest.mark.parametrize("kind", COLUMNS)
def test_a_kind_of_file_keeps_its_columns_and_requires_no_more(kind):
    template = zipplan.template(kind)
    assert set(COLUMNS[kind]["columns"]) <= set(template.rows.columns)
    required = template.tables["columns"].query("if_blank == 'required'")["column"]
    assert set(required) <= set(COLUMNS[kind]["required"])
