"""Generate the data, measure, print a Markdown table, and delete the data."""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.fund import fund_cost
from benchmarks.growth import corrections, scaling
from benchmarks.measure import Row
from benchmarks.peer import against_peer
from benchmarks.world import fanning_out, world

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("--peer-python", default=".venv-peer/bin/python", help="a Python that has py-beacon-kit")
parser.add_argument("--only", default="peer,scaling,corrections,fund,world,dask", help="some of: %(default)s")
options = parser.parse_args()

SECTIONS: dict[str, Callable[[Path], Iterator[Row]]] = {
    "peer": lambda folder: against_peer(folder, options.peer_python),
    "scaling": scaling,
    "corrections": corrections,
    "fund": fund_cost,
    "world": world,
    "dask": fanning_out,
}
if unknown := set(options.only.split(",")) - SECTIONS.keys():
    parser.error(f"no such section: {', '.join(sorted(unknown))}")

print("| work | measured | ratio | target | met |\n|---|---|---|---|---|")
for name in options.only.split(","):
    with TemporaryDirectory() as folder:
        for row in SECTIONS[name](Path(folder)):
            met = {True: "yes", False: "**no**", None: ""}[row.met]
            print(f"| {row.work} | {row.measured} | {row.ratio} | {row.target} | {met} |", flush=True)
