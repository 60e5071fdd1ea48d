"""Saving a `State` as a checkpoint, and loading it again.

A checkpoint is made of parts, each named by the hash of its bytes. The market, each index, each array, each
large mapping and each *run* (a slice of a text column) is a separate part. Checkpoints therefore share
whatever has not changed, and a query loads only the indices that it needs. Nothing is pickled, because a
ledger may come from somebody else.
"""

import json
from collections.abc import Callable, Collection, ItemsView, Iterator, MutableMapping
from contextvars import ContextVar
from datetime import date
from itertools import compress, count
from operator import itemgetter, not_
from typing import Any, NamedTuple, TypeVar, cast, get_args, get_origin

import numpy as np
from numpy.typing import NDArray

from ledger.codec import canonical, json_converter
from ledger.derivations.base import Reading
from ledger.memo import Memo
from projections.arrays import Counts, Days, Floats, Mask, Texts
from projections.caches.parts import Fetch, Parts, digest
from projections.derived_state import DerivedIndex
from projections.fund.state import Fund
from projections.index.state import Index, Indices
from projections.market.state import Market
from projections.state import State
from projections.trail import Trail
from projections.trail_pages import MARKET

K = TypeVar("K")
V = TypeVar("V")

_RUN = 2048  # texts per part. New securities come last, so a column's earlier runs seldom change.
_RUNS_REMEMBERED = 512


class LazyEntries(MutableMapping[K, V]):
    """A mapping from a checkpoint, by security or company, whose entries are decoded when first read.

    Decoding is put off because a query reads few of the entries. Entries are immutable, so an entry that was
    encoded for an earlier checkpoint need not be encoded again.
    """

    def __init__(self, lines: dict[K, bytes], decode: Callable[[Any], V]) -> None:
        self.stored: dict[K, Any] = lines  # an entry stays as its line of JSON until it is read
        self._decode = decode

    def __getitem__(self, key: K) -> V:
        entry: V = self.stored[key]
        if isinstance(entry, bytes):
            entry = self.stored[key] = self._decode(json.loads(entry.decode()))
        return entry

    def __setitem__(self, key: K, entry: V) -> None:
        self.stored[key] = entry

    def __delitem__(self, key: K) -> None:
        del self.stored[key]

    def __contains__(self, key: object) -> bool:
        return key in self.stored

    def get(self, key: K, default: Any = None) -> Any:
        return self[key] if key in self.stored else default

    def items(self) -> ItemsView[K, V]:
        """Decode all the entries at once, which is far faster than decoding them one by one."""
        unread = {key: line for key, line in self.stored.items() if isinstance(line, bytes)}
        decoded = map(self._decode, json.loads(b"[" + b",".join(unread.values()) + b"]"))
        self.stored.update(zip(unread, decoded, strict=True))
        return self.stored.items()

    def __iter__(self) -> Iterator[K]:
        return iter(self.stored)

    def __len__(self) -> int:
        return len(self.stored)


