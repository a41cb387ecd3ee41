"""The HTML report in headless Chromium."""

import re

import pytest

import zipplan
from tests.output.logs import load_log, steady

pytestmark = pytest.mark.slow

ODD_NAMES = ["<script>", "</script><script>document.title='run'</script>", '<img src=x onerror="alert(1)">']
ODD_NAMES += ["</noscript><!--{{ 7 * 7 }}&amp;"]
MANY, ALERTS = 10_000, 40


@pytest.fixture
def opened(browser):
    """Opens a report, and fails the test if the page errs, shows a dialog or asks for any other file."""
    troubles, pages = [], []

    def open_report(path, **options):
        page = browser.new_page(**options)
        page.on("pageerror", troubles.append)
        page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url == path.as_uri() or troubles.append(request.url))
        page.goto(path.as_uri())
        pages.append(page)
        return page

    yield open_report
    for page in pages:
        page.close()
    assert troubles == []


def report_of(folder, counts):
    load_log(folder, counts)
    zipplan.report(folder / "report.html", db=folder / "zipplan.db", lead="30d", rates="point")
    return folder / "report.html"


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    odd = {name: steady(2, 20 - at) for at, name in enumerate(ODD_NAMES)}
    sound = {f"P{count}": steady(count, count) for count in (1, 3, 8, 9, 30, 100)}
    return report_of(tmp_path_factory.mktemp("small"), odd | sound)


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    counts = {f"P{at:05}": [2, 60 - at if at < ALERTS else 2] for at in range(MANY)}
    return report_of(tmp_path_factory.mktemp("large"), counts)


def names(page, table):
    return page.locator(f"#table-{table} tbody td:first-child").all_text_contents()


def test_names_that_look_like_markup_stay_text(opened, small):
    page = opened(small)
    assert sorted(names(page, "alerts")) == sorted(ODD_NAMES)
    assert page.get_by_role("img", name="<script>: control chart", exact=True).is_visible()
    assert page.title() == "Reliability report for January 2026"
    assert page.locator("img").count() == 0 and page.locator("script:not([type])").count() == 1
    page.fill("#table-rates input", "<SCRIPT>")
    assert sorted(names(page, "rates")) == sorted(ODD_NAMES[:2])


def test_figures_sort_as_numbers_within_a_filter(opened, small):
    page = opened(small)
    page.fill("#table-rates input", "p ok")
    header = page.locator("#table-rates th").nth(1)
    header.click()
    assert names(page, "rates") == ["P100", "P30", "P9", "P8", "P3", "P1"]
    header.press("Enter")
    assert names(page, "rates") == ["P1", "P3", "P8", "P9", "P30", "P100"]
    page.fill("#table-rates input", "no such thing")
    assert page.inner_text("#table-rates .pager") == "No row matches."


def test_first_screen_says_what_changed_and_what_to_do(opened, small):
    page = opened(small, viewport={"width": 1280, "height": 720})
    brief = page.locator(".brief")
    assert brief.locator("h2").all_text_contents() == ["What changed", "What to do"]
    assert brief.bounding_box()["y"] + brief.bounding_box()["height"] < 720


@pytest.mark.parametrize(("media", "width"), [("screen", 360), ("print", 695)])
def test_nothing_runs_off_a_phone_or_a_sheet_of_a4(opened, small, media, width):
    page = opened(small, viewport={"width": width, "height": 800})
    page.emulate_media(media=media)
    assert page.evaluate("document.documentElement.scrollWidth") == width


def test_prints_on_a4(opened, small):
    sizes = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", opened(small).pdf(prefer_css_page_size=True))
    assert 2 <= len(sizes) <= 8
    assert all(abs(int(width) - 595) <= 1 and abs(int(height) - 842) <= 1 for width, height in sizes)


def test_ten_thousand_items_keep_the_page_small_and_within_reach(opened, large):
    page = opened(large)
    assert page.locator("*").count() < 5000 and page.locator("svg").count() < 25
    page.click("#table-rates button:text('Next')")
    assert page.inner_text("#table-rates .pager span") == "Rows 26 to 50 of 10,000"
    page.fill("#table-rates input", "p09999")
    assert names(page, "rates") == ["P09999"]
    page.click("#table-alerts a:text('P00039')")
    assert page.get_attribute(f"#alert-{ALERTS} svg", "aria-label") == "P00039: control chart"
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert "Printed: 1,000 of 10,000 rows" in page.inner_text("#table-buy_list .pager")


def test_alerts_and_buy_list_read_whole_without_javascript(opened, large):
    page = opened(large, java_script_enabled=False)
    assert page.locator("#table-alerts tbody tr").count() == ALERTS
    assert page.locator("#table-buy_list tbody tr").count() == MANY
