"""How many requests of each kind are worked on at once. More would share one core, and cost memory."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

_HEAD_START_SECONDS = 0.05


class Queue:
    """Each request has the process to itself for its `head_start`, and only a slower one gets company.

    SQLite gives up the GIL for every row. Threads on different cores then spend as long in handing it to
    each other as on their work, so quick requests are done sooner one after another.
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
    """A request to a database server waits for the network, and meanwhile others may as well work."""
    reads = Queue(4, 0 if is_remote else _HEAD_START_SECONDS)
    return {"reads": reads, "writes": Queue(1), "long work": Queue(1)}
