"""The pieces of a checkpoint, each named by its digest. Reading a trail's pages needs no more than this."""

import json
from collections.abc import Callable, Collection
from hashlib import sha256

Parts = dict[str, bytes]
Fetch = Callable[[Collection[str]], Parts]
Pages = dict[str, bytes]  # of one kind, from a month's trail, by their indices' codes


def digest(data: bytes) -> str:
    return sha256(data).hexdigest()[:32]


def pages_of(roots: list[str], fetch: Fetch, kind: str, codes: Collection[str]) -> list[Pages]:
    """For each of these checkpoints."""
    heads = fetch(roots)
    trails = [json.loads(heads[root])["trail"] for root in roots]
    names = [{code: trail[code][kind] for code in codes if kind in trail.get(code, ())} for trail in trails]
    parts = fetch([name for own in names for name in own.values()])
    return [{code: parts[name] for code, name in own.items()} for own in names]
