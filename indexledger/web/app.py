"""Builds the web application: the HTTP API, the explorer and the desk, behind the `Guard` middleware."""

from collections.abc import Collection, Iterable

from fastapi import FastAPI

from indexledger import Ledger, __version__
from indexledger.api.operations import operations
from indexledger.web import explorer
from indexledger.web.access import Access, Token
from indexledger.web.channel import Channel
from indexledger.web.desk import routes as desk
from indexledger.web.errors import handle_errors
from indexledger.web.guard import Guard, HeadAsGet
from indexledger.web.live_feed import Clock, Tape, Ticker, wall_clock
from indexledger.web.queues import queues
from indexledger.web.relay import Relay
from indexledger.web.routes import live, record
from indexledger.web.routes.deriving import derived_router
from indexledger.web.sessions import Sessions

MEGABYTE = 1_000_000


def create_app(
    ledger: Ledger,
    *,
    tokens: Iterable[Token] = (),
    host: str = "127.0.0.1",
    allowed_hosts: Collection[str] = (),
    max_body_bytes: int = 32 * MEGABYTE,
    clock: Clock = wall_clock,
    tape: Tape | None = None,
) -> FastAPI:
    """Build the web application that serves a ledger.

    `host` is the address that the server will listen on. Unless that is a loopback address, reads need a
    token too. `clock` gives the time for live levels. `tape` holds quotes to replay, each when the clock
    reaches its time.
    """
    access, ledger = Access(tokens, host, allowed_hosts), ledger.vouching()
    app = _routes(ledger)
    app.state.ticker = Ticker(ledger, clock, tape)
    app.state.sessions = Sessions(access.tokens)
    desk.mount(app, ledger, access, app.state.sessions)
    app.add_middleware(Guard, access, app.state.sessions, max_body_bytes)
    return app


def create_worker_app(
    ledger: Ledger, owner: Channel, access: Access, max_body_bytes: int, session_key: str | None = None
) -> FastAPI:
    """Build a worker's application, which passes writes, the desk and live levels to the main process."""
    app = _routes(ledger)
    app.state.ticker = app.state.jobs = None
    app.add_middleware(Relay, owner)
    app.add_middleware(Guard, access, Sessions(access.tokens, session_key), max_body_bytes)
    return app


def _routes(ledger: Ledger) -> FastAPI:
    app = FastAPI(
        title="indexledger",
        version=__version__,
        summary="An event-sourced ledger for equity indices: any date, as known at any moment.",
        # FastAPI's pages of documentation load their scripts from another host.
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.ledger = ledger
    app.state.queues = queues(is_remote=ledger.name.startswith("postgresql://"))
    handle_errors(app, ledger)
    app.add_middleware(HeadAsGet)
    for router in (derived_router(tuple(operations(type(ledger)).values())), record.router, live.router):
        app.include_router(router)
    explorer.mount(app, ledger)
    return app
