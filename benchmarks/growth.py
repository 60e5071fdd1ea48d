"""How time grows with the market, and a ledger with its corrections."""

import random
from collections.abc import Iterator
from pathlib import Path

import sqlalchemy as sa

from benchmarks.measure import Row, Timing, call, share, within
from benchmarks.plain import CODE, plain_ledger, write_plain
from indexledger import Ledger
from ledger.database import Database

CORRECTIONS = 200


def scaling(folder: Path) -> Iterator[Row]:
    def cost(securities: int, days: int) -> Timing:
        files = write_plain(folder / f"{securities}x{days}", securities, days)
        paths = (files.with_name(f"{files.name}-{run}.db") for run in range(3))

        def import_and_close() -> None:
            with Ledger(next(paths)) as ledger:
                ledger.import_files(files)
                ledger.publish()

        return call(import_and_close, runs=3)

    base = cost(500, 1260)
    yield within("`import` and `close` in a process, ten times the days", cost(500, 12_600), base, 12)
    yield within("the same, ten times the securities", cost(5000, 1260), base, 12)


def corrections(folder: Path) -> Iterator[Row]:
    rng = random.Random(1)
    with plain_ledger(folder, 500, 2520) as ledger:
        days, before = [row.date for row in ledger.level(CODE)], _bytes_in_use(ledger.name)
        for _ in range(CORRECTIONS):
            row = {
                "date": rng.choice(days),
                "security": f"S{rng.randrange(500):05}",
                "close": rng.uniform(30, 70),
            }
            ledger.record("prices", [row], reason="A vendor's correction")
        grown = _bytes_in_use(ledger.name) - before
    measured = f"{grown / 1e6:.2f} MB on {before / 1e6:.1f} MB"
    yield share(
        f"growth from {CORRECTIONS} corrections, a batch each, caches included", measured, grown / before, 0.1
    )


def _bytes_in_use(path: str) -> int:
    database = Database(path)
    with database.reading() as connection:
        pages, size = (connection.scalar(sa.text(f"PRAGMA {name}")) for name in ("page_count", "page_size"))
    database.close()
    return int(pages * size)
