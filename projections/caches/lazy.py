"""A checkpoint's entries by security or company, each decoded when first read. A query reads few of them.

An entry is immutable: a fold replaces it, and never changes it in place. So one that was packed for an
earlier checkpoint need not be encoded again.
"""

import json
from collections.abc import Callable, ItemsView, Iterator, MutableMapping
from typing import Any, TypeVar

K = TypeVar("K")
V = TypeVar("V")


class LazyEntries(MutableMapping[K, V]):
    def __init__(self, lines: dict[K, bytes], decode: Callable[[Any], V]) -> None:
        self.stored: dict[K, Any] = lines  # each is its line until it is read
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
        """JSON reads many entries together far faster than one by one."""
        unread = {key: line for key, line in self.stored.items() if isinstance(line, bytes)}
        decoded = map(self._decode, json.loads(b"[" + b",".join(unread.values()) + b"]"))
        self.stored.update(zip(unread, decoded, strict=True))
        return self.stored.items()

    def __iter__(self) -> Iterator[K]:
        return iter(self.stored)

    def __len__(self) -> int:
        return len(self.stored)
