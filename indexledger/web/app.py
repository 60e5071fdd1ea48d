"""The application: the service and the explorer, behind one guard."""

from collections.abc import Collection, Iterable

from fastapi import FastAPI

from indexledger import Ledger, __version__
from indexledger.web import explorer
from indexledger.web.access import Access, Token
from indexledger.web.guard import Guard


def create_app(
    ledger: Ledger,
    *,
    tokens: Iterable[Token] = (),
    host: str = "127.0.0.1",
    allowed_hosts: Collection[str] = (),
    max_body_bytes: int = 32 << 20,
) -> FastAPI:
    """`host` is the address that it will listen on. Off loopback, reads need a token too."""
    access = Access(tokens, host, allowed_hosts)
    # FastAPI's pages of documentation load their scripts from another host.
    app = FastAPI(title="indexledger", version=__version__, docs_url=None, redoc_url=None)
    app.add_middleware(Guard, access, max_body_bytes)
    explorer.mount(app, ledger)
    return app
