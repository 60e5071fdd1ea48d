"""The application: the service and the explorer, behind one guard."""

from collections.abc import Collection, Iterable

from anyio import Semaphore
from fastapi import FastAPI

from indexledger import Ledger, __version__
from indexledger.web import explorer
from indexledger.web.access import Access, Token
from indexledger.web.errors import handle_errors
from indexledger.web.guard import Guard
from indexledger.web.routes import audit, authority, checks, desk, live, queries, tracker, writes
from indexledger.web.routes.supposing import supposing_router
from indexledger.web.ticker import Clock, Tape, Ticker, wall_clock

MEGABYTE = 1_000_000

# How many requests of each kind are worked on at once. More would share one core, and cost memory.
_QUEUES = {"reads": 4, "writes": 1, "long work": 1}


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
    """`host` is the address that it will listen on. Off loopback, reads need a token too.

    `clock` gives the time of live levels, and `tape` holds quotes to replay as that time reaches them.
    """
    access, ledger = Access(tokens, host, allowed_hosts), ledger.vouching()
    app = FastAPI(
        title="indexledger",
        version=__version__,
        summary="An event-sourced ledger for equity indices: any date, as known at any moment.",
        # FastAPI's pages of documentation load their scripts from another host.
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.ledger, app.state.ticker = ledger, Ticker(ledger, clock, tape)
    app.state.queues = {kind: Semaphore(places) for kind, places in _QUEUES.items()}
    app.add_middleware(Guard, access, max_body_bytes)
    handle_errors(app, ledger)
    for area in (queries, checks, desk, audit, tracker, writes, authority, live):
        app.include_router(area.router)
    app.include_router(audit.slow)
    app.include_router(
        supposing_router(
            [queries.router, checks.router, desk.router, audit.router], leave_out=("log", "events")
        )
    )
    explorer.mount(app, ledger)
    return app
