"""A server of our own on a free port, and a small synthetic plant store to put on it."""

import http.client
import threading
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest

pytest.importorskip("flask")

from zipplan.web.server import listening

ODD = "<img src=x onerror=alert(1)>/{{ 7*7 }}?a=#"
ITEMS = f"item,name,price,lead_days\nBELT,Drive belt,40,30\nSEAL,</td><b>Seal,15,45\n{ODD},=1+1,900,60\n"
# No day is past the twelfth, so each date can be read both ways.
LOG = "date,item\n" + "".join(
    f"{day:02d}/{month:02d}/{year},{item}\n"
    for year in (2023, 2024)
    for month in range(1, 13)
    for day, item in [(3, "BELT"), (9, "BELT"), (11, "SEAL"), *[(5, ODD)] * (month % 3 == 0)]
)


class Site:
    def __init__(self, address):
        self.address, parts = address, urlsplit(address)
        self.host, self.port, self.token = parts.netloc, parts.port, parts.query.removeprefix("token=")
        self.root = f"http://{self.host}"

    def ask(self, path, method="GET", body=None, **headers):
        """With the cookie, unless that is given. The response has its `text`."""
        headers = {"Cookie": f"zipplan-{self.port}={self.token}"} | headers
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        connection.request(method, path, body, {k.replace("_", "-"): v for k, v in headers.items()})
        response = connection.getresponse()
        response.text = response.read().decode(errors="replace")
        connection.close()
        return response

    def page(self, path):
        """Once its work is done."""
        while "data-waiting" in (response := self.ask(path)).text:
            pass
        return response

    def post(self, path, form=""):
        return self._followed(self.ask(path, "POST", form, Content_Type="application/x-www-form-urlencoded"))

    def upload(self, name, text):
        head = f'--edge\r\nContent-Disposition: form-data; name="file"; filename="{name}"\r\n\r\n'
        body = f"{head}{text}\r\n--edge--\r\n".encode()
        return self.ask("/load", "POST", body, Content_Type="multipart/form-data; boundary=edge")

    def _followed(self, response):
        return self.page(response.getheader("Location")) if response.status == 303 else response


@pytest.fixture
def serve(user):
    """Serves the user's database."""
    with ExitStack() as stack:

        def start(read_only=False):
            server, address = stack.enter_context(listening(str(user.folder / "zipplan.db"), 0, read_only))
            thread = threading.Thread(target=server.run, daemon=True)
            thread.start()
            stack.callback(_stop, server, thread)
            return Site(address)

        yield start


def _stop(server, thread):
    """The loop ends once it has no socket left, and only its own thread may close them."""
    server.task_dispatcher.shutdown()
    server.trigger.pull_trigger(lambda: [each.close() for each in list(server._map.values())])
    thread.join(10)


@pytest.fixture
def store(user):
    user.load("items", ITEMS)
    user.load("failures", LOG, "--date-order", "dmy")
    return user
