"""Limits on how many requests of each kind run at once. More would only share one core and use memory."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

_HEAD_START_SECONDS = 0.05


class Queue:
    """Lets up to `places` requests run at once, but tries to run quick requests one after another.

    The next request starts when the previous one ends, or has run for `head_start` seconds. The reason is
    that SQLite releases the GIL for every row, so concurrent threads spend as long passing the GIL between
    cores as they spend working.
    """

    def __init__(self, places: int, head_start: float = 0) -> None:
        self._places, self._head_start = asyncio.Semaphore(places), head_start
        self._turn = asyncio.Lock()

    @asynccontextmanager
    async def place(self) -> AsyncIterator[None]:
        async with self._places:
            await self._turn.acquire()
            has_turn = True

            def give_way() -> None:
                nonlocal has_turn
                if has_turn:
                    has_turn = False
                    self._turn.release()

            timer = asyncio.get_running_loop().call_later(self._head_start, give_way)
            try:
                yield
            finally:
                timer.cancel()
                give_way()


def queues(*, is_remote: bool) -> dict[str, Queue]:
    """The queues for reads, writes and long work.

    Reads from a remote database get no head start, since others can run while one waits for the network.
    """
    reads = Queue(4, 0 if is_remote else _HEAD_START_SECONDS)
    return {"reads": reads, "writes": Queue(1), "long work": Queue(1)}
