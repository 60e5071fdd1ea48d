"""Quotes into live levels, and the HTTP API under load."""

import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, time, timedelta
from http.client import HTTPConnection
from itertools import cycle
from random import Random
from statistics import quantiles
from time import perf_counter
from typing import Any
from urllib.parse import urlencode
from zoneinfo import ZoneInfo

from indexledger import Ledger
from indexledger.records.following import Quote

SECONDS = 5.0  # of each measurement, at most
REQUESTS = 2000
QUOTES = 200_000


def live_quotes(ledger: Ledger) -> dict[str, Any]:
    """On the weekday after the last close, in batches of several sizes. Nothing is recorded."""
    closed = ledger.head().closed
    assert closed is not None
    day = closed + timedelta(days=3 if closed.weekday() == 4 else 1)
    # By then every preset's hours have begun. Those that have ended take no more quotes.
    at = datetime.combine(day, time(15), ZoneInfo("Europe/London"))
    running = [each.index for each in ledger.indices() if each.constituents]
    prices = {row.security: row.price for code in running for row in ledger.constituents(code)}
    random = Random(1)
    quotes = [
        Quote(name, prices[name] * random.uniform(0.99, 1.01)) for name in random.choices([*prices], k=QUOTES)
    ]

    desk, start = ledger.live(rehearsal=True), perf_counter()
    levels = desk.levels(at=at)
    found: dict[str, Any] = {
        "indices": len(levels),
        "indices_open": sum(row.status != "CLOSE" for row in levels),
        "securities": len(prices),
        "opening_seconds": round(perf_counter() - start, 2),
    }
    began = perf_counter()
    for size in (1, 100, 10_000):
        taken, start = 0, perf_counter()
        while taken < QUOTES and perf_counter() - start < SECONDS / 2:
            taken += len(batch := quotes[taken : taken + size])
            desk.take(batch, at=at + timedelta(seconds=perf_counter() - began))
        found[f"quotes_a_second_in_batches_of_{size}"] = round(taken / (perf_counter() - start))
    return found


def api_under_load(location: str, clients: int = 16) -> dict[str, Any]:
    """Clients that each ask again as soon as they are answered: a day's level, a month's, and the head."""
    with Ledger(location) as ledger:
        addresses = _addresses(ledger)
    command = [sys.executable, "-m", "indexledger", "serve", "--port", "0", "--db", location]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            listening = server.stdout and re.search(r"127\.0\.0\.1:(\d+)", server.stdout.readline())
            if not listening:
                raise RuntimeError("The server did not start.")
            port = int(listening[1])
            _ask(port, addresses, 20)  # its imports
            one, many = _load(port, addresses, 1), _load(port, addresses, clients)
        finally:
            server.terminate()
    ratio = round(many["requests_a_second"] / one["requests_a_second"], 2)
    return {"clients": clients, "one_client": one, "all_clients": many, "throughput_ratio": ratio}


def _addresses(ledger: Ledger) -> list[str]:
    random, addresses = Random(1), []
    running = [each for each in ledger.indices() if each.date]
    for index in random.choices(running, k=REQUESTS // 3):
        assert index.date is not None
        day = index.date - timedelta(days=random.randint(0, (index.date - index.base_date).days * 9 // 10))
        month = {"index": index.index, "from": day - timedelta(days=30), "to": day}
        addresses += [f"/api/level?{urlencode(each)}" for each in ({"index": index.index, "on": day}, month)]
        addresses.append("/api/head")
    return addresses


def _load(port: int, addresses: list[str], clients: int) -> dict[str, float]:
    start = perf_counter()
    with ThreadPoolExecutor(clients) as pool:
        runs = pool.map(lambda n: _ask(port, addresses[n::clients], REQUESTS // clients), range(clients))
        seconds = [each for run in runs for each in run]
    cuts = quantiles(seconds, n=100, method="inclusive")
    return {
        "requests_a_second": round(len(seconds) / (perf_counter() - start), 1),
        "median_ms": round(cuts[49] * 1000, 1),
        "p99_ms": round(cuts[98] * 1000, 1),
    }


def _ask(port: int, addresses: list[str], count: int) -> list[float]:
    connection, seconds, end = HTTPConnection("127.0.0.1", port, timeout=60), [], perf_counter() + SECONDS
    for address in cycle(addresses):
        start = perf_counter()
        connection.request("GET", address)
        response = connection.getresponse()
        body = response.read()
        if response.status != 200:
            raise RuntimeError(f"{address} gave {response.status}: {body[:200]!r}")
        seconds.append(perf_counter() - start)
        if len(seconds) >= count or perf_counter() > end:
            break
    connection.close()
    return seconds
