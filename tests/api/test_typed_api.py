"""What an editor, a type checker and a notebook see of the API."""

import importlib.util
import inspect
import pickle
from pathlib import Path

import pandas as pd
import pytest

import zipplan
from zipplan.core.callers import speaking_to
from zipplan.core.options import CALLS

KIT = pd.DataFrame({"item": ["<b>A", "B"], "demand_rate": [0.001, 0.002], "lead_hours": 720})


def test_the_stub_is_the_one_that_the_options_make():
    spec = importlib.util.spec_from_file_location("stub", Path(__file__).parents[2] / "tools" / "api_stub.py")
    spec.loader.exec_module(tool := importlib.util.module_from_spec(spec))
    assert tool.STUB.read_text(encoding="utf-8") == tool.stub(), "run `make stub`"


@pytest.mark.parametrize("name", CALLS)
def test_every_keyword_is_spelt_out_typed_and_documented(name):
    function = getattr(zipplan, name)
    for parameter in inspect.signature(function).parameters.values():
        assert parameter.kind is not parameter.VAR_KEYWORD
        assert parameter.annotation not in (None, parameter.empty)
        assert f"\n    {parameter.name}: " in function.__doc__


def test_a_misspelt_keyword_names_the_right_one_and_is_still_a_type_error():
    with speaking_to("python"), pytest.raises(zipplan.OptionError, match="`target`") as caught:
        zipplan.plan(targt=0.9)
    assert isinstance(caught.value, TypeError)


def test_a_message_names_an_option_for_each_caller():
    with speaking_to("python"), pytest.raises(zipplan.OptionError) as caught:
        zipplan.kit(KIT, refill_period="soon")
    message = pickle.loads(pickle.dumps(caught.value.message))
    assert str(caught.value).startswith("`refill_period` ")
    assert message.worded(caller="command line").startswith("--refill-period ")
    assert "refill_period" not in message.worded(caller="browser")
    assert "--" not in message.worded("ru", "browser")


def test_a_data_frame_loads_as_its_file_would(user):
    frame = pd.DataFrame({"Part Number": ["007", "B"], "Date": pd.to_datetime(["2025-03-04", "2025-04-03"])})
    assert zipplan.load("failures", frame).summary["added"] == 2
    rows = zipplan.export("failures").rows
    assert (list(rows["item"]), list(rows["date"])) == (["007", "B"], ["2025-03-04", "2025-04-03"])


def test_a_result_shows_its_answer_in_a_notebook_with_text_kept_as_text():
    result = zipplan.kit(KIT)
    assert [warning.code for warning in result.warnings] == ["items.no_prices"]
    assert repr(result).startswith(result.headline) and result.warnings[0] in repr(result)
    assert "&lt;b&gt;A" in result._repr_html_() and "<b>" not in result._repr_html_()


@pytest.mark.parametrize(
    ("name", "stage"), [("plan", "sizing"), ("backtest", "replaying"), ("control", "judging")]
)
def test_long_work_reports_progress(demo_folder, name, stage):
    stages = []
    getattr(zipplan, name)(db=demo_folder / "zipplan.db", progress=lambda said, *_: stages.append(said.code))
    assert f"progress.{stage}" in stages
