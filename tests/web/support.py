import os
import re
import subprocess
import sys
import warnings
from contextlib import contextmanager

import httpx

from indexledger.web.access import Token
from indexledger.web.app import create_app
from tests.live.support import DAY, at, hours
from tests.support import BASE, index

with warnings.catch_warnings(action="ignore"):  # it would rather have a successor of httpx
    from starlette.testclient import TestClient

SECRET, READER = "writer-" + "w" * 20, "reader-" + "r" * 20
TOKENS = [Token("ann", SECRET), Token("audit", READER, read_only=True)]
WRITER = {"Authorization": f"Bearer {SECRET}"}
CODE, ODD = "X.1 & 2", "../B 2"  # an index's code and a security's id


def fill(books):
    """Two closed days, on the second of which A's price was wrong and then corrected, in batch 3."""
    books.start(
        index(CODE, more=hours(limit=10)),
        prices={"A": 10, ODD: 30},
        prices_later=f"date,security,close\n{DAY},A,14",
        fx=f"date,currency,per_usd\n{BASE},EUR,0.8",
    )
    books.publish()
    books.load(prices=f"date,security,close\n{DAY},A,12", reason="A typing error")
    return books


def application(books, **options):
    return create_app(books, **{"tokens": TOKENS, "clock": lambda: at("09:00", "2021-01-06"), **options})


def client(books, headers=WRITER, **options):
    return TestClient(application(books, **options), "http://localhost", headers=headers)


@contextmanager
def serving(books, *options):
    command = [sys.executable, "-m", "indexledger", "serve", "--port", "0", "--db", books.location, *options]
    environment = {**os.environ, "INDEXLEDGER_TOKENS": f"ann={SECRET}"}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=environment, **pipes) as server:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+", server.stdout.readline())[0]
            with httpx.Client(base_url=address, headers=WRITER, timeout=60, trust_env=False) as http:
                yield server, http
        finally:
            server.kill()
