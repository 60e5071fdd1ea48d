"""A day's work on a ledger with 1,000 indices, against the same ledger with 100."""

import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.measure import Row, Timing, call, within
from benchmarks.plain import write_plain
from indexledger import Ledger

SECURITIES, DAYS, MEMBERS = 2000, 30, 100
_KINDS = (
    "",
    'weighting = "equal"\nrebalance = { months = [3, 6, 9, 12] }',
    "capping = { limit = 10, months = [3, 6, 9, 12] }",
    "review = { months = [3, 6, 9, 12], size = 50 }\ntolerance = { move_percent = 20 }",
)


def many_indices(folder: Path, runs: int) -> Iterator[Row]:
    few, many = (_ready_to_close(folder / str(count), count) for count in (100, 1000))
    turns = [[_days_work(db) for db in (few, many)] for _ in range(runs + 1)][1:]  # the first only warms up
    for work in ("today", "close", "indices"):
        base, ours = (Timing(turn[place][work] for turn in turns) for place in (0, 1))
        yield within(f"`{work}` for one day, in a process, with 1,000 indices against 100", ours, base, 12)


def _ready_to_close(folder: Path, count: int) -> Path:
    """A ledger whose last day has prices and is still open. Each index has a universe of its own."""
    files, rng = write_plain(folder / "input", SECURITIES, DAYS, "2021-01-04"), np.random.default_rng(1)
    ids, days = (pl.read_csv(files / "prices.csv")[name].unique().sort() for name in ("security", "date"))
    rows = [
        (days[0], f"U{n}", name, "join") for n in range(count) for name in rng.choice(ids, MEMBERS, False)
    ]
    pl.DataFrame(rows, ["date", "universe", "security", "change"], orient="row").write_csv(
        files / "universes.csv"
    )
    paid = [(days[1 + place % (DAYS - 1)], name, 0.1) for place, name in enumerate(ids[::4])]
    pl.DataFrame(paid, ["date", "security", "amount"], orient="row").write_csv(files / "dividends.csv")
    (files / "rulebook.toml").write_text(
        "".join(
            f'[[index]]\ncode = "I{n}"\nname = "Index {n}"\ncurrency = "USD"\nbase_date = {days[0]}\n'
            f'base_value = 1000\nuniverse = "U{n}"\n{_KINDS[n % len(_KINDS)]}\n'
            for n in range(count)
        )
    )
    with Ledger(folder / "ready.db") as ledger:
        ledger.import_files(files)
        ledger.publish(through=days[-2])
    return folder / "ready.db"


def _days_work(ready: Path) -> dict[str, float]:
    with Ledger(shutil.copy(ready, ready.with_name("copy.db"))) as ledger:
        work = {"today": ledger.today, "close": ledger.publish, "indices": ledger.indices}
        return {name: call(each, 1).seconds for name, each in work.items()}
