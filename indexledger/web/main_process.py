"""A server's main process, which owns the port, the live desk and the key, and restarts dead workers.

uvicorn's own supervisor will not do. Its workers are all alike, and outlive it if it is killed. They also
race to accept connections, so the first worker to wake can take and keep every client in a burst.
"""

import asyncio
import gc
import logging
import os
import pickle
import socket
import subprocess
import sys
from contextlib import suppress
from itertools import cycle
from typing import NamedTuple

from fastapi import FastAPI

from indexledger import LedgerError
from indexledger.web.channel import Channel
from indexledger.web.server import Server
from indexledger.web.worker import Orders

_COMMAND = "-P", "-c", "from indexledger.web.worker import work; work()"
_NOT_INHERITED = "INDEXLEDGER_KEY", "INDEXLEDGER_PASSPHRASE", "INDEXLEDGER_TOKENS"
_POLL_SECONDS = 0.05
_log = logging.getLogger("indexledger")


def require_workers() -> None:
    if not hasattr(socket, "send_fds"):
        raise LedgerError("--workers needs Unix sockets, as on Linux and macOS. Leave it out on this system.")


class _Other(NamedTuple):
    process: "subprocess.Popen[bytes]"
    channel: Channel


class Owner(Server):
    """The server in the main process. It answers requests too, and so counts as one of the `workers`."""

    def __init__(self, app: FastAPI, workers: int, orders: Orders) -> None:
        super().__init__(app)
        self._count, self._orders = workers, orders
        self._others: list[_Other] = []
        self._dealers: list[asyncio.Task[None]] = []
        self._failure: str | None = None

    def run(self, sockets: list[socket.socket] | None = None) -> None:
        try:
            super().run(sockets)
        finally:
            self._kill_others()
        if self._failure:
            raise LedgerError(self._failure)

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        """Start the other processes, and accept connections only when they are all ready.

        The wait spreads the load, since a client stays with the process that first answers it.
        """
        await super().startup([])
        try:
            self._others.extend(self._start() for _ in range(self._count - 1))
        except OSError as error:
            self._give_up(error.strerror)
        while not self.should_exit and not all(each.channel.was_ready for each in self._others):
            await asyncio.sleep(_POLL_SECONDS)
            self._replace_the_dead()
        self._dealers = [asyncio.create_task(self._deal(each)) for each in sockets or ()]

    async def on_tick(self, counter: int) -> bool:
        self._replace_the_dead()
        return await super().on_tick(counter)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        for dealer in self._dealers:
            dealer.cancel()
        await asyncio.gather(*self._dealers, return_exceptions=True)
        for each in self._others:
            each.process.terminate()
        await super().shutdown(sockets)
        while not self.force_exit and any(each.process.poll() is None for each in self._others):
            await asyncio.sleep(_POLL_SECONDS)
        self._kill_others()

    async def _deal(self, listener: socket.socket) -> None:
        """Accept connections, and hand them to each process in turn."""
        listener.setblocking(False)
        listener.listen(self.config.backlog)
        for turn in cycle(range(self._count)):
            try:
                connection, _ = await asyncio.get_running_loop().sock_accept(listener)
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            except OSError:  # the client has gone, or too many files are open
                await asyncio.sleep(_POLL_SECONDS)
                continue
            if not (turn and self._others[turn - 1].channel.offer(connection)):
                self.adopt(connection)
            await asyncio.sleep(0)  # a flood of connections must not hold up all else

    def _start(self) -> _Other:
        environment = {name: value for name, value in os.environ.items() if name not in _NOT_INHERITED}
        ours, theirs = socket.socketpair()
        with theirs:
            process = subprocess.Popen(
                [sys.executable, *_COMMAND],
                stdin=subprocess.PIPE,
                pass_fds=[theirs.fileno()],
                env={**environment, "PYTHONPATH": os.pathsep.join(sys.path)},
                start_new_session=True,  # Ctrl-C reaches only the owner, which stops the others in order
            )
            assert process.stdin
            with suppress(BrokenPipeError), process.stdin:  # a dead worker is noticed by `_replace_the_dead`
                pickle.dump((self._orders, theirs.fileno(), gc.get_threshold()), process.stdin)
        channel = Channel(ours)
        channel.open(self.adopt)
        return _Other(process, channel)

    def _replace_the_dead(self) -> None:
        for place, (process, channel) in enumerate(self._others):
            if self.should_exit or not channel.is_closed or (status := process.poll()) is None:
                continue
            if not channel.was_ready:  # it died while starting, and so would a replacement
                return self._give_up(f"it ended with status {status}")
            _log.warning(f"A worker ended with status {status}, so another is starting.")
            try:
                self._others[place] = self._start()
            except OSError as error:
                return self._give_up(error.strerror)
        return None

    def _give_up(self, cause: str | None) -> None:
        self._failure, self.should_exit = f"A worker could not start: {cause}. Try fewer --workers.", True

    def _kill_others(self) -> None:
        """Kill the other processes. That is always safe, because they record nothing."""
        for each in self._others:
            each.process.kill()
            each.process.wait()
