"""Listening on a port, and stopping promptly."""

import asyncio
import errno
import logging
import socket
from collections.abc import Callable
from functools import partial
from typing import cast

import uvicorn
from fastapi import FastAPI

from indexledger import LedgerError
from indexledger.web.desk.jobs import Jobs
from indexledger.web.live_feed import Ticker

_GRACE_SECONDS = 1
_log = logging.getLogger("indexledger")


def listen(host: str, port: int) -> socket.socket:
    """Open a listening socket here and not in uvicorn, so that a port in use gives an ordinary error."""
    try:
        # With the protocol named, asyncio turns off Nagle's delay on each connection.
        family, kind, protocol, _, place = socket.getaddrinfo(
            host, port, socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_STREAM
        )[0]
        return socket.socket(family, kind, protocol, socket.create_server(place[:2], family=family).detach())
    except (OSError, ValueError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise LedgerError(f"Port {port} is in use on {host}. Choose another with --port.") from None
        cause = getattr(error, "strerror", None) or error
        raise LedgerError(
            f"Cannot listen on {host!r}, port {port}: {cause}. Check --host and --port."
        ) from None


def address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


class Server(uvicorn.Server):
    def __init__(self, app: FastAPI) -> None:
        # There is no access log, since a URL may hold a write's reason, or a token put there by mistake.
        # Left to choose, uvicorn takes any httptools or WebSocket library that is installed. With those, a
        # request that offers an upgrade, as Java's client does, loses its body.
        super().__init__(
            uvicorn.Config(
                app, http="h11", ws="none", log_level="warning", access_log=False, server_header=False
            )
        )
        self._ticker: Ticker | None = app.state.ticker
        self._jobs: Jobs | None = app.state.jobs
        self._is_stopping = False

    def adopt(self, connection: socket.socket) -> None:
        """Serve a connection that uvicorn did not accept itself."""
        if self._is_stopping:
            connection.close()
            return
        protocol = partial(
            cast(Callable[..., asyncio.Protocol], self.config.http_protocol_class),
            config=self.config,
            server_state=self.server_state,
            app_state=self.lifespan.state,
        )
        task = asyncio.create_task(self._connect(protocol, connection))
        self.server_state.tasks.add(task)
        task.add_done_callback(self.server_state.tasks.discard)

    async def _connect(self, protocol: Callable[[], asyncio.Protocol], connection: socket.socket) -> None:
        try:
            await asyncio.get_running_loop().connect_accepted_socket(protocol, connection)
        except OSError:  # the client has gone
            connection.close()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """End the streams of live levels, which uvicorn would wait for indefinitely, and shut down."""
        self._is_stopping = True
        if self._ticker:
            self._ticker.stopping.set()
        asyncio.get_running_loop().call_later(_GRACE_SECONDS, self._hang_up)
        await super().shutdown(sockets)
        if self._jobs:
            await asyncio.to_thread(self._jobs.stop)
        if self._ticker:
            for warning in await asyncio.to_thread(self._ticker.finish):
                _log.warning(warning)

    def _hang_up(self) -> None:
        """Drop clients that have stopped reading or sending. A write under way still runs to its end."""
        for connection in list(self.server_state.connections):
            connection.transport.abort()
