"""A state as parts named by their digests.

Arrays, columns of text, the market and each index are parts of their own, so whatever has not changed
is shared between checkpoints, and a query unpacks only the indices that it needs. Nothing is pickled:
a ledger may come from somebody else.
"""

import json
from collections.abc import Callable, Collection
from contextvars import ContextVar
from datetime import date
from hashlib import sha256
from typing import Any, get_origin

import numpy as np

from ledger.codec import canonical, json_converter
from projections.arrays import Counts, Days, Floats, Texts
from projections.index import Index, Indices
from projections.market import Market
from projections.state import State

Parts = dict[str, bytes]

# The converter's hooks are built once, so they find the parts of the moment here.
_parts: ContextVar[Parts] = ContextVar("parts")


def digest(data: bytes) -> str:
    return sha256(data).hexdigest()[:32]


def pack(state: State) -> tuple[str, Parts]:
    """The root's digest, and every part. Equal states give equal roots."""
    parts: Parts = {}
    _parts.set(parts)
    root = {
        "day": str(state.day),
        "market": _put_document(state.market),
        "running": {code: _put_document(index) for code, index in state.indices.running.items()},
        "skipped": state.indices.skipped,
    }
    return _put(canonical(root)), parts


def unpack(root: str, fetch: Callable[[Collection[str]], Parts], only: Collection[str] | None) -> State:
    head = json.loads(fetch([root])[root])
    running = {code: name for code, name in head["running"].items() if only is None or code in only}
    documents = {name: json.loads(data) for name, data in fetch([head["market"], *running.values()]).items()}
    _parts.set(fetch({name for document in documents.values() for name in document["parts"]}))
    market = _CONVERTER.structure(documents[head["market"]]["fields"], Market)
    indices = {code: _CONVERTER.structure(documents[name]["fields"], Index) for code, name in running.items()}
    return State(date.fromisoformat(head["day"]), market, Indices(indices, head["skipped"]))


def _put(data: bytes) -> str:
    name = digest(data)
    _parts.get()[name] = data
    return name


def _put_document(fold: Market | Index) -> str:
    everything, own = _parts.get(), Parts()
    _parts.set(own)
    fields = _CONVERTER.unstructure(fold)
    _parts.set(everything)
    everything.update(own)
    return _put(canonical({"fields": fields, "parts": sorted(own)}))


def _is_array(kind: Any) -> bool:
    return kind in (Floats, Counts, Days) or np.ndarray in (kind, get_origin(kind))


_CONVERTER = json_converter()
_CONVERTER.register_unstructure_hook_func(_is_array, lambda array: [array.dtype.str, _put(array.tobytes())])
_CONVERTER.register_structure_hook_func(
    _is_array, lambda pair, _: np.frombuffer(_parts.get()[pair[1]], pair[0]).copy()
)
_CONVERTER.register_unstructure_hook_func(lambda kind: kind is Texts, lambda texts: _put(canonical(texts)))
_CONVERTER.register_structure_hook_func(
    lambda kind: kind is Texts, lambda name, _: Texts(json.loads(_parts.get()[name]))
)
