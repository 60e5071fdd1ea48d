"""500 securities over 2,520 days, against the best installable engines that we found."""

import json
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import Cost, Row, Timing, call, ceiling, command, faster, process, timing
from benchmarks.plain import CODE, make_equal, write_plain
from benchmarks.replays import read, replay

SECURITIES, DAYS, FIRST_DAY = 500, 2520, "2012-01-02"
CALM_SIZE, CALM_WINDOW = 50, 252
_CALM = """\
[[index]]
code = "CALM"
name = "The least volatile"
currency = "USD"
base_date = {first}
base_value = 1000
universe = "ALL"
weighting = "measure"
weight_by = "calm"
measures = {{ risk = "volatility({window})", calm = "1 / risk" }}
review = {{ months = [3, 6, 9, 12], size = {size}, rank_by = "risk", order = "ascending" }}
"""
_TO_READ = "cattrs, click, sqlalchemy.dialects.sqlite"
_TO_REPLAY = f"{_TO_READ}, numpy"
_TO_IMPORT = f"{_TO_REPLAY}, eventsourcing.application, polars"


def against_peer(folder: Path, peer_python: str, runs: int) -> Iterator[Row]:
    files = write_plain(folder / "input", SECURITIES, DAYS, FIRST_DAY)
    turns, replays = [], []
    # In turns, so that a change in the machine's speed touches both. The first turn only warms up.
    for run in range(runs + 1):
        db = folder / f"{run}.db"
        ours = ("import", files, "--close"), ("rebuild",), ("level", CODE, "--on", "2017-06-15")
        turns.append([_peer(peer_python, files), *(command(*words, "--db", db) for words in ours)])
        replays.append(call(partial(replay, str(db)), 1).seconds)
    theirs, closes, rebuilds, queries = zip(*turns[1:], strict=True)
    whole = timing(theirs)
    yield faster("`import --close`, against the peer's whole run", timing(closes), whole, 2)
    yield _loading(_TO_IMPORT, whole, runs)
    memory, their_memory = (max(cost.megabytes for cost in costs) for costs in (closes, theirs))
    measured = f"{memory:.0f} MB against {their_memory:.0f} MB"
    yield Row(
        "the same, peak memory", measured, f"{memory / their_memory:.2f}×", "less", memory < their_memory
    )
    yield faster("`rebuild`, against the peer's whole run", timing(rebuilds), whole, 5)
    yield _loading(_TO_REPLAY, whole, runs)
    yield faster("`level --on`, against the peer's whole run", timing(queries), whole, 10)
    yield _loading(_TO_READ, whole, runs)
    yield faster("replay, against the peer's calculation", Timing(replays[1:]), _calculating(theirs), 10)

    yield from _backtests(files, db, peer_python, runs)

    files, db = make_equal(files), folder / "equal.db"
    command("import", files, "--close", "--db", db)
    equal = [
        (_peer(peer_python, files), *(call(partial(work, str(db)), 1).seconds for work in (replay, read)))
        for _ in range(runs)
    ]
    theirs, replayed, only_read = zip(*equal, strict=True)
    yield faster("replay, equally weighted with net return", Timing(replayed), _calculating(theirs), 15)
    yield ceiling("the same, only reading the events", Timing(only_read), _calculating(theirs))


def _loading(libraries: str, whole: Timing, runs: int) -> Row:
    loading = timing(process(sys.executable, "-c", f"import {libraries}") for _ in range(runs))
    return ceiling("the same, only loading the libraries", loading, whole)


def _backtests(files: Path, db: Path, python: str, runs: int) -> Iterator[Row]:
    """The ledger already holds the prices. The peers store nothing, so each run of theirs reads the files."""
    rulebook, first = db.with_name("calm.toml"), np.busday_offset(FIRST_DAY, CALM_WINDOW)
    rulebook.write_text(_CALM.format(first=first, size=CALM_SIZE, window=CALM_WINDOW))
    scripts = {"py-beacon-kit": "run_peer.py", "bt": "run_bt.py"}
    turns = [
        (
            command("backtest", rulebook, "--db", db),
            *(_peer(python, files, each, calm=True) for each in scripts.values()),
        )
        for _ in range(runs + 1)
    ]
    ours, *theirs = map(timing, zip(*turns[1:], strict=True))
    (name, best), (other, slower) = sorted(
        zip(scripts, theirs, strict=True), key=lambda each: each[1].seconds
    )
    yield faster(
        f"`backtest` of the {CALM_SIZE} least volatile, against the whole run of {name}", ours, best, 3
    )
    yield ceiling(f"the same, against {other}", ours, slower)
    yield _loading(_TO_REPLAY, best, runs)


def _peer(python: str, files: Path, script: str = "run_peer.py", *, calm: bool = False) -> Cost:
    terms, wanted = ((CALM_SIZE, CALM_WINDOW), DAYS - CALM_WINDOW) if calm else ((), DAYS)
    cost = process(python, Path(__file__).with_name(script), files, *terms)
    if (days := json.loads(cost.output)["days"]) != wanted:
        raise RuntimeError(f"The peer calculated {days} days, not {wanted}, so the work is not the same.")
    return cost


def _calculating(costs: tuple[Cost, ...]) -> Timing:
    return Timing(json.loads(cost.output)["calculating"] for cost in costs)
