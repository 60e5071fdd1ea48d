"""500 securities over 2,520 days, against the best installable index engine that we found."""

import json
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.measure import Cost, Row, Timing, call, ceiling, command, faster, process, timing
from benchmarks.plain import CODE, make_equal, write_plain
from benchmarks.replays import read, replay

SECURITIES, DAYS, FIRST_DAY = 500, 2520, "2012-01-02"
_LIBRARIES = "alembic.command, cattrs, eventsourcing.application, numpy, polars, sqlalchemy, typer"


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
    loading = timing(process(sys.executable, "-c", f"import {_LIBRARIES}") for _ in range(runs))
    yield ceiling("the same, only loading the libraries", loading, whole)
    memory, their_memory = (max(cost.megabytes for cost in costs) for costs in (closes, theirs))
    measured = f"{memory:.0f} MB against {their_memory:.0f} MB"
    yield Row(
        "the same, peak memory", measured, f"{memory / their_memory:.2f}×", "less", memory < their_memory
    )
    yield faster("`rebuild`, against the peer's whole run", timing(rebuilds), whole, 5)
    yield faster("`level --on`, against the peer's whole run", timing(queries), whole, 10)
    yield faster("replay, against the peer's calculation", Timing(replays[1:]), _calculating(theirs), 10)

    files, db = make_equal(files), folder / "equal.db"
    command("import", files, "--close", "--db", db)
    equal = [
        (_peer(peer_python, files), *(call(partial(work, str(db)), 1).seconds for work in (replay, read)))
        for _ in range(runs)
    ]
    theirs, replayed, only_read = zip(*equal, strict=True)
    yield faster("the same, equally weighted with net return", Timing(replayed), _calculating(theirs), 15)
    yield ceiling("the same, only reading the events", Timing(only_read), _calculating(theirs))


def _peer(python: str, files: Path) -> Cost:
    cost = process(python, Path(__file__).with_name("run_peer.py"), files)
    if (days := json.loads(cost.output)["days"]) != DAYS:
        raise RuntimeError(f"The peer calculated {days} days, not {DAYS}, so the work is not the same.")
    return cost


def _calculating(costs: tuple[Cost, ...]) -> Timing:
    return Timing(json.loads(cost.output)["calculating"] for cost in costs)
