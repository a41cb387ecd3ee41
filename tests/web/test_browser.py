"""The pages in headless Chromium."""

from urllib.parse import quote

import pandas as pd
import pytest

import zipplan
from tests.web.conftest import ITEMS, LOG, ODD

pytestmark = pytest.mark.slow


@pytest.fixture
def page(browser):
    """Fails the test if a script errs, or a page asks any other host."""
    troubles, page = [], browser.new_page()
    page.set_default_timeout(90_000)
    page.on("pageerror", troubles.append)
    page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
    page.on("request", lambda asked: asked.url.startswith("http://127.0.0.1:") or troubles.append(asked.url))
    yield page
    page.close()
    assert troubles == []


def tab_to(page, selector):
    page.locator(selector).first.wait_for()
    for _ in range(100):
        page.keyboard.press("Tab")
        if page.locator(selector).first.evaluate("element => element === document.activeElement"):
            return
    raise AssertionError(f"The keyboard does not reach {selector}")


def test_from_an_empty_database_to_the_order_of_buy(user, serve, page):
    page.goto(serve().address)
    page.get_by_role("link", name="Load a file").click()
    assert "token" not in page.url
    page.set_input_files("#file", user.file("log.csv", LOG))
    page.get_by_text("To settle first").wait_for()
    assert "--date-order" not in page.inner_text("main")
    page.locator("a[href*='date_order=dmy']").click()
    page.get_by_role("button", name="Load it").click()
    page.get_by_role("link", name="Load another file").click()
    page.set_input_files("#file", user.file("parts.csv", ITEMS))
    page.get_by_role("button", name="Load it").click()
    page.get_by_role("link", name="See the order").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the order").click()
    download.value.save_as("downloaded.xlsx")

    user.run("buy", "--output", "order.xlsx")
    ours, theirs = (
        pd.read_excel(name, sheet_name=None, engine="calamine") for name in ("downloaded.xlsx", "order.xlsx")
    )
    assert list(ours) == list(theirs)
    for name, sheet in theirs.items():
        pd.testing.assert_frame_equal(ours[name], sheet)
    assert zipplan.buy().summary["buy"] > 0
    assert zipplan.export("failures").rows["date"].min() == "2023-01-03"


def test_a_click_on_the_curve_sets_the_target_or_the_budget(store, serve, page):
    site = serve()
    for query, name in (("", "target"), ("&click=budget", "budget")):
        page.goto(f"{site.root}/buy?token={site.token}{query}")
        page.locator(".bands a").last.click()
        page.wait_for_url(f"**{name}=*")
        assert float(page.input_value(f"[name={name}]")) > 0.95


def test_the_keyboard_alone_sets_a_target_changes_an_item_and_undoes_that(store, serve, page):
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto(serve().address)
    steps = [
        ("text=See the order", ""),
        ("body:not([data-waiting]) [name=target]", "99"),
        ("body:not([data-waiting]) a[href='/items/BELT?target=99']", ""),
        ("[name=price]", "55"),
        ("body:has-text('Undo load 3') nav a[href='/load']", ""),
        ("[aria-label='Undo load 3']", ""),
    ]
    for selector, typed in steps:
        tab_to(page, selector)
        page.keyboard.type(typed)
        page.keyboard.press("Enter")
    page.get_by_role("heading", name="Done").wait_for()
    assert zipplan.loads().rows["load"].tolist() == [1, 2]


def test_users_text_stays_text_and_no_page_is_wider_than_a_phone(store, serve, page):
    page.on("dialog", lambda dialog: pytest.fail(dialog.message))
    site = serve()
    page.set_viewport_size({"width": 375, "height": 700})
    for path in ("/", "/load", "/alerts", "/report", "/buy", f"/items/{quote(ODD, safe='')}"):
        site.page(path)
        page.goto(f"{site.root}{path}?token={site.token}")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), path
        assert page.locator("main img, td b").count() == 0
    assert page.inner_text("h1") == f"{ODD} · =1+1"
