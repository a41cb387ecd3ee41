"""Times the pages of `zipplan serve`, once their work is done."""

import http.cookiejar
import subprocess
import sys
import urllib.request
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from benchmarks.timing import Timing, call


def timings(db: Path) -> Iterator[tuple[str, Timing]]:
    """Each run of the item's page opens an item that was not opened before."""
    command = [sys.executable, "-m", "zipplan", "--db", str(db), "serve", "--port", "0", "--no-browser"]
    cookies = urllib.request.HTTPCookieProcessor(http.cookiejar.CookieJar())
    opener, items = urllib.request.build_opener(urllib.request.ProxyHandler({}), cookies), count()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        assert server.stdout
        root, _, query = server.stdout.readline().strip().partition("/?")

        def fetch(path: str) -> None:
            while b"data-waiting" in opener.open(root + path).read():
                pass

        try:
            for path in (f"/?{query}", "/buy", f"/items/P{next(items):06d}"):
                fetch(path)
            yield "home", call(lambda: fetch("/"))
            yield "Buy", call(lambda: fetch("/buy"))
            yield "item", call(lambda: fetch(f"/items/P{next(items):06d}"))
        finally:
            server.terminate()
