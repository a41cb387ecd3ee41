"""Who is let in, and what a request can change."""

import pytest

from tests.web.conftest import LOG
from zipplan.ingest.formats import limits

PAGES = ["/", "/load", "/buy", "/buy/order.xlsx", "/items/BELT", "/alerts", "/report", "/report/draft.html"]
CHANGES = ["/load", "/load/any", "/undo/2", "/items/BELT", "/report", "/demo"]


def test_nothing_is_served_without_the_token(store, serve):
    site = serve()
    for path in [*PAGES, "/static/pages.js", "/?token=wrong", "/?token=%D0%AF"]:
        response = site.ask(path, Cookie="")
        assert (response.status, "BELT" in response.text) == (403, False), path
    assert [site.ask(path, "POST", Cookie="").status for path in CHANGES] == [403] * len(CHANGES)


def test_the_token_in_the_address_sets_a_cookie_that_scripts_cannot_read(serve):
    site = serve()
    response = site.ask(f"/?token={site.token}", Cookie="")
    assert response.status == 200
    assert {f"zipplan-{site.port}={site.token}", "HttpOnly"} <= set(
        response.getheader("Set-Cookie").split("; ")
    )


def test_each_server_has_its_own_token_and_listens_on_the_loopback_alone(serve):
    first, second = serve(), serve()
    assert first.host.startswith("127.0.0.1:")
    assert first.token != second.token
    assert second.ask(f"/?token={first.token}", Cookie="").status == 403


@pytest.mark.parametrize(
    "header",
    [
        {"Host": "example.test"},
        {"Origin": "http://example.test"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
    ],
)
def test_a_foreign_host_or_origin_is_refused_even_with_the_token(store, serve, header):
    site = serve()
    assert [site.ask("/", **header).status, site.ask("/undo/2", "POST", **header).status] == [403, 403]
    assert site.ask("/undo/2", "POST", Sec_Fetch_Site="same-site").status == 403
    assert len(store.json("loads")["rows"]) == 2


def test_a_get_changes_nothing(store, serve):
    before, site = (store.folder / "zipplan.db").read_bytes(), serve()
    review = site.upload("more.csv", "date,item\n2024-12-20,BELT\n").getheader("Location")
    assert [site.page(path).status for path in [*PAGES, review]] == [200] * (len(PAGES) + 1)
    assert [site.ask(path).status for path in ("/undo/2", "/demo")] == [405, 405]
    assert (store.folder / "zipplan.db").read_bytes() == before


def test_a_get_does_not_create_a_database(user, serve):
    site = serve()
    review = site.upload("log.csv", "date,item\n2024-12-20,BELT\n").getheader("Location")
    assert {site.page(path).status for path in [*PAGES, review]} <= {200, 400}
    assert list(user.folder.iterdir()) == []


def test_read_only_refuses_every_change_and_offers_none(store, serve):
    site = serve(read_only=True)
    assert [site.ask(path, "POST").status for path in CHANGES] == [403] * len(CHANGES)
    for path in ("/load", "/items/BELT", "/report"):
        assert 'method="post"' not in site.page(path).text


def test_an_upload_is_limited_as_a_load_is(user, serve, monkeypatch):
    monkeypatch.setattr(limits, "MOST_FILE_BYTES", 1000)
    site = serve()
    assert site.upload("log.csv", "x" * 70_000).status == 413
    assert 'id="confirm"' not in site.page(site.upload("log.csv", LOG).getheader("Location")).text


def test_no_request_names_a_path(store, serve, tmp_path):
    site, before = serve(), set(tmp_path.iterdir())
    text = "date,item\n2024-12-20,BELT\nsoon,BELT\n"
    review = site.upload(f"{tmp_path}/../{tmp_path.name}/planted.csv", text).getheader("Location")
    site.post(f"{review}?kind=failures&skip_bad=1&rejected={tmp_path}/rejected.csv&db={tmp_path}/other.db")
    site.page(f"/report?output={tmp_path}/report.html")
    assert set(tmp_path.iterdir()) == before
    assert store.json("loads")["rows"][-1]["file"] == "planted.csv"
    assert [site.ask(path).status for path in ("/static/../server.py", "/load/..%2Fitems.csv")] == [404, 404]
