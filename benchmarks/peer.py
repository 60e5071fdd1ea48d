"""500 securities over 2,520 days, against the best installable index engine that we found."""

import json
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.measure import Row, call, command, faster, process
from benchmarks.plain import CODE, write_plain
from benchmarks.replays import replay

SECURITIES, DAYS, RUNS = 500, 2520, 5


def against_peer(folder: Path, peer_python: str) -> Iterator[Row]:
    files = write_plain(folder / "input", SECURITIES, DAYS, "2012-01-02")
    theirs, imports, closes, rebuilds, queries = [], [], [], [], []
    # In turns, so that a change in the machine's speed touches both. The first turn only warms up.
    for run in range(RUNS + 1):
        db = folder / f"{run}.db"
        theirs.append(process(peer_python, Path(__file__).with_name("run_peer.py"), files))
        imports.append(command("import", files, "--db", db))
        closes.append(command("close", "--db", db))
        rebuilds.append(command("rebuild", "--db", db))
        queries.append(command("level", CODE, "--on", "2017-06-15", "--db", db))
    reports = [json.loads(cost.output) for cost in theirs[1:]]
    if reports[0]["days"] != DAYS:
        raise RuntimeError(
            f"The peer calculated {reports[0]['days']} days, not {DAYS}, so the work is not the same."
        )

    whole = median(cost.seconds for cost in theirs[1:])
    ours = median(one.seconds + other.seconds for one, other in zip(imports[1:], closes[1:], strict=True))
    yield faster("`import` and `close`, against the peer's whole run", ours, whole, 2)
    memory, their_memory = (max(cost.megabytes for cost in costs) for costs in (imports + closes, theirs))
    measured = f"{memory:.0f} MB against {their_memory:.0f} MB"
    yield Row(
        "the same, peak memory", measured, f"{memory / their_memory:.2f}×", "less", memory < their_memory
    )
    yield faster(
        "`rebuild`, against the peer's whole run", median(cost.seconds for cost in rebuilds[1:]), whole, 5
    )
    calculating = median(report["calculating"] for report in reports)
    yield faster(
        "replay in a process, against the peer's calculation", call(lambda: replay(str(db))), calculating, 10
    )
    yield faster(
        "`level --on`, against the peer's whole run", median(cost.seconds for cost in queries[1:]), whole, 10
    )
