"""A server's worker process. It answers queries itself, and has neither a live desk nor a signing key."""

import gc
import pickle
import socket
import sys

from attrs import field, frozen
from fastapi import FastAPI

from indexledger import Ledger
from indexledger.web.access import Access, Token
from indexledger.web.app import create_worker_app
from indexledger.web.channel import Channel
from indexledger.web.server import Server


@frozen
class Orders:
    location: str | None = field(repr=False)  # it may hold a password
    tokens: list[Token]
    host: str
    allowed_hosts: list[str]
    max_body_bytes: int
    session_key: str | None = field(default=None, repr=False)


class _WorkerServer(Server):
    def __init__(self, app: FastAPI, owner: Channel) -> None:
        super().__init__(app)
        self._owner = owner

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup([])
        self._owner.open(self.adopt)

    async def on_tick(self, counter: int) -> bool:
        """Whether to stop. A worker also stops when the main process has gone, even if that was killed."""
        return await super().on_tick(counter) or self._owner.is_closed


def work() -> None:
    """Run a worker. Its settings come on standard input, so that no other user can see the tokens."""
    orders: Orders
    orders, handle, thresholds = pickle.load(sys.stdin.buffer)
    gc.set_threshold(*thresholds)
    with Ledger(orders.location, read_only=True) as ledger, socket.socket(fileno=handle) as end:
        owner, access = Channel(end), Access(orders.tokens, orders.host, orders.allowed_hosts)
        app = create_worker_app(ledger, owner, access, orders.max_body_bytes, orders.session_key)
        _WorkerServer(app, owner).run()
