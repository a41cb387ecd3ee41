"""The demo runs the whole job, and finds what its generator planted."""

import runpy
import shlex
import shutil

import openpyxl
import pytest

from zipplan.core.bundled import bundled

pytestmark = pytest.mark.slow


def test_demo_finds_what_was_planted_and_runs_again_without_harm(user, monkeypatch):
    first = user.json("demo")
    found = {row["finding"]: row["item"] for row in first["rows"]}
    assert found == {"drifts up": "ADC-310", "wears out": "FAN-120", "never fails": "CVR-810"}
    summary = first["summary"]
    assert summary["readiness_now"] < 0.95 <= summary["readiness"]
    header, *lines = openpyxl.load_workbook(summary["buy_list"])["buy_list"].values
    assert sum(line[header.index("amount")] for line in lines) == pytest.approx(summary["purchase_cost"])
    page = (user.folder / summary["report"]).read_text(encoding="utf-8")
    assert "ADC-310: control chart" in page and "Synthetic" in page

    again = user.run("demo").stdout
    assert "synthetic" in again and summary["report"] in again and "CVR-810" in again
    monkeypatch.chdir("zipplan-demo")
    assert user.json("loads")["summary"]["loads"] == 9
    for row in first["rows"]:
        assert row["item"] in user.run(*shlex.split(row["try"])[1:]).stdout


@pytest.mark.parametrize("name", ["zipplan.db", "items.csv", "report.html"])
def test_demo_overwrites_no_file_of_the_users(user, name):
    own = user.file(name, "mine")
    assert name in user.run("demo", ".", status=1).stderr
    assert own.read_text() == "mine\n" and list(user.folder.iterdir()) == [own]


def test_report_on_the_demo_advises_by_what_was_planted(user, demo_folder):
    shutil.copy(demo_folder / "zipplan.db", user.folder)
    report = user.json("report", "--lang", "ru")
    first, summary = report["rows"][0], report["summary"]
    assert first["item"] == "ADC-310" and first["with_plan"] < 0.95 and first["extra_cost"] > 0
    assert [row["item"] for row in summary["watch"] if row["sign"] == "wear-out"] == ["FAN-120"]
    assert [row["serial"] for row in summary["repeat_serials"]] == ["S39017"]
    assert report["warnings"] and "на английском" not in (user.folder / "report.html").read_text("utf-8")


def test_generator_reproduces_the_bundled_files(tmp_path):
    runpy.run_path(str(bundled("data") / "generate_demo.py"))["write"](tmp_path)
    made, kept = (
        {f.name: f.read_bytes() for f in at.iterdir()} for at in (tmp_path, bundled("data") / "demo")
    )
    assert made == kept
