"""The report's two languages, and its workbook."""

import re
import zipfile

import openpyxl
import pytest

import zipplan
from tests.output.logs import load_log, steady
from zipplan.output.report.language import Language

ENGLISH, RUSSIAN = Language("en"), Language("ru")


def plain(text):
    return text.replace("\xa0", " ")


@pytest.mark.parametrize(
    ("n", "english", "russian"),
    [
        (0, "0 items", "0 позиций"),
        (1, "1 item", "1 позиция"),
        (3, "3 items", "3 позиции"),
        (11, "11 items", "11 позиций"),
        (112, "112 items", "112 позиций"),
        (1021, "1,021 items", "1 021 позиция"),
        (2.5, "2.5 items", "2,5 позиции"),
    ],
)
def test_plurals_and_number_forms(n, english, russian):
    assert (plain(ENGLISH("items", n=n)), plain(RUSSIAN("items", n=n))) == (english, russian)


def test_share_below_one_never_reads_as_all():
    assert [ENGLISH.fine(x) for x in (0.5, 0.999996, 1)] == ["50.00%", "99.99960%", "100%"]


def cells(path):
    return [cell for sheet in openpyxl.load_workbook(path) for row in sheet.iter_rows() for cell in row]


@pytest.mark.parametrize("lead", ["30d", None])
def test_russian_report_has_no_english_word(user, lead):
    load_log(user.folder, {"Насос": steady(2, 25), "Реле": steady(1, 1)})
    zipplan.report("отчёт.xlsx", lang="ru", lead=lead)
    texts = [cell.value for cell in cells("отчёт.xlsx") if isinstance(cell.value, str)]
    # Options, column names and file names are as the user types them.
    prose = " ".join(re.sub(r"--[\w-]+( [\w.-]+)?|\w+[_.]\w+|zipplan", "", text) for text in texts)
    assert "Что делать" in texts and re.findall(r"[A-Za-z]{2,}", prose) == []


def test_workbook_has_every_part_and_keeps_formulas_as_text(user):
    load_log(user.folder, {"=1+1": steady(2, 25), "=Loads!A1": steady(2, 9), "B": steady(1, 1)})
    plan = zipplan.report("report.xlsx", lead="30d").summary["order"]
    book = openpyxl.load_workbook("report.xlsx")
    tables = ["All alerts", "Rates per 1,000 hours", "Worst items", "The fleet by period", "Buy list"]
    assert book.sheetnames == ["Summary", "Actions", *tables, "Stock by item", "Back-test", "Loads", "Charts"]
    assert [cell.value for cell in book["All alerts"]["A"]] == ["Item", "=1+1", "=Loads!A1"]
    assert sum(cell.value for cell in book["Buy list"]["B"][1:]) == plan["buy"]
    assert {cell.data_type for cell in cells("report.xlsx")} <= {"s", "n", "d"}
    with zipfile.ZipFile("report.xlsx") as parts:
        control_chart = parts.read("xl/charts/chart1.xml").decode()
    assert all(to.startswith("Charts!") for to in re.findall("<c:f>(.*?)</c:f>", control_chart))
    drawn = re.search(r"<c:val><c:numRef><c:f>Charts!(.*?)<", control_chart)[1].replace("$", "")
    assert [cell.value for (cell,) in book["Charts"][drawn]] == steady(2, 25)


def test_russian_report_gives_the_reason_for_no_plan_in_russian(user):
    load_log(user.folder, {"Насос": steady(2, 15)})
    user.load("items", "item,lead_days,max_stock\nНасос,90,1")
    zipplan.report("отчёт.xlsx", lang="ru")
    reasons = [cell.value for cell in cells("отчёт.xlsx") if "max_stock" in str(cell.value)]
    assert reasons and all(
        re.findall(r"[A-Za-z]{2,}", re.sub(r"\w+_\w+|--[\w-]+", "", r)) == [] for r in reasons
    )
