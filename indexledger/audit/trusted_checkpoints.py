"""The states from which `verify` may start a replay.

A stored checkpoint is trusted only if another replay confirms that it is right.
"""

import zlib
from collections.abc import Collection, Iterable
from datetime import date
from pathlib import Path
from typing import NamedTuple

from indexledger.audit.batch_ranges import BatchHistory
from ledger.view import LedgerView
from projections.caches.checkpoints import Checkpoints
from projections.caches.parts import Parts
from projections.caches.state_codec import Packer, unpack
from projections.state import State


class TrustedCheckpoint(NamedTuple):
    """Identifies a checkpoint by its day, a batch, and `root`, the digest that names its saved state."""

    day: date
    batch: int  # the state is right as known at this batch
    root: str


class TrustedCheckpoints:
    """The stored checkpoints that a replay has confirmed, and states that `verify` has saved in `scratch`."""

    def __init__(
        self, history: BatchHistory, scratch: Path, assumed: Iterable[TrustedCheckpoint] = ()
    ) -> None:
        self._history, self._scratch = history, scratch
        self._assumed, self._packer = set(assumed), Packer()
        # Replays go from newer batches to older ones, so only the state last saved for a day can serve again.
        self._own: dict[date, TrustedCheckpoint] = {}
        self.confirmed: set[TrustedCheckpoint] = set()

    def keep(self, view: LedgerView, day: date, state: State) -> None:
        root, parts = self._packer.pack(state)
        for name, data in parts.items():
            if not (self._scratch / name).exists():
                (self._scratch / name).write_bytes(zlib.compress(data, 1))
        self._own[day] = TrustedCheckpoint(day, view.batch, root)

    def latest(self, view: LedgerView, day: date, only: Collection[str] | None = None) -> State:
        """The newest trusted state on or before `day`, or else an empty state."""
        for each in sorted({*self._assumed, *self.confirmed, *self._own.values()}, reverse=True):
            if each.day <= day and self._history.agree(each.day, each.batch, view.batch):
                if each == self._own.get(each.day):
                    return unpack(each.root, self._fetch, only)
                return Checkpoints(view.journal.connection).load(each.root, only)
        return State.empty()

    def _fetch(self, names: Collection[str]) -> Parts:
        return {name: zlib.decompress((self._scratch / name).read_bytes()) for name in names}
