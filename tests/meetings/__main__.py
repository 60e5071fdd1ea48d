"""Run the meetings, and list the failures by invariant and kind. The exit status is 1 if there are any."""

import argparse
import os
import sys
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from itertools import product
from pathlib import Path
from random import Random

from indexledger import LedgerError
from tests.meetings.families import FAMILIES
from tests.meetings.judging import judge
from tests.meetings.meeting import KINDS, ROUNDS, Meeting, meetings
from tests.meetings.telling import Desk
from tests.memory import MemoryBooks


def main(words=None):
    parser = argparse.ArgumentParser("python -m tests.meetings", description=__doc__)
    parser.add_argument("names", nargs="*", help="run only these meetings, and list all their failures")
    parser.add_argument("--out", type=Path, help="write the named meetings' input files in this folder")
    parser.add_argument("--family", choices=FAMILIES)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, metavar="KIND", help="only meetings with one")
    parser.add_argument(
        "--rounds", type=int, default=4, help=f"of all pairs of kinds; {ROUNDS} is exhaustive"
    )
    parser.add_argument("--share", type=float, default=1, help="the fraction to run, drawn by --seed")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    parser.add_argument("--examples", type=int, default=10, help="meetings to list under each invariant")
    options = parser.parse_args(words)
    if not 0 < options.share <= 1 or min(options.rounds, options.workers) < 1:
        parser.error("--share is above 0 and at most 1, and --rounds and --workers are at least 1")
    if options.out and not options.names:
        parser.error("--out needs the name of a meeting")
    try:
        chosen = [Meeting.named(name) for name in options.names] or draw(options)
    except ValueError as error:
        parser.error(str(error))
    if options.out and (taken := [str(each) for each in chosen if (options.out / str(each)).exists()]):
        parser.error(f"{options.out} already holds {taken[0]}")

    for meeting in chosen if options.out else ():
        write(meeting, options.out / str(meeting))
    failures = [failure for found in run(chosen, options.workers) for failure in found]
    if options.names:
        print("".join(f"{each.invariant}: {each}\n" for each in failures), end="")
    else:
        summarise(failures, options.examples)
    print(f"{len({each.meeting for each in failures})} of {len(chosen)} meetings failed.")
    return 1 if failures else 0


def draw(options):
    pairs = [pair for pair in product(KINDS, KINDS) if not options.kinds or {*pair} & {*options.kinds}]
    found = [each for each in meetings(options.rounds, pairs) if options.family in (None, each.family)]
    return Random(options.seed).sample(found, max(1, round(options.share * len(found))))


def run(chosen, workers):
    if workers == 1 or len(chosen) == 1:
        return list(map(judge, chosen))
    with ProcessPoolExecutor(workers) as pool:
        return list(pool.map(judge, chosen, chunksize=10))


def write(meeting, folder):
    """The input files, and any keys. The commands are printed even if one of them is refused."""
    folder.mkdir(parents=True)
    with MemoryBooks(folder) as books:
        desk = Desk(books, meeting.market())
        with suppress(LedgerError):
            desk.tell()
    print("".join(f"indexledger {command}\n" for command in desk.commands), end="")


def summarise(failures, examples):
    firsts = defaultdict(dict)  # invariant: meeting: its first breach
    for each in failures:
        firsts[each.invariant].setdefault(each.meeting, each)
    for invariant, failed in sorted(firsts.items()):
        kinds = Counter(kind for each in failed for kind in {each.first, each.second})
        print(f"{invariant}: {len(failed)} meetings")
        print("  by kind:", ", ".join(f"{kind} {count}" for kind, count in kinds.most_common()))
        print("".join(f"  {each}\n" for each in list(failed.values())[:examples]))


if __name__ == "__main__":
    sys.exit(main())
