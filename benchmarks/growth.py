"""How time grows with the market, and a ledger with its corrections and its waiting proposals."""

import random
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import cycle
from pathlib import Path

import sqlalchemy as sa
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from benchmarks.measure import Row, Timing, call, share, within
from benchmarks.plain import CODE, plain_ledger, write_plain
from indexledger import Ledger
from indexledger.records.journal import Receipt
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
    yield from _restated(
        _small_ledger(folder / "restated"), "", {"verify": 7, "corrections": 9, "incidents": 7}
    )


def proposals(folder: Path) -> Iterator[Row]:
    yield from _waiting(_small_ledger(folder), "", with_list=True)


def history_of_changes_in(world: Path) -> Iterator[Row]:
    """The same growth in the world's ledger, which is left as it is."""
    yield from _restated(world, "the world: ", {"verify": 1, "corrections": 9})
    yield from _waiting(world, "the world: ", with_list=False)


def _small_ledger(folder: Path) -> Path:
    with plain_ledger(folder, 20, 25) as ledger:
        return Path(ledger.name)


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


def _restated(db: Path, where: str, runs: dict[str, int]) -> Iterator[Row]:
    """Every correction is of one day. That is the worst case, since each replay then reads all the others."""
    correct = _corrector(db)

    def correct_and_restate(ledger: Ledger) -> None:
        correct(ledger)
        assert ledger.restate().levels

    with _grown(db, RESTATED, correct_and_restate) as (few, many):
        sizes = f"{RESTATED[1]} restated corrections against {RESTATED[0]}"
        for name, times in runs.items():
            costs = _in_turn(getattr(many, name), getattr(few, name), times)
            yield within(f"{where}`{name}` in a process, {sizes}", *costs, 12)


def _waiting(db: Path, where: str, *, with_list: bool) -> Iterator[Row]:
    correct, guarded = _corrector(db), Path(shutil.copy(db, db.with_name("guarded.db")))

    def propose(ledger: Ledger) -> None:
        assert correct(ledger).proposed

    with _grown(guarded, WAITING, propose, _turn_on_four_eyes(guarded)) as (few, many):
        guarded.unlink()
        sizes = f"{WAITING[1]} waiting against {WAITING[0]}"
        if with_list:
            yield within(
                f"`proposals` in a process, {sizes}", *_in_turn(many.proposals, few.proposals, 1), 12
            )
        costs = _in_turn(partial(propose, many), partial(propose, few), 7)
        yield within(f"{where}a new proposal, {sizes}", *costs, 1.5)


@contextmanager
def _grown(
    db: Path, counts: tuple[int, int], change: Callable[[Ledger], None], key: Path | None = None
) -> Iterator[tuple[Ledger, Ledger]]:
    """Two copies of a ledger, in which a change has been made the smaller and the larger number of times."""
    few, many = db.with_name("few.db"), db.with_name("many.db")
    for source, copy, times in ((db, few, counts[0]), (few, many, counts[1] - counts[0])):
        with Ledger(shutil.copy(source, copy), key=key) as ledger:
            for _ in range(times):
                change(ledger)
    with Ledger(few, key=key) as smaller, Ledger(many, key=key) as larger:
        yield smaller, larger
    few.unlink()
    many.unlink()


def _turn_on_four_eyes(db: Path) -> Path:
    """Give a ledger two signers and four eyes, and return the file of the first signer's key."""
    keys, path = {name: Ed25519PrivateKey.generate() for name in ("ana", "ben")}, db.with_name("ana")
    formats = serialization.Encoding.PEM, serialization.PrivateFormat.OpenSSH, serialization.NoEncryption()
    path.write_bytes(keys["ana"].private_bytes(*formats))
    with Ledger(db, key=path) as ledger:
        for name, key in keys.items():
            line = key.public_key().public_bytes(
                serialization.Encoding.OpenSSH, serialization.PublicFormat.OpenSSH
            )
            ledger.signer(name, line.decode())
        ledger.four_eyes(True)
    return path


def _corrector(db: Path) -> Callable[[Ledger], Receipt]:
    """A function that corrects another price of the same day, in any copy of a ledger, each time."""
    with Ledger(db) as original:
        code = max(original.indices(), key=lambda index: index.constituents or 0).index
        day = original.level(code)[-3].date
        members = sorted(original.constituents(code, on=day), key=lambda member: -member.weight)[:20]
    turns = enumerate(cycle(members), 1)

    def correct(ledger: Ledger) -> Receipt:
        number, member = next(turns)
        row = {"date": day, "security": member.security, "close": member.price * (1 + number / 10_000)}
        return ledger.record("prices", [row], reason="A vendor's correction")

    return correct


def _in_turn(one: Callable[[], object], other: Callable[[], object], runs: int) -> tuple[Timing, Timing]:
    """Time two calls alternately, so that a change in the machine's load falls on both."""
    if runs > 1:
        other()  # loads the code
    ones, others = zip(*((call(one, 1).seconds, call(other, 1).seconds) for _ in range(runs)), strict=True)
    return Timing(ones), Timing(others)


def _bytes_in_use(path: str) -> int:
    database = Database(path)
    with database.reading() as connection:
        pages, size = (connection.scalar(sa.text(f"PRAGMA {name}")) for name in ("page_count", "page_size"))
    database.close()
    return int(pages * size)
