"""Run the simulation for as long as asked, one story for each seed from the first, and print the counts.

An odd seed has signers and four eyes. Of every four seeds, the first two have derived indices.
"""

import argparse
import secrets
import sys
import time
import traceback
from collections import Counter
from contextlib import nullcontext
from itertools import count

from tests import postgres
from tests.simulation.derived import DerivedFourEyesStory, DerivedStory
from tests.simulation.four_eyes import FourEyesStory
from tests.simulation.story import Story

STEPS = 20
STORIES = (DerivedStory, DerivedFourEyesStory, Story, FourEyesStory)
COMMANDS = ("import", "define", "close", "restate", "rebuild", "restore")
SIGNERS_COMMANDS = ("signer", "four-eyes", "approve", "reject")


def main(words=None):
    parser = argparse.ArgumentParser(prog="python -m tests.simulation", description=__doc__)
    parser.add_argument("--minutes", type=float, default=1, help="0 runs one story")
    parser.add_argument("--seed", type=int, default=secrets.randbelow(10**9), help="by default, any")
    arguments = parser.parse_args(words)
    counts, end = Counter(), time.monotonic() + 60 * arguments.minutes
    if reason := postgres.missing():
        print(f"SQLite alone, since {reason}.")
    with nullcontext() if reason else postgres.Server() as server:
        for seed in count(arguments.seed):
            if not holds(seed, server, counts):
                return 1
            if time.monotonic() >= end:
                break
    print(f"Seeds {arguments.seed} to {seed}: every promise held.\n\n{report(counts)}")
    return 0


def holds(seed, server, counts):
    with STORIES[seed % len(STORIES)](seed, server, counts) as story:
        try:
            story.live(STEPS)
        except Exception:
            print(*story.commands, traceback.format_exc(), sep="\n")
            print(f"Seed {seed} failed. Replay it: python -m tests.simulation --minutes 0 --seed {seed}")
            return False
    return True


def report(counts):
    rows = ["run", *sorted({row for row, _ in counts} - {"run", "checked"})]
    commands = (*COMMANDS, *SIGNERS_COMMANDS)
    table = {"": [*commands, "all"]}
    for row in rows:
        cells = [counts[row, command] for command in commands]
        table[row.replace("_", " ")] = [f"{n:,}" for n in (*cells, sum(cells))]
    widths = [max(map(len, column)) + 2 for column in zip(*table.values(), strict=True)]
    lines = [f"{row:16}" + "".join(map(str.rjust, cells, widths)) for row, cells in table.items()]
    checked = [f"{n:>9,} {what}" for (row, what), n in sorted(counts.items()) if row == "checked"]
    return "\n".join([*lines, "", *checked])


if __name__ == "__main__":
    sys.exit(main())
