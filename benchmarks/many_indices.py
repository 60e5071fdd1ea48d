"""A day's work on a ledger with 1,000 indices, against the same ledger with 100."""

import os
import shutil
from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.measure import Row, Timing, call, within
from benchmarks.plain import write_plain
from indexledger import Ledger
from ledger.days import WEEKDAYS

COUNTS = 100, 1000
SECURITIES, DAYS, MEMBERS = 2000, 30, 100
_KINDS = (
    "",
    'weighting = "equal"\nrebalance = { months = [3, 6, 9, 12] }',
    "capping = { limit = 10, months = [3, 6, 9, 12] }",
    "review = { months = [3, 6, 9, 12], size = 50 }\ntolerance = { move_percent = 20 }",
)


def many_indices(folder: Path, runs: int) -> Iterator[Row]:
    yield from _compared([_small_ledger(folder / str(count), count) for count in COUNTS], "", runs)


def more_indices_in(world: Path, last_prices: Path, runs: int) -> Iterator[Row]:
    """The same in copies of the world's ledger, whose own indices are among the 100 and the 1,000."""
    copies = [_world_with(world, pl.read_parquet(last_prices), count) for count in COUNTS]
    yield from _compared(copies, "the world: ", runs)
    for copy in copies:
        shutil.rmtree(copy.parent)


def _compared(ledgers: list[Path], where: str, runs: int) -> Iterator[Row]:
    """Each ledger's last day has prices, and is still open."""
    turns = [list(map(_days_work, ledgers)) for _ in range(runs + 1)][1:]  # the first only warms up
    for work in ("today", "close", "indices"):
        base, ours = (Timing(turn[place][work] for turn in turns) for place in (0, 1))
        sizes = f"{COUNTS[1]:,} indices against {COUNTS[0]}"
        yield within(f"{where}`{work}` for one day, in a process, with {sizes}", ours, base, 12)


def _small_ledger(folder: Path, count: int) -> Path:
    files = write_plain(folder / "input", SECURITIES, DAYS, "2021-01-04")
    ids, days = (pl.read_csv(files / "prices.csv")[name].unique().sort() for name in ("security", "date"))
    paid = [(days[1 + place % (DAYS - 1)], name, 0.1) for place, name in enumerate(ids[::4])]
    pl.DataFrame(paid, ["date", "security", "amount"], orient="row").write_csv(files / "dividends.csv")
    _write_indices(files, ids.to_list(), days[0], count)
    return _closed_through(days[-2], files, folder / "ready.db")


def _world_with(world: Path, prices: pl.DataFrame, count: int) -> Path:
    """The world with two more days at its last prices. The new indices start on the first of them."""
    files = world.with_name(f"{count}-indices") / "input"
    files.mkdir(parents=True)
    days = [WEEKDAYS.after(prices["date"][0], later) for later in (1, 2)]
    pl.concat(prices.with_columns(date=day) for day in days).write_parquet(files / "prices.parquet")
    with Ledger(world) as ledger:
        indices = ledger.indices()
        largest = max(indices, key=lambda index: index.constituents or 0).index
        ids = [member.security for member in ledger.constituents(largest)]
    _write_indices(files, ids, days[0], count - len(indices))
    return _closed_through(days[0], files, Path(shutil.copy(world, files.parent)))


def _write_indices(files: Path, ids: list[str], day: date, count: int) -> None:
    """Each index has a universe of its own."""
    rng = np.random.default_rng(1)
    rows = [
        (day, f"U{n}", str(name), "join") for n in range(count) for name in rng.choice(ids, MEMBERS, False)
    ]
    pl.DataFrame(rows, ["date", "universe", "security", "change"], orient="row").write_csv(
        files / "universes.csv"
    )
    (files / "rulebook.toml").write_text(
        "".join(
            f'[[index]]\ncode = "I{n}"\nname = "Index {n}"\ncurrency = "USD"\nbase_date = {day}\n'
            f'base_value = 1000\nuniverse = "U{n}"\n{_KINDS[n % len(_KINDS)]}\n'
            for n in range(count)
        )
    )


def _closed_through(day: date, files: Path, db: Path) -> Path:
    with Ledger(db) as ledger:
        ledger.import_files(files)
        assert not ledger.publish(through=day).stopped
    return db


def _days_work(ready: Path) -> dict[str, float]:
    with Ledger(shutil.copy(ready, ready.with_name("copy.db"))) as ledger:
        os.sync()  # or the close would wait for the copy to reach the disk
        work = {"today": ledger.today, "close": ledger.publish, "indices": ledger.indices}
        return {name: call(each, 1).seconds for name, each in work.items()}
