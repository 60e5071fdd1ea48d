"""The world: 10,000 securities over 5,200 days, with all 34 indices."""

import random
import shutil
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from statistics import median

import polars as pl

from benchmarks.measure import Cost, Row, call, command, duration, share, within
from benchmarks.plain import CODE, plain_ledger
from benchmarks.replays import floor, replay
from benchmarks.service import api_under_load, live_quotes
from indexledger import Ledger
from tests.world import World, write_world

SECURITIES, DAYS = 10_000, 5200
FIRST_DAY = date(2005, 1, 3)
PRESETS = ("ftse4good-2019", "environmental-leaders-2012", "environmental-opportunities-2012")
# The last days are imported later: five quiet ones singly, and then three weeks with two cut-offs.
HELD_BACK, SINGLY = 20, 5
MEMORY_MB = 2000


def world(folder: Path) -> Iterator[Row]:
    db = folder / "world.db"
    made = write_world(folder / "input", securities=SECURITIES, start=FIRST_DAY, days=DAYS, seed=1)
    daily_files = _hold_back(made.folder, folder)
    for name, cost in _start(made, db).items():
        measured = f"{cost.megabytes:,.0f} MB, in {cost.seconds:.0f} s"
        ratio = f"{cost.megabytes / MEMORY_MB:.2f}×"
        yield Row(f"world: `{name}`, peak memory", measured, ratio, "under 2 GB", cost.megabytes < MEMORY_MB)

    with Ledger(db) as ledger:
        sizes = [index.constituents or 0 for index in ledger.indices()]
        full = call(lambda: replay(str(db)), runs=1)
        yield within(
            "world: replay, against the floor",
            full,
            call(lambda: floor(str(db), 2 * SECURITIES, sizes), 3),
            10,
        )
        yield from _daily_work(ledger, daily_files, full)
        yield from _queries(ledger, folder)
        yield from _service(ledger)


def _hold_back(files: Path, folder: Path) -> list[Path]:
    path = max(files.glob("prices*.parquet"))
    prices = pl.read_parquet(path)
    days = prices["date"].unique().sort()[-HELD_BACK:]
    prices.filter(pl.col("date") < days[0]).write_parquet(path)
    for day in days:
        prices.filter(pl.col("date") == day).write_parquet(folder / f"prices-{day}.parquet")
    return sorted(folder.glob("prices-*.parquet"))


def _daily_work(ledger: Ledger, daily_files: list[Path], full: float) -> Iterator[Row]:
    files = iter(daily_files)
    cost = call(lambda: (ledger.import_files(next(files)), ledger.publish()), runs=SINGLY)
    yield share("world: import and close one more day, against a replay", duration(cost), cost / full, 0.02)
    cost = _correction_cost(ledger, runs=5)
    yield share("world: correct and restate a price ten days back", duration(cost), cost / full, 0.02)
    ledger.import_files(list(files))
    ledger.publish()
    cost = _correction_cost(ledger, runs=1)
    yield share("the same, when reviews were cut off in those days", duration(cost), cost / full, 0.02)


def _correction_cost(ledger: Ledger, runs: int) -> float:
    code = max(ledger.indices(), key=lambda index: index.constituents or 0).index
    day = ledger.level(code)[-11].date
    members = iter(ledger.constituents(code, on=day))

    def correct_and_restate() -> None:
        member = next(members)
        row = {"date": day, "security": member.security, "close": member.price * 1.01}
        ledger.record("prices", [row], reason="A vendor's correction")
        ledger.restate()

    return call(correct_and_restate, runs)


def _queries(ledger: Ledger, folder: Path) -> Iterator[Row]:
    like = min(ledger.indices(), key=lambda index: abs((index.constituents or 0) - 500))
    with plain_ledger(folder / "small", like.constituents or 0, 2520) as small:
        for query in ("level", "constituents"):
            work = f"world: `{query}` at any date and batch, against a small ledger"
            yield within(work, _query_cost(ledger, like.index, query), _query_cost(small, CODE, query), 3)


def _query_cost(ledger: Ledger, code: str, query: str) -> float:
    rng = random.Random(1)
    batches = [batch.batch for batch in ledger.log() if batch.closed]
    days = [row.date for row in ledger.level(code, known_at=batches[0])]
    ask = getattr(ledger, query)
    return median(
        call(lambda: ask(code, on=rng.choice(days), known_at=rng.choice(batches)), 1) for _ in range(60)
    )


def _service(ledger: Ledger) -> Iterator[Row]:
    live = live_quotes(ledger)
    singly, together = (live[f"quotes_a_second_in_batches_of_{size}"] for size in (1, 10_000))
    measured = f"{together:,} a second in batches of 10,000, against {singly:,} singly"
    yield Row(f"live: quotes into {live['indices']} indices", measured, f"{together / singly:.0f}×")
    load = api_under_load(ledger.name)
    one, many = load["one_client"], load["all_clients"]
    measured = (
        f"{many['requests_a_second']:.0f} requests a second, median {many['median_ms']:.0f} ms "
        f"and 99th percentile {many['p99_ms']:.0f} ms, against {one['requests_a_second']:.0f} for one"
    )
    yield Row(f"the API under {load['clients']} clients", measured, f"{load['throughput_ratio']}×")


def fanning_out(folder: Path) -> Iterator[Row]:
    """On a smaller world, since each of these replays all of it."""
    db = folder / "world.db"
    made = write_world(folder / "input", securities=3000, start=FIRST_DAY, days=1040, seed=1)
    _start(made, db)
    for name in ("verify", "rebuild"):
        serial, fanned = (command(name, "--db", db, *flags).seconds for flags in ((), ("--workers", 2)))
        measured = f"{duration(fanned)} against {duration(serial)}"
        work = f"3,000 × 1,040: `{name} --workers 2`, against one process"
        yield Row(work, measured, f"{fanned / serial:.2f}×")


def _start(made: World, db: Path) -> dict[str, Cost]:
    imported = command("import", made.folder, "--db", db)
    shutil.rmtree(made.folder)
    for preset in PRESETS:
        command("define", preset, "--base-date", made.first, "--db", db)
    return {"import": imported, "close": command("close", "--db", db)}
