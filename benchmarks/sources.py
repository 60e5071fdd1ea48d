"""Importing all of the world's actions and dividends as one source's announcements, and as three sources'."""

import shutil
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from benchmarks.measure import Row, Timing, command, within
from benchmarks.world import FIRST_DAY, Size
from indexledger import Ledger
from tests.world import write_world

KINDS = ("actions", "dividends")
MOST_MEGABYTES = 2000
DISPUTED = 100  # the third source gives another amount for one dividend in so many


def three_sources(folder: Path, size: Size) -> Iterator[Row]:
    made = write_world(folder / "input", securities=size.securities, start=FIRST_DAY, days=size.days, seed=1)
    events = {}
    for kind in KINDS:
        files = sorted(made.folder.glob(f"{kind}*"))
        events[kind] = pl.concat([pl.read_csv(each, infer_schema=False) for each in files], how="diagonal")
        for each in files:
            each.unlink()
    command("import", made.folder, "--db", folder / "one.db")
    shutil.rmtree(made.folder)
    shutil.copyfile(folder / "one.db", folder / "three.db")
    for source in ("ALPHA", "BETA", "GAMMA"):
        (folder / source).mkdir()
        for kind, rows in events.items():
            _as_said_by(source, kind, rows).write_csv(folder / source / f"{kind}-{source}.csv")
    one = command("import", folder / "ALPHA", "--db", folder / "one.db")
    three = command(
        "import", *(folder / each for each in ("ALPHA", "BETA", "GAMMA")), "--db", folder / "three.db"
    )
    with Ledger(folder / "three.db") as ledger:
        assert len(ledger.facts("dividends")) == len(events["dividends"])
    work = f"{sum(map(len, events.values())):,} events: three sources' announcements against one's"
    yield within(work, Timing([three.seconds]), Timing([one.seconds]), 4)
    yield Row(
        "that import's memory",
        f"{three.megabytes:,.0f} MB",
        "",
        "under 2 GB",
        three.megabytes < MOST_MEGABYTES,
    )


def _as_said_by(source: str, kind: str, rows: pl.DataFrame) -> pl.DataFrame:
    number = pl.int_range(pl.len())
    rows = rows.with_columns(source=pl.lit(source), reference=pl.format(f"{source[0]}-{{}}", number))
    if source == "GAMMA" and kind == "dividends":
        doubled = (2 * pl.col("amount").cast(pl.Float64)).round(6).cast(pl.String)
        rows = rows.with_columns(amount=pl.when(number % DISPUTED == 0).then(doubled).otherwise("amount"))
    return rows
