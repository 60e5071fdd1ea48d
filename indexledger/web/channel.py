"""A pair of Unix sockets between two processes, over which either hands the other connections to serve.

It has no address, so no third process can reach it.
"""

import asyncio
import socket
from collections import deque
from collections.abc import Callable
from contextlib import suppress

_READY, _CONNECTION, _TAKEN = b"r", b"c", b"t"
_MOST_UNTAKEN = 32  # so few that the system's buffer always has room for a message
_RETRY_SECONDS = 0.01


class Channel:
    def __init__(self, end: socket.socket) -> None:
        self._end = end
        self._untaken: deque[socket.socket] = deque()  # kept open, or macOS may drop them on the way
        self.was_ready = self.is_closed = False  # of the other process

    def open(self, serve: Callable[[socket.socket], None]) -> None:
        """Start to take connections, and tell the other process so."""
        self._end.setblocking(False)
        asyncio.get_running_loop().add_reader(self._end, self._read, serve)
        self._say(_READY)

    def offer(self, connection: socket.socket) -> bool:
        """Hand a connection over, unless the other process is starting, behind or gone."""
        if not self.was_ready or self.is_closed or len(self._untaken) >= _MOST_UNTAKEN:
            return False
        try:
            socket.send_fds(self._end, [_CONNECTION], [connection.fileno()])
        except OSError:
            return False
        self._untaken.append(connection)
        return True

    async def connect(self) -> socket.socket:
        """A new connection that the other process serves."""
        ours, theirs = socket.socketpair()
        while not self.offer(theirs):
            if self.is_closed:
                theirs.close()  # which the caller reads as a server that hung up
                break
            await asyncio.sleep(_RETRY_SECONDS)
        return ours

    def close(self) -> None:
        if not self.is_closed:
            self.is_closed = True
            asyncio.get_running_loop().remove_reader(self._end)
            for each in (self._end, *self._untaken):
                each.close()

    def _read(self, serve: Callable[[socket.socket], None]) -> None:
        try:
            message, handles, *_ = socket.recv_fds(self._end, 1, 1)
        except BlockingIOError:
            return
        except OSError:
            message, handles = b"", []
        if message == _READY:
            self.was_ready = True
        elif message == _TAKEN:
            self._untaken.popleft().close()
        elif message == _CONNECTION:
            self._say(_TAKEN)
            for handle in handles:  # none, if this process has too many files open
                serve(socket.socket(fileno=handle))
        else:
            self.close()

    def _say(self, message: bytes) -> None:
        with suppress(ConnectionError):  # reading finds out that the other has gone
            self._end.send(message)
