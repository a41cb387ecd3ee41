"""What the pages show and change, without a browser."""

import html
import re
import sqlite3
from contextlib import closing
from urllib.parse import quote

import pytest

import zipplan
from tests.web.conftest import ODD
from zipplan.fleet.stock import solver


def words(response):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


def listed_items(response):
    return [
        html.unescape(name) for name in re.findall(r'<tr><td><a href="/items/[^"]*">([^<]*)', response.text)
    ]


@pytest.mark.parametrize(
    ("query", "options"),
    [
        ("", {}),
        ("target=99", {"target": 0.99}),
        ("budget=1+000", {"budget": 1000}),
        ("measure=backorders&target=0,05", {"measure": "backorders", "target": 0.05}),
        ("horizon=1y&period=quarter", {"horizon": "1y", "period": "quarter"}),
        ("scale_lead=2&max_cover=2y", {"scale_lead": 2, "max_cover": "2y"}),
    ],
)
def test_the_settings_in_the_address_give_the_order_of_buy(store, serve, query, options):
    order, site = zipplan.buy(**options), serve()
    response = site.page(f"/buy?{query}")
    assert f"To buy {order.summary['purchase_cost']:,.0f} " in words(response)
    assert listed_items(response)[: len(order.rows)] == order.rows["item"].tolist()
    item = words(site.page(f"/items/BELT?{query}"))
    assert "The order buys" in item
    assert "on hand, buy" not in item


@pytest.mark.parametrize(
    "query", ["target=lots", "target=-1", "budget=1,000", "horizon=soon", "measure=x", "target=nan"]
)
def test_a_bad_setting_is_explained_beside_the_form(store, serve, query):
    text = serve().page(f"/buy?{query}").text
    assert 'role="alert"' in text
    assert 'id="settings"' in text
    assert "fault of its own" not in text


def test_the_order_can_be_sorted_and_searched(store, serve):
    site = serve()
    assert listed_items(site.page("/buy?order.sort=-price")) == [ODD, "BELT", "SEAL"]
    assert listed_items(site.page("/buy?q=drive")) == ["BELT"]


def test_the_plan_is_solved_once_until_the_data_changes(store, serve, monkeypatch):
    solved, build = [], solver.build_problem
    monkeypatch.setattr(solver, "build_problem", lambda *given: solved.append(1) or build(*given))
    site = serve()
    for path in ("/", "/buy", "/items/BELT", "/items/SEAL", "/buy?order.sort=price"):
        site.page(path)
    assert len(solved) == 1
    store.load("items", "item,price\nBELT,4000")
    assert "4,000 each" in words(site.page("/items/BELT"))


def test_a_change_to_an_item_is_a_load_that_can_be_undone(store, serve):
    def stored():
        row = zipplan.export("items").rows.set_index("item").loc[ODD]
        return row["price"], row["lead_hours"], row["criticality"] == "non-critical"

    site = serve()
    site.post(f"/items/{quote(ODD, safe='')}", "price=950,5&lead_days=10&criticality=non-critical")
    assert stored() == (950.5, 240, True)
    site.post("/undo/3")
    assert stored()[:2] == (900, 1440)
    assert "Nothing was changed" in words(site.post("/items/BELT", "price=-5"))


def test_errors_are_shown_on_their_rows_and_the_rest_can_be_loaded(store, serve):
    site = serve()
    review = site.upload("more.csv", "date,item\n2024-12-20,BELT\n2024-13-45,SEAL\n").getheader("Location")
    response = site.page(review)
    assert re.search("Rows with errors .*2024-13-45", words(response))
    assert 'id="confirm"' not in response.text
    assert "--" not in words(response)
    choice = html.unescape(re.search(r'href="([^"]*skip_bad[^"]*)"', response.text)[1])
    site.post(choice)
    assert store.json("loads")["rows"][-1]["added"] == 1


def test_a_header_can_be_mapped_by_choice(user, serve):
    site = serve()
    review = site.upload("log.csv", "When,Thing,Other\n2024-12-20,BELT,x\n").getheader("Location")
    assert 'name="map.item"' in site.page(f"{review}?kind=failures").text
    site.post(f"{review}?kind=failures&map.date=When&map.item=Thing")
    assert zipplan.export("failures").rows["item"].tolist() == ["BELT"]


def test_an_issued_report_is_recorded_and_a_draft_is_not(store, serve):
    def recorded():
        with closing(sqlite3.connect("zipplan.db")) as connection:
            return connection.execute("SELECT count(*) FROM reports").fetchone()[0]

    site = serve()
    assert "Draft" in site.page("/report/draft.html?for=2024-11").text
    assert recorded() == 0
    link = re.search(r'href="(/report/issued/\w+)"', site.post("/report?for=2024-11").text)[1]
    assert "November 2024" in site.ask(link).text
    assert recorded() == 1


def test_every_page_speaks_russian(store, serve):
    site = serve()
    for path in ("/", "/load", "/buy", "/items/BELT", "/alerts", "/report", "/items/NONE", "/none"):
        text = words(site.page(f"{path}?lang=ru"))
        assert re.findall(r"\b[a-z]{2,} [a-z]{2,} [a-z]{2,}\b", text) == [], path