class Packer:
    """Encodes states as checkpoints, reusing its work on the texts and entries that have not changed."""

    def __init__(self) -> None:
        self._parts: Parts = {}
        self._runs: dict[tuple[int, int], tuple[list[str], str, bytes]] = {}
        # Keyed by `id(entry)`. The entry is held too, so that no other object can take its id.
        self._lines: dict[int, tuple[object, bytes]] = {}
        self._former_lines = self._lines

    def pack(self, state: State) -> tuple[str, Parts]:
        """Encode a state, and return the digest of its root part, and all its parts.

        Equal states have the same root.
        """
        _packer.set(self)
        self._parts, self._lines, self._former_lines = {}, {}, self._lines
        root: dict[str, Any] = {
            "day": str(state.day),
            "market": self._put_document(state.market),
            "running": {code: self._put_document(index) for code, index in state.indices.running.items()},
            "derived": {code: self._put_document(index) for code, index in state.indices.derived.items()},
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

    def put_texts(self, texts: Texts) -> list[str]:
        names = []
        for start in range(0, len(texts), _RUN):
            run, former = texts[start : start + _RUN], self._runs.get((id(texts), start))
            if former is None or former[0] != run:
                data = canonical(run)
                former = self._runs[id(texts), start] = run, digest(data), data
            _, name, data = former
            self._parts[name] = data
            names.append(name)
        return names

    def put_entries(self, entries: MutableMapping[Any, Any], encode: Callable[[Any], Any]) -> str:
        """Store a mapping as one part: a line of JSON with the keys, and then a line for each entry."""
        stored = entries.stored if isinstance(entries, LazyEntries) else entries
        keys = sorted(stored)
        values = list(map(stored.__getitem__, keys))
        known = list(map(self._former_lines.get, map(id, values)))
        for place in compress(count(), map(not_, known)):
            entry = values[place]
            known[place] = entry, entry if isinstance(entry, bytes) else canonical(encode(entry))
        self._lines.update(zip(map(id, values), cast(list[tuple[object, bytes]], known), strict=True))
        return self.put(b"\n".join([canonical(keys), *map(itemgetter(1), filter(None, known)), b""]))

    def _put_document(self, fold: Market | Index | DerivedIndex | Fund) -> str:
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
    running, derived = (
        {code: name for code, name in head[kind].items() if only is None or code in only}
        for kind in ("running", "derived")
    )
    wanted = [
        head["market"],
        *running.values(),
        *derived.values(),
        *([head["fund"]] if fund and head["fund"] else []),
    ]
    documents = {name: json.loads(data) for name, data in fetch(wanted).items()}
    names = {name for document in documents.values() for name in document["parts"]}
    remembered = (memo or Memo()).get("runs of texts", lambda: Memo(_RUNS_REMEMBERED))
    runs = remembered.held(names)
    _fetched.set(_Fetched(fetch(names - runs.keys()), runs, remembered))
    market = _CONVERTER.structure(documents[head["market"]]["fields"], Market)
    indices = {code: _CONVERTER.structure(documents[name]["fields"], Index) for code, name in running.items()}
    books = (
        _CONVERTER.structure(documents[head["fund"]]["fields"], Fund) if head["fund"] in documents else None
    )
    state = State(date.fromisoformat(head["day"]), market, Indices(indices, head["skipped"]), books)
    for code, name in derived.items():
        state.indices.derived[code] = _CONVERTER.structure(documents[name]["fields"], DerivedIndex)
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


class _Fetched(NamedTuple):
    """The parts of the checkpoint that is being decoded."""

    parts: Parts
    runs: dict[str, list[str]]  # the runs of texts that were already decoded for an earlier checkpoint
    remembered: Memo

    def run(self, name: str) -> list[str]:
        return self.runs.get(name) or self.remembered.get(name, lambda: json.loads(self.parts[name]))


def _is_array(kind: Any) -> bool:
    return kind in (Floats, Counts, Days, Mask) or np.ndarray in (kind, get_origin(kind))


def _stored_array(array: NDArray[Any]) -> list[object]:
    """Store an array as a bit for each item, and then the items that are not the usual value.

    An index holds few of all the securities, so most items of its arrays are the usual value.
    """
    is_unusual = array != _usual(array.dtype)
    data = np.packbits(is_unusual).tobytes() + array.compress(is_unusual).tobytes()
    return [array.dtype.str, _packer.get().put(data), len(array)]


def _array(stored: list[Any], _: object) -> Any:
    kind, name, size = stored
    data, start = _fetched.get().parts[name], -(-size // 8)
    is_unusual = np.unpackbits(np.frombuffer(data, np.uint8, start), count=size).view(bool)
    array = np.full(size, _usual(np.dtype(kind)), kind)
    array[is_unusual] = np.frombuffer(data[start:], kind)
    return array


def _usual(kind: np.dtype[Any]) -> int:
    return int(kind.kind == "f")  # factors are mostly 1, and days and flags mostly 0


def _texts(names: list[str], _: object) -> Texts:
    texts = Texts()
    for name in names:
        texts += _fetched.get().run(name)
    return texts


def _is_entries(kind: Any) -> bool:
    return get_origin(kind) is MutableMapping


def _entries_writer(kind: Any) -> Callable[[MutableMapping[Any, Any]], str]:
    encode = _CONVERTER.get_unstructure_hook(get_args(kind)[1])
    return lambda entries: _packer.get().put_entries(entries, encode)


def _entries_reader(kind: Any) -> Callable[[str, object], LazyEntries[Any, Any]]:
    entry_type = get_args(kind)[1]
    decode = _CONVERTER.get_structure_hook(entry_type)

    def read(name: str, _: object) -> LazyEntries[Any, Any]:
        keys, *lines, _ = _fetched.get().parts[name].split(b"\n")
        return LazyEntries(
            dict(zip(json.loads(keys), lines, strict=True)),
            lambda entry: decode(entry, entry_type),
        )

    return read


# The converter's hooks are built once, so they find the current packer or parts through these variables.
_packer: ContextVar[Packer] = ContextVar("packer")
_fetched: ContextVar[_Fetched] = ContextVar("fetched")

_CONVERTER = json_converter(forbid_extra_keys=True)  # so that a renamed field is an error, not a default
_CONVERTER.register_unstructure_hook_func(_is_array, _stored_array)
_CONVERTER.register_structure_hook_func(_is_array, _array)
_CONVERTER.register_unstructure_hook_func(
    lambda kind: kind is Texts, lambda texts: _packer.get().put_texts(texts)
)
_CONVERTER.register_structure_hook_func(lambda kind: kind is Texts, _texts)
# A volatility target keeps dozens of readings, and these hooks are quicker than the general ones.
_CONVERTER.register_unstructure_hook_func(
    lambda kind: kind is Reading, lambda reading: [reading.day.toordinal(), *reading[1:]]
)
_CONVERTER.register_structure_hook_func(
    lambda kind: kind is Reading, lambda row, _: Reading(date.fromordinal(row[0]), tuple(row[1]), *row[2:])
)
_CONVERTER.register_unstructure_hook_factory(_is_entries, _entries_writer)
_CONVERTER.register_structure_hook_factory(_is_entries, _entries_reader)
