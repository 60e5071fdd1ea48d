"""One review of 10,000 companies, whose formulas look back a year."""

import csv
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Cost, Row, Timing, command, process, timing

SECURITIES = 10_500  # one in thirty is a second line, and some are taken over
DAYS = 290  # weekdays from 2005-01-03, which end on the cut-off
EVE, ORDINARY_DAY, CUTOFF = "2006-02-08", "2006-02-09", "2006-02-10"
MOST_SECONDS, MOST_MB = 1, 1000

RULEBOOK = """\
[[index]]
code = "CALM"
name = "Low volatility"
currency = "USD"
base_date = 2006-01-31
base_value = 1000
universe = "GLOBAL"
weighting = "measure"
weight_by = "calm"
measures = { risk = "volatility(252)", calm = "1 / risk", traded = "traded_value(252)" }
screen = [{ measure = "traded", at_least = 1_000_000 }]
review = { months = [2, 8], cutoff = 5, size = 500, rank_by = "risk", order = "ascending" }
capping = { limit = 1, groups = { country = 40 } }
"""


def one_review(folder: Path, runs: int) -> Iterator[Row]:
    """The review's cost is the close of its cut-off day less that of the day before, each a new process."""
    before_ordinary, before_cutoff, scratch = (folder / f"{name}.db" for name in ("eve", "ordinary", "run"))
    command("import", _write_input(folder / "input"), "--db", before_ordinary)
    command("close", "--through", EVE, "--db", before_ordinary)
    _close(before_ordinary, before_cutoff, ORDINARY_DAY)
    turns = [
        (_close(before_ordinary, scratch, ORDINARY_DAY), _close(before_cutoff, scratch, CUTOFF))
        for _ in range(runs)
    ]
    ordinary, cutoff = map(timing, zip(*turns, strict=True))
    judged = list(
        csv.DictReader(command("review", "CALM", "--format", "csv", "--db", scratch).output.splitlines())
    )
    assert {row["cutoff"] for row in judged} == {CUTOFF}

    added = Timing(later.seconds - earlier.seconds for earlier, later in turns)
    peak = max(cost.megabytes for _, cost in turns)
    yield Row(
        f"one review of {len(judged):,} companies, with a year's volatility and traded value",
        f"{added}: `close` of the cut-off day, {cutoff}, less that of an ordinary day, {ordinary}",
        "",
        f"at most {MOST_SECONDS} s",
        added.seconds <= MOST_SECONDS,
    )
    yield Row(
        "the same, peak memory", f"{peak:,.0f} MB", f"{peak / MOST_MB:.2f}×", "under 1 GB", peak < MOST_MB
    )


def _write_input(folder: Path) -> Path:
    """In another process, since each `close` would otherwise start with the generator's peak memory."""
    script = (
        "import sys, datetime; from tests.world import write_world; "
        f"write_world(sys.argv[1], securities={SECURITIES}, start=datetime.date(2005, 1, 3), days={DAYS})"
    )
    process(sys.executable, "-c", script, folder)
    (folder / "rulebook.toml").write_text(RULEBOOK)
    return folder


def _close(ledger: Path, copy: Path, day: str) -> Cost:
    shutil.copyfile(ledger, copy)
    return command("close", "--through", day, "--db", copy)
