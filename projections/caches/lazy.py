"""A checkpoint's entries by security, each decoded when first read. A query reads few of the thousands."""

from collections.abc import Callable, Iterator, MutableMapping
from typing import Any, TypeVar

V = TypeVar("V")


class LazyEntries(MutableMapping[int, V]):
    def __init__(self, stored: dict[str, Any], decode: Callable[[Any], V]) -> None:
        self._entries = dict(zip(map(int, stored), stored.values(), strict=True))
        self._decode = decode
        self._decoded: set[int] = set()

    def stored(self, encode: Callable[[V], Any]) -> dict[int, Any]:
        return self._entries | {slot: encode(self._entries[slot]) for slot in self._decoded}

    def __getitem__(self, slot: int) -> V:
        if slot not in self._decoded:
            self[slot] = self._decode(self._entries[slot])
        entry: V = self._entries[slot]
        return entry

    def __setitem__(self, slot: int, entry: V) -> None:
        self._entries[slot] = entry
        self._decoded.add(slot)

    def __delitem__(self, slot: int) -> None:
        del self._entries[slot]
        self._decoded.discard(slot)

    def __contains__(self, slot: object) -> bool:
        return slot in self._entries

    def get(self, slot: int, default: Any = None) -> Any:
        return self[slot] if slot in self._entries else default

    def __iter__(self) -> Iterator[int]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)
