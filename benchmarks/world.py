"""The world: 10,000 securities over 5,200 days, with all 34 indices."""

import shutil
import sys
from collections.abc import Callable, Iterator
from datetime import date
from pathlib import Path
from typing import NamedTuple

import polars as pl

from benchmarks.growth import history_of_changes_in
from benchmarks.many_indices import more_indices_in
from benchmarks.measure import (
    Cost,
    Row,
    Timing,
    bound,
    call,
    command,
    command_without,
    faster,
    process,
    timing,
    within,
)
from benchmarks.questions import questions
from benchmarks.replays import floor, read, replay
from benchmarks.service import api_under_load, live_quotes
from benchmarks.without import without
from indexledger import Ledger
from tests.postgres import Server
from tests.world import write_world

FIRST_DAY = date(2005, 1, 3)
PRESETS = ("ftse4good-2019", "environmental-leaders-2012", "environmental-opportunities-2012")
HELD_BACK = 20  # days that are imported and closed singly. The sizes below put cut-offs among them.
MEMORY_MB = 2000
PATIENCE_SECONDS = 5
HUNDRED = f"""\
[[index]]
code = "HUNDRED"
name = "The largest hundred"
currency = "USD"
base_date = {FIRST_DAY}
base_value = 1000
universe = "GLOBAL"
review = {{ months = [3, 6, 9, 12], size = 100, insert_at = 90, delete_at = 111, reserves = 10 }}
"""


class Size(NamedTuple):
    securities: int
    days: int
    runs: int  # of work that takes seconds. What takes minutes is run once.


FULL, QUICK = Size(10_000, 5200, 5), Size(1000, 505, 3)


def world(folder: Path, size: Size) -> Iterator[Row]:
    db = folder / "world.db"
    files, daily_files = _write_input(folder, size)
    imported, parts = command("import", files, "--db", db), _parts_of_an_import(files, folder / "scratch.db")
    closed = _define_and_close(files, db)
    with Ledger(db) as ledger:
        least, work = _over_the_history(ledger, folder, size)
        yield from _whole_history("import", imported, least, 35)
        yield from (bound(name, timing([cost]), least) for name, cost in parts.items())
        yield from _whole_history("close", closed, least, 75)
        for name, cost, target in work:
            yield within(name, cost, least, target) if target else bound(name, cost, least)
        yield from _daily_work(ledger, daily_files, least, size.runs)
        yield from questions(ledger, folder, size.runs)
        yield from _service(ledger)
    yield from more_indices_in(db, daily_files[-1], min(size.runs, 3))
    yield from history_of_changes_in(db)


def _parts_of_an_import(files: Path, db: Path) -> dict[str, Cost]:
    unrated = [path for path in sorted(files.iterdir()) if path.stem != "ratings"]
    runs = {
        "the same without trying its actions on the market": lambda: command_without(
            "trial", "import", files, "--db", db
        ),
        "the same without the ratings either": lambda: command_without(
            "trial", "import", *unrated, "--db", db
        ),
        "the same in bare polars, with no checks": lambda: process(
            sys.executable, "-m", "benchmarks.bare_import", files, db
        ),
    }
    costs = {}
    for name, run in runs.items():
        costs[name] = run()
        db.unlink()
    return costs


def _whole_history(name: str, cost: Cost, least: Timing, target: float) -> Iterator[Row]:
    yield within(f"`{name}` of the whole history, against the floor", timing([cost]), least, target)
    ratio = cost.megabytes / MEMORY_MB
    yield Row("the same, peak memory", f"{cost.megabytes:,.0f} MB", f"{ratio:.2f}×", "under 2 GB", ratio < 1)


def _over_the_history(
    ledger: Ledger, folder: Path, size: Size
) -> tuple[Timing, list[tuple[str, Timing, float | None]]]:
    """The floor, and each piece of work with its time and any target.

    The floor takes a second, so one sample of it would show that minute's speed. It is timed after every run.
    """
    db, sizes = ledger.name, [index.constituents or 0 for index in ledger.indices()]
    floors = list[float]()
    (rulebook := folder / "hundred.toml").write_text(HUNDRED)

    def timed(work: Callable[[], object]) -> float:
        (seconds,) = call(work, 1)
        floors.extend(call(lambda: floor(db, 2 * size.securities, sizes), 1))
        return seconds

    def replay_without_opens() -> None:
        with without("opens"):
            replay(db)

    backtest = "backtest", rulebook, "--db", db
    pieces: list[tuple[str, Callable[[], object], float | None]] = [
        ("replay, against the floor", lambda: replay(db), 12),
        ("the same, with each index valued at the close but never opened", replay_without_opens, None),
        ("the same, with the market alone and no index", lambda: replay(db, ()), None),
        ("the same, only reading the events", lambda: read(db), None),
        (
            "`backtest` of one index of 100, reviewed quarterly, against the floor",
            lambda: command(*backtest),
            15,
        ),
        ("the same with `--prove`", lambda: command(*backtest, "--prove"), None),
    ]
    rebuilt = timed(lambda: command("rebuild", "--db", db))
    turns = [[timed(work) for _, work, _ in pieces] for _ in range(min(size.runs, 3))]
    times = map(Timing, zip(*turns, strict=True))
    return Timing(floors), [
        ("`rebuild`, which is that `close` with no rule and no check of the data", Timing([rebuilt]), None),
        *((name, seconds, target) for (name, _, target), seconds in zip(pieces, times, strict=True)),
    ]


