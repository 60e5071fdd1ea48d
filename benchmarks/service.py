"""Quotes into live levels, and the HTTP API under load."""

import asyncio
import re
import subprocess
import sys
from datetime import datetime, time, timedelta
from itertools import cycle, islice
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


def api_under_load(location: str, clients: int = 16, workers: int = 2) -> dict[str, Any]:
    """Clients that each ask again as soon as they are answered: a day's level, a month's, and the head.

    One client and many ask the same server, and none sends a tag, so every answer is calculated.
    """
    with Ledger(location) as ledger:
        addresses = _addresses(ledger)
    command = [sys.executable, "-m", "indexledger", "serve", "--port", "0", "--db", location]
    with subprocess.Popen([*command, "--workers", str(workers)], stdout=subprocess.PIPE, text=True) as server:
        try:
            listening = server.stdout and re.search(r"127\.0\.0\.1:(\d+)", server.stdout.readline())
            if not listening:
                raise RuntimeError("The server did not start.")
            port = int(listening[1])
            asyncio.run(_load(port, addresses, clients, 10 * clients))  # each worker's imports
            one, many = (asyncio.run(_load(port, addresses, each, REQUESTS)) for each in (1, clients))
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


async def _load(port: int, addresses: list[str], clients: int, requests: int) -> dict[str, float]:
    """The clients share the server's cores, so they are one thread that hardly parses what it reads."""
    start = perf_counter()
    runs = await asyncio.gather(
        *(_ask(port, addresses[n::clients], requests // clients) for n in range(clients))
    )
    seconds = [each for run in runs for each in run]
    cuts = quantiles(seconds, n=100, method="inclusive")
    return {
        "requests_a_second": round(len(seconds) / (perf_counter() - start), 1),
        "median_ms": round(cuts[49] * 1000, 1),
        "p99_ms": round(cuts[98] * 1000, 1),
    }


async def _ask(port: int, addresses: list[str], count: int) -> list[float]:
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    seconds, end = [], perf_counter() + SECONDS
    async with asyncio.timeout(SECONDS + 60):
        for address in islice(cycle(addresses), count):
            start = perf_counter()
            writer.write(f"GET {address} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode())
            head = await reader.readuntil(b"\r\n\r\n")
            body = await reader.readexactly(int(head.partition(b"content-length:")[2].partition(b"\r")[0]))
            if (status := int(head.split()[1])) != 200:
                raise RuntimeError(f"{address} gave {status}: {body[:200]!r}")
            seconds.append(perf_counter() - start)
            if perf_counter() > end:
                break
    writer.close()
    await writer.wait_closed()
    return seconds
