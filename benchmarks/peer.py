"""500 securities over 2,520 days, against the best installable engines that we found."""

import json
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import (
    Cost,
    Row,
    Timing,
    call,
    ceiling,
    command,
    command_without,
    faster,
    process,
    timing,
)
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
_LOADING = "the same, only loading the libraries"


def against_peer(folder: Path, peer_python: str, runs: int) -> Iterator[Row]:
    files = write_plain(folder / "input", SECURITIES, DAYS, FIRST_DAY)
    db = folder / "plain.db"

    def importing(run: Callable[..., Cost], target: Path) -> Cost:
        target.unlink(missing_ok=True)
        return run("import", files, "--close", "--db", target)

    bare = folder / "bare.db"
    costs = _in_turns(
        runs,
        peer=partial(_peer, peer_python, files),
        close=partial(importing, command, db),
        bare_close=partial(importing, partial(command_without, "fund,caches,checks"), bare),
        to_import=partial(_load, _TO_IMPORT),
        rebuild=partial(command, "rebuild", "--db", db),
        bare_rebuild=partial(command_without, "fund,caches", "rebuild", "--db", bare),
        to_replay=partial(_load, _TO_REPLAY),
        level=partial(command, "level", CODE, "--on", "2017-06-15", "--db", db),
        to_read=partial(_load, _TO_READ),
        replay=lambda: Cost(call(partial(replay, str(db)), 1).seconds, 0),
    )
    times = {name: timing(each) for name, each in costs.items()}
    whole = times["peer"]
    yield faster("`import --close`, against the peer's whole run", times["close"], whole, 2)
    yield ceiling("the same without the fund, the caches or the checks", times["bare_close"], whole)
    yield ceiling(_LOADING, times["to_import"], whole)
    memory, their_memory = (max(cost.megabytes for cost in costs[name]) for name in ("close", "peer"))
    measured = f"{memory:.0f} MB against {their_memory:.0f} MB"
    yield Row(
        "the same, peak memory", measured, f"{memory / their_memory:.2f}×", "less", memory < their_memory
    )
    yield faster("`rebuild`, against the peer's whole run", times["rebuild"], whole, 5)
    yield ceiling("the same without the fund or the caches", times["bare_rebuild"], whole)
    yield ceiling(_LOADING, times["to_replay"], whole)
    yield faster("`level --on`, against the peer's whole run", times["level"], whole, 10)
    yield ceiling(_LOADING, times["to_read"], whole)
    yield faster("replay, against the peer's calculation", times["replay"], _calculating(costs["peer"]), 10)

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


def _in_turns(runs: int, **work: Callable[[], Cost]) -> dict[str, tuple[Cost, ...]]:
    """Run each in turn, so that a change in the machine's speed touches all. The first turn only warms up."""
    turns = [[each() for each in work.values()] for _ in range(runs + 1)]
    return dict(zip(work, zip(*turns[1:], strict=True), strict=True))


def _load(libraries: str) -> Cost:
    """Like a command, this skips the last garbage collection."""
    return process(sys.executable, "-c", f"import gc; gc.disable(); import {libraries}; gc.freeze()")


def _backtests(files: Path, db: Path, python: str, runs: int) -> Iterator[Row]:
    """The ledger already holds the prices. The peers store nothing, so each run of theirs reads the files."""
    rulebook, first = db.with_name("calm.toml"), np.busday_offset(FIRST_DAY, CALM_WINDOW)
    rulebook.write_text(_CALM.format(first=first, size=CALM_SIZE, window=CALM_WINDOW))
    backtest, last = ("backtest", rulebook, "--db", db), np.busday_offset(FIRST_DAY, DAYS - 2)
    costs = _in_turns(
        runs,
        ours=partial(command, *backtest),
        beacon=partial(_peer, python, files, calm=True),
        bt=partial(_peer, python, files, "run_bt.py", calm=True),
        proved=partial(command, *backtest, "--prove"),
        one_review=partial(command, *backtest, "--base-date", last),
        loading=partial(_load, _TO_REPLAY),
    )
    times = {name: timing(each) for name, each in costs.items()}
    peers = {"py-beacon-kit": times["beacon"], "bt": times["bt"]}
    (name, best), (other, slower) = sorted(peers.items(), key=lambda each: each[1].seconds)
    work = f"`backtest` of the {CALM_SIZE} least volatile, against the whole run of {name}"
    yield faster(work, times["ours"], best, 3)
    yield ceiling("the same with `--prove`", times["proved"], best)
    yield ceiling("the same over only the last two days, with one review", times["one_review"], best)
    yield ceiling(_LOADING, times["loading"], best)
    yield ceiling(f"the whole `backtest`, against {other}", times["ours"], slower)


def _peer(python: str, files: Path, script: str = "run_peer.py", *, calm: bool = False) -> Cost:
    terms, wanted = ((CALM_SIZE, CALM_WINDOW), DAYS - CALM_WINDOW) if calm else ((), DAYS)
    cost = process(python, Path(__file__).with_name(script), files, *terms)
    if (days := json.loads(cost.output)["days"]) != wanted:
        raise RuntimeError(f"The peer calculated {days} days, not {wanted}, so the work is not the same.")
    return cost


def _calculating(costs: tuple[Cost, ...]) -> Timing:
    return Timing(json.loads(cost.output)["calculating"] for cost in costs)
