"""A state as parts named by their digests.

Arrays, columns of text, the market and each index are parts of their own, so whatever has not changed
is shared between checkpoints, and a query unpacks only the indices that it needs. Nothing is pickled:
a ledger may come from somebody else.
"""

import json
from collections.abc import Callable, Collection, MutableMapping
from contextvars import ContextVar
from datetime import date
from typing import Any, get_args, get_origin

import numpy as np

from ledger.codec import canonical, json_converter
from ledger.memo import Memo
from projections.arrays import Counts, Days, Floats, Mask, Texts
from projections.caches.lazy import LazyEntries
from projections.caches.parts import Fetch, Parts, digest
from projections.fund.state import Fund
from projections.index.state import Index, Indices
from projections.market.state import Market
from projections.pages import MARKET
from projections.state import State
from projections.trail import Trail


class Packer:
    """Packs one state after another, sparing the work on columns of text that have not changed."""

    def __init__(self) -> None:
        self._parts: Parts = {}
        self._texts: dict[int, tuple[list[str], str, bytes]] = {}

    def pack(self, state: State) -> tuple[str, Parts]:
        """The root's digest, and every part. Equal states give equal roots."""
        _packer.set(self)
        self._parts = {}
        root: dict[str, Any] = {
            "day": str(state.day),
            "market": self._put_document(state.market),
            "running": {code: self._put_document(index) for code, index in state.indices.running.items()},
            "skipped": state.indices.skipped,
            "fund": state.fund and self._put_document(state.fund),
            "trail": {},
        }
        for (kind, code), page in state.trail.pages.items() if state.trail else ():
            root["trail"].setdefault(code, {})[kind] = self.put(bytes(page))
        return self.put(canonical(root)), self._parts

    def put(self, data: bytes) -> str:
        name = digest(data)
        self._parts[name] = data
        return name

    def put_texts(self, texts: Texts) -> str:
        former = self._texts.get(id(texts))
        if former is None or former[0] != texts:
            data = canonical(texts)
            former = self._texts[id(texts)] = list(texts), digest(data), data
        _, name, data = former
        self._parts[name] = data
        return name

    def _put_document(self, fold: Market | Index | Fund) -> str:
        others, self._parts = self._parts, {}
        document = {"fields": _CONVERTER.unstructure(fold), "parts": sorted(self._parts)}
        self._parts |= others
        return self.put(canonical(document))


def pack(state: State) -> tuple[str, Parts]:
    return Packer().pack(state)


def unpack(
    root: str,
    fetch: Fetch,
    only: Collection[str] | None,
    memo: Memo | None = None,
    *,
    fund: bool = True,
    trail: bool = True,
) -> State:
    head = json.loads(fetch([root])[root])
    running = {code: name for code, name in head["running"].items() if only is None or code in only}
    wanted = [head["market"], *running.values(), *([head["fund"]] if fund and head["fund"] else [])]
    documents = {name: json.loads(data) for name, data in fetch(wanted).items()}
    _source.set(
        (fetch({name for document in documents.values() for name in document["parts"]}), memo or Memo())
    )
    market = _CONVERTER.structure(documents[head["market"]]["fields"], Market)
    indices = {code: _CONVERTER.structure(documents[name]["fields"], Index) for code, name in running.items()}
    books = (
        _CONVERTER.structure(documents[head["fund"]]["fields"], Fund) if head["fund"] in documents else None
    )
    state = State(date.fromisoformat(head["day"]), market, Indices(indices, head["skipped"]), books)
    if trail:
        pages = {
            (kind, code): name
            for code, own in head["trail"].items()
            for kind, name in own.items()
            if only is None or code in (MARKET, *only)
        }
        parts = fetch(pages.values())
        state.trail = Trail({page: bytearray(parts[name]) for page, name in pages.items()})
    return state


def _is_array(kind: Any) -> bool:
    return kind in (Floats, Counts, Days, Mask) or np.ndarray in (kind, get_origin(kind))


def _array(pair: list[str], _: object) -> Any:
    return np.frombuffer(_source.get()[0][pair[1]], pair[0]).copy()


def _texts(name: str, _: object) -> Texts:
    parts, memo = _source.get()
    return Texts(memo.get(name, lambda: json.loads(parts[name])))


def _is_by_security(kind: Any) -> bool:
    return get_origin(kind) is MutableMapping


def _entries_writer(kind: Any) -> Callable[[MutableMapping[int, Any]], dict[int, Any]]:
    encode = _CONVERTER.get_unstructure_hook(get_args(kind)[1])
    return lambda entries: (
        entries.stored(encode)
        if isinstance(entries, LazyEntries)
        else {slot: encode(entry) for slot, entry in entries.items()}
    )


def _entries_reader(kind: Any) -> Callable[[dict[str, Any], object], LazyEntries[Any]]:
    entry_type = get_args(kind)[1]
    decode = _CONVERTER.get_structure_hook(entry_type)
    return lambda stored, _: LazyEntries(stored, lambda entry: decode(entry, entry_type))


# The converter's hooks are built once, so they find the packer or the parts of the moment here.
_packer: ContextVar[Packer] = ContextVar("packer")
_source: ContextVar[tuple[Parts, Memo]] = ContextVar("source")

_CONVERTER = json_converter(forbid_extra_keys=True)  # or a renamed field would take its default unseen
_CONVERTER.register_unstructure_hook_func(
    _is_array, lambda array: [array.dtype.str, _packer.get().put(array.tobytes())]
)
_CONVERTER.register_structure_hook_func(_is_array, _array)
_CONVERTER.register_unstructure_hook_func(
    lambda kind: kind is Texts, lambda texts: _packer.get().put_texts(texts)
)
_CONVERTER.register_structure_hook_func(lambda kind: kind is Texts, _texts)
_CONVERTER.register_unstructure_hook_factory(_is_by_security, _entries_writer)
_CONVERTER.register_structure_hook_factory(_is_by_security, _entries_reader)
