"""Page times on a wide ledger and on a long one: `python -m tests.web.explorer.timings`. It is not a test."""

from datetime import date
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter, process_time

from fastapi.testclient import TestClient

from indexledger.web.app import create_app
from indexledger.web.explorer.view import _remembered
from tests.support import Books, index
from tests.world import write_world

REVIEWED = "[index.review]\nmonths = [3, 9]"
SIZES = ((10_000, 280), (120, 5200))  # securities and days
PAGES = (
    *("/", "/levels?index=X", "/levels?index=X&range=all", "/constituents?index=X", "/changes?index=X"),
    *("/explanation?index=X", "/review?index=X", "/review?index=X&preview=yes", "/securities?q=company+7"),
    *("/security?security=S00001", "/shares", "/upcoming", "/events?batch=1"),
    *("/factsheet?index=X", "/security?security=S00001&range=5y"),
    *("/today", "/attribution?index=X", "/funnel?index=X", "/limits?index=X", "/makeup?index=X"),
    *("/incidents", "/discretion", "/sources", "/constituents?index=X&format=csv"),
)


def timed(client, address):
    _remembered.cache_clear()
    clock, cpu = perf_counter(), process_time()
    client.get(address).raise_for_status()
    return perf_counter() - clock, process_time() - cpu


def main():
    for securities, days in SIZES:
        with TemporaryDirectory() as folder, Books(folder) as books:
            world = write_world(
                Path(folder, "world"), securities=securities, start=date(2005, 1, 3), days=days
            )
            books.import_files(world.folder)
            books.load(rulebook=index(universe="GLOBAL", base=world.first, more=REVIEWED))
            books.publish()
            print(f"{world.securities:,} securities, {days:,} days: seconds by the clock, and of CPU")
            client = TestClient(create_app(books), base_url="http://127.0.0.1")
            for address in PAGES:
                clock, cpu = map(median, zip(*(timed(client, address) for _ in range(3)), strict=True))
                print(f"{address:40}{clock:6.2f}{cpu:6.2f}", flush=True)


if __name__ == "__main__":
    main()
