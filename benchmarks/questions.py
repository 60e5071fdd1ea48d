"""What an auditor asks of the world, each against the cheapest question."""

import json
import random
import sqlite3
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing
from datetime import date
from pathlib import Path

from benchmarks.measure import Row, Timing, bound, call, command, share, timing, within
from benchmarks.plain import CODE, plain_ledger
from indexledger import Ledger
from ledger.days import is_month_end


def questions(ledger: Ledger, folder: Path, runs: int) -> Iterator[Row]:
    fixed = (
        each for each in ledger.indices() if each.constituents and "size =" in ledger.rulebook(each.index)
    )
    code = min(fixed, key=lambda each: abs((each.constituents or 0) - 50)).index
    days = [row.date for row in ledger.level(code)]
    day = next(each for each in days[len(days) // 2 :] if each.day >= 15)  # half a month from a checkpoint
    security = max(ledger.constituents(code), key=lambda member: member.weight).security
    asked = {
        "`changes` of a 50-member index, whole history": (2, "changes", code),
        "`constituents --on`": (2, "constituents", code, "--on", day),
        "`explain --security`": (2, "explain", code, "--security", security),
        "`review --preview`": (4, "review", code, "--preview"),
    }
    commands = [("level", code, "--on", day), *(words for _, *words in asked.values())]
    turns = [[command(*words, "--db", ledger.name) for words in commands] for _ in range(runs + 1)]
    level, *others = map(timing, zip(*turns[1:], strict=True))
    for (work, (target, *_)), cost in zip(asked.items(), others, strict=True):
        yield within(f"{work}, against `level --on`", cost, level, target)
    yield within(
        "the explorer's page for a security, likewise", _page(ledger, code, security, runs), level, 2
    )

    like = min(ledger.indices(), key=lambda index: abs((index.constituents or 0) - 500))
    with plain_ledger(folder / "small", like.constituents or 0, 2520) as small:
        for query, target in {"level": 3, "constituents": 5}.items():
            work, least = f"`{query}` in an open ledger, against a small ledger", _any_day(small, CODE, query)
            yield within(work, _any_day(ledger, like.index, query), least, target)
        at_month_ends = _any_day(ledger, like.index, "constituents", is_month_end)
        yield bound("the same, at months' ends, which need no replay", at_month_ends, least)
    yield _read_models(ledger.name)


def _page(ledger: Ledger, code: str, security: str, runs: int) -> Timing:
    """From a new server each time, since one remembers its answers. The first only loads the code."""
    from fastapi.testclient import TestClient

    from indexledger.web.app import create_app

    def ask() -> None:
        client.get("/security", params={"index": code, "security": security}).raise_for_status()

    seconds = []
    for _ in range(runs + 1):
        with Ledger(ledger.name) as fresh, TestClient(create_app(fresh), "http://127.0.0.1") as client:
            seconds.append(call(ask, 1).seconds)
    return Timing(seconds[1:])


def _any_day(ledger: Ledger, code: str, query: str, wanted: Callable[[date], bool] = bool) -> Timing:
    rng = random.Random(1)
    batches = [batch.batch for batch in ledger.log() if batch.closed]
    days = [row.date for row in ledger.level(code, known_at=batches[0]) if wanted(row.date)]
    ask = getattr(ledger, query)
    return call(lambda: ask(code, on=rng.choice(days), known_at=rng.choice(batches)), 60)


def _read_models(path: str) -> Row:
    with closing(sqlite3.connect(path)) as connection:
        sizes = dict(connection.execute("SELECT digest, length(data) FROM parts"))
        roots = connection.execute("SELECT data FROM parts WHERE digest IN (SELECT root FROM checkpoints)")
        trails = [json.loads(zlib.decompress(data))["trail"] for (data,) in roots]
        (ratings,) = connection.execute("SELECT total(length(data)) FROM standing_ratings").fetchone()
        (subjects,) = connection.execute("SELECT total(length(names)) FROM subjects").fetchone()
        (journal,) = connection.execute("SELECT total(length(state)) FROM journal").fetchone()
    pages = {name for trail in trails for own in trail.values() for name in own.values()}
    size = ratings + subjects + sum(sizes[name] for name in pages)
    measured = f"{size / 1e6:,.0f} MB against {journal / 1e6:,.0f} MB"
    return share("trails, ratings and subjects, against the journal", measured, size / journal, 0.2)
