"""A checkpoint is stored as parts, each named by the hash of its content.

Some parts hold the checkpoint's trail: one month's changes to each index and security. This module reads
the trail without importing numpy, so that a query about history starts quickly.
"""

import json
from collections.abc import Callable, Collection
from hashlib import sha256

from projections.trail_pages import PageName

Parts = dict[str, bytes]
Fetch = Callable[[Collection[str]], Parts]
Pages = dict[PageName, bytes]  # from a month's trail


def digest(data: bytes) -> str:
    return sha256(data).hexdigest()[:32]


def pages_of(roots: list[str], fetch: Fetch, wanted: Collection[PageName]) -> list[Pages]:
    """The wanted pages from the trail of each checkpoint. A checkpoint is named by its root part's digest."""
    heads = fetch(roots)
    trails = [json.loads(heads[root])["trail"] for root in roots]
    digests = [
        {(kind, code): trail[code][kind] for kind, code in wanted if kind in trail.get(code, ())}
        for trail in trails
    ]
    parts = fetch([name for own in digests for name in own.values()])
    return [{page: parts[name] for page, name in own.items()} for own in digests]
