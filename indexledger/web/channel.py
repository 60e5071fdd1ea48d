"""A pair of Unix sockets over which two processes hand each other connections to serve.

The pair has no address, so no third process can connect to it.
"""

import asyncio
import socket
from collections import deque
from collections.abc import Callable
from contextlib import suppress

_READY, _CONNECTION, _TAKEN = b"r", b"c", b"t"
_MOST_UNTAKEN = 32  # low enough that the socket's buffer always has room for a message
_RETRY_SECONDS = 0.01


class Channel:
    def __init__(self, end: socket.socket) -> None:
        self._end = end
        # macOS may drop a connection that is closed in transit, so each stays open until it is taken.
        self._untaken: deque[socket.socket] = deque()
        self.was_ready = self.is_closed = False  # both describe the other process

    def open(self, serve: Callable[[socket.socket], None]) -> None:
        """Start to take connections, and tell the other process so."""
        self._end.setblocking(False)
        asyncio.get_running_loop().add_reader(self._end, self._read, serve)
        self._say(_READY)

    def offer(self, connection: socket.socket) -> bool:
        """Hand a connection to the other process. Return False if that process is starting, busy or gone."""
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
                theirs.close()  # to the caller, this looks like a server that hung up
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
            for handle in handles:  # empty if this process has too many files open
                serve(socket.socket(fileno=handle))
        else:
            self.close()

    def _say(self, message: bytes) -> None:
        with suppress(ConnectionError):  # `_read` will notice that the other process has gone
            self._end.send(message)
