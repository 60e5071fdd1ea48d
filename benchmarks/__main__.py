"""Generate the data, measure, print a Markdown table, and delete the data."""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.derived import derived_cost
from benchmarks.fund import fund_cost
from benchmarks.growth import corrections, proposals, scaling
from benchmarks.many_indices import many_indices
from benchmarks.measure import Row
from benchmarks.methodology import one_review
from benchmarks.peer import against_peer
from benchmarks.sources import three_sources
from benchmarks.world import FULL, QUICK, fanning_out, world

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("--peer-python", default=".venv-peer/bin/python", help="a Python that has the peers")
parser.add_argument(
    "--only",
    default="methodology,peer,sources,scaling,corrections,proposals,indices,fund,world,derived,dask",
    help="some of: %(default)s",
)
parser.add_argument("--quick", action="store_true", help="a small world and fewer runs, for everyday use")
parser.add_argument("--days", type=int, help="of the world, in place of its size's own")
parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave the data there, to profile")
options = parser.parse_args()
size = QUICK if options.quick else FULL
size = size._replace(days=options.days or size.days)

SECTIONS: dict[str, Callable[[Path], Iterator[Row]]] = {
    "methodology": lambda folder: one_review(folder, 2 * size.runs - 1),
    "peer": lambda folder: against_peer(folder, options.peer_python, size.runs),
    "sources": lambda folder: three_sources(folder, size),
    "scaling": scaling,
    "corrections": corrections,
    "proposals": proposals,
    "indices": lambda folder: many_indices(folder, size.runs),
    "fund": fund_cost,
    "world": lambda folder: world(folder, size),
    "derived": lambda folder: derived_cost(folder, size),
    "dask": lambda folder: fanning_out(folder, size),
}
if unknown := set(options.only.split(",")) - SECTIONS.keys():
    parser.error(f"no such section: {', '.join(sorted(unknown))}")

print("| work | measured | ratio | target | met |\n|---|---|---|---|---|")
# The first three measure memory. A child process starts with this one's peak, which the others raise.
for name in (name for name in SECTIONS if name in options.only.split(",")):
    with TemporaryDirectory() as scratch:
        folder = Path(options.keep or scratch, name)
        folder.mkdir(parents=True)
        for row in SECTIONS[name](folder):
            met = {True: "yes", False: "**no**", None: ""}[row.met]
            print(f"| {row.work} | {row.measured} | {row.ratio} | {row.target} | {met} |", flush=True)
