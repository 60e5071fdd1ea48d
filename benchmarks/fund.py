"""What the fund adds to a close: on one plain index, where a day's fixed costs tell, and on a small world."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median
from time import process_time

from benchmarks.measure import Row, Timing
from benchmarks.plain import write_plain
from benchmarks.without import without
from benchmarks.world import FIRST_DAY, PRESETS
from indexledger import Ledger
from tests.world import write_world

MOST = 1 / 3
TURNS = 9


def fund_cost(folder: Path) -> Iterator[Row]:
    with Ledger(folder / "plain.db") as ledger:
        ledger.import_files(write_plain(folder / "plain", 500, 2520))
        yield _row("500 × 2,520", ledger)
    made = write_world(folder / "world", securities=3000, start=FIRST_DAY, days=390, seed=1)
    with Ledger(folder / "world.db") as ledger:
        ledger.import_files(made.folder)
        for preset in PRESETS:
            ledger.define(preset, base_date=made.first)
        yield _row("3,000 × 390, with 34 indices", ledger)


def _row(size: str, ledger: Ledger) -> Row:
    turns = [(_close(ledger), _close_without_fund(ledger)) for _ in range(TURNS)]
    proved, unproved = map(Timing, zip(*turns, strict=True))
    added = median(one / other for one, other in turns) - 1  # by turn, since the machine's speed drifts
    measured = f"{proved} against {unproved}"
    return Row(
        f"{size}: what the fund adds to `close`",
        measured,
        f"{added:.0%}",
        f"at most {MOST:.0%}",
        added <= MOST,
    )


def _close(ledger: Ledger) -> float:
    start = process_time()
    assert not ledger.publish(dry_run=True).stopped
    return process_time() - start


def _close_without_fund(ledger: Ledger) -> float:
    with without("fund"):
        return _close(ledger)
