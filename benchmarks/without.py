"""Take a stage out of the product, to measure what the rest costs.

The product has no switches for these, on purpose. `python -m benchmarks.without fund,caches rebuild` runs a
command without some stages.
"""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pkgutil import resolve_name

from indexledger.__main__ import run
from indexledger.startup import collect_seldom


def _nothing(*_: object) -> list[object]:
    return []


# For each stage: the owner and name of each thing to replace, and what to put there.
STAGES: dict[str, list[tuple[str, str, object]]] = {
    "fund": [
        ("projections.state", "Fund", lambda: None),
        ("indexledger.queries.proving:Prover", "_by_index", _nothing),
    ],
    "caches": [
        ("projections.state", "Trail", lambda: None),
        ("projections.caches.writer:CacheWriter", "keep", _nothing),
    ],
    "checks": [
        ("indexledger.commands.closing", "survey", _nothing),
        ("indexledger.checks.index_days", "on_day", _nothing),
    ],
    "opens": [("projections.replay:Replay", "_open_indices", _nothing)],
    "trial": [("indexledger.commands.golden_copy", "refuse_impossible_actions", _nothing)],
}


@contextmanager
def without(*stages: str) -> Iterator[None]:
    """`unittest.mock` is not used, since loading it would add to a short command's time."""
    with ExitStack() as stack:
        for path, name, stand_in in (each for stage in stages for each in STAGES[stage]):
            owner = resolve_name(path)
            stack.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, stand_in)
        yield


if __name__ == "__main__":
    collect_seldom()
    with without(*sys.argv.pop(1).split(",")):
        run()
