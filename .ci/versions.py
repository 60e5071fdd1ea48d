"""The two halves of `.ci/versions`, which runs each in an environment of its own, in one folder."""

import platform
import random
import sys
from pathlib import Path

import numpy

from indexledger import Ledger

MEMBERS = [f"S{number:04}" for number in range(9000)]  # numpy's order of adding has changed above 8,192
DAYS = [f"2021-01-{day:02}" for day in (4, 5, 6, 7, 8, 11, 12, 13, 14, 15)]
RULEBOOK = f"""
[[index]]
code = "X"
name = "Broad"
currency = "USD"
base_date = {DAYS[0]}
base_value = 1000
universe = "U"
"""
LEVELS = Path("levels.txt")


def levels(ledger):
    """Floats print with every bit."""
    return "\n".join(map(repr, ledger.level("X")))


def close(ledger):
    rng = random.Random(1)

    def amount(low, high):
        return f"{rng.uniform(low, high):.4f}"

    def record(kind, days, securities, cells):
        ledger.record(
            kind, [{"date": day, "security": each, **cells()} for day in days for each in securities]
        )

    record(
        "securities",
        DAYS[:1],
        MEMBERS,
        lambda: {"name": "A plc", "currency": "USD", "shares": rng.randrange(10**5, 10**9)},
    )
    record("universes", DAYS[:1], MEMBERS, lambda: {"universe": "U", "change": "join"})
    record("prices", DAYS, MEMBERS, lambda: {"close": amount(90, 110)})
    for number, day in enumerate(DAYS[1:]):
        # Python's `sum` of floats changed in 3.12, and dividends and exit prices are summed by the day.
        record("dividends", [day], rng.sample(MEMBERS, 300), lambda: {"amount": amount(0.1, 3)})
        record("actions", [day], MEMBERS[number::180], lambda: {"action": "delist", "price": amount(1, 300)})
    Path("rulebook.toml").write_text(RULEBOOK)
    ledger.import_files("rulebook.toml")
    ledger.close(through=DAYS[-1])  # the name that every release has
    assert [row.constituents > 8192 for row in ledger.level("X")] == [True] * len(DAYS)
    LEVELS.write_text(levels(ledger))


def check(ledger):
    faults = list(ledger.verify().findings)
    ledger.rebuild()
    pairs = zip(LEVELS.read_text().splitlines(), levels(ledger).splitlines(), strict=True)
    faults += [f"rebuilding changed\n  {old} to\n  {new}" for old, new in pairs if old != new]
    if faults:
        sys.exit("\n".join(map(str, faults)))


if __name__ == "__main__":
    half = {"close": close, "check": check}[sys.argv[1]]
    print(f"{half.__name__}: Python {platform.python_version()}, numpy {numpy.__version__}", flush=True)
    with Ledger("ledger.db") as ledger:
        half(ledger)
