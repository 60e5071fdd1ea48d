"""How time grows with the market, and a ledger with its corrections and its waiting proposals."""

import random
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import count
from pathlib import Path

import sqlalchemy as sa
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from benchmarks.measure import Row, Timing, call, share, within
from benchmarks.plain import CODE, plain_ledger, write_plain
from indexledger import Ledger
from ledger.database import Database

CORRECTIONS = 200
RESTATED = 50, 500
WAITING = 20, 200


def scaling(folder: Path) -> Iterator[Row]:
    def cost(securities: int, days: int) -> Timing:
        files = write_plain(folder / f"{securities}x{days}", securities, days)
        paths = (files.with_name(f"{files.name}-{run}.db") for run in range(3))

        def import_and_close() -> None:
            with Ledger(next(paths)) as ledger:
                ledger.import_files(files)
                ledger.publish()

        return call(import_and_close, runs=3)

    base = cost(500, 1260)
    yield within("`import` and `close` in a process, ten times the days", cost(500, 12_600), base, 12)
    yield within("the same, ten times the securities", cost(5000, 1260), base, 12)


def corrections(folder: Path) -> Iterator[Row]:
    yield _growth_in_bytes(folder)
    yield from _restated(folder / "restated")


def _growth_in_bytes(folder: Path) -> Row:
    rng = random.Random(1)
    with plain_ledger(folder, 500, 2520) as ledger:
        days, before = [row.date for row in ledger.level(CODE)], _bytes_in_use(ledger.name)
        for _ in range(CORRECTIONS):
            row = {
                "date": rng.choice(days),
                "security": f"S{rng.randrange(500):05}",
                "close": rng.uniform(30, 70),
            }
            ledger.record("prices", [row], reason="A vendor's correction")
        grown = _bytes_in_use(ledger.name) - before
    measured = f"{grown / 1e6:.2f} MB on {before / 1e6:.1f} MB"
    return share(
        f"growth from {CORRECTIONS} corrections, a batch each, caches included", measured, grown / before, 0.1
    )


def _restated(folder: Path) -> Iterator[Row]:
    """Every correction is of one day. That is the worst case, since each replay then reads all the others."""
    with ExitStack() as stack:
        few, many = (stack.enter_context(_corrected(folder / str(each), each)) for each in RESTATED)
        sizes = f"{RESTATED[1]} restated corrections against {RESTATED[0]}"
        for name, runs in (("verify", 7), ("corrections", 9), ("incidents", 7)):
            costs = _in_turn(getattr(many, name), getattr(few, name), runs)
            yield within(f"`{name}` in a process, {sizes}", *costs, 12)


def _corrected(folder: Path, times: int) -> Ledger:
    ledger = plain_ledger(folder, 20, 25)
    correct = _corrector(ledger)
    for _ in range(times):
        correct()
        ledger.restate()
    return ledger


def proposals(folder: Path) -> Iterator[Row]:
    with ExitStack() as stack:
        few, many = (stack.enter_context(_four_eyed(folder / str(each))) for each in WAITING)
        propose = {ledger: _corrector(ledger) for ledger in (few, many)}
        for ledger, waiting in zip((few, many), WAITING, strict=True):
            for _ in range(waiting):
                propose[ledger]()
        sizes = f"{WAITING[1]} waiting against {WAITING[0]}"
        yield within(f"`proposals` in a process, {sizes}", *_in_turn(many.proposals, few.proposals, 1), 12)
        yield within(f"a new proposal, {sizes}", *_in_turn(propose[many], propose[few], 7), 1.5)


def _four_eyed(folder: Path) -> Ledger:
    """A closed ledger with two signers and four eyes on, opened with the first signer's key."""
    with plain_ledger(folder, 20, 25) as plain:
        location = plain.name
    keys = {name: Ed25519PrivateKey.generate() for name in ("ana", "ben")}
    formats = serialization.Encoding.PEM, serialization.PrivateFormat.OpenSSH, serialization.NoEncryption()
    (folder / "ana").write_bytes(keys["ana"].private_bytes(*formats))
    ledger = Ledger(location, key=folder / "ana")
    for name, key in keys.items():
        line = key.public_key().public_bytes(
            serialization.Encoding.OpenSSH, serialization.PublicFormat.OpenSSH
        )
        ledger.signer(name, line.decode())
    ledger.four_eyes(True)
    return ledger


def _corrector(ledger: Ledger) -> Callable[[], object]:
    """A function that corrects another price of the same day each time that it is called."""
    day, numbers = ledger.level(CODE)[-3].date, count(1)

    def correct() -> object:
        number = next(numbers)
        row = {"date": day, "security": f"S{number % 20:05}", "close": 50 + number / 100}
        return ledger.record("prices", [row], reason="A vendor's correction")

    return correct


def _in_turn(one: Callable[[], object], other: Callable[[], object], runs: int) -> tuple[Timing, Timing]:
    """Time two calls alternately, so that a change in the machine's load falls on both."""
    other()  # loads the code
    ones, others = zip(*((call(one, 1).seconds, call(other, 1).seconds) for _ in range(runs)), strict=True)
    return Timing(ones), Timing(others)


def _bytes_in_use(path: str) -> int:
    database = Database(path)
    with database.reading() as connection:
        pages, size = (connection.scalar(sa.text(f"PRAGMA {name}")) for name in ("page_count", "page_size"))
    database.close()
    return int(pages * size)