def _write_input(folder: Path, size: Size) -> tuple[Path, list[Path]]:
    """The folder of the history's files, and a file of prices for each of the last days."""
    made = write_world(folder / "input", securities=size.securities, start=FIRST_DAY, days=size.days, seed=1)
    return made.folder, _hold_back(made.folder, folder)


def _define_and_close(files: Path, db: object) -> Cost:
    """The files, which must have been imported, are deleted to save space."""
    shutil.rmtree(files)
    for preset in PRESETS:
        command("define", preset, "--base-date", FIRST_DAY, "--db", db)
    return command("close", "--db", db)


def _hold_back(files: Path, folder: Path) -> list[Path]:
    path = max(files.glob("prices*.parquet"))
    prices = pl.read_parquet(path)
    days = prices["date"].unique().sort()[-HELD_BACK:]
    prices.filter(pl.col("date") < days[0]).write_parquet(path)
    for day in days:
        prices.filter(pl.col("date") == day).write_parquet(folder / f"prices-{day}.parquet")
    return sorted(folder.glob("prices-*.parquet"))


def _daily_work(ledger: Ledger, daily_files: list[Path], least: Timing, runs: int) -> Iterator[Row]:
    closes: dict[bool, list[Cost]] = {True: [], False: []}
    for path in daily_files:
        ledger.import_files(path)
        cost = command("close", "--db", ledger.name)
        closes[bool(ledger.events(batch=ledger.head().batch, topic="review.decided", limit=1))].append(cost)
    code = max(ledger.indices(), key=lambda index: index.constituents or 0).index
    day, restatements = ledger.level(code)[-HELD_BACK].date, []
    for member in ledger.constituents(code, on=day)[: min(runs, 3)]:
        row = {"date": day, "security": member.security, "close": member.price * 1.01}
        ledger.record("prices", [row], reason="A vendor's correction")
        restatements.append(command("restate", "--db", ledger.name))
    allowed = max(PATIENCE_SECONDS, 3 * least.seconds)
    work = {
        "`today`": [command("today", "--db", ledger.name) for _ in range(min(runs, 3))],
        "`close` of an ordinary day": closes[False],
        "`close` of a cut-off day": closes[True],
        f"`restate` of {HELD_BACK} days, across those {len(closes[True])} cut-offs": restatements,
    }
    for name, costs in work.items():
        cost = timing(costs)
        yield Row(name, str(cost), "", f"at most {allowed:.1f} s", cost.seconds <= allowed)


def _service(ledger: Ledger) -> Iterator[Row]:
    live = live_quotes(ledger)
    singly, together = (live[f"quotes_a_second_in_batches_of_{size}"] for size in (1, 10_000))
    measured = f"{together:,} a second in batches of 10,000, against {singly:,} singly"
    yield Row(f"live quotes into {live['indices']} indices", measured, f"{together / singly:.0f}×")
    loads = sorted((api_under_load(ledger.name) for _ in range(3)), key=lambda load: load["throughput_ratio"])
    low, ratio, high = (load["throughput_ratio"] for load in loads)
    one, many = (loads[1][name]["requests_a_second"] for name in ("one_client", "all_clients"))
    work = f"the API under {loads[1]['clients']} clients, against one"
    measured = f"{many:.0f} requests a second against {one:.0f}"
    yield Row(work, measured, f"{ratio}× ({low}–{high})", "at least 1.3×", ratio >= 1.3)


def fanning_out(folder: Path, size: Size) -> Iterator[Row]:
    """On PostgreSQL, since a cluster's workers must share the ledger."""
    with Server() as server:  # type: ignore[no-untyped-call]
        db = server.new_database()  # type: ignore[no-untyped-call]
        files, _ = _write_input(folder, size)
        command("import", files, "--db", db)
        _define_and_close(files, db)
        serial, fanned = (timing([command("verify", "--db", db, *flags)]) for flags in ((), ("--workers", 2)))
    work = f"{size.securities:,} × {size.days:,} on PostgreSQL: `verify --workers 2`, against one process"
    yield faster(work, fanned, serial, 1.5)
